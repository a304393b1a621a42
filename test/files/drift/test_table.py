import numpy as np
import pytest

from uav_planner.errors import InputError, TooLarge
from uav_planner.files.drift import table
from uav_planner.files.scenario import read_document

PLAIN = "particle,t,x,y\n0,0,100,200\n0,600,160.5,260\n1,0,300,400\n1,600,330,340\n"
PLACES = [[[100, 200], [300, 400]], [[160.5, 260], [330, 340]]]


@pytest.fixture
def read(tmp_path):
    def scenario_of(text, section=None, station=None, encoding="utf-8", **keys):
        (tmp_path / "drift.csv").write_text(text, encoding)
        document = {
            "map": {"drift": "drift.csv", **(section or {})},
            "fleet": [{"station": station or {"x": 15, "y": 15}}],
            **(keys if "horizon" in keys else {"endurance": 600, "swath": 50, **keys}),
        }
        return read_document(document, tmp_path).scenario

    return scenario_of


@pytest.fixture(params=["whole", "in blocks"], autouse=True)
def _block_size(request, monkeypatch):
    if request.param == "in blocks":
        monkeypatch.setattr(table, "_FIRST_BLOCK", 70)
        monkeypatch.setattr(table, "_BLOCK", 1)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "# " + PLAIN.replace(",", " "),
        PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        "Run 7\n\n" + PLAIN + "\n# the end\nTotal,1200,890.5,1200\n",
        'Time (min),ID,y (km),x (km)\n10,"a,1",.26,.1605\n0,b,.4,.3\n0,"a,1",.2,.1\n10,b,.34,.33\n',
        "id,t [hrs],x_kilometres,y (feet)\n0,0,.1,656.168\n0,10min,.1605,853.0184\n"
        "1,0,.3,1312.336\n1,0.16666666666666666,.33,1115.4856\n",
        PLAIN + "particle,t,x,y\n2,0,,\n1,600,330,340\n",
    ],
)
def test_a_table_means_the_same_however_it_is_saved(read, text):
    for encoding in ("utf-8-sig", "utf-16"):
        drift = read(text, encoding=encoding).drift
        assert drift.times.tolist() == [0, 600] and drift.weights.tolist() == [0.5, 0.5]
        assert drift.places == pytest.approx(np.array(PLACES))


def test_points_part_thousands_in_a_file_with_decimal_commas(read):
    rows = "".join(f"0;{t};{t},5;0\n" for t in range(9))
    drift = read(f"particle;t;x;y\n{rows}0;1.200;1.160;0\n").drift
    assert (drift.times[-1], drift.places[-1, 0, 0]) == (1200, 1160)


@pytest.mark.parametrize("title", ["t [Std]", "time (hours since 2025-06-01)"])
def test_time_on_a_clock_that_is_not_known_is_refused(read, title):
    with pytest.raises(InputError, match="is not understood: give dates"):
        read(PLAIN.replace(",t,", f",{title},"))


def test_the_map_shows_the_start_and_spans_the_whole_way(read):
    scenario = read(PLAIN + "1,900,2000,340\n")
    grid, values = scenario.map.grid, scenario.map.values
    assert grid.centres(np.argwhere(values)) == pytest.approx(np.array(PLACES[0][::-1]), abs=25)
    assert grid.corners[:, 0].max() > 2000


def test_gaps_are_bridged_and_a_particle_stands_still_beyond_its_times(read):
    scenario = read("particle,t,x,y\na,0,0,0\na,400,400,0\nb,100,50,50\nb,200,90,50\n")
    assert scenario.drift.places[..., 0].T.tolist() == [[0, 100, 200, 400], [50, 50, 90, 90]]
    assert "1 particles appear after the plan starts" in scenario.notes[0]


@pytest.mark.parametrize(("p", "expected"), [((".1", "30%"), [0.1, 0.3]), ("13", [0.25, 0.75])])
def test_weights_are_probabilities_unless_they_sum_past_1(read, p, expected):
    text = "particle,t,x,y,p\n0,0,10,20,{}\n1,0,300,40,{}\n0,60,10,20,\n1,60,300,40,\n".format(*p)
    assert read(text).drift.weights == pytest.approx(expected)


@pytest.mark.parametrize(
    ("times", "start"),
    [
        (("2025-06-01T12:00:00Z", "2025-06-01T12:10:00Z"), "2025-06-01 14:04+02:00"),
        (("01.06.2025 12:00", "01.06.2025 12:10"), "2025-06-01T12:04"),
        (("1748779200", "1748779800"), "2025-06-01T12:04Z"),
    ],
)
def test_dates_count_from_the_start_time(read, times, start):
    text = "particle,t,x,y\n0,{},100,200\n0,{},700,200\n".format(*times)
    assert read(text, start_time=start).drift.at(0).tolist() == [[340, 200]]
    assert read(text, {"start_time": start}).drift.times.tolist() == [-240, 360]
    with pytest.raises(InputError, match=r"from 2025-06-01 12:00:00 to .* start_time"):
        read(text)


@pytest.mark.parametrize("lon", [-5.0, 179.995])
def test_degrees_land_where_the_map_frame_puts_them(read, lon):
    east = (lon + 0.02 + 180) % 360 - 180
    text = f"particle,t,lat,lon\n0,0,60.001,{lon}\n0,600,60.013,{east}\n1,0,60.005,{lon}\n"
    scenario = read(text, station={"lat": 60, "lon": lon})
    expected = np.column_stack(scenario.origin.to_map([60.013, 60.005], [east, lon]))
    assert scenario.drift.places[1] == pytest.approx(expected, abs=0.01)


def test_under_a_horizon_times_are_steps_and_cells_count_from_zero(read):
    scenario = read("particle,t,x,y\n0,0,107,47\n0,3,-13,47\n", {"resolution": 30}, horizon=4)
    assert scenario.drift.times.tolist() == [0, 3]
    assert (scenario.map.grid.corners % 30 == 0).all() and scenario.map.grid.resolution == 30


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,0,1,2\n", "needs a header"),
        ("t,x,y\n0,1,2\n", "must be called particle"),
        ("particle,t,x,y\n0,0,,\n", "no particles"),
        (PLAIN + "1,600,331,340\n", "particle 1 is in two places"),
        (PLAIN + "1,900,331,5,340\n", "line 6 has 5 cells"),
        (PLAIN + "1,900,,340\n", "line 6: it has no x"),
        (PLAIN + "1,soon,1,340\n", "line 6: t must be a number"),
        (PLAIN + "1,2025-06-01 12:00,1,340\n", "use one kind"),
        (PLAIN + "1,01/02/2025 12:00,1,340\n", "day or its month first"),
        ("particle,t,x,y\n0,45822.41,1,2\n0,45822.42,9,2\n", "day numbers"),
        (PLAIN + "1,900,9e9,340\n", "km across"),
        ("particle,t,x,y,p\n0,0,1,2,0.1\n0,9,1,2,0.2\n", "two weights"),
        ("particle,t,x,y,p\n0,0,1,2,-1\n", "negative"),
        ("particle,t,x,y\n0,0,-5.1,50.2\n1,0,-5.11,50.21\n", "look like degrees"),
    ],
)
def test_a_fault_is_named(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_too_many_positions_are_refused_before_room_is_made_for_them(read, monkeypatch):
    monkeypatch.setattr(table, "_BLOCK", 1 << 20)
    with pytest.raises(TooLarge, match="6,000,000 positions"):
        read("particle,t,x,y\n" + "".join(f"{n},{n},1,2\n" for n in range(2500)))
