"""Simulated UAVs: their autopilot, battery and faults, and the kinematic back end.

Start with `simulators.py`.
"""
