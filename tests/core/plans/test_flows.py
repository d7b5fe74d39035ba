"""Linked sites: values, plans and bounds against brute force, and what is said of bad flows."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from flow_reference import FlowReference, flows, linked_problem
from making import feature, half_lattice, moved, problem
from running import noticed
from seeds import seeds
from siteshade import ProblemError
from siteshade.api.preparing import model_of
from siteshade.editing.relinking import with_changes, with_site_named
from siteshade.plans.finding import find_plan

pytestmark = pytest.mark.filterwarnings("ignore::siteshade.Notice")
SEEDS = seeds(8)
ERROR = 1e-5


def seeded(seed):
    return linked_problem(
        seed,
        ["minisum", "minimax"][seed % 2],
        count=[3, 3, 2, 3, 1][seed % 5],
        barriers=seed % 7 != 0,
        right_angled=seed % 3 == 0,
        distance="rectilinear" if seed % 6 == 0 else None,
    )


def plant(*triples, objective="minisum", distance="euclidean", sites=("Saw", "Press"), **roles):
    docks = [feature("demand", (0, 0), name="In"), feature("demand", (10, 0), name="Out")]
    return replace(problem(objective, distance, docks, **roles), sites=sites, flows=flows(*triples))


LINE = ("In", "Saw", 2), ("Saw", "Press", 1), ("Press", "Out", 3)


@pytest.mark.parametrize("seed", SEEDS)
def test_any_site_moves_with_the_others_held(seed):
    stated, rng = seeded(seed), np.random.default_rng(seed)
    reference, prepared = FlowReference(stated), siteshade.prepare(stated)
    ground = model_of(prepared).ground((0, 0, 8, 8))
    points = half_lattice(rng, 2000)
    points = points[shapely.intersects_xy(ground, *points.T)]
    for sites in points[: len(points) // 3 * 3].reshape(-1, 3, 2)[:5, : len(stated.sites)]:
        k, wanted = int(rng.integers(len(sites))), reference.value(sites)
        if math.isfinite(wanted):
            held = {"others": np.delete(sites, k, axis=0), "move": stated.sites[k]}
            assert siteshade.evaluate(prepared, [sites[k]], **held)[0].value == pytest.approx(wanted, abs=ERROR)


# In the last two, the best plan stands where the feasible ground only touches a barrier from within.
@pytest.mark.parametrize("seed", sorted({*SEEDS, 5, 23}))
def test_no_plan_on_the_lattice_beats_the_plan_or_its_bound(seed):
    reference, found = FlowReference(seeded(seed)), siteshade.solve(seeded(seed), tolerance=0.01)
    known = reference.best_on_lattice()
    assert found.value == pytest.approx(reference.value(found.sites), abs=ERROR)
    assert found.bound <= min(known + ERROR, found.value)
    assert found.value <= 1.01 * known + ERROR
    assert found.proven == (found.value - found.bound <= 0.01 * found.value + 1e-9)


def test_sites_that_coincide_move_together():
    """Either alone loses by leaving the other, wherever they stand. Together they find the triangle's Fermat point."""
    docks = [feature("demand", (math.cos(k * math.tau / 3), math.sin(k * math.tau / 3)), name=str(k)) for k in range(3)]
    linked = flows(("0", "Saw", 1), ("1", "Saw", 1), ("Press", "2", 1), ("Saw", "Press", 50))
    found = siteshade.solve(replace(problem("minisum", "euclidean", docks), sites=("Saw", "Press"), flows=linked))
    assert found.proven
    assert found.value == pytest.approx(3, abs=1e-8)
    assert np.abs(found.sites).max() < 1e-4


def test_a_right_angled_floor_is_proven_wherever_it_lies():
    stated = replace(siteshade.load("example:workshop"), plan=())
    for shown in (stated, moved(stated, 0, 1, (4e6, 5e6))[0]):
        found = siteshade.solve(shown)
        assert found.proven
        assert found.value == pytest.approx(2166)
    assert found.served_by == ()
    assert np.dot(found.flow_lengths, [flow["weight"] for flow in stated.flows]) == pytest.approx(2166)


def test_a_flow_is_measured_and_routed_in_its_own_direction():
    stated = plant(("In", "Saw", 1), ("Press", "Saw", 1), ("Press", "In", 1), distance="directional:3,1,1,1")
    for move, site, other in (("Saw", (2, 0), (7, 0)), ("Press", (7, 0), (2, 0))):
        assert siteshade.evaluate(stated, [site], others=[other], move=move)[0].flow_lengths == (6, 5, 7)
        routes = siteshade.routes(stated, site, others=[other], move=move)
        assert [route.geometry.coords[0][0] for route in routes] == [0, 7, 7]


