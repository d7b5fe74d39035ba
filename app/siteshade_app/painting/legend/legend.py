"""The row under the map that says what its colours and marks mean."""

from collections.abc import Callable

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPicture

from siteshade.answers import words
from siteshade.editing.walls.fabric import fillings
from siteshade.plans.service.areas import has_service_areas
from siteshade.shading.raster import Grid
from siteshade_app.painting import colours
from siteshade_app.painting.map.features import paint_hospital
from siteshade_app.painting.map.marks import MOST_ROUTES, deciding_routes
from siteshade_app.painting.map.services import TINT, colours_demands
from siteshade_app.painting.map.sites import paint_built, paint_candidate, paint_site
from siteshade_app.painting.map.trade_marks import second_only
from siteshade_app.painting.map.underlay import band_veils
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sizes import are_sized
from siteshade_app.painting.sketcher import Sketcher, font, pen
from siteshade_app.painting.teaching.cells import BAND_ALPHA, BY_CORNER, STUDY, study_of

LEGEND_HEIGHT, ROW = 28, 20
Entry = tuple[str, Callable[[QPointF], None]]


def paint_legend(sketcher: Sketcher, scene: Scene, ink: QColor) -> None:
    """As many rows as the sketcher's rectangle holds, with the entries that fit in them."""
    rect, entries = sketcher.rect, _entries(sketcher, scene, ink)
    rows = 1 + max(0, int(rect.height()) - LEGEND_HEIGHT) // ROW
    for (text, paint), (left, row) in zip(entries, _places(entries, rect.width()), strict=True):
        if row < rows:
            middle = rect.center().y() + ROW * (row - (rows - 1) / 2)
            paint(QPointF(left + 8, middle))
            sketcher.painter.setFont(font(12))
            sketcher.text(left + 22, middle, text, ink)


def _stroke(sketcher: Sketcher, at: QPointF, colour: QColor) -> None:
    sketcher.style(pen(colour, 1.4))
    sketcher.painter.drawLine(at - QPointF(8, 0), at + QPointF(8, 0))


def legend_height(scene: Scene, width: float) -> int:
    """Enough for every entry."""
    nowhere = QPicture()
    with QPainter(nowhere) as painter:
        entries = _entries(Sketcher(painter, Grid((0, 0, 1, 1), 1, 1)), scene, colours.INK)
    return LEGEND_HEIGHT + ROW * max(row for _, row in _places(entries, width))


def _places(entries: list[Entry], width: float) -> list[tuple[float, int]]:
    """Each one's left edge and row. It goes in the first row that has room."""
    metrics, ends, places = QFontMetrics(font(12)), list[float](), []
    for text, _ in entries:
        needed = 22 + metrics.horizontalAdvance(text)
        row = next((row for row, end in enumerate(ends) if end + needed <= width), len(ends))
        ends += [4.0] * (row == len(ends))
        places.append((ends[row], row))
        ends[row] += needed + 14
    return places


def _ground_words(scene: Scene) -> tuple[str, str]:
    """For white ground, and for shaded."""
    if not (scene.optimum and scene.runners_up and scene.levels and isinstance(level := scene.levels[-1], float)):
        return "still open", "ruled out"
    return f"within {words.behind(level, scene.optimum.visit.loss)} of the best", "worse"


