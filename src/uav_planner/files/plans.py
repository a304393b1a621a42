"""The plan file: JSON, version 1."""

import base64
import dataclasses
import json
import math
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.output import write_whole
from uav_planner.files.parsing.json_file import read_json
from uav_planner.files.parsing.text import naming
from uav_planner.geometry.frames import GeoOrigin, Point
from uav_planner.geometry.grid import Cells, Grid, Raster
from uav_planner.geometry.legs import Flags
from uav_planner.geometry.resampling import window
from uav_planner.model.fleet import Airborne, Uav
from uav_planner.model.knowledge import SegmentResult
from uav_planner.model.limits import Limits
from uav_planner.model.plan import Plan, UavPlan, stored_settings
from uav_planner.model.settings import Settings

VERSION = 1
MAX_PLAN_BYTES = 2_000_000_000  # the largest fleet, turning at every move of the longest routes
_FIGURES = ("objective", "probability", "time_used", "mean_time_to_find", "upper_bound")
_METRE_DIGITS, _DEGREE_DIGITS = 4, 9  # both a tenth of a millimetre


def save_plan(plan: Plan, path: str | Path) -> None:
    """Write a plan as JSON. The file is replaced whole, or left as it was."""
    write_whole(path, plan_to_json(plan))


def plan_to_json(plan: Plan) -> str:
    """Return a plan file's text, with a line for each figure and each waypoint."""
    head = {
        "version": VERSION,
        "solver": plan.solver,
        "fallback_reason": plan.fallback_reason,
        **{name: _finite(getattr(plan, name)) for name in _FIGURES},
        "found_by": [float(f"{found:.6g}") for found in plan.found_by],
        **({"segments": list(map(vars, plan.segments))} if plan.segments else {}),
        "optimal": bool(plan.optimal),
        "solve_time": plan.solve_time,
        "warnings": list(plan.warnings),
        "notes": list(plan.notes),
        "settings": dict(plan.settings),
        "grid": dataclasses.asdict(plan.grid),
        "origin": plan.origin and dataclasses.asdict(plan.origin),
        "terrain": bool(plan.terrain),
        "no_fly": [] if plan.no_fly is None else _runs(plan.no_fly),
        "limits": plan.limits and _limits_to_json(plan.limits, plan.uavs),
    }
    lines = "".join(f'  "{key}": {_dumps(value)},\n' for key, value in head.items())
    uavs = ",\n".join(_uav_to_json(uav, plan.origin) for uav in plan.uavs)
    return f'{{\n{lines}  "uavs": [\n{uavs}\n  ]\n}}\n'


def _runs(mask: Flags) -> Cells:
    """Return each unbroken run of true cells as its row, its first column and its last."""
    rows, cols = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    return np.column_stack([rows[::2], cols[::2], cols[1::2] - 1])


def _mask(runs: list[Any], grid: Grid) -> Flags:
    mask = np.zeros(grid.shape, bool)
    for row, first, last in runs:
        whole = all(isinstance(number, int) for number in (row, first, last))
        if not (whole and 0 <= row < grid.rows and 0 <= first <= last < grid.cols):
            raise InputError(f"{[row, first, last]} is not a run of cells on the plan's grid")
        mask[row, first : last + 1] = True
    return mask


def _limits_to_json(limits: Limits, uavs: Sequence[UavPlan]) -> dict[str, Any]:
    """Return the limits, with only as much terrain as lies round the flights."""

    def masks(no_fly: Sequence[Raster]) -> list[dict[str, Any]]:
        return [{"grid": vars(m.grid), "runs": _runs(m.values.astype(bool))} for m in no_fly]

    fleet = [
        vars(uav) | {"airborne": uav.airborne and vars(uav.airborne), "no_fly": masks(uav.no_fly)}
        for uav in limits.fleet
    ]
    stored: dict[str, Any] = {"fleet": fleet, "no_fly": masks(limits.no_fly), "terrain": None}
    if limits.terrain and uavs:
        reach = limits.settings.clearance + 2 * limits.terrain.grid.resolution
        near = window(limits.terrain, np.vstack([uav.waypoints[:, :2] for uav in uavs]), reach)
        heights = base64.b64encode(zlib.compress(near.values.astype("<f4").tobytes()))
        stored["terrain"] = {"grid": vars(near.grid), "heights": heights.decode()}
    return stored


def _read_limits(stored: dict[str, Any], settings: Settings) -> Limits:
    def masks(entries: list[Any]) -> tuple[Raster, ...]:
        grids = [_read_grid(entry["grid"]) for entry in entries]
        return tuple(Raster(g, _mask(e["runs"], g)) for e, g in zip(entries, grids, strict=True))

    fleet, terrain = [], None
    for entry in stored["fleet"]:
        if air := entry["airborne"]:
            air = Airborne(**air | {key: Point(*air[key]) for key in ("position", "velocity")})
        fleet.append(Uav(**entry | {"airborne": air, "no_fly": masks(entry["no_fly"])}))
    if stored["terrain"]:
        grid, packed = _read_grid(stored["terrain"]["grid"]), stored["terrain"]["heights"]
        heights = zlib.decompressobj().decompress(
            base64.b64decode(packed), 4 * math.prod(grid.shape)
        )
        terrain = Raster(grid, np.frombuffer(heights, "<f4").reshape(grid.shape).astype(float))
    return Limits(tuple(fleet), settings, masks(stored["no_fly"]), terrain)


def _read_grid(stored: dict[str, Any]) -> Grid:
    sizes = {name: _entry(stored, name, int) for name in ("rows", "cols")}
    place = {name: stored[name] for name in ("resolution", "x", "y", "yaw")}
    return Grid(**sizes, **place, first_row=stored["first_row"])


