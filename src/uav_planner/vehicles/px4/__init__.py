"""The PX4 back end: routes become autopilot missions, sent over MAVSDK.

Start at `vehicle`, which decides when to send. `uploads` decides what, and `link` sends it.
"""
