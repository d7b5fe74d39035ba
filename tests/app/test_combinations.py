"""Every objective with every kind of distance, barrier, demand, built facility, plan and second objective.

Each combination works from end to end, or is refused in a sentence that the manual lists. Every two kinds meet in
some combination that works, and `make sweep` has them meet many times. A kind has several forms, such as the distances
whose balls are polygons. Each combination draws its forms, its coordinate system and its exports by its own seed.
"""

import random
import re
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import shapely

import siteshade
from making import feature, on_earth
from seeds import chosen, seeds
from siteshade import Problem, ProblemError
from siteshade.problem.gauges import GAUGES, parse_gauge
from siteshade.problem.objectives import OBJECTIVES, parse_objective
from siteshade_app import pictures

DISTANCES = {
    "straight": ["euclidean"],
    "axes": ["rectilinear", "directional:2,0.5,1,1.5"],
    "polygon": ["chebyshev", "orientations:0,60,120", "ball:2,0,0,1,-0.5,0.5,-0.5,-1"],
    "curved": ["wind:30,0.4", "lp:1.5"],
    "mixed": ["euclidean", "rectilinear"],
    "road": ["roads", "drive-to:60", "drive-from:60"],
}
BLOCK = feature("barrier", "POLYGON ((4 3, 6 4, 5 7, 3.5 6, 4 3))")
BARRIERS = {
    "open": [[]],
    "block": [[BLOCK], [feature("barrier", (4, 3, 6, 7))], [BLOCK, feature("passage", (3, 4.5, 7, 5.5))]],
    "wall": [[feature("barrier", f"LINESTRING (5 -1, 5 {end})"), feature("passage", (5, 5))] for end in (8, 11)],
}
DEMANDS = {
    "point": [(8, 8)],
    "line": ["LINESTRING (7 8, 9 7)", "LINESTRING (7 8.5, 8.5 8.5, 8.5 6)"],
    "area": ["POLYGON ((7 7, 9 7, 8 9, 7 7))", (6.5, 6, 8.5, 8.5)],
}
FLOWS = [{"from": a, "to": b, "weight": 2} for a, b in (("A", "Saw"), ("Saw", "Press"), ("Press", "C"), ("B", "Press"))]
SITES = {
    "one": [{}],
    "candidate": [{"candidates_only": True}],
    "several": [{"sites": 2}, {"sites": 2}, {"sites": 3}],
    "candidates": [{"sites": 2, "candidates_only": True}],
    "linked": [{"sites": ("Saw", "Press"), "flows": FLOWS}],
    "flows": [{"sites": ("Saw",), "flows": [FLOWS[0], {"from": "Saw", "to": "C"}, {"from": "B", "to": "Saw"}]}],
}
SECONDS = {
    "alone": [None],
    "second": [{}],
    "second-by-air": [{"distance": "euclidean", "over_barriers": True}],
    "second-by-road": [{"distance": "roads"}],
}
SECOND_OBJECTIVES = [name for name, kind in OBJECTIVES.items() if not kind.is_money]
ROADS = ["LINESTRING (1 1, 1 5, 1 9, 9 9, 9 5, 9 1, 1 1)", "LINESTRING (1 5, 9 5)"]
EARTHS = [None, None, None, ((24.9, 60.2), "EPSG:4326"), ((179.93, -17), "EPSG:4326"), ((-70, -33), "EPSG:3857")]
PROBES = np.array([(1, 4), (9, 6), (3, 9), (7.2, 1.3), (8.8, 9.4)])
"""The first three are the candidates."""
MANUAL = (Path(__file__).parents[2] / "docs" / "choosing.md").read_text(encoding="utf-8")
REFUSALS = re.findall(r"\| ([^|]+\.) \|", MANUAL.partition("## What can't be combined")[2].partition("\n#")[0])


class Kinds(NamedTuple):
    objective: str
    distance: str
    barrier: str
    demand: str
    built: str
    sites: str
    second: str

    @property
    def may_be_refused(self):
        """By the manual's list."""
        has_flows, is_whole = self.sites in ("linked", "flows"), self.objective == "minimax" and self.demand != "point"
        if self.second != "alone":
            is_by_road_alone = self.second == "second-by-road" and self.distance != "road"
            return self.sites not in ("one", "candidate") or is_by_road_alone or self.objective == "total-cost"
        return has_flows and (self.objective not in ("minisum", "minimax") or self.distance == "road" or is_whole)


