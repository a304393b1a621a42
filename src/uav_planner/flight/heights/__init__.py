"""How high each UAV flies: on a level layer, or in a corridor that follows the ground.

Start with `layers.py`.
"""
