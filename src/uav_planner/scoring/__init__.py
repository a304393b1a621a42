"""What flights find: looks, the objective, and bounds on it.

Start with `score.py`.
"""
