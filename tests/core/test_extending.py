"""New objectives and distances, each in one file of `toys/`, get right answers past the threshold of every short cut.

The brute force here measures for itself in the open. Round barriers it takes the distances of `minisum`, which the
tests of the fields check.
"""

import itertools
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely

import siteshade
from making import SIZE, feature, problem
from siteshade.fields import choose
from siteshade.fields.barriers import around
from siteshade.model.model import Model
from siteshade.plans import crowds
from siteshade.plans.service.areas import ServiceAreas, has_service_areas
from siteshade.problem.gauges import GAUGES, Euclidean, parse_gauge
from siteshade.problem.objectives import OBJECTIVES, Minisum, parse_objective
from siteshade.shading import contours, regions
from siteshade.shading.direct import stamps
from siteshade.solver import shortlist, squares
from siteshade.solver.ties import tracing
from siteshade.subdivision import bent_sums, lumps, sums
from toys.egg import Egg
from toys.market import Market
from toys.plain import BlendedSquares, Din, Squares, WorstDin, WorstSquare
from toys.rival import RIVAL, Nearer
from toys.roots import Roots
from toys.taper import Taper, TaperField

VALUES = {
    "roots": lambda w, d: np.sqrt(d) @ w,
    "squares": lambda w, d: d**2 @ w,
    "blended-squares": lambda w, d: 0.01 * d**2 @ w + 0.99 * (w * d**2).max(axis=-1),
    "worst-square": lambda w, d: (w * d**2).max(axis=-1),
    "din": lambda w, d: 1 / (1 + d) @ w,
    "worst-din": lambda w, d: (w / (1 + d)).max(axis=-1),
    "market": lambda w, d: 1 / (2 + d) @ w,
    "minisum": lambda w, d: d @ w,
    "minimax": lambda w, d: (w * d).max(axis=-1),
    "maximin": lambda w, d: (w * d).min(axis=-1),
    "cover:4.5": lambda w, d: (d <= 4.5) @ w,
}
TOYS, USUAL = list(VALUES)[:7], list(VALUES)[7:]
LENGTHS = {
    "euclidean": np.hypot,
    "rectilinear": lambda x, y: abs(x) + abs(y),
    "egg": lambda x, y: np.sqrt(x * x + 4 * y * y) + abs(x) / 2 + 3 * y / 4,
    "taper": lambda x, y: np.hypot(x, y) + 3 - 3 * np.exp(-np.hypot(x, y)),
}
FIRST_ORDER = ("squares", "blended-squares", "worst-square", "din", "worst-din")
"""Their level planes close in on a smooth optimum, or on a line of ties, too slowly for the usual tolerance."""
CHEAP_REGIONS = ("roots", "market", "worst-square", *USUAL)
ACROSS = 48
GRID = (np.indices((ACROSS, ACROSS))[::-1, ::-1].reshape(2, -1).T + 0.5) * SIZE / ACROSS
"""The pixels' centres, by row from the top."""
BLOCKS = [(2.02, 1.02, 2.98, 4.98), (5.02, 3.02, 5.98, 6.98)]
GROUND = [(0, 0, SIZE, SIZE)]


@pytest.fixture(autouse=True)
def toys(monkeypatch):
    for kind in Roots, Squares, BlendedSquares, WorstSquare, Din, WorstDin, Market, Nearer:
        monkeypatch.setitem(OBJECTIVES, kind.name, kind)
    for kind in Egg, Taper:
        monkeypatch.setitem(GAUGES, kind.name, kind)
    monkeypatch.setitem(choose.OWN_FIELDS, Taper, TaperField)
    yield
    parse_objective.cache_clear()
    parse_gauge.cache_clear()


@pytest.fixture
def no_thresholds(monkeypatch):
    """Every short cut is taken that considers itself fit, however small the problem."""
    for module in sums, lumps, bent_sums, shortlist, squares, tracing, contours, regions, stamps, around, crowds:
        names = [name for name in vars(module) if name.startswith("FEWEST_")]
        assert names
        for name in names:
            monkeypatch.setattr(module, name, 1e-3)
    monkeypatch.setattr(around, "CONES_PER_PAIR", 1_000)
    monkeypatch.setattr(choose, "MOST_CELLS_IN_THE_OPEN", 0)


@cache
def crowd(count):
    """Places, clear of the blocks, and weights."""
    rng = np.random.default_rng(count)
    places = rng.uniform(0, 1, (2 * count, 2)) ** 1.5 * SIZE
    places = places[~shapely.intersects_xy(shapely.union_all(shapely.box(*np.transpose(BLOCKS))), *places.T)][:count]
    return places, rng.integers(1, 4, count) * 1.0