def test_a_site_on_a_wall_is_no_door():
    stated = plant(*LINE, barrier=["LINESTRING (5 -12, 5 12)"])
    (found,) = siteshade.evaluate(stated, [(0, 0)], others=[(5, 0)])
    assert found.value == pytest.approx((13 + 12) + 3 * 5)


def test_shading_follows_the_values():
    stated, others = plant(*LINE, objective="minimax", barrier=[(4, -1, 6, 3)]), [(8, 1)]
    left = shapely.union_all([region.geometry for region in siteshade.shade(stated, level=7.3, others=others)])
    points, reference = np.random.default_rng(0).uniform((0, -3), (4, 4), (60, 2)), FlowReference(stated)
    values = np.array([reference.value([point, others[0]]) for point in points])
    is_clear = abs(values - 7.3) > 0.02
    assert 5 < (values < 7.3).sum() < 55
    assert (shapely.intersects_xy(left, *points.T) == (values < 7.3))[is_clear].all()


def test_a_pinned_site_stays_and_a_stopped_search_keeps_its_bound():
    model = model_of(plant(*LINE, barrier=[(4, -1, 6, 3)]))
    plan = find_plan(model, pinned={1: (0.0, -7.0)})
    assert plan.sites == ((0, 0), (0, -7))
    assert plan.is_proven
    stopped = find_plan(model, watcher=lambda plan: False)
    assert stopped.lower_bound <= 2 + 2 * math.hypot(4, 1) <= stopped.loss


def test_a_built_facility_is_a_fixed_end():
    stated = plant(*LINE, sites=("Saw",))
    stated = replace(stated, features=(*stated.features, feature("facility", (6, 0), name="Press")))
    assert siteshade.solve(stated).value == pytest.approx(6 + 3 * 4)


def test_a_round_barrier_with_too_many_corners_is_thinned_for_the_bound():
    stated = plant(*LINE)
    found = siteshade.solve(replace(stated, features=(*stated.features, feature("barrier", (5, 0), radius=3))))
    assert found.value == pytest.approx(8 + 3 * (math.pi - 2 * math.acos(0.6)), rel=1e-5)
    assert 0.99 * found.value < found.bound <= found.value


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"flows": flows(*LINE, ("Saw", "Saw", 1))}, "from 'Saw' to itself"),
        ({"flows": flows(*LINE, ("Saw", "Lathe", 1))}, "no site or demand is named 'Lathe'"),
        ({"flows": flows(("In", "Saw", 1))}, "No flow starts or ends at 'Press'"),
        ({"flows": flows(("In", "Saw", -1))}, "has the weight '-1'"),
        ({"flows": flows(("In", "Saw", 0))}, "Every flow has a weight of 0"),
        ({"flows": ({"from": "In"},)}, "Flow 1 must name both its ends"),
        ({"sites": ("Saw", "Press", "Out")}, "Demand 2 'Out' and a new site share the name 'Out'"),
        ({"objective": "maximin"}, "minisum and minimax only"),
        ({"distance": "roads"}, "can't be measured along roads"),
        ({"second": {"objective": "minimax"}}, "second objective"),
        ({"candidates_only": True}, "can't be kept to candidates"),
        ({"features": plant(barrier=["LINESTRING (8 -1, 12 -1, 10 2, 8 -1)"]).features}, "is cut off by barriers"),
    ],
)
def test_bad_flows_are_refused_in_words(changes, message):
    with pytest.raises(ProblemError, match=message):
        siteshade.solve(replace(plant(*LINE), **changes))


def test_what_has_no_effect_is_told():
    stated = plant(("In", "Saw", 1), ("Out", "Saw", 0), facility=[(3, 3)])
    stated = replace(stated, features=(feature("demand", (0, 0), name="In", weight=4), *stated.features[1:]))
    told = " ".join(noticed(siteshade.prepare, stated)[1])
    for words in ("ends at 'Press'", "a weight of 0", "'Out', facility 1: no flow", "'In': its weight and addend"):
        assert words in told
    with pytest.raises(ProblemError, match="can't be varied"):
        siteshade.solve_each(stated, [1, 2])


def test_flows_follow_their_ends():
    stated = plant(*LINE)
    assert with_site_named(stated, 0, "Mill").flows == flows(("In", "Mill", 2), ("Mill", "Press", 1), LINE[2])
    assert with_changes(stated, {0: feature("demand", (0, 0), name="Gate")}).flows[0]["from"] == "Gate"
    assert with_changes(stated, {0: None}).flows == flows(*LINE[1:])
    for name, message in (("Saw", "named 'Saw' already"), ("", "needs a name")):
        with pytest.raises(ProblemError, match=message):
            with_changes(stated, {0: feature("demand", (0, 0), name=name)})
