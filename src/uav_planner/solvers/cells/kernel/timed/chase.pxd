cimport cython
from uav_planner.solvers.cells.kernel.timed.walks cimport Walks

# How a breadth-first search reached an index.
cdef struct Arrival:
    double collected  # on the way there, were no particle met twice
    int stamp
    int step
    int source

# How a chase chooses. With no noise it is the same every time.
cdef struct Manner:
    double stay  # the steps that it expects to spend at a target, against which the way is weighed
    double noise  # the most that chance adds to a target's score, as a share
    double wander  # the share of legs that are one step at random


@cython.final
cdef class Chaser:
    cdef Walks walks
    cdef unsigned char[::1] memory
    cdef Arrival* arrivals
    cdef int[::1] queue, station_of
    cdef int[:, ::1] to_station
    cdef int stamp
    cdef double richest  # the best gain anywhere, when a search last went everywhere
    cdef double until  # on the monotonic clock

    cdef bint chase(self, int uav, int step, Manner manner, bint leap) noexcept nogil
    cdef int choose(self, int uav, int step, Manner manner, bint leap) noexcept nogil
    cdef void start_search(self, int uav, int step) noexcept nogil
    cdef int expand(self, int uav, int index, int queued) noexcept nogil
    cdef bint may_enter(self, int uav, int step, int index) noexcept nogil
    cdef int follow(self, int uav, int step, int target) noexcept nogil
    cdef int wander(self, int uav, int step, int turn) noexcept nogil
    cdef int go_home(self, int uav, int step) noexcept nogil
    cdef bint finish(self, int uav, int step, int kept) noexcept nogil
