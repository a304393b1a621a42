"""Places and shapes, with no notion of a search: frames, grids, resampling and legs.

Start with `frames.py` for the map frame, and `grid.py` for cells.
"""
