"""Solvers. Each turns a `Problem` into a `Solution` through one interface."""
