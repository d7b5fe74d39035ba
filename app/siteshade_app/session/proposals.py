"""Comparing: the candidates measured against the answer on show, and the baseline."""

import math
from collections.abc import Sequence
from dataclasses import replace

import shapely
from PySide6.QtCore import QObject, Signal

from siteshade.answers import answer_words, comparing
from siteshade.answers.comparing import Measured
from siteshade.api.comparing import Comparison
from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.problem.problem import Feature, with_features
from siteshade.text import counted, quoted
from siteshade_app.session.lanes import Job, Lane
from siteshade_app.session.session import Session
from siteshade_app.session.sites import numbered_name


class Proposals(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session, self.document, self.lane = session, session.document, Lane(self)
        self.found: list[Measured] | None = None
        """None until they are measured for the present problem and plan."""
        self.is_wanted = False
        self._measured: object = None
        self.lane.failed.connect(lambda error: session.refuse(str(error)))
        self.document.opened.connect(self.lane.abandon)
        session.lingered.connect(self.refresh)
        self.last_click: Point | None = None
        """In the file's coordinates, whether or not it shaded anything."""
        self._clicks: tuple[Point, ...] = ()
        self.document.opened.connect(lambda: setattr(self, "last_click", None))
        self.document.changed.connect(self._follow_clicks)
        session.rebuffed.connect(self._note_click)

    def _follow_clicks(self) -> None:
        if (clicks := self.document.search.clicks) != self._clicks or not self.last_click:
            self._clicks, self.last_click = clicks, clicks[-1] if clicks else self.last_click

    def _note_click(self, site: Point) -> None:
        if all(map(math.isfinite, stated := self.document.drawing.plane.point_to_file(site))):
            self.last_click = stated

    def refresh(self) -> None:
        preparation = self.session.preparation
        base, plan, pinned = preparation.base, preparation.plan, self.document.search.pinned
        if (asked := (base, plan and plan.sites, pinned, self.is_wanted)) != self._measured:
            self._measured, self.found = asked, None
            self.lane.cancel()
            if base and self.is_wanted and (plan or base.layout.site_count == 1):

                def work(job: Job) -> list[Measured]:
                    measure = comparing.swapped_into(plan, pinned) if plan else comparing.alone(base)
                    return comparing.ranked(comparing.proposals_of(base), measure, job)

                self.lane.run(work, self._accept, patience=0.03)
        self.changed.emit()

    def _accept(self, found: list[Measured]) -> None:
        self.found = found
        self.changed.emit()

    @property
    def comparison(self) -> Comparison | None:
        """With the plan on the map among them, or the best site if that is known. None while a plan is on the move."""
        base, plan, findings = self.session.preparation.base, self.session.preparation.plan, self.session.findings
        if not base or self.found is None or (plan and self.session.sites.passing):
            return None
        ours = []
        if plan:
            name = "The best plan" if self.session.planner.bounded(plan).is_proven else "The plan on the map"
            ours = [comparing.standing(name, plan)]
        elif (
            (optimum := findings.optimum)
            and (findings.is_revealed or findings.shows_gap)
            and not self.document.exercise
        ):
            name = "The best site" if optimum.is_proven else "The best site found"
            ours = [comparing.measured(comparing.Proposal(name, optimum.visit.site), base, optimum.visit)]
        best = ours[0].loss if ours and not ours[0].refusal else comparing.least_feasible(self.found)
        return Comparison(base, ours + self.found, best)

    def add_typed(self, text: str) -> bool:
        from siteshade.importing.typed import typed_places

        if not (typed := typed_places(text, self.document.drawing)):
            raise ProblemError("Type or paste coordinates first, as in: Depot, 12.5, 40")
        is_added = self._add([(one.name, one.site) for one in typed])
        if is_added and (swapped := sum(one.is_swapped for one in typed)):
            self.session.tell(f"{counted(swapped, 'place')} came with the latitude first, and so was read that way.")
        return is_added

    def keep_click(self, name: str = "") -> bool:
        if not (site := self.last_click):
            raise ProblemError("Click a site on the map first. Any will do, even a worse one.")
        return self._add([(name, site)])

    def _add(self, named: Sequence[tuple[str, Point]]) -> bool:
        problem = self.document.problem
        for name, site in named:
            candidate = Feature("candidate", shapely.Point(site), {"name": name or numbered_name(problem, "candidate")})
            problem = with_features(problem, {}, [candidate])
        return self.document.edit(problem, f"add {counted(len(named), 'candidate')}")

    def try_out(self, one: Measured) -> None:
        """A lone site is clicked there. In a plan, the site that it replaces moves there."""
        if one.place is None or one.refusal:
            self.session.click(one.site)
            return
        search, stated = self.session.sites.search, self.document.drawing.plane.point_to_file(one.site)
        plan = tuple(stated if place == one.place else site for place, site in enumerate(search.plan))
        self.document.move_on(
            replace(search, plan=plan, active=one.place, clicks=()), f"try {quoted(one.proposal.name)}"
        )

    def keep_baseline(self) -> None:
        if not (answer := self.session.answer) or math.isinf((plan := answer.plan).loss):
            raise ProblemError("There is no result to keep yet. Click a site, or find the best one.")
        self.document.move_on(replace(self.document.search, baseline=answer_words.baseline_of(plan)), "keep a baseline")
        self.session.tell("Kept as the baseline. After an edit, the answer tells the change.")

    def forget_baseline(self) -> None:
        self.document.move_on(replace(self.document.search, baseline=None), "forget the baseline")
