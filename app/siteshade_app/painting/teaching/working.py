"""How the studied demand's distance to one site is worked out: marks on the map, and a card with the sums."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor

from siteshade.answers import words
from siteshade.arrays import Point
from siteshade.fields.cells import NE, NW, SE, SW
from siteshade.shading.routes import Route
from siteshade.shading.study import Study, Working
from siteshade_app.painting import colours
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, font, pen, plain
from siteshade_app.painting.teaching.cells import BY_CORNER, STUDY, distance_text, study_of

NAMES = {SW: "SW", SE: "SE", NE: "NE", NW: "NW"}
ROW, MARGIN, GAP = 17, 8, 6
MOST_LEGS = 5
Row = tuple[list[str], QColor | None, bool]
"""Its cells, the colour of its swatch, and whether it is bold. A lone cell spans the card."""


@lru_cache(maxsize=4)
def worked_out(study: Study, site: Point) -> Working | Route | None:
    return study.working(site) if study.has_cells else study.route(site)


def paint_working(sketcher: Sketcher, scene: Scene, site: Point | None = None) -> None:
    """At a site, or else at the star."""
    site = site or (scene.starred.site if scene.starred else None)
    if not (site and (study := study_of(scene)) and (found := worked_out(study, site))):
        return
    if isinstance(found, Working):
        _paint_cell(sketcher, found)
    elif "routes" not in scene.hidden:
        sketcher.lines(shapely.LineString(found.points), pen(colours.OPEN, 4.5), pen(STUDY, 2.4))
        sketcher.dots(found.points[1:-1], 3.5, STUDY, pen(colours.OPEN))
    if sketcher.shows_labels:
        _paint_card(sketcher, rows_of(study, found), site, scene.drawing.shapes[study.feature].centroid.coords[0])


def rows_of(study: Study, found: Working | Route) -> list[Row]:
    name = plain(words.demand(study.model.drawing.problem, study.feature))[:24]
    if isinstance(found, Route):
        total = distance_text(study, found.length + found.onward_length, 5)
        total += " by road" * study.model.field.by_road
        return [([f"Distance from {name}: {total}"], None, True), *(([t], None, False) for t in _legs(study, found))]
    least, (x0, y0, x1, y1) = found.totals.min(), found.box
    # One number of decimals throughout, so that the columns can be added up by eye.
    decimals = int(np.clip(3 - np.floor(np.log10(found.totals.max())), 0, 12))

    def text(*numbers: float) -> list[str]:
        return [f"{number:.{decimals}f}" for number in numbers]

    rows: list[Row] = [
        ([f"Distance from {name}: the least of"], None, True),
        (["", "corner", "", "|Δx|", "", "|Δy|", "", ""], None, False),
    ]
    for corner, title in NAMES.items():
        own, across, up, total = text(found.corners[corner], *found.steps[corner], found.totals[corner])
        is_least = found.totals[corner] <= least + study.model.drawing.touch
        rows.append(([title, own, "+", across, "+", up, "=", total], BY_CORNER[corner], bool(is_least)))
    diagonals = found.corners[[SW, SE]] + found.corners[[NE, NW]]
    first, second, width, height, cmin, cmax = text(*diagonals, x1 - x0, y1 - y0, found.corners.min(), found.cmax)
    return [
        *rows,
        ([f"cmin = {cmin}, and cmax = {cmax}, which is"], None, False),
        ([f"(min({first}, {second}) + {width} + {height}) / 2"], None, False),
    ]


def _legs(study: Study, route: Route) -> list[str]:
    onward = [f"+ {distance_text(study, route.onward_length)} on to the hospital"] * (route.onward is not None)
    if study.model.field.by_road:
        return [f"{distance_text(study, route.length)} to the accident", *onward] if onward else []
    gauge = study.gauge
    legs = [float(gauge.length(*(end - start)[:, None])[0]) for start, end in pairwise(route.points)]
    if len(legs) > MOST_LEGS:
        legs = [sum(legs[:-1]), legs[-1]]
    bends = len(route.points) - 2
    way = f"with {bends} bend{'s' * (bends > 1)}" if bends > 0 else "in a straight line"
    return [f"{' + '.join(distance_text(study, leg) for leg in legs)}, {way}", *onward]


def _paint_cell(sketcher: Sketcher, working: Working) -> None:
    sketcher.areas(shapely.box(*working.box), colours.see_through(STUDY, 22), pen(STUDY, 2.4))
    best = int(working.totals.argmin())
    start = working.places[best]
    way = shapely.LineString([start, (working.site[0], start[1]), working.site])
    sketcher.lines(way, pen(colours.OPEN, 5.5), pen(BY_CORNER[best].darker(115), 3))
    sketcher.painter.setFont(font(11, True))
    (x0, y0, x1, y1), outwards = working.box, np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)])
    for corner in np.flatnonzero(sketcher.sees(working.places)).tolist():
        text, centre = words.number(working.corners[corner], 4), sketcher.at(working.places[corner])
        size = np.array([sketcher.painter.fontMetrics().horizontalAdvance(text) + 8, 16])
        # Round a small cell the tags move outwards, so that they don't hide each other.
        shift = outwards[corner] * np.maximum(size - np.array([x1 - x0, y1 - y0]) / sketcher.grid.pixel + 8, 0) / 2
        tag = QRectF(*(shift - size / 2), *size).translated(centre)
        sketcher.style(pen(BY_CORNER[corner], 2.4), colours.OPEN)
        sketcher.painter.drawRoundedRect(tag, 4, 4)
        if sketcher.shows_labels:
            sketcher.text(tag.center().x(), tag.center().y(), text, align=0.5)


def _paint_card(sketcher: Sketcher, rows: list[Row], site: Point, demand: Point) -> None:
    """In the corner of the map that is farthest from the demand, unless the site is there."""
    painter = sketcher.painter
    painter.setFont(font(12, True))
    measure = painter.fontMetrics().horizontalAdvance
    table = [cells for cells, _, _ in rows if len(cells) > 1]
    ends = 14 + np.cumsum([max(map(measure, column)) + GAP for column in zip(*table, strict=True)]) - GAP
    width = 2 * MARGIN + max([*ends[-1:], *(measure(cells[0]) for cells, _, _ in rows)])
    card = QRectF(0, 0, width, ROW * len(rows) + MARGIN)
    # On a small map it shrinks, so that either the top or the bottom is always clear of the site.
    scale = min(1, 0.9 * sketcher.grid.width / card.width(), 0.45 * sketcher.grid.height / card.height())
    size, at = card.size() * scale, sketcher.at(site)
    lefts, tops = (sketcher.grid.width - size.width() - 8, 8), (8, sketcher.grid.height - size.height() - 8)
    # The scale bar has the bottom left.
    corners = [QRectF(QPointF(left, top), size) for left in lefts for top in tops][:3]
    place = max(
        corners,
        key=lambda own: (
            not own.adjusted(-30, -30, 30, 30).contains(at),
            (own.center() - sketcher.at(demand)).manhattanLength(),
        ),
    )
    painter.save()
    painter.translate(place.topLeft())
    painter.scale(scale, scale)
    sketcher.style(pen(STUDY), colours.TAG)
    painter.drawRoundedRect(card, 4, 4)
    for number, (cells, swatch, is_bold) in enumerate(rows):
        middle = MARGIN / 2 + ROW * (number + 0.5)
        painter.setFont(font(12, is_bold))
        if swatch:
            painter.fillRect(QRectF(MARGIN, middle - 5, 10, 10), swatch)
        if len(cells) == 1:
            sketcher.text(MARGIN, middle, cells[0])
        for cell, end in zip(cells, ends, strict=True) if len(cells) > 1 else ():
            sketcher.text(MARGIN + end, middle, cell, align=1)
    painter.restore()
