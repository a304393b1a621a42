"""A mission as a KMZ for DJI Pilot 2, in DJI's Waypoint Markup Language (WPML).

The KMZ has the route twice: `template.kml` to be edited, and `waylines.wpml` to be flown. Names,
numbers and ranges are those of the specification in DJI's Cloud API documentation.
"""

import io
import math
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from uav_planner.errors import InputError, unknown
from uav_planner.files.exports.markup import KML_NAMESPACE, MADE_BY, add, to_xml
from uav_planner.files.exports.mavlink import STRAIGHT_DOWN
from uav_planner.files.exports.missions import Autopilot, ExportedMission
from uav_planner.geometry.legs import distances_along

AUTOPILOT = Autopilot(
    "DJI Pilot 2", lambda path: path.over_pad, "max_dji_waypoints", 0.6, math.inf, top_speed=15.0
)

_TEMPLATE, _WAYLINES = "wpmz/template.kml", "wpmz/waylines.wpml"
_WPML_NAMESPACE = "http://www.dji.com/wpmz/1.0.3"
_STOP, _PASS = "toPointAndStopWithDiscontinuityCurvature", "toPointAndPassWithContinuityCurvature"
_LEAST_DAMPING = 0.2  # metres
_TAKE_OFF_HEIGHTS = 1.2, 1500.0  # metres
_HEADING = {
    "waypointHeadingMode": "followWayline",
    "waypointHeadingAngle": 0,
    "waypointPoiPoint": "0.000000,0.000000,0.000000",
    "waypointHeadingPathMode": "followBadArc",  # DJI's name for the shorter way round
}
_CAMERA_DOWN = "gimbalRotate", {
    "gimbalHeadingYawBase": "north", "gimbalRotateMode": "absoluteAngle",
    "gimbalPitchRotateEnable": 1, "gimbalPitchRotateAngle": STRAIGHT_DOWN,
    "gimbalRollRotateEnable": 0, "gimbalRollRotateAngle": 0,
    "gimbalYawRotateEnable": 0, "gimbalYawRotateAngle": 0,
    "gimbalRotateTimeEnable": 0, "gimbalRotateTime": 0, "payloadPositionIndex": 0,
}  # fmt: skip


class Model(NamedTuple):
    """WPML's numbers for an aircraft and its camera, and the lenses whose pictures are kept."""

    drone: int
    variant: int
    camera: int
    lenses: str


_CAMERAS = {
    "h20": (42, "wide"), "h20t": (43, "wide,ir"), "h20n": (61, "wide,ir"),
    "h30": (82, "wide"), "h30t": (83, "wide,ir"),
}  # fmt: skip
MODELS = {
    "m3e": Model(77, 0, 66, "wide"),
    "m3t": Model(77, 1, 67, "wide,ir"),
    "m3m": Model(77, 2, 68, "wide"),
    "m3d": Model(91, 0, 80, "wide"),
    "m3td": Model(91, 1, 81, "wide,ir"),
    "m30": Model(67, 0, 52, "wide"),
    "m30t": Model(67, 1, 53, "wide,ir"),
    **{
        airframe + ending: Model(number, 0, *_CAMERAS[ending[1:] or "h20t"])
        for airframe, number in (("m300", 60), ("m350", 89))
        for ending in ("", *(f"-{camera}" for camera in _CAMERAS))
    },
}


def model_of(uav: str, aircraft: str) -> Model:
    """Return the model that a UAV's `aircraft` names."""
    if not aircraft:
        raise InputError(
            f"a dji export needs {uav}'s aircraft: give --aircraft, or the aircraft key of the "
            f"scenario or the UAV. It is one of {', '.join(m for m in MODELS if '-' not in m)}"
        )
    if aircraft.lower() not in MODELS:
        raise unknown("DJI aircraft", aircraft, MODELS)
    return MODELS[aircraft.lower()]


