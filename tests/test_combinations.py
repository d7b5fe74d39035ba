"""Every objective with every kind of distance, barrier, demand, built facility, plan and second objective.

Each combination works from end to end, or is refused in a sentence that the manual lists. By default each objective
meets each kind of everything else once. `make sweep` draws many more at random.
"""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

import siteshade
from making import feature
from siteshade import Problem, ProblemError

OBJECTIVES = ["maximin", "minimax", "minisum", "cover:5", "centdian:0.4", "ordered:2,1", "nuisance", "ambulance"]
KINDS = {
    "distance": ["euclidean", "rectilinear", "wind:30,0.4", "lp:1.5", "roads", "drive-from:60"],
    "barrier": ["none", "block", "wall"],
    "demand": ["point", "line", "area"],
    "built": [False, True],
    "sites": ["one", "one", "two", "candidates", "linked"],
    "second": [None, None, None, "maximin", "minisum", "other"],
}
BARRIERS = {
    "none": [],
    "block": [feature("barrier", "POLYGON ((4 3, 6 4, 5 7, 3.5 6, 4 3))")],
    "wall": [feature("barrier", "LINESTRING (5 -1, 5 8)"), feature("passage", (5, 5))],
}
DEMANDS = {"point": (8, 8), "line": "LINESTRING (7 8, 9 7)", "area": "POLYGON ((7 7, 9 7, 8 9, 7 7))"}
ROADS = ["LINESTRING (1 1, 1 5, 1 9, 9 9, 9 5, 9 1, 1 1)", "LINESTRING (1 5, 9 5)"]
FLOWS = [{"from": a, "to": b, "weight": 2} for a, b in (("A", "Saw"), ("Saw", "Press"), ("Press", "C"), ("B", "Press"))]
MANUAL = " ".join((Path(__file__).parents[1] / "docs" / "choosing.md").read_text(encoding="utf-8").split())


def combinations():
    rng, rounds = np.random.default_rng(0), 6 * max(1, int(os.environ.get("SITESHADE_SEEDS", 0)) // 30)
    for objective in OBJECTIVES:
        columns = [rng.permutation(np.resize(np.arange(len(own)), rounds)) for own in KINDS.values()]
        for row in zip(*columns, strict=True):
            kinds = [own[place] for own, place in zip(KINDS.values(), row, strict=True)]
            yield objective, *kinds[:-1], str(rng.choice(OBJECTIVES)) if kinds[-1] == "other" else kinds[-1]


def made(objective, distance, barrier, demand, built, sites, second):
    features = [
        feature("demand", (2, 2), name="A", weight=2),
        feature("demand", (2, 8), name="B"),
        feature("demand", DEMANDS[demand], name="C"),
        feature("demand", (8.5, 2), name="D", second_weight=3),
        feature("feasible", (0, 0, 10, 10)),
        feature("hospital", (3, 9)),
        *BARRIERS[barrier],
        *(feature("road", line) for line in ROADS),
        *(feature("candidate", place) for place in ((1, 4), (9, 6), (3, 9))),
        *([feature("facility", (9, 1))] if built else []),
    ]
    stated = Problem(
        features, objective, distance, "exponential:10,4", unit="km", second=second and {"objective": second}
    )
    plan = {
        "two": {"sites": 2},
        "candidates": {"candidates_only": True},
        "linked": {"sites": ("Saw", "Press"), "flows": FLOWS},
    }
    return replace(stated, spacing=2 if objective in ("maximin", "nuisance") else None, **plan.get(sites, {}))


@pytest.mark.parametrize("kinds", list(combinations()), ids=lambda kinds: "-".join(map(str, kinds)))
def test_it_works_from_end_to_end_or_is_refused_as_the_manual_says(kinds, tmp_path):
    stated, steps = made(*kinds), iter(range(400))
    try:
        ready = siteshade.prepare(stated)
    except ProblemError as error:
        assert re.split(r"(?<=\.) ", str(error))[0] in MANUAL
        return
    best = siteshade.solve(ready, tolerance=0.01, until=lambda: next(steps, None) is None)
    sign, others = -1 if kinds[0] in ("maximin", "cover:5") else 1, best.sites[1:] or None
    there, *elsewhere = siteshade.evaluate(ready, [best.site, (1, 4), (9, 6), (3, 9), (7, 1), (9, 9)], others=others)
    assert there.feasible and there.value == pytest.approx(best.value, rel=2e-4)
    losses = [sign * own.value for own in (there, *elsewhere) if own.feasible]
    assert sign * best.bound <= min(losses) + 1e-9 and (
        not best.proven or losses[0] <= min(losses) + 0.01 * abs(losses[0])
    )

    worst = max((own for own in (there, *elsewhere) if own.feasible), key=lambda own: sign * own.value)
    regions = siteshade.shade(ready, [worst.site], others=others)
    assert shapely.dwithin([region.geometry for region in regions], shapely.Point(best.site), 0.002).any()
    assert siteshade.mask(ready, (0, 0, 10, 10), (40, 40), [worst.site], others=others).shape == (40, 40)

    siteshade.save(ready, tmp_path / "problem.geojson")
    assert siteshade.evaluate(siteshade.load(tmp_path / "problem.geojson"), [best.site], others=others) == [there]
    siteshade.save_regions(regions, tmp_path / "regions.geojson")
    for name in ("sites.geojson", "demands.csv"):
        siteshade.save_solution(ready, best, tmp_path / name)
    assert (tmp_path / "demands.csv").read_text().count("\n") > 4
