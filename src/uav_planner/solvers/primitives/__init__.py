"""What the compiled kernels share: a clock, random numbers, a heap and raw memory.

The first three are .pxd files alone, which are reached by `cimport` and inlined.
"""
