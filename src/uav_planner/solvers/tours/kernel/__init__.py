"""The compiled search for tours. `tours.py` holds and edits them, and `search.py` anneals them."""
