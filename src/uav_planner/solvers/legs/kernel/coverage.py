"""Add a leg's looks and take them away, in a way that can be undone. See coverage.pxd."""

import cython
from cython.cimports.uav_planner.solvers.legs.kernel.coverage import add_looks, log_counts
from cython.cimports.uav_planner.solvers.legs.kernel.simd import WIDTH
from cython.cimports.uav_planner.solvers.legs.kernel.state import (
    PERIODS,
    Coverage,
    Leg,
    Route,
    State,
    Undo,
    grown,
)


def count_looks(state: State, route: Route, leg: Leg, sign: float) -> float:
    """Add a leg's looks, or take them away if `sign` is -1. Return the change in value."""
    needed, room = state.undo_count + 2 * leg.count, cython.address(state.undo_room)
    if needed > state.undo_room:
        block = grown(state, state.undo, room, needed, cython.sizeof(Undo))
        state.undo = cython.cast(cython.pointer(Undo), block)
        if state.out_of_memory:
            return 0.0
    log_counts(state, leg, state.looks)
    if state.visibility:
        log_counts(state, leg, state.chances)
    gains = cython.declare(Coverage)
    for pack in range(PERIODS // WIDTH):
        add_looks(state, leg, sign, route.detection, pack * WIDTH, gains.by)
    state.work += 2 * leg.count if state.visibility else leg.count
    value = 0.0
    for period in range(PERIODS):
        value += gains.by[period]
    return value


def roll_back(state: State, undo_count: int) -> None:
    """Undo the counting since the log was this long."""
    undo = state.undo
    for index in range(state.undo_count - 1, undo_count - 1, -1):
        undo[index].place[0] = undo[index].before
    state.undo_count = undo_count


def put_back(state: State) -> None:
    """Make the counts those of the routes again, after edits that were not taken."""
    roll_back(state, 0)
    state.lifted.route = cython.NULL


def erase(state: State, leg: Leg) -> None:
    """Forget all looks at the people that a leg sees, and with them any rounding errors."""
    for index in range(leg.count):
        person = leg.sights[index].person
        for period in range(PERIODS):
            state.looks[person].by[period] = 0
            if state.visibility:
                state.chances[person].by[period] = 0
