"""The project's types, to and from ROS messages.

Start with `convert.py`.
"""
