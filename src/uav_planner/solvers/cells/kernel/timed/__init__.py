"""Routes as a cell for each step, where what a look finds depends on when it is taken.

Start with `walks.py`. `chase.py` builds routes, `edits.py` anneals them, and `trials.py` does both.
"""
