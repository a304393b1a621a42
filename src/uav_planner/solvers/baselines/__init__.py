"""Solvers to compare with: the paper's heuristics, and the patterns that teams fly today.

Start with `paper/` or `patterns/`. Their plans stand even when Dijkstra's is better.
"""
