"""The trade-off between two objectives."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from shapely.geometry.base import BaseGeometry

from siteshade.api.notices import warn
from siteshade.api.preparing import AnyProblem, model_of
from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.formats.fronts import write_front
from siteshade.fronts.front import NO_SECOND, TOLERANCE, Front, find_front
from siteshade.model.model import Model


@dataclass(frozen=True)
class Compromise:
    """One site of the front."""

    site: Point
    values: tuple[float, float]
    """The first objective's and the second's."""


@dataclass(frozen=True)
class Tradeoff:
    """The sites that no other beats in one objective without losing in the other."""

    front: tuple[Compromise, ...] = field(repr=False)
    """From best in the first objective to best in the second."""
    efficient_set: BaseGeometry
    """Points, lines and areas."""
    proven: bool
    """Whether every feasible site has one of `front` that is within the tolerance of it in both objectives."""


def tradeoff(problem: AnyProblem, *, tolerance: float = TOLERANCE) -> Tradeoff:
    """The front and the efficient set. The tolerance is a share of each objective's range along the front."""
    model = model_of(problem)
    front = find_front(model, tolerance)
    if not front.is_proven:
        warn(["The search ran out of room, so the front may miss a trade-off by more than the tolerance."])
    rows = zip(model.plane.to_file(front.sites).tolist(), front.values(model).tolist(), strict=True)
    compromises = tuple(Compromise((x, y), (a, b)) for (x, y), (a, b) in rows)
    return Tradeoff(compromises, model.plane.result_to_file(front.efficient), front.is_proven)


def save_tradeoff(problem: AnyProblem, found: Tradeoff, path: str | Path) -> None:
    """Write the front and the efficient set as map layers (.geojson, .gpkg), or the front as a table (.csv, .xlsx)."""
    write_front(Path(path), *restored_front(problem, found))


def restored_front(problem: AnyProblem, found: Tradeoff) -> tuple[Model, Front]:
    """A trade-off in the engine's terms."""
    if not (model := model_of(problem)).second:
        raise ProblemError(NO_SECOND)
    sites = model.plane.from_file(np.array([compromise.site for compromise in found.front]))
    losses = np.array([compromise.values for compromise in found.front]) * [own.objective.sign for own in model.each]
    return model, Front(sites, losses, model.plane.shapes_from_file(found.efficient_set), found.proven)
