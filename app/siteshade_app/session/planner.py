"""Searches for the best plan, off the GUI thread, and what they have found."""

import math
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, QTimer, Signal

from siteshade.answers import load_words, plan_words
from siteshade.answers.answer import Answer
from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.model.model import Model
from siteshade.plans.plan import Plan, PlanWatcher
from siteshade.problem.drawing import Drawing
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import BEST
from siteshade.text import counted
from siteshade_app.session.lanes import Job, Lane
from siteshade_app.session.numbers import target_of
from siteshade_app.session.preparation import Preparation

GLIMPSE_MS = 120
ANY = -1
"""In place of the number of sites, for a bound that holds for every number."""
Pins = tuple[tuple[int, Point], ...]
Seeker = Callable[[Model, PlanWatcher], tuple[Plan | None, str]]
"""Gives the plan to take up, if any, and what to tell the user."""


@dataclass(frozen=True)
class Found:
    """A plan without its model, so that it outlives a change in the number of sites."""

    sites: tuple[Point, ...]
    loss: float
    lower_bound: float
    is_proven: bool
    parts: tuple[float, ...] = ()
    """Of a total cost, in the order of `load_words.PARTS`."""
    server: tuple[int, ...] = ()
    """Under capacities, who goes where."""
    is_final: bool = False
    """Whether its search ended by itself, so that another would find the same."""


class Planner(QObject):
    changed = Signal()
    arrived = Signal(Found, str)
    """A plan to take up, and the name of that step."""
    told = Signal(str, bool)

    def __init__(self, preparation: Preparation) -> None:
        super().__init__(preparation)
        self.preparation, self.document, self.lane = preparation, preparation.document, Lane(self)
        self.glimpse: Plan | None = None
        """The best so far of the search that is under way."""
        self._found: dict[tuple[int, Pins], Found] = {}
        self._fewest: dict[float, int] = {}
        self._latest: Plan | None = None
        self._count_shown = 0
        self._question: Drawing | None = None
        self._asked: object = None
        self._waiting: Callable[[], None] | None = None
        self._enough = threading.Event()
        self._timer = QTimer(self, interval=GLIMPSE_MS)
        self._timer.timeout.connect(self._look)
        self.lane.failed.connect(self._fail)
        self.document.opened.connect(self._forget)
        self.document.restated.connect(self._outdate)
        preparation.changed.connect(self._follow)

    @property
    def curve(self) -> dict[int, Found]:
        """The best plan found for each number of sites, with none pinned."""
        return {
            count: found for (count, pins), found in sorted(self._found.copy().items()) if not pins and count != ANY
        }

    def bounded(self, plan: Plan) -> Plan:
        """With what a search has proven about plans like it."""
        if found := self._like(plan):
            return plan.bounded(min(found.lower_bound, plan.loss), found.is_proven and _is_as_good(plan, found))
        return plan

    def is_done_with(self, plan: Plan) -> bool:
        """Whether no search would improve on it. Under capacities one often ends with a small gap, and no proof."""
        found = self._like(plan)
        return plan.is_proven or bool(found and found.is_final and _is_as_good(plan, found))

    def _like(self, plan: Plan) -> Found | None:
        count = ANY if self.document.problem.sites == BEST else len(plan.stands)
        return self._found.get((count, self._pins(plan))) or self._found.get((count, ()))

    def answer(self, plan: Plan) -> Answer:
        """For a plan that is `bounded` already. The fewest sites' bound is told only of one that meets the target."""
        problem, search, fewest = self.document.problem, self.document.search, None
        if (target := target_of(problem)) and -plan.loss >= target / 100 * plan.model.terms.weight.sum() * (1 - 1e-12):
            fewest = self._fewest.get(target)
        return Answer(
            plan,
            pinned=search.pinned,
            baseline=search.baseline,
            fewest_bound=fewest,
            fewest_percent=target or 100,
            is_for_any_count=problem.sites == BEST and bool(plan.stands),
        )

    def adopt(self, found: Iterable[Found]) -> None:
        """What earlier searches found for this very problem."""
        self._found |= {(len(one.sites), ()): one for one in found}
        self.changed.emit()

    def find(self) -> None:
        if self._must_wait(self.find):
            return
        if target_of(self.document.problem):
            self.find_fewest()
            return
        pins = self._pins(self.preparation.plan)

        def seek(model: Model, watcher: PlanWatcher) -> tuple[Plan | None, str]:
            from siteshade.plans.finding import find_plan

            plan = find_plan(model, watcher=watcher, pinned=dict(pins))
            return (plan, "") if plan.stands else (None, "No new site pays: the built facilities alone cost least.")

        self._run(seek, "find the best plan", pins, self.document.problem.sites == BEST)

    def sweep(self, most: int) -> None:
        """The best plan for each number of sites up to `most`."""
        if self._must_wait(lambda: self.sweep(most)):
            return
        found = self._found

        def seek(model: Model, watcher: PlanWatcher) -> tuple[None, str]:
            from siteshade.plans.finding import find_plan

            refusals = []
            for count in range(0 if model.built else 1, most + 1):
                if not watcher(None):
                    break
                try:
                    if not ((known := found.get((count, ()))) and known.is_proven):
                        _keep(found, find_plan(model, count, watcher=watcher), ())
                except ProblemError as error:
                    refusals.append(f"With {counted(count, 'new site')}: {error}")
                    # Too few sites may leave an island unserved, but past too many there are only more.
                    if any(0 <= fewer < count and not pins for fewer, pins in found.copy()):
                        break
            return None, refusals[-1] if refusals else "Click a point of the plot to see its plan."

        self._run(seek, "")

    def find_fewest(self) -> None:
        if self._must_wait(self.find_fewest):
            return

        target, bounds = target_of(self.document.problem), self._fewest

        def seek(model: Model, watcher: PlanWatcher) -> tuple[Plan | None, str]:
            from siteshade.plans.fewest import find_fewest

            fewest = find_fewest(model, watcher, target or 100)
            bounds[target or 100] = fewest.bound
            if not (count := len(fewest.plan.stands)):
                return None, f"The built facilities already reach {f'{target:g} %' if target else 'every demand'}."
            if target:
                return fewest.plan, ""
            limit = "No fewer will do." if fewest.bound >= count else f"It takes at least {fewest.bound}."
            return fewest.plan, f"Every demand is within reach with {counted(count, 'new site')}. {limit}"

        self._run(seek, "find the fewest sites")

    def settle(self) -> None:
        """End the search with the best plan so far."""
        self._enough.set()

    def _pins(self, plan: Plan | None) -> Pins:
        pinned = self.document.search.pinned
        sites = enumerate(plan.sites if plan and pinned else ())
        return tuple((place, site) for place, site in sites if place in pinned)

    def _must_wait(self, again: Callable[[], None]) -> bool:
        self._waiting = again if self.preparation.lane.job else None
        return bool(self._waiting or not self.preparation.base)

    def _run(self, seek: Seeker, step: str, pins: Pins = (), is_for_any: bool = False) -> None:
        model, enough = self.preparation.base, threading.Event()
        assert model
        self._enough, self._latest, self._asked = enough, None, self._state

        def work(job: Job) -> tuple[Plan | None, str]:
            def watcher(plan: Plan | None) -> bool:
                job(min(1, max(0, -math.log10(max(plan.gap, 1e-4)) / 4)) if plan else job.share)
                if plan:
                    self._latest, job.note = plan, plan_words.progress(plan)
                return not enough.is_set()

            return seek(model, watcher)

        def done(result: tuple[Plan | None, str]) -> None:
            self._end()
            if plan := result[0]:
                is_final = not enough.is_set()
                kept = _keep(self._found, plan, pins, is_final=is_final)
                self.arrived.emit(_keep(self._found, plan, pins, ANY, is_final) if is_for_any else kept, step)
            self.changed.emit()
            if result[1]:
                self.told.emit(result[1], False)

        self.lane.run(work, done)
        self._timer.start()
        self.changed.emit()

    @property
    def _state(self) -> object:
        search = self.document.search
        return search.plan, search.pinned, search.clicks

    def _look(self) -> None:
        if self._latest is not self.glimpse or len(self._found) != self._count_shown:
            self.glimpse, self._count_shown = self._latest, len(self._found)
            self.changed.emit()

    def _end(self) -> None:
        self.lane.cancel()
        self._timer.stop()
        self.glimpse = None

    def _fail(self, error: ProblemError) -> None:
        self._end()
        self.changed.emit()
        self.told.emit(str(error), True)

    def _forget(self) -> None:
        self._end()
        self.lane.abandon()
        self._waiting = None

    def _outdate(self) -> None:
        """An edit ends the search, and outdates what was found unless the question is the same."""
        self._end()
        earlier, self._question = self._question, self.document.drawing
        if not earlier or not _ask_alike(earlier, self._question):
            self._found, self._fewest = {}, {}

    def _follow(self) -> None:
        if self.lane.job and self._state != self._asked:
            self._end()
            self.changed.emit()
        if self._waiting and not self.preparation.lane.job:
            self._waiting()


