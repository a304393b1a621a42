"""Follow each UAV of a mission: where it is, the phase of its flight, and what it has spent.

Start with `tracked.py`. `roster.py` says which UAVs are in the fleet.
"""
