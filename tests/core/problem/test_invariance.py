"""A lattice map, full of flush shapes of every role, gives the same answers however it is laid down."""

import os
import warnings
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely

import siteshade
from making import SIZE, feature, half_lattice, lattice_barriers, lattice_points, lattice_shape, moved
from siteshade import Notice, Problem, ProblemError
from siteshade.model import Model

SEEDS = range(int(os.environ.get("SITESHADE_SEEDS", "12")))
EARTH = pyproj.Geod(ellps="WGS84")


def flush_problem(seed):
    rng = np.random.default_rng(seed)
    while True:
        square = rng.random() < 0.6
        features = [feature("demand", tuple(point)) for point in lattice_points(rng, rng.integers(1, 4))]
        features += [feature("demand", lattice_shape(rng, rng.integers(1, 3), square)) for _ in range(rng.integers(3))]
        features += lattice_barriers(rng, square) if seed % 4 else []
        features += [feature("forbidden", lattice_shape(rng, 2, square)) for _ in range(rng.integers(2, 9))]
        # Strips from side to side are flush with the border, and often with each other.
        features += [feature("forbidden", (x, y, x + 2, y + SIZE - 2)) for x, y in rng.integers(0, (7, 3), (2, 2))]
        features += [feature("feasible", box) for box in ((0, 0, 4, SIZE), (4, rng.integers(3), SIZE, SIZE))]
        made = Problem(tuple(features), ["maximin", "minisum"][seed % 2], "euclidean")
        try:
            model = Model.of(made)
        except ProblemError:
            continue
        if model.ground(model.drawing.bounds).area > 0.5:
            return made


def shuffled(stated, rng):
    """In another order, and with each ring and line the other way round."""
    features = [replace(item, geometry=shapely.reverse(item.geometry)) for item in stated.features]
    return replace(stated, features=[features[k] for k in rng.permutation(len(features))])


def on_earth(stated, origin, metres, crs):
    """The problem with `metres` to a step of the lattice, and a function that does the same to sites."""
    x, y = origin
    steps = [1e-4 * metres / EARTH.inv(x, y, *end)[2] for end in ((x + 1e-4, y), (x, y + 1e-4))]
    way = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    corner = np.array(way(x, y))
    steps = np.subtract(way(x + steps[0], y + steps[1]), corner)

    def move(points):
        placed = corner + points * steps
        return placed - (placed > (180, 999)) * (360, 0) if crs == "EPSG:4326" else placed

    features = [replace(item, geometry=shapely.transform(item.geometry, move)) for item in stated.features]
    return replace(stated, features=features, crs=crs), move


def answers(stated, sites, scale=1):
    """The best value, and that of each site: NaN if it is not feasible."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        found, best = siteshade.evaluate(stated, sites), siteshade.solve(stated, tolerance=1e-6)
        [again] = siteshade.evaluate(stated, [best.site])
    assert again.feasible
    assert again.value == pytest.approx(best.value, abs=1e-6 * scale)
    return np.array([best.value, *(site.value if site.feasible else np.nan for site in found)]) / scale


@pytest.mark.parametrize("seed", SEEDS)
def test_a_turn_an_offset_and_another_order_change_nothing(seed):
    stated, rng = flush_problem(seed), np.random.default_rng(seed)
    sites, scale = half_lattice(rng, 40), rng.choice([1e-3, 1, 37.3])
    turned, move = moved(stated, rng.uniform(0, 360), scale, np.array([530_000, 5_181_000]) * (scale > 1))
    expected = pytest.approx(answers(stated, sites), abs=5e-5, nan_ok=True)
    assert answers(shuffled(turned, rng), move(sites), scale) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_longitude_and_latitude_change_nothing(seed):
    stated, rng = flush_problem(seed), np.random.default_rng(seed)
    sites, metres = half_lattice(rng, 40), rng.choice([5, 40, 250])
    origin, crs = [((14.4, 50), "EPSG:4326"), ((-70.6, -33.4), "EPSG:3857"), ((179.9998, 65), "EPSG:4326")][seed % 3]
    turned, turn = moved(stated, rng.choice([0, rng.uniform(0, 360)]), 1, (0, 0))
    placed, move = on_earth(turned, origin, metres, crs)
    # A step of longitude shrinks towards the pole: by 7e-4 over the largest of these maps.
    expected = pytest.approx(answers(stated, sites), rel=1e-3, abs=1e-3, nan_ok=True)
    assert answers(shuffled(placed, rng), move(turn(sites)), metres) == expected
