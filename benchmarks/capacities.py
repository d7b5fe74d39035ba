"""Capacities and money: beside HiGHS on the plain integer program, beside spopt, and at size."""

import math
import tempfile
import time
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import tables
from benchmarks.against_peers import peers_python
from benchmarks.measuring import Figures, fastest, run, serve


class Contest(NamedTuple):
    """The time is that to come `within` a share of the published value, with a bound within `gap`."""

    best: float
    within: float
    gap: float


CONTESTS = {
    "pmedcap11": Contest(1006, 0.005, 0.05),
    "pmedcap20": Contest(1005, 0.005, 0.05),
    "sjc1": Contest(17288.99, 0.001, 0.02),
    "sjc2": Contest(33270.94, 0.001, 0.02),
    "sjc4a": Contest(61925.51, 0.005, 0.02),
    "klose200": Contest(29740.152, 0.002, 0.01),
}
SIZES = {"anywhere-200": (200, 4, 5), "anywhere-5000": (5_000, 30, 60)}
"""The demands, the sites, and the seconds to aim at."""
ROWS = (*CONTESTS, *SIZES, "click")
PATIENCE, FACTOR, CLICK = 60, 5, 0.1
"""The seconds that each side gets, how many times as fast as HiGHS we aim to be, and the seconds for a click."""
FULL = 0.9
"""Of the made problems: the load, as a share of all the room."""


def capacities_table(data: Path | None, rows: Collection[str] = ROWS) -> str:
    headings = ["Problem", "By", "Time", "Peak memory", "Behind the published", "Gap", "Target", "Met"]
    found = [row for name in CONTESTS if name in rows and data for row in _contest(name, data / "published")]
    for name, (demands, sites, target) in SIZES.items():
        if name in rows:
            figures = run("capacities", "anywhere", demands=demands, sites=sites, seconds=PATIENCE - 2)
            found.append(_row(f"{demands:,} points, {sites} sites anywhere", "Siteshade", figures, target))
    if "click" in rows:
        found.append(_row("A click among 1,000 points and 5 sites", "Siteshade", run("capacities", "click"), CLICK))
    return tables.table("Capacities and money", headings, found)


def _contest(name: str, published: Path) -> Iterator[list[str]]:
    contest = CONTESTS[name]
    with tempfile.TemporaryDirectory() as folder:
        ours = run("capacities", "raced", name=name, path=published / f"{name}.geojson", folder=folder)
        peers = {"HiGHS": run("capacities", "plain_program", name=name, folder=folder)}
        if ours["is_median"]:
            peers["spopt"] = run(
                "peers", "spopt_capacitated", peers_python(), folder=folder, gap=contest.within, seconds=PATIENCE
            )
    title = f"{name}: within {100 * contest.within:g} %, and a gap of {100 * contest.gap:g} %"
    yield _row(title, "Siteshade", ours, peers["HiGHS"]["seconds"] / FACTOR, contest)
    for peer, figures in peers.items():
        yield _row("", peer, figures, None, contest)


def _row(title: str, by: str, figures: Figures, target: float | None, contest: Contest | None = None) -> list[str]:
    value, gap = figures.get("value"), figures.get("gap")
    behind = math.inf if value is None or not contest else max(0, value / contest.best - 1)
    is_short = contest is not None and (behind > contest.within or (gap or 0) > contest.gap)
    judged = (
        [tables.time(target), tables.verdict(figures["seconds"] <= target and not is_short)] if target else ["", ""]
    )
    seconds = ("over " if is_short else "") + tables.time(figures["seconds"])
    errors = ["" if own in (None, math.inf) else tables.error(own) for own in (behind, gap)]
    return [title, by, seconds, tables.memory(figures["memory"]), *errors, *judged]


def _warm_up() -> None:
    """Neither side's time counts loading its libraries."""
    import siteshade

    siteshade.solve(_made(40, 3), tolerance=0.01)


