"""The PX4 back end: routes become autopilot missions, sent over MAVSDK.

Start at `vehicle`, which decides when to send. `checks` and `parts` decide what, `uploader` in
which order, and `link` speaks MAVLink.
"""
