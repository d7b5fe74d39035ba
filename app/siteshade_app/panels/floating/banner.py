"""The line of help on the map: what is wrong, what just happened, what is being worked out, or what to do next."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar

from siteshade import limits
from siteshade.answers import figures, load_words, plan_words
from siteshade.errors import DemandInBarrier
from siteshade.jit.compiling import COMPILING, is_compiling
from siteshade.layout.gaps import gap_notices, opening_notices
from siteshade.layout.roads.survey import BY_FLAG
from siteshade.problem.drawing import USE_GREAT_CIRCLES
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem, columns, places
from siteshade.problem.weights import BACKWARD
from siteshade_app.painting.map.road_access import survey_of
from siteshade_app.panels.floating.line import Line
from siteshade_app.panels.style import set_look
from siteshade_app.panels.widgets.basic import button, having
from siteshade_app.session.lanes import Lane
from siteshade_app.session.numbers import sites_with_room
from siteshade_app.session.preparation import Stopped
from siteshade_app.session.session import Session
from siteshade_app.tools.draw import Draw
from siteshade_app.tools.searching import Shade
from siteshade_app.tools.tool import Tool

Offer = tuple[str, Callable[[], object]] | None
SLOW = 0.35
"""Seconds after which work is announced."""
USE_HARM, USE_GLOBE, KEEP_ASHORE = "Use least harm", "Use great circles", "Keep sites ashore"
LACKS_TABLE = "Import your times or distances, as rows or as a matrix, by the names of the demands and candidates."
_fault = lru_cache(maxsize=1)(plan_words.fault)


def _lacks_table(problem: Problem) -> bool:
    has_both = len(places(problem, "demand")) and len(places(problem, "candidate"))
    return bool(has_both and parse_gauge(problem.distance).is_tabled and "distances" not in columns(problem).keys)


class Banner(Line):
    def __init__(self, session: Session, shading: Lane, cure: Callable[[str], object], lessons: Sequence[Line]) -> None:
        """`cure` runs the command of a name. While one of the `lessons` is on show, mere advice gives way to it."""
        self.bar = having(QProgressBar(), textVisible=False, fixedWidth=80)
        self.button = button("", lambda: self._offer and self._offer[1](), "offer")
        self.decline = button("Keep it", self._dismiss_notices, "offer")
        super().__init__("Help", self.bar, self.button, self.decline)
        self.session, self._shading, self._run_cure, self._lessons = session, shading, cure, lessons
        self._message: tuple[str, bool] | None = None
        self._offer: Offer = None
        self._mode: object = None
        self._tool: Tool | None = None
        self._dismissed: list[str] = []
        self._poll = QTimer(self, interval=120)
        self._poll.timeout.connect(self._refresh)
        self._poll.start()
        session.told.connect(self._tell)
        session.document.changed.connect(self._dismiss_message)
        session.document.opened.connect(self._dismissed.clear)
        session.changed.connect(self._follow_session)

    def follow_tool(self, tool: Tool) -> None:
        if tool is not self._tool:
            self._tool = tool
            self._refresh()

    def _tell(self, message: str, is_refusal: bool) -> None:
        self._message = message, is_refusal
        self._refresh()

    def _dismiss_message(self) -> None:
        self._message = None
        self._refresh()

    def _follow_session(self) -> None:
        findings = self.session.findings
        if (mode := (findings.is_revealed, findings.percent, self.session.scene.is_landscape)) != self._mode:
            self._mode, self._message = mode, None
        self._refresh()

    def _dismiss_notices(self) -> None:
        if self.button.text() == KEEP_ASHORE:
            self._dismissed.append(KEEP_ASHORE)
        elif self.session.scene.model:
            self._dismissed += self.session.scene.model.layout.notices
        self._refresh()

    def _refresh(self) -> None:
        lane, title, self._offer = self._slow_work()
        job, tone = lane.job if lane else None, "help"
        if lane and job and not (self._message and self._message[1]):
            text = COMPILING if is_compiling() else (lane.running or job).note or title
            self.bar.setRange(0, 100 if job.share else 0)
            self.bar.setValue(round(100 * job.share))
        else:
            text, tone, self._offer = self._news()
        self.bar.setVisible(job is not None)
        self.button.setVisible(self._offer is not None)
        self.button.setText(self._offer[0] if self._offer else "")
        self.decline.setVisible(self.button.text() in (USE_HARM, USE_GLOBE, KEEP_ASHORE))
        self.decline.setText("Allow the water" if self.button.text() == KEEP_ASHORE else "Keep it")
        if self.session.scene.basemap:
            text = text.replace("white ground", "clear ground").replace("White ground", "Clear ground")
        self.text.setText(text)
        set_look(self, tone)
        is_urgent = tone != "help" or self._offer is not None or job is not None
        self.setVisible(is_urgent or all(lesson.isHidden() for lesson in self._lessons))

    def _slow_work(self) -> tuple[Lane | None, str, Offer]:
        preparation, findings = self.session.preparation, self.session.findings
        if preparation.lane.waited > SLOW:
            return preparation.lane, "Working out the distances…", ("Cancel", preparation.stop)
        if (planner := self.session.planner).lane.waited > SLOW:
            return planner.lane, "Finding the best plan…", ("Stop", planner.settle)
        if findings.is_revealed and (trading := self.session.trading).lane.waited > SLOW:
            return trading.lane, "Finding the trade-off…", ("Cancel", trading.stop)
        if findings.is_revealed and findings.solver.waited > SLOW:
            return findings.solver, "Finding the best site…", ("Cancel", findings.settle)
        return (self._shading if self._shading.waited > 2 * SLOW else None), "Shading…", None

    def _news(self) -> tuple[str, str, Offer]:
        session, model = self.session, self.session.scene.model
        trouble = session.preparation.trouble or session.findings.trouble
        if (plan := session.preparation.plan) and math.isinf(plan.loss) and load_words.lacks_room(plan):
            # That no place will do for the active site follows from the plan's own fault, which says more.
            trouble = session.preparation.trouble
        is_blank = not len(places(session.document.problem, "demand"))
        if self._message and (self._message[1] or not trouble or is_blank):
            return self._message[0], "trouble" if self._message[1] else "help", ("OK", self._dismiss_message)
        # Once the user has begun to search, the first steps are behind them.
        start = None if session.scene.levels or session.scene.optimum else session.document.start
        if (step := start and start.next_step(session.document.problem)) and (is_blank or not trouble):
            return step.advice, "help", (step.command, partial(self._run_cure, step.command))
        if trouble and is_blank and isinstance(self._tool, Draw) and self._tool.role == "demand":
            return f"There is no demand yet. {self._tool.hint}", "help", None
        if trouble and _lacks_table(session.document.problem):
            return LACKS_TABLE, "notice", ("Import a table…", partial(self._run_cure, "Import"))
        if trouble:
            return (
                f"{self._message[0]} {trouble}" if self._message else str(trouble),
                "notice" if is_blank else "trouble",
                self._cure(trouble),
            )
        if fault := session.preparation.plan and not session.sites.passing and _fault(session.preparation.plan):
            return fault, "trouble", None
        if at_sea := self._at_sea():
            return at_sea, "notice", (KEEP_ASHORE, partial(self._run_cure, KEEP_ASHORE))
        if notices := [notice for notice in (model.layout.notices if model else ()) if notice not in self._dismissed]:
            is_backward = any(notice.startswith(BACKWARD) for notice in notices)
            offer = (USE_HARM, partial(self._run_cure, USE_HARM)) if is_backward else ("OK", self._dismiss_notices)
            if not is_backward and any(USE_GREAT_CIRCLES in notice for notice in notices):
                offer = USE_GLOBE, partial(self._run_cure, USE_GLOBE)
                notices = [notice.replace(f" {USE_GREAT_CIRCLES}", "") for notice in notices]
            if any(BY_FLAG in notice for notice in notices):
                offer = "Close gaps", partial(self._run_cure, "Close gaps")
            return " ".join(notices).replace(BY_FLAG, ""), "notice", offer
        for notice in gap_notices(session.scene.drawing, session.scene.gaps):
            return notice, "notice", ("Close gaps", partial(self._run_cure, "Close gaps"))
        for notice in opening_notices(session.scene.drawing, session.scene.gaps):
            return notice, "notice", ("Show the openings", partial(self._run_cure, "Openings"))
        return self._advice(), "help", None

    def _at_sea(self) -> str:
        """Of a site or a plan that a search has found. A click at sea is the user's own doing."""
        session = self.session
        if not session.document.problem.crs or KEEP_ASHORE in self._dismissed or session.sites.passing:
            return ""
        answer = session.answer
        return figures.unbroken(answer.at_sea) if answer and answer.plan.lower_bound > -math.inf else ""

    def _cure(self, trouble: Exception) -> Offer:
        problem = self.session.document.problem
        if isinstance(trouble, Stopped):
            return "Resume", self.session.preparation.resume
        if isinstance(trouble, DemandInBarrier):
            return "Move to the outline", partial(self._run_cure, "Move demands out of barriers")
        if not len(places(problem, "demand")):
            return "Place demands", partial(self._run_cure, "Demand")
        if parse_gauge(problem.distance).is_timed and not (problem.crs or problem.unit):
            return "State the unit", partial(self._run_cure, "State the unit")
        if (survey := survey_of(self.session.scene)) and len(survey.gaps):
            return "Close gaps", partial(self._run_cure, "Close gaps")
        sites, needed = self.session.sites, sites_with_room(problem)
        if needed and sites.count < needed <= limits.SITES and not problem.candidates_only:
            return f"Use {needed} sites", partial(sites.recount, needed)
        is_lacking = not len(places(problem, "hospital")) and not len(places(problem, "barrier"))
        if parse_objective(problem.objective).uses_hospitals and is_lacking:
            return "Place a hospital", partial(self._run_cure, "Hospital")
        return None

    def _advice(self) -> str:
        scene, percent = self.session.scene, self.session.findings.percent
        if self._tool and not isinstance(self._tool, Shade):
            return self._tool.hint
        if scene.model and scene.model.field.is_tabled and (scene.is_landscape or percent is not None):
            rings = "" if percent is None else f" The candidates within {percent:g} % of the best have a ring."
            return f"A table says nothing of the ground between the candidates, so none is shaded.{rings}"
        if scene.is_landscape:
            return "The landscape: the lighter the ground, the better the site."
        if percent is not None and scene.model and scene.model.is_relaxed:
            return f"Only white ground can be within {percent:g} % of the best value. A star marks each region's best."
        if percent is not None:
            return f"White ground is within {percent:g} % of the best value. A star marks each region's own best site."
        if scene.model and scene.model.field.is_tabled and not scene.optimum:
            is_over = self.session.document.exercise or (scene.plan and scene.plan.is_proven)
            ending = "" if is_over else " F5 finds the best."
            return f"Click a candidate to try it: those that are no worse get a ring.{ending}"
        if scene.plan and len(scene.plan.sites) > 1:
            if scene.levels and scene.active is not None:
                if scene.model and scene.model.is_relaxed:
                    return (
                        f"Site {scene.active + 1} can do better only on white ground. Each click there rules out more."
                    )
                return f"Site {scene.active + 1} would do better only on white ground. Click there, or on another site."
            ending = (
                ""
                if self.session.planner.is_done_with(scene.plan) or self.session.document.exercise
                else " F5 finds the best plan."
            )
            return f"Drag a numbered site, or click one to shade where it would do worse.{ending}"
        if self.session.sites.is_whole_plan and not (scene.plan and scene.plan.is_proven):
            return "F5 finds how many sites it takes, and where. Or click to try one."
        if scene.drawing.problem.second:
            if scene.optimum:
                return "No site beats a coloured one in both objectives. Drag along the plot, or the slider, to choose."
            if scene.levels:
                ending = "" if self.session.document.exercise else ", or F5 finds the whole trade-off"
                return f"White ground beats each click in some way. Keep clicking{ending}."
            return (
                "Click anywhere on the white ground. Every site that is no better in either objective will be shaded."
            )
        if scene.optimum and scene.model and scene.model.objective.share:
            return "The star is the best site. Press F9 to compare it with other proposals."
        if scene.optimum:
            return "The star is the best site. The dashed routes decide its value."
        if not scene.levels and scene.plan and scene.plan.model.built:
            return "Click where a new site might go. Every place where it would surely do worse will be shaded."
        if not scene.levels:
            return "Click anywhere on the white ground to try a site. Every site that is worse will be shaded."
        if (regions := self.session.findings.regions) and regions.share < 0.02:
            return "Little is left. Press A to zoom in on it, N for the next region, and keep clicking on white."
        return "Only white ground can beat your best click. Click in it to shade more."
