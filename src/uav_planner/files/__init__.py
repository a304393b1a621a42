"""Reading and writing: scenarios, maps, zones, tracks, plans and exports.

Start with `scenario.py`, which calls the readers.
"""
