"""Every number that tunes the solvers on cells. None of them changes what a valid plan is."""

from typing import NamedTuple


class Temperatures(NamedTuple):
    """Where the cooling of a trial starts and ends, and where the last cooling does."""

    trial_hot: float
    trial_cold: float
    hot: float
    cold: float


class Tuning(NamedTuple):
    """Values and temperatures are in units of what a typical move finds.

    A sweep tries the local moves once at each node of a route. Work is counted in nodes visited.
    The kernel reads its fields through `KernelTuning`, in `kernel/state.pxd`.
    """

    # The ground
    marginal_share: float = 0.95  # of what can be collected is in looks above the marginal one
    prospect_share: float = 0.125  # of the marginal look, at which a cell is worth a detour

    # The Dijkstra plan
    barren_surcharge: float = 1.0  # so a move to a cell with no reward counts as two
    nearby_cells: int = 150  # that a path search with no goal looks through
    most_districts: int = 1024  # squares of the map that far targets are chosen from
    last_resort_steps: int = 3000  # keeps a hopeless search to some tens of milliseconds

    # Local moves
    longest_reversal: int = 3000  # nodes
    longest_stepped_reversal: int = 16  # all reversals cost the same there, so each is accepted
    longest_slide: int = 24  # nodes
    longest_push: int = 20  # cells
    slide_cutoff: float = 1.2  # a slide whose first nodes lose this much is given up
    imbalance_weight: float = 0.3  # the share of the cost of uneven budgets that a swap is charged

    # Annealing. Turns that cost half a move are barriers, so routes stop changing sooner.
    free_turns: Temperatures = Temperatures(0.2, 0.025, 0.22, 0.01)
    paid_turns: Temperatures = Temperatures(0.35, 0.11, 0.45, 0.07)
    # The least price of a move, in temperatures. Below a walk's entropy, routes grow for no gain.
    floor_price: float = 2.0
    floor_price_with_turns: float = 1.4
    most_shrinking: float = 0.3  # the share of its target cost at which that floor is gone
    overrun_scale: float = 0.4  # this share past a budget raises the price by a typical move's
    price_rate: float = 0.1  # the share of that rise which each sweep makes lasting
    careful_moves: int = 12  # how near its budget a route must be to be fitted cell by cell
    trim_sweeps: int = 24  # after which it is fitted so, however far it is

    # The shake
    stop_draws: int = 64  # cells that a stop is chosen from
    linger_share: float = 0.7  # of stops, at which the ground around is searched before going on
    station_share: float = 0.05  # of stops are the station, which may be the only place to turn
    detour_overrun: float = 0.4  # the most of its budget that a route may have to give back

    # Trials
    trial_sweeps: tuple[int, ...] = (24, 192, 1536, 12288)  # that cool a trial, in each stage
    fewest_trials: int = 5  # that make a stage worth having
    active_routes: int = 4  # that a trial cools: those shaken, and others at random
    trial_loss: float = 5.0  # over the nodes, it is the mean loss at which a trial is still kept
    patience: int = 2  # trials for each node that may fail to beat the leader, before a restart
    sweeps_at_bound: float = 3000  # that are spent on taking less time, once the bound is reached
    most_work_at_bound: float = 2e6
    meetings: int = 8  # times in a stage that every thread takes up the best routes so far
    longest_round: float = 3e6  # work, between reports

    # The last cooling
    last_share: float = 0.5  # of what combing leaves, at most
    last_sweeps: int = 100  # for each node, at most
    concluding_sweeps: int = 12  # the time that is kept back to make a plan of it
    grace: float = 0.015  # seconds that this may overrun, since stopping it loses the cooling
    shared_below: int = 10_000  # sweeps; with fewer than this in a cooling, threads share one plan
    shared_sweeps: int = 10  # between two merges of a shared plan
    shortest_round: float = 6e4  # work; less would not pay for the threads' meeting

    # Combing into lanes
    combed_from: int = 1500  # nodes; a smaller plan finds its own lanes
    least_kept_blurred: float = 0.8  # of what routes find, once the map is blurred
    comb_sweeps: int = 5  # for each node, at most
    quickest_comb: int = 600  # sweeps
    sketch_share: float = 0.2  # of the combing
    sketch_turn: float = 0.45  # times the true cost
    # What is added at first to a move along the lanes, across them and diagonally, as a share.
    lane_surcharges: tuple[float, float, float] = (-0.2, 0.7, 0.65)
    blurred_steps: int = 10  # of the cooling, over which the surcharges fall to 0
    sharp_steps: int = 2  # that follow, on the true map
    comb_hot: float = 1.5  # times a plain cooling's, since a lane shifts only as a whole
    comb_cold: float = 1.25

    # Tours through far stops
    transit_level: float = 0.1  # of the mean, below which a move into a cell is only transit
    toured_from: float = 1 / 3  # the share of the first plan's moves that are transit
    shortest_toured: int = 24  # moves; a shake is enough to rebuild a shorter route
    tour_share: float = 0.9  # of the solve, times the square of the share in transit
    # Each round's share of that, and its factor on the time spent at clusters. Too little is the
    # safer error, since local moves can thin a cluster but cannot add one.
    tour_rounds: tuple[tuple[float, float], ...] = ((0.5, 0.8), (0.25, 1.1), (0.25, 0.5))
    tour_cooling: float = 0.4  # of a round, for the routes that its tours are laid as
    stop_level: float = 0.75  # what a look must find to be part of a cluster
    most_stops: int = 800
    cells_per_stop: int = 10  # times the stops, it is the cells that they are chosen from
    largest_cluster: int = 50  # cells
    turns_per_stop: float = 3.0  # of 45°, at a stop and on the way to it
    flooded_share: float = 0.45  # cells for each unit of work, to find the ways round no-fly areas
    least_flooded: float = 2e5

    # Drift, and routes that do not come home. A sweep tries one edit at each step.
    chase_stay: float = 4.0  # steps that a chase expects to spend at a target
    still_from: float = 0.9  # of a drift, that its mean picture must explain to be searched first
    still_share: float = 0.8  # of the solve, that this takes
    timed_hot: float = 0.2
    timed_cold: float = 0.015
    timed_trials: int = 30  # of the present length, that the work so far would have paid for
    timed_sweeps: int = 100  # in a trial, for each step, at most
    timed_last_share: float = 0.75  # at most, for the last cooling
    timed_last_sweeps: int = 100  # for each step, at most

    # The clock
    report_gap: float = 0.25  # seconds
    guessed_rate: float = 1.5e7  # nodes a second, until that has been measured
    spare_share: float = 0.01  # of the time, for a busy machine
    longest_pass: float = 120.0  # seconds; a longer solve goes through its stages again


TUNING = Tuning()
