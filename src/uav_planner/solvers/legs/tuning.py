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
    waypoint_price: float = 1.0  # times the tuning's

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
    """Effort is the kernel's work for each swath's length of route."""

    # The moves.
    shapings: Shapings = Shapings()
    rewirings: Rewirings = Rewirings()
    tries: int = 3  # on each stretch that is reshaped
    rewiring_rate: float = 2.0  # rewirings for each such stretch
    least_step: float = 0.6  # swaths that a waypoint is moved by at most, when it is cold
    warm_step: float = 5.0  # and more, times the root of the temperature
    hopeless: float = 2.0  # a rewiring that loses this much in time is not traced

    # The prices of budgets, and those that keep routes clean.
    first_price: float = 0.4  # of a swath's length, until a sketch has learnt its own
    price_rate: float = 0.1  # the share of a budget's rise in price that a sweep makes lasting
    waypoint_price: float = 0.015
    spacing: float = 160.0  # metres of route for each waypoint
    spacing_in_swaths: float = 4.0  # or this, where it is less
    crowding_price: float = 0.3  # more, for each waypoint past those that the spacing allows
    length_price: float = 0.003  # for a swath's length, so that the shorter of equals wins
    corner_loss: float = 0.045  # of a cell for each 45° of turn, in a start on a grid
    standoff: float = 3.0  # metres from no-fly cells, for an autopilot's tracking error

    # People across the narrowest swath.
    coarse: float = 2.0
    fine: float = 4.0

    # UAVs from which a fleet is given formations and aims. Fewer are searched well without.
    large_fleet: int = 6
    abreast: int = 4  # the most UAVs in a formation
    always_aim: bool = False  # even a small fleet

    # The shares of a solve.
    stages: tuple[float, float, float] = (0.73, 0.09, 0.18)  # exploring, refining and polishing
    start_share: float = 0.29  # of exploring
    start_share_when_shared: float = 0.3  # since a large plan changes too slowly on legs
    start_share_in_formation: float = 0.3  # at least
    most_start_effort: float = 5e5
    spiral_share: float = 0.15  # of one thread's time for starts
    urgent_spiral_share: float = 0.6  # with a half-life or a drift, where spirals often win
    quench_share: float = 0.06  # of exploring, to see what the best starts are worth
    trial_effort: float = 1.2e5  # the rounds of trials are the root of the effort, in these
    quench_in_a_trial: float = 0.15
    wall_share: float = 0.2  # of the last cooling
    finishing_effort: float = 1600  # is kept back, to make the last sketch keep its budgets
    timing_seconds: float = 0.005  # and this for each route over hills, whose true time is slow
    spare_share: float = 0.005  # and this much of the time, for a busy machine
    pressed_below: float = 8e4  # with less effort, a large fleet's tuning is `pressed`
    least_effort: float = 6e3  # with less, the start is only cooled
    least_seconds: float = 0.15  # or with less time
    most_overhead: float = 0.2  # and so it is if laying out fine people would take this share

    # The coolings.
    shakes: tuple[float, ...] = (0.5, 0.22, 0.35, 0.12)  # the temperatures that trials start from
    give: float = 0.7  # in those
    quench: Cooling = Cooling(0.07, 0.02, 0.1)
    refining: Cooling = Cooling(0.06, 0.02, 0.1)
    polishing: Cooling = Cooling(0.022, 0.003, 0.03, fine=True)
    walled: Cooling = Cooling(0.003, 0.001, 0.0, fine=True)
    walled_price: float = 0.4  # times the learnt one
    hurried: Cooling = Cooling(0.08, 0.004, 0.05)
    # A change of time moves drifting people from under later legs, which is noise enough.
    cooler_in_a_drift: float = 0.2
    give_in_a_drift: float = 0.05

    # Gradient ascent, where people are still.
    ascent_share: float = 0.3  # of polishing, at most
    ascent_effort: tuple[float, float] = (5e3, 4e4)  # the least that pays, and the most
    blurs: tuple[float, float] = (0.14, 0.015)  # first and last: of half a swath, or a finer grain
    momentum: float = 0.95
    stride: float = 1.5  # blurs, for a pull as great as a waypoint's mass
    least_mass: float = 1.0  # that of a leg this many swaths long, on typical ground

    # Threads that cool one sketch together.
    work_in_a_step: float = 2500  # the effort between their meetings
    most_steps: int = 40
    shared_from: float = 3.0  # routes for each thread, from which they share the routes out
    shared_shakes: tuple[float, ...] = (0.3, 0.15, 0.22)
    # The most give when cold, and its rise with the temperature: prices have few sweeps to settle.
    shared_give: tuple[float, float] = (0.015, 0.25)

    def timeless(self) -> "LegTuning":
        """Return this tuning for a plan whose order does not matter, which a grid scores well."""
        return dataclasses.replace(
            self,
            stages=(0.6, 0.08, 0.32),
            start_share=0.6,
            most_start_effort=2e6,
            spiral_share=0.04,
            shakes=(0.5, 0.11, 0.25, 0.06),
            polishing=dataclasses.replace(self.polishing, waypoint_price=0.4),
            walled=dataclasses.replace(self.walled, waypoint_price=0.4),
        )

    def for_formations(self) -> "LegTuning":
        """Return this tuning for a few wide swaths, which have too little time to find hotspots."""
        return dataclasses.replace(self, always_aim=True)

    def pressed(self) -> "LegTuning":
        """Return this tuning for a plan that is large for its time: one cooling, fewer people."""
        return dataclasses.replace(
            self,
            coarse=1.5,
            fine=3.0,
            stages=(0.84, 0.0, 0.16),
            start_share_when_shared=0.42,
            start_share_in_formation=0.7,
            urgent_spiral_share=0.17,
            quench_share=0.02,
            waypoint_price=0.022,
            work_in_a_step=1500,
            shared_shakes=(0.17,),
        )


LEG_TUNING = LegTuning()
