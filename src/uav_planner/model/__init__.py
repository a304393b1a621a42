"""What a search is: its settings, aircraft, scenario, problem and plan.

Start with `scenario.py`, which is what a user states, and `plan.py`, which is what they get.
"""
