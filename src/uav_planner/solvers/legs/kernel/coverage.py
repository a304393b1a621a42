"""Add a leg's looks and take them away, in a way that can be undone. See coverage.pxd."""

import cython
from cython.cimports.uav_planner.solvers.legs.kernel.coverage import add_looks, log_counts
from cython.cimports.uav_planner.solvers.legs.kernel.simd import WIDTH
from cython.cimports.uav_planner.solvers.legs.kernel.state import (
    PERIODS,
    Coverage,
    Leg,
    LegState,
    Route,
    Undo,
    grown,
)


def count_looks(state: LegState, route: Route, leg: Leg, sign: float) -> float:
    """Add a leg's looks, or take them away if `sign` is -1. Return the change in value."""
    needed, room = state.undo_count + 4 * leg.count, cython.address(state.undo_room)
    if needed > state.undo_room:
        block = grown(state, state.undo, room, needed, cython.sizeof(Undo))
        state.undo = cython.cast(cython.pointer(Undo), block)
        if state.out_of_memory:
            return 0.0
    gains = cython.declare(Coverage)
    value = 0.0
    for bank in range(state.banks):
        log_counts(state, leg, state.looks + bank * state.population)
        if state.visibility:
            log_counts(state, leg, state.chances + bank * state.population)
        for pack in range(PERIODS // WIDTH):
            add_looks(state, leg, sign, route.detection, bank, pack * WIDTH, gains.by)
        for period in range(PERIODS):
            value += gains.by[period]
        state.work += 2 * leg.count if state.visibility else leg.count
    return value


def roll_back(state: LegState, undo_count: int) -> None:
    """Undo the counting since the log was this long."""
    undo = state.undo
    for index in range(state.undo_count - 1, undo_count - 1, -1):
        undo[index].place[0] = undo[index].before
    state.undo_count = undo_count


def put_back(state: LegState) -> None:
    """Make the counts those of the routes again, after edits that were not taken."""
    roll_back(state, 0)
    state.lifted.route = cython.NULL


def erase(state: LegState, leg: Leg) -> None:
    """Forget all looks at the people that a leg sees, and with them any rounding errors."""
    for index in range(state.banks * leg.count):
        person = leg.sights[index // state.banks].person + index % state.banks * state.population
        for period in range(PERIODS):
            state.looks[person].by[period] = 0
            if state.visibility:
                state.chances[person].by[period] = 0
