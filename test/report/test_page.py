"""The report, in a real browser with the network off."""

import dataclasses
import math
import os
import re
import shutil

import numpy as np
import pytest
import shapely

import uav_planner
from drawing import drawn_scenario
from uav_planner.geometry.frames import Point
from uav_planner.model.drift import Drift
from uav_planner.model.knowledge import Clue, Segment, SegmentResult
from uav_planner.report.page import write_report
from uav_planner.report.settings import ReportSettings

ODD = '<b>&"x</script>'
PICTURE = """
    S . . # . 9 9
    . 4 . # . 9 9
    . 4 . # . 5 5
    . . . . . . .
"""


@pytest.fixture(scope="module")
def plan_and_path(tmp_path_factory):
    pytest.importorskip("jinja2")
    scenario = drawn_scenario(PICTURE, uavs=2, endurance=400, detection=0.7)
    fleet = dataclasses.replace(scenario.fleet[0], id=ODD), scenario.fleet[1]
    scenario = dataclasses.replace(scenario, fleet=fleet)
    plan = uav_planner.plan(scenario, iterations=20, threads=1)
    result = SegmentResult(ODD, 0.5, 0.4, 0.2, 0.7, 0.35)
    plan = dataclasses.replace(plan, warnings=(ODD,), segments=(result,))
    scenario = dataclasses.replace(
        scenario,
        last_seen=Point(*plan.uavs[0].waypoints[0, :2]),
        clues=(Clue(ODD, 150, 50, 20, 0.6),),
        segments=(Segment(ODD, shapely.box(0, 0, 90, 60), 0.5),),
    )
    path = tmp_path_factory.mktemp("report") / "plan.html"
    write_report(scenario, plan, path, ReportSettings(incident=ODD, date=ODD, sortie=ODD))
    return plan, path


@pytest.fixture(scope="module")
def page(plan_and_path):
    api = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (browser := next(filter(None, map(shutil.which, names)), None)):
        give_up = pytest.fail if os.environ.get("UAV_PLANNER_REQUIRE_BROWSER") else pytest.skip
        give_up("needs a browser: apt install chromium")
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page(offline=True)
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
        page.goto(plan_and_path[1].as_uri())
        yield page
        assert not faults


def test_names_are_shown_as_text(page):
    assert page.locator("tbody th").all_inner_texts().count(ODD) == 2  # a UAV and a segment
    for place in ("h1", "#occasion", "#known", ".pin.label", ".sheet h2"):
        assert ODD in page.inner_text(place)
    assert page.locator("b").count() == 0


def test_figures_are_the_plans_with_the_detection_beside_them(page, plan_and_path):
    plan = plan_and_path[0]
    assert f"{plan.probability:.1%}" in page.inner_text("#probability")
    assert "detection 0.7" in page.inner_text("#probability")
    assert "%" in page.inner_text("#gain strong")
    assert f"{plan.upper_bound:.1%}" in page.inner_text("#gap")


def test_it_warns_of_a_straight_return_over_the_wall(page):
    assert "failsafe return would cross a no-fly area" in page.inner_text("#warnings")


def test_the_plans_own_warnings_come_first_in_the_box(page):
    assert page.locator("#warnings li").first.inner_text() == ODD


def test_slider_moves_a_drifting_cloud_and_takes_away_those_found(page, plan_and_path, tmp_path):
    start = np.random.default_rng(0).normal((60, 60), 15, (200, 2))
    drift = Drift(
        np.array([0, 900.0]), np.array([start, start + np.array([900, 0])]), np.full(200, 0.005)
    )
    scenario = dataclasses.replace(drawn_scenario(PICTURE, range=900, swath=30), drift=drift)
    plan = uav_planner.plan(scenario, solver="dijkstra")
    write_report(scenario, plan, tmp_path / "drift.html")
    page.goto((tmp_path / "drift.html").as_uri())

    def dots(time):
        page.fill("#time", str(time))
        return [
            float(dot.split(",")[0]) for dot in page.get_attribute("#cloud", "d").split("M")[1:]
        ]

    first, last = dots(0), dots(page.get_attribute("#time", "max"))
    page.goto(plan_and_path[1].as_uri())
    assert min(last) > np.mean(first)
    assert 1 - len(last) / len(first) == pytest.approx(plan.probability, abs=0.05)


def test_slider_moves_the_uavs_and_the_probability(page, plan_and_path):
    end = page.get_attribute("#time", "max")
    page.fill("#time", "0")
    assert page.inner_text("#moment") == "0:00 · 0.0%"
    page.fill("#time", str(int(end) // 2))
    assert page.locator(".now[visibility=visible]").count() > 0
    page.fill("#time", end)
    assert page.inner_text("#moment").endswith(f"{plan_and_path[0].probability:.1%}")


@pytest.mark.parametrize("width", [360, 1280])
def test_nothing_runs_off_the_side(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_warnings_and_the_chance_come_first_and_the_solver_last(page):
    order = ["#warnings", "#probability", ".map", "#segments", ".sheet", "#gap"]
    tops = [page.locator(part).first.bounding_box()["y"] for part in order]
    assert tops == sorted(set(tops))


def test_last_seen_point_is_marked_where_it_is(page):
    star, pad = (page.locator(part).first.bounding_box() for part in (".last-seen", ".pad"))
    for start, size in (("x", "width"), ("y", "height")):
        assert star[start] + star[size] / 2 == pytest.approx(pad[start] + pad[size] / 2, abs=4)


def test_segments_figures_are_in_their_columns(page):
    figures = page.locator("#segments td").all_inner_texts()
    assert figures == ["50.0%", "40.0%", "20.0%", "70.0%", "35.0%"]


def test_each_pilot_gets_a_printed_page_with_the_warnings_and_the_furthest_distance(
    page, plan_and_path
):
    page.emulate_media(media="print", color_scheme="dark")
    sheets = page.locator(".sheet").all_inner_texts()
    paper = page.evaluate("getComputedStyle(document.documentElement).backgroundColor")
    pages = len(re.findall(rb"/Type /Page\b", page.pdf()))
    page.emulate_media(media="screen", color_scheme="light")
    assert paper == "rgb(255, 255, 255)" and pages >= 3
    for sheet, uav in zip(sheets, plan_and_path[0].uavs, strict=True):
        furthest = max(math.dist(at[:2], uav.waypoints[0, :2]) for at in uav.waypoints)
        assert f"{furthest:.0f} m" in sheet and "failsafe" in sheet


def test_dark_mode_follows_the_device(page):
    page.emulate_media(color_scheme="dark")
    paper = page.evaluate("getComputedStyle(document.documentElement).backgroundColor")
    page.emulate_media(color_scheme="light")
    assert max(map(int, re.findall(r"\d+", paper))) < 40