def is_export(path: Path) -> bool:
    """Whether a file is a KMZ that was written by this module."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open(_TEMPLATE) as template:
            return MADE_BY.encode() in template.read(400)
    except Exception:  # a damaged archive fails in many ways, and none makes it ours
        return False


def kmz(mission: ExportedMission) -> bytes:
    """Return the KMZ. Its heights are above the take-off point."""
    if mission.path.over_pad < 2:
        raise InputError(f"{mission.id} only hovers over its pad, and DJI needs two waypoints")
    model, content = model_of(mission.id, mission.settings.aircraft), io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, root in ((_TEMPLATE, _template), (_WAYLINES, _waylines)):
            # An entry with no date of its own, so that the same plan gives the same bytes.
            entry = zipfile.ZipInfo(name)
            entry.external_attr, entry.compress_type = 0o644 << 16, zipfile.ZIP_DEFLATED
            archive.writestr(entry, to_xml(root(mission, model), signed=False))
    return content.getvalue()


def _template(mission: ExportedMission, model: Model) -> Element:
    root, folder = _document(mission, model, {"author": MADE_BY}, {})
    _fill(folder, {
        "templateType": "waypoint",
        "templateId": 0,
        "waylineCoordinateSysParam": {
            "coordinateMode": "WGS84", "heightMode": "relativeToStartPoint",
            "positioningType": "GPS",
        },
        "autoFlightSpeed": mission.path.speeds.max(),
        "globalHeight": mission.place(mission.path.rows[1])[2],
        "caliFlightEnable": 0,
        "gimbalPitchMode": "usePointSetting",
        "globalWaypointHeadingParam": _HEADING,
        "globalWaypointTurnMode": _STOP,
        "globalUseStraightLine": 1,
    })  # fmt: skip
    # Here the folder's imageFormat chooses the lenses, and some readers take only one at an action.
    for mark, row, height, groups in _placemarks(folder, mission, "wide"):
        _fill(mark, {
            # DJI's own files repeat a height above the take-off point as the ellipsoid's.
            "ellipsoidHeight": height, "height": height, "useGlobalHeight": 0,
            "useGlobalSpeed": 0, "waypointSpeed": mission.path.speeds[row + 1],
            "useGlobalHeadingParam": 1,
            "useGlobalTurnParam": 0, "waypointTurnParam": _turn(mission, row),
            "useStraightLine": 1, "gimbalPitchAngle": STRAIGHT_DOWN, "actionGroup": groups,
        })  # fmt: skip
    _fill(folder, {"payloadParam": {"payloadPositionIndex": 0, "imageFormat": model.lenses}})
    return root


def _waylines(mission: ExportedMission, model: Model) -> Element:
    rows = mission.path.rows
    highest = mission.place(rows[rows[:, 2].argmax()])[2]
    root, folder = _document(mission, model, {}, {"globalRTHHeight": highest})
    _fill(folder, {
        "templateId": 0,
        "executeHeightMode": "relativeToStartPoint",
        "waylineId": 0,
        "distance": round(distances_along(rows)[-1], 1),
        "duration": round(rows[-2, 3] - rows[1, 3], 1),
        "autoFlightSpeed": mission.path.speeds.max(),
        "startActionGroup": {"action": _actions(_CAMERA_DOWN)},
    })  # fmt: skip
    for mark, row, height, groups in _placemarks(folder, mission, model.lenses):
        _fill(mark, {
            "executeHeight": height, "waypointSpeed": mission.path.speeds[row + 1],
            "waypointHeadingParam": _HEADING, "waypointTurnParam": _turn(mission, row),
            "useStraightLine": 1, "actionGroup": groups,
        })  # fmt: skip
    return root


def _document(
    mission: ExportedMission, model: Model, head: dict[str, Any], config: dict[str, Any]
) -> tuple[Element, Element]:
    """Return a file's root, and its folder, which is still empty."""
    root = Element("kml", {"xmlns": KML_NAMESPACE, "xmlns:wpml": _WPML_NAMESPACE})
    document, (low, high) = add(root, "Document"), _TAKE_OFF_HEIGHTS
    _fill(document, head | {"missionConfig": {
        "flyToWaylineMode": "safely",
        "finishAction": "autoLand",  # goHome could first climb through the layers above
        # With no link, the route is the only way home that is known to be clear.
        "exitOnRCLost": "executeLostAction" if mission.straight_return else "goContinue",
        "executeRCLostAction": "goBack",
        "takeOffSecurityHeight": min(max(mission.place(mission.path.rows[1])[2], low), high),
        "globalTransitionalSpeed": mission.path.speeds.max(),
        **config,
        "droneInfo": {"droneEnumValue": model.drone, "droneSubEnumValue": model.variant},
        "payloadInfo": {
            "payloadEnumValue": model.camera, "payloadSubEnumValue": 0, "payloadPositionIndex": 0,
        },
    }})  # fmt: skip
    return root, add(document, "Folder")