def stated(objective, distance, count, **roles):
    demands = [feature("demand", tuple(place), weight=weight) for place, weight in zip(*crowd(count), strict=True)]
    return problem(objective, distance, demands, feasible=GROUND, **roles)


def straight(distance, count, sites):
    return LENGTHS[distance](*np.moveaxis(np.asarray(sites)[..., None, :] - crowd(count)[0], -1, 0))


def check(asked, count, distances_to, sites=GRID, pixels=slice(None)):
    """The value, the bound, the shading and the regions, against the values at these sites."""
    ready, name = siteshade.prepare(asked), asked.objective
    sign, tolerance = parse_objective(name).sign, 1e-2 if name in FIRST_ORDER else 1e-7

    def losses(where):
        return sign * VALUES[name](crowd(count)[1], distances_to(np.array(where)))

    found, known = siteshade.solve(ready, tolerance=tolerance), losses(sites)
    assert found.proven
    assert sign * found.value == pytest.approx(losses([found.site])[0], rel=1e-6)
    assert sign * found.bound <= known.min()
    assert sign * found.value <= known.min() + tolerance * abs(known.min())

    # The picture is five times as fine as the sites, and a border may be off by half of one of its pixels.
    level = np.quantile(known, 0.1)
    is_open = siteshade.mask(ready, GROUND[0], (5 * ACROSS,) * 2, level=sign * level)[2::5, 2::5].ravel()[pixels]
    wrong = sites[is_open != (known <= level)]
    turns = np.exp(2j * np.pi * np.arange(16) / 16) * SIZE / (5 * ACROSS) * 0.75
    for site in wrong:
        assert len(set(losses(site + np.column_stack([turns.real, turns.imag])) <= level)) == 2
    assert len(wrong) < len(sites) / 50
    if name in CHEAP_REGIONS and count < 100:
        area = shapely.union_all([region.geometry for region in siteshade.shade(ready, level=sign * level)])
        wrong = sites[shapely.intersects_xy(area, *sites.T) != (known <= level)]
        assert shapely.dwithin(area.boundary, shapely.points(wrong), 1e-4 * SIZE).all()


@pytest.mark.parametrize("objective", TOYS)
def test_a_new_objective_in_the_open(objective, no_thresholds):
    check(stated(objective, "euclidean", 70), 70, lambda sites: straight("euclidean", 70, sites))


@pytest.mark.parametrize(("objective", "count"), [("roots", 250), ("roots", 2_100), ("worst-din", 2_100)])
def test_a_new_objective_past_the_true_thresholds(objective, count):
    check(stated(objective, "euclidean", count), count, lambda sites: straight("euclidean", count, sites))


@pytest.mark.parametrize("objective", ["roots", "worst-square", "worst-din"])
def test_a_new_objective_on_cells(objective):
    check(stated(objective, "rectilinear", 9), 9, lambda sites: straight("rectilinear", 9, sites))


@pytest.mark.parametrize(
    ("objective", "distance"),
    [("roots", "euclidean"), ("market", "euclidean"), ("din", "euclidean"), ("worst-din", "chebyshev")],
)
def test_a_new_objective_round_barriers(objective, distance, no_thresholds):
    field = Model.of(stated("minisum", distance, 20, barrier=BLOCKS)).field

    def distances_to(sites):
        site, _, rows = field.measure(sites)
        distances = np.full((len(sites), 20), np.inf)
        distances[site] = rows
        return distances

    pixels = np.isfinite(distances_to(GRID)[:, 0])
    check(stated(objective, distance, 20, barrier=BLOCKS), 20, distances_to, GRID[pixels], pixels)


@pytest.mark.parametrize("objective", [*USUAL, "roots"])
@pytest.mark.parametrize("distance", ["egg", "taper"])
def test_a_new_distance(distance, objective, no_thresholds):
    check(stated(objective, distance, 70), 70, lambda sites: straight(distance, 70, sites))


def test_a_new_gauge_measures_from_a_line_and_against_the_way():
    line, sites = shapely.LineString([(1, 1), (6, 3), (4, 7)]), GRID[::97]
    points = shapely.get_coordinates(line.segmentize(1e-4))
    nearest = [LENGTHS["egg"](*(site - points).T).min() for site in sites]
    found = siteshade.evaluate(problem("minisum", "egg", [line]), sites)
    assert [own.value for own in found] == pytest.approx(nearest, abs=3e-4)
    assert Egg().reversed.length(*sites.T) == pytest.approx(LENGTHS["egg"](*-sites.T))


