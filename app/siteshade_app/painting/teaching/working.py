"""How the studied demand's distance to one site is worked out: marks on the map, and a card with the sums."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely
from PySide6.QtCore import QRectF

from siteshade.answers import figures, words
from siteshade.arrays import Box, Point, box_of
from siteshade.fields.cells import NE, NW, SE, SW
from siteshade.shading.routes import Route
from siteshade.shading.study import Study, Working
from siteshade.text import counted
from siteshade_app.painting import colours
from siteshade_app.painting.room import CORNERS, near_corner
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, font, pen, plain
from siteshade_app.painting.teaching.card import Card, Row
from siteshade_app.painting.teaching.cells import BY_CORNER, STUDY, distance_text, study_of

NAMES = {SW: "SW", SE: "SE", NE: "NE", NW: "NW"}
MOST_LEGS = 5


@lru_cache(maxsize=4)
def worked_out(study: Study, site: Point) -> Working | Route | None:
    return study.working(site) if study.has_cells else study.route(site)


def _worked(scene: Scene, site: Point | None) -> Working | Route | None:
    """At a site, or else at the star."""
    site = site or (scene.starred.site if scene.starred else None)
    return worked_out(study, site) if site and (study := study_of(scene)) else None


def worked_boxes(scene: Scene) -> list[Box]:
    """What a picture must hold to show the working at the star, and the band if that is not endless."""
    found, boxes = _worked(scene, None), []
    if found:
        boxes.append(box_of(found.points) if isinstance(found, Route) else found.box)
    if (study := study_of(scene)) and study.cells and (band := study.band(scene.levels)) and np.isfinite(band.outer):
        pieces = shapely.convex_hull(shapely.multipoints(study.trapezoids(band))).ravel()
        if len(pieces := pieces[shapely.area(pieces) > 0]):
            boxes.append(box_of(shapely.bounds(pieces)))
    return boxes


def paint_working(sketcher: Sketcher, scene: Scene, site: Point | None = None) -> None:
    found = _worked(scene, site)
    if isinstance(found, Working):
        _paint_cell(sketcher, found, scene.shows_labels)
    elif found and "routes" not in scene.hidden:
        route = scene.drawing.plane.cut(shapely.LineString(found.points))
        sketcher.lines(route, pen(colours.OPEN, 4.5), pen(STUDY, 2.4))
        if not scene.drawing.globe:
            sketcher.dots(found.points[1:-1], 3.5, STUDY, pen(colours.OPEN))
        sketcher.spare([route])


def card_of(scene: Scene, site: Point | None = None) -> Card | None:
    found, study = _worked(scene, site), study_of(scene)
    return Card(rows_of(study, found)) if found and study and scene.shows_labels else None


def float_card(sketcher: Sketcher, scene: Scene, site: Point | None = None) -> None:
    """In the corner of the map that is farthest from the demand, unless the site is there."""
    site = site or (scene.starred.site if scene.starred else None)
    if not ((card := card_of(scene, site)) and (study := study_of(scene))):
        return
    # On a small map it shrinks, so that either the top or the bottom is always clear of the site.
    scale = min(1, 0.9 * sketcher.grid.width / card.size.width(), 0.45 * sketcher.grid.height / card.size.height())
    at, demand = sketcher.at(site), sketcher.at(scene.drawing.shapes[study.feature].centroid.coords[0])
    place = max(
        (near_corner(sketcher.rect, sketcher.wanted.covers, card.size * scale, corner) for corner in CORNERS),
        key=lambda own: (not own.adjusted(-30, -30, 30, 30).contains(at), (own.center() - demand).manhattanLength()),
    )
    card.paint(sketcher, place.topLeft(), scale)
    sketcher.wanted.covers.append(place)


def rows_of(study: Study, found: Working | Route) -> list[Row]:
    name = plain(words.demand(study.model.drawing.problem, study.feature))[:24]
    if isinstance(found, Route):
        total = distance_text(study, found.length + found.onward_length, 5)
        if study.model.field.by_road:
            total += " by road"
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
    onward = [] if route.onward is None else [f"+ {distance_text(study, route.onward_length)} on to the hospital"]
    if study.model.field.by_road:
        return [f"{distance_text(study, route.length)} to the accident", *onward] if onward else []
    if study.model.drawing.globe:
        return [f"{distance_text(study, route.length)}, along a great circle", *onward]
    gauge = study.gauge
    legs = [float(gauge.length(*(end - start)[:, None])[0]) for start, end in pairwise(route.points)]
    if len(legs) > MOST_LEGS:
        legs = [sum(legs[:-1]), legs[-1]]
    bends = len(route.points) - 2
    way = f"with {counted(bends, 'bend')}" if bends > 0 else "in a straight line"
    return [f"{' + '.join(distance_text(study, leg) for leg in legs)}, {way}", *onward]


def _paint_cell(sketcher: Sketcher, working: Working, has_numbers: bool) -> None:
    sketcher.areas(shapely.box(*working.box), colours.see_through(STUDY, 22), pen(STUDY, 2.4))
    best = int(working.totals.argmin())
    start = working.places[best]
    way = shapely.LineString([start, (working.site[0], start[1]), working.site])
    sketcher.lines(way, pen(colours.OPEN, 5.5), pen(BY_CORNER[best].darker(115), 3))
    sketcher.spare([way])
    sketcher.painter.setFont(font(11, True))
    (x0, y0, x1, y1), outwards = working.box, np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)])
    for corner in np.flatnonzero(sketcher.sees(working.places)).tolist():
        text, centre = figures.number(working.corners[corner], 4), sketcher.at(working.places[corner])
        size = np.array([sketcher.painter.fontMetrics().horizontalAdvance(text) + 8, 16])
        # Round a small cell the tags move outwards, so that they don't hide each other.
        shift = outwards[corner] * np.maximum(size - np.array([x1 - x0, y1 - y0]) / sketcher.grid.pixel + 8, 0) / 2
        tag = QRectF(*(shift - size / 2), *size).translated(centre)
        sketcher.style(pen(BY_CORNER[corner], 2.4), colours.OPEN)
        sketcher.painter.drawRoundedRect(tag, 4, 4)
        sketcher.wanted.covers.append(tag)
        if has_numbers:
            sketcher.text(tag.center().x(), tag.center().y(), text, align=0.5)
