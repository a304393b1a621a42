"""A mission as an animated GIF: the map as it changes, the plans, and the ground searched."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from uav_planner.errors import InputError, require
from uav_planner.files.output import check_writable, replacing
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.routes import nearest_on_legs
from uav_planner.model.colours import PROBABILITY, colour_of
from uav_planner.model.settings import Settings
from uav_planner.report.flight_plot import SIGHTING
from uav_planner.report.plot import LEGEND_BELOW, as_text, draw_map, new_figure
from uav_planner.scoring.looks import Legs
from uav_planner.scoring.people import MovingPeople
from uav_planner.vehicles.flight_check import probability_under, sweeps_along
from uav_planner.vehicles.flight_log import FlightLog

FRAMES = 100
FRAME_MILLISECONDS = 120
LAST_FRAME_MILLISECONDS = 2500
DOTS_AN_INCH = 90

Thing = TypeVar("Thing")


def check_animation_path(path: str | Path) -> None:
    """Refuse a path that an animation could not be written to. Call it before the flight."""
    if Path(path).suffix.lower() != ".gif":
        raise InputError(f"{path}: an animation's name must end in .gif")
    require("matplotlib", "Drawing an animation")
    check_writable(path)


def animate(log: FlightLog, no_fly: Sequence[Raster], settings: Settings, path: str | Path) -> None:
    """Write a flight as a GIF."""
    if not log.maps:
        raise InputError(f"cannot draw {path}: no map was heard during the flight")
    image = require("PIL.Image", "Drawing an animation", "pillow")
    frames = [image.fromarray(pixels) for pixels in _frames(log, no_fly, settings)]
    # With one palette, a pixel that does not change costs almost nothing.
    swatch = np.vstack([frames[number] for number in (0, FRAMES // 2, -1)])
    palette = image.fromarray(swatch).quantize(255, image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=image.Dither.NONE) for frame in frames)
    durations = [FRAME_MILLISECONDS] * len(rest) + [LAST_FRAME_MILLISECONDS]
    with replacing(path) as scratch:
        first.save(scratch, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _frames(log: FlightLog, no_fly: Sequence[Raster], settings: Settings) -> Iterator[Any]:
    """Yield each frame's pixels."""
    times, _ = log.samples()
    flown, scene = log.flown(), None
    found_at = _when_found(log, settings)
    for now in np.linspace(times[0], times[-1], FRAMES):
        probability = _latest(log.maps, now)
        if scene is None or scene.probability is not probability:
            scene = _Scene(log, probability, no_fly, settings.swath_width)
        so_far = {uav: [track[track[:, 3] <= now] for track in flown[uav]] for uav in log.uavs}
        for uav, tracks in so_far.items():
            unheard = bool(flown[uav]) and uav not in log.landings and now > flown[uav][-1][-1, 3]
            route = _latest(log.routes[uav], now) if log.routes[uav] else np.zeros((0, 4))
            scene.move(uav, tracks, route, unheard)
        if log.drift:
            found = float(log.drift.weights[found_at <= now].sum())
            scene.show_people(log.drift.at(now)[found_at > now])
        else:
            found = probability_under(so_far, log, probability, settings)
        scene.show_sightings([*log.sighted(now).values()])
        minutes, seconds = divmod(int(now - times[0]), 60)
        plans = sum(time <= now for time, _ in log.events)
        caption = f"Plan {plans}: {_latest(log.events, now)}" if plans else ""
        yield scene.pixels(
            f"{minutes}:{seconds:02}   {found:.0%} of the probability searched", caption
        )


def _when_found(log: FlightLog, settings: Settings) -> Floats:
    """Return when each of a drift's people is found, in one draw: infinite for never."""
    if log.drift is None:
        return np.zeros(0)
    tracks = [track for own in log.flown().values() for track in own]
    sweeps = sweeps_along(tracks, settings, log.maps[-1][1].grid.resolution)
    looks, weights = MovingPeople(log.drift, sweeps[0].swath).looks(Legs.of(sweeps))
    return looks.drawn_finds(len(weights), np.random.default_rng(0))


def _latest(history: Sequence[tuple[float, Thing]], now: float) -> Thing:
    """Return the last thing recorded by a time; before any, the first."""
    return next((thing for time, thing in reversed(history) if time <= now), history[0][1])


