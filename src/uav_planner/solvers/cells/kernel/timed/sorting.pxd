cimport cython

@cython.locals(first="int[::1]", members="int[::1]", size=int, layer=int, particle=int)
cpdef tuple sort_particles(
    const int[:, ::1] cells, int[::1] index_of, int[::1] earliest, int[::1] latest
)

@cython.locals(peaks="double[::1]", totals="double[:, ::1]", size=int, bucket=int, at=int)
cpdef tuple weigh(int[::1] first, int[::1] members, double[::1] weights, int layers, int count)
