"""Plans of several sites: at size, linked, and beside spopt."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks import tables
from benchmarks.against_peers import SLOW_RUNS, peers_python
from benchmarks.measuring import Figures, best_of, run, serve

MADE = [("points:30", 3, 1, 3), ("points:100000", 20, 30, 1)]
"""The map, the sites, the seconds to aim at, and the runs. A first run also loads SciPy's solvers."""
LINKED = [(3, 12, 2), (10, 30, 30)]
"""The sites, the flows, and the seconds to aim at."""
CANDIDATES, AMONG, CHOSEN, REACH = 100, 500, 10, 120


def plans_table() -> str:
    headings = ["Problem", "Sites", "Time", "Peak memory", "Behind the other", "Gap", "Target", "Met"]
    return tables.table("Several sites", headings, [*_solved(), *_linked(), *_beside_spopt()])


def _row(title: str, sites: int, figures: Figures, best: float | None, target: float | None) -> list[str]:
    behind = "" if best is None else tables.error(max(0, figures["loss"] - best) / abs(best))
    judged = [tables.time(target), tables.verdict(figures["seconds"] <= target)] if target else ["", ""]
    gap = tables.error(figures["gap"]) if "gap" in figures else ""
    return [title, str(sites), tables.time(figures["seconds"]), tables.memory(figures["memory"]), behind, gap, *judged]


def _solved() -> Iterator[list[str]]:
    for name, sites, target, runs in MADE:
        for objective in ("minisum", "minimax", "cover:150"):
            figures = run("plans", "planned", name=name, objective=objective, sites=sites, runs=runs)
            yield _row(f"{int(name.partition(':')[2]):,} points, {objective}", sites, figures, None, target)


def _linked() -> Iterator[list[str]]:
    for sites, flows, target in LINKED:
        for objective, distance in (("minisum", "rectilinear"), ("minisum", "euclidean"), ("minimax", "rectilinear")):
            figures = run("plans", "linked", sites=sites, flows=flows, objective=objective, distance=distance)
            yield _row(f"The warehouse, {flows} flows, {objective}, {distance}", sites, figures, None, target)


def _beside_spopt() -> Iterator[list[str]]:
    for objective in ("minisum", f"cover:{REACH}"):
        with tempfile.TemporaryDirectory() as folder:
            ours = run("plans", "among_candidates", objective=objective, folder=folder, runs=SLOW_RUNS)
            peer = run(
                "peers",
                "spopt_choice",
                peers_python(),
                folder=folder,
                sites=CHOSEN,
                reach=ours["reach"],
                runs=SLOW_RUNS,
            )
        title = f"{AMONG} points and {CANDIDATES} candidates, {objective}"
        yield _row(title, CHOSEN, ours, peer["loss"], peer["seconds"])
        yield _row(f"The same, by spopt {peer['version']}", CHOSEN, peer, ours["loss"], None)


def _figures(problem: Any, runs: int = 1) -> Figures:
    import siteshade
    from siteshade.problem.objectives import parse_objective

    seconds, found = best_of(runs, lambda: siteshade.solve(replace(problem)))
    loss, gap = parse_objective(problem.objective).sign * found.value, abs(found.bound / found.value - 1)
    proof = {"value": found.value, "bound": found.bound, "proven": found.proven}
    return {"seconds": seconds, "loss": loss, "gap": gap, "objective": problem.objective, **proof}


def planned(name: str, objective: str | None = None, runs: int = 1, **settings: Any) -> Figures:
    from benchmarks.maps import named

    return _figures(replace(named(name, objective), **settings), runs)


def square(sites: int) -> Figures:
    """Equal circles that cover the unit square."""
    import shapely

    from siteshade import Feature, Problem

    return _figures(Problem([Feature("demand", shapely.box(0, 0, 1, 1))], "minimax", "euclidean", sites=sites))


def linked(sites: int, flows: int, **settings: Any) -> Figures:
    """Machines in a line with some flows across it, and heavier flows to the warehouse's docks and stores."""
    import numpy as np

    import siteshade

    plant, rng = siteshade.load("example:warehouse"), np.random.default_rng(0)
    docks = [feature.properties["name"] for feature in plant.features if feature.role == "demand"]
    names = [f"Machine {number + 1}" for number in range(sites)]
    inner = [(names[k], names[k + 1]) for k in range(sites - 1)]
    inner += [(names[k], names[(k + 2 + sites // 5) % sites]) for k in range(0, sites - 1, 2)]
    outer = [(docks[k * 5 % len(docks)], names[k % sites]) for k in range(flows - len(inner))]
    weights = [*rng.integers(2, 15, len(inner)).tolist(), *rng.integers(5, 30, len(outer)).tolist()]
    stated = [{"from": a, "to": b, "weight": weight} for (a, b), weight in zip(inner + outer, weights, strict=True)]
    return _figures(replace(plant, sites=tuple(names), flows=tuple(stated), **settings))


def among_candidates(objective: str, folder: str, runs: int) -> Figures:
    import numpy as np
    import shapely

    from benchmarks.maps import SIDE, points
    from siteshade import Feature

    demands, places = points(AMONG).features[:AMONG], np.random.default_rng(5).uniform(0, SIDE, (CANDIDATES, 2))
    homes = shapely.get_coordinates([demand.geometry for demand in demands])
    weights = [demand.properties["weight"] for demand in demands]
    np.savez(Path(folder, "task.npz"), distances=np.hypot(*(homes - places[:, None]).T), weights=weights)
    features = [*demands, *(Feature("candidate", place) for place in shapely.points(places))]
    problem = replace(points(1), features=features, objective=objective, sites=CHOSEN, candidates_only=True)
    return _figures(problem, runs) | {"reach": REACH if objective.startswith("cover") else None}


if __name__ == "__main__":
    serve([planned, square, linked, among_candidates])
