cimport cython
from uav_planner.solvers.primitives.heap cimport Entry, Heap
from uav_planner.solvers.cells.kernel.state cimport Label, Node, Route, SearchState, Spot

# What a path search prefers. All zero asks for the shortest path.
cdef struct PathWeights:
    double surcharge  # how much more a move to a barren cell costs
    double rich  # the gain at which half of that is waived
    double noise  # the most that chance adds to the cost of a move


@cython.final
cdef class PathFinder:
    cdef SearchState state
    cdef Label* labels
    cdef Heap heap
    cdef unsigned char* trail  # the headings of the last path found, from its end
    cdef int steps, stamp, layers, heap_room
    cdef double* home  # each index's cost to the station, where no-fly cells make that hard to tell

    cdef Spot find(self, Node node, Spot goal, PathWeights weights, double left) noexcept nogil
    cdef bint is_worth_going(
        self, Spot spot, Node node, PathWeights weights, double left
    ) noexcept nogil
    cdef void expand(self, int key, Spot goal, PathWeights weights, double left) noexcept nogil
    cdef void trace(self, int key, int start) noexcept nogil
    cdef double way_home(self, Route route, Spot spot) noexcept nogil
    cdef Node follow(self, Node node, int steps) noexcept nogil
    cdef Node go(self, Node node, Spot goal, PathWeights weights, double left) noexcept nogil
    cdef bint join(self, Node node, PathWeights weights, double left) noexcept nogil
