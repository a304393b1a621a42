"""The last stage on legs: cool a sketch on fine people, and get the most from its budgets."""

import dataclasses
import time

import numpy as np

from uav_planner.scoring.finds import finds_among
from uav_planner.scoring.looks import Sweep
from uav_planner.scoring.people import StillPeople
from uav_planner.solvers.legs.annealer import Sketch
from uav_planner.solvers.legs.field import Field
from uav_planner.solvers.legs.slots import Slot
from uav_planner.solvers.legs.team import LegTeam


def polish(team: LegTeam, sketch: Sketch, slot: Slot) -> Sketch:
    """Cool a sketch to the end, and then move it up the gradient if there is time for that."""
    share = _ascent_share(team.field, slot)
    if not share:
        return _cool(team, sketch, slot)
    cooling, ascending = slot.split(1 - share, share)
    people = StillPeople(team.field.map, team.field.narrowest)  # while time can be made up
    return _ascend(team, _cool(team, sketch, cooling), ascending, people)


def _cool(team: LegTeam, sketch: Sketch, slot: Slot) -> Sketch:
    """Cool with budgets as prices, and then as walls."""
    tuning, finisher = team.field.tuning, team.annealers[0]
    priced, walled = slot.split(1 - tuning.wall_share, tuning.wall_share)
    sketch = team.cool(finisher.calibrate(sketch), tuning.polishing, priced)
    sketch = finisher.finish(finisher.calibrate(sketch))
    if not walled.seconds:
        return sketch
    # With the walls up, a lower price lets routes spend what they have left. One that was stuck
    # over its budget has learnt a price at which it would rather stay down.
    prices = tuning.walled_price * np.minimum(sketch.prices, finisher.first_prices())
    sketch = dataclasses.replace(sketch, prices=prices)
    return finisher.finish(team.cool(sketch, tuning.walled, walled))


def _ascent_share(field: Field, slot: Slot) -> float:
    """Return the share of a slot for gradient ascent: 0 if people move, or too few steps fit."""
    least, most = field.tuning.ascent_effort
    effort = field.tuning.ascent_share * slot.size / field.size
    if field.drift is not None or effort < least:
        return 0.0
    # A step samples the edges more closely on a fine grain.
    effort *= min(2 * field.grain / field.narrowest, 1.0)
    return field.tuning.ascent_share * min(most / effort, 1.0)


def _ascend(team: LegTeam, sketch: Sketch, slot: Slot, people: StillPeople) -> Sketch:
    """Return a finished sketch moved up the gradient, unless that loses by the one score.

    It can: the gradient is sampled, and may miss specks of probability on smooth ground. The
    kernel's own score cannot tell, since its errors are as large as the gain.
    """
    if not slot.seconds or not team.stop.remaining():
        return sketch
    began = time.monotonic()
    before = _true_value(team.field, sketch, people)
    slot = Slot(slot.work, slot.ends - (time.monotonic() - began))  # to score it again
    if not slot.seconds:
        return sketch
    moved = team.annealers[0].finish(team.ascend(sketch, slot))
    return moved if _true_value(team.field, moved, people) > before else sketch


def _true_value(field: Field, sketch: Sketch, people: StillPeople) -> float:
    sweeps, cost = [], 0.0
    for craft, path in zip(field.crafts, sketch.paths, strict=True):
        trip, times = craft.trip, craft.times_along(path)
        track = np.column_stack([path, craft.begins + times])
        sweeps.append(Sweep(track, trip.swath, trip.settings.detection, trip.flying))
        cost += np.dot(craft.spent(path), (craft.time_price, craft.metre_price))
    return finds_among(people, sweeps, field.visibility).worth(field.half_life) / field.total - cost