class _Scene:
    """A map, drawn once, and the lines and words that move over it."""

    def __init__(
        self, log: FlightLog, probability: Raster, no_fly: Sequence[Raster], swath: float | None
    ) -> None:
        self.probability = probability
        width, height = np.ptp(log.maps[0][1].grid.corners, axis=0)
        figure = new_figure(7.2, float(np.clip(1.4 + 6.4 * height / width, 3.5, 7.2)))
        figure.set_dpi(DOTS_AN_INCH)
        figure.get_layout_engine().set(rect=(0, 0, 1, 1 - 0.62 / figure.get_figheight()))
        self._axes = axes = figure.add_subplot()
        draw_map(axes, probability, no_fly)
        pads = np.reshape(log.pads(), (-1, 3)).T[:2]
        (self._pads,) = axes.plot(*pads, "^", color="black", ms=9, clip_on=False, animated=True)
        dots = {"color": "#333333", "ms": 1.2, "mew": 0, "animated": True}
        (self._people,) = axes.plot([], [], "o", **dots)
        self._lines = {uav: self._lines_of(uav, index) for index, uav in enumerate(log.uavs)}
        label = "sighting" * bool(log.sightings)
        (self._sightings,) = axes.plot([], [], **SIGHTING, label=label, animated=True)
        if len(log.uavs) <= 12:
            axes.legend(**LEGEND_BELOW, ncols=6)
        words = {"ha": "center", "va": "top", "animated": True, "parse_math": False}
        self._title = figure.text(0.5, 1 - 0.10 / figure.get_figheight(), "", size=13, **words)
        self._caption = figure.text(0.5, 1 - 0.38 / figure.get_figheight(), "", size=10, **words)
        agg = require("matplotlib.backends.backend_agg", "Drawing an animation")
        self._canvas = agg.FigureCanvasAgg(figure)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(figure.bbox)
        (left, _), (right, _) = axes.transData.transform(
            [(0, 0), (swath or probability.grid.resolution, 0)]
        )
        for searched, *_ in self._lines.values():
            searched.set_linewidth((right - left) * 72 / DOTS_AN_INCH)
            searched.set_visible(log.drift is None)  # or it shows as gaps among the people

    def _lines_of(self, uav: str, index: int) -> list[Any]:
        """Return lines for the ground searched, the route ahead, the track and the UAV itself."""
        colour = colour_of(index)
        styles: list[dict[str, Any]] = [
            {"color": PROBABILITY[0], "alpha": 0.8, "solid_capstyle": "round"},
            {"color": colour, "linewidth": 0.9, "linestyle": (0, (2, 2))},
            {"color": colour, "linewidth": 1.5, "label": as_text(uav)},
            {"color": colour, "mec": "white", "ms": 10},
        ]
        return [self._axes.plot([], [], **style)[0] for style in styles]

    def move(self, uav: str, tracks: Sequence[Floats], route: Floats, lost: bool) -> None:
        """Show a UAV at the end of its tracks, with what is left of its route."""
        searched, ahead, trail, marker = self._lines[uav]
        gap = np.full((1, 4), np.nan)
        rows = np.vstack([gap, *(part for track in tracks if len(track) for part in (gap, track))])
        here = rows[-1]
        if len(route) > 1 and len(rows) > 1:
            leg, foot = nearest_on_legs(route, Point(*here[:3]), here[3])
            route = np.vstack([foot, route[leg + 1 :]])
        searched.set_data(*rows.T[:2])
        trail.set_data(*rows.T[:2])
        # Backwards, so that the dashes stand still as the route shortens.
        ahead.set_data(*route[: 0 if lost else None][::-1].T[:2])
        marker.set(data=rows[-1:].T[:2], marker="X" if lost else "o", ms=13 if lost else 10)

    def show_people(self, places: Floats) -> None:
        """Show a dot at each x and y."""
        self._people.set_data(*places.T)

    def show_sightings(self, places: Sequence[Point]) -> None:
        """Show a star at each place."""
        self._sightings.set_data(*np.reshape(places, (-1, 3)).T[:2])

    def pixels(self, title: str, caption: str) -> Any:
        """Return the picture as rows of red, green and blue."""
        self._canvas.restore_region(self._background)
        self._title.set_text(title)
        self._caption.set_text(textwrap.shorten(caption, 90, placeholder="…"))
        searched, ahead, trails, markers = zip(*self._lines.values(), strict=True)
        for artist in (
            *searched,
            self._people,
            *ahead,
            *trails,
            self._pads,
            self._sightings,
            *markers,
            self._title,
            self._caption,
        ):
            self._axes.draw_artist(artist)
        return np.array(self._canvas.buffer_rgba())[..., :3]
