"""Phase I, rerun after every edit, and the clicks replayed on its result."""

from PySide6.QtCore import QObject, Signal

from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.fields.choose import COMPILING, must_compile
from siteshade.model import Model, Visit
from siteshade.problem.drawing import Drawing
from siteshade.problem.layout import Layout
from siteshade.shading.search import Replay, visit_stated
from siteshade_app.session.document import Document
from siteshade_app.session.lanes import Job, Lane

PATIENCE = 0.05


class Stopped(ProblemError):
    """The user cancelled Phase I."""


class Preparation(QObject):
    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document, self.lane = document, Lane(self)
        self.model: Model | None = None
        """Always that of the document's problem, or None."""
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
            self._visits = {click: self._visits[click] for click in self._visits.keys() & self.document.search.clicks}
            self._visits[site] = visit_stated(model, site)
        return self._visits.get(site)

    def _forget(self) -> None:
        self._earlier = None
        self.lane.abandon()

    def _refresh(self) -> None:
        clicks = self.document.search.clicks
        # A saved click that is off the map is a trouble that ends with that click.
        is_cured = self.trouble and len(clicks) < self._click_count
        self._click_count = len(clicks)
        if self._drawing is not self.document.drawing or is_cured:
            self._drawing, self.model, self.trouble, self._visits = self.document.drawing, None, None, {}
            self.replay = Replay()
            self._start()
        elif self.model and not self._visits.keys() >= set(clicks):
            self._start()
        elif self.model:
            self.replay = Replay()
            for click in clicks:
                self.replay = self.replay.then(self.model, self._visits[click])
        self.changed.emit()

    def _start(self) -> None:
        drawing, known, earlier = self.document.drawing, self.model, self._earlier
        wanted = [click for click in self.document.search.clicks if click not in self._visits]

        def work(job: Job) -> tuple[Model, dict[Point, Visit]]:
            model, visits = known or _phase_one(drawing, earlier, job), {}
            for click in wanted:
                job(job.share)
                visits[click] = visit_stated(model, click)
            return model, visits

        self.lane.run(work, self._accept, PATIENCE)

    def _accept(self, result: tuple[Model, dict[Point, Visit]]) -> None:
        self.model = self._earlier = result[0]
        self._visits |= result[1]
        self._refresh()

    def _fail(self, error: ProblemError) -> None:
        self.model, self.replay, self.trouble = None, Replay(), error
        self.changed.emit()


def _phase_one(drawing: Drawing, earlier: Model | None, job: Job) -> Model:
    layout = Layout(drawing, earlier.layout if earlier else None)
    job.note = COMPILING if must_compile(layout) else ""
    model = Model(layout, earlier, job)
    # The first visit builds indexes, which the first click should not wait for.
    model.visit(drawing.bounds[:2])
    return model
