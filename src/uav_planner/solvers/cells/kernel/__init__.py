"""The hot loops, compiled by Cython and run without the GIL.

Each module is Python that runs only when compiled, with its C types in the .pxd file beside it.
This folder has the ground, the routes on it and paths across it: start with state.pxd. `moves/`
improves routes locally, and `search/` makes plans with those moves.
"""