def _entries(sketcher: Sketcher, scene: Scene, ink: QColor) -> list[Entry]:
    doors = fillings(scene.drawing.problem, "reference")
    painter, (white, shaded) = sketcher.painter, _ground_words(scene)

    def star(fill: QColor, size: float) -> Callable[[QPointF], None]:
        return lambda at: sketcher.star(at, size, fill)

    def swatch(*fills: QColor, line: QColor = colours.FAINT_INK, hatched: bool = False) -> Callable[[QPointF], None]:
        def paint(at: QPointF) -> None:
            for k, fill in enumerate(fills):
                painter.fillRect(QRectF(at.x() - 8 + 16 * k / len(fills), at.y() - 6, 16 / len(fills), 12), fill)
            sketcher.style(pen(colours.FAINT_INK, 0.7))
            for shift in (-8, -2, 4) if hatched else ():
                painter.drawLine(QLineF(at.x() + shift, at.y() + 6, at.x() + shift + 4, at.y() - 6))
            sketcher.style(pen(line))
            painter.drawRect(QRectF(at.x() - 8, at.y() - 6, 16, 12))

        return paint

    def dot(fill: QColor, line: QColor) -> Callable[[QPointF], None]:
        def paint(at: QPointF) -> None:
            sketcher.style(pen(line, 1.3), fill)
            painter.drawEllipse(at, 4.5, 4.5)

        return paint

    def road(at: QPointF) -> None:
        sketcher.style(pen(colours.ROAD, 3))
        painter.drawLine(at - QPointF(8, 0), at + QPointF(8, 0))

    def flow(at: QPointF) -> None:
        sketcher.style(pen(colours.see_through(colours.ROUTE, 165), 5))
        painter.drawLine(at - QPointF(8, 0), at + QPointF(8, 0))

    def route(at: QPointF) -> None:
        sketcher.style(pen(colours.DEMAND, 2.2, (3, 1.4)))
        painter.drawLine(at - QPointF(8, 0), at + QPointF(8, 0))

    starred, plan, first = scene.starred, scene.plan, colours.service(0)
    is_tinted = plan and has_service_areas(plan) and not scene.levels and not scene.is_landscape
    is_cover = plan and colours_demands(plan) and plan.model.objective.has_steps
    tints = [colours.see_through(colours.service(number), 2 * TINT) for number in range(3)]
    drawn = (
        len(deciding_routes(scene.model, starred)) if scene.model and starred and not scene.drawing.problem.flows else 0
    )
    is_cut = starred and scene.model and not scene.model.objective.share and len(starred.deciding) > MOST_ROUTES
    routes = f"{drawn} of the deciding routes" if is_cut else "route"
    demand = "demand, sized by weight" if are_sized(scene.drawing) else "demand"
    flows = scene.drawing.problem.flows
    seconds = len(second_only(scene.model)) if scene.model and scene.model.second else 0
    entries: list[tuple[object, str, Callable[[QPointF], None]]] = [
        (plan and len(plan.sites) > 1, "new site", lambda at: paint_site(sketcher, at, first, "1", 7.5)),
        (flows and scene.shows_routes, "flow", flow),
        (len(scene.shown("facility")), "built", lambda at: paint_built(sketcher, at, first, 0.8)),
        (len(scene.shown("candidate")), "candidate", lambda at: paint_candidate(sketcher, at)),
        (is_tinted, "within reach" if is_cover else "service areas", swatch(*tints)),
        (is_cover, "left out", dot(colours.OPEN, colours.TROUBLE)),
        (not scene.is_landscape and not is_tinted, white, swatch(colours.OPEN, line=colours.OPEN_EDGE)),
        (
            scene.levels and not scene.is_landscape,
            shaded,
            swatch(*(band_veils(3) if scene.basemap else colours.bands(3))),
        ),
        (scene.trade and scene.trade.front, "efficient set", swatch(*colours.front(4))),
        (seconds, "2nd weight only", dot(colours.SECOND, colours.OPEN)),
        (True, "infeasible", swatch(colours.INFEASIBLE, hatched=True)),
        (len(scene.shown("barrier")), "barrier", swatch(colours.BARRIER)),
        (
            len(scene.shown("barrier")) and fillings(scene.drawing.problem, "barrier"),
            "closed window",
            swatch(colours.WINDOW),
        ),
        (
            len(scene.shown("reference")) and doors,
            "outer door",
            swatch(colours.see_through(colours.REFERENCE, 36), line=colours.PASSAGE),
        ),
        (len(scene.shown("road")), "road", road),
        ("demand" not in scene.hidden, demand, dot(first if colours_demands(plan) else colours.DEMAND, colours.OPEN)),
        (len(scene.shown("hospital")), "hospital", lambda at: paint_hospital(sketcher, at)),
        (drawn and scene.shows_routes, routes, route),
        (len(scene.shown("passage")), "passage", dot(colours.OPEN, colours.PASSAGE)),
        (
            len(scene.shown("forbidden")),
            "forbidden",
            swatch(colours.INFEASIBLE, line=colours.FORBIDDEN, hatched=True),
        ),
        (
            len(scene.shown("reference")) > len(doors),
            "reference",
            swatch(colours.see_through(colours.REFERENCE, 36), line=colours.REFERENCE),
        ),
        (
            scene.model and not flows and len(scene.model.terms) + seconds < scene.model.layout.demand_count,
            "weight 0",
            dot(colours.OPEN, colours.DEMAND),
        ),
        (len(scene.replay.improving) > 1, "earlier click", lambda at: sketcher.cross(at, 5, pen(ink, 1.5))),
        (scene.optimum, "chosen site" if scene.trade else "best site", star(colours.OPTIMUM, 7)),
        (scene.replay.best and scene.active is None, "clicked site", star(colours.STAR, 7)),
        (len(scene.runners_up) > 1, "runner-up", star(colours.STAR, 4.5)),
    ]
    if study := study_of(scene):
        pieces = swatch(*(colours.see_through(fill, BAND_ALPHA) for fill in BY_CORNER.values()))
        entries[:0] = [
            (study.has_cells, "cell", swatch(colours.OPEN, line=STUDY)),
            (study.has_cells and study.band(scene.levels), "trapezoids", pieces),
            (not study.has_cells, "level curve", lambda at: _stroke(sketcher, at, STUDY)),
            (
                not (study.has_cells or study.model.field.by_road) and len(scene.shown("barrier")),
                "bend",
                dot(colours.OPEN, STUDY),
            ),
        ]
    return [(text, paint) for is_shown, text, paint in entries if is_shown]
