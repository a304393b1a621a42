"""Places and shapes, with no notion of a search: frames, grids, resampling, moves and legs.

Start with `frames.py` for the map frame, and `grid.py` for cells.
"""
