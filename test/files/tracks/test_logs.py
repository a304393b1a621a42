"""What counts of a log. The map is a square kilometre, so with a 50 m swath 200 m is 1%."""

import gpxpy
import numpy as np
import pytest

import logbook
from fieldwork import written
from logbook import gpx, journey
from uav_planner import Scenario
from uav_planner.errors import InputError
from uav_planner.files.tracks.flown import Source, read_covered
from uav_planner.geometry.frames import GeoOrigin

SCENARIO = Scenario.from_array(
    np.ones((20, 20)), resolution=50, stations=[(0, 0)], origin=GeoOrigin(51.117, -2.705),
    range=1000, swath=50,
)  # fmt: skip
# A walk of 300 m, a take-off, 600 m flown, a landing, and a walk of 120 m.
SORTIE = journey(
    (100, 100, 0, 0), (100, 400, 0, 250), (100, 400, 60, 270), (700, 400, 60, 330),
    (700, 400, 0, 360), (700, 520, 0, 460), every=2,
)  # fmt: skip
LEG = journey((0, 500, 60, 0), (1000, 500, 60, 100), every=10)
FORMATS = {
    "a.gpx": gpx,
    "utf-16.gpx": lambda rows: gpx(rows).encode("utf-16"),
    "prefixed.gpx": lambda rows: gpx(rows).replace("<", "<g:").replace("<g:/", "</g:")[24:],
    "a.kml": logbook.kml,
    "caltopo.json": logbook.caltopo,
    "airdata.csv": logbook.airdata,
    "litchi.csv": logbook.litchi,
    "spreadsheet.csv": logbook.spreadsheet,
    "a.ulg": logbook.ulog,
    "a.tlog": logbook.tlog,
    "first.tlog": lambda rows: logbook.tlog(rows, first_version=True),
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.gpx"):
        """Return the metres that count, what is said of the rest, and the sweeps."""
        covered = read_covered(Source(written(tmp_path / name, content)), SCENARIO)
        legs = [np.hypot(*np.diff(sweep.track[:, :2], axis=0).T).sum() for sweep in covered.flown]
        return round(sum(legs)), " ".join(covered.remarks), covered.flown

    return read


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_flight_and_its_times_without_the_walks(read, name):
    metres, said, (sweep,) = read(FORMATS[name](SORTIE), name)
    assert metres == pytest.approx(600, abs=10)
    assert said == "has these left out: 0.4 km that looks to be on the ground"
    x, y, time = sweep.track.T
    assert y == pytest.approx(400, abs=6)
    assert np.diff(np.interp([200, 600], x, time)) == pytest.approx(40, abs=0.1)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("padding", [b"", bytes(100)])
def test_log_that_is_cut_short_counts_up_to_the_cut(read, name, padding):
    content = FORMATS[name](journey((0, 500, 60, 0), (1000, 500, 60, 100)))
    content = content if isinstance(content, bytes) else content.encode()
    start = max(content.find(b"<gx:coord>"), 0)  # KML has all its times first
    cut = content[: (start + (len(content) - start) * 4 // 5) // 2 * 2]
    assert read(cut + padding, name)[0] == pytest.approx(780, 0.04)


def test_px4_log_that_ends_in_blank_blocks_counts_up_to_them(read):
    content, blank = logbook.ulog(LEG), bytes(70_000) + b"\xff" * 512
    metres, said, _ = read(content + blank, "a.ulg")
    assert metres == 1000
    assert "is damaged in places" in said
    with pytest.raises(InputError, match="no track"):
        read(content[:16] + blank, "a.ulg")


def test_cut_is_told_and_one_before_any_point_is_refused(read):
    told = "is cut short, and counts up to the cut"
    assert read(gpx(LEG)[:-40])[:2] == (900, told)
    assert read(logbook.litchi(LEG)[:-25], "a.csv")[1] == told
    with pytest.raises(InputError, match="cut short"):
        read(gpx(LEG)[:110])


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("strays", [1, 3])
def test_glitch_is_left_out_and_the_track_joined_across_it(read, strays, timed):
    rows = journey((0, 500, 60, 0), (1000, 500, 60, 100), every=5)
    rows = np.insert(rows, 5, [(200, 4000, 60, 21 + n) for n in range(strays)], axis=0)
    metres, said, (_,) = read(gpx(rows, timed))
    assert metres == 1000
    assert f"{strays} point" in said


def test_stray_fix_in_a_sparse_log_is_left_out_though_the_way_back_is_slow_enough(read):
    rows = journey((0, 500, 60, 0), (1200, 500, 60, 240), every=60)
    assert read(gpx(np.insert(rows, 2, (300, 2000, 60, 61), axis=0)))[0] == 1200


@pytest.mark.parametrize(
    ("seconds", "words"), [(1, "0.4 km of jumps"), (40, "0.4 km across pauses"), (900, "pauses")]
)
def test_ground_across_a_jump_or_a_pause_is_not_searched(read, seconds, words):
    later = journey((700, 500, 60, 30 + seconds), (1000, 500, 60, 60 + seconds))
    metres, said, _ = read(gpx([*journey((0, 500, 60, 0), (300, 500, 60, 30)), *later]))
    assert metres == 600
    assert words in said
    assert "ground" not in said


@pytest.mark.parametrize(
    "point", ['lat="" lon=""', 'lat="0" lon="0"', 'lat="NaN"', 'lat="91" lon="1"']
)
def test_point_with_no_fix_is_left_out(read, point):
    metres, said, _ = read(gpx(LEG).replace("</trkpt>", f"</trkpt><trkpt {point}/>", 1))
    assert (metres, said) == (1000, "has these left out: 1 point with no fix")


@pytest.mark.parametrize(
    ("corners", "metres"),
    [
        ([(0, 0, 0, 0), (0, 0, 40, 20), (300, 0, 40, 220), (300, 0, 0, 240)], 300),
        ([(0, 0, 60, 0), (300, 0, 60, 30), (300, 0, 60, 60), (0, 0, 60, 90)], 600),
        ([(0, 0, 60, 0), (3000, 0, 60, 60)], 3000),
        ([(0, 0, 0, 0), (0, 0, 30, 10), (600, 0, -60, 70), (900, 0, -60, 100)], 900),
        ([(0, 0, 0, 0), (600, 0, 120, 600), (600, 0, 180, 620), (900, 0, 180, 650)], 300),
        ([(0, 0, 2, 0), (900, 0, 0, 60), (900, 0, 0, 99), (900, 0, 60, 120), (0, 0, 60, 200)], 900),
        ([(0, 0, 0, 0), (600, 0, 0, 500)], 0),
    ],
    ids=["slow flight", "hover", "aeroplane", "off a cliff", "walk uphill", "drive", "only a walk"],
)  # fmt: skip
@pytest.mark.parametrize("name", ["a.gpx", "airdata.csv"])
def test_flight_is_told_from_the_ground(read, name, corners, metres):
    assert read(FORMATS[name](journey(*corners)), name)[0] == pytest.approx(metres, abs=45)


def test_walks_show_by_their_height_in_a_log_with_no_times(read):
    assert read(gpx(SORTIE, timed=False))[:2] == (
        600,
        "has these left out: 0.4 km that looks to be on the ground",
    )
    uphill = journey((0, 0, 60, 0), (500, 0, 60, 50), (900, 0, 160, 90))
    assert read(gpx(uphill, timed=False))[:2] == (900, "")


def test_noisy_walk_at_ten_fixes_a_second_is_still_a_walk(read):
    rows = journey((0, 0, 0, 0), (120, 0, 0, 100), (120, 0, 60, 120), (520, 0, 60, 160), every=0.1)
    rows[:, :3] += np.random.default_rng(1).normal(0, 0.4, (len(rows), 3))
    _, _, (sweep,) = read(gpx(rows))
    assert (sweep.track[0, 0], sweep.track[-1, 0]) == pytest.approx((120, 520), abs=8)


@pytest.mark.parametrize("every", [1, 5, 10])
def test_long_walk_with_a_poor_receiver_is_still_a_walk(read, every):
    corners = (0, 0, 0, 0), (1200, 0, 30, 1000), (1200, 0, 90, 1020), (1200, 500, 90, 1070)
    rows = journey(*corners, every=every)
    rows[:, :3] += np.random.default_rng(1).normal(0, 3, (len(rows), 3))
    assert min(sweep.track[:, 0].min() for sweep in read(gpx(rows))[2]) > 1170


@pytest.mark.parametrize("timed", [True, False])
def test_log_of_only_the_turns_counts_whole(read, timed):
    corners = [(0, 0), (900, 0), (900, 50), (850, 50), (850, 150), (700, 150), (700, 200), (0, 200)]
    flown = np.r_[0, np.hypot(*np.diff(corners, axis=0).T).cumsum()]
    rows = np.column_stack([corners, np.full(8, 60), flown / 10])
    assert read(gpx(rows, timed))[:2] == (pytest.approx(flown[-1], abs=1), "")


def test_gpx_agrees_with_a_parser_however_it_is_written_and_wherever_a_piece_ends(
    read, monkeypatch
):
    aside = "<trkpt lat='51.2' lon='-2.8'></trkpt>"
    text = gpx(LEG).replace(
        "<trk>", f"<wpt lat='51.3' lon='-2.6'/><rte>{aside.replace('trk', 'rte')}</rte><trk>"
    )
    text = text.replace("</trkpt>", f"<desc><![CDATA[{aside}]]></desc></trkpt><!-- {aside} -->", 3)
    text = text.replace("<ele>140.0</ele>", "", 2).replace('" lon="', '"\n lon = "', 4)
    points = gpxpy.parse(text).tracks[0].segments[0].points
    places = SCENARIO.origin.to_map(*zip(*((p.latitude, p.longitude) for p in points), strict=True))
    for piece in range(40, 110, 3):
        monkeypatch.setattr("uav_planner.files.tracks.gpx._PIECE", piece)
        _, said, (sweep,) = read(text)
        assert (said, sweep.track[:, :2]) == ("", pytest.approx(np.transpose(places)))


@pytest.mark.parametrize(
    "rows",
    [
        '"10,000",51.12,-2.705,60\n"70,000",51.12,-2.696,60\nTotal,102.24,-5.4,120',
        "10.000;51,12;-2,705;197 ft\n70.000;51,12;-2,696;197 ft",
    ],
)
def test_log_that_has_been_through_a_spreadsheet(read, rows):
    head = (";" if ";" in rows else ",").join(["time (ms)", "lat", "lon", "agl"])
    metres, said, (sweep,) = read(f"{head}\n{rows}\n", "a.csv")
    assert (metres, said, np.ptp(sweep.track[:, 2])) == (630, "", 60)


def test_vehicles_in_one_telemetry_log_are_not_joined(read):
    pairs = zip(LEG, LEG + np.array([0, 200, 0, 0]), strict=True)
    content = b"".join(logbook.tlog([one]) + logbook.tlog([other], 2) for one, other in pairs)
    told = "ends in flight, as if cut short, and counts up to there"
    assert read(content, "a.tlog")[:2] == (pytest.approx(2000, abs=1), told)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "x,y\n1,2\n", "no header that names a latitude"),
        ("a.csv", "t,lat,lon\n0,51,2\n500,51,2\n1000,51,2\n", "no unit"),
        ("a.csv", "lat,lon\n151,2\n151,3\n", "swapped"),
        ("a.ulg", "text", "not a PX4 log"),
        ("a.tlog", "text", "not a MAVLink"),
        ("a.gpx", "<kml/>", "not GPX"),
        ("a.gpx", "<gpx><wpt lat='1' lon='2'/></gpx>", "no track"),
        ("a.dat", "text", "comes from"),
    ],
)
def test_what_is_no_log_is_refused(read, name, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content, name)
