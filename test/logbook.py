"""A flight, written as each kind of log. Its rows are x, y, height above the pad, and time."""

import json
import struct
from datetime import datetime, timezone

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from fieldwork import at

START = datetime(2026, 3, 14, 10, tzinfo=timezone.utc).timestamp()
PAD = 80  # metres above the sea


def journey(*corners, every=1.0):
    """Return fixes along straight legs between corners of x, y, height and time."""
    corners = np.array(corners, float)
    times = np.arange(corners[0, 3], corners[-1, 3] + every / 2, every)
    return np.column_stack([np.interp(times, corners[:, 3], column) for column in corners.T])


def _fixes(rows):
    return [(*at(x, y)[::-1], height, time) for x, y, height, time in np.array(rows).tolist()]


def _date(time, form="%Y-%m-%dT%H:%M:%SZ"):
    return datetime.fromtimestamp(START + time, timezone.utc).strftime(form)


def gpx(rows, timed=True):
    points = "".join(
        f'<trkpt lat="{lat:.7f}" lon="{lon:.7f}"><ele>{PAD + height:.1f}</ele>'
        + f"<time>{_date(time)}</time>" * timed
        + "</trkpt>\n"
        for lat, lon, height, time in _fixes(rows)
    )
    head = '<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">'
    return f"{head}<trk><trkseg>\n{points}</trkseg></trk></gpx>\n"


def kml(rows):
    fixes = _fixes(rows)
    times = "".join(f"<when>{_date(time)}</when>\n" for *_, time in fixes)
    places = "".join(f"<gx:coord>{e:.7f} {n:.7f} {PAD + z}</gx:coord>\n" for n, e, z, _ in fixes)
    return f"<kml><Placemark><gx:Track>{times}{places}</gx:Track></Placemark></kml>"


def caltopo(rows, **properties):
    line = [[lon, lat, PAD + z, (START + time) * 1000] for lat, lon, z, time in _fixes(rows)]
    return geojson(({"type": "LineString", "coordinates": line}, properties))


def geojson(*shapes):
    features = [{"type": "Feature", "properties": p, "geometry": shape} for shape, p in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features})


def airdata(rows):
    head = "time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff(feet),"
    return f"{head}height_above_ground_at_drone_location(feet),satellites,message\n" + "".join(
        f"{time * 1000:.0f},{_date(time, '%Y-%m-%d %H:%M:%S')},{lat:.7f},{lon:.7f},"
        f"{height / 0.3048:.1f},Available with a subscription,17,\n"
        for lat, lon, height, time in _fixes(rows)
    )


def litchi(rows):
    head = "latitude,longitude,altitude(m),time(millisecond),home_latitude,home_longitude,isflying"
    return f"{head}\n" + "".join(
        f"{lat:.7f},{lon:.7f},{height:.1f},{time * 1000:.0f},51.1,-2.7,{int(height > 0)}\n"
        for lat, lon, height, time in _fixes(rows)
    )


def spreadsheet(rows):
    """With a title, semicolons, decimal commas, and the day first."""
    return "Flug 3\n\nTime;Lat;Lon;Alt [ft]\n" + "".join(
        f"{_date(time, '%d/%m/%Y %I:%M:%S %p')};{lat:.7f};{lon:.7f};{(PAD + height) / 0.3048:.1f}\n"
        for lat, lon, height, time in _fixes(rows)
    ).replace(".", ",")


def ulog(rows):
    def message(kind, body):
        return struct.pack("<Hc", len(body), kind) + body

    topics = {
        b"vehicle_global_position": b"uint64_t timestamp;double lat;double lon;float alt;",
        b"vehicle_land_detected": b"uint64_t timestamp;bool landed;",
    }
    parts = [b"ULog\x01\x12\x35\x01" + bytes(8)]
    parts += [message(b"F", name + b":" + fields) for name, fields in topics.items()]
    parts += [message(b"A", struct.pack("<BH", 0, n) + name) for n, name in enumerate(topics)]
    for lat, lon, height, time in _fixes(rows):
        parts.append(message(b"D", struct.pack("<HQ?", 1, int(time * 1e6), height == 0)))
        parts.append(message(b"D", struct.pack("<HQddf", 0, int(time * 1e6), lat, lon, height)))
    return b"".join(parts)


def tlog(rows, vehicle=1, first_version=False):
    link, parts = mavlink.MAVLink(None, vehicle, 1), []
    for lat, lon, height, time in _fixes(rows):
        place = round(lat * 1e7), round(lon * 1e7), round((PAD + height) * 1e3), round(height * 1e3)
        for message in (
            link.heartbeat_encode(2, 3, 128 * (height > 0), 0, 4),
            link.attitude_encode(0, 0, 0, 0, 0, 0, 0),
            link.global_position_int_encode(int(time * 1e3), *place, 0, 0, 0, 0),
        ):
            parts += [
                struct.pack(">Q", int((START + time) * 1e6)),
                message.pack(link, first_version),
            ]
    return b"".join(parts)
