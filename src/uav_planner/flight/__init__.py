"""Routes into flights: timing, heights, pads and holds, and the gate that every plan passes.

Start with `flights.py`, and then `gate.py`. `task.py` has what a flight is made from, and
`briefing.py` and `pictures.py` read finished plans.
"""
