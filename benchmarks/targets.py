"""The tables of speed targets and of growth."""

import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from benchmarks import tables
from benchmarks.measuring import Figures, last_line, run

MB = 1e6
WORDS = {
    "ready": "ready for the first click",
    "click": "click to painted frame",
    "cursor": "value under the cursor",
    "solve": "problem to proof",
    "memory": "peak memory",
}
TOWNS, LAKES, POINTS = (30, 300, 3_000), (300, 3_000, 30_000), (1_000, 10_000, 100_000)
SERIES: dict[str, tuple[str, str, tuple[int, ...]]] = {
    "Town, 30 demands": ("town:{},30", "maximin", TOWNS),
    "Town, 300 demands": ("town:{},300", "maximin", TOWNS),
    "Lakes, 50 demands": ("lakes:{},50", "maximin", LAKES),
    "Buildings, minisum": ("buildings:5200,{}", "minisum", (200, 2_000, 20_000)),
    "Points, maximin": ("points:{}", "maximin", POINTS),
    "Points, minimax": ("points:{}", "minimax", POINTS),
    "Points, minisum": ("points:{}", "minisum", POINTS),
}
Growth = dict[str, dict[int, Figures]]


@cache
def _stages(name: str, objective: str) -> Figures:
    return run("jobs", "stages", name=name, objective=objective)


def _row(work: str, measured: float, target: float, is_memory: bool = False) -> list[str]:
    shown = tables.memory if is_memory else tables.time
    return [work, shown(measured), shown(target), tables.verdict(measured <= target)]


def _rows(title: str, name: str | Path, objective: str, **targets: float) -> Iterator[list[str]]:
    figures = _stages(str(name), objective)
    for stage, target in targets.items():
        yield _row(f"{title}: {WORDS[stage]}", figures[stage], target, stage == "memory")


def _proofs() -> Iterator[list[str]]:
    def row(title: str, name: str, target: float, **settings: str) -> list[str]:
        seconds = run("contests", "solving", name=name, runs=3, **settings)["seconds"]
        return _row(f"{title}: {WORDS['solve']}", seconds, target)

    for objective in ("maximin", "minimax", "minisum", "centdian:0.5", "ordered:3,2,1", "nuisance", "cover:150"):
        settings = {"objective": objective, "distance": "lp:1.5", "cost": "exponential:9,20"}
        yield row(f"100,000 points under `lp:1.5`, {objective}", "points:100000", 3, **settings)
    yield row("Two demands round a pond", "pond:200", 1)
    yield row("A plateau of ties", "plateau:3", 1)


def _all_rows(data: Path | None, cases: Path | None) -> Iterator[list[str]]:
    yield from _rows("Buchanan's example", "example:barriers", "maximin", ready=0.05, click=0.02, solve=0.1)
    yield from _rows("Ontario", "example:ontario", "maximin", click=0.03)
    yield from _rows("200 areas of 10,000 vertices", "areas:10000,200", "maximin", click=0.15, memory=500 * MB)
    for objective, click in (("maximin", 0.15), ("minimax", 0.15), ("minisum", 0.05)):
        yield from _rows(f"10,000 points, {objective}", "points:10000", objective, click=click, memory=500 * MB)
    yield from _rows("100,000 points, maximin", "points:100000", "maximin", click=0.15)
    for objective in ("maximin", "minimax", "minisum"):
        yield from _rows(f"100,000 points, {objective}", "points:100000", objective, solve=2, memory=1000 * MB)
    yield from _proofs()
    yield from _rows(
        "Town of 300 vertices, 300 demands", "town:300,300", "maximin", ready=1, click=0.05, memory=500 * MB
    )
    yield from _rows(
        "Lakes of 30,000 vertices, 50 demands", "lakes:30000,50", "maximin", ready=10, click=0.5, memory=2000 * MB
    )
    for objective in ("minimax", "ambulance"):
        yield from _rows(f"A whole town with three lakes, {objective}", "example:lakes", objective, click=0.1, solve=2)
    towns = {"2,000 demands among 433 made-up buildings": "buildings:5200,2000"}
    if data:
        towns["2,000 demands among 413 buildings of Helsinki"] = str(data / "helsinki-buildings.geojson")
    for title, name in towns.items():
        for objective in ("minisum", "minimax", "maximin", "cover:200"):
            yield from _rows(f"{title}, {objective}", name, objective, click=0.3, solve=25, memory=2000 * MB)
    if data:
        iron = data / "iron-harvest.geojson"
        yield from _rows(
            "Iron Harvest, minimax", iron, "minimax", ready=0.6, click=0.1, cursor=0.002, solve=3, memory=600 * MB
        )
        yield from _rows("Iron Harvest, maximin", iron, "maximin", click=0.1)
        yield from _rows("Iron Harvest, minisum", iron, "minisum", click=0.3)
        yield from _rows("water1", data / "water1.geojson", "maximin", solve=0.5, memory=1000 * MB)
    slowest = run("jobs", "slowest_case", folder=cases or "assets/examples")
    yield _row(
        f"The slowest of {slowest['count']} small problems of one site ({slowest['name']}): {WORDS['solve']}",
        slowest["solve"],
        1,
    )
    yield _row("Import a CSV of 100,000 rows", run("jobs", "importing", rows=100_000)["seconds"], 3)
    times = run("jobs", "processes")
    yield _row(
        "The `siteshade solve` process, against 4× importing NumPy, SciPy and shapely",
        times["solve"],
        4 * times["bare"],
    )
    for example in ("town", "lakes"):
        seconds = run("jobs", "new_install", example=example)["seconds"]
        yield _row(f"`siteshade solve example:{example}` on a new install", seconds, 4)


def targets_table(data: Path | None, cases: Path | None) -> str:
    return tables.table("Against the targets", ["Work", "Measured", "Target", "Met"], _all_rows(data, cases))


def window_table() -> str:
    times = last_line([sys.executable, "-m", "benchmarks.window"])
    rows = (
        _row(work, time, target) if target else [work, tables.time(time), "", ""]
        for work, (time, target) in times.items()
    )
    return tables.table("In the window", ["Work", "Measured", "Target", "Met"], rows)


def limits_table() -> str:
    def cells(name: str, share: float) -> list[str]:
        figures = run("extremes", "near_limit", name=name, share=share)
        return [
            f"{'refused' if figures['refusal'] else 'solved'} in {tables.time(figures['seconds'])}",
            tables.memory(figures["memory"]),
        ]

    rows = ([name.capitalize(), *cells(name, 0.999), *cells(name, 1.001)] for name in run("extremes", "names")["names"])
    return tables.table("At the limits", ["Limit on", "Within it", "Peak memory", "Past it", "Peak memory"], rows)


def growth() -> Growth:
    return {
        title: {size: _stages(name.format(size), objective) for size in sizes}
        for title, (name, objective, sizes) in SERIES.items()
    }


def growth_table(measured: Growth) -> str:
    stages = {"Ready": "ready", "Draw": "draw", "Click": "click", "Solve": "solve", "Move one": "move", "Pick": "hit"}
    rows = [
        [
            title,
            f"{size:,}",
            *(tables.time(figures[stage]) for stage in stages.values()),
            tables.memory(figures["memory"]),
            tables.error(figures["gap"]),
        ]
        for title, series in measured.items()
        for size, figures in series.items()
    ]
    return tables.table("Growth", ["Map", "Size", *stages, "Peak memory", "Gap"], rows)