@pytest.mark.parametrize(
    ("objective", "distance"),
    [("roots", "euclidean"), ("worst-square", "euclidean"), *itertools.product(USUAL[:2], ["egg", "taper"])],
)
def test_two_sites_get_a_true_bound(objective, distance):
    found = siteshade.solve(replace(stated(objective, distance, 9), sites=2), tolerance=1e-2)
    weight, rows = crowd(9)[1], straight(distance, 9, np.vstack([GRID[::5], crowd(9)[0]]))
    best = VALUES[objective](weight, np.minimum(rows[:, None], rows)).min()
    assert found.value == pytest.approx(VALUES[objective](weight, straight(distance, 9, found.sites).min(axis=0)))
    assert found.bound <= best
    assert found.value <= 1.01 * best


def test_another_rule_for_the_other_sites():
    built = [(1.0, 1.0), (6.0, 2.0)]

    def won(sites):
        pull = 1 / (1 + straight("euclidean", 20, sites)) + (1 / (1 + straight("euclidean", 20, built))).sum(axis=0)
        return pull / (1 + pull) @ crowd(20)[1]

    found = siteshade.solve(stated("market", "euclidean", 20, facility=built))
    assert found.proven
    assert found.value == pytest.approx(won(found.site))
    assert found.bound >= found.value >= won(GRID).max()
    (together,) = siteshade.evaluate(stated("market", "euclidean", 20), [(3, 3)], others=built)
    assert together.value == pytest.approx(won((3, 3)))


@pytest.mark.parametrize("count", [1, 2])
def test_a_reach_for_each_demand(count, no_thresholds):
    asked = replace(stated("nearer", "euclidean", 20), sites=count)
    weight, reach = crowd(20)[1], 0.9 * straight("euclidean", 20, RIVAL)
    found = siteshade.solve(asked)
    is_won = straight("euclidean", 20, found.sites).min(axis=0) <= reach + 1e-9
    sets = np.unique(straight("euclidean", 20, GRID) <= reach, axis=0)
    assert found.proven
    assert found.value == is_won @ weight >= ((sets if count == 1 else sets[:, None] | sets) @ weight).max()
    assert [site is not None for site in found.served_by] == is_won.tolist()
    answer = siteshade.explain(asked, found)
    assert answer.headline.endswith("% within reach")
    assert "The reach is" not in answer.question
    assert has_service_areas(answer.plan) == (count > 1)
    if count > 1:
        areas = ServiceAreas(answer.plan).polygons(GROUND[0])
        assert shapely.area(areas).sum() == pytest.approx(SIZE**2)


@pytest.mark.parametrize("settings", [{"objective": "nearer"}, {"second": "nearer"}])
def test_a_file_has_the_version_that_brought_its_objectives(settings, tmp_path):
    siteshade.save(replace(stated("minisum", "euclidean", 9), **settings), tmp_path / "saved.geojson")
    assert json.loads((tmp_path / "saved.geojson").read_text())["siteshade"]["version"] == Nearer.since


@pytest.mark.parametrize("objective", ["market", "din"])
def test_several_sites_are_refused_where_no_search_has_a_bound(objective):
    with pytest.raises(siteshade.ProblemError, match=f"'{objective}' can place only one new site"):
        siteshade.solve(replace(stated(objective, "euclidean", 9), sites=2, spacing=1))


def test_a_gauge_that_the_kernels_do_not_know_is_refused_round_barriers():
    with pytest.raises(siteshade.ProblemError, match="'egg' can't be measured round barriers"):
        siteshade.solve(stated("minisum", "egg", 9, barrier=BLOCKS))


@pytest.mark.parametrize(
    "asked",
    [
        problem("ambulance", "taper", [(0, 0), (4, 1)], hospital=[(2, 2)]),
        problem("minimax", "taper", [(0, 0, 2, 2), (4, 1)]),
        replace(
            problem("minisum", "taper", [feature("demand", (0, 0), name="A")]),
            sites=("B", "C"),
            flows=({"from": "A", "to": "B", "weight": 1}, {"from": "B", "to": "C", "weight": 1}),
        ),
    ],
)
def test_a_distance_that_is_no_gauge_is_refused_where_a_ball_would_measure(asked):
    with pytest.raises(siteshade.ProblemError, match="'taper' can't measure"):
        siteshade.solve(asked)


@pytest.mark.parametrize(("base", "method"), [(Minisum, "losses"), (Minisum, "combine"), (Euclidean, "length")])
def test_what_a_short_cut_counts_on_can_not_be_overridden(base, method):
    with pytest.raises(TypeError, match=f"may not override `{method}`"):
        type("Changed", (base,), {method: lambda *given: 0})
