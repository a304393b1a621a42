cimport cython
from libc.stdint cimport uint64_t
from uav_planner.solvers.tours.kernel.tours cimport Tours

# The fields of `tuning.TourTuning`.
cdef struct TourParameters:
    double hot, cold, steps_per_stop, slack_worth, swap_share, second_ruin_share, uncross_share
    int patience, most_removed, most_offered, fill_draws


@cython.final
cdef class TourSearch:
    cdef TourParameters tuning
    cdef Tours current, trial, best
    cdef int[::1] stops
    cdef int[:, ::1] nearest
    cdef int[::1] pool  # the stops that a step has taken out, or offers
    cdef double[::1] keys  # that the pool is sorted by
    cdef int pooled
    cdef double cost_price, mean_prize
    cdef double until  # on the monotonic clock
    cdef uint64_t seed

    cpdef void run(self, double work)
    cpdef bint is_better(self, TourSearch other)
    cdef bint beats(self, Tours tours, Tours other) noexcept nogil
    cdef bint cool(self, double last_work) noexcept nogil
    cdef bint step(self, double temperature) noexcept nogil
    cdef int draw_stop(self) noexcept nogil
    cdef void cross(self, int stop) noexcept nogil
    cdef void ruin(self, int centre) noexcept nogil
    cdef void offer(self, int stop) noexcept nogil
    cdef void sort_pool(self, int centre) noexcept nogil
    cdef void recreate(self, int forced, double rate) noexcept nogil
    cdef void visit(self, int stop, double price, double overrun_factor) noexcept nogil
    cdef void fit(self, int kept) noexcept nogil
    cdef void fill(self) noexcept nogil