def _placemarks(
    folder: Element, mission: ExportedMission, lenses: str
) -> Iterator[tuple[Element, int, float, list[dict[str, Any]]]]:
    """Add a placemark for each waypoint. Yield it, with its row, its height and its actions."""
    path = mission.path
    photo = {
        "fileSuffix": "search", "payloadPositionIndex": 0,
        "useGlobalPayloadLensIndex": 1, "payloadLensIndex": lenses,
    }  # fmt: skip
    count = 0
    for index, row in enumerate(range(1, path.over_pad + 1)):
        lat, lon, height = mission.place(path.rows[row])
        mark = add(folder, "Placemark")
        add(mark, "Point/coordinates", f"{lon:.8f},{lat:.8f}")
        _fill(mark, {"index": index})
        groups: list[dict[str, Any]] = []
        if (hold := round(path.holds[row], 1)) > 0:
            arrival = {"actionTriggerType": "reachPoint"}
            groups.append(_group(count, index, index, arrival, ("hover", {"hoverTime": hold})))
        if index == 0:
            every = {
                "actionTriggerType": "multipleDistance",
                "actionTriggerParam": mission.photo_spacing,
            }
            actions = _CAMERA_DOWN, ("takePhoto", photo)
            groups.append(_group(count + len(groups), 0, path.over_pad - 1, every, *actions))
        count += len(groups)
        yield mark, row, height, groups


def _turn(mission: ExportedMission, row: int) -> dict[str, Any]:
    """Return a turn that is flown through, as planned, unless the aircraft must stop there."""
    damping = mission.path.curve(row)
    mode = _PASS if damping > _LEAST_DAMPING else _STOP
    return {"waypointTurnMode": mode, "waypointTurnDampingDist": max(damping, _LEAST_DAMPING)}


def _group(
    number: int, first: int, last: int, trigger: dict[str, Any], *actions: tuple[str, Any]
) -> dict[str, Any]:
    return {
        "actionGroupId": number, "actionGroupStartIndex": first, "actionGroupEndIndex": last,
        "actionGroupMode": "sequence", "actionTrigger": trigger, "action": _actions(*actions),
    }  # fmt: skip


def _actions(*actions: tuple[str, Any]) -> list[dict[str, Any]]:
    return [
        {"actionId": number, "actionActuatorFunc": name, "actionActuatorFuncParam": parameters}
        for number, (name, parameters) in enumerate(actions)
    ]


def _fill(parent: Element, content: dict[str, Any]) -> None:
    """Add a WPML element for each key. A dictionary nests, and a list repeats the element."""
    for name, values in content.items():
        for value in values if isinstance(values, list) else [values]:
            if isinstance(value, dict):
                _fill(add(parent, f"wpml:{name}"), value)
            else:
                add(parent, f"wpml:{name}", f"{value:.10g}" if isinstance(value, float) else value)
