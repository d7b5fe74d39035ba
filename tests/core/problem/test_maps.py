"""The rules for maps, as docs/file-format.md states them."""

import pyproj
import pytest

import siteshade
from making import feature, problem
from running import noticed
from siteshade import ProblemError

EARTH = pyproj.Geod(ellps="WGS84")
TO_MERCATOR = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform
PRAGUE, BRNO = (14.42, 50.09), (16.61, 49.2)


def measured(start, end, crs):
    return siteshade.evaluate(problem("minimax", "euclidean", [start, end], crs=crs), [end])[0].value


def metres(start, end):
    return EARTH.inv(*start, *end)[2]


@pytest.mark.parametrize("crs", [None, "EPSG:27700", "EPSG:2263", 'LOCAL_CS["Plan",UNIT["metre",1]]'])
def test_plain_and_projected_coordinates_are_used_as_they_are(crs):
    assert measured((10, 20), (13, 24), crs) == 5


@pytest.mark.parametrize(("start", "end"), [(PRAGUE, BRNO), ((179.5, -17), (-179.2, -16)), ((20, 78), (25, 79))])
def test_longitude_latitude_and_web_mercator_give_true_metres(start, end):
    truth = pytest.approx(metres(start, end), rel=1e-5)
    assert measured(start, end, "EPSG:4326") == truth
    assert measured(TO_MERCATOR(*start), TO_MERCATOR(*end), "EPSG:3857") == truth


def test_a_radius_on_a_map_is_in_metres():
    stated = problem("minimax", "euclidean", [PRAGUE, feature("forbidden", PRAGUE, radius=500)], crs="EPSG:4326")
    assert metres(PRAGUE, siteshade.solve(stated).site) == pytest.approx(500, rel=1e-5)


@pytest.mark.parametrize(("end", "is_told"), [(BRNO, False), ((-9.1, 38.7), True)])
def test_an_error_above_half_a_percent_is_told(end, is_told):
    assert any("may be off" in notice for notice in noticed(measured, (24, 55), end, "EPSG:4326")[1]) is is_told


def test_results_are_in_the_coordinates_of_the_file():
    (middle,) = EARTH.npts(*PRAGUE, *BRNO, 1)
    stated = problem("minimax", "euclidean", [TO_MERCATOR(*PRAGUE), TO_MERCATOR(*BRNO)], crs="EPSG:3857")
    assert siteshade.solve(stated).site == pytest.approx(TO_MERCATOR(*middle), abs=100)
    assert siteshade.alternatives(stated, 1)[0].geometry.centroid.coords[0] == pytest.approx(
        TO_MERCATOR(*middle), abs=100
    )


def test_a_place_off_the_earth_is_named():
    with pytest.raises(ProblemError, match="Demand 1: not on the Earth"):
        measured((37, 50), (37.7, -122.4), "EPSG:4326")
