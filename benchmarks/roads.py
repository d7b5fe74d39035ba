"""Travel by road: a real town and a made-up city against their targets, and beside pandana and spopt."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import tables
from benchmarks.against_peers import SLOW_RUNS, peers_python
from benchmarks.measuring import Figures, best_of, run, serve, timed

CITY, TOWN = "streets:200000,2000", "streets:5000,200"
PMED = {"pmed1": 5, "pmed5": 33, "pmed10": 67}
Row = list[str]


def roads_table(data: Path | None) -> str:
    rows = [*(_monaco(data / "monaco.osm.pbf") if data else ()), *_city(), *_beside_pandana(data), *_beside_spopt(data)]
    return tables.table("By road", ["Work", "Time", "Peak memory", "Error or gap", "Target", "Met"], rows)


def _row(work: str, seconds: float, target: float | None, memory: float = 0, error: float | None = None) -> Row:
    judged = [tables.time(target), tables.verdict(seconds <= target)] if target else ["", ""]
    sizes = [tables.memory(memory) if memory else "", "" if error is None else tables.error(error)]
    return [work, tables.time(seconds), *sizes, *judged]


def _monaco(path: Path) -> Iterator[Row]:
    for objective in ("minimax", "minisum", "cover:4"):
        own = run("roads", "first_steps", name=path, objective=objective, sites=2)
        title = f"Monaco, {own['demands']:,} demands, {objective}"
        yield _row(f"{title}: file to first frame", own["made"] + own["ready"] + own["draw"], 10)
        yield _row(f"{title}: click to painted frame", own["click"], 0.1)
        yield _row(f"{title}: one site, from ready to proof", own["solve"], 2, error=own["gap"])
        yield _row(f"{title}: two sites", own["plan"], None, own["memory"], own["plan_gap"])


def _city() -> Iterator[Row]:
    own = run("roads", "first_steps", name=CITY, objective="minimax")
    title = f"{own['roads']:,} stretches, {own['demands']:,} demands, minimax"
    yield _row(f"{title}: ready", own["ready"], 60)
    yield _row(f"{title}: draw", own["draw"], None)
    yield _row(f"{title}: click to painted frame", own["click"], None)
    yield _row(f"{title}: one site, from ready to proof", own["solve"], None, error=own["gap"])
    yield [f"{title}: peak memory", "", tables.memory(own["memory"]), "", "4 GB", tables.verdict(own["memory"] <= 4e9)]


def _beside_pandana(data: Path | None) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        ours = run("roads", "phase_one", name=data / "monaco.osm.pbf" if data else TOWN, folder=folder, runs=SLOW_RUNS)
        peer = run("peers", "pandana_table", peers_python(), folder=folder, runs=SLOW_RUNS)
    title = f"Phase I: {ours['demands']:,} demands to {ours['junctions']:,} junctions"
    yield _row(title, ours["seconds"], peer["seconds"], ours["memory"])
    yield _row(f"The same, by pandana {peer['version']}", peer["seconds"], None, peer["memory"], peer["error"])


def _beside_spopt(data: Path | None) -> Iterator[Row]:
    for name, sites in PMED.items() if data else ():
        with tempfile.TemporaryDirectory() as folder:
            task = {"sites": sites, "folder": folder, "runs": SLOW_RUNS}
            ours = run("roads", "medians", name=data / "published" / f"{name}.geojson", **task)
            peer = run("peers", "spopt_choice", peers_python(), reach=None, **task)
        behind = abs(ours["loss"] / peer["loss"] - 1)
        yield _row(f"{name}, {sites} sites, least total", ours["seconds"], peer["seconds"], ours["memory"], behind)
        yield _row(f"The same, by spopt {peer['version']}", peer["seconds"], None, peer["memory"])


def _problem(name: str, objective: str) -> Any:
    import siteshade
    from benchmarks.maps import named

    if not name.endswith(".pbf"):
        return named(name, objective)
    return siteshade.import_problem(
        f"{name}::buildings", roads=name, centres=True, merge_to=1000, objective=objective, distance="drive-from:30"
    )


def first_steps(name: str, objective: str, sites: int = 1) -> Figures:
    from benchmarks.jobs import RANKS, painted, some_sites
    from siteshade.model.model import Model
    from siteshade.plans.finding import find_plan
    from siteshade.problem.problem import places
    from siteshade.solver.solve import find_optimum

    made, problem = timed(partial(_problem, name, objective))
    ready, model = timed(partial(Model.of, problem))
    tried = some_sites(model)
    # Each question is asked afresh, so that none gains from the limits that an earlier one worked out.
    draw, *clicks = painted(model.asking(), [tried[rank] for rank in RANKS])[0]
    solve, optimum = timed(partial(find_optimum, model.asking()))
    figures = {"made": made, "ready": ready, "draw": draw, "click": max(clicks), "solve": solve, "gap": optimum.gap}
    if sites > 1:
        figures["plan"], plan = timed(partial(find_plan, model.asking(), sites))
        figures["plan_gap"] = abs(plan.lower_bound / plan.loss - 1)
    return figures | {"demands": len(model.terms), "roads": len(places(problem, "road"))}


def phase_one(name: str, folder: str, runs: int) -> Figures:
    import numpy as np

    from siteshade.errors import unwatched
    from siteshade.fields.roads.table import Table
    from siteshade.layout.layout import Layout
    from siteshade.problem.drawing import Drawing

    layout = Layout(Drawing(_problem(name, "minisum")))
    graph, terms = layout.roads, layout.terms
    assert graph
    seconds, table = best_of(runs, partial(Table, graph, terms, unwatched))
    links = graph.links(terms.gauges[0]).matrix.tocoo()
    np.savez(Path(folder, "task.npz"), start=links.row, end=links.col, cost=links.data, table=table.distances)
    return {"seconds": seconds, "demands": len(terms), "junctions": len(graph.junctions)}


def medians(name: str, sites: int, folder: str, runs: int) -> Figures:
    import numpy as np

    import siteshade
    from siteshade.model.model import Model

    problem = replace(siteshade.load(name), sites=sites, candidates_only=True)
    seconds, found = best_of(runs, lambda: siteshade.solve(replace(problem)))
    model = Model.of(problem)
    distances = [model.visit((x, y)).distances for x, y in model.plots.tolist()]
    np.savez(Path(folder, "task.npz"), distances=np.transpose(distances), weights=model.terms.weight)
    return {"seconds": seconds, "loss": found.value}


if __name__ == "__main__":
    serve([first_steps, phase_one, medians])
