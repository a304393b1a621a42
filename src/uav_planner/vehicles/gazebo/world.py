"""A scenario as a Gazebo world: the map on the ground, wind, no-fly blocks, pads and quadrotors."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from uav_planner.errors import require
from uav_planner.flight.heights.ground import height_at
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.resampling import covering_grid, pooled_lowest, resample
from uav_planner.model.colours import NO_FLY, PROBABILITY, colour_of
from uav_planner.model.scenario import Scenario
from uav_planner.vehicles.gazebo.quadrotor import quadrotor_sdf
from uav_planner.vehicles.gazebo.window import beacon_radius, window_sdf
from uav_planner.vehicles.simulation.simulated_uav import Airframe

WORLD = "search"
PHYSICS_STEP = 0.004  # seconds
FRAME_PERIOD = 0.1  # seconds between odometry messages
TEXTURE_SIDE = 1024  # pixels, at least: a renderer would blur one pixel a cell
FLOOR_MARGIN = 2000.0  # metres
PAD_SIDE = 3.0  # metres
HILL_COLUMNS = 32  # along the map's longer side
SOLID_CELLS = 96  # along the terrain's longer side, at most

#: The relay sets the wind, which rises over a few seconds. It acts through each rotor's drag.
_WIND = """
    <plugin filename="gz-sim-wind-effects-system" name="gz::sim::systems::WindEffects">
      <horizontal>
        <magnitude><time_for_rise>2</time_for_rise></magnitude>
        <direction><time_for_rise>2</time_for_rise></direction>
      </horizontal>
    </plugin>"""


def model_names(airframes: Sequence[Airframe]) -> list[str]:
    """Return a name for each UAV that is valid in a topic, and unique whatever its id."""
    plain = (re.sub(r"[^A-Za-z0-9]+", "_", airframe.id)[:40] for airframe in airframes)
    return [f"quad{number}_{name}" for number, name in enumerate(plain, start=1)]


def write_world(
    folder: Path, scenario: Scenario, airframes: Sequence[Airframe], time_factor: float
) -> Path:
    """Write the world and its texture into a folder, and return the world's path."""
    texture, world = folder / "map.png", folder / "world.sdf"
    _write_texture(scenario.map, texture)
    settings = scenario.settings
    top = settings.altitude + settings.separation * len(airframes)
    ground = min(airframe.pad.z for airframe in airframes)
    if scenario.terrain is None:
        scenery = [_map_visual(scenario.map, ground, texture)]
    else:
        top += float(np.nanmax(scenario.terrain.values))
        ground = min(ground, float(np.nanmin(scenario.terrain.values)))
        scenery = list(_hills(scenario.map, scenario.terrain, ground))
        scenery.append(_solid_ground(scenario.terrain, ground, folder / "terrain.obj"))
    scenery.insert(0, _floor(scenario.map, ground))
    for number, (pose, length, width) in enumerate(_blocks(scenario.no_fly, (ground + top) / 2)):
        box = _box(length, width, top - ground)
        scenery.append(_visual(f"no_fly_{number}", pose, box, _paint(NO_FLY), 0.4))
    quadrotors, topic = [], f"/world/{WORLD}/odometry"
    beacon = beacon_radius(scenario.map.grid)
    for index, name in enumerate(model_names(airframes)):
        pad = airframes[index].pad
        scenery.append(_pad(f"pad_{name}", pad, ground))
        paint = _paint(colour_of(index))
        quadrotors.append(quadrotor_sdf(name, pad, paint, beacon, topic, 1 / FRAME_PERIOD))
    world.write_text(
        f"""<?xml version="1.0"?>
<sdf version="1.9">
  <world name="{WORLD}">{window_sdf(scenario.map.grid, ground)}
    <physics name="flight" type="ignored">
      <max_step_size>{PHYSICS_STEP}</max_step_size>
      <real_time_factor>{time_factor}</real_time_factor>
    </physics>
    <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>{_WIND}
    <plugin filename="gz-sim-scene-broadcaster-system" name="gz::sim::systems::SceneBroadcaster"/>
    <scene><ambient>0.7 0.7 0.7</ambient><grid>false</grid></scene>
    <light name="sun" type="directional"><direction>-0.3 0.4 -1</direction></light>
    <model name="ground">
      <static>true</static>
      <link name="ground">{"".join(scenery)}
      </link>
    </model>{"".join(quadrotors)}
  </world>
</sdf>
""",
        encoding="utf-8",
    )
    return world


def rectangles(mask: NDArray[np.bool_]) -> Iterator[tuple[int, int, int, int]]:
    """Cover a mask with (first row, end row, first column, end column), merging equal runs."""
    growing: dict[tuple[int, int], int] = {}
    for row, flags in enumerate(np.pad(mask, ((0, 1), (1, 1)))):
        edges = np.flatnonzero(flags[1:] != flags[:-1]).tolist()
        runs = {run: growing.pop(run, row) for run in zip(edges[::2], edges[1::2], strict=True)}
        yield from ((first, row, *run) for run, first in growing.items())
        growing = runs


def _blocks(masks: Sequence[Raster], height: float) -> Iterator[tuple[str, float, float]]:
    """Yield the pose at a height, the length and the width of each rectangle of no-fly cells."""
    for mask in masks:
        grid = mask.grid
        for first_row, end_row, first_col, end_col in rectangles(mask.values.astype(bool)):
            x, y = grid.to_map((first_row + end_row) / 2, (first_col + end_col) / 2)
            length, width = end_col - first_col, end_row - first_row
            yield (
                f"{x} {y} {height} 0 0 {grid.yaw}",
                length * grid.resolution,
                width * grid.resolution,
            )


