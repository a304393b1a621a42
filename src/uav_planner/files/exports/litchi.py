"""A mission as the CSV file that Litchi's Mission Hub imports."""

import math

from uav_planner.errors import InputError
from uav_planner.files.exports.mavlink import STRAIGHT_DOWN
from uav_planner.files.exports.missions import Autopilot, ExportedMission

AUTOPILOT = Autopilot(
    "Litchi", lambda path: path.over_pad, "max_litchi_waypoints", 0.6, 1900.0, top_speed=15.0
)
TO_SET_BY_HAND = (
    "A Litchi file holds no mission settings. In Litchi, set Heading Mode to Auto, Finish Action "
    "to Land, and Path Mode to {}."
)

_ACTIONS = 15  # at each waypoint
_NO_ACTION, _STAY, _LONGEST_STAY = -1, 0, 32_000  # milliseconds
_INTERPOLATE_PITCH, _ABOVE_TAKE_OFF, _OFF = 2, 0, -1
_LOWEST, _HIGHEST = -200.0, 500.0  # metres above the take-off point
_TIGHTEST_CURVE = 0.2  # metres
_COLUMNS = (
    "latitude", "longitude", "altitude(m)", "heading(deg)", "curvesize(m)", "rotationdir",
    "gimbalmode", "gimbalpitchangle",
    *(f"action{part}{number + 1}" for number in range(_ACTIONS) for part in ("type", "param")),
    "altitudemode", "speed(m/s)", "poi_latitude", "poi_longitude", "poi_altitude(m)",
    "poi_altitudemode", "photo_timeinterval", "photo_distinterval",
)  # fmt: skip


def waypoint_table(mission: ExportedMission) -> str:
    """Return the file. Its heights are above the take-off point."""
    path, lines = mission.path, [",".join(_COLUMNS)]
    if path.over_pad < 2:
        raise InputError(f"{mission.id} only hovers over its pad, and Litchi needs two waypoints")
    for row in range(1, path.over_pad + 1):
        lat, lon, height = mission.place(path.rows[row])
        if not _LOWEST <= height <= _HIGHEST:
            raise InputError(
                f"{mission.id} flies {height:.0f} m above its pad, and Litchi takes {_LOWEST:g} to "
                f"{_HIGHEST:g} m: launch from ground that is nearer the height of the search"
            )
        leg = min(row, path.over_pad - 1)
        east, north = path.rows[leg + 1, :2] - path.rows[leg, :2]
        fields = (
            f"{lat:.8f}", f"{lon:.8f}", height, round(math.degrees(math.atan2(east, north))) % 360,
            max(path.curve(row), _TIGHTEST_CURVE), 0, _INTERPOLATE_PITCH, STRAIGHT_DOWN,
            *_stays(mission, row), _ABOVE_TAKE_OFF, path.speeds[row + 1], 0, 0, 0, 0,
            _OFF, mission.photo_spacing if row < path.over_pad else _OFF,
        )  # fmt: skip
        lines.append(",".join(map(str, fields)))
    return "\n".join(lines) + "\n"


def warnings(mission: ExportedMission) -> list[str]:
    """Return what the pilot has to set in Litchi."""
    if mission.path.holds.any():  # Litchi skips every action on a curved path
        return [TO_SET_BY_HAND.format(f"Straight Lines for {mission.id}, which has to wait")]
    return [TO_SET_BY_HAND.format("Curved Turns")]


def _stays(mission: ExportedMission, row: int) -> list[int]:
    """Return the type and the parameter of each action at a row: its hold, and then none."""
    hold = round(1000 * mission.path.holds[row])
    stays = [min(hold - start, _LONGEST_STAY) for start in range(0, hold, _LONGEST_STAY)]
    if len(stays) > _ACTIONS:
        raise InputError(f"{mission.id} waits for {hold / 1000:.0f} s, longer than Litchi can")
    actions = [(_STAY, stay) for stay in stays] + [(_NO_ACTION, 0)] * (_ACTIONS - len(stays))
    return [field for action in actions for field in action]
