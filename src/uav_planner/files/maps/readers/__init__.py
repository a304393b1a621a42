"""A reader for each format of map file.

Start with `formats.py`, which chooses one.
"""