CROSS = [Kinds(*row) for row in product(OBJECTIVES, DISTANCES, BARRIERS, DEMANDS, ("new", "built"), SITES, SECONDS)]
WORKING = [kinds for kinds in CROSS if not kinds.may_be_refused]


def pairwise(rows, seed):
    """Few of the rows, in which any two kinds meet that meet in any. It takes the row with most new pairs, in turn."""
    rows, numbers = random.Random(seed).sample(rows, len(rows)), {}
    pairs = np.array([[numbers.setdefault(pair, len(numbers)) for pair in combinations(row, 2)] for row in rows])
    is_new = np.ones(len(numbers), bool)
    while is_new.any():
        yield rows[best := is_new[pairs].sum(axis=1).argmax()]
        is_new[pairs[best]] = False


def covers(rows):
    return list(dict.fromkeys(row for seed in seeds(1) for row in pairwise(rows, seed)))


def made(kinds, chance, earth=None):
    """The problem, on a lattice of kilometres, and a function that takes sites from the lattice to its coordinates."""
    distance, second = chance.choice(DISTANCES[kinds.distance]), chance.choice(SECONDS[kinds.second])
    own = {"distance": "wind:200,0.3"} if kinds.distance == "mixed" else {}
    features = [
        feature("demand", (2, 2), name="A", weight=2),
        feature("demand", (2, 8), name="B", **own),
        feature("demand", chance.choice(DEMANDS[kinds.demand]), name="C"),
        feature("demand", (8.5, 2), name="D", second_weight=3),
        feature("feasible", (0, 0, 10, 10)),
        feature("hospital", (3, 9)),
        *([feature("supplier", (1, 9))] if kinds.objective == "total-cost" else []),
        *chance.choice(BARRIERS[kinds.barrier]),
        *(feature("road", line) for line in ROADS),
        *(feature("candidate", tuple(place)) for place in PROBES[:3]),
        *([feature("facility", (9, 1))] if kinds.built == "built" else []),
    ]
    kilometre = 1000 if earth else 1
    step = 1 if parse_gauge(distance).is_timed else kilometre

    def spec(name):
        usual = OBJECTIVES[name].spelled(*OBJECTIVES[name].typical)
        return {"cover": f"cover:{5 * step}", "total-cost": "total-cost:2,0.5"}.get(name, usual)

    stated = Problem(
        features,
        spec(kinds.objective),
        distance,
        f"exponential:10,{4 * step}",
        second=None if second is None else {"objective": spec(chance.choice(SECOND_OBJECTIVES)), **second},
        spacing=2 * kilometre if OBJECTIVES[kinds.objective].repels else None,
        route_clearance=0.1 * kilometre if kinds.barrier == "block" and chance.random() < 0.2 else None,
        **chance.choice(SITES[kinds.sites]),
    )
    return on_earth(stated, earth[0], 1000, earth[1]) if earth else (replace(stated, unit="km"), np.asarray)


def test_every_distance_is_of_a_kind():
    # Great circles take no barriers, lines or areas. `test_globe.py` crosses them with the rest.
    assert {parse_gauge(spec).name for specs in DISTANCES.values() for spec in specs} == set(GAUGES) - {"table"} - {
        "great-circle"
    }


def test_the_manual_lists_each_refusal_and_no_other():
    refused, said = [kinds for kinds in CROSS if kinds.may_be_refused], set()
    flows_alone = [kinds for kinds in refused if kinds.second == "alone"]
    problems = [made(kinds, random.Random(0))[0] for kinds in (*covers(refused), *covers(flows_alone))]
    linked = made(Kinds("minisum", "straight", "open", "point", "new", "linked", "alone"), random.Random(0))[0]
    mixed = made(Kinds("minisum", "mixed", "open", "point", "new", "one", "alone"), random.Random(0))[0]
    spread = made(Kinds("minimax", "straight", "open", "area", "new", "one", "alone"), random.Random(0))[0]
    problems += [replace(spread, capacity=9), replace(spread, capacity=9, objective="maximin")]
    problems.append(replace(spread, distance="table", second="maximin"))
    for stated in (*problems, replace(linked, candidates_only=True), replace(mixed, distance="roads")):
        with pytest.raises(ProblemError) as refusal:
            siteshade.prepare(stated)
        [sentence] = [own for own in REFUSALS if own.lower() in str(refusal.value).lower()]
        said.add(sentence)
    assert said == set(REFUSALS)


