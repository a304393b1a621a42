"""Read, write and play rosbag2 files without the rosbag2 package, and `mission_recorder`.

Start with `records.py`.
"""
