"""The hot loops, compiled by Cython and run without the GIL.

Each module is plain Python, and the .pxd file beside it gives its C types. Start with state.pxd,
which has the data that they all share, and then search.py.
"""
