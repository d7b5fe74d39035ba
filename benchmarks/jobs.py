"""Siteshade's own work, stage by stage. Each job runs in a process of its own, so that its peak memory is its own."""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from benchmarks import maps
from benchmarks.measuring import Figures, fastest, serve, timed
from siteshade import import_problem
from siteshade.arrays import Point, size_of
from siteshade.formats.examples import FIRST
from siteshade.layout.layout import Layout
from siteshade.model.model import Model
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import places, site_count, with_features
from siteshade.shading.raster import Grid
from siteshade.solver.solve import find_optimum
from siteshade_app.precompiling import use_every_kernel

PIXELS = 1200
RANKS = (32, 12, 3, 0)
"""The clicks are these, best last, of 64 random feasible sites."""


def compile_kernels() -> Figures:
    """So that no later job counts the compiler's time or memory."""
    use_every_kernel()
    return {}


def whole_view(model: Model) -> Grid:
    x0, y0, x1, y1 = model.drawing.bounds
    x, y, half = (x0 + x1) / 2, (y0 + y1) / 2, 0.52 * size_of(model.drawing.bounds)
    return Grid((x - half, y - half, x + half, y + half), PIXELS, PIXELS)


def some_sites(model: Model, count: int = 64) -> list[Point]:
    """Random feasible sites, best first."""
    ground = model.ground(model.drawing.bounds)
    if model.layout.allowed is None and len(model.layout.barriers.edges):
        # Most of the open plane is far from the barriers, where a click has little to do.
        ground = ground.intersection(shapely.box(*model.drawing.bounds))
    sites = maps.open_places(np.random.default_rng(0), ground, count)
    return sorted(((x, y) for x, y in sites.tolist()), key=lambda site: model.visit(site).loss)


def painted(model: Model, clicks: list[Point]) -> tuple[list[float], Any]:
    """The time to paint a view afresh, then from each click to its painted frame; and the view."""
    from siteshade_app.startup import start_without_display

    start_without_display()
    from siteshade_app.painting.map.shaded_map import ShadedMap
    from siteshade_app.painting.scene import Scene

    levels: list[float] = []

    def afresh() -> ShadedMap:
        shaded = ShadedMap(Scene(model.drawing, model), whole_view(model))
        shaded.frame(shaded.scene)
        return shaded

    def click(site: Point) -> None:
        levels.append(model.visit(site).loss)
        shaded.frame(replace(shaded.scene, levels=tuple(levels)))

    seconds, shaded = timed(afresh)
    return [seconds, *(timed(partial(click, site))[0] for site in clicks)], shaded


def stages(name: str, objective: str | None = None) -> Figures:
    problem = maps.named(name, objective)
    ready, model = fastest(lambda: Model.of(replace(problem)), budget=3)
    sites = some_sites(model)
    rounds: list[list[float]] = []
    fastest(lambda: rounds.append(painted(model, [sites[rank] for rank in RANKS])[0]))
    draw, *clicks = np.min(rounds, axis=0).tolist()
    cursor = fastest(lambda: [model.visit(site).loss for site in sites], budget=0.3)[0] / len(sites)
    search, optimum = fastest(lambda: find_optimum(model), budget=3)
    return {
        "ready": ready,
        "draw": draw,
        "click": max(clicks),
        "cursor": cursor,
        "hit": fastest(
            lambda: model.drawing.tree.query(shapely.Point(sites[0]), "dwithin", 5 * whole_view(model).pixel)
        )[0],
        "solve": ready + search,
        "move": _moving(model, sites[0]),
        "gap": optimum.gap,
    }


def _moving(model: Model, site: Point) -> float:
    problem = model.drawing.problem
    index = int(places(problem, "demand")[0])
    demand = problem.features[index]
    x, y = shapely.get_coordinates(demand.geometry)[0]
    moved = with_features(
        problem, {index: replace(demand, geometry=affinity.translate(demand.geometry, site[0] - x, site[1] - y))}
    )
    return fastest(lambda: Model(Layout(Drawing(replace(moved)), model.layout), model), budget=0.7)[0]


def slowest_case(folder: str) -> Figures:
    solved = []
    for path in sorted(Path(folder).glob("*.geojson")):
        problem = maps.named(str(path))
        if site_count(problem) > 1 or problem.second:
            continue
        seconds, _ = fastest(partial(lambda stated: find_optimum(Model.of(stated)), problem), most=3)
        solved.append((seconds, path.stem))
    seconds, name = max(solved)
    return {"solve": seconds, "name": name, "count": len(solved)}


def importing(rows: int) -> Figures:
    numbers = np.random.default_rng(0).uniform(1, 1000, (rows, 3))
    lines = (f"Site {row},{x:.3f},{y:.3f},{weight:.1f}\n" for row, (x, y, weight) in enumerate(numbers))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "demands.csv")
        path.write_text("name,x,y,weight\n" + "".join(lines))
        return {"seconds": fastest(lambda: import_problem(path, weight="weight"), budget=4)[0]}


def processes() -> Figures:
    commands = {
        "solve": ["-c", "from siteshade_app.cli import main; main()", "solve", f"example:{FIRST}"],
        "bare": ["-c", "import numpy, scipy, shapely"],
    }
    # An installed copy has its bytecode, as the libraries do.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    start = partial(subprocess.run, check=True, capture_output=True)
    rounds = [[timed(partial(start, [sys.executable, *words]))[0] for words in commands.values()] for _ in range(7)]
    return dict(zip(commands, np.min(rounds, axis=0).tolist(), strict=True))


def new_install(example: str) -> Figures:
    """The whole process of `siteshade solve`, with no kernel compiled."""
    command = [sys.executable, "-c", "from siteshade_app.cli import main; main()", "solve", f"example:{example}"]

    def solve() -> None:
        with tempfile.TemporaryDirectory() as cache:
            subprocess.run(command, check=True, capture_output=True, env=os.environ | {"NUMBA_CACHE_DIR": cache})

    return {"seconds": fastest(solve, most=3, budget=8)[0]}


if __name__ == "__main__":
    serve([compile_kernels, stages, slowest_case, importing, processes, new_install])
