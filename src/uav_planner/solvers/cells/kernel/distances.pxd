cimport cython
from uav_planner.solvers.primitives.heap cimport Entry, Heap

@cython.locals(
    distance="double[::1]", order="int[::1]", queues="int[:, ::1]", settled="unsigned char[::1]",
    offset="int[8]", length="double[2]", first="int[2]", last="int[2]", source=int, count=int,
)
cpdef tuple spread(
    unsigned char[::1] exits, int width, list sources, double straight, double diagonal,
    double limit,
)

@cython.locals(memory="double[:, ::1]", room=cython.longlong)
cpdef object best_looks(
    double[::1] reward, double[::1] distance, double[::1] budgets, double straight,
    double detection, bint once, double least,
)
cdef long long _looks_beyond(double[::1] budgets, double distance, double straight) noexcept nogil
