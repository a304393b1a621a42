"""The tracks of earlier flights, which say what ground has been searched.

Start with `flown.py`.
"""
