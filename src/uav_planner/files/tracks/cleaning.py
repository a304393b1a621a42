"""Decide which legs of a log are searched ground.

In doubt a leg is left out: searching ground twice costs time, and skipping it may cost the find.
"""

from collections import Counter
from itertools import pairwise

import numpy as np

from uav_planner.files.tracks.log import Fixes
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import Flags, Ints

# What is left out: fixes of the first two kinds, and metres of the others.
EMPTY, STRAY, JUMP, PAUSE, GROUND = "empty", "stray", "jump", "pause", "ground"

_DEGREE = 111_200.0  # metres
_TOP_SPEED = 35.0, 100.0  # m/s: thrice the log's usual speed, within these, is a jump
_CLOCK_SLACK = 1.0  # seconds, since many logs give whole ones
_UNTIMED_JUMP = 300.0, 20.0  # metres at least, and times a long leg of that log
_LONGEST_GLITCH = 30.0  # seconds, or fixes in a log with no times
_PAUSE = 20.0, 5.0  # seconds at least, and times the log's usual interval
_WALKING = 2.2  # m/s
_CLIMBING = 0.7  # m/s, faster than anyone walks uphill
_STEEP = 0.5  # metres up for each along, in a log with no times
_WINDOW = 5.0  # seconds either side over which speed is taken, so that noise averages out
_SPURT = 60.0  # metres
_HOVER = 60.0  # seconds of slow flight that need no height to vouch for them
_LOW, _HIGH = 3.0, 12.0  # metres above the ground: still on it, and surely off it


