"""What an operator tells a mission: commands, approvals and sightings.

Start with `supervised.py`. The routes that these call for are made in `replanning/hovers.py`.
"""
