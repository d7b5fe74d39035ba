"""Problems just within and just past each limit, worked under a cap on memory and time."""

import math
import resource
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from benchmarks import maps
from benchmarks.jobs import some_sites, whole_view
from benchmarks.measuring import Figures, serve, timed
from siteshade import Feature, Problem, ProblemError, limits
from siteshade.arrays import Array
from siteshade.model.model import Model
from siteshade.shading.pixels import Shading
from siteshade.shading.raster import require_picture
from siteshade.solver.solve import find_optimum

MEMORY_CAP, TIME_CAP = 6_000_000_000, 120
MIDDLE = maps.SIDE / 2
LINE = Feature("demand", shapely.LineString([(0, 0), (1, 0)]))
"""With this among them, each demand round barriers has a wave of its own."""


def _shore(vertices: int) -> Array:
    angles = np.linspace(0, math.tau, vertices, endpoint=False)
    radii = 400 + 60 * np.sin(3 * angles) + 20 * np.sin(41 * angles) + np.sin(2001 * angles)
    return MIDDLE + radii[:, None] * np.stack([np.cos(angles), np.sin(angles)], axis=1)


def _with(problem: Problem, *features: Feature) -> Problem:
    return replace(problem, features=(*problem.features, *features))


def _long_walls(count: int, is_crossing: bool) -> Problem:
    rng, starts = np.random.default_rng(0), np.linspace(0, MIDDLE, count)
    ends = MIDDLE + (rng.permutation(starts) if is_crossing else starts)
    walls = shapely.linestrings(np.stack([starts, ends], axis=1), [50, 950])
    return _with(maps.points(3), *(Feature("barrier", wall) for wall in walls))


def _winds(count: int) -> Problem:
    *demands, feasible = maps.points(count).features
    own = (replace(demand, properties={"distance": f"wind:{k / 3},0.3"}) for k, demand in enumerate(demands))
    return Problem((*own, feasible), "maximin")


def _rescues(pairs: int) -> Problem:
    hospitals = shapely.points(np.random.default_rng(0).uniform(0, maps.SIDE, (100, 2)))
    town = Feature("demand", shapely.Polygon(_shore(pairs // 100 - 1)))
    return Problem((town, *(Feature("hospital", place) for place in hospitals)), "ambulance")


def _round_a_circle(demands: int) -> Problem:
    return _with(maps.points(demands), Feature("barrier", shapely.Point(-100, MIDDLE), {"radius": 99}))


MAKERS: dict[str, Callable[[float], Problem]] = {
    "demands": lambda share: maps.points(int(share * limits.DEMANDS)),
    "vertices of a demand": lambda share: Problem(
        (Feature("demand", shapely.LineString(_shore(int(share * limits.VERTICES)))), maps.FEASIBLE), "maximin"
    ),
    "vertices of a feasible region": lambda share: Problem(
        (*maps.points(30).features[:-1], Feature("feasible", shapely.Polygon(_shore(int(share * limits.VERTICES))))),
        "maximin",
    ),
    "barrier vertices": lambda share: maps.lakes(int(share * limits.BARRIER_VERTICES * 12 / 13), 40),
    "demands × barrier vertices": lambda share: maps.buildings(
        12_000, int(share * limits.DEMANDS_TIMES_BARRIER_VERTICES / 12_000)
    ),
    "the same, with a line among them": lambda share: _with(
        maps.lakes(120, int(share * limits.WAVES_TIMES_BARRIER_VERTICES / 120)), LINE
    ),
    "demands round barriers": lambda share: maps.lakes(12, int(share * limits.DEMANDS_ROUND_BARRIERS)),
    "lines of sight from points": lambda share: _round_a_circle(10_000 if share < 1 else 50_000),
    "lines of sight, with a line among them": lambda share: _with(_round_a_circle(400 if share < 1 else 3_000), LINE),
    "crossings": lambda share: _long_walls(600 if share < 1 else 800, is_crossing=True),
    "overlapping edges": lambda share: _long_walls(1_900 if share < 1 else 40_000, is_crossing=False),
    "distances": lambda share: _winds(round(share * limits.DISTANCES)),
    "hospitals × demand vertices": lambda share: _rescues(int(share * limits.HOSPITALS_TIMES_VERTICES)),
    "pixels": lambda share: maps.lakes(600, 50),
}


def near_limit(name: str, share: float) -> Figures:
    """Prepare, shade one click and solve; or be refused."""
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    resource.setrlimit(resource.RLIMIT_CPU, (TIME_CAP, TIME_CAP))
    problem = MAKERS[name](share)

    def work() -> str | None:
        try:
            model = Model.of(problem)
            grid = whole_view(model)
            if name == "pixels":
                side = math.isqrt(int(share * limits.PICTURE_PIXELS))
                require_picture(side, side)
                grid = replace(grid, width=side, height=side)
            Shading(model, grid).tones([model.visit(some_sites(model, 3)[0]).loss])
        except ProblemError as error:
            return str(error)
        if not find_optimum(model).is_proven:
            raise RuntimeError("the search ended without a proof")
        return None

    seconds, refusal = timed(work)
    return {"seconds": seconds, "refusal": refusal}


def names() -> Figures:
    return {"names": list(MAKERS)}


if __name__ == "__main__":
    serve([near_limit, names])
