"""Section 4.4: a variable neighbourhood search whose one move is a random path constructor."""

import itertools
import random
import time
from collections.abc import Iterator, Sequence

from uav_planner.model.problem import Problem, Route
from uav_planner.model.settings import Options
from uav_planner.solvers.baselines.paper.board import Board, Path, Place, chebyshev
from uav_planner.solvers.interface import Solution, Stop

_NEIGHBOURHOODS = (0.3, 0.9)  # shares of the horizon, as section 5.1 settles on
_LEAST_WEIGHT = 1e-12  # lets the constructor cross ground with no probability


def solve(
    problem: Problem,
    stop: Stop,
    seed: int,
    start_from: Sequence[Route] | None = None,
    *,
    neighborhood: float | None = None,
    nmax: int = Options.nmax,
    kmax: int = Options.kmax,
    tmax: float = Options.tmax,
) -> Solution:
    """Algorithm 2: rebuild `nmax` random stretches `kmax` times each, keeping each improvement.

    A stretch is the share `neighborhood` of one UAV's horizon, or a random share if that is None.
    The search ends after `tmax` seconds, or at the stop, whose iterations stand in for `nmax`.
    `start_from` is ignored: the paper starts from constructed paths.
    """
    board = Board(problem, "paper-vns")
    stop = Stop(min(stop.at, time.monotonic() + tmax), stop.iterations, cancel=stop.cancel)
    for searched in search(board, stop, seed, neighborhood, kmax):
        if searched == (nmax if stop.iterations is None else stop.iterations):
            break
    return Solution(board.routes())


def search(
    board: Board, stop: Stop, seed: int, neighborhood: float | None, kmax: int
) -> Iterator[int]:
    """Improve a board until the stop, yielding 0, 1, 2… as the neighbourhoods are searched."""
    rng = random.Random(seed)
    for uav, path in enumerate(board.paths):
        for _ in range(kmax):
            if not stop.remaining():
                break
            if construct(board, uav, 0, len(path) - 1, rng, stop) is not None:
                break
    for searched in itertools.count():
        yield searched
        if not stop.remaining():
            return
        uav = rng.randrange(len(board.paths))
        horizon = len(board.paths[uav])
        share = rng.uniform(*_NEIGHBOURHOODS) if neighborhood is None else neighborhood
        moves = min(max(2, round(share * horizon)), horizon - 1)
        first = rng.randrange(horizon - moves)
        _search_neighbourhood(board, uav, first, first + moves, kmax, rng, stop)


def _search_neighbourhood(
    board: Board, uav: int, t1: int, t2: int, kmax: int, rng: random.Random, stop: Stop
) -> None:
    """Leave the best of a stretch and of `kmax` constructed ones between steps t1 and t2."""
    best: Path = board.paths[uav][t1 + 1 : t2]
    most = board.lift(uav, t1 + 1, t2 - 1)
    for _ in range(kmax):
        if not stop.remaining():
            break
        gained = construct(board, uav, t1, t2, rng, stop)
        if gained is not None and gained > most:
            best, most = board.paths[uav][t1 + 1 : t2], gained
        board.lift(uav, t1 + 1, t2 - 1)
    board.put(uav, t1 + 1, best)


def construct(
    board: Board, uav: int, t1: int, t2: int, rng: random.Random, stop: Stop
) -> float | None:
    """Algorithm 1: fill the empty steps between t1 and t2 with a walk drawn by probability.

    Return what the objective gains. At a dead end, leave the steps empty and return None.
    """
    path, gained = board.paths[uav], 0.0
    target = path[t2]
    for step in range(t1 + 1, t2):
        choices = [
            place
            for place in board.moves(uav, step, path[step - 1])
            if _can_reach(board, uav, place, target, t2 - step)
        ]
        if not choices or (step % 256 == 0 and not stop.remaining()):
            board.lift(uav, t1 + 1, step - 1)
            return None
        weights = [board.chance(place) + _LEAST_WEIGHT for place in choices]
        gained += board.put(uav, step, rng.choices(choices, weights))
    return gained


def _can_reach(board: Board, uav: int, place: Place, target: Place, moves: int) -> bool:
    """The steering: the target must stay within reach, and the last move must be a legal one."""
    if moves > 1:
        return chebyshev(place, target) <= moves
    return target in board.neighbours(place) or place == target == board.homes[uav]
