"""Problems, before and after Phase I."""

from collections.abc import Iterable, Mapping, Sequence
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
from siteshade.problem.conversion import in_own_units
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import Problem, columns

Sites: TypeAlias = Iterable[Sequence[float] | Array | shapely.Point]


class PreparedProblem:
    """A problem whose distances are worked out. Get one from `prepare`."""

    def __init__(self, problem: Problem, earlier: Model | None = None) -> None:
        self._problem = problem
        self._model = _model_of(problem, earlier)
        self._contents = list(map(dict, _mappings(problem)))
        """What they held when the model was made."""

    @property
    def problem(self) -> Problem:
        return self._problem

    def _current_model(self) -> Model:
        """It is made again if a script has changed a property since, from all the work that still holds."""
        try:
            is_same = self._contents == _mappings(self._problem)
        except ValueError:  # An attribute that is an array has been replaced.
            is_same = False
        if not is_same:
            self._model = _model_of(self._problem, self._model)
            self._contents = list(map(dict, _mappings(self._problem)))
        return self._model

    def __repr__(self) -> str:
        return f"<PreparedProblem: {self.problem.objective}, {self._model.layout.demand_count} demands>"


def _mappings(problem: Problem) -> list[Mapping[str, Any]]:
    """The parts of a frozen problem that can still be changed in place, and that a model is made from."""
    return [*columns(problem).properties, *problem.flows, problem.second or {}]


def _model_of(problem: Problem, earlier: Model | None = None) -> Model:
    check(problem := stated(problem))
    layout = Layout(Drawing(problem), earlier.layout if earlier else None)
    warn(layout.notices)
    told, model = len(layout.notices), make_model(layout, earlier)
    warn(layout.notices[told:])
    return model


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
    return PreparedProblem(problem, reusing._model if reusing else None)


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
    """As it stands now, with its lengths and times as plain numbers. Every public function starts from this."""
    problem = problem.problem if isinstance(problem, PreparedProblem) else problem
    columns(problem).forget_properties()
    return in_own_units(problem)


def with_sites(problem: Problem, count: int) -> Problem:
    """A problem that leaves its number of sites at 1 takes that of the plan that is asked about."""
    return replace(problem, sites=count) if problem.sites == 1 and count > 1 and not problem.flows else problem


def model_of(problem: AnyProblem, count: int = 1) -> Model:
    if isinstance(problem, PreparedProblem):
        return problem._current_model()
    return _model_of(with_sites(problem, count))


def points_of(sites: Any) -> list[Point]:
    try:
        points = np.array([site.coords[0] if isinstance(site, shapely.Point) else site for site in sites], float)
    except (TypeError, ValueError, IndexError):
        points = np.zeros(1)
    if len(points) and points.shape[1:] != (2,):
        raise ProblemError("Sites must be a list of (x, y) pairs, such as [(3, 4)].")
    return [(x, y) for x, y in points.tolist()]
