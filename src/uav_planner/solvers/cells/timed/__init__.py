"""`dijkstra` and `vns` for a person who moves, and for routes that do not come home.

The search on still maps keeps closed chains of cells, with no notion of when each is reached.
These problems need a cell for each step. Start with `search.py`; the kernel is `kernel/timed/`.
`stillness.py` tells when a drift is nearly a still map.
"""