def _is_as_good(plan: Plan, found: Found) -> bool:
    return plan.loss <= found.loss + 64 * plan.model.slack(found.loss) + plan.model.side_slack


def _ask_alike(old: Drawing, new: Drawing) -> bool:
    """Whether the best plans are the same. A new number of sites or a mere proposal changes none of them."""
    if old is new:
        return True
    # With no feasible region, sites that keep away stay in the box round everything, candidates too.
    is_boxed = new.allowed is None and parse_objective(new.problem.objective).repels
    idle = () if new.problem.candidates_only or is_boxed else ("candidate",)
    features = [[id(own) for own in drawing.problem.features if own.role not in idle] for drawing in (old, new)]
    rest = [
        replace(drawing.problem, features=(), sites=1, plan=(), currency=None, settings={}) for drawing in (old, new)
    ]
    return old.plane == new.plane and features[0] == features[1] and rest[0] == rest[1]


def _keep(
    found: dict[tuple[int, Pins], Found], plan: Plan, pins: Pins, count: int | None = None, is_final: bool = False
) -> Found:
    """A search that was stopped early must not spoil what an earlier one found."""
    costs = load_words.cost_parts(plan)
    parts = tuple(costs.get(name, 0.0) for name in load_words.PARTS) if costs else ()
    new = Found(
        plan.sites,
        plan.loss,
        plan.lower_bound,
        plan.is_proven,
        parts,
        tuple(plan.server.tolist()) if plan.sharing else (),
    )
    old = found.get(key := (count or len(plan.stands), pins), new)
    found[key] = replace(
        min(new, old, key=lambda one: one.loss),
        lower_bound=max(new.lower_bound, old.lower_bound),
        is_proven=new.is_proven or old.is_proven,
        is_final=is_final or old.is_final,
    )
    return found[key]
