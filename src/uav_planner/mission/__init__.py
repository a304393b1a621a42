"""The live mission, with no ROS: what is known, when to replan, and which plan stands.

Start with `mission.py`, and `situation.py` for its inputs. `fleet/` follows each UAV,
`supervision/` takes commands and sightings, and `replanning/` makes each plan.
"""
