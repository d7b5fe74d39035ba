"""The packages' files are read rightly, and carried rightly to any view."""

import json
from functools import cache

import numpy as np
import pytest
import shapely

from siteshade.geometry.earth.globe import Globe
from siteshade.geometry.earth.plane import Plane
from siteshade.shapes import segments_of
from siteshade.world import degrees, land, towns, views
from siteshade.world.packages import town_file


def test_the_pattern_reads_what_a_json_parser_does():
    stated, read = list(json.loads(town_file(towns.LARGE).read_bytes()).values()), towns.large_towns()
    # These have their cities' people, and are left out.
    doubles = {"New South Memphis", "South Boston", "East Chattanooga", "West Raleigh"}
    stated = [own for own in stated if not (own["name"] in doubles and own["population"] > 100_000)]
    assert read.names.tolist() == [own["name"] for own in stated]
    assert read.places.tolist() == [[own["longitude"], own["latitude"]] for own in stated]
    assert read.people.tolist() == [own["population"] for own in stated]


@pytest.mark.parametrize("box", [(-26, 37.5, -25, 38), (7, 47, 8.2, 48), (1.3, 42.3, 1.9, 42.7), (27, -21, 33, -16)])
def test_reading_by_country_misses_no_village(box, every_town):
    wanted = every_town.names[every_town.are_in([box])]
    assert set(towns.towns_in([box], with_villages=True).names) == set(wanted) and len(wanted) > 10


@pytest.fixture(scope="module")
def every_town():
    return towns.every_town()


@pytest.mark.parametrize(
    ("place", "is_lake"),
    [
        ((4.83, 45.76), None),
        ((-87, 43), True),
        ((-88.9, 47.98), None),  # Isle Royale, in Lake Superior
        ((-30, 40), False),
        ((179.99, 67), None),
        ((-179.99, 67), None),
        ((0, 90), False),
        ((0, -90), None),
    ],
)
def test_land_sea_and_lakes(place, is_lake):
    found = land.afloat(place)
    assert (found and found.is_lake) is is_lake


def test_the_distance_to_land_is_that_to_its_densely_sampled_shore():
    shore = shapely.segmentize(land.land_in([(-26, 37.5, -25, 38)]).boundary, 1e-4)
    sampled = degrees.on_sphere(shapely.get_coordinates(shore))
    for place in [(-25.5, 37.68), (-25.67, 37.87), (-25.05, 37.8)]:
        nearest = 6_371_000 * np.arccos((sampled @ degrees.on_sphere(np.array(place))).max())
        assert land.afloat(place).metres == pytest.approx(nearest, abs=5)


def worldwide(*places):
    return Globe.suiting("EPSG:4326", shapely.points(places), is_worldwide=True)


VIEWS = {
    "date line": (Plane("EPSG:4326", (179, 62)), (0, 0), 2e6),
    "north pole": (Plane("EPSG:4326", (0, 90)), (0, 0), 4e6),
    "south pole": (Plane("EPSG:4326", (0, -90)), (0, 0), 4e6),
    "land opposite the centre": (Plane("EPSG:4326", (-65, -33)), (0, 0), 21e6),
    "world": (worldwide((0, 0), (10, 10)), (0, 0), 21e6),
    "Pacific world": (worldwide((100, 0), (170, 10), (-110, 20), (-75, 0)), (0, 0), 21e6),
    "national grid": (Plane("EPSG:27700"), (4e5, 4e5), 5e5),
    "feet": (Plane("EPSG:2263"), (1e6, 2e5), 1e6),
    "Paris meridian": (Plane("EPSG:27572"), (6e5, 2.2e6), 7e5),
}


@pytest.mark.parametrize("name", VIEWS)
def test_water_is_drawn_where_water_is_and_no_cut_is_drawn_as_coast(name):
    plane, middle, half = VIEWS[name]
    box, pixel = (*np.subtract(middle, half), *np.add(middle, half)), half / 300
    lines = views.lines_in(plane, box, pixel)
    points = middle + np.random.default_rng(0).uniform(-half, half, (300, 2))
    places = degrees.to_degrees(plane, points)
    is_clear = shapely.distance(shapely.multilinestrings(lines.water), shapely.points(points)) > 3 * pixel
    is_clear &= np.hypot(*(degrees.to_plane(plane, places) - points).T) < pixel
    rings = [shapely.Polygon(ring.coords) for ring in lines.water]
    is_wet = sum(shapely.contains_xy(ring, *points[is_clear].T) for ring in rings) % 2 == 1
    is_dry = shapely.contains_xy(crude_land(), *places[is_clear].T)
    assert is_wet.sum() > 10 and is_dry.sum() > 10 and (is_wet == is_dry).mean() < 0.03
    # The sides of the boxes and the cuts through Antarctica run far from any shore.
    on_coasts = shapely.get_coordinates(shapely.segmentize(lines.coasts, 5 * pixel))[::15]
    near = crude_shores().query(shapely.points(degrees.to_degrees(plane, on_coasts)), "dwithin", 3)[0]
    assert len(np.unique(near)) > 0.97 * len(on_coasts)


@cache
def crude_land():
    return land.land_in([(-180, -90, 180, 90)], 25_000)


@cache
def crude_shores():
    edges = segments_of(crude_land())[0]
    is_cut = (edges[:, 0] == edges[:, 1])[:, 0] & np.isin(edges[:, 0, 0], (-180, 0, 180)) | (edges[..., 1] == -90).any(
        1
    )
    return shapely.STRtree(shapely.linestrings(edges[~is_cut]))


@pytest.mark.parametrize(("middle", "half"), [((0, 0), 1e-9), ((20_015_000, 7.4e6), 5e4)])
def test_a_small_view_needs_little_of_the_world_even_at_the_side_of_the_map(middle, half):
    boxes = degrees.boxes_under(VIEWS["world"][0], (*np.subtract(middle, half), *np.add(middle, half)))
    assert sum(shapely.box(*box).area for box in boxes) < 2


def test_a_map_of_mars_has_no_place_on_the_earth():
    assert not degrees.has_degrees(Plane("IAU_2015:49900")) and not degrees.has_degrees(Plane())
