"""Where UAVs may not fly: no-fly files, the flight's bounds and terrain.

Start with `layers.py`. `hazards.py` says what each shape bars, and `headroom.py` which zones lie
above the flight.
"""
