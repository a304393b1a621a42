"""Every command of the field guide, with a fixed amount of work in place of the deadline."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from basemaps import mbtiles
from fieldwork import LAT, LON, at, geojson, geotiff, ring, succeeds, written

GUIDE = (Path(__file__).parents[2] / "docs" / "field-guide.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", GUIDE)


def bring_the_teams_files():
    for scenario in blocks("yaml"):
        written(Path(scenario.split()[1]), scenario)
    mbtiles("village.mbtiles", (LON, LAT), {13: 1})
    corners = " ".join(f"{lon},{lat}" for lon, lat in ring(300, 200, 700, 500))
    outline = f"<outerBoundaryIs><LinearRing><coordinates>{corners}</coordinates></LinearRing>"
    area = f"<Placemark><Polygon>{outline}</outerBoundaryIs></Polygon></Placemark>"
    written(Path("no-fly.kml"), f"<kml>{area}</kml>")
    sides = {"West": ring(-900, -900, 0, 900), "East": ring(0, -900, 900, 900)}
    geojson(Path("segments.geojson"), *(([side], {"name": name}) for name, side in sides.items()))
    slope = np.tile(np.linspace(20, 80, 120), (100, 1))
    geotiff(Path("dem.tif"), slope, "EPSG:4326", (0.001, 0, -2.765, 0, -0.001, 51.167))
    for name, north in (("alpha", 0), ("bravo", -60), ("team1", 100)):
        points = ('<trkpt lon="{}" lat="{}"/>'.format(*at(x, north)) for x in (-200, 400))
        written(Path(f"{name}.gpx"), f"<gpx><trk><trkseg>{''.join(points)}</trkseg></trk></gpx>")


def test_guide_leads_to_missions_and_a_briefing_for_each_call_out(tmp_path, monkeypatch):
    for library in ("jinja2", "matplotlib"):
        pytest.importorskip(library)
    monkeypatch.chdir(tmp_path)
    bring_the_teams_files()
    commands = "".join(blocks("sh")).replace("\\\n", " ").splitlines()
    assert len(commands) == GUIDE.count("uav-planner ")
    for line in commands:
        program, *words = shlex.split(line)
        assert program == "uav-planner"
        succeeds(*words, *(["--iterations", 2] if words[0] == "plan" else []))
    for name in re.findall(r"[\w-]+\.(?:csv|html|json|plan|png)\b", GUIDE):
        assert Path(name).stat().st_size > 0
    for name in ("first", "sortie1", "village", "water", "sortie2"):
        assert json.loads(Path(f"{name}.json").read_text())["probability"] > 0.05
    assert "contours every" in Path("sortie1.html").read_text(encoding="utf-8")
    assert "Basemap: " in Path("village.html").read_text(encoding="utf-8")
    handed_over = Path("sortie2.html").read_text(encoding="utf-8")
    assert all(words in handed_over for words in ("Last seen at", "Glove", "West", "Lollover"))
    assert len(list(Path().glob("village-*.kmz"))) == 6
