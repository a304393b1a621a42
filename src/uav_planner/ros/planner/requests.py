"""A PlanSearch request or an OptimizeSearch goal, as the mission takes it; and error codes."""

import contextlib
import dataclasses
import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

from uav_planner_msgs.srv import PlanSearch

from uav_planner import errors
from uav_planner.geometry.frames import Point
from uav_planner.mission.replanning.orders import Grounded, NoFleet, NoMap, Request
from uav_planner.model.settings import BUDGETS, Options, Settings
from uav_planner.ros.frames.placing import frame_of
from uav_planner.ros.frames.tree import FrameMismatch, mismatch
from uav_planner.ros.messages import convert
from uav_planner.ros.messages.convert import given, has_map
from uav_planner.ros.messages.fleet import fleet_from
from uav_planner.ros.planner.inputs import Inputs
from uav_planner.solvers.registry import SOLVER_NAMES

Codes = PlanSearch.Response  # the action's result has the same constants


class Refusal(errors.PlannerError):
    """A request that gets no plan, with its error code."""

    def __init__(self, code: int, reason: str) -> None:
        super().__init__(reason)
        self.code = code


_CODES = {
    NoMap: Codes.NO_MAP,
    Grounded: Codes.INVALID_MAP,
    NoFleet: Codes.NO_FLEET,
    FrameMismatch: Codes.FRAME_MISMATCH,
    errors.OutsideMap: Codes.INVALID_FLEET,
    errors.TooLarge: Codes.TOO_LARGE,
    errors.NoPlan: Codes.INFEASIBLE,
    errors.InputError: Codes.INVALID_REQUEST,
    errors.MissingLibrary: Codes.INVALID_REQUEST,
}


def error_code(error: Exception) -> int:
    """Return the code that a reply gives for an error."""
    if isinstance(error, Refusal):
        return error.code
    return next(
        (_CODES[kind] for kind in type(error).mro() if kind in _CODES), Codes.INTERNAL_ERROR
    )


@contextlib.contextmanager
def _reading(field: str, code: int) -> Iterator[None]:
    try:
        yield
    except FrameMismatch:
        raise
    except errors.InputError as error:
        too_large = isinstance(error, errors.TooLarge)
        raise Refusal(Codes.TOO_LARGE if too_large else code, f"{field}: {error}") from error


class Asked(NamedTuple):
    """A request, with the frame of its plan and the local origins that its fleet gave."""

    request: Request
    frame: str
    local_origins: dict[str, Point | None]


def _settings_from(message: Any, own: Settings) -> Settings:
    budget = given(message, BUDGETS)
    if budget:
        budget = {**dict.fromkeys(BUDGETS), **budget}
    return dataclasses.replace(own, **budget, **given(message, ("alpha",)))


def _options_from(message: Any, own: Options) -> Options:
    if message.solver and message.solver not in SOLVER_NAMES:
        unknown = errors.unknown("solver", message.solver, SOLVER_NAMES)
        raise Refusal(Codes.UNKNOWN_SOLVER, str(unknown))
    chosen = given(message, ("deadline", "seed"))
    if "deadline" in chosen:
        chosen["iterations"] = None  # which would stand in for the deadline
    return dataclasses.replace(own, solver=message.solver or own.solver, **chosen)


def _frame_from(message: Any, inputs: Inputs, now: float) -> str:
    """Return the frame to plan in. The topics that fill the request's gaps must be in it."""
    own_fleet = [frame_of(message.fleet)] if message.fleet.uavs else []
    frame = inputs.map_frame
    if has_map(message.grid):
        inputs.expect(frame_of(message.grid) or "".join(own_fleet), now)
        if not (frame and (inputs.frames.fixed or inputs.frames.reaches(message.grid))):
            frame = frame_of(message.grid)
    fleet = own_fleet or list(inputs.uav_frames.values())
    frame = frame or next(filter(None, fleet), "")
    # A stray UAV on the topic is ignored, so the fleet disagrees only if all of it does.
    if fleet and not own_fleet and "" not in fleet and frame not in fleet:
        raise mismatch("the fleet", fleet[0], frame)
    no_fly = "" if has_map(message.no_fly_map) else inputs.safeguards.no_fly_frame
    if frame and no_fly not in ("", frame):
        raise mismatch("the no-fly map", no_fly, frame)
    return frame


def request_from(
    message: Any, inputs: Inputs, settings: Settings, options: Options, now: float
) -> Asked:
    """Read a request or a goal. What it leaves empty or negative is the node's own."""
    frame = _frame_from(message, inputs, now)
    placed = functools.partial(inputs.frames.placed, into=frame)
    raster = no_fly = None
    with _reading("grid", Codes.INVALID_MAP):
        if has_map(message.grid):
            raster = convert.map_from_probability(placed("the request's map", message.grid))
    with _reading("no_fly_map", Codes.INVALID_MAP):
        if has_map(message.no_fly_map):
            no_fly = convert.no_fly_from(placed("the no-fly map", message.no_fly_map))
    with _reading("fleet", Codes.INVALID_FLEET):
        fleet = message.fleet
        heard = fleet_from(placed("the fleet", fleet) if fleet.uavs else fleet)
        if heard.faults:
            raise heard.faults[0]
    try:
        settings, options = _settings_from(message, settings), _options_from(message, options)
    except errors.InputError as error:
        raise Refusal(Codes.INVALID_REQUEST, str(error)) from error
    request = Request(
        map=raster,
        no_fly=no_fly,
        fleet=tuple(heard.statuses) or None,
        settings=settings,
        options=options,
        preview=message.preview,
    )
    return Asked(request, frame, heard.local_origins)
