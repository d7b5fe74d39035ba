"""One open problem and the steps of the search on it. Tools, panels and menus all act through this."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from siteshade.answers import answer_words, trade_words
from siteshade.answers.answer import Answer
from siteshade.arrays import Box, Point, box_of, common, grown, size_of
from siteshade.plans.placing import settled
from siteshade.shading.clicks import Replay, placed
from siteshade.shapes import Geometry
from siteshade_app.painting.scene import Scene
from siteshade_app.session.display import Display
from siteshade_app.session.document import Document
from siteshade_app.session.findings import Findings
from siteshade_app.session.flows import Flows
from siteshade_app.session.preparation import Preparation
from siteshade_app.session.sites import Sites
from siteshade_app.session.trading import Trading

MOST_STACKED = 50
PANELS_MS, PANELS_WHILE_DRAGGING_MS = 20, 100


class Session(QObject):
    changed = Signal()
    """`scene` is new."""
    lingered = Signal()
    """Soon after `changed`, and once for a burst of changes. Panels wait for it, so that the map is painted first."""
    told = Signal(str, bool)
    """A message for the user, and whether it is a refusal."""
    rebuffed = Signal(tuple, str)
    """A place where a click changed nothing, and why in short."""
    sought = Signal(tuple)
    """A site that the map should bring into view."""
    looked = Signal(object)
    """The box that the map should show; None for the whole map."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.document = Document(self)
        self.display = Display(self.document)
        self.preparation = Preparation(self.document)
        self.findings = Findings(self.preparation)
        self.trading = Trading(self.findings)
        self.sites = Sites(self.findings)
        self.planner, self.flows = self.sites.planner, Flows(self.sites)
        self.scene = Scene(self.document.drawing)
        self._answer: tuple[Scene, Answer | None] | None = None
        self._is_landscape = self._seeks_best = False
        self._trail: tuple[Box, ...] | None = ()
        self.document.opened.connect(self._reopen)
        self.document.refused.connect(self.refuse)
        self.findings.changed.connect(self._compose)
        self.sites.changed.connect(self._compose)
        self.display.changed.connect(self._compose)
        self.planner.told.connect(self.told)
        self.flows.told.connect(self.told)
        self.pause = QTimer(self, singleShot=True, interval=PANELS_MS)
        self.pause.timeout.connect(self.lingered)

    @property
    def answer(self) -> Answer | None:
        """The site or the plan on show, with its words."""
        if not self._answer or self._answer[0] is not self.scene:
            self._answer = self.scene, self._answer_in(self.scene)
        return self._answer[1]

    def _answer_in(self, scene: Scene) -> Answer | None:
        baseline, plan = self.document.search.baseline, scene.plan
        if self.sites.count == 1 and scene.model and scene.optimum:
            return Answer.of_optimum(scene.model, scene.optimum, baseline=baseline)
        if plan and (plan.stands or plan.model.built):
            return self.planner.answer(plan)
        if self.sites.count == 1 and scene.model and scene.starred:
            return Answer.of_site(scene.model, scene.starred, baseline=baseline)
        return None

    def tell(self, message: str) -> None:
        self.told.emit(message, False)

    def refuse(self, message: str) -> None:
        self.told.emit(message, True)

    def find_best(self) -> None:
        if self.sites.is_whole_plan:
            self.planner.find()
        else:
            self.find_best_place()

    def find_best_place(self) -> None:
        """For the active site, while any others stand still."""
        self._seeks_best = True
        self.findings.reveal()

    def _move_to(self, site: Point) -> None:
        self.findings.conceal()
        self.click(site)

    def stop(self) -> None:
        if self.preparation.lane.job:
            self.preparation.stop()
        self.findings.settle()
        self.planner.settle()
        self.trading.stop()

    def show_landscape(self, is_shown: bool) -> None:
        self._is_landscape = is_shown
        self._compose()

    def _reopen(self) -> None:
        self._trail = None

    def _compose(self) -> None:
        findings, regions, search = self.findings, self.findings.regions, self.document.search
        self.scene = Scene(
            self.document.drawing,
            self.preparation.model,
            findings.levels,
            self.preparation.replay if findings.percent is None else Replay(),
            regions.shapes if regions and findings.levels else (),
            findings.optimum if findings.is_revealed else None,
            regions.bests if regions else (),
            tuple(self.boxes(search.stack)),
            self._is_landscape and not self.document.exercise,
            findings.gaps,
            self.sites.plan,
            search.active if self.sites.count > 1 else None,
            search.pinned,
            basemap=self.display.basemap,
            hidden=self.display.hidden,
            studied=self.display.studied,
            numbers_regions=self.display.reads_regions or findings.percent is not None,
        )
        if trade := self.trading.trade:
            self.scene = replace(self.scene, trade=trade)
        if passing := self.sites.passing:
            self.scene = replace(self.scene, plan=passing, replay=Replay(), optimum=None, runners_up=(), gaps=())
        if self.planner.glimpse:
            self.scene = replace(self.scene, levels=(), regions=(), active=None)
        if search.trail != self._trail:
            self._trail = search.trail
            self._look_at_trail()
        self._seeks_best &= findings.is_revealed
        if self._seeks_best and self.scene.optimum:
            self._seeks_best = False
            self.sought.emit(site := self.scene.optimum.visit.site)
            if self.sites.count > 1:
                QTimer.singleShot(0, self, lambda: self._move_to(site))
        self.changed.emit()
        if not self.pause.isActive():
            self.pause.start(PANELS_WHILE_DRAGGING_MS if self.sites.drag else PANELS_MS)

    def boxes(self, stated: Sequence[Box]) -> list[Box]:
        """The search's boxes, in the plane."""
        placed = [self.document.drawing.plane.box_from_file(box) for box in stated]
        return [box if all(map(math.isfinite, box)) else self.document.drawing.bounds for box in placed]

    def _look_at_trail(self) -> None:
        self.looked.emit(next(iter(self.boxes(self.document.search.trail[-1:])), None))

    def click(self, site: Point) -> None:
        """Shade all that is worse than a site, or say why nothing changes."""
        if self.planner.lane.job:
            self.rebuffed.emit(site, "the search is still running")
            return
        site = settled(self.preparation.model, site) if self.preparation.model else site
        stated = self.document.drawing.plane.point_to_file(site)
        if self.preparation.trouble or not all(map(math.isfinite, stated)):
            self.rebuffed.emit(site, "nothing to shade yet" if self.preparation.trouble else "off the map")
            return
        if self.findings.percent is not None:
            self.findings.wish(percent=None)
        model, replay, visit = self.preparation.model, self.preparation.replay, self.preparation.visit(stated)
        # While Phase I runs, a click is kept and judged in the replay.
        if not (model and visit) or replay.then(model, visit).improving != replay.improving:
            self.document.move_on(self.sites.clicked(stated), "click")
        elif visit.refusal:
            self.rebuffed.emit(site, visit.refusal)
            self.tell(f"Nothing changed: that site is {visit.refusal}.")
        elif model.is_relaxed and replay.best and math.isfinite(visit.loss):
            # Its prices may rule out ground that the best click's left open.
            self.document.move_on(self.sites.search.clicked(stated), "click")
            self.rebuffed.emit(site, f"no better: {answer_words.told_apart(model, visit, replay.best)[0]}")
            self.tell("That is no better, so the site stays. Such a click can still rule out more of the white ground.")
        elif model.second and (better := replay.as_good_as(model, visit)):
            ours, theirs = (trade_words.values(model, own.losses) for own in (visit, better))
            self.rebuffed.emit(site, f"no better in either: {ours}")
            self.tell(f"Nothing changed: an earlier click has {theirs}, and this beats neither. Click on white ground.")
        else:
            value, best = answer_words.told_apart(model, visit, replay.best or visit)
            self.rebuffed.emit(site, f"no better: {value}")
            advice = "Click on white ground, or press Ctrl+K to keep this site as a candidate."
            self.tell(f"Nothing changed: {value} does not beat {best}. {advice}")

    def put_site(self, stated: Point) -> None:
        """At typed coordinates. One of several sites goes there even if it does worse; a lone one is clicked there."""
        if not self.preparation.model:
            self.refuse("A site can be placed once the problem is worked out.")
            return
        site, visit = placed(self.preparation.model, stated), self.preparation.visit(stated)
        if self.sites.count > 1 and not (visit and visit.refusal) and not self.planner.lane.job:
            self.sites.grab(self.document.search.active)
            self.sites.move(site)
            self.sites.drop()
        else:
            self.click(site)
        self.sought.emit(site)

    def forget_clicks(self) -> None:
        self.document.move_on(replace(self.sites.search, clicks=(), trail=(), stack=()), "start the search again")
        self.findings.conceal()
        self._look_at_trail()

    def box(self, boxes: Sequence[Box], expand: bool = True) -> None:
        """Stack boxes of the plane; with `expand`, the last is shown instead."""
        stated, search = [self.document.drawing.plane.box_to_file(box) for box in boxes], self.document.search
        if np.isfinite(stated).all():
            later = search.boxed(stated) if expand else replace(search, stack=(*search.stack, *stated))
            self.document.move_on(later, "zoom" if expand else "stack a box")

    def box_round(self, region: Geometry) -> Box:
        box = box_of(np.array(region.bounds))
        return grown(box, max(size_of(box) / 5, 100 * self.document.drawing.touch))

    def stack_regions(self) -> None:
        """Box every open region in place of the stack, and expand the first."""
        regions, plane = self.scene.regions, self.document.drawing.plane
        if not regions:
            self.tell("The open regions are still being worked out." if self.scene.levels else "Click a site first.")
            return
        boxes = [plane.box_to_file(self.box_round(region)) for region in regions[:MOST_STACKED][::-1]]
        trail = self.document.search.trail
        search = replace(self.document.search, trail=trail[:-1] if trail[-1:] == (boxes[-1],) else trail, stack=())
        self.document.move_on(search.boxed(boxes), "stack the open regions")
        self._look_at_trail()
        if len(regions) > MOST_STACKED:
            self.tell(
                f"Stacked the first {MOST_STACKED} of {len(regions):,} regions. A few more clicks will leave fewer."
            )

    def next_box(self, place: int = -1) -> None:
        self.document.move_on(self.document.search.popped(place), "next region")
        if self.is_ruled_out(self.boxes(self.document.search.trail)[-1]):
            self.tell("This region is ruled out: no site in it beats the best so far.")

    def is_ruled_out(self, box: Box) -> bool:
        regions = self.findings.regions
        return bool(self.scene.levels and regions and not regions.reach_into(box))

    def go_back(self, depth: int) -> None:
        """Keep the first `depth` of the boxes expanded so far. The others wait again, if they are still of use."""
        search, depth = self.document.search, max(depth, 0)
        left, boxes = search.trail[depth:], self.boxes(search.trail[depth:])
        waiting = [
            stated
            for place, (stated, box) in enumerate(zip(left, boxes, strict=True))
            if not self.is_ruled_out(box) and not any(common(box, later) for later in boxes[place + 1 :])
        ]
        self.document.move_on(replace(search, trail=search.trail[:depth], stack=(*search.stack, *waiting)), "zoom out")
        self._look_at_trail()
