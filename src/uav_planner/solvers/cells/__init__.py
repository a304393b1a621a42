"""Routes from cell to neighbouring cell: the Dijkstra plan, and the VNS that improves it.

Start with `vns/stages.py`. The hot loops are in `kernel/`.
"""