def searched_stretches(
    fixes: Fixes, step: float, left_out: Counter[str], *, on_foot: bool
) -> list[Floats]:
    """Return the unbroken stretches that count, and tally the rest.

    Each has rows of latitude, longitude and time, thinned to about one in `step` metres.
    """
    valid = (np.abs(fixes.lat) <= 90) & (np.abs(fixes.lon) <= 180)
    valid &= (fixes.lat != 0) | (fixes.lon != 0)  # loggers write 0, 0 until they have a fix
    left_out[EMPTY] += int((~valid).sum())
    if len(stamped := np.flatnonzero(np.isfinite(fixes.time))) > len(valid) / 2:
        valid[: stamped[0]] = valid[stamped[-1] + 1 :] = False  # such as half of the last fix
    rows = np.flatnonzero(valid)
    if len(rows) < 2:
        return []
    if (np.diff(fixes.time[rows]) < 0).mean() > 0.5:  # newest first
        rows = rows[::-1]
    time = _filled(fixes.time[rows])
    timed = bool(np.ptp(time) > 0)
    lat, lon = fixes.lat[rows], fixes.lon[rows]
    # Rough metres do for speeds, and projecting a million fixes would take a second.
    east = ((lon - lon[len(lon) // 2] + 180) % 360 - 180) * np.cos(np.radians(np.median(lat)))
    time = time if timed else np.zeros(len(rows))
    track = np.column_stack([east * _DEGREE, lat * _DEGREE, time, lat, lon])
    if fixes.planned:
        return [_thinned(track, step)]
    kept, jump = _without_glitches(track, timed)
    left_out[STRAY] += len(rows) - len(kept)
    rows, track = rows[kept], track[kept]
    pause = _pauses(track) & ~jump
    ground = np.zeros_like(jump)
    if not on_foot:
        # Several long intervals running are a logger that writes seldom while it is carried.
        gap = jump | (pause & ~np.r_[False, pause[:-1]] & ~np.r_[pause[1:], False])
        ground = _on_the_ground(track, _filled(fixes.height[rows]), fixes.relative, gap)
        if fixes.flying is not None:
            said = np.minimum(fixes.flying[rows][:-1], fixes.flying[rows][1:])
            ground = np.where(np.isnan(said), ground, (said == 0) & ~gap)
    lengths = _lengths(track)
    for name, legs in ((JUMP, jump), (PAUSE, pause & ~ground), (GROUND, ground)):
        left_out[name] += round(lengths[legs].sum())
    return [
        _thinned(track[first : end + 1], step) for first, end in _runs(~(jump | pause | ground))
    ]


def _thinned(track: Floats, step: float) -> Floats:
    """Return latitude, longitude and time each `step` metres, keeping every longer leg whole.

    Shorter legs are mostly noise, which would take the swath's edge on and off a person.
    """
    lengths = _lengths(track)
    passes = np.diff(lengths.cumsum() // step, prepend=0) > 0
    return track[np.r_[True, passes[:-1] | (lengths[1:] >= step), True]][:, [3, 4, 2]]


def _filled(values: Floats) -> Floats:
    """Return a column with its few gaps filled in, or all NaN if it is mostly gaps."""
    known = np.flatnonzero(np.abs(values) < 1e12)
    if 2 * len(known) < len(values):
        return np.full(len(values), np.nan)
    return np.interp(np.arange(len(values)), known, values[known])


def _lengths(track: Floats) -> Floats:
    return np.hypot(np.diff(track[:, 0]), np.diff(track[:, 1]))


def _runs(flags: Flags) -> Ints:
    """Return the first index of each run of true flags, and the index after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _without_glitches(track: Floats, timed: bool) -> tuple[Ints, Flags]:
    """Return the fixes to keep, and which legs between those are still jumps.

    A glitch is a few fixes that the track jumps to or from, and could have flown straight past.
    """
    lengths, seconds = _lengths(track), np.diff(track[:, 2]).clip(0)
    if timed:
        speeds = lengths[seconds > 0] / seconds[seconds > 0]
        moving = speeds[speeds > _WALKING]
        top = float(np.clip(3 * np.median(moving) if len(moving) > 4 else 0, *_TOP_SPEED))
        slack = top * _CLOCK_SLACK
    else:
        top, slack = 0.0, max(_UNTIMED_JUMP[0], _UNTIMED_JUMP[1] * np.quantile(lengths, 0.75))

    def distance(first: int, last: int) -> float:
        return float(np.hypot(*(track[last, :2] - track[first, :2])))

    def flyable(first: int, last: int) -> bool:
        return distance(first, last) <= slack + top * (track[last, 2] - track[first, 2])

    keep = np.ones(len(track), bool)
    clock = track[:, 2] if timed else np.arange(len(track))
    jumps = np.flatnonzero(lengths > slack + top * seconds).tolist()
    for out, back in pairwise([*jumps, 0]):
        if not (keep[out] and keep[out + 1]):
            continue
        if back and clock[back] - clock[out + 1] <= _LONGEST_GLITCH and flyable(out, back + 1):
            keep[out + 1 : back + 1] = False
            continue
        # In a sparse log the way to a stray fix, or from it, has time enough to look real.
        for stray in (at for at in (out, out + 1) if 0 < at < len(track) - 1):
            if 2 * distance(stray - 1, stray + 1) < lengths[out]:
                keep[stray] = False
                break
    kept = np.flatnonzero(keep)
    track = track[kept]
    return kept, _lengths(track) > slack + top * np.diff(track[:, 2]).clip(0)


def _pauses(track: Floats) -> Flags:
    """Return the legs during which nothing was logged, so that the way is not known."""
    seconds = np.diff(track[:, 2])
    if not (ticking := seconds > 0).any():
        return seconds < 0
    intervals, speeds = seconds[ticking], _lengths(track) / np.where(ticking, seconds, np.inf)
    usual = np.median(intervals) if len(intervals) > 2 else intervals.min()
    long = seconds > max(_PAUSE[0], _PAUSE[1] * usual)
    if (np.abs(intervals / usual - 1) < 0.5).mean() < 0.75 and (speeds[~long] > _WALKING).any():
        # This log has only the turns. A long leg at full speed left no time to stray from it.
        long &= speeds < 0.8 * np.median(speeds[~long & (speeds > _WALKING)])
    return long | (seconds < -_CLOCK_SLACK)


def _on_the_ground(track: Floats, height: Floats, relative: bool, gap: Flags) -> Flags:
    """Return the legs that are at no height, or at a walking pace with no sign of being aloft."""
    before, after = np.r_[height[0], height[:-1]], np.r_[height[1:], height[-1]]
    height = height.clip(np.minimum(before, after), np.maximum(before, after))  # a median of three
    ground = np.zeros(len(gap), bool)
    if relative or height.max() > _HIGH:  # or else zeros may stand for heights that are unknown
        ground = np.maximum(np.abs(height[:-1]), np.abs(height[1:])) < _LOW
    clock = np.r_[0, np.diff(track[:, 2]).clip(0).cumsum()]
    if not clock[-1]:
        ground[: _before_take_off(track, height)] = True
        ground[len(gap) - _before_take_off(track[::-1], height[::-1]) :] = True
        return ground & ~gap
    runs = _runs(_slow(track, height, clock, gap))
    around = np.interp(clock[runs] + [-_HOVER / 2, _HOVER / 2], clock, height)
    at_an_end = (runs == 0) | (runs == len(gap))
    around[at_an_end] = 0.0 if relative else np.nan  # such a log starts and ends at no height
    rises = height[runs] - around
    below, above = (rises < -_HIGH).any(axis=1), (rises > _HIGH).any(axis=1)
    brief = ~at_an_end.any(axis=1) & (np.diff(clock[runs])[:, 0] < _HOVER)
    for first, end in runs[below | ~(above | brief)]:
        ground[first:end] = True
    if below.any():
        # What is level with the first take-off, or the last landing, is the drive there or back.
        first, end = runs[below][0, 0], runs[below][-1, 1]
        ground[:first] |= np.ptp(height[: first + 1]) < _HIGH
        ground[end:] |= np.ptp(height[end:]) < _HIGH
    return ground & ~gap


def _before_take_off(track: Floats, height: Floats) -> int:
    """Return how many legs at the start stay level, if a steep climb is what ends them."""
    top = int((np.abs(height - height[0]) > _HIGH).argmax())
    if not height[top] > height[0]:
        return 0
    foot = int(np.flatnonzero(height[:top] < height[0] + _LOW)[-1])
    run = np.hypot(*(track[top, :2] - track[foot, :2]))
    return foot if height[top] - height[foot] > _STEEP * run else 0


def _slow(track: Floats, height: Floats, clock: Floats, gap: Flags) -> Flags:
    """Return the legs that could have been walked."""
    middle = (clock[:-1] + clock[1:]) / 2
    since, until = (middle - _WINDOW).clip(0), (middle + _WINDOW).clip(max=clock[-1])
    axes = track[:, 0], track[:, 1], height
    east, north, up = (
        (np.interp(until, clock, axis) - np.interp(since, clock, axis)) / (until - since)
        for axis in axes
    )
    slow = (np.hypot(east, north) < _WALKING) & ~(np.abs(up) > _CLIMBING) & ~gap
    # A moment of speed that gets nowhere is the receiver's noise.
    spurts = _runs(~slow & ~gap)
    took, east, north, up = (np.diff(axis[spurts])[:, 0] for axis in (clock, *axes))
    short = (took <= 4 * _WINDOW) & (np.hypot(east, north) < _SPURT) & ~(np.abs(up) > _HIGH)
    for first, end in spurts[short]:
        slow[first:end] = True
    return slow
