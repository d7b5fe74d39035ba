"""A one-page PDF: the map, the problem in words, the best site and its bound, and the alternatives."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QPainter

from siteshade.errors import Progress, unwatched
from siteshade.formats.files import write_bytes
from siteshade.model import Model
from siteshade.shading.regions import ROUGH
from siteshade.solver.alternatives import level_within, regions_at, what_if
from siteshade.solver.solve import Optimum
from siteshade_app import words
from siteshade_app.drawing import colours
from siteshade_app.drawing.figure import Figure, open_buffer, pdf, whole_map
from siteshade_app.drawing.scene import Scene
from siteshade_app.drawing.sketcher import font, pen, plain

A4 = QSizeF(794, 1123)
MARGIN, WIDTH, LINE = 56, 682, 17
MOST_ROWS = 6


def write_report(
    path: Path, model: Model, optimum: Optimum, title: str, percent: float = 5, progress: Progress = unwatched
) -> None:
    visit, drawing, unit = optimum.visit, model.drawing, model.plane.unit
    level = level_within(visit.loss, percent)
    regions, bests = regions_at(model, level, with_bests=True, precision=ROUGH, progress=progress)
    scene = Scene(drawing, model, (level,), regions=regions, optimum=optimum, runners_up=bests)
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
            words.area(region.area, unit),
        ]
        for rank, (region, best) in enumerate(zip(regions[:MOST_ROWS], bests, strict=False), 1)
    ]

    buffer = open_buffer()
    device = pdf(buffer, A4)
    with QPainter(device) as painter:
        page = _Page(painter)
        page.write(f"Where should it go? {plain(title)}".strip(), 19, bold=True)
        page.write(" ".join(words.problem_sentences(drawing)))
        page.write(
            f"Best site: {words.site(drawing, visit.site)}, with the value {words.value(model, visit.loss, 8)}",
            14,
            bold=True,
        )
        page.write(f"{words.proof(model, optimum, 8)} {words.ties(model, optimum.ties) if optimum.is_proven else ''}")
        height = int(A4.height() - MARGIN - page.top - LINE * (len(deciding) + len(runners_up) + 7))
        painter.translate(MARGIN, page.top)
        Figure(scene, whole_map(drawing), WIDTH, height).paint(painter, None, progress)
        painter.resetTransform()
        page.top += height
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
        page.table(heading, ["Its best site", "Value", "Behind the best", "Area"], runners_up)
    write_bytes(path, bytes(buffer.data().data()))


def _of(count: int) -> str:
    return f" (the first {MOST_ROWS} of {count:,})" if count > MOST_ROWS else ""


class _Page:
    def __init__(self, painter: QPainter) -> None:
        self.painter, self.top = painter, float(MARGIN - 12)

    def write(self, text: str, size: int = 12, bold: bool = False) -> None:
        self.painter.setFont(font(size, bold))
        self.painter.setPen(colours.INK)
        room = QRectF(MARGIN, self.top + (6 if bold else 0), WIDTH, 5 * LINE)
        self.top = self.painter.boundingRect(room, Qt.TextFlag.TextWordWrap, text).bottom() + 4
        self.painter.drawText(room, Qt.TextFlag.TextWordWrap, text)

    def table(self, heading: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self.write(heading, 13, bold=True)
        self.painter.setFont(font(11))
        for row in (header, *rows):
            self.top += LINE
            self.painter.setPen(colours.FAINT_INK if row is header else colours.INK)
            for text, left, right in zip(row, (0, 250, 380, 560), (245, 375, 555, WIDTH), strict=True):
                shown = self.painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, right - left)
                self.painter.drawText(QPointF(MARGIN + left, self.top - 5), shown)
            self.painter.setPen(pen(colours.HATCH, 0.6))
            self.painter.drawLine(QLineF(MARGIN, self.top, MARGIN + WIDTH, self.top))
