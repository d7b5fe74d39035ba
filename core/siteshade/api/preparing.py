"""Problems, before and after Phase I."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import shapely

from siteshade.api.notices import warn
from siteshade.arrays import Array, Point
from siteshade.editing.walls import openings
from siteshade.errors import ProblemError
from siteshade.formats import problem_file
from siteshade.formats.examples import EXAMPLES
from siteshade.layout import closing
from siteshade.layout.layout import Layout
from siteshade.layout.trapped import snap_demands
from siteshade.model.linked import make_model
from siteshade.model.model import Model
from siteshade.problem.checks import check
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import Problem

Sites: TypeAlias = Iterable[Sequence[float] | Array | shapely.Point]


class PreparedProblem:
    """A problem whose distances are worked out. Get one from `prepare`."""

    def __init__(self, model: Model) -> None:
        self._model = model

    @property
    def problem(self) -> Problem:
        return self._model.drawing.problem

    def __repr__(self) -> str:
        return f"<PreparedProblem: {self.problem.objective}, {self._model.layout.demand_count} demands>"


AnyProblem: TypeAlias = Problem | PreparedProblem


def examples() -> dict[str, str]:
    """The bundled examples' names, each with a sentence. Open one with `load("example:NAME")`."""
    return dict(EXAMPLES)


def prepare(problem: AnyProblem, *, reusing: PreparedProblem | None = None) -> PreparedProblem:
    """Work the distances out once. Every function takes the result in place of the problem.

    `reusing` lends whatever still holds of another's work: all of it, if only the question has changed.
    """
    if isinstance(problem, PreparedProblem):
        return problem
    check(problem)
    earlier = reusing._model if reusing else None
    layout = Layout(Drawing(problem), earlier.layout if earlier else None)
    warn(layout.notices)
    told, model = len(layout.notices), make_model(layout, earlier)
    warn(layout.notices[told:])
    return PreparedProblem(model)


def save(problem: AnyProblem, path: str | Path) -> None:
    """Write a problem file. An existing file is replaced in one step, or not at all."""
    problem_file.save(stated(problem), path)


def snap(problem: AnyProblem) -> Problem:
    """A copy with each point demand and built facility that lies in a barrier moved to the nearest outline."""
    check(problem := stated(problem))
    snapped, notices = snap_demands(problem)
    warn(notices)
    return snapped


def close_gaps(problem: AnyProblem) -> Problem:
    """A copy in which barriers, passages and regions that miss each other by less than 1e-4 of the extent meet."""
    check(problem := stated(problem))
    closed, notices = closing.close_gaps(problem)
    warn(notices)
    return closed


def close_windows(problem: AnyProblem) -> Problem:
    """A copy of a floor plan with each opening in an outer wall closed, but for those marked as doors."""
    check(problem := stated(problem))
    closed, notices = openings.close_windows(problem)
    warn(notices)
    return closed


def stated(problem: AnyProblem) -> Problem:
    return problem.problem if isinstance(problem, PreparedProblem) else problem


def with_sites(problem: Problem, count: int) -> Problem:
    """A problem that leaves its number of sites at 1 takes that of the plan that is asked about."""
    return replace(problem, sites=count) if problem.sites == 1 and count > 1 and not problem.flows else problem


def model_of(problem: AnyProblem, count: int = 1) -> Model:
    return prepare(with_sites(problem, count) if isinstance(problem, Problem) else problem)._model


def points_of(sites: Any) -> list[Point]:
    try:
        points = np.array([site.coords[0] if isinstance(site, shapely.Point) else site for site in sites], float)
    except (TypeError, ValueError, IndexError):
        points = np.zeros(1)
    if len(points) and points.shape[1:] != (2,):
        raise ProblemError("Sites must be a list of (x, y) pairs, such as [(3, 4)].")
    return [(x, y) for x, y in points.tolist()]
