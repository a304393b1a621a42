"""All the tuning of the search on legs.

Temperatures and prices are in units: the value of flying one swath's length over typical ground.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Shapings:
    """How often each kind of stretch is reshaped."""

    one_leg: float = 2
    one_waypoint: float = 6
    two_waypoints: float = 6
    run: float = 1
    visit: float = 1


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
    tries: int = 5  # on each stretch that is reshaped
    rewiring_rate: float = 1.0  # rewirings for each such stretch
    steps: tuple[float, float] = (0.02, 1.2)  # the least and the most, in swaths
    hopeless: float = 2.0  # a rewiring that loses this much in time is not traced
    price_rate: float = 0.1  # the share of a budget's rise in price that a sweep makes lasting
    first_price: float = 0.4  # of a swath's length, until a draft has learnt its own
    waypoint_price: float = 0.04
    crowding_price: float = 0.3  # more, for each waypoint past those that the spacing allows
    length_price: float = 0.003  # for a swath's length, so that the shorter of equals wins
    spacing: float = 160.0  # metres of route for each waypoint
    spacing_in_swaths: float = 4.0  # or this, where it is less
    standoff: float = 3.0  # metres from no-fly cells, for an autopilot's tracking error
    hot: float = 0.3
    cold: float = 0.01
    give: float = 0.15
    coarse: float = 2.0
    fine: float = 4.0
    fine_share: float = 0.2
