"""The public functions. Coordinates are the problem's own, going in and coming out."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from siteshade.api.notices import warn
from siteshade.arrays import Array, Box, Point
from siteshade.errors import ProblemError
from siteshade.formats import results
from siteshade.formats.examples import EXAMPLES
from siteshade.model import Model, Visit
from siteshade.problem import closing
from siteshade.problem.checks import check
from siteshade.problem.gaps import gap_notices
from siteshade.problem.layout import snap_demands
from siteshade.problem.problem import Problem
from siteshade.shading.mask import open_pixels
from siteshade.shading.regions import open_regions
from siteshade.shading.routes import gaps_at
from siteshade.shading.search import levels_of, visit_stated
from siteshade.solver import alternatives as near_best
from siteshade.solver.solve import TOLERANCE, Optimum, find_optimum

Sites: TypeAlias = Iterable[Sequence[float] | Array | shapely.Point]


@dataclass(frozen=True)
class Evaluation:
    """What holds at one site."""

    site: Point
    feasible: bool
    value: float | None
    """None in a barrier, and where the demands can't reach."""
    distances: tuple[float | None, ...]
    """By demand. None where there is no way, and for a weight of 0."""
    critical: tuple[int, ...]
    """The demands that decide the value, counted from 0."""
    reason: str | None
    """Why the site is not feasible."""


@dataclass(frozen=True)
class Solution:
    """The best site, and the proof."""

    site: Point
    value: float
    bound: float
    """No feasible site has a better value."""
    critical: tuple[int, ...]
    optimal_set: BaseGeometry
    proven: bool
    """False if the search was stopped before the gap was within the tolerance."""


@dataclass(frozen=True)
class Region:
    """One connected piece of unshaded ground."""

    geometry: BaseGeometry
    crs: str | None = field(repr=False)
    area: float
    """In the square of the distances' unit."""
    site: Point | None = None
    """The region's own best site, from `alternatives`."""
    value: float | None = None


def examples() -> dict[str, str]:
    """The bundled examples' names, each with a sentence. Open one with `load("example:NAME")`."""
    return dict(EXAMPLES)


def evaluate(problem: Problem, sites: Sites) -> list[Evaluation]:
    """The value at each site."""
    model = _prepared(problem)
    points = _points(sites)
    visits = [visit_stated(model, site) for site in points]
    _warn_of_gaps(model, visits)
    return [evaluation(model, site, visit) for site, visit in zip(points, visits, strict=True)]


def shade(problem: Problem, clicks: Sites = (), *, level: float | None = None) -> list[Region]:
    """The regions that are feasible and at least as good as the best click and as `level`, largest first.

    Outlines are within 1e-4 of the problem's extent. An infeasible click is a `ProblemError`.
    """
    model = _prepared(problem)
    loss = min(levels_of(model, _points(clicks), level), default=math.inf)
    if math.isinf(loss) and model.layout.allowed is None:
        raise ProblemError("With no feasible region the whole plane is open. Give a click or a level.")
    return [Region(model.plane.result_to_file(shape), problem.crs, shape.area) for shape in open_regions(model, loss)]


def mask(
    problem: Problem,
    view: Box,
    size: tuple[int, int],
    clicks: Sites = (),
    *,
    level: float | None = None,
) -> Array:
    """`shade` as a picture of a view: booleans by row and column from the top left, True where unshaded."""
    model = _prepared(problem)
    return open_pixels(model, view, size, levels_of(model, _points(clicks), level))


def solve(problem: Problem, *, tolerance: float = TOLERANCE, time_limit: float | None = None) -> Solution:
    """The best site and all that tie with it, with a bound within the relative tolerance.

    After `time_limit` seconds it returns the best so far, with the bound that holds then.
    """
    deadline = deadline_after(time_limit)
    model = _prepared(problem)
    optimum = find_optimum(model, tolerance, lambda gap: time.monotonic() < deadline)
    _warn_of_gaps(model, [optimum.visit])
    return solution(model, optimum)


def alternatives(problem: Problem, percent: float) -> list[Region]:
    """The regions within `percent` of the best value, each with its own best site, best first."""
    model = _prepared(problem)
    level = near_best.level_within(find_optimum(model, with_ties=False).visit.loss, percent)
    return [
        Region(
            model.plane.result_to_file(shape),
            problem.crs,
            shape.area,
            model.plane.point_to_file(best.site),
            model.value(best.loss),
        )
        for shape, best in zip(*near_best.regions_at(model, level, with_bests=True), strict=True)
    ]


def save_regions(regions: Iterable[Region], path: str | Path) -> None:
    """Write regions as a map layer (.geojson, .gpkg) or as a table (.csv, .xlsx)."""
    listed = list(regions)
    if len(systems := {region.crs for region in listed}) > 1:
        raise ProblemError("The regions are in different coordinate systems, so they can't share a file.")
    rows = [
        (region.geometry, results.region_row(place, region.area, region.site, region.value))
        for place, region in enumerate(listed)
    ]
    results.write_regions(Path(path), rows, next(iter(systems), None))


def snap(problem: Problem) -> Problem:
    """A copy with each point demand that lies in a barrier moved to the nearest outline."""
    check(problem)
    snapped, notices = snap_demands(problem)
    warn(notices)
    return snapped


def close_gaps(problem: Problem) -> Problem:
    """A copy in which barriers, passages and regions that miss each other by less than 1e-4 of the extent meet."""
    check(problem)
    closed, notices = closing.close_gaps(problem)
    warn(notices)
    return closed


def evaluation(model: Model, site: Point, visit: Visit) -> Evaluation:
    distances = tuple(map(results.finite, model.demand_distances(visit).tolist()))
    value = results.finite(model.value(visit.loss))
    return Evaluation(site, visit.refusal is None, value, distances, model.critical(visit), visit.refusal)


def solution(model: Model, optimum: Optimum) -> Solution:
    visit, plane = optimum.visit, model.plane
    value, bound = model.value(visit.loss), model.value(optimum.floor)
    ties = plane.result_to_file(optimum.ties)
    return Solution(plane.point_to_file(visit.site), value, bound, model.critical(visit), ties, optimum.is_proven)


def deadline_after(time_limit: float | None) -> float:
    if time_limit is not None and not time_limit >= 0:
        raise ProblemError(f"The time limit must be 0 seconds or more, not {time_limit:g}.")
    return time.monotonic() + (math.inf if time_limit is None else time_limit)


def _prepared(problem: Problem) -> Model:
    model = Model.of(problem)
    warn(model.layout.notices, depth=4)
    return model


def _warn_of_gaps(model: Model, visits: Sequence[Visit]) -> None:
    warn(gap_notices(model.drawing, gaps_at(model, visits), "use siteshade.close_gaps"), depth=4)


def _points(stated: Any) -> list[Point]:
    try:
        points = np.array([site.coords[0] if isinstance(site, shapely.Point) else site for site in stated], float)
    except (TypeError, ValueError, IndexError):
        points = np.zeros(1)
    if len(points) and points.shape[1:] != (2,):
        raise ProblemError("Sites must be a list of (x, y) pairs, such as [(3, 4)].")
    return [(x, y) for x, y in points.tolist()]
