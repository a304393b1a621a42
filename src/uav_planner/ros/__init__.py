"""The ROS 2 nodes. They convert, schedule and publish; the decisions are made elsewhere.

Start with `planner/node.py`. `startup.py` says which nodes a launch needs.
"""
