"""Phase I, rerun after every edit, with the other sites held and the clicks replayed on its result."""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from PySide6.QtCore import QObject, Signal

from siteshade.answers import place_words
from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.layout.layout import Layout
from siteshade.model.assignment import NOBODY
from siteshade.model.linked import make_model
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.plans.placing import completed_plan, settled
from siteshade.plans.plan import Plan, plan_at
from siteshade.problem.drawing import Drawing
from siteshade.shading.clicks import Replay, Search, placed, visit_stated
from siteshade_app.session.document import Document
from siteshade_app.session.lanes import Job, Lane

PATIENCE = 0.05


class Stopped(ProblemError):
    """The user cancelled Phase I."""


class KnownSharing(NamedTuple):
    """Who goes where in a plan, as a long search found it. Sharing whole demands out afresh may do worse."""

    sites: tuple[Point, ...]
    """In the file's coordinates."""
    server: tuple[int, ...]
    """By term."""

    def offer(self, model: Model, sites: Sequence[Point]) -> None:
        """To a model that may be of an edited problem. That takes it only if it fits, and is no worse."""
        supply = model.layout.supply
        if not (supply and supply.has_limits and tuple(sites) == self.sites and len(self.server) == len(model.terms)):
            return
        plan = plan_at(model, [settled(model, placed(model, site)) for site in sites])
        if NOBODY <= min(self.server) <= max(self.server) < len(sites) + len(model.others):
            cast(Any, plan.model).assigned(plan.stands, np.array(self.server))


class _Held(NamedTuple):
    """Several new sites, of which all but the active one stand still."""

    plan: Plan
    stated: Search
    places: tuple[Point, ...]
    """In the file's coordinates: the search's own, made whole and settled."""

    def suits(self, search: Search) -> bool:
        """Whether the same site is active, and the others stand as they did."""
        active, stated = self.stated.active, self.stated.plan
        others = [plan[:active] + plan[active + 1 :] for plan in (search.plan, stated, self.places)]
        return search.active == active and others[0] in others[1:]


class Preparation(QObject):
    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document, self.lane = document, Lane(self)
        self.base: Model | None = None
        """Always that of the document's problem, or None. No site is held in it."""
        self.model: Model | None = None
        """The question of where the active site should go. With one new site, it is `base`."""
        self.plan: Plan | None = None
        """Several new sites as they stand. The active one is at its best click, if there is one."""
        self.places: tuple[Point, ...] = ()
        """The same in the file's coordinates."""
        self.known_sharing: KnownSharing | None = None
        self._held: _Held | None = None
        self.replay = Replay()
        self.trouble: ProblemError | None = None
        self._drawing: Drawing | None = None
        self._earlier: Model | None = None
        self._visits: dict[Point, Visit] = {}
        self._click_count = 0
        self.lane.failed.connect(self._fail)
        document.opened.connect(self._forget)
        document.changed.connect(self._refresh)

    def stop(self) -> None:
        self.lane.cancel()
        self._fail(Stopped("Stopped. Nothing can be shaded until the distances are worked out."))

    def resume(self) -> None:
        self._drawing = None
        self._refresh()

    def visit(self, site: Point) -> Visit | None:
        """At a site in the file's coordinates, if that can be had at once."""
        model = self.model
        if model and site not in self._visits and model.covers(tuple(model.plane.from_file(site))):
            # Of the sites that did not become clicks, none is worth keeping.
            self._visits = {click: self._visits[click] for click in self._visits.keys() & self._wanted}
            self._visits[site] = visit_stated(model, site)
        return self._visits.get(site)

    def _forget(self) -> None:
        self._earlier = self.known_sharing = None
        self.lane.abandon()

    @property
    def _own_place(self) -> tuple[Point, ...]:
        """Where the active one of several sites was put, if it has been moved since the others were held."""
        search, held = self.document.search, self._held
        place = search.plan[search.active : search.active + 1]
        return place if held and search.plan != held.stated.plan else ()

    @property
    def _wanted(self) -> tuple[Point, ...]:
        return self.document.search.clicks + self._own_place

    def _refresh(self) -> None:
        search = self.document.search
        # A saved click that is off the map is a trouble that ends with that click.
        is_cured = self.trouble and len(search.clicks) < self._click_count
        self._click_count = len(search.clicks)
        if self._drawing is not self.document.drawing or is_cured:
            self._drawing, self.base, self.trouble = self.document.drawing, None, None
            self._clear()
            self._start()
        elif self._held and not self._held.suits(search):
            self._clear()
            self._start()
        elif self.model and not self._visits.keys() >= set(self._wanted):
            self._start()
        elif self.model:
            self.replay = Replay()
            for click in search.clicks:
                self.replay = self.replay.then(self.model, self._visits[click])
            self._place_active()
        self.changed.emit()

    def _place_active(self) -> None:
        if held := self._held:
            self.plan, self.places, active = held.plan, held.places, held.stated.active
            clicks = self.document.search.clicks
            for place in [clicks[index] for index in self.replay.improving[-1:]] or self._own_place:
                self.plan = held.plan.moved(active, self._visits[place].stand)
                self.places = (*held.places[:active], place, *held.places[active + 1 :])

    def _clear(self) -> None:
        self.model = self.plan = self._held = None
        self.replay, self.places, self._visits = Replay(), (), {}

    def _start(self) -> None:
        drawing, search, earlier = self.document.drawing, self.document.search, self._earlier
        known_base, known = self.base, self.model and (self.model, self._held)
        sharing = self.known_sharing
        wanted = [click for click in self._wanted if click not in self._visits]

        def work(job: Job) -> _Result:
            base = known_base or _phase_one(drawing, earlier, job)
            if sharing:
                sharing.offer(base, search.plan or search.clicks[-1:])
            (model, held), visits = known or _hold(base, search, job), {}
            for click in wanted:
                job(job.share)
                visits[click] = visit_stated(model, click)
            return base, model, held, visits

        self.lane.run(work, self._accept, PATIENCE)

    def _accept(self, result: "_Result") -> None:
        self.base, self.model, self._held, visits = result
        self._earlier = self.base
        self._visits |= visits
        self._refresh()

    def _fail(self, error: ProblemError) -> None:
        self._clear()
        self.base, self.trouble = None, error
        self.changed.emit()


_Result = tuple[Model, Model, _Held | None, dict[Point, Visit]]


def _hold(base: Model, search: Search, job: Job) -> tuple[Model, _Held | None]:
    if base.layout.site_count == 1:
        return base, None
    stated = [placed(base, site) for site in search.plan]
    plan = completed_plan(base, stated, job)
    places = tuple(
        search.plan[number] if stated[number : number + 1] == [site] else base.plane.point_to_file(site)
        for number, site in enumerate(plan.sites)
    )
    return plan.about(search.active)[0], _Held(plan, search, places)


def _phase_one(drawing: Drawing, earlier: Model | None, job: Job) -> Model:
    layout = Layout(drawing, earlier.layout if earlier else None)
    model = make_model(layout, earlier, job)
    # The first visit builds indexes, which the first click should not wait for.
    model.visit(drawing.bounds[:2])
    if drawing.plane.crs:
        # Nor should it wait while the towns are read.
        x0, y0, x1, y1 = drawing.bounds
        place_words.where(drawing, ((x0 + x1) / 2, (y0 + y1) / 2))
    return model
