# Count the looks at each person, and what they are worth.
#
# A person stands for a patch of ground, and a leg may see a part of it. Parts add up as those of
# lanes side by side do: two halves make one whole look. So a coarse lattice gives a smooth score,
# with no noise for the search to chase.
#
# Under a half-life, the order of looks matters. The objective is then a weighted sum of what has
# been found by several times, so each person has a count for each of PERIODS, and a look counts in
# those that end after it: in part for the period that it falls in, which makes the first look's
# discount exact. Looks can thus be added and taken away in any order, four floats at a time.
#
# Two looks in one period count as sooner than they are. That matters where second looks pay, so
# there the time is cut twice as finely, with a second bank of counts.

from uav_planner.solvers.legs.kernel.simd cimport Pack, clamped, filled, least, most, read, write
from uav_planner.solvers.legs.kernel.state cimport (
    PERIODS, Coverage, Leg, LegState, Route, Sight, Undo,
)


cdef inline Pack found(Pack looks, Pack chances, Pack visibility) noexcept nogil:
    """Return the share of a patch that is found, when each look has the mean of their chances."""
    cdef Pack one = filled(1), sees = visibility * clamped(chances / most(looks, filled(1e-4)))
    cdef Pack missed = one - sees, second = looks - one, third = second - one
    cdef Pack later = clamped(third) + missed * most(third - one, filled(0))
    return least(sees * (least(looks, one) + missed * (clamped(second) + missed * later)), one)


cdef inline void log_counts(LegState state, Leg leg, Coverage* counts) noexcept nogil:
    """Note the counts that a leg is about to change, so that they can be put back."""
    cdef Undo* undo = state.undo + state.undo_count
    cdef Sight* sights = leg.sights
    cdef int index
    for index in range(leg.count):
        undo[index].place = counts + sights[index].person
        undo[index].before = undo[index].place[0]
    state.undo_count += leg.count


cdef inline void add_looks(
    LegState state, Leg leg, float sign, float detection, int bank, int period, float* gains
) noexcept nogil:
    """Change the counts of a pack of periods, and write down what more is found in each."""
    cdef Pack spans = read(state.spans + bank * PERIODS + period), one = filled(1)
    cdef Pack first = (filled(leg.drawn_from) - read(state.floors + bank * PERIODS + period)) / spans
    cdef Pack rise = filled(leg.drawn_to - leg.drawn_from) / spans, sees = filled(detection)
    cdef Pack gain = filled(0), part, looks, chances, visibility, more
    cdef Coverage* all_looks = state.looks + bank * state.population
    cdef Coverage* all_chances = state.chances + bank * state.population
    cdef float* visibilities = state.visibility
    cdef Sight* sight = leg.sights
    cdef Sight* end = sight + leg.count
    while sight < end:
        part = filled(sign * sight.share) * clamped(first + rise * filled(sight.along))
        looks = read(all_looks[sight.person].by + period)
        if visibilities:
            chances = read(all_chances[sight.person].by + period)
            visibility = filled(visibilities[sight.person])
            more = found(looks + part, chances + part * sees, visibility)
            more = more - found(looks, chances, visibility)
            write(all_chances[sight.person].by + period, chances + part * sees)
        else:
            more = least(looks + part, one) - least(looks, one)
        gain = gain + filled(sight.weight) * more
        write(all_looks[sight.person].by + period, looks + part)
        sight += 1
    write(gains + period, gain * spans)


cdef double count_looks(LegState state, Route route, Leg leg, float sign) noexcept nogil
cdef void roll_back(LegState state, int undo_count) noexcept nogil
cdef void put_back(LegState state) noexcept nogil
cdef void erase(LegState state, Leg leg) noexcept nogil
