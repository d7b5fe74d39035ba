"""A lattice map, full of flush shapes of every role, gives the same answers however it is laid down."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from making import feature, flush_problem, half_lattice, moved, on_earth, problem
from seeds import seeds
from siteshade import Notice
from siteshade.problem.drawing import Drawing

SEEDS = seeds(12)


def shuffled(stated, rng):
    """In another order, and with each ring and line the other way round."""
    features = [replace(item, geometry=shapely.reverse(item.geometry)) for item in stated.features]
    return replace(stated, features=[features[k] for k in rng.permutation(len(features))])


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


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_on_a_map_of_a_whole_country_the_same_sites_are_feasible(seed):
    stated, rng = flush_problem(seed + seed // 2 % 2), np.random.default_rng(seed)
    turned, turn = moved(stated, rng.choice([0, rng.uniform(0, 360)]), 1, (0, 0))
    placed, move = on_earth(turned, [(-105, 39), (20, -2), (178, -45)][seed % 3], 6e4, "EPSG:4326")
    sites = half_lattice(rng, 60)
    found, expected = answers(placed, move(turn(sites)), 6e4), answers(stated, sites)
    assert found == pytest.approx(expected, rel=0.15, abs=0.15, nan_ok=True)


@pytest.mark.parametrize("degrees", [0, 10, 37, 200])
def test_a_strip_is_flush_with_what_it_just_reaches(degrees):
    strip = feature("forbidden", "LINESTRING (-9 1, 9 1)", radius=1)
    stated = problem("minisum", "euclidean", [(0, 0), strip], forbidden=[(-5, -3, 5, 0)])
    assert siteshade.solve(moved(stated, degrees, 1, (1e5, 0))[0]).value == pytest.approx(2)


@pytest.mark.parametrize("overlap", [0, 1e-10, 1e-9, 1e-8])
def test_regions_that_overlap_by_a_hair_in_the_file_leave_no_sliver(overlap):
    parks = [(14, 49.99, 14.1, 50), (14.013, 50 - overlap, 14.094, 50.02)]
    stated = problem("minisum", "euclidean", [(14.05, 50)], crs="EPSG:4326", forbidden=parks)
    assert siteshade.solve(stated).value == pytest.approx(1112.3, abs=0.1)


def test_demands_too_tangled_to_heal_leave_the_ground_healed():
    rng = np.random.default_rng(0)
    flights = [feature("demand", line) for line in shapely.linestrings(rng.uniform(0, 60, (6000, 2, 2)))]
    stated = problem("minisum", "euclidean", flights, forbidden=[(0, 0, 50, 60), (50, 10, 100, 50)])
    drawing = Drawing(moved(stated, 30, 1, (0, 0))[0])
    assert (drawing.forbidden.length, drawing.notices) == (pytest.approx(320), [])


@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_the_box_that_stands_in_for_a_feasible_region_is_healed_too(crs):
    stated = problem("maximin", "euclidean", [(0, 0), (1, 8)], forbidden=[(5, 0, 8, 8), (0, 3, 5, 5)])
    placed, move = moved(stated, 90.0000000001, 1, (0, 0))
    if crs:
        placed, move = on_earth(stated, (14.4, 50), 1, crs)
    sites = half_lattice(np.random.default_rng(0), 60)
    assert answers(placed, move(sites)) == pytest.approx(answers(stated, sites), abs=1e-4, nan_ok=True)


def test_a_shape_for_reference_is_only_drawn():
    stated = problem("maximin", "euclidean", [(0, 0)], forbidden=[(0, 0, 8, 8)], reference=[(8 + 1e-12, 2, 900, 3)])
    drawing = Drawing(stated)
    assert drawing.extent == 8
    assert all(shape == item.geometry for shape, item in zip(drawing.shapes, stated.features, strict=True))
