"""File ▸ Export. Each export is worked out afresh at full precision, off the GUI thread."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication

from siteshade.answers.answer import Answer
from siteshade.errors import ProblemError
from siteshade.formats import results
from siteshade.formats.files import is_same_file
from siteshade.formats.fronts import write_front
from siteshade.formats.plan_results import write_plan
from siteshade.fronts.ends import find_first_best
from siteshade.fronts.front import Front, find_front
from siteshade.model.model import Model
from siteshade.plans.plan import Plan
from siteshade.shapes import Geometry
from siteshade.solver.alternatives import level_within, regions_at
from siteshade.solver.solve import Optimum
from siteshade_app.canvas.view import View
from siteshade_app.dialogs.asking import SizeForm, TitleForm
from siteshade_app.dialogs.waiting import wait_for
from siteshade_app.painting import figure
from siteshade_app.painting.charts.trade_plot import write_plot
from siteshade_app.painting.framing import cropped
from siteshade_app.painting.scene import WORLD, Scene
from siteshade_app.reports.report import write_report
from siteshade_app.reports.trade_report import trade_scene
from siteshade_app.session.document import UNTITLED
from siteshade_app.session.exercise import HIDDEN
from siteshade_app.session.lanes import Job
from siteshade_app.window.files import Files

PICTURES = {"PNG picture": ".png", "SVG drawing": ".svg", "PDF drawing": ".pdf"}
LAYERS = {"GeoPackage": ".gpkg", "GeoJSON": ".geojson", "CAD drawing": ".dxf"}
SHEETS = {"CSV table": ".csv", "Excel workbook": ".xlsx"}


class Exports:
    def __init__(self, files: Files, view: View) -> None:
        self.files, self.view, self.window, self.session = files, view, files.window, files.session
        self.extras: dict[str, QAction] = {}
        """The switches for what a picture may leave out."""

    @property
    def _size(self) -> tuple[int, int]:
        """The view's shape, with room for the legend."""
        return 2 * self.view.width(), 2 * (self.view.height() + 32)

    @property
    def _look(self) -> figure.Look:
        return figure.Look(has_axes=self.view.shows_axes)

    def _ask(self, title: str, kinds: dict[str, str], ending: str = "") -> Path:
        path = self.files.ask_to_write(title, kinds, ending)
        if self.session.document.path and is_same_file(path, self.session.document.path):
            raise ProblemError(f"{path.name} is the open problem's own file. Export under another name.")
        return path

    def _write(self, path: Path, work: Callable[[Job], object]) -> None:
        wait_for(self.window, f"Writing {path.name}…", work)
        basemap = self.session.scene.basemap if path.suffix.lower() in figure.PICTURES else None
        self.session.tell(f"Wrote {path}. {basemap.trouble if basemap else ''}".strip())

    def _scene(self) -> Scene:
        if self.session.preparation.lane.job:
            raise ProblemError("The distances are still being worked out. Export when the map is shaded again.")
        return self.session.scene

    def _pictured(self) -> Scene:
        scene = self._scene()
        return replace(scene, hidden=scene.hidden | {key for key, own in self.extras.items() if not own.isChecked()})

    def _model(self) -> Model:
        if (model := self._scene().model) is None:
            raise ProblemError(str(self.session.preparation.trouble))
        return model

    def _optimum(self, model: Model) -> Optimum:
        if self.session.document.exercise:
            raise ProblemError(HIDDEN)

        def work(job: Job) -> Optimum:
            return find_first_best(model, watcher=lambda gap: not job.cancelled.is_set())

        return self.session.findings.optimum or wait_for(self.window, "Finding the best site…", work)

    def _plan(self) -> tuple[Plan, Geometry | None]:
        """The sites on the map, and a lone one's ties. With no star yet, that one is the optimum."""
        model, scene = self._model(), self.session.scene
        if scene.plan and len(scene.plan.stands) > 1:
            return scene.plan, None
        if scene.replay.best and not self.session.findings.is_revealed:
            return Plan(model, (scene.replay.best.stand,)), None
        return Plan(model, ((optimum := self._optimum(model)).visit.stand,)), optimum.ties

    def picture(self) -> None:
        path, size, look = self._ask("Export the view", PICTURES), self._size, self._look
        results.require_suffix(path, figure.PICTURES)
        if path.suffix.lower() == ".png":
            is_on_earth = bool(self.session.document.problem.crs)
            form = SizeForm(
                self.window, *size, [own for key, own in self.extras.items() if key != WORLD or is_on_earth]
            )
            if not form.exec():
                return
            size, look = form.read(), look._replace(title=form.title.text())
        scene, box = self._pictured(), self.view.grid.box
        self._write(path, lambda job: figure.write_figure(path, scene.ringed(job), box, size, job, look))

    def slide(self) -> None:
        """Of the view, less the empty ground round the map."""
        path, scene, view = self._ask("Export a slide", PICTURES, "-slide"), self._pictured(), self.view.grid.box
        results.require_suffix(path, figure.PICTURES)
        if not (form := TitleForm(self.window, figure.usual_title(scene))).exec():
            return
        box, look = cropped(scene, view), self._look._replace(title=form.read(), is_slide=True)
        size = figure.slide_size(scene, box, look)
        self._write(path, lambda job: figure.write_figure(path, scene.ringed(job), box, size, job, look))

    def copy_picture(self) -> None:
        scene, box, size, look = self._pictured(), self.view.grid.box, self._size, self._look
        QApplication.clipboard().setImage(
            wait_for(self.window, "Drawing…", lambda job: figure.picture(scene.ringed(job), box, size, job, look))
        )
        self.session.tell("The view is on the clipboard.")

    def regions(self) -> None:
        path, model, percent = (
            self._ask("Export the open regions", LAYERS | SHEETS, "-regions"),
            self._model(),
            self.session.findings.percent,
        )
        best = None if percent is None else self._optimum(model).visit
        levels = (level_within(best.loss, percent or 0),) if best else self.session.preparation.replay.levels
        if not levels and model.layout.allowed is None:
            raise ProblemError("The whole plane is still open. Click a site first.")

        def work(job: Job) -> None:
            shapes, bests = regions_at(model, levels, with_bests=percent is not None, progress=job, optimum=best)
            results.write_regions(path, results.region_rows(model, shapes, bests), model.plane.crs, model.drawing)

        self._write(path, work)

    def site(self) -> None:
        self._write_plan(self._ask("Export the sites, routes and service areas", LAYERS, "-site"), results.LAYERS)

    def demands(self) -> None:
        self._write_plan(self._ask("Export the demands and their distances", SHEETS, "-demands"), results.SHEETS)

    def table(self, title: str, ending: str, write: Callable[[Path], object]) -> None:
        path = self._ask(title, SHEETS, ending)
        self._write(path, lambda job: write(path))

    def _write_plan(self, path: Path, suffixes: tuple[str, ...]) -> None:
        results.require_suffix(path, suffixes)
        plan, ties = self._plan()
        self._write(path, lambda job: write_plan(path, plan, ties, job))

    def _front(self, model: Model, job: Job) -> Front:
        return self.session.trading.front or find_front(model, progress=job)

    def front(self) -> None:
        path, model = self._ask("Export the trade-off", LAYERS | SHEETS | PICTURES, "-tradeoff"), self._model()
        results.require_suffix(path, (*results.LAYERS, *results.SHEETS, *figure.PICTURES))
        scene = self.session.scene

        def work(job: Job) -> None:
            if path.suffix.lower() in figure.PICTURES:
                write_plot(path, trade_scene(model, self._front(model, job), scene))
            else:
                write_front(path, model, self._front(model, job))

        self._write(path, work)

    def report(self) -> None:
        path, model = self._ask("Export a report", {"PDF report": ".pdf"}, "-report"), self._model()
        results.require_suffix(path, [".pdf"])
        title, percent = self.session.document.title.removeprefix(UNTITLED), self.session.findings.percent
        scene, search, curve = self.session.scene, self.session.document.search, None
        if self.session.sites.count > 1:
            answer = self.session.planner.answer(self._plan()[0])
            curve = {count: (found.loss, found.lower_bound) for count, found in self.session.planner.curve.items()}
        else:
            answer = Answer.of_optimum(model, self._optimum(model), baseline=search.baseline)
        front = self.session.trading.front

        def work(job: Job) -> None:
            write_report(
                path,
                answer,
                title,
                job,
                curve=curve,
                front=front,
                basemap=scene.basemap,
                percent=percent,
                clicks=search.clicks,
            )

        self._write(path, work)
