"""The PX4 back end: routes become autopilot missions, sent over MAVSDK."""
