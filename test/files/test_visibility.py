import json

import numpy as np
import pytest

from uav_planner.errors import InputError
from uav_planner.files.scenario import read_document
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.scoring.looks import visibility_at

ORIGIN = GeoOrigin(50.0, -5.0)


def read(folder, visibility, **keys):
    np.save(folder / "map.npy", np.ones((2, 2)))
    section = {"file": "map.npy", "resolution": 100, "origin": "50, -5", "visibility": visibility}
    document = {"map": section, "fleet": [{"station": [0, 0]}]} | (keys or {"range": 900})
    return read_document(document, folder).scenario


def seen(scenario, *points):
    return visibility_at(scenario.visibility, *np.array(points, float).T).tolist()


def test_a_raster_has_the_rows_of_the_map_and_is_open_where_it_has_no_data(tmp_path):
    (tmp_path / "seen.csv").write_text("25%,50%\nnan,0%\n")
    scenario = read(tmp_path, "seen.csv")
    assert seen(scenario, (50, 150), (150, 150), (50, 50), (150, 50)) == [0.25, 0.5, 1, 0]
    assert "no data for 25% of the map" in scenario.notes[-1]


def test_a_list_of_points_must_be_a_grid(tmp_path):
    table = "x,y,visibility\n50,50,0.1\n150,50,0.2\n50,150,0.3\n150,150,0.4\n"
    (tmp_path / "seen.csv").write_text(table)
    assert seen(read(tmp_path, "seen.csv"), (60, 60), (140, 140)) == pytest.approx([0.1, 0.4])
    (tmp_path / "seen.csv").write_text(table + "61,77,0.1\n68,53,0.1\n")
    with pytest.raises(InputError, match="must lie on a grid"):
        read(tmp_path, {"file": "seen.csv", "resolution": 40})


@pytest.mark.parametrize("classes", [{3: 0.25, 41: "50%"}, "3=0.25, 41=0.5"])
def test_land_cover_finer_than_the_map_keeps_its_detail(tmp_path, classes):
    head = "ncols 4\nnrows 1\nxllcorner 0\nyllcorner 0\ndx 50\ndy 200\n"
    (tmp_path / "cover.asc").write_text(head + "3 41 7 3\n")
    scenario = read(tmp_path, {"file": "cover.asc", "classes": classes})
    assert seen(scenario, (25, 9), (75, 9), (125, 9), (175, 9)) == [0.25, 0.5, 1, 0.25]
    assert "not in the table, and are taken as open: 7." in scenario.notes[-1]
    with pytest.raises(InputError, match="For land cover, give each class"):
        read(tmp_path, "cover.asc")


@pytest.mark.parametrize("entry", [{}, {"classes": {"Forest": 0.2, "scrub": 0.6}}])
def test_where_polygons_overlap_the_lowest_counts(tmp_path, entry):
    features = []
    for west, east, share, cover in ((-50, 150, 0.6, "scrub"), (50, 100, 0.2, "forest")):
        lat, lon = ORIGIN.to_earth([west, east, east, west, west], [-50, -50, 250, 250, -50])
        shape = {"type": "Polygon", "coordinates": [list(zip(lon, lat, strict=True))]}
        properties = {"visibility": share, "landuse": cover}
        features.append({"type": "Feature", "properties": properties, "geometry": shape})
    (tmp_path / "a.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    scenario = read(tmp_path, {"file": "a.json"} | entry)
    assert seen(scenario, (20, 90), (70, 90), (170, 90)) == pytest.approx([0.6, 0.2, 1], abs=0.01)


def test_a_file_that_misses_the_map_is_refused(tmp_path):
    head = "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 9000\ncellsize 30\n"
    (tmp_path / "seen.asc").write_text(head + "0.5\n")
    with pytest.raises(InputError, match="says nothing of the map's ground"):
        read(tmp_path, "seen.asc")


def test_a_horizon_refuses_it_by_name(tmp_path):
    with pytest.raises(InputError, match="visibility needs a range or an endurance"):
        read(tmp_path, "map.npy", horizon=4)
