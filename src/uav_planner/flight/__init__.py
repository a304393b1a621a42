"""Routes into flights: timing, heights, pads, layers and holds.

Start with `flights.py`.
"""
