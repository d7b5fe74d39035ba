"""The front, the limit and the shading, against dense samples of seeded problems."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from making import SIZE, moved
from pairing import dense_sites, paired_problem
from reference import ERROR, Reference
from seeds import chosen
from siteshade.fronts.ends import find_first_best
from siteshade.fronts.front import find_front
from siteshade.fronts.measuring import losses_at
from siteshade.model.model import Model
from siteshade.shading.clicks import replay
from siteshade.shading.dominance import regions_left
from siteshade.shading.pixels import OPEN, Shading
from siteshade.shading.raster import Grid

SEEDS = chosen(2, 5, 6, 7, 13, 15, 17, 24, 26, 43, 45, 55)


def sampled(model, sites):
    sites = sites[:, shapely.intersects_xy(model.ground(model.drawing.bounds), *sites)]
    losses = losses_at(model, sites)
    return sites.T[np.isfinite(losses[0])], losses.T[np.isfinite(losses[0])]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_sample_is_missed_by_the_front_or_beats_it_or_a_limit(seed):
    _, model = paired_problem(seed)
    front, (_, losses) = find_front(model), sampled(model, dense_sites(seed, 24))
    assert front.is_proven
    assert (np.diff(front.losses, axis=0) * (1, -1) > 0).all()
    behind = (front.losses[:, None] - losses) / np.maximum(np.ptp(front.losses, axis=0), 1e-4)
    assert behind.max(axis=2).min(axis=0).max() <= 1e-3
    assert behind.min(axis=2).max() <= 1e-3
    for place in (0, len(front.sites) // 3, -1):
        assert model.visit(tuple(front.sites[place])).losses == pytest.approx(tuple(front.losses[place]), abs=1e-7)

    known, limit = front.losses[len(front.losses) // 2]
    known, best = losses[losses[:, 1] <= limit, 0].min(initial=known), find_first_best(model, limit=limit)
    assert best.visit.refusal is None and best.visit.losses[1] <= limit + 1e-6
    assert best.lower_bound <= known + 1e-9 and best.visit.loss <= known + 1e-6 * (1 + abs(known))
    assert best.gap < 1e-6 or abs(best.visit.loss) < 1e-6


@pytest.mark.parametrize("seed", chosen(7, 15, 43, 49))
def test_both_values_are_the_reference_s(seed):
    problem, model = paired_problem(seed)
    if "cover:3" in (problem.objective, problem.second["objective"]) or model.built or model.second.built:
        pytest.skip("The reference knows neither coverage nor built facilities.")
    ignored = ("barrier", "passage") * problem.second["over_barriers"]
    features = [
        replace(item, properties={**item.properties, "weight": item.properties.get("second_weight"), "addend": 0})
        for item in problem.features
        if item.role not in ignored and item.properties.get("second_weight") != 0
    ]
    distance = problem.second.get("distance", problem.distance)
    second = replace(problem, features=features, objective=problem.second["objective"], distance=distance)
    references = Reference(problem), Reference(second)
    sites, losses = sampled(model, np.random.default_rng(seed).uniform(0, SIZE, (2, 40)))
    assert len(sites)
    for site, own in zip(sites[:6], losses[:6], strict=True):
        values = [each.value(loss) for each, loss in zip(model.each, own, strict=True)]
        assert values == pytest.approx([reference.value(site) for reference in references], abs=100 * ERROR)


@pytest.mark.parametrize("seed", chosen(5, 6, 7, 15, 24, 48))
def test_clicks_shade_just_what_they_dominate(seed):
    _, model = paired_problem(seed)
    grid = Grid((0.003, 0.007, SIZE, SIZE), 40, 40)
    centres = grid.to_plane(np.stack(np.meshgrid(np.arange(40), np.arange(40)), axis=-1).reshape(-1, 2) + 0.5)
    sites, losses = sampled(model, centres.T)
    clicks = np.random.default_rng(seed).permutation(len(sites))[:3]
    levels = replay(model, [tuple(site) for site in sites[clicks] + 1e-3], strict=False).levels
    pairs = np.array(levels)[:, None]
    is_dominated = ((losses >= pairs - 1e-9).all(axis=2) & (losses > pairs + 1e-9).any(axis=2)).any(axis=0)

    area = shapely.union_all(regions_left(model, levels))
    away = shapely.distance(area.boundary, shapely.points(sites))
    assert (shapely.intersects_xy(area, *sites.T) != is_dominated)[away > 1e-3].all()
    column, row = grid.to_pixels(sites).astype(int).T
    assert ((Shading(model, grid).tones(levels)[row, column] == OPEN) != is_dominated)[away > grid.pixel].all()


def test_a_turned_map_on_a_national_grid_has_the_same_front():
    problem, _ = paired_problem(19)
    plain = [replace(item, properties={**item.properties, "addend": 0}) for item in problem.features]
    problem = replace(problem, features=plain, objective="maximin")
    here = find_front(Model.of(problem))
    there = find_front(Model.of(moved(problem, 37, 100, (4e5, 5e6))[0]))
    behind = (there.losses[:, None] / 100 - here.losses) / np.ptp(here.losses, axis=0)
    assert there.is_proven and behind.max(axis=2).min(axis=0).max() <= 1e-3
    assert (-behind).max(axis=2).min(axis=1).max() <= 1e-3