@pytest.mark.parametrize("kinds", covers(WORKING), ids="-".join)
def test_it_works_from_end_to_end(kinds, tmp_path, qapp):
    chance, steps = random.Random("-".join(kinds)), iter(range(400))
    stated, move = made(kinds, chance, chance.choice(EARTHS))
    ready, sign = siteshade.prepare(stated), parse_objective(stated.objective).sign
    best = siteshade.solve(ready, tolerance=0.01, until=lambda: next(steps, None) is None)
    others = best.sites[1:] or None
    there, *elsewhere = siteshade.evaluate(ready, [best.site, *move(PROBES)], others=others)
    assert there.feasible and there.value == pytest.approx(best.value, rel=2e-4)
    losses = [sign * own.value for own in (there, *elsewhere) if own.feasible]
    assert sign * best.bound <= min(losses) + 1e-9 * abs(best.bound)
    assert not best.proven or losses[0] <= min(losses) + 0.01 * abs(losses[0])

    worst = max((own for own in (there, *elsewhere) if own.feasible), key=lambda own: sign * own.value)
    regions = siteshade.shade(ready, [worst.site], others=others)
    # Outlines are within 1e-4 of the extent.
    near = 0.002 * np.ptp(move(np.array([(0.0, 0.0), (1, 1)]))[:, 1])
    assert shapely.dwithin([region.geometry for region in regions], shapely.Point(best.site), near).any()

    siteshade.save(ready, tmp_path / "problem.geojson")
    assert siteshade.evaluate(siteshade.load(tmp_path / "problem.geojson"), [best.site], others=others) == [there]

    layers, table = (tmp_path / f"a.{chance.choice(own)}" for own in (("geojson", "gpkg", "dxf"), ("csv", "xlsx")))
    picture = tmp_path / f"a.{chance.choice(['png', 'svg', 'pdf'])}"
    siteshade.save_regions(regions, layers)
    siteshade.save_solution(ready, best, layers)
    siteshade.save_solution(ready, best, table)
    assert len(rows_in(table)) == 1 + (len(stated.flows) or 4) and layers.stat().st_size
    if chance.random() < 0.3:
        pictures.render(ready, picture, clicks=[worst.site], others=others, size=(320, 240))
        assert picture.stat().st_size

    if stated.second and chance.random() < 0.3:
        traded = siteshade.tradeoff(ready, tolerance=0.1)
        ends = siteshade.evaluate(ready, [traded.front[0].site, traded.front[-1].site])
        for end, own in zip(ends, (traded.front[0], traded.front[-1]), strict=True):
            assert end.feasible and (end.value, end.second_value) == pytest.approx(own.values, rel=2e-4)
        siteshade.save_tradeoff(ready, traded, table)
        assert len(rows_in(table)) == 1 + len(traded.front)


def rows_in(table):
    if table.suffix == ".csv":
        return table.read_text(encoding="utf-8").splitlines()
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_path(table).get_sheet_by_index(0).to_python()


WHOLE = [
    kinds
    for kinds in WORKING
    if kinds.objective in ("minimax", "ambulance")
    and kinds.demand != "point"
    and (kinds.distance in ("straight", "axes", "curved"), kinds.sites, kinds.second) == (True, "one", "alone")
]


@pytest.mark.parametrize("kinds", [WHOLE[7 * seed % len(WHOLE)] for seed in chosen(0, 9)], ids="-".join)
def test_whole_areas_on_the_earth_are_as_on_the_plane(kinds):
    seed = "-".join(kinds)
    (flat, _), (curved, move) = (
        made(kinds, random.Random(seed), earth) for earth in (None, random.Random(seed).choice(EARTHS[3:]))
    )
    in_km, in_metres = (
        [siteshade.solve(ready, tolerance=1e-4).value, *(own.value for own in siteshade.evaluate(ready, sites))]
        for ready, sites in ((siteshade.prepare(flat), PROBES), (siteshade.prepare(curved), move(PROBES)))
    )
    # At 60° north, a degree of longitude is 0.3 % shorter at the top of the map than at its foot.
    assert np.divide(in_metres, 1000) == pytest.approx(in_km, rel=4e-3)
