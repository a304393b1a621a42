"""Maps: a reader for each format, and their placing in the map frame.

Start with `source.py`, which is what a scenario asks for, and `priors/prior.py`, which loads it.
"""
