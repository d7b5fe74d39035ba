"""What follows from the model: the open regions, the optimum, its alternatives and the what-ifs."""

import math
import threading
from dataclasses import dataclass

import shapely
from PySide6.QtCore import QObject, Signal

from siteshade.answers import words
from siteshade.arrays import Box
from siteshade.errors import ProblemError
from siteshade.layout.gaps import Gap
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.shading.levels import Level
from siteshade.shading.regions import ROUGH
from siteshade.shading.roads.spans import road_field
from siteshade.shading.routes import gaps_at
from siteshade.shapes import Geometry
from siteshade.solver.alternatives import Without, level_within, regions_at, what_if
from siteshade.solver.solve import Optimum, find_optimum
from siteshade_app.painting.framing import whole_map
from siteshade_app.session.lanes import Job, Lane
from siteshade_app.session.preparation import Preparation

MOST_WHAT_IFS = 8
AFTER_THE_FRAME = 0.08


@dataclass(frozen=True)
class Regions:
    shapes: tuple[Geometry, ...]
    bests: tuple[Visit, ...]
    """Each one's own best site, when they are the near-best regions."""
    share: float
    """Of the feasible ground; on the open plane, of that on the map."""

    def reach_into(self, box: Box) -> bool:
        return bool(shapely.intersects(self.shapes, shapely.box(*box)).any()) if self.shapes else False


class Findings(QObject):
    """Each finding is None until it holds for the present model."""

    changed = Signal()

    def __init__(self, preparation: Preparation) -> None:
        super().__init__(preparation)
        self.preparation = preparation
        self.solver, self.outliner, self.questioner = Lane(self), Lane(self), Lane(self)
        self.inspector = Lane(self)
        self.gaps: tuple[Gap, ...] = ()
        self._inspected: Visit | None = None
        self.optimum: Optimum | None = None
        self.regions: Regions | None = None
        self.what_ifs: list[Without] | None = None
        self.trouble: ProblemError | None = None

        self.is_revealed = False
        self.percent: float | None = None
        """Show all that is within this much of the best, in place of the clicks' bands."""
        self.keeps_solved, self.shows_gap, self.asks_what_if = True, True, False

        self._model: Model | None = None
        self._outlined: tuple[tuple[Level, ...], bool] | None = None
        self._enough = threading.Event()
        for lane in (self.solver, self.outliner, self.questioner, self.inspector):
            lane.failed.connect(self.fail)
            preparation.document.opened.connect(lane.abandon)
        preparation.document.opened.connect(self._conceal)
        preparation.changed.connect(self.refresh)

    @property
    def levels(self) -> tuple[Level, ...]:
        if self.percent is None:
            return self.preparation.replay.levels
        return (level_within(self.optimum.visit.loss, self.percent),) if self.optimum else ()

    @property
    def tells_gap(self) -> bool:
        """Whether a click is compared with the optimum. In an exercise, that is for the teacher to say."""
        exercise = self.preparation.document.exercise
        return self.shows_gap and (exercise is None or exercise.tells_gap)

    def wish(self, **wishes: object) -> None:
        """Set `percent`, `keeps_solved`, `shows_gap` or `asks_what_if`."""
        for name, value in wishes.items():
            setattr(self, name, value)
        self.is_revealed |= self.percent is not None
        self.refresh()

    def reveal(self) -> None:
        self.is_revealed, self.trouble = True, None
        if self.optimum and not (self.optimum.is_proven and self.optimum.has_all_ties):
            self.optimum = self.what_ifs = None
        self.refresh()

    def conceal(self) -> None:
        self._conceal()
        self.refresh()

    def settle(self) -> None:
        """End the solver's search with the best site so far."""
        self._enough.set()

    def _conceal(self) -> None:
        self.is_revealed, self.percent = False, None

    def refresh(self) -> None:
        if (model := self.preparation.model) is not self._model:
            if self._model and not self.keeps_solved:
                self._conceal()
            self._model = model
            self.optimum = self.regions = self.what_ifs = self.trouble = self._outlined = self._inspected = None
            self.gaps = ()
            for lane in (self.solver, self.outliner, self.questioner, self.inspector):
                lane.cancel()
        if model and model.second:
            self.percent = None
        if self.preparation.document.exercise:
            self._conceal()
        if model and not self.trouble:
            self._solve(model)
            self._outline(model)
            self._question(model)
            self._inspect(model)
        self.changed.emit()

    def _solve(self, model: Model) -> None:
        is_wanted = self.is_revealed or (self.tells_gap and self.preparation.replay.best)
        if self.optimum or self.solver.job or not is_wanted or model.second:
            return
        self._enough = enough = threading.Event()

        def work(job: Job) -> Optimum:
            def watcher(gap: float) -> bool:
                job(min(1, max(0, -math.log10(max(gap, 1e-7)) / 7)))
                job.note = f"Finding the best site. The gap is down to {words.percent(gap)}." if gap < 1 else ""
                return not enough.is_set()

            return find_optimum(model, watcher=watcher)

        def done(optimum: Optimum) -> None:
            self.optimum = optimum
            self.refresh()

        self.solver.run(work, done, *((0.09, 0) if self.is_revealed else (0, 2 * AFTER_THE_FRAME)))

    def _outline(self, model: Model) -> None:
        levels, is_near_best = self.levels if model.second else self.levels[-1:], self.percent is not None
        if self._outlined == (levels, is_near_best):
            return
        self._outlined, self.regions = (levels, is_near_best), None
        best = self.optimum.visit if self.optimum else None

        def work(job: Job) -> Regions:
            shapes, bests = regions_at(model, levels, is_near_best and bool(levels), ROUGH, job, best)
            return Regions(shapes, bests, _share(model, shapes) if levels else 1)

        def done(regions: Regions) -> None:
            self.regions = regions
            self.changed.emit()

        self.outliner.run(work, done, delay=AFTER_THE_FRAME)

    def _question(self, model: Model) -> None:
        optimum = None if model.second else self.optimum
        if not (optimum and self.is_revealed and self.asks_what_if) or self.what_ifs is not None or self.questioner.job:
            return

        def done(what_ifs: list[Without]) -> None:
            self.what_ifs = what_ifs
            self.changed.emit()

        self.questioner.run(lambda job: what_if(model, optimum, MOST_WHAT_IFS, job), done, delay=4 * AFTER_THE_FRAME)

    def _inspect(self, model: Model) -> None:
        """Look for near misses on the routes that are on show."""
        visit = self.optimum.visit if self.optimum and self.is_revealed else self.preparation.replay.best
        if visit is self._inspected:
            return
        self._inspected = visit

        def done(gaps: tuple[Gap, ...]) -> None:
            if gaps != self.gaps:
                self.gaps = gaps
                self.changed.emit()

        self.inspector.run(lambda job: gaps_at(model, [visit] if visit else []), done, delay=2 * AFTER_THE_FRAME)

    def fail(self, error: ProblemError) -> None:
        self.trouble = error
        self.changed.emit()


def _share(model: Model, regions: tuple[Geometry, ...]) -> float:
    if model.field.by_road:
        whole = road_field(model).lengths[model.roots.triangle].sum()
        return min(1.0, float(sum(region.length for region in regions) / whole)) if whole else 0.0
    box = whole_map(model.drawing)
    whole, *parts = shapely.area(shapely.intersection([model.ground(box), *regions], shapely.box(*box)))
    return min(1.0, sum(parts) / whole) if whole else 0.0
