"""The benchmark: solvers × deadlines × seeds, against best-known values and a peer."""
