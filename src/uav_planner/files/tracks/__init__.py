"""What has been searched: earlier plans, flight logs, ground teams' tracks and swept areas.

Start with `searched.py`. Each format's reader gives a `Log`, and `cleaning.py` decides which of it
was flown.
"""
