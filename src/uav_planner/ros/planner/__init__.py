"""The `planner_node` program, which wraps a `Mission`.

Start with `node.py`.
"""
