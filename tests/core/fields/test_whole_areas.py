"""Every point of a line or area counts: values, bounds and optima against brute force."""

import math

import numpy as np
import pytest
import shapely

from making import SIZE, half_lattice, moved
from reference import ERROR
from reference_areas import WholeReference, whole_problem
from seeds import seeds
from siteshade.model.model import Model
from siteshade.shading.trips import worst_trips
from siteshade.solver.solve import find_optimum
from siteshade.subdivision.bounds import bound

SEEDS = seeds(10)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_point_is_worse_than_the_value_and_the_marked_point_is_as_bad(seed):
    stated = whole_problem(seed)
    model, reference = Model.of(stated), WholeReference(stated)
    for site in half_lattice(np.random.default_rng(seed), 4):
        visit, sides = model.visit(tuple(site)), reference.sides(site)
        strewn = [np.concatenate([reference.losses(k, [side]) for k in range(len(reference.whole))]) for side in sides]
        if visit.refusal:
            assert all(np.isinf(losses).any() for losses in strewn) or model.others
            continue
        if not model.field.notices:
            assert min(losses.max(initial=0) for losses in strewn) <= visit.loss + 10 * ERROR
        assert min(losses[np.isfinite(losses)].max(initial=0) for losses in strewn) <= visit.loss + 10 * ERROR
        trip = worst_trips(model, visit)[0]
        assert shapely.dwithin(reference.whole[trip.term].geometry, shapely.Point(trip.there[0]), ERROR)
        seen = reference.seen_from(list(reference.sides(trip.there[0])[:, None]))
        marked = np.concatenate([reference.losses(trip.term, [side], seen) for side in sides])
        assert abs(marked - visit.loss).min() <= 10 * ERROR


@pytest.mark.parametrize("seed", SEEDS)
def test_the_planes_hold_the_value_between_them(seed):
    model, rng = Model.of(whole_problem(seed)), np.random.default_rng(seed)
    roots = model.roots
    patches = roots.patches(roots.within((0, 0, SIZE, SIZE)))
    for _ in range(12):
        bounded = bound(roots.question, patches)
        chosen = rng.permutation(len(bounded))[:4]
        for k in chosen:
            shares = rng.dirichlet(np.ones(3))
            loss = model.visit(tuple(bounded.patches.corners[..., k] @ shares)).loss
            assert max(bounded.floor[k], bounded.low[:, k] @ shares) <= loss + 1e-9
            assert min(bounded.ceiling[k], bounded.high[:, k] @ shares) >= loss - 1e-9
        patches = bounded.patches.take(chosen).split(model.drawing.noise)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_is_proven_and_no_site_beats_it(seed):
    model = Model.of(whole_problem(seed))
    best = find_optimum(model, with_ties=False)
    assert best.is_proven
    assert best.visit.refusal is None
    visits = [model.visit(tuple(site)) for site in half_lattice(np.random.default_rng(seed), 30)]
    assert min((visit.loss for visit in visits if not visit.refusal), default=math.inf) >= best.lower_bound


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("degrees", "shift"), [(37, (0.3, -2)), (0, (500_000.1, 5_700_000.3))])
def test_values_stay_when_the_map_is_turned_or_shifted(seed, degrees, shift):
    stated = whole_problem(seed)
    if degrees and {stated.distance, *(item.properties.get("distance", "euclidean") for item in stated.features)} != {
        "euclidean"
    }:
        degrees = 0
    other, move = moved(stated, degrees, 1, shift)
    model, turned, sites = Model.of(stated), Model.of(other), half_lattice(np.random.default_rng(seed), 12)
    for site, there in zip(sites, move(sites), strict=True):
        assert turned.visit(tuple(there)).loss == pytest.approx(model.visit(tuple(site)).loss, rel=1e-5)
