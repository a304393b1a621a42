"""Local moves, and the annealing that applies them. Start with `sweep.py`, then `annealing.py`."""
