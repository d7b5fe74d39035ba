"""`world:land`, `world:towns`, and a raster as a region."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from inputs.rasters import geotiff, placing
from running import imported, noticed
from siteshade.answers.question_words import assumptions
from siteshade.importing.assembling import kept_ashore
from siteshade.importing.gis import cells
from siteshade.model.model import Model
from siteshade.world.land import afloat


def shapes(problem, role):
    return [own.geometry for own in problem.features if own.role == role]


def table(tmp_path, *places):
    (path := tmp_path / "demands.csv").write_text("lon,lat\n" + "".join(f"{x},{y}\n" for x, y in places))
    return path


@pytest.mark.parametrize(
    ("places", "distance"),
    [
        ([(-87.95, 43.04), (-86.15, 43.2)], "euclidean"),
        ([(178.0, -17.8), (-175.2, -21.15)], "euclidean"),
        ([(178.0, -17.8), (-175.2, -21.15)], "great-circle"),
        ([(-150, 70), (100, 75), (20, 79), (-60, 77)], "great-circle"),
        ([(139.7, 35.7), (-118.2, 34), (151.2, -33.9), (-77, -12)], "great-circle"),
    ],
)
def test_the_land_keeps_the_best_site_ashore(tmp_path, places, distance):
    assert afloat(siteshade.solve(imported(table(tmp_path, *places), distance=distance)[0]).site).metres > 20_000
    problem, notices = imported(table(tmp_path, *places), feasible="world:land", distance=distance)
    coarseness = int(problem.features[-1].properties["name"].split()[-2])
    assert f"true to about {coarseness} km" in " ".join(notices)
    best, told = noticed(siteshade.solve, problem, tolerance=1e-3)
    assert "at sea" not in " ".join(told) and "lake" not in " ".join(told)
    assert (afloat(best.site) or (0, 0))[1] < 1100 * coarseness


def test_the_land_narrows_a_feasible_region_that_is_there_already(tmp_path):
    east = shapely.box(-87, 42.5, -85, 44)
    problem, notices = imported(table(tmp_path, (-87.95, 43.04), (-86.15, 43.2)), feasible=["world:land", east])
    assert "water was added as a forbidden region" in " ".join(notices)
    assert -86.5 < siteshade.solve(problem).site[0] < -86.2


def test_the_assumptions_say_how_rough_the_land_is(tmp_path):
    rough, _ = imported(table(tmp_path, (-87.95, 43.04), (-86.15, 43.2)), feasible="world:land")
    assert "kept ashore by 'Land, to about 1 km'" in " ".join(assumptions(Model.of(rough)))


def test_a_region_drawn_beside_the_land_may_be_at_sea(tmp_path):
    problem, _ = imported(table(tmp_path, (-87.95, 43.04), (-86.15, 43.2)), feasible="world:land")
    drawn = siteshade.Feature("feasible", shapely.box(-87.5, 43, -86.5, 43.2))
    wider = replace(problem, features=(*problem.features, drawn))
    assert "in a lake" in " ".join(noticed(siteshade.solve, wider)[1])
    assert siteshade.solve(kept_ashore(wider)[0]).value == pytest.approx(siteshade.solve(problem).value, rel=1e-4)


def test_the_land_is_converted_to_a_national_grid(tmp_path):
    (path := tmp_path / "grid.csv").write_text("x,y\n318000,176000\n297000,146000\n")
    [land] = shapes(imported(path, crs="EPSG:27700", feasible="world:land")[0], "feasible")
    assert land.contains(shapely.Point(315000, 176000)) and not land.contains(shapely.Point(305000, 157000))


def test_towns_are_cut_to_the_data_and_picked_by_their_people(tmp_path):
    demands = table(tmp_path, (4.3, 45.1), (5.8, 45.8))
    problem, notices = imported(demands, candidates="world:towns", where="population > 150000")
    found = {own.properties["name"]: own.properties["population"] for own in problem.features[2:]}
    assert set(found) == {"Lyon", "Saint-Étienne", "Grenoble"} and found["Lyon"] > 400_000
    assert "GeoNames" in " ".join(notices)


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ({"demands": "world:sea"}, "The world has world:land and world:towns"),
        ({"demands": "world:land"}, "demands must come first"),
        ({"demands": "POINT (1 2)", "feasible": "world:land"}, "plain units"),
        ({"demands": "POINT (-30 30)", "crs": "EPSG:4326", "feasible": "world:land"}, "no land near the data"),
    ],
)
def test_what_the_world_lacks_is_refused(sources, message):
    with pytest.raises(siteshade.ProblemError, match=message):
        siteshade.import_problem(**sources)


def region(tmp_path, values, tags=(), role="feasible", **options):
    path = geotiff(tmp_path / "land.tif", values, placing(500_000, 4_000_000, 10, 32633) | dict(tags))
    problem, notices = imported("POINT (500005 3999995)", crs="EPSG:32633", **{role: path}, **options)
    [area] = shapes(problem, role)
    row, column = np.indices(values.shape)
    return shapely.contains_xy(area, 500_005 + 10 * column, 3_999_995 - 10 * row), " ".join(notices)


@pytest.mark.parametrize("seed", range(3))
def test_a_raster_gives_just_the_cells_that_are_picked(tmp_path, seed):
    values = np.random.default_rng(seed).integers(0, 5, (17, 23)).astype(np.uint8)
    assert (region(tmp_path, values, {42113: "4"})[0] == (values != 4)).all()
    assert (region(tmp_path, values, {42113: "4"}, where="value != 1")[0] == np.isin(values, (0, 2, 3))).all()
    slopes = (values / 10).astype(np.float32)
    assert (region(tmp_path, slopes, where="value <= 0.1")[0] == (values <= 1)).all()


def test_a_raster_that_is_all_data_says_how_to_leave_out_its_sea(tmp_path):
    island = np.pad(np.ones((4, 4), np.uint8), 3, constant_values=44)
    taken, notices = region(tmp_path, island)
    assert taken.all() and "set --where to: value != 44" in notices
    assert "set --where to: value = 44" in region(tmp_path, island, role="forbidden")[1]


@pytest.mark.parametrize(
    ("land", "lake", "sea"),
    [
        ((2, 12, 18, 23, 35), 41, 44),
        ((112, 211, 231, 311, 411), 512, 523),
        ((10, 30, 40, 50, 95), 80, 80),
        ((12, 21, 41, 82, 95), 11, 11),
    ],
)
def test_the_water_of_a_known_land_cover_is_left_out_unless_cells_are_picked(tmp_path, land, lake, sea):
    values = np.pad(np.array([land, (*land[:2], lake, *land[3:]), land], np.uint16), 2, constant_values=sea)
    taken, notices = region(tmp_path, values)
    assert (taken == np.isin(values, land)).all() and "lakes and rivers are left out" in notices
    assert (region(tmp_path, values, role="forbidden")[0] == ~taken).all()
    assert region(tmp_path, values, where="value > 0")[0].all()
    # A value that the legend lacks, or a mark for no data, and nothing is presumed.
    values[2, 2] = 999
    assert region(tmp_path, values)[0].all()
    assert (region(tmp_path, values, {42113: "999"})[0] == (values != 999)).all()


def test_too_fine_an_outline_is_taken_in_squares(tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MOST_CORNERS", 60)
    disc = np.hypot(*(np.indices((61, 61)) - 30)) < 28
    taken, notices = region(tmp_path, disc.astype(np.uint8), where="value = 1")
    assert "taken in squares" in notices and 0 < (taken != disc).mean() < 0.06
