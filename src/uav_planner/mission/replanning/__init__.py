"""One plan of a mission: the reasons for it, the fleet that it will find, and what goes out.

Start with `job.py`. `forecast.py` gives it the fleet, and `choice.py` holds its plan to the gate.
"""
