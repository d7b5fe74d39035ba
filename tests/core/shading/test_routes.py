import numpy as np
import pytest
import shapely

from making import problem
from siteshade.model.model import Model
from siteshade.shading.routes import routes


def route(site, *arguments, **roles):
    model = Model.of(problem("minisum", *arguments, **roles))
    [only] = routes(model, model.visit(site))
    return only.points


@pytest.mark.parametrize("site", [(9, 7.5), (8.5, 2), (0.5, 9)])
def test_a_clear_way_on_a_street_grid_has_one_bend(site):
    assert len(route(site, "rectilinear", [(1, 1)], barrier=[(3, 3, 4, 4), (5, 5, 6, 6.5)])) == 3


def test_the_way_round_a_block_has_two_bends():
    assert route((7, 3), "rectilinear", [(1, 2.5)], barrier=[(3, 2, 5, 8)]).tolist() == [
        [1, 2.5],
        [1, 2],
        [7, 2],
        [7, 3],
    ]


def test_a_route_at_the_demand_itself_is_still_a_line():
    assert route((1, 1), "rectilinear", [(1, 1)], barrier=[(3, 3, 4, 4)]).tolist() == [[1, 1], [1, 1]]


def test_a_route_along_a_slanting_wall_does_not_swing_through_it():
    wall = shapely.LineString([(-4, 4), (0, 0), (4, 4)])
    points = route((4.5, 6), "rectilinear", [(-1, -0.5)], barrier=[wall])
    assert not shapely.LineString(points).intersects(wall.convex_hull.buffer(-1e-6))
    assert np.abs(np.diff(points, axis=0)).sum() == pytest.approx(12)
