"""On seeded lattice maps, plans and their bounds are checked against trying every plan on a set of places."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from making import half_lattice, moved
from planning import LATTICE, OBJECTIVES, Plans, plan_problem
from seeds import seeds
from siteshade import ProblemError
from siteshade.model.model import Model
from siteshade.plans.finding import find_plan
from siteshade.solver.solve import find_optimum

EACH = seeds(2 * len(OBJECTIVES))


def searched(stated):
    """The plan, and the bound that held at every step on the way; or None if it is refused."""
    floors = []
    try:
        plan = find_plan(Model.of(stated), watcher=lambda plan: not (plan and floors.append(plan.lower_bound)))
    except ProblemError:
        return None, []
    return plan, [*floors, plan.lower_bound]


def check(stated, places):
    plans, (plan, floors) = Plans(stated), searched(stated)
    least = plans.least(places, stated.sites)
    if plan is None:
        assert math.isinf(least)
        return None
    assert plans.least(plan.sites, stated.sites) == pytest.approx(plan.loss, abs=2e-5)
    assert max(floors) <= min(least + 2e-5, plan.loss)
    assert plan.loss <= least + 1e-4 * abs(least) + 2e-5
    assert plan.is_proven == (plan.loss - plan.lower_bound <= 1e-4 * abs(plan.loss) + 1e-9)
    return plan


@pytest.mark.parametrize("seed", EACH)
def test_no_plan_on_the_lattice_beats_the_plan_or_any_bound_on_the_way(seed):
    check(plan_problem(seed, 2 + (seed % 11 == 0)), LATTICE)


@pytest.mark.parametrize("seed", EACH)
def test_among_candidates_the_best_plan_is_proven(seed):
    stated = plan_problem(seed + 100, 1 + seed % 3, only_candidates=True)
    plan = check(stated, shapely.get_coordinates([f.geometry for f in stated.features if f.role == "candidate"]))
    assert plan is None or plan.is_proven


@pytest.mark.parametrize("seed", EACH)
def test_one_more_site_is_proven_and_shaded_as_a_lone_one_is(seed):
    stated, rng = plan_problem(seed + 200, 2), np.random.default_rng(seed)
    plans, (plan, _) = Plans(stated), searched(stated)
    if plan is None:
        assert math.isinf(plans.least(LATTICE, 2))
        return
    held = next((site for site in plan.sites if len(plans.reference.sides(site)) == 1), None) or plan.sites[0]
    prepared, sites = siteshade.prepare(stated), half_lattice(rng, 30) + rng.random((30, 2)) / 9
    found = siteshade.evaluate(prepared, sites, others=[held])
    losses = np.array([plans.sign * own.value if own.feasible else np.inf for own in found])
    assert losses == pytest.approx([plans.least([site, held], 2) for site in sites], abs=2e-5)
    best = find_optimum(plan.about(1 - plan.sites.index(held))[0])
    assert (
        best.is_proven and best.lower_bound <= plan.loss + 1e-9 and best.visit.loss <= plan.loss + 1e-6 * abs(plan.loss)
    )
    if len(plans.reference.sides(held)) == 1 and len(steps := np.unique(losses[np.isfinite(losses)].round(3))) > 1:
        level = steps[len(steps) // 2 - 1 : len(steps) // 2 + 1].mean()
        regions = siteshade.shade(prepared, level=plans.sign * level, others=[held])
        is_open = shapely.intersects_xy(shapely.union_all([own.geometry for own in regions]), *sites.T)
        assert (is_open == (losses < level))[abs(losses - level) > 0.01].all()


@pytest.mark.parametrize("seed", [seed for seed in EACH if OBJECTIVES[seed % len(OBJECTIVES)] in OBJECTIVES[:2]])
def test_no_way_to_share_the_demands_out_does_better(seed):
    stated = plan_problem(seed + 32 * len(OBJECTIVES), 2)
    demands = [item for item in stated.features if item.role == "demand"][:4]
    ground = [item for item in stated.features if item.role not in ("demand", "facility")]

    def alone(group):
        try:
            return siteshade.solve(replace(stated, features=[*group, *ground], sites=1)).value if group else 0
        except ProblemError:
            return math.inf

    combine = sum if stated.objective == "minisum" else max
    least = min(
        combine(
            alone([demand for demand, own in zip(demands, (0, *sides), strict=True) if own == side]) for side in (0, 1)
        )
        for sides in itertools.product((0, 1), repeat=len(demands) - 1)
    )
    plan, floors = searched(replace(stated, features=[*demands, *ground]))
    assert (plan.loss if plan else math.inf) == pytest.approx(least, rel=1e-4, abs=1e-6)
    assert max(floors, default=0) <= least + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_a_turned_map_far_from_the_origin_has_the_same_best_plan(seed):
    stated = plan_problem(seed + 8, 2)
    plain = [replace(item, properties={**item.properties, "distance": None}) for item in stated.features]
    stated = replace(stated, features=plain, distance="euclidean")
    first, second = (siteshade.solve(own) for own in (stated, moved(stated, 31, 1, (4e5, 5e6))[0]))
    assert second.value == pytest.approx(first.value, rel=2e-4)
