"""From a scenario to a plan: prepare, solve within the deadline, fall back, and explain.

Start with `planner.py`. `preparation.py` makes a task of a scenario, with `cell_trips.py` and
`leg_trips.py`. `searches.py` runs solvers on it, `drafts.py` flies, scores and checks what they
give, and `assembly.py` makes the chosen draft a plan.
"""
