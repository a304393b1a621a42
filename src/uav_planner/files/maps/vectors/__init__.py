"""Files that draw shapes: KML, GeoJSON and its kin, shapefiles, GeoPackages, OpenAir and tables.

Each reader gives a `Drawing`, and leaves it to the caller to say what a broken shape means.
Start with `drawing.py`, and then `formats.py`, which chooses a reader.
"""
