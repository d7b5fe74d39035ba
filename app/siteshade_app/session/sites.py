"""The new sites: how many there are, which is active, and moving, pinning and building them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count as numbers_from

import shapely
from PySide6.QtCore import QObject, Signal

from siteshade.arrays import Point
from siteshade.editing.relinking import without_lost_flows
from siteshade.model.model import Model
from siteshade.plans.naming import plot_of
from siteshade.plans.placing import is_planned, settled, stand_at
from siteshade.plans.plan import Plan
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import BEST, Feature, Problem, places, site_count, site_names, with_features
from siteshade.shading.clicks import Search
from siteshade_app.painting.landscape import round_step
from siteshade_app.session.findings import Findings
from siteshade_app.session.numbers import seeks_number, with_number_fixed, with_target
from siteshade_app.session.planner import Found, Planner
from siteshade_app.session.preparation import KnownSharing


@dataclass(eq=False)
class Drag:
    place: int
    model: Model
    """With the other sites held."""
    plan: Plan


class Sites(QObject):
    changed = Signal()
    """`shown` may be another, though the document is the same."""

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self.findings, self.preparation, self.document = findings, findings.preparation, findings.preparation.document
        self.planner = Planner(self.preparation)
        self.drag: Drag | None = None
        self._lone: Plan | None = None
        self.planner.changed.connect(self.changed)
        self.planner.arrived.connect(self.take_up)
        self.document.restated.connect(lambda: setattr(self, "drag", None))
        self.document.changed.connect(self._end_outdated_drag)

    @property
    def count(self) -> int:
        return site_count(self.document.problem)

    @property
    def is_whole_plan(self) -> bool:
        """Whether a search is for a plan, and not for one site."""
        return self.count > 1 or seeks_number(self.document.problem)

    @property
    def plan(self) -> Plan | None:
        """The sites as they stand. A lone site stands at the star, and has a plan only where `is_planned`."""
        base, optimum = self.preparation.base, self.findings.optimum
        if self.count > 1 or not (base and is_planned(self.document.problem)):
            return self.preparation.plan and self.planner.bounded(self.preparation.plan)
        optimum = optimum if self.findings.is_revealed else None
        starred = optimum.visit if optimum else self.preparation.replay.best
        stands = (starred.stand,) if starred else ()
        if not self._lone or self._lone.model is not base or [*map(id, self._lone.stands)] != [*map(id, stands)]:
            self._lone = Plan(base, stands)
        return (
            self._lone.bounded(optimum.lower_bound, optimum.is_proven) if optimum else self.planner.bounded(self._lone)
        )

    @property
    def passing(self) -> Plan | None:
        """What a drag or a search shows for the moment."""
        return self.planner.bounded(self.drag.plan) if self.drag else self.planner.glimpse

    @property
    def search(self) -> Search:
        """The document's, with every site at the place where it is shown."""
        return replace(self.document.search, plan=self.preparation.places or self.document.search.plan)

    def clicked(self, stated: Point) -> Search:
        """The search after an improving click, which the active site moves to."""
        search = self.search
        return replace(search.clicked(stated), plan=_with(search.plan, search.active, stated))

    def activate(self, place: int, gesture: object = None) -> None:
        """Make a site the active one, and shade where it would do worse. For a drag, nothing is shaded."""
        search = self.search
        if place < len(search.plan) and not (place == search.active and search.clicks):
            clicks = () if gesture else (search.plan[place],)
            self.findings.conceal()
            self.document.move_on(replace(search, active=place, clicks=clicks), "choose a site", gesture)

    def step(self, by: int) -> None:
        """To the next site. With nothing shaded, the active one comes first."""
        search = self.document.search
        self.activate((search.active + by if search.clicks else search.active) % self.count)

    def grab(self, place: int) -> None:
        if (plan := self.plan) and not self.planner.lane.job:
            self.drag = drag = Drag(place, plan.about(place)[0], plan)
            self.activate(place, drag)

    def move(self, site: Point) -> None:
        """The dragged site follows as long as it may stand there."""
        if not (drag := self.drag):
            return
        site = settled(drag.model, site)
        if site != drag.plan.sites[drag.place] and drag.model.covers(site) and (stand := stand_at(drag.model, site)):
            drag.plan = drag.plan.moved(drag.place, stand)
            self.changed.emit()

    def drop(self) -> None:
        """On open ground that is a click. Anywhere else the shading starts again."""
        if not (drag := self.drag):
            return
        self.drag, search = None, self.clicked(drag.model.plane.point_to_file(drag.plan.sites[drag.place]))
        replay = self.preparation.replay
        if not (replay.best and drag.plan.loss < replay.level):
            search = replace(search, clicks=search.clicks[-1:] if self.count == 1 else ())
        self.document.move_on(search, "move a site", drag)
        self.findings.conceal()

    def _end_outdated_drag(self) -> None:
        """A drop moves the active site, and a key may have made that another."""
        if self.drag and self.drag.place != self.document.search.active:
            self.drag = None
            self.changed.emit()

    def let_go(self) -> None:
        if drag := self.drag:
            self.drag = None
            self.document.withdraw(drag)
            self.changed.emit()

    def recount(self, count: int) -> None:
        """The sites that stay keep their places, and the first that is new becomes active."""
        if count != self.count:
            search = replace(self.search, plan=self._places, clicks=(), active=self.count if count > self.count else 0)
            search = replace(search, clicks=search.plan[:1]) if count == 1 else search
            problem = with_spacing(
                _with_count(with_number_fixed(self.document.problem), count), self.document.drawing.extent
            )
            self._restate(problem, search, "change the number of sites")
        elif seeks_number(self.document.problem):
            self._restate(with_number_fixed(self.document.problem), self.search, "settle the number of sites")

    def seek_number(self, target: float | None) -> None:
        """Ask for the fewest sites that reach so many per cent or, with None, for as many as cost least."""
        problem, search = self.document.problem, self.search
        if target is None:
            problem = replace(problem, sites="best", plan=search.plan if self.count > 1 else ())
        if self.document.edit(with_target(problem, target), "seek the number of sites", search=search):
            self.findings.conceal()
            self.planner.find()

    def take_up(self, found: Found, step: str, is_chosen: bool = False) -> None:
        """A plan that the user has chosen settles the number of sites, if that was still sought."""
        stated = tuple(map(self.document.drawing.plane.point_to_file, found.sites))
        self.preparation.known_sharing = KnownSharing(stated, found.server)
        search = replace(self.document.search, plan=stated, clicks=stated if len(stated) == 1 else ())
        if any(search.plan[k : k + 1] != self._places[k : k + 1] for k in search.pinned):
            search = replace(search, pinned=())
        problem = with_number_fixed(self.document.problem) if is_chosen else self.document.problem
        if problem.sites != BEST:
            problem = _with_count(problem, len(stated))
        elif len(stated) != self.count:
            problem = replace(problem, plan=stated)
        self._restate(problem, search, step)

    def pin(self, place: int, is_pinned: bool) -> None:
        pinned = {*self.search.pinned} - {place} | ({place} if is_pinned else set())
        search = replace(self.search, pinned=tuple(pinned)).fitted(self.count)
        self.document.move_on(search, "pin a site" if is_pinned else "unpin a site")

    def build(self, place: int) -> None:
        """The site becomes a built facility. The last leaves a new site behind it, to ask where the next one goes."""
        problem = self.document.problem
        name = site_names(problem)[place] if _is_named(problem) else numbered_name(problem, "facility")
        stated: dict[str, object] = {"name": name}
        if isinstance(problem.capacity, int | float):
            stated["capacity"] = problem.capacity
        facility, changes = Feature("facility", shapely.Point(self._places[place]), stated), dict[int, None]()
        base, plan = self.preparation.base, self.plan
        # Its capacity and its times go with the candidate that it stands on.
        if (
            base
            and plan
            and (base.shares_out or base.field.is_tabled)
            and (plot := plot_of(base, plan.sites[place])) is not None
        ):
            own = {key: value for key, value in problem.features[plot].properties.items() if value is not None}
            facility, changes = replace(facility, properties=stated | own), {plot: None}
        self._remove(with_features(problem, changes, [facility]), place, "mark a site as built")

    def remove(self, place: int) -> None:
        self._remove(self.document.problem, place, "remove a site")

    def _remove(self, problem: Problem, place: int, step: str) -> None:
        problem = with_number_fixed(problem)
        names = site_names(problem)[:place] + site_names(problem)[place + 1 :]
        problem = replace(problem, sites=names if names and _is_named(problem) else max(1, len(names)))
        if problem.flows and not names:
            self.document.refused.emit("Flows need a new site to place, so the last one stays. Add another first.")
            return
        rest = self._places[:place] + self._places[place + 1 :]
        pinned = tuple(other - (other > place) for other in self.search.pinned if other != place)
        clicks = rest if len(rest) == 1 else ()
        self._restate(problem, replace(self.search, plan=rest, active=0, pinned=pinned, clicks=clicks), step)

    @property
    def _places(self) -> tuple[Point, ...]:
        """In the file's coordinates. A lone site has one only if it is starred."""
        if self.count > 1:
            return self.search.plan
        optimum = self.findings.optimum if self.findings.is_revealed else None
        starred = optimum.visit if optimum else self.preparation.replay.best
        return (self.document.drawing.plane.point_to_file(starred.site),) if starred else ()

    def _restate(self, problem: Problem, search: Search, step: str) -> None:
        self.findings.conceal()
        if problem is self.document.problem:
            self.document.move_on(search.fitted(self.count), step)
        else:
            self.document.edit(without_lost_flows(self.document.problem, problem), step, search=search)


