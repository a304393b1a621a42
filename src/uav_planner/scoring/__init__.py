"""What flights find: looks, the objective, and bounds on it.

Start with `finds.py`, which scores timed waypoints. `looks.py` has the rule for a look, and
`people.py` the places that it is applied to, which `smoothing.py` draws afresh from a drift.
`score.py` scores routes that keep to cells. `bound.py` says what no plan can beat, and
`remaining.py` what is left after a search.
"""
