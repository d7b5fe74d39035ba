"""A PDF report: the map, the problem in words, the best site or plan with its bound, and the alternatives."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QPainter, QPdfWriter

from siteshade.errors import Progress, unwatched
from siteshade.formats.files import write_bytes
from siteshade.model import Model
from siteshade.plans.placing import is_planned
from siteshade.plans.plan import Plan
from siteshade.problem.specs import counted
from siteshade.shading.regions import ROUGH
from siteshade.solver.alternatives import level_within, regions_at, what_if
from siteshade.solver.solve import Optimum
from siteshade_app import plan_words, words
from siteshade_app.drawing import colours
from siteshade_app.drawing.figure import Figure, open_buffer, pdf, whole_map
from siteshade_app.drawing.scene import Scene
from siteshade_app.drawing.sketcher import font, pen, plain

if TYPE_CHECKING:
    from siteshade.basemaps.basemap import Basemap

A4 = QSizeF(794, 1123)
MARGIN, WIDTH, LINE = 56, 682, 17
MOST_ROWS = 6
MOST_LINES = 20
"""Of tables under the map. More go on to the next page."""


def write_report(
    path: Path,
    model: Model,
    optimum: Optimum,
    title: str,
    percent: float = 5,
    progress: Progress = unwatched,
    basemap: "Basemap | None" = None,
) -> None:
    visit, drawing, unit = optimum.visit, model.drawing, model.plane.unit
    level = level_within(visit.loss, percent)
    regions, bests = regions_at(model, level, with_bests=True, precision=ROUGH, progress=progress)
    plan = Plan(model, (visit.stand,)) if is_planned(drawing.problem) else None
    scene = Scene(
        drawing, model, (level,), regions=regions, optimum=optimum, runners_up=bests, plan=plan, basemap=basemap
    )
    without = {one.feature: one for one in what_if(model, optimum, MOST_ROWS, progress)}
    distances = model.demand_distances(visit)
    deciding = [
        [
            plain(words.demand(drawing.problem, feature)),
            words.length(distances[words.demand_number(drawing.problem, feature)], unit, 6),
            *(
                (words.length(one.moved, unit), words.value(model, one.visit.loss))
                if (one := without.get(feature))
                else ("", "")
            ),
        ]
        for feature in model.deciding_features(visit)[:MOST_ROWS]
    ]
    runners_up = [
        [
            f"{rank}:  {words.site(drawing, best.site)}",
            words.value(model, best.loss),
            words.behind(best.loss, visit.loss),
            words.size(model, region),
        ]
        for rank, (region, best) in enumerate(zip(regions[:MOST_ROWS], bests, strict=False), 1)
    ]

    buffer = open_buffer()
    device = pdf(buffer, A4)
    with QPainter(device) as painter:
        page = Page(painter, device)
        page.write(f"Where should it go? {plain(title)}".strip(), 19, bold=True)
        page.write(" ".join(words.problem_sentences(drawing)))
        page.write(
            f"Best site: {words.site(drawing, visit.site)}, with the value {words.value(model, visit.loss, 8)}",
            14,
            bold=True,
        )
        page.write(f"{words.proof(model, optimum, 8)} {words.ties(model, optimum.ties) if optimum.is_proven else ''}")
        if plan:
            page.write(" ".join(plan_words.sentences(plan)))
        page.map(scene, len(deciding) + len(runners_up) + 7, progress)
        count = len(model.critical(visit))
        page.table(
            f"Deciding demands{_of(count)}",
            [
                "Demand",
                "Rescue" if model.objective.uses_hospitals else "Distance",
                "Without it the site moves",
                "and the value is",
            ],
            deciding,
        )
        heading = f"Regions within {words.number(percent)} % of the best, white or ringed on the map{_of(len(regions))}"
        page.table(heading, ["Its best site", "Value", "Behind the best", words.size_heading(model)], runners_up)
        if plan and (model.built or model.takes_flows):
            _list_sites(page, plan)
    write_bytes(path, bytes(buffer.data().data()))


def write_plan_report(
    path: Path,
    plan: Plan,
    title: str,
    pinned: tuple[int, ...] = (),
    curve: Mapping[int, tuple[float, float]] | None = None,
    progress: Progress = unwatched,
    basemap: "Basemap | None" = None,
) -> None:
    """`curve` has a loss and a floor for each number of sites."""
    model, buffer, curve = plan.model, open_buffer(), curve if curve and len(curve) > 1 else {}
    device = pdf(buffer, A4)
    with QPainter(device) as painter:
        page = Page(painter, device)
        page.write(f"Where should they go? {plain(title)}".strip(), 19, bold=True)
        page.write(" ".join(words.problem_sentences(model.drawing)))
        page.write(f"{plan_words.heading(plan)}, with the value {plan_words.value(plan, 8)}", 14, bold=True)
        proof = plan_words.proof(plan, 8, bool(pinned)) or "It has not been compared with the best plan."
        page.write(" ".join(filter(None, [plan_words.fault(plan), proof, *plan_words.sentences(plan)])))
        lines = (
            len(plan.stands)
            + len(model.built)
            + len(model.drawing.problem.flows)
            + 4
            + (len(curve) + 3 if curve else 0)
        )
        page.map(
            Scene(model.drawing, model, plan=plan, pinned=pinned, basemap=basemap), min(lines, MOST_LINES), progress
        )
        _list_sites(page, plan)
        if curve:
            rows = [
                [counted(count, "new site") if count else "Today", *(words.value(model, own) for own in found)]
                for count, found in curve.items()
            ]
            page.table("How many sites?", ["Plan", "Best value found", "No plan is better than"], rows)
    write_bytes(path, bytes(buffer.data().data()))


def _list_sites(page: "Page", plan: Plan) -> None:
    header, rows = plan_words.site_table(plan)
    spots = (words.site(plan.model.drawing, stand.site) for stand in (*plan.stands, *plan.model.built))
    rows = [[plain(name), spot, *rest] for (name, *rest), spot in zip(rows, spots, strict=True)]
    page.table("The sites", [header[0], "Place", *header[1:]], rows, (0, 200, 400, 495, 590))
    if plan.model.takes_flows:
        header, rows = plan_words.flow_table(plan)
        page.table("The flows", header, [list(map(plain, row)) for row in rows], (0, 200, 400, 495, 590))


def _of(count: int) -> str:
    return f" (the first {MOST_ROWS} of {count:,})" if count > MOST_ROWS else ""


class Page:
    def __init__(self, painter: QPainter, device: QPdfWriter) -> None:
        self.painter, self.device, self.top = painter, device, float(MARGIN - 12)

    def _make_room(self, lines: int) -> None:
        if self.top + lines * LINE > A4.height() - MARGIN / 2:
            self.device.newPage()
            self.top = MARGIN

    def map(self, scene: Scene, lines_below: int, progress: Progress) -> None:
        height = int(A4.height() - MARGIN - self.top - LINE * lines_below)
        self.painter.translate(MARGIN, self.top)
        Figure(scene, whole_map(scene.drawing), WIDTH, height).paint(self.painter, None, progress)
        self.painter.resetTransform()
        self.top += height

    def write(self, text: str, size: int = 12, bold: bool = False) -> None:
        self.painter.setFont(font(size, bold))
        self.painter.setPen(colours.INK)
        room = QRectF(MARGIN, self.top + (6 if bold else 0), WIDTH, 5 * LINE)
        self.top = self.painter.boundingRect(room, Qt.TextFlag.TextWordWrap, text).bottom() + 4
        self.painter.drawText(room, Qt.TextFlag.TextWordWrap, text)

    def table(
        self,
        heading: str,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        lefts: Sequence[int] = (0, 250, 380, 560),
    ) -> None:
        self._make_room(3 + min(len(rows), 1))
        self.write(heading, 13, bold=True)
        self.painter.setFont(font(11))
        for row in (header, *rows):
            self._make_room(1)
            self.top += LINE
            self.painter.setPen(colours.FAINT_INK if row is header else colours.INK)
            for text, left, right in zip(row, lefts, (*(left - 5 for left in lefts[1:]), WIDTH), strict=False):
                shown = self.painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, right - left)
                self.painter.drawText(QPointF(MARGIN + left, self.top - 5), shown)
            self.painter.setPen(pen(colours.HATCH, 0.6))
            self.painter.drawLine(QLineF(MARGIN, self.top, MARGIN + WIDTH, self.top))
