"""Who serves what: the service areas, and the demands in the colours of their sites.

Over shading the areas are only outlined, so that open ground stays white. Roads take their site's colour.
"""

from functools import lru_cache

import numpy as np
import shapely
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath

from siteshade.arrays import Floats, Indices, Shapes
from siteshade.errors import Progress
from siteshade.model.assignment import NOBODY
from siteshade.model.model import Model
from siteshade.plans.plan import Plan, served_by
from siteshade.plans.service.areas import ServiceAreas
from siteshade.plans.service.roads import ServedRoads
from siteshade.problem.problem import places
from siteshade.shading.raster import Grid
from siteshade.shapes import single_parts
from siteshade_app.painting import colours
from siteshade_app.painting.map.loads import paint_exceptions, paint_spokes
from siteshade_app.painting.map.roads import paint_inked_roads, road_width
from siteshade_app.painting.map.sites import site_colour
from siteshade_app.painting.sizes import by_size, demand_scales, dot_radius
from siteshade_app.painting.sketcher import Sketcher, pen, polygon, room_of
from siteshade_app.painting.wanted import MOST_MARKS

TINT = 64
BORDER = colours.see_through(colours.FAINT_INK, 190)
_BORDER_INDEX = 255


def paint_area_pixels(
    sketcher: Sketcher, areas: ServiceAreas | ServedRoads, pixels: Grid, is_filled: bool, progress: Progress
) -> None:
    if isinstance(areas, ServiceAreas) and (cells := areas.straight(sketcher.window, pixels.pixel / 4)) is not None:
        _paint_cells(sketcher, areas.plan, cells, is_filled)
        return
    owners, plan = areas.pixels(pixels, progress), areas.plan
    count = len(plan.stands) + len(plan.model.others)
    # Past so many sites the colours have long been repeating, and the table wraps round with them.
    shown = min(count, 20 * colours.SERVICES)
    indexed = (owners + 1 if shown == count else np.where(owners < shown, owners, owners % shown) + 1).astype(np.uint8)
    width, by_road = max(1, round(pixels.width / sketcher.grid.width)), plan.model.field.by_road
    for before, after in ((np.s_[:, :-width], np.s_[:, width:]), (np.s_[:-width], np.s_[width:])):
        is_border = owners[before] != owners[after]
        if by_road or plan.model.objective.stated_reach is None:
            is_border &= (owners[before] | owners[after]) > NOBODY
        np.copyto(indexed[before], _BORDER_INDEX, where=is_border)
    alpha = TINT if is_filled else 0
    table = [0, *(colours.see_through(site_colour(plan, k), alpha).rgba() for k in range(shown))]
    image = QImage(indexed.data, pixels.width, pixels.height, pixels.width, QImage.Format.Format_Indexed8)
    image.setColorTable([*table, *[0] * (_BORDER_INDEX - len(table)), BORDER.rgba()])
    sketcher.painter.drawImage(sketcher.rect, image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied))
    if by_road:
        inks = [QColor(0, 0, 0, 0), *(site_colour(plan, k) for k in range(shown))]
        paint_inked_roads(sketcher, plan.model, pixels, indexed, inks)


def _paint_cells(sketcher: Sketcher, plan: Plan, cells: Shapes, is_filled: bool) -> None:
    """Polygons that are cut to the view already."""
    rings, part = shapely.get_rings((parts := single_parts(cells))[0], return_index=True)
    paths = {place: QPainterPath() for place in parts[1][part].tolist()}
    for ring, place in zip(rings, parts[1][part].tolist(), strict=True):
        paths[place].addPolygon(polygon(sketcher.grid.to_pixels(shapely.get_coordinates(ring))))
    if is_filled:
        sketcher.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for place, path in paths.items():
            sketcher.painter.fillPath(path, colours.see_through(site_colour(plan, place), TINT))
        sketcher.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for path in paths.values():
        sketcher.painter.strokePath(path, pen(BORDER, 0.7))


def paint_area_polygons(
    sketcher: Sketcher, areas: ServiceAreas | ServedRoads, is_filled: bool, progress: Progress
) -> None:
    for place, area in enumerate(areas.polygons(sketcher.window, sketcher.grid.pixel / 8, progress)):
        fill = colours.see_through(site_colour(areas.plan, place), TINT) if is_filled else None
        sketcher.areas(area, fill, pen(BORDER, 0.7))
        if areas.model.field.by_road:
            sketcher.lines(area, pen(site_colour(areas.plan, place), road_width(sketcher, areas.model.drawing)))


def colours_demands(plan: Plan | None) -> bool:
    return bool(plan and plan.model.serves_demands and (plan.stands or plan.model.others))


def paint_served(sketcher: Sketcher, plan: Plan, with_spokes: bool) -> None:
    """A dot for each demand. One that is left out is grey, hollow where there is room, and no larger for it."""
    if with_spokes:
        paint_spokes(sketcher, plan)
    (server, _), (points, demand) = served_by(plan), _dots(plan.model)
    is_seen = sketcher.sees(points)
    points, server, seen = points[is_seen], server[demand[is_seen]], int(is_seen.sum())
    radius, scales = dot_radius(seen), demand_scales(plan.model.drawing)[demand[is_seen]]
    room = room_of(sketcher.grid.to_pixels(points)) if seen > sketcher.MOST_DOTS else 0
    if room:
        scales = np.round(2 * scales) / 2
    for place in np.unique(server).tolist():
        fill = colours.LEFT_OUT if place == NOBODY else site_colour(plan, place)
        for own, scale in by_size(points[server == place], scales[server == place]):
            if room:
                sketcher.crowd(sketcher.grid.to_pixels(own), fill, room, scale)
            else:
                _paint_dots(sketcher, own, radius * scale, fill, seen >= MOST_MARKS)
    if plan.sharing:
        paint_exceptions(sketcher, plan, radius * demand_scales(plan.model.drawing)[plan.model.terms.demand])


def _paint_dots(sketcher: Sketcher, points: Floats, radius: float, fill: QColor, are_many: bool) -> None:
    is_left_out = fill == colours.LEFT_OUT
    if are_many:
        sketcher.beads(points, radius - 0.3, fill)
        if is_left_out:
            sketcher.beads(points, max(0.5, radius - 1.3), colours.OPEN)
    elif is_left_out:
        sketcher.dots(points, radius - 0.6, colours.OPEN, pen(fill, 1.3))
    else:
        sketcher.dots(points, radius, fill, pen(colours.mixed(fill, colours.INK, 0.35), 0.8))


@lru_cache(maxsize=2)
def _dots(model: Model) -> tuple[Floats, Indices]:
    """Where the demands that count are marked, and whose each mark is."""
    demands = np.unique(model.terms.demand)
    shapes = model.drawing.shapes[places(model.drawing.problem, "demand")[demands]]
    is_spread = shapely.get_dimensions(shapes) > 0
    shapes[is_spread] = shapely.point_on_surface(shapes[is_spread])
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    return points, demands[owner]