def raced(name: str, path: str, folder: str) -> Figures:
    """It also leaves the table of costs for the peers."""
    import numpy as np

    import siteshade
    from siteshade.api.preparing import model_of
    from siteshade.plans.finding import find_plan

    contest, problem = CONTESTS[name], siteshade.load(path)
    _warm_up()
    start = time.perf_counter()

    def goes_on(plan: Any) -> bool:
        is_there = plan and plan.loss <= contest.best * (1 + contest.within) and plan.gap <= contest.gap
        return not is_there and time.perf_counter() < start + PATIENCE

    model: Any = model_of(problem)
    plan = find_plan(model, watcher=goes_on)
    seconds, supply = time.perf_counter() - start, model.supply
    task = {"cost": model.costs(model.field.measure(model.plots)[2]), "load": supply.load, "is_split": supply.is_split}
    sites = 0 if problem.sites == "best" else problem.sites
    np.savez(Path(folder, "task.npz"), **task, room=supply.capacities, opening=supply.opening_costs, sites=sites)
    return {"seconds": seconds, "value": plan.loss, "gap": plan.gap, "is_median": bool(sites and not supply.is_split)}


def plain_program(name: str, folder: str) -> Figures:
    """The strong formulation. HiGHS can't be told a value to stop at, so it gets ever more time until it is there."""
    import numpy as np
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    task, contest = np.load(Path(folder, "task.npz")), CONTESTS[name]
    (sites, terms), count = task["cost"].shape, int(task["sites"])
    each = sparse.eye_array(sites)
    once = sparse.hstack([sparse.csr_array((terms, sites)), sparse.kron(np.ones((1, sites)), sparse.eye_array(terms))])
    filled = sparse.hstack([-sparse.diags_array(task["room"]), sparse.kron(each, task["load"][None])])
    linked = sparse.hstack([-sparse.kron(each, np.ones((terms, 1))), sparse.eye_array(sites * terms)])
    is_site = np.arange(sites * (1 + terms)) < sites
    rows = [LinearConstraint(once, 1, 1), LinearConstraint(filled, ub=0), LinearConstraint(linked, ub=0)]
    rows.append(LinearConstraint(is_site[None] * 1.0, count, count or sites))
    program = {"constraints": rows, "integrality": is_site | ~task["is_split"], "bounds": Bounds(0, 1)}
    short = 0.0
    for limit in PATIENCE / 2.0 ** np.arange(6, -1, -1):
        start = time.perf_counter()
        found = milp(np.append(task["opening"], task["cost"]), **program, options={"time_limit": limit})
        seconds = time.perf_counter() - start
        figures = {"value": found.fun, "gap": None if found.fun is None else found.mip_gap}
        if found.fun is not None and found.fun <= contest.best * (1 + contest.within) and found.mip_gap <= contest.gap:
            # It got there at some time since the last limit, and is given the earliest.
            return {"seconds": short or seconds, **figures}
        short = min(seconds, limit)
    return {"seconds": short, **figures}


def _made(demands: int, sites: int) -> Any:
    from benchmarks.maps import points

    problem = points(demands)
    total = sum(feature.properties["weight"] for feature in problem.features[:demands])
    return replace(problem, objective="minisum", sites=sites, capacity=total / sites / FULL)


def anywhere(demands: int, sites: int, seconds: float) -> Figures:
    import siteshade

    _warm_up()
    took, found = fastest(lambda: siteshade.solve(_made(demands, sites), time_limit=seconds), most=1)
    return {"seconds": took, "gap": 1 - found.bound / found.value}


def click() -> Figures:
    """Sharing the demands out at a new place, and shading the whole view by its prices."""
    from benchmarks.jobs import some_sites, whole_view
    from siteshade.api.preparing import model_of
    from siteshade.shading.clicks import Replay
    from siteshade.shading.pixels import Shading

    _warm_up()
    whole = model_of(_made(1_000, 5))
    places = iter(some_sites(whole))
    model = whole.holding(held := [next(places) for _ in range(4)])
    shading = Shading(model, whole_view(model))
    played, times = Replay(), []
    # Ever better sites, so that each click shades a band.
    for site in sorted((next(places) for _ in range(9)), key=lambda site: -whole.holding(held).visit(site).loss):
        start = time.perf_counter()
        played = played.then(model, model.visit(site))
        shading.tones(played.levels)
        times.append(time.perf_counter() - start)
    return {"seconds": sorted(times)[len(times) // 2]}


if __name__ == "__main__":
    serve([raced, plain_program, anywhere, click])
