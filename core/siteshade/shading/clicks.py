"""The user's search: clicks, the zoom stack and the plan, in the file's coordinates so that they outlive edits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from siteshade import limits
from siteshade.arrays import Box, Point
from siteshade.errors import ProblemError
from siteshade.model.baseline import Baseline, with_baseline
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.problem.problem import Problem, site_count
from siteshade.problem.specs import is_number
from siteshade.shading.levels import Level, Priced, least_loss, level_of, matches


@dataclass(frozen=True)
class Search:
    clicks: tuple[Point, ...] = ()
    trail: tuple[Box, ...] = ()
    """The boxes expanded so far. The last is on show."""
    stack: tuple[Box, ...] = ()
    """The boxes that wait. The last comes next."""
    plan: tuple[Point, ...] = ()
    """Where several new sites stand. Those past its end have no place yet, and a lone site has only its clicks."""
    active: int = 0
    """The site that the clicks are for."""
    pinned: tuple[int, ...] = ()
    baseline: Baseline | None = None

    def clicked(self, site: Point) -> "Search":
        return replace(self, clicks=(*self.clicks, site))

    def boxed(self, boxes: Sequence[Box]) -> "Search":
        """Expand the last box, and stack the others."""
        return replace(self, trail=(*self.trail, boxes[-1]), stack=(*self.stack, *boxes[:-1]))

    def popped(self, place: int = -1) -> "Search":
        """Expand a box that waits."""
        rest = list(self.stack)
        return replace(self, trail=(*self.trail, rest.pop(place)), stack=tuple(rest))

    def fitted(self, count: int) -> "Search":
        """For so many new sites. If the active one is gone, so are its clicks."""
        plan = self.plan[:count] if count > 1 else ()
        kept = replace(self, plan=plan, pinned=tuple(sorted({place for place in self.pinned if place < len(plan)})))
        return kept if self.active < count else replace(kept, active=0, clicks=())

    @classmethod
    def of(cls, problem: Problem) -> "Search":
        """The one that was saved with a problem."""
        plan = tuple((float(x), float(y)) for x, y in problem.plan)
        saved = replace(cls.from_settings(problem.settings), plan=plan, active=problem.active, pinned=problem.pinned)
        saved = replace(saved, baseline=Baseline.from_settings(problem.settings))
        return saved.fitted(site_count(problem))

    def into(self, problem: Problem) -> Problem:
        settings = with_baseline(self._into_settings(problem.settings), self.baseline)
        return replace(problem, settings=settings, plan=self.plan, active=self.active, pinned=self.pinned)

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> "Search":
        """The clicks and the zoom stack alone."""
        return cls(*(_rows(settings, key, width) for key, width in _SETTINGS.items()))

    def _into_settings(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        ours = zip(_SETTINGS, (self.clicks, self.trail, self.stack), strict=True)
        others = {key: value for key, value in settings.items() if key not in _SETTINGS}
        return others | {key: [list(row) for row in rows] for key, rows in ours if rows}


_SETTINGS = {"clicks": 2, "zooms": 4, "stack": 4}


def _rows(settings: Mapping[str, Any], key: str, width: int) -> Any:
    def is_sound(row: Any) -> bool:
        is_row = isinstance(row, list) and len(row) == width
        return is_row and all(map(is_number, row))

    rows = settings.get(key, [])
    if not isinstance(rows, list) or not all(map(is_sound, rows)):
        raise ProblemError(f"The setting '{key}' must be a list of rows of {width} finite numbers.")
    return tuple(tuple(map(float, row)) for row in rows)


@dataclass(frozen=True)
class Replay:
    """Clicks tried in order on a model."""

    visits: tuple[Visit, ...] = ()
    improving: tuple[int, ...] = ()
    """Which were feasible and better than all before. With two objectives, better than each in one of them."""

    @property
    def levels(self) -> tuple[Level, ...]:
        if not (self.best and self.best.sharing):
            return tuple(level_of(self.visits[index]) for index in self.improving)
        # A click that is no better still has prices, which rule out more at the best level so far.
        levels: list[Priced] = []
        for index, end in zip(self.improving, (*self.improving[1:], len(self.visits)), strict=True):
            levels.append(Priced(self.visits[index].loss, self.visits[index:end], levels))
        return tuple(levels)

    @property
    def best(self) -> Visit | None:
        return self.visits[self.improving[-1]] if self.improving else None

    @property
    def level(self) -> float:
        return self.best.loss if self.best else math.inf

    def as_good_as(self, model: Model, visit: Visit) -> Visit | None:
        """The latest click that a site beats in no objective."""
        clicks = (self.visits[index] for index in reversed(self.improving))
        return next((click for click in clicks if matches(model, click.losses, visit.losses)), None)

    def then(self, model: Model, visit: Visit) -> "Replay":
        is_better = visit.refusal is None and not self.as_good_as(model, visit)
        return Replay((*self.visits, visit), (*self.improving, len(self.visits)) if is_better else self.improving)


def placed(model: Model, site: Point) -> Point:
    """Where in the plane a site stands that is given in the file's coordinates."""
    x, y = model.plane.from_file(site).tolist() if max(map(abs, site)) <= limits.MAGNITUDE else (math.nan, math.nan)
    if not math.isfinite(x + y):
        raise ProblemError(f"The site {site[0]:g},{site[1]:g} is not a place on this map.")
    x, y = model.field.nearest_sites(np.array([(x, y)]))[0].tolist()
    return x, y


def visit_stated(model: Model, site: Point) -> Visit:
    return model.visit(placed(model, site))


def replay(model: Model, clicks: Sequence[Point], strict: bool = False) -> Replay:
    """If `strict`, an infeasible click is an error; otherwise it merely changes nothing."""
    played = Replay()
    for click in clicks:
        visit = visit_stated(model, click)
        if strict and visit.refusal:
            raise ProblemError(f"The click at {click[0]:.12g},{click[1]:.12g} is {visit.refusal}.")
        played = played.then(model, visit)
    return played


def levels_of(model: Model, clicks: Sequence[Point], value: float | None) -> tuple[Level, ...]:
    """The levels of the improving clicks, and then that of a stated value if it may rule out more."""
    levels = replay(model, clicks, strict=True).levels
    if value is None:
        return levels
    if not abs(value) <= 1e100:
        raise ProblemError(f"The level must be a finite number, not {value}.")
    loss = model.loss(value)
    if levels and isinstance(last := levels[-1], Priced):
        loss = Priced(loss, last.clicks, (*last.earlier, last))
    return (*levels, loss) if loss < least_loss(levels) else levels
