cimport cython
from libc.stdint cimport uint64_t

cdef enum:
    GONE = -1  # in place of an index, after a walk has ended or been cut


@cython.final
cdef class Walks:
    cdef readonly object table
    cdef int[:, ::1] cells  # each UAV's index at each step
    cdef int[::1] moves, homes
    cdef int[::1] first, members
    cdef int[::1] looks  # at each particle
    cdef int[::1] entries  # into each index
    cdef unsigned char[::1] exits, reentrant
    cdef signed char[::1] headings  # by the difference of two indexes, plus width + 1
    cdef double[::1] weights
    cdef double[::1] chances  # that a particle's first, second… look is the one that finds it
    cdef int offset[9]
    cdef int count, width, layer_size
    cdef bint once, returns
    cdef double step_price
    cdef double value  # the objective, but for a constant
    cdef uint64_t seed
    cdef long long work  # particles and cells looked at so far

    cdef double gain(self, int step, int index) noexcept nogil
    cdef void tally(self, int uav, int step, int sign) noexcept nogil
    cdef bint is_move(self, int uav, int start, int end) noexcept nogil
    cdef bint is_free(self, int uav, int step, int index) noexcept nogil
    cdef void add(self, int uav, int step, int index) noexcept nogil
    cdef void cut(self, int uav, int step) noexcept nogil
    cdef void copy_from(self, int uav, int[:, ::1] cells) noexcept nogil
