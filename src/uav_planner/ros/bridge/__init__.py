"""The `fleet_bridge` program, which has a back end fly the plans.

Start with `node.py`.
"""
