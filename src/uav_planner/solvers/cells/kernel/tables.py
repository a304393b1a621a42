"""Which moves do the same as which. Tables are indexed by headings, where 8 is no move."""

import itertools

from uav_planner.geometry.moves import MOVES

_NONE = len(MOVES)
_ALL = range(_NONE + 1)
_STEPS = [complex(*move) for move in MOVES]
_HEADING = {step: heading for heading, step in enumerate(_STEPS)}
_PAIRS = list(itertools.product(range(_NONE), repeat=2))


def _turn(a: int, b: int) -> int:
    return 0 if _NONE in (a, b) else min((a - b) % 8, (b - a) % 8)


def _one_move(plus: tuple[int, ...], minus: tuple[int, ...] = ()) -> int:
    if _NONE in plus + minus:
        return _NONE
    return _HEADING.get(sum(_STEPS[h] for h in plus) - sum(_STEPS[h] for h in minus), _NONE)


def _two_moves(moves: tuple[int, ...], slots: int) -> list[dict[str, int]]:
    """Return the other pairs of moves that end where these do, repeated to fill the slots."""
    pairs = []
    if _NONE not in moves:
        end = sum(_STEPS[heading] for heading in moves)
        pairs = [(a, b) for a, b in _PAIRS if _STEPS[a] + _STEPS[b] == end and (a, b) != moves]
    filled = itertools.islice(itertools.cycle(pairs or [(_NONE, _NONE)]), slots)
    return [{"first": first, "second": second} for first, second in filled]


TURNS = [[_turn(a, b) for b in _ALL] for a in _ALL]
SHORTCUT = [[_one_move((a, b)) for b in _ALL] for a in _ALL]
CLOSING = [[[_one_move((a, b), (c,)) for c in _ALL] for b in _ALL] for a in _ALL]
DETOURS = [_two_moves((a,), 4) for a in _ALL]
RIVALS = [[_two_moves((a, b), 8) for b in _ALL] for a in _ALL]
