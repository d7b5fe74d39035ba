"""What great circles ask of a problem: a map of the whole sphere, and nothing that they can't measure."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Floats, Mask, Shapes
from siteshade.errors import ProblemError
from siteshade.geometry.earth.caps import TooWide, widened_on_sphere
from siteshade.geometry.earth.globe import Globe
from siteshade.geometry.earth.plane import is_on_earth, to_degrees
from siteshade.problem.gauges import Euclidean, GreatCircle, parse_gauge
from siteshade.problem.problem import Problem, columns, describe_all, places

REPELLING = ("maximin", "nuisance")
"""Their best site is likely on the far side of the Earth. The objectives are built on the drawing, so it can't ask."""


def _distances(problem: Problem) -> set[str]:
    table, second = columns(problem), problem.second if isinstance(problem.second, Mapping) else {}
    own = table.values("distance", None)[places(problem, "demand")].tolist() if "distance" in table.keys else []
    return {str(spec) for spec in (problem.distance, second.get("distance"), *own) if spec}


def is_on_globe(problem: Problem) -> bool:
    """The problem need not have been checked."""
    names = {spec.partition(":")[0].strip().lower() for spec in _distances(problem)}
    return GreatCircle.name in names and is_on_earth(problem.crs)


def with_great_circles(problem: Problem, shapes: Shapes) -> Problem | None:
    """The problem with great circles in place of straight lines, if they can measure it. `shapes` have their radii."""
    if {spec.strip().lower() for spec in _distances(problem)} != {Euclidean.name}:
        return None
    try:
        require_fit_for_globe(other := replace(problem, distance=GreatCircle.name), shapes)
    except ProblemError:
        return None
    return other


def globe_for(problem: Problem, shapes: Shapes) -> Globe:
    assert problem.crs
    objectives = problem.objective, (problem.second or {}).get("objective")
    repels = any(str(spec).strip().lower() in REPELLING for spec in objectives)
    is_kept_near = len(places(problem, "feasible")) or problem.candidates_only
    return Globe.suiting(problem.crs, shapes, is_worldwide=repels and not is_kept_near)


def with_radii(problem: Problem, stated: Shapes, radii: Floats, is_worked: Mask) -> Shapes:
    """The shapes as their radii widen them on the sphere, still in the file's coordinates."""
    assert problem.crs
    widened = stated.copy()
    for index in np.flatnonzero(is_worked & (radii > 0)).tolist():
        shape = shapely.force_2d(stated[index])
        if not np.isfinite(to_degrees(problem.crs, shapely.get_coordinates(shape))).all():
            continue
        try:
            widened[index] = widened_on_sphere(problem.crs, problem.features[index].role, shape, float(radii[index]))
        except TooWide:
            raise ProblemError(
                f"{describe_all(problem, [index])}: with its radius it covers too much of the globe. "
                "Lessen the radius, or cut the shape into parts.",
                [index],
            ) from None
    return widened


def require_fit_for_globe(problem: Problem, shapes: Shapes) -> None:
    """Nothing, unless some distance is along great circles. `shapes` have their radii."""
    is_round = {isinstance(parse_gauge(spec), GreatCircle) for spec in _distances(problem)}
    if True not in is_round:
        return
    if not is_on_earth(problem.crs):
        raise ProblemError(
            "Great circles need a map's crs, on the Earth: give one, such as EPSG:4326, or choose the distance "
            "'euclidean'."
        )
    if False in is_round:
        raise ProblemError("Great circles can't be mixed with another distance: give every demand and objective them.")
    if len(barriers := places(problem, "barrier")):
        raise ProblemError(
            "Great circles can't go round barriers: make those forbidden regions, or choose the distance 'euclidean'.",
            barriers,
        )
    demands = places(problem, "demand")
    if len(spread := demands[shapely.get_dimensions(shapes[demands]) > 0]):
        raise ProblemError(
            f"{describe_all(problem, spread)}: great circles measure only from points, so put points in place of lines "
            "and areas, or choose the distance 'euclidean'.",
            spread,
        )
    if problem.flows:
        raise ProblemError("Great circles can't measure flows: choose the distance 'euclidean'.")
