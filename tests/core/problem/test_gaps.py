"""Near misses are named where they bear on the answer, and closed in one step."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from making import feature, flush_problem, half_lattice, moved, on_earth, problem
from seeds import seeds
from siteshade.layout.closing import close_gaps
from siteshade.layout.gaps import gap_notices, gaps_on
from siteshade.model.model import Model
from siteshade.shading.routes import routes

SEEDS = seeds(8)
LEFT = (-40, -5, 0, 5)
SLITS = {
    "two blocks": [LEFT, (3e-4, -4, 40, 4)],
    "corner to corner": [(-40, -5, 0, 0), (3e-4, 3e-4, 40, 5)],
    "a wall short of a block": [LEFT, "LINESTRING (3e-4 0, 40 0)"],
    "two ends": ["LINESTRING (-40 0, 0 0)", "LINESTRING (3e-4 0, 40 0)"],
    "an end short of a wall": ["LINESTRING (-40 5, 0 5, 0 -5, -40 -5)", "LINESTRING (3e-4 0, 40 0)"],
    "one wall, nearly closed": ["LINESTRING (0 0, -40 0, -40 -30, 40 -30, 40 0, 3e-4 0)"],
    "a circle": [LEFT, feature("barrier", (9.0003, 0), radius=9)],
}


def between(barriers, **roles):
    features = [item if isinstance(item, siteshade.Feature) else feature("barrier", item) for item in barriers]
    return problem("minisum", "euclidean", [(1, -20), *features], **roles)


def told(stated, site):
    model = Model.of(stated)
    ways = [route.points for route in routes(model, model.visit(tuple(model.plane.from_file(site))))]
    return gap_notices(model.drawing, gaps_on(model.drawing, model.layout.barriers, ways))


@pytest.mark.parametrize("kind", SLITS)
@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_a_slit_on_the_route_is_named_and_can_be_closed(kind, crs):
    stated, site = between(SLITS[kind]), np.array([1.0, 20])
    if crs:
        stated, move = on_earth(stated, (14.4, 50), 1, crs)
        site = move(site)
    [notice] = told(stated, site)
    assert "A route squeezes through a gap of 0.000" in notice
    assert "barrier 1" in notice
    assert siteshade.evaluate(stated, [site])[0].value < 42
    closed, changes = close_gaps(stated)
    assert changes
    assert not told(closed, site)
    assert (siteshade.evaluate(closed, [site])[0].value or np.inf) > 50
    assert close_gaps(closed) == (closed, [])


@pytest.mark.parametrize(
    ("barriers", "roles"),
    [
        ([LEFT, (0.1, -4, 40, 4)], {}),
        ([(-40, 0, 3, 1e-3)], {}),
        ([feature("barrier", (1, 0), radius=0.5), (30, 30, 40, 40)], {}),
        ([shapely.Point(1, 0).buffer(0.5, quad_segs=300).exterior], {}),
        (["LINESTRING (-40 0, 40 0)"], {"passage": [(0, 0)]}),
        ([(-40, -5, 40, 5)], {"passage": [(0, -6, 1e-3, 6)]}),
        ([(-9, -9, 2, 0), (-9, 3e-4, 2, 9)], {}),
    ],
    ids=["an alley", "a thin wall", "a circle", "a fine curve", "a door", "a narrow bridge", "a slit passed by"],
)
def test_what_is_no_gap_or_is_not_taken_goes_untold(barriers, roles):
    assert not told(between(barriers, **roles), (1, 20))


def test_a_site_in_a_sliver_between_regions_is_named_and_can_be_closed():
    stated = problem("minisum", "euclidean", [(0, 0)], forbidden=[(-30, -20, 0, 20), (3e-4, -25, 30, 25)])
    [notice] = told(stated, siteshade.solve(stated).site)
    assert "The site stands in a gap of 0.0003 between forbidden region 1 and forbidden region 2" in notice
    closed = close_gaps(stated)[0]
    assert siteshade.solve(closed).value == pytest.approx(20)
    assert not told(closed, siteshade.solve(closed).site)


def test_a_door_that_just_misses_its_wall_is_told_and_can_be_joined():
    stated = between(["LINESTRING (-40 0, 40 0)"], passage=[(1, 3e-4)])
    assert "A wall is only 0.0003 away" in Model.of(stated).layout.notices[0]
    assert siteshade.evaluate(close_gaps(stated)[0], [(1, 20)])[0].value == pytest.approx(40)


def test_closing_leaves_fine_curves_and_far_shapes_alone():
    curve = shapely.Point(20, 20).buffer(0.5, quad_segs=300)
    stated = between([*SLITS["two blocks"], curve])
    assert close_gaps(stated)[0].features[3] is stated.features[3]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_map_saved_to_the_millimetre_is_whole_again_once_closed(seed):
    rng = np.random.default_rng(seed)
    stated = flush_problem(seed)
    stated = replace(
        stated, features=[item for item in stated.features if item.role != "demand"] + [feature("demand", (-1, -1))]
    )
    turned, move = moved(stated, rng.uniform(0, 360), 20, (530_000, 181_000))
    features = [replace(f, geometry=shapely.transform(f.geometry, lambda xy: xy.round(3))) for f in turned.features]
    closed = close_gaps(replace(turned, features=features))[0]
    sites = half_lattice(rng, 40) + np.array([0.13, 0.06])
    expected = [site.value if site.feasible else np.nan for site in siteshade.evaluate(stated, sites)]
    found = [site.value / 20 if site.feasible else np.nan for site in siteshade.evaluate(closed, move(sites))]
    assert found == pytest.approx(expected, abs=2e-3, nan_ok=True)
