"""The rules of the plane, each on the smallest map that shows it."""

import math

import numpy as np
import pytest
import shapely

import siteshade
from making import feature, lattice_shape, problem
from reference import length
from siteshade.problem.drawing import Drawing

WALL = "LINESTRING (0 -4, 0 4)"


def distance(demand, site, *barriers, **roles):
    return siteshade.evaluate(problem("minisum", "euclidean", [demand], barrier=barriers, **roles), [site])[0].value


def test_a_point_on_a_wall_sees_both_sides():
    assert [distance((0, 0), site, WALL) for site in ((3, 0), (-2, 0))] == pytest.approx([3, 2])


def test_an_area_flush_with_a_wall_stays_on_its_side():
    assert distance((-2, -1, 0, 1), (3, 0), WALL) == pytest.approx(3 + 5)


@pytest.mark.parametrize(
    "road", ["LINESTRING (-3 0, 0 0)", "LINESTRING (-0.1 -3, 0 0)", "LINESTRING (-2 -1, 0 0, -2 1)"]
)
def test_a_line_that_ends_on_a_wall_stays_on_its_side(road):
    assert distance(road, (3, 0), "LINESTRING (0 -9, 0 4)") > 7
    assert distance(road, (0, 3), "LINESTRING (0 -9, 0 4)") <= 3 + 1e-7
    assert distance(road, (3, 0), WALL, passage=[(0, 0)]) == pytest.approx(3)


@pytest.mark.parametrize("road", ["LINESTRING (0 -1, 0 1)", "LINESTRING (-3 0, 0.001 0)"])
def test_a_line_along_a_wall_or_through_it_is_on_both_sides(road):
    assert max(distance(road, site, WALL) for site in ((3, 0), (-3, 1))) == pytest.approx(3, abs=2e-3)


def test_an_area_flush_with_a_wall_leaves_by_a_door():
    assert distance((-2, -1, 0, 1), (3, 4), WALL, passage=[(0, 0)]) == pytest.approx(5)


def test_an_area_that_ends_at_a_pinch_stays_on_its_side():
    corner = "POLYGON ((0 0, -1 0.5, -0.5 1, 0 0))"
    assert distance(corner, (1, -1), (-4, -4, 0, 0), (0, 0, 4, 4)) > 12


def test_a_building_that_is_also_a_barrier_is_measured_from_its_outline():
    assert distance((0, 0, 2, 2), (5, 6), (0, 0, 2, 2)) == pytest.approx(5)


@pytest.mark.parametrize("area", [(1, -3, 3, 2), "POLYGON ((1 -3, 3 -3, 2 2, 1 -3))"])
def test_an_area_that_comes_through_a_barrier_as_far_as_its_outline_is_met_there(area):
    assert distance(area, (2, 5), (-9, 0, 9, 2)) == pytest.approx(3)


@pytest.mark.parametrize("seed", range(24))
def test_a_radius_widens_any_shape_by_just_that_much(seed):
    rng = np.random.default_rng(seed)
    angles = np.linspace(0, math.tau, 60)[:-1]
    dented = shapely.Polygon(np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(2.99, 3, (59, 1)))
    shape = [
        lattice_shape(rng, 1),
        lattice_shape(rng, 2),
        dented,
        dented.exterior,
        shapely.box(0, 0, 8, 8).difference(lattice_shape(rng, 2).buffer(0.5, join_style="mitre")),
        shapely.GeometryCollection([shapely.Point(9, 9), shapely.from_wkt("LINESTRING (0 0, 3 1, 0 0, 0 2, 0 4)")]),
    ][seed % 6]
    radius, shift = rng.uniform(0.1, 3), (612345.67, 5438764.37) if seed % 4 == 3 else (0, 0)
    shape = shapely.transform(shape, lambda xy: xy + shift)
    [widened] = Drawing(siteshade.Problem([feature("forbidden", shape, radius=radius)])).shapes
    assert widened.is_valid
    assert widened.covers(shape.buffer(0.98 * radius))
    outline = shapely.points(shapely.get_coordinates(shapely.segmentize(widened.boundary, radius / 300)))
    assert shapely.distance(shape, outline) == pytest.approx(radius, rel=1e-5)


@pytest.mark.parametrize("demand", [(1e-10, 6), "POLYGON ((3 7, 0 6, 3 6.5, 3 7))", "LINESTRING (2 7, 1e-10 6)"])
@pytest.mark.parametrize("gauge", ["euclidean", "chebyshev", "ball:2,0,0,1,-0.5,0.5,-0.5,-1"])
def test_a_demand_a_hair_inside_a_terrace_still_sees_along_its_front(demand, gauge):
    terrace = [(0, 4, 4, 8), (0, 3, 3, 4), (0, 2, 2, 3)]
    [found] = siteshade.evaluate(problem("minisum", gauge, [demand], barrier=terrace), [(1, 2)])
    assert found.value == pytest.approx(length(gauge, np.array([(0, -4), (1, 0)])).sum())


def test_an_area_that_comes_out_of_a_barrier_twice_is_met_at_both_places():
    barriers = ["POLYGON ((2 2, 0 2, 0 3, 0 6, 2 2))", "POLYGON ((0 7, 5 4, 2 5, 0 4, 0 7))"]
    ball = "ball:2,0,0,1,-0.5,0.5,-0.5,-1"
    stated = problem("maximin", ball, ["POLYGON ((3 7, 0 6, 3 8, 3 7))"], barrier=barriers, feasible=[(0, 0, 8, 8)])
    [found] = siteshade.evaluate(stated, [(1, 2)])
    assert found.value == pytest.approx(length(ball, np.array([(0, -4), (1, 0)])).sum())
