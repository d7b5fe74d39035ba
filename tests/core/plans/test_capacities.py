"""Capacities and money against exhaustive search."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.optimize import LinearConstraint, milp

import siteshade
from making import SIZE, feature, half_lattice
from road_reference import town
from seeds import seeds
from sharing_reference import OBJECTIVES, Sharings, shared_problem, split_total, whole_costs
from siteshade import ProblemError
from siteshade.api.preparing import model_of
from siteshade.model.sharing import rules
from siteshade.model.sharing.rules import Rule
from siteshade.plans.capacitated.knapsack import savings_by_run
from siteshade.plans.common import highs
from siteshade.plans.finding import find_plan
from siteshade.plans.plan import Plan, plan_at
from siteshade.solver.solve import find_optimum

pytestmark = pytest.mark.filterwarnings("ignore::siteshade.Notice")
EACH = len(OBJECTIVES)


def close(loss):
    """The reference's walls have a thickness."""
    return pytest.approx(loss, rel=2e-5, abs=1e-4)


def is_at_most(loss, other):
    return loss <= other or loss == close(other)


def table(seed, sites, terms):
    rng = np.random.default_rng(seed)
    load = rng.integers(0, 5, terms) * rng.choice([1, 0.1, 1 / 3])
    cost = rng.integers(0, 6, (sites, terms)) * rng.choice([1.0, 0.3, 1e3], terms)
    cost = -np.tile(load + seed % 4 // 2, (sites, 1)) if seed % 2 else cost
    cost[rng.random(cost.shape) < 0.2] = math.inf
    return cost, load, load.sum() * rng.dirichlet(np.full(sites, 9)) * rng.choice([1, 1.3]), seed % 2 == 1


@pytest.mark.parametrize("seed", seeds(24))
def test_split_demands_are_shared_as_a_linear_program_shares_them(seed):
    cost, load, room, is_optional = table(seed, 5, 30)
    found = Rule(load, True, is_optional).least_total(cost, room)
    assert found.loss == pytest.approx(split_total(cost, load, room, is_optional))
    assert (np.bincount(found.site, found.share * load[found.term], 5) <= room * (1 + 1e-9)).all()
    if math.isfinite(found.loss):
        offers = (cost + found.prices[:, None] * load).min(axis=0, initial=0 if is_optional else math.inf)
        assert offers.sum() - found.prices @ room == pytest.approx(found.loss, abs=1e-7)


@pytest.mark.parametrize("seed", seeds(16))
def test_a_few_whole_demands_get_the_best_sharing(seed):
    cost, load, room, is_optional = table(seed, 3, 7)
    found, costs = Rule(load, False, is_optional).least_total(cost, room), whole_costs(cost, load, room, is_optional)
    assert (found.loss, found.floor) == pytest.approx([costs.sum(axis=1).min(initial=math.inf)] * 2)


@pytest.mark.parametrize("seed", seeds(12))
def test_a_saving_is_the_best_knapsack(seed):
    rng = np.random.default_rng(seed)
    load = rng.integers(0, 9, 10).astype(float)
    gains, starts = load + 1 if seed % 3 == 0 else rng.normal(2, 2, 10), np.array([0, 10])
    sets = np.indices((2,) * 10).reshape(10, -1).T
    assert savings_by_run(gains[None], load, starts, 13.0, True) == pytest.approx(
        (sets @ gains)[sets @ load <= 13].max()
    )
    split = -split_total(-gains[None], load, np.array([13.0]), True)
    assert savings_by_run(gains[None], load, starts, 13.0, False) == pytest.approx(split)


def solved(stated, least, steps=None):
    """None if it is refused, which is right only where no plan is known."""
    left = iter(range(steps or 0))
    try:
        return siteshade.solve(stated, until=lambda: steps is not None and next(left, None) is None)
    except ProblemError:
        assert least == math.inf
        return None


def check(stated, reference, least, steps=None):
    if not (found := solved(stated, least, steps)):
        return None
    loss, bound = reference.sign * found.value, reference.sign * found.bound
    assert loss == close(reference.loss(found.sites)) and is_at_most(bound, least) and bound <= loss
    assert steps is not None or is_at_most(loss - 1e-4 * abs(loss), least)
    shares = found.shares or [(demand, site, 1) for demand, site in enumerate(found.served_by) if site is not None]
    loads = np.zeros(len(found.loads))
    for demand, site, share in shares:
        loads[site] += share * reference.load[demand]
    assert found.loads == pytest.approx(loads)
    return found


@pytest.mark.parametrize("seed", seeds(3 * EACH))
def test_among_candidates_the_best_plan_is_found_and_proven(seed):
    is_any = "cost" in OBJECTIVES[seed % EACH] and seed % 2
    stated = shared_problem(seed, "best" if is_any else 1 + seed % 3, only_candidates=True)
    reference = Sharings(stated)
    plots = [own.geometry.coords[0] for own in reference.of("candidate")]
    counts = range(len(plots) + 1) if is_any else [stated.sites]
    least = reference.least(plan for count in counts for plan in itertools.combinations(plots, count))
    check(stated, reference, least, steps=seed % 7 * 3)
    found = check(stated, reference, least)
    assert not found or found.proven


@pytest.mark.parametrize("seed", seeds(2 * EACH))
def test_anywhere_no_plan_on_the_lattice_beats_the_plan_or_its_bound(seed):
    count = 1 + seed % 2
    stated = shared_problem(100 * EACH + seed, "best" if seed % EACH > 2 and seed % 3 == 0 else count)
    reference, rng = Sharings(stated), np.random.default_rng(seed)
    places = [*half_lattice(rng, 4), *(own.geometry.coords[0] for own in reference.of("demand"))]
    counts = range(4) if stated.sites == "best" else [count]
    plans = [plan for own in counts for plan in itertools.combinations_with_replacement(places, own)]
    least = reference.least(plans[:: 1 + len(plans) // 60])
    found = check(stated, reference, least)
    check(stated, reference, reference.sign * found.value if found else least, steps=seed % 7 * 9)


def assert_no_better_site_is_hidden(ready, probes, others, sign, view):
    every = siteshade.evaluate(ready, probes, others=others)
    ranked = sorted((own for own in every if own.feasible), key=lambda own: sign * own.value)
    if len(ranked) < 4:
        return
    click = ranked[len(ranked) // 3]
    clicks = [ranked[-1].site, click.site, ranked[len(ranked) // 2].site]
    better = [own.on_road or own.site for own in ranked if sign * (own.value - click.value) < -1e-6 * abs(click.value)]
    left = shapely.union_all([region.geometry for region in siteshade.shade(ready, clicks, others=others)])
    assert all(left.dwithin(shapely.Point(site), 5e-3) for site in [click.on_road or click.site, *better])
    if view:
        # The probes are the pixels' centres, and a border is right to half a pixel.
        is_open = siteshade.mask(ready, view, (15 * (SIZE + 1),) * 2, clicks, others=others)
        for x, y in better:
            row, column = round((view[3] - y) * 15 - 0.5), round((x - view[0]) * 15 - 0.5)
            assert is_open[row - 1 : row + 2, column - 1 : column + 2].any() or not left.contains(
                shapely.Point(x, y).buffer(0.05)
            )


@pytest.mark.parametrize("seed", seeds(3 * EACH))
def test_shading_never_hides_a_better_site(seed):
    stated = shared_problem(200 * EACH + seed, 1 + seed % 2)
    reference, rng = Sharings(stated), np.random.default_rng(seed)
    free = (
        site for site in half_lattice(rng, 50) + 0.1 if reference.is_permitted(site) and len(reference.sides(site)) == 1
    )
    others, probes = list(itertools.islice(free, stated.sites - 1)), half_lattice(rng, 40)
    try:
        ready = siteshade.prepare(stated)
        values = siteshade.evaluate(ready, probes[:8], others=others)
    except ProblemError:
        assert reference.least([site, *others] for site in probes[:8]) == math.inf
        return
    for own in values:
        assert (reference.sign * own.value if own.feasible else math.inf) == close(reference.loss([own.site, *others]))
    assert_no_better_site_is_hidden(ready, probes, others, reference.sign, (-0.5, -0.5, SIZE + 0.5, SIZE + 0.5))


@pytest.mark.parametrize("seed", seeds(EACH))
def test_by_road_the_plan_is_as_good_as_any_on_the_junctions(seed):
    plain, objective = town(seed, "minisum", "roads", extras=False), OBJECTIVES[seed % EACH]
    ends = np.unique(shapely.get_coordinates([own.geometry for own in plain.features if own.role == "road"]), axis=0)
    weights = [own.properties.get("weight", 1) for own in plain.features if own.role == "demand"]
    features = [*plain.features, feature("supplier", tuple(ends[0])), *(feature("candidate", tuple(at)) for at in ends)]
    stated = replace(plain, features=features, objective=objective, sites=2, split=True, capacity=0.55 * sum(weights))
    try:
        among = siteshade.solve(replace(stated, candidates_only=True))
    except ProblemError as error:
        assert "cut off" in str(error)
        return
    found, sign = siteshade.solve(ready := siteshade.prepare(stated), tolerance=0.01), -1 if "cover" in objective else 1
    assert sign * found.bound <= sign * among.value + 1e-9 and sign * (found.value - among.value) <= 0.01 * found.value
    assert siteshade.evaluate(ready, [found.site], others=found.sites[1:])[0].value == pytest.approx(found.value)
    assert_no_better_site_is_hidden(ready, ends[:25], found.sites[1:], sign, None)


def crowd(count, **settings):
    rng = np.random.default_rng(1)
    demands = [feature("demand", tuple(at), weight=int(rng.integers(1, 20))) for at in rng.uniform(0, 100, (count, 2))]
    return siteshade.Problem(demands, **{"objective": "minisum", **settings})


def test_further_clicks_rule_out_more_even_if_they_are_no_better():
    built = [feature("facility", at, capacity=150) for at in ((20, 20), (80, 30))]
    stated = crowd(40, capacity=150, split=True)
    ready = siteshade.prepare(
        replace(stated, features=[*stated.features, *built, feature("feasible", (0, 0, 100, 100))])
    )
    first = siteshade.shade(ready, [(20, 40)])
    left = shapely.union_all([region.geometry for region in first])
    probes = [own for own in np.mgrid[2:100:8, 2:100:8].reshape(2, -1).T if left.contains(shapely.Point(own))]
    worst = max(siteshade.evaluate(ready, probes), key=lambda own: own.value)
    assert worst.value > first.level
    second = siteshade.shade(ready, [(20, 40), worst.site])
    assert second.level == first.level and not any(own.geometry.contains(shapely.Point(worst.site)) for own in second)


def test_a_solution_keeps_its_sharing_when_it_is_explained():
    stated = crowd(80, sites=8, capacity=math.ceil(sum(own.properties["weight"] for own in crowd(80).features) / 7.9))
    steps = iter(range(1_500))
    found = siteshade.solve(stated, until=lambda: next(steps, None) is None)
    plan = siteshade.explain(stated, found).plan
    assert plan.loss <= found.value * (1 + 1e-12) and max(found.loads) <= stated.capacity


def test_service_areas_follow_the_prices():
    from siteshade.plans.service.areas import ServiceAreas

    stated = crowd(60, sites=3, capacity=230, split=True)
    plan = plan_at(model_of(stated), [(10, 10), (50, 55), (90, 10)])
    areas, whole = ServiceAreas(plan).polygons(), plan.sharing.share == 1
    assert plan.sharing.is_diverted.any()
    homes = plan.model.terms.shape[plan.sharing.term[whole]]
    assert shapely.dwithin(np.array(areas)[plan.sharing.site[whole]], homes, 0.05).all()


@pytest.mark.parametrize("seed", seeds(4))
def test_the_fewest_for_a_share(seed):
    stated = shared_problem(EACH * seed + 2, 2, only_candidates=True)
    stated = stated if seed % 2 else replace(stated, capacity=None, split=False)
    features = [replace(own, properties={**own.properties, "capacity": 99}) for own in stated.features]
    reference = Sharings(stated if seed % 2 else replace(stated, features=features))
    plots = [own.geometry.coords[0] for own in reference.of("candidate")]
    reached = [-reference.least(itertools.combinations(plots, count)) for count in range(len(plots) + 1)]
    percent = 99 * max(reached) / reference.weight.sum()
    found = siteshade.solve_fewest(stated, percent=percent)
    fewest = next(count for count, own in enumerate(reached) if own >= 0.99 * max(reached))
    assert (len(found.sites), found.fewest_bound, found.proven) == (fewest, fewest, True)
    if percent < 97:
        with pytest.raises(ProblemError, match="No plan covers"):
            siteshade.solve_fewest(stated, percent=percent + 2)


@pytest.mark.parametrize("room", [0, 1e-9])
def test_a_site_with_next_to_no_room_keeps_none_of_the_rounding(room):
    load, cost = np.array([0.1, 0.2, 0.3, 7e8 / 3]), np.array([[0.0, 0, 0, 0], [3, 2, 1, 9e9]])
    for count in (3, 4):
        found = Rule(load[:count], True).least_total(cost[:, :count], np.array([room, 1e9]))
        assert found.loss == pytest.approx(cost[1, :count].sum())
        assert (found.share * load[found.term])[found.site == 0].sum() <= room + 1e-7


def test_a_prohibitive_opening_cost_gives_no_false_proof():
    towns = [(1, 1, 1 / 3, 2, 0), (5, 3, 2.7, 2, 0), (0, 7, 0.1, 0, 0), (1, 7, 0.1, 4, 0.5)]
    towns += [(4, 8, 0.1, 0, 0), (8, 3, 0.1, 5, 0)]
    plots = [(4, 8, 4, 3), (8, 3, 6, 1e15), (7, 7, 4, 7.5), (1, 6, 5, 9), (7, 2, 6, 0), (8, 6, 5, 9)]
    features = [
        *(feature("demand", (x, y), weight=weight, load=load, addend=more) for x, y, weight, load, more in towns),
        *(feature("candidate", (x, y), capacity=room, opening_cost=cost) for x, y, room, cost in plots),
        feature("supplier", (4, 6)),
    ]
    stated = siteshade.Problem(features, "total-cost:1.5,0.7", sites="best", candidates_only=True)
    reference = Sharings(stated)
    least = reference.least(plan for n in range(5) for plan in itertools.combinations([own[:2] for own in plots], n))
    assert check(stated, reference, least).proven


def test_a_program_that_is_refused_proves_nothing():
    def floor(entry, most):
        rows = [LinearConstraint([[entry, 1]], ub=most)]
        return highs.floor_of(milp([1, 1], constraints=rows, integrality=[1, 1]))

    assert (floor(1, 1), floor(1, -1)) == (0, math.inf) and floor(1e18, 1) <= 0


def test_a_candidate_where_no_sharing_was_found_stays_in_the_bound(monkeypatch):
    demands = [feature("demand", (x, 0), load=load) for x, load in ((0, 3), (1, 3), (8, 2), (9, 2), (10, 2))]
    plots = [feature("candidate", (0, 0), capacity=5), feature("candidate", (0, 6), capacity=12)]
    built = feature("facility", (10, 0), capacity=9)
    stated = siteshade.Problem([*demands, *plots, built], "minisum", candidates_only=True, capacity="own")
    least = find_optimum(model_of(stated)).visit.loss
    monkeypatch.setattr(rules, "CALM_STEPS", 0)
    monkeypatch.setattr(rules, "NODES", 0)
    found = find_optimum(model_of(stated))
    assert found.lower_bound <= least < found.visit.loss and not found.is_proven


def test_a_huge_weight_does_not_make_every_demand_decide():
    weights = {(0, 0): 1e10, (100, 0): 1, (100, 60): 1, (160, 0): 1}
    features = [feature("demand", at, weight=weight, load=1) for at, weight in weights.items()]
    stated = siteshade.Problem([*features, feature("facility", (0, 0), capacity=1)], "minimax", capacity=3)
    assert siteshade.evaluate(stated, [(120, 20)])[0].critical == (2, 3)


def test_a_plan_keeps_its_sharing_after_the_model_has_forgotten_it(monkeypatch):
    stated = crowd(80, sites=8, capacity=math.ceil(sum(own.properties["weight"] for own in crowd(80).features) / 7.9))
    model, told = model_of(stated), []
    plan = find_plan(model, watcher=lambda plan: told.append(plan) or len(told) < 300)
    model._memory.kept.clear()
    model._memory.recent.clear()
    monkeypatch.setattr(rules, "CALM_STEPS", 0)
    monkeypatch.setattr(rules, "NODES", 0)
    assert plan.loss == pytest.approx(told[-1].loss) and plan.loss < Plan(model, plan.stands).loss


def test_a_lone_site_gives_up_where_whole_demands_fit_nowhere():
    features = [replace(own, properties={"weight": 2}) for own in crowd(61).features]
    stated = siteshade.Problem([*features, feature("facility", (50, 50), capacity=61)], "minisum", capacity=61)
    asked = []
    with pytest.raises(ProblemError, match="No site was found where there is room"):
        siteshade.solve(stated, until=lambda: asked.append(1) or len(asked) > 0)
    assert len(asked) < 20


TABLED = {
    "minisum": np.sum,
    "minimax": np.max,
    "cover:3": lambda least: -(least <= 3).sum(),
    "centdian:0.5": lambda least: (least.sum() + least.max()) / 2,
    "maximin": lambda least: -least.min(),
}


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("objective", TABLED)
def test_a_table_that_has_nothing_to_do_with_the_map_is_heeded(objective, count):
    rng, sign = np.random.default_rng(count), -1 if objective in ("cover:3", "maximin") else 1
    times = rng.uniform(1, 20, (7, 12))
    features = [feature("candidate", tuple(rng.uniform(0, 1e4, 2)), name=f"C{row}") for row in range(7)]
    for column in times.T.tolist():
        own = {f"C{row}": time for row, time in enumerate(column)}
        features.append(feature("demand", tuple(rng.uniform(0, 1e4, 2)), distances=own))
    stated = siteshade.Problem(features, objective, "table", sites=count, candidates_only=True)
    least = min(TABLED[objective](times[list(rows)].min(axis=0)) for rows in itertools.combinations(range(7), count))
    found = siteshade.solve(stated)
    assert sign * found.value == pytest.approx(least) and is_at_most(sign * found.bound, least)
    left = siteshade.shade(stated, [found.site], others=found.sites[1:])
    assert shapely.Point(found.site) in [region.geometry for region in left]
    assert not siteshade.evaluate(stated, [(5, 5)], others=found.sites[1:])[0].feasible


def test_with_a_supplier_a_click_rules_out_most_of_the_worse_sites():
    stated = crowd(40, objective="total-cost:1,0.2", sites=3)
    ready = siteshade.prepare(replace(stated, features=[*stated.features, feature("supplier", (0, 0))]))
    others, probes = [(25, 30), (30, 80)], np.mgrid[5:100:10, 5:100:10].reshape(2, -1).T
    ranked = sorted(siteshade.evaluate(ready, probes, others=others), key=lambda own: own.value)
    left = shapely.union_all([own.geometry for own in siteshade.shade(ready, [ranked[10].site], others=others)])
    is_open = shapely.dwithin(left, shapely.points([own.site for own in ranked]), 0.05)
    assert is_open[:11].all() and is_open[11:].mean() < 0.3


@pytest.mark.parametrize("objective", ["minisum", "minimax", "cover:60"])
def test_no_demand_is_sent_past_a_site_that_has_room_for_it(objective):
    rng = np.random.default_rng(2)
    homes, weight = rng.uniform(0, 100, (120, 2)), np.ceil(rng.random(120) ** 3 * 5_000)
    demands = [feature("demand", tuple(at), weight=own) for at, own in zip(homes, weight, strict=True)]
    model = model_of(siteshade.Problem(demands, objective, sites=4, capacity=weight.sum() / 3.7))
    for sites in rng.uniform(20, 80, (25, 4, 2)):
        plan = plan_at(model, sites)
        is_nearer = np.array([stand.distances for stand in plan.stands]) < plan.distances - 1e-9
        has_room = plan.sharing.loads[:, None] + weight <= plan.sharing.capacities[:, None]
        assert not (is_nearer & has_room).any()
        assert plan.loss == pytest.approx(
            {"minisum": weight @ plan.distances, "minimax": max(weight * plan.distances)}.get(
                objective, -weight[plan.server >= 0].sum()
            )
        )
