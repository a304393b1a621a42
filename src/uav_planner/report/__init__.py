"""Every plot, animation and page.

`page.py` writes the report on a plan, and `plot.py` its picture. `flight_plot.py` and
`animation.py` show what was flown.
"""
