"""Frames: inputs are moved into the map's with tf2, and each UAV's own are published.

Start with `tree.py`.
"""
