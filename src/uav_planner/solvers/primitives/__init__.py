"""What every compiled kernel inlines: a clock, random numbers and a heap.

They are .pxd files alone, so they are reached by `cimport`, and need no module of their own.
"""
