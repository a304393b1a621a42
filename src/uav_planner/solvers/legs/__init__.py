"""Solvers whose routes are free waypoints, joined by straight legs at any angle.

Start with vns.py. It builds several shapes of plan (starts/), and anneals the best (kernel/).
dijkstra.py is the quick first plan, and fitting.py makes any paths flyable.
"""
