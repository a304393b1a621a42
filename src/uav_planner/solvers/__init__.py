"""Solvers, which choose the routes.

Start with `interface.py`, which every solver keeps to. `registry.py` lists them by name.
"""
