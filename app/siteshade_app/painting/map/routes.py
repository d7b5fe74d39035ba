"""The routes that decide a value, with their lengths, and the worst-served points of lines and areas."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
import shapely.ops
from PySide6.QtGui import QColor

from siteshade.answers import words
from siteshade.arrays import Floats
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.plans.plan import Plan
from siteshade.problem.problem import places
from siteshade.shading.routes import Route, route_of, routes
from siteshade_app.painting import colours
from siteshade_app.painting.map.names import name_features
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sizes import demand_scales, dot_radius
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.wanted import Kind

MOST_ROUTES, MOST_LENGTHS = 24, 8
MOST_WORST = 4
"""Of more worst-served points, only the first is labelled."""
SHORTEST_LABELLED = 30
"""In pixels."""
ALONG = (0.5, 0.38, 0.62, 0.26, 0.74, 0.14, 0.86)


class Routed(NamedTuple):
    model: Model
    visit: Visit
    colour: QColor


@lru_cache(maxsize=8)
def deciding_routes(model: Model, visit: Visit) -> list[Route]:
    """Less those of one demand that would lie on each other."""
    if model.field.is_whole:
        return routes(model, visit, MOST_ROUTES)
    if model.objective.share and (model.shares_out or model.field.is_tabled) and model.others:
        # The lines that say who is sent where must stand out.
        return []
    spot = 1e-4 * model.drawing.extent
    ranked = model.ranked(visit)
    # Where every demand counts, the other sites' routes would only clutter the map.
    ranked = ranked[visit.server[ranked] == 0] if model.objective.share else ranked
    if model.objective.share and len(ranked) > MOST_ROUTES:
        # In a sum no few of them decide. Only a blend's longest counts for more than the rest.
        if model.objective.is_sum:
            return []
        ranked = ranked[:1]
    found = [route_of(model, visit, term) for term in ranked[:MOST_ROUTES]]
    return list({(route.feature, *np.round(route.points[0] / spot)): route for route in found}.values())


@lru_cache(maxsize=2)
def _deciding_visit(plan: Plan) -> tuple[Model, Visit] | None:
    """Where the worst trips alone decide a plan's value. Seen from any one site, they are those of all."""
    is_by_the_worst = plan.model.field.is_whole or not plan.model.objective.share
    return plan.about(0) if plan.stands and is_by_the_worst and np.isfinite(plan.loss) else None


def routed_in(scene: Scene) -> list[Routed]:
    """The star's routes, or else the plan's. Flows are painted in their own way."""
    if not (scene.model and scene.shows_routes) or (scene.plan and scene.model.takes_flows):
        return []
    if not (shown := (scene.model, scene.starred) if scene.starred else scene.plan and _deciding_visit(scene.plan)):
        return []
    model, visit = shown
    routed = [Routed(model, visit, colours.ROUTE)]
    # A second sum over the same ways would only hide the first one's routes.
    if model.second and visit.second and not (model.second.objective.share and model.second.field is model.field):
        routed.append(Routed(model.second, visit.second, colours.SECOND))
    return routed


def paint_routes(sketcher: Sketcher, scene: Scene, model: Model, visit: Visit, colour: QColor) -> None:
    found = deciding_routes(model, visit)
    is_few = len(found) <= MOST_LENGTHS
    width = 2.2 if is_few else 1.1
    walls, cut = sketcher.walls, model.plane.cut
    lines = [shapely.LineString(walls.cleared(route.points) if walls else route.points) for route in found]
    halo = pen(colours.see_through(colours.OPEN, 215), width + 1.8)
    if is_few:
        trimmed = [cut(_from_the_rim(sketcher, scene, *own)) for own in zip(found, lines, strict=True)]
        sketcher.lines(trimmed, halo, pen(colour, width, (3.2, 1.6)))
    else:
        # Many routes share their ways, and dashes out of step would blur.
        sketcher.lines(list(map(cut, lines)), pen(colour, width))
    onward = [cut(shapely.LineString(route.onward)) for route in found if route.onward is not None]
    sketcher.lines(onward, halo, pen(colours.HOSPITAL, width, (1.6, 1)))
    sketcher.mend_walls([*lines, *onward], halo.widthF() / 2)
    sketcher.spare([*map(cut, lines), *onward])
    _paint_worst(sketcher, model, found)
    if is_few:
        name_features(sketcher, scene, [route.feature for route in found if not route.is_marked])
        for route in found:
            _label_length(sketcher, model, route.points, _length_text(model, route), colour)
            _label_length(sketcher, model, route.onward, words.trip(model, route.onward_length), colours.HOSPITAL)


def _from_the_rim(sketcher: Sketcher, scene: Scene, route: Route, line: shapely.LineString) -> shapely.LineString:
    """So that the route leaves its demand's dot whole."""
    if scene.drawing.shapes[route.feature].geom_type != "Point":
        return line
    demand = places(scene.drawing.problem, "demand").searchsorted(route.feature)
    radius = dot_radius(1) * demand_scales(scene.drawing)[demand : demand + 1].max(initial=0) * sketcher.grid.pixel
    if scene.drawing.globe:
        # A great circle's first chord may be shorter than the dot is wide.
        return shapely.ops.substring(line, radius, line.length) if line.length > radius else line
    points = shapely.get_coordinates(line)
    points[0] += (points[1] - points[0]) * min(1, radius / (math.dist(*points[:2]) or 1))
    return shapely.LineString(points)


def _paint_worst(sketcher: Sketcher, model: Model, found: list[Route]) -> None:
    """Nothing else on the map would show these points."""
    if not (marked := [route for route in found if route.is_marked or route.onward is not None]):
        return
    spots = [route.points[0] for route in marked]
    if globe := model.drawing.globe:
        spots = list(globe.nearest_on_sheet(np.array(spots)))
    sketcher.dots(spots, 5, colours.OPEN, pen(colours.TROUBLE, 2.5))
    sketcher.keep_clear(spots, 6.5)
    for route, spot in zip(marked if len(marked) <= MOST_WORST else marked[:1], spots, strict=False):
        text = "worst served" if route.onward is None else "worst accident"
        sketcher.label(spot, text, Kind.KEY, colours.lettering(colours.TROUBLE))


def _length_text(model: Model, route: Route) -> str:
    """A trip that is the headline's own is rounded as that is."""
    if not model.objective.worst_only or route.onward is not None:
        return words.trip(model, route.length)
    return words.trip(model, route.length, rounding="down" if model.objective.repels else "up")


def _label_length(sketcher: Sketcher, model: Model, points: Floats | None, text: str, colour: QColor) -> None:
    seen = shapely.clip_by_rect(model.plane.cut(shapely.LineString(points)), *sketcher.grid.box)
    if seen.length > SHORTEST_LABELLED * sketcher.grid.pixel:
        spots = shapely.get_coordinates(shapely.line_interpolate_point(seen, ALONG, normalized=True))
        sketcher.label(spots, text, Kind.FIGURE, colours.lettering(colour), radius=1)
