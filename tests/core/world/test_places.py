"""Places in words, and the notice of a site at sea."""

import json
import subprocess
import sys
import warnings
from dataclasses import replace

import pyproj
import pytest
import shapely

import siteshade
from making import problem
from siteshade import Feature, Problem
from siteshade.answers.place_words import where
from siteshade.problem.drawing import Drawing
from siteshade.world.land import afloat

LYON = 4.84789, 45.74906
GEOD = pyproj.Geod(ellps="WGS84")


def told(place, span, crs="EPSG:4326"):
    way = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    corners = [way(place[0] + side * span / 2, place[1] + side * span / 4) for side in (-1, 1)]
    drawing = Drawing(problem("minisum", "euclidean", corners, crs=crs))
    return where(drawing, tuple(drawing.plane.from_file(way(*place)).tolist()))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2154", "EPSG:27572"])
@pytest.mark.parametrize(("bearing", "side"), [(0, "north"), (225, "south-west"), (275, "west")])
def test_a_place_is_told_from_a_town_in_any_system(crs, bearing, side):
    assert told(GEOD.fwd(*LYON, bearing, 12_000)[:2], 12, crs) == f"12 km {side} of Lyon"


def test_the_landmark_suits_the_map():
    chicago, furnas = (-87.752, 41.832), (-25.31, 37.773)
    assert told(chicago, 50) == "in Chicago"
    assert told(furnas, 0.6) == "in Furnas"
    assert told(furnas, 20).endswith("km east of Ponta Delgada")
    assert told((-179.5, -18.1), 30) == "210 km east of Nasinu"
    assert " mi " in told((-73.5, 40.3), 2, "EPSG:2263")


def streets(**settings):
    lines = {
        "Quay Street": [(0, 0), (500, 0), (1000, 0)],
        "Mill Lane": [(500, 0), (500, 400)],
        None: [(0, 0), (0, 900)],
    }
    roads = [Feature("road", shapely.LineString(line), {"name": name}) for name, line in lines.items()]
    return Problem((*roads, Feature("demand", shapely.Point(200, 0))), "minisum", "roads", **settings)


def test_by_road_a_place_is_its_street():
    drawing = Drawing(streets(unit="m"))
    found = [where(drawing, site) for site in [(200, 0), (500, 0), (0, 100), (0, 800)]]
    assert found == ["on Quay Street", "on Mill Lane at Quay Street", "near Quay Street", ""]


def test_the_answer_and_its_files_tell_the_places(tmp_path):
    stated = replace(problem("minisum", "euclidean", [(-87.65, 41.85), (-118.24, 34.05)], crs="EPSG:4326"), sites=2)
    answer = siteshade.explain(stated, solution := siteshade.solve(stated))
    assert set(answer.places) == {"in Chicago", "in Los Angeles"}
    header, rows = answer.sites_table
    assert tuple(row[header.index("Where")] for row in rows) == answer.places
    siteshade.save_solution(stated, solution, path := tmp_path / "plan.geojson")
    assert {own["properties"].get("place") for own in json.loads(path.read_text())["features"]} >= set(answer.places)


def notices(*demands, objective="minimax", **settings):
    with warnings.catch_warnings(record=True, action="always") as caught:
        siteshade.solve(problem(objective, "euclidean", demands, crs="EPSG:4326", **settings))
    return " ".join(str(own.message) for own in caught)


def test_only_a_site_that_is_clearly_afloat_gets_a_notice():
    at_sea = notices((-25.67, 37.74), (-25.10, 36.97))
    assert "The site is at sea" in at_sea and "about 1 km" in at_sea and "world:land" in at_sea
    assert "is in a lake" in notices((-87.9, 43.04), (-86.2, 43.2))
    assert not notices((4.8, 45.7), (5.7, 45.2))


def test_there_is_no_notice_within_the_coarseness_or_on_the_users_own_point():
    near, far = (-25.5, 37.702), (-25.5, 37.69)
    assert 100 < afloat(near).metres < 1000 < afloat(far).metres
    assert not notices((near[0] - 0.1, near[1]), (near[0] + 0.1, near[1]))
    assert "at sea" in notices((far[0] - 0.1, far[1]), (far[0] + 0.1, far[1]))
    assert not notices(far)


def test_a_problem_with_no_crs_reads_none_of_the_world():
    script = """
import sys, siteshade
from siteshade.world import outlines, towns
stated = siteshade.load("example:warehouse")
print(siteshade.explain(stated, siteshade.solve(stated)))
assert not outlines.outlines.cache_info().misses + towns._large_towns.cache_info().misses
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
