"""All the tuning of the search on legs.

Temperatures and prices are in units: the value of flying one swath's length over typical ground.
"""

import dataclasses
import itertools
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Cooling:
    """From one temperature to another, on coarse people or fine ones.

    A route's price doubles when it is over budget by the share `give`. At 0, a budget is a wall.
    """

    hot: float
    cold: float
    give: float
    fine: bool = False

    def steps(self, count: int) -> list["Cooling"]:
        """Return this cooling in equal parts."""
        ends = np.geomspace(self.hot, self.cold, count + 1).tolist()
        return [dataclasses.replace(self, hot=a, cold=b) for a, b in itertools.pairwise(ends)]


@dataclass(frozen=True)
class Shapings:
    """How often each kind of stretch is reshaped."""

    one_leg: float = 1.5
    one_waypoint: float = 6
    two_waypoints: float = 4.5
    run: float = 0.7
    visit: float = 0.7


@dataclass(frozen=True)
class Rewirings:
    """How often each way to join routes anew is tried."""

    reverse: float = 3
    swap_tails: float = 2
    relocate: float = 2
    move_loop: float = 2
    swap_stretches: float = 1


@dataclass(frozen=True)
class LegTuning:
    """The moves, and the prices that keep routes clean."""

    shapings: Shapings = Shapings()
    rewirings: Rewirings = Rewirings()
    tries: int = 3  # on each stretch that is reshaped
    rewiring_rate: float = 1.0  # rewirings for each such stretch
    least_step: float = 0.3  # swaths that a waypoint is moved by at most, when it is cold
    warm_step: float = 2.5  # and more, times the root of the temperature
    hopeless: float = 2.0  # a rewiring that loses this much in time is not traced
    price_rate: float = 0.1  # the share of a budget's rise in price that a sweep makes lasting
    first_price: float = 0.4  # of a swath's length, until a sketch has learnt its own
    waypoint_price: float = 0.025
    crowding_price: float = 0.3  # more, for each waypoint past those that the spacing allows
    length_price: float = 0.003  # for a swath's length, so that the shorter of equals wins
    spacing: float = 160.0  # metres of route for each waypoint
    spacing_in_swaths: float = 4.0  # or this, where it is less
    standoff: float = 3.0  # metres from no-fly cells, for an autopilot's tracking error
    coarse: float = 2.0  # people across the narrowest swath
    fine: float = 4.0

    stages: tuple[float, float, float] = (0.7, 0.1, 0.2)  # exploring, refining and polishing
    least_effort: float = 3e3  # work for each swath of route, below which nothing is explored
    trial_effort: float = 1.2e5  # rounds of trials are the root of the effort, in these
    most_rounds: int = 60
    start_share: float = 0.25
    most_start_effort: float = 5e5
    quench_share: float = 0.07
    shakes: tuple[float, ...] = (0.6, 0.3, 0.45)  # the temperatures that trials start from
    give: float = 0.7
    cooler_in_a_drift: float = 0.2
    give_in_a_drift: float = 0.05  # since a change of time moves the people under later legs
    quench_in_a_trial: float = 0.15
    quench: Cooling = Cooling(0.07, 0.02, 0.1)
    refining: Cooling = Cooling(0.08, 0.025, 0.2)
    polishing: Cooling = Cooling(0.025, 0.004, 0.03, fine=True)
    walled: Cooling = Cooling(0.004, 0.001, 0.0, fine=True)
    wall_share: float = 0.2
    work_in_a_step: float = 2500  # for each swath of route, between the threads' meetings
    most_steps: int = 40
    shared_from: float = 2.0  # routes for each thread
    finishing: float = 4.0  # times what the first sketch takes is kept back to finish
    spare_share: float = 0.005  # of the time, for a busy machine


LEG_TUNING = LegTuning()
