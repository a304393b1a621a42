cimport cython

cdef struct TourData:
    int* nodes  # the start, the stops and the end
    double* legs  # legs[i] is the cost from nodes[i] to the next
    int size  # the stops
    double cost
    double budget
    double* outward  # the matrix of costs, with a row for each node that is left
    double* inward  # and with a row for each node that is reached
    int index
ctypedef TourData* Tour

# Where a stop could go, and what it would add to the cost, with any overrun counted extra.
cdef struct Insertion:
    Tour tour
    int leg
    double cost

cdef double SHORTER
cdef int LONGEST_DROP


@cython.final
cdef class Tours:
    cdef list memory
    cdef Tour tours
    cdef int count, width
    cdef double* prizes
    cdef int* owner  # of each node: its tour's index, or -1
    cdef double prize
    cdef long long work  # legs looked at so far

    cdef void* allocate(self, size_t size) except NULL
    cdef void become(self, Tours other) noexcept nogil
    cdef double cost(self) noexcept nogil
    cdef void measure(self, Tour tour) noexcept nogil
    cdef int place_of(self, int stop) noexcept nogil
    cdef Insertion cheapest(self, int stop, double overrun_factor) noexcept nogil
    cdef void insert(self, Tour tour, int leg, int stop) noexcept nogil
    cdef void remove(self, Tour tour, int first, int count) noexcept nogil
    cdef void drop_poorest(self, Tour tour, int kept) noexcept nogil
    cdef void reverse(self, Tour tour, int first, int last) noexcept nogil
    cdef void uncross(self, Tour tour, int leg) noexcept nogil
    cdef void swap_tails(self, Tour tour, int leg, Tour other, int other_leg) noexcept nogil
