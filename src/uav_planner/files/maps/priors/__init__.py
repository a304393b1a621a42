"""The probability map, from a raster, polygons or a last-seen point.

Start with `prior.py`.
"""
