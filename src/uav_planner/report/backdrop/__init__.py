"""The ground under a report's routes.

`basemap.py` lays the user's own map there, from a GeoTIFF or from `tiles.py`. Failing that,
`relief.py` draws the terrain.
"""
