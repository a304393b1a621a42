"""From a scenario to a plan: prepare, solve within the deadline, fall back, and explain.

Start with `planner.py`.
"""
