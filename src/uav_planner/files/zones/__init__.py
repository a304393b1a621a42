"""Where UAVs may not fly: no-fly areas and the flight's bounds.

Start with `layers.py`.
"""
