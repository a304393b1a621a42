"""Whole plans: `greedy.py` builds the first, and `trials.py` shakes and improves it."""
