"""The parts of missions.py.

`draw.py` makes a seed's scenario, `events.py` has what befalls it, `flight.py` flies it, and
`judge.py` watches.
"""