def _write_texture(probability: Raster, path: Path) -> None:
    """Save the map with north at the top, from pale for nothing to red for the likeliest cell."""
    image = require("PIL.Image", "Drawing the map in Gazebo", "pillow")
    values = probability.values[:: 1 if probability.grid.first_row == "north" else -1]
    zoom = -(-TEXTURE_SIDE // max(values.shape))
    image.fromarray(_colours(values).repeat(zoom, 0).repeat(zoom, 1)).save(path)


def _colours(values: Floats) -> NDArray[np.uint8]:
    stops = np.linspace(0, values.max() or 1.0, len(PROBABILITY))
    ramp = np.array([list(bytes.fromhex(colour[1:])) for colour in PROBABILITY])
    return np.dstack([np.interp(values, stops, channel) for channel in ramp.T]).astype(np.uint8)


def _hills(probability: Raster, terrain: Raster, ground: float) -> Iterator[str]:
    """Yield the terrain as columns in the map's colours, each as high as its lowest corner."""
    fine = probability.grid
    grid = covering_grid(fine, fine.resolution * max(max(fine.shape) / HILL_COLUMNS, 1.0))
    colours = _colours(resample(probability, grid))
    corners = np.dstack(grid.to_map(*np.indices((grid.rows + 1, grid.cols + 1))))
    heights = np.nan_to_num(height_at(terrain, corners), nan=ground)
    for row, col in np.ndindex(grid.shape):
        top, (x, y, _) = heights[row : row + 2, col : col + 2].min(), grid.centre((row, col))
        pose = f"{x} {y} {(top + ground - 1) / 2} 0 0 {grid.yaw}"
        box = _box(grid.resolution, grid.resolution, top - ground + 1)
        yield _visual(f"hill_{row}_{col}", pose, box, _paint(f"#{bytes(colours[row, col]).hex()}"))


def _solid_ground(terrain: Raster, ground: float, path: Path) -> str:
    """Write the terrain as a mesh that is nowhere above it, so that it buries no pad."""
    coarse = pooled_lowest(terrain, SOLID_CELLS)
    grid, cells = coarse.grid, np.pad(np.nan_to_num(coarse.values, nan=ground), 1, mode="edge")
    z = sliding_window_view(cells, (2, 2)).min(axis=(2, 3))
    corners = np.dstack([*grid.to_map(*np.indices(z.shape)), z]).reshape(-1, 3)
    numbers = np.arange(1, z.size + 1).reshape(z.shape)[:: 1 if grid.first_row == "south" else -1]
    squares = sliding_window_view(numbers, (2, 2)).reshape(-1, 4).tolist()
    lines = [*(f"v {x:.2f} {y:.2f} {z:.2f}" for x, y, z in corners.tolist()), "vn 0 0 1"]
    lines += [f"f {a}//1 {b}//1 {d}//1\nf {a}//1 {d}//1 {c}//1" for a, b, c, d in squares]
    path.write_text("\n".join(lines), encoding="utf-8")
    return _collision("terrain", "0 0 -0.1 0 0 0", f"<mesh><uri>{escape(str(path))}</uri></mesh>")


def _floor(probability: Raster, ground: float) -> str:
    """Return solid ground under the map and around it. Gazebo's plane is only 2 km wide."""
    corners = probability.grid.corners
    (x, y), (east, north) = corners.mean(axis=0), np.ptp(corners, axis=0) + 2 * FLOOR_MARGIN
    return _collision("floor", f"{x} {y} {ground - 5} 0 0 0", _box(east, north, 10))


def _pad(name: str, pad: Point, ground: float) -> str:
    """Return a pad. One that is higher than the floor stands on a solid pillar."""
    pose = f"{pad.x} {pad.y} {(pad.z + ground - 1) / 2} 0 0 0"
    box = _box(PAD_SIDE, PAD_SIDE, pad.z - ground + 1)
    solid = _collision(name, pose, box) if pad.z > ground else ""
    return _visual(name, pose, box, _paint("#1a1a1a")) + solid


def _map_visual(probability: Raster, ground: float, texture: Path) -> str:
    grid = probability.grid
    centre = Point(*grid.corners.mean(axis=0))
    size = f"{grid.cols * grid.resolution} {grid.rows * grid.resolution}"
    material = (
        "<ambient>1 1 1 1</ambient><diffuse>1 1 1 1</diffuse><pbr><metal>"
        f"<albedo_map>{escape(str(texture))}</albedo_map><metalness>0</metalness></metal></pbr>"
    )
    plane = f"<plane><normal>0 0 1</normal><size>{size}</size></plane>"
    return _visual("map", f"{centre.x} {centre.y} {ground - 0.02} 0 0 {grid.yaw}", plane, material)


def _box(length: float, width: float, height: float) -> str:
    return f"<box><size>{length} {width} {height}</size></box>"


def _rgba(colour: str) -> str:
    """Return #rrggbb as SDF writes a colour."""
    return " ".join(f"{part / 255:.3f}" for part in bytes.fromhex(f"{colour[1:]}ff"))


def _paint(colour: str) -> str:
    return f"<ambient>{_rgba(colour)}</ambient><diffuse>{_rgba(colour)}</diffuse>"


def _collision(name: str, pose: str, shape: str) -> str:
    return f"""
        <collision name="{name}"><pose>{pose}</pose><geometry>{shape}</geometry></collision>"""


def _visual(name: str, pose: str, shape: str, material: str, transparency: float = 0.0) -> str:
    return f"""
        <visual name="{name}">
          <pose>{pose}</pose>
          <geometry>{shape}</geometry>
          <material>{material}</material>
          <transparency>{transparency}</transparency>
        </visual>"""
