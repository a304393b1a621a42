"""The hot loops of the search on legs, compiled by Cython and run without the GIL.

The .pxd file beside each module gives its C types. Start with state.pxd, which has the data that
they all share. A move (shaping.py, rewiring.py) writes an edit, which edits.py times and scores:
tracing.py finds the people that a new leg sees, and coverage.pxd counts those looks. At the
end, ascent.py moves all waypoints at once, up the gradient that outline.py finds.
"""
