"""Every plot, animation and page.

`page.py` writes the report on a plan, over a map from `backdrop/`, and `plot.py` its picture.
`flight_plot.py` and `animation.py` show what was flown.
"""
