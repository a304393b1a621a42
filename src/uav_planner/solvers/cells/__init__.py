"""Routes from cell to neighbouring cell: the Dijkstra plan, and the VNS that improves it.

Start with `vns/stages.py`. `timed/` takes drift, the hot loops are in `kernel/`, and `tuning.py`
has every number that tunes them.
"""
