"""Which of a plan's sites a question is about, and where the others stand meanwhile."""

from dataclasses import dataclass, replace

from siteshade.api.notices import warn
from siteshade.api.preparing import AnyProblem, Sites, model_of, points_of
from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.model.linked import LinkedModel
from siteshade.model.model import Model
from siteshade.plans.finding import find_plan
from siteshade.plans.flow_trips import placement_at
from siteshade.plans.plan import plan_at, refusal_of
from siteshade.problem.problem import BEST, Problem, site_count, site_names
from siteshade.shading.clicks import Search, placed
from siteshade.text import counted, quoted


@dataclass(frozen=True)
class Held:
    """A plan with one site left to move."""

    base: Model
    """With none of the sites held."""
    others: tuple[Point, ...] = ()
    """In the plane, and in the plan's order."""
    place: int = 0
    """The moving site's place in the plan."""
    own: Point | None = None
    """Where the file or the solver puts it, if that is where the others are held."""

    def model(self, site: Point | None = None) -> Model:
        """The question. Held sites on walls take the sides that suit `site`, which is in the file's coordinates."""
        if not self.others:
            return self.base
        active = site and placed(self.base, site)
        if not isinstance(self.base, LinkedModel):
            return self.base.holding(self.others, active)
        own = active or self.own
        sites = [*self.others[: self.place], own or self.others[0], *self.others[self.place :]]
        _, sides, trips = placement_at(self.base, sites, None if own else self.place)
        return self.base.about(self.place, sides, trips)

    @property
    def is_torn(self) -> bool:
        """Whether some held site may have more than one side."""
        return bool(len(self.base.layout.barriers.edges)) and any(
            len(self.base.sides(*site)) > 1 for site in self.others
        )


def held(problem: AnyProblem, others: Sites | None, move: str | int | None) -> Held:
    points = None if others is None else points_of(others)
    model = model_of(problem, len(points or ()) + 1)
    stated = model.drawing.problem
    count = site_count(stated) if stated.sites != 1 or stated.flows or not points else len(points) + 1
    if stated.sites == BEST and points is not None:
        count = len(points) + 1
    place = _place_of(stated if stated.sites != BEST else replace(stated, sites=count), move)
    if count == 1 and not points:
        return Held(model)
    own = None
    if points is None:
        saved = Search.of(stated).plan
        is_saved = len(saved) == count
        plan = [placed(model, site) for site in saved] if is_saved else list(find_plan(model, count).sites)
        sites, own = plan[:place] + plan[place + 1 :], plan[place]
        warn([f"The other sites are held where the {'file' if is_saved else 'solver'} puts them. --with places them."])
    elif len(points) != count - 1:
        raise ProblemError(
            f"The plan has {counted(count, 'new site')}, so give {count - 1} to hold still (--with), not {len(points)}."
        )
    else:
        sites = [placed(model, site) for site in points]
    if refusal := refusal_of(plan_at(model, sites)):
        raise ProblemError(f"One of the sites that are held still is {refusal}.")
    return Held(model, tuple(sites), place, own)


def _place_of(problem: Problem, move: str | int | None) -> int:
    if move is None:
        return 0
    names = site_names(problem)
    if move in names:
        return names.index(move)
    if str(move).isdecimal() and len(str(move)) < 9 and 1 <= int(move) <= len(names):
        return int(move) - 1
    known = ", ".join(map(quoted, names[:8])) + (" …" if len(names) > 8 else "")
    raise ProblemError(f"No new site is named {quoted(move)}. Use one of {known}, or its number from 1.")