def _uav_to_json(uav: UavPlan, origin: GeoOrigin | None) -> str:
    table = np.round(uav.waypoints, _METRE_DIGITS) + 0.0  # adding zero turns -0.0 into 0.0
    if origin is not None:
        degrees = np.round(origin.to_earth(table[:, 0], table[:, 1]), _DEGREE_DIGITS)
        table = np.column_stack([table, *degrees])
    keys = ("x", "y", "z", "t", "lat", "lon")
    points = (json.dumps(dict(zip(keys, row, strict=False))) for row in table.tolist())
    waypoints = ",\n".join(f"        {point}" for point in points)
    sector = "" if uav.sector is None else f'      "sector": {_dumps(uav.sector.round(2))},\n'
    return (
        f'    {{\n      "id": {_dumps(uav.id)},\n      "cells": {_dumps(uav.cells)},\n'
        f'{sector}      "waypoints": [\n{waypoints}\n      ]\n    }}'
    )


def _dumps(value: Any) -> str:
    return json.dumps(value, allow_nan=False, default=lambda array: array.tolist())


def _finite(figure: float) -> float | None:
    """JSON has no NaN or infinity."""
    return float(figure) if math.isfinite(figure) else None


def load_plan(path: str | Path) -> Plan:
    """Read a plan that `save_plan` wrote."""
    with naming(path):
        content = read_json(path, MAX_PLAN_BYTES)
        if not isinstance(content, dict) or not {"version", "uavs"} <= content.keys():
            raise InputError("this is not a plan file, as `uav-planner plan --output` writes")
        if content["version"] != VERSION:
            raise InputError(
                f"this plan has version {content['version']!r}, and this planner reads version "
                f"{VERSION}: upgrade uav_planner"
            )
        with reading_part("grid"):
            grid = _read_grid(content["grid"])
        with reading_part("origin"):
            origin = GeoOrigin(**content["origin"]) if content.get("origin") else None
        with reading_part("no_fly"):
            no_fly = _mask(content.get("no_fly", []), grid)
        with reading_part("limits"):
            if limits := content.get("limits"):
                limits = _read_limits(limits, stored_settings(_entry(content, "settings", dict)))
        with reading_part("found_by"):
            found_by = tuple(map(float, content.get("found_by", ())))
        with reading_part("segments"):
            segments = tuple(map(_read_segment, content.get("segments", ())))
        figures = dict.fromkeys(_FIGURES, math.nan) | {"upper_bound": math.inf}
        for name in _FIGURES:
            if (value := _entry(content, name, int | float | None)) is not None:
                with reading_part(name):
                    figures[name] = float(value)
        return Plan(
            uavs=_read_uavs(_entry(content, "uavs", list), grid),
            grid=grid,
            origin=origin,
            solver=_entry(content, "solver", str),
            fallback_reason=_entry(content, "fallback_reason", str | None) or "",
            optimal=_entry(content, "optimal", bool),
            solve_time=_entry(content, "solve_time", int | float),
            notes=tuple(map(str, _entry(content, "notes", list))),
            settings=_entry(content, "settings", dict),
            no_fly=no_fly,
            terrain=content.get("terrain") is True,
            warnings=tuple(map(str, _entry({"warnings": []} | content, "warnings", list))),
            limits=limits or None,
            found_by=found_by,
            segments=segments,
            **figures,
        )


def _read_segment(entry: dict[str, Any]) -> SegmentResult:
    figures = (float(entry[field.name]) for field in dataclasses.fields(SegmentResult)[1:])
    return SegmentResult(_entry(entry, "name", str), *figures)


def _read_uavs(entries: list[Any], grid: Grid) -> tuple[UavPlan, ...]:
    uavs: dict[str, UavPlan] = {}
    for index, entry in enumerate(entries):
        with reading_part(f"uavs[{index}]"):
            name, cells = _entry(entry, "id", str), np.array(entry["cells"])
            waypoints = np.array([[at[key] for key in "xyzt"] for at in entry["waypoints"]], float)
            if name in uavs:
                raise InputError(f"the id {name!r} is used twice")
            if cells.ndim != 2 or cells.shape[1] != 2 or cells.dtype.kind != "i":
                raise InputError("cells must be a list of whole [row, col] pairs")
            if (cells < 0).any() or (cells >= grid.shape).any():
                raise InputError(f"a cell is off the plan's {grid.rows} x {grid.cols} grid")
            if waypoints.ndim != 2 or not np.isfinite(waypoints).all():
                raise InputError("it needs waypoints, each with numbers for x, y, z and t")
            if (np.diff(waypoints[:, 3]) < 0).any():
                raise InputError("its waypoints' times run backwards")
            if (sector := entry.get("sector")) is not None:
                sector = np.array([(x, y) for x, y in sector], float)
                if len(sector) < 4 or not np.isfinite(sector).all():
                    raise InputError("its sector must be a closed ring of [x, y] pairs")
            uavs[name] = UavPlan(name, cells.astype(np.int64), waypoints, sector=sector)
    if not uavs:
        raise InputError("the plan has no UAVs")
    return tuple(uavs.values())


def _entry(content: dict[str, Any], key: str, kind: Any) -> Any:
    if key not in content:
        raise InputError(f"the key {key!r} is missing")
    if not isinstance(content[key], kind):
        raise InputError(f"{key} cannot be {content[key]!r:.60}")
    return content[key]


@contextmanager
def reading_part(part: str) -> Iterator[None]:
    """Turn the faults of a hand-edited part into a message that names it."""
    with naming(part):
        try:
            yield
        except InputError:
            raise
        except KeyError as error:
            raise InputError(f"the key {error} is missing") from None
        except (TypeError, ValueError, OverflowError, AttributeError, zlib.error) as error:
            raise InputError(f"this is not as a plan file has it ({error})") from None
