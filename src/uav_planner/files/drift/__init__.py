"""A person who moves: particles from a file, or from what a team knows.

Start with `cloud.py`, which places either in the map frame.
"""
