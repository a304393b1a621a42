"""The tuning of the search for tours."""

from typing import NamedTuple


class TourTuning(NamedTuple):
    """Temperatures are in units of the mean prize."""

    hot: float = 0.8
    cold: float = 0.03
    steps_per_stop: float = 300.0  # in one cooling
    patience: int = 20  # coolings in a row that may find nothing better
    slack_worth: float = 0.5  # of unspent budget, as a share of the prize for each unit of cost
    most_removed: int = 16  # stops, in one ruin
    most_offered: int = 8  # unvisited stops near a ruin
    second_ruin_share: float = 0.4  # of steps, which lets budget pass to another part of a tour
    swap_share: float = 0.1  # of steps, which begin by crossing two tours or reversing a stretch
    uncross_share: float = 0.3  # of new legs, which are tried for a reversal
    fill_draws: int = 4  # stops that are drawn to use up what budget is left


TUNING = TourTuning()