def with_spacing(problem: Problem, extent: float) -> Problem:
    """Several sites that keep far away can't be worked without a spacing, so they are given one to start from."""
    is_needed = parse_objective(problem.objective).repels and site_count(problem) > 1 and not problem.candidates_only
    return replace(problem, spacing=round_step(extent / 10)) if is_needed and not problem.spacing else problem


def numbered_name(problem: Problem, role: str) -> str:
    """For the next built facility or candidate."""
    taken = [str(problem.features[index].properties.get("name")) for index in places(problem, role)]
    names = (f"{'Built' if role == 'facility' else 'Plot'} {number}" for number in numbers_from(len(taken) + 1))
    return next(name for name in names if name not in taken)


def _is_named(problem: Problem) -> bool:
    """Flows go by the sites' numbers as by names."""
    return isinstance(problem.sites, tuple) or bool(problem.flows)


def _with(plan: Sequence[Point], place: int, site: Point) -> tuple[Point, ...]:
    return tuple(site if number == place else other for number, other in enumerate(plan))


def _with_count(problem: Problem, count: int) -> Problem:
    if count == site_count(problem):
        return problem
    if not isinstance(names := problem.sites, tuple):
        return replace(problem, sites=count)
    fresh = (name for number in numbers_from(len(names) + 1) if (name := f"Site {number}") not in names)
    return replace(problem, sites=(*names[:count], *(next(fresh) for _ in range(count - len(names)))))
