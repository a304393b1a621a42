"""Shapes of plan for the annealer to start from. It moves lanes well, but makes none.

Each returns a path for each trip, which need not keep to the rules: `Annealer.sketch` sees to that.
"""
