cimport cython
from uav_planner.solvers.cells.kernel.timed.walks cimport Walks


@cython.final
cdef class Editor:
    cdef Walks walks
    cdef int[::1] proposal  # an index for each step that an edit changes

    cdef void edit(self, int uav, int step, double temperature) noexcept nogil
    cdef int draw_span(self, int most) noexcept nogil
    cdef int draw_beside(self, int index) noexcept nogil
    cdef void shift(self, int uav, int first, int last) noexcept nogil
    cdef void hasten(self, int uav, int first, int last) noexcept nogil
    cdef void delay(self, int uav, int first, int last) noexcept nogil
    cdef void reverse(self, int uav, int first, int last) noexcept nogil
    cdef void regrow(self, int uav, int first, int last) noexcept nogil
    cdef bint is_walk(self, int uav, int first, int last) noexcept nogil
    cdef void attempt(self, int uav, int first, int last, double temperature) noexcept nogil
    cdef void swap(self, int uav, int first, int last) noexcept nogil
