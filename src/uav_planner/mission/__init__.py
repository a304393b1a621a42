"""The live mission, with no ROS: the roster, the searched ground, and when to replan.

Start with `mission.py`. `replanning.py` makes each of its plans.
"""
