"""The `scenario_publisher` program, which publishes a scenario file.

Start with `node.py`.
"""
