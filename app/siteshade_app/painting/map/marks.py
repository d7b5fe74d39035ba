"""What the search has found, drawn over the ground: clicks, routes, the best site, rings and boxes."""

from functools import lru_cache

import numpy as np
import shapely
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from siteshade.answers import answer_words, trade_words, words
from siteshade.arrays import Point, grown, size_of
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.plans.plan import Plan
from siteshade.shading.routes import Route, route_of, routes
from siteshade.shapes import parts_of
from siteshade_app.painting import colours
from siteshade_app.painting.map.features import mind_walls
from siteshade_app.painting.map.flows import paint_flows, paint_site_names
from siteshade_app.painting.map.furniture import paint_arrow
from siteshade_app.painting.map.numbering import number_regions
from siteshade_app.painting.map.sites import SITE_PIXELS, paint_facilities, paint_pin, paint_site, site_colour
from siteshade_app.painting.map.trade_marks import paint_efficient_set
from siteshade_app.painting.map.worst import name_worst, paint_worst, whole_visit
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, font, pen

MOST_ROUTES, MOST_LENGTHS, MOST_RINGS = 24, 8, 200
SPECK_PIXELS, SMALL_PIXELS, GAP_PIXELS, RING_PIXELS = 22, 200, 14, 17
CROWD = 12


@lru_cache(maxsize=8)
def deciding_routes(model: Model, visit: Visit) -> list[Route]:
    """Less those of one demand that would lie on each other."""
    if model.field.is_whole:
        return routes(model, visit, MOST_ROUTES)
    spot = 1e-4 * model.drawing.extent
    ranked = model.ranked(visit)
    # Where every demand counts, the other sites' routes would only clutter the map.
    ranked = ranked[visit.server[ranked] == 0] if model.objective.share else ranked
    if model.objective.share and len(ranked) > MOST_ROUTES:
        # In a sum no few of them decide. Only a blend's longest counts for more than the rest.
        ranked = ranked[: 0 if model.objective.is_sum else 1]
    found = [route_of(model, visit, term) for term in ranked[:MOST_ROUTES]]
    return list({(route.feature, *np.round(route.points[0] / spot)): route for route in found}.values())


def paint_marks(sketcher: Sketcher, scene: Scene) -> None:
    mind_walls(sketcher, scene)
    for box in () if "boxes" in scene.hidden else scene.boxes:
        sketcher.box(box, pen(colours.INK, 1.4, (1.2, 2)))
    if model := scene.model:
        _paint_rings(sketcher, scene)
        if scene.trade:
            paint_efficient_set(sketcher, scene.trade)
        for index in scene.replay.improving[:-1]:
            sketcher.cross(sketcher.at(scene.replay.visits[index].site), 5, pen(colours.INK, 1.5))
        for gap in scene.gaps[:MOST_RINGS]:
            sketcher.spare(grown((*gap.place, *gap.place), GAP_PIXELS * sketcher.grid.pixel))
        _paint_sites(sketcher, scene, model)
        number_regions(sketcher, scene, range(1, min(len(scene.runners_up), MOST_LENGTHS)))
    else:
        _paint_standing(sketcher, scene)
    _paint_gaps(sketcher, scene)


def _paint_standing(sketcher: Sketcher, scene: Scene) -> None:
    if "facility" not in scene.hidden:
        paint_facilities(sketcher, scene.drawing, scene.plan)
    if scene.plan:
        _paint_plan(sketcher, scene, scene.plan)


def _paint_sites(sketcher: Sketcher, scene: Scene, model: Model) -> None:
    optimum, best = scene.optimum, scene.replay.best
    stars: list[tuple[Visit, QColor, str]] = []
    if best and not (optimum and (sketcher.at(best.site) - sketcher.at(optimum.visit.site)).manhattanLength() < 12):
        stars.append((best, colours.STAR, "clicked" if optimum else "best so far"))
    if optimum:
        stars.append((optimum.visit, colours.OPTIMUM, "best site" if optimum.is_proven else "best found"))
    shown = (model, stars[-1][0]) if stars else scene.plan and whole_visit(scene.plan)
    if scene.plan and model.takes_flows:
        shown = None
        if scene.shows_routes:
            paint_flows(sketcher, scene.plan, scene.active)
    shown = shown if scene.shows_routes else None
    for own in _routed(*shown) if shown else ():
        paint_routes(sketcher, *own)
    if optimum:
        sketcher.areas(optimum.ties, colours.see_through(colours.OPTIMUM, 110), pen(colours.OPTIMUM, 2))
        sketcher.lines(optimum.ties, pen(colours.INK, 7), pen(colours.OPTIMUM, 5))
        if optimum.ties.geom_type != "Point":
            sketcher.dots(shapely.get_coordinates(parts_of(optimum.ties, 0)), 5.5, colours.OPTIMUM, pen(colours.INK))
        _point_the_way(sketcher, optimum.visit, "chosen site" if model.second else "best site")
    for visit in scene.runners_up[1:MOST_RINGS]:
        sketcher.star(sketcher.at(visit.site), 5.5, colours.STAR)
    _paint_standing(sketcher, scene)
    for visit, fill, _ in stars if scene.active is None else stars[-1:] if optimum else ():
        # A star shrinks rather than hide the little that is still open beside it.
        sketcher.star(sketcher.at(visit.site), 6 if _is_by_a_speck(sketcher, scene, visit.site) else 11, fill)
    for visit, _, _ in stars[-1:] if model.second else ():
        sketcher.label(
            visit.site, trade_words.values(model, visit.losses, _digits(sketcher, model) - 1), 11, strong=True
        )
    for visit, _, title in () if model.second else stars[::-1]:
        value = answer_words.brief(model, visit.loss, visit.distances, _digits(sketcher, model))
        sketcher.label(visit.site, f"{title}: {value}", 11 if scene.active is None else 15, strong=True)
    for rank, visit in enumerate(scene.runners_up[1:MOST_LENGTHS], 2):
        is_told = sketcher.label(visit.site, f"{rank}: {words.behind(visit.loss, scene.runners_up[0].loss)} worse", 7)
        # Labels keep off small open regions, but a table needs the star's number.
        if not is_told and sketcher.shows_labels and sketcher.sees(visit.site):
            sketcher.painter.setFont(font(10, bold=True))
            sketcher.text(sketcher.at(visit.site).x() + 5, sketcher.at(visit.site).y() - 6, str(rank), colours.INK)
    for own in _routed(*shown) if shown else ():
        paint_lengths(sketcher, *own)


def _routed(model: Model, visit: Visit) -> list[tuple[Model, Visit, QColor]]:
    """A second sum over the same ways would only hide the first one's routes."""
    routed = [(model, visit, colours.ROUTE)]
    if model.second and visit.second and not (model.second.objective.share and model.second.field is model.field):
        routed.append((model.second, visit.second, colours.SECOND))
    return routed


def _paint_gaps(sketcher: Sketcher, scene: Scene) -> None:
    gaps = scene.gaps[:MOST_RINGS]
    for line in (pen(colours.OPEN, 5), pen(colours.TROUBLE, 2.2)):
        sketcher.dots([gap.place for gap in gaps], GAP_PIXELS, None, line)
    for gap in gaps[:MOST_LENGTHS]:
        sketcher.label(
            gap.place,
            "a window?" if gap.is_opening else f"gap of {words.length(gap.width, scene.drawing.plane.unit, 2)}",
            16,
            colours.TROUBLE,
        )


def _paint_plan(sketcher: Sketcher, scene: Scene, plan: Plan) -> None:
    """Several sites are numbered, and a lone one is a star. With no other star, the plan's value is written here."""
    is_lone = len(plan.sites) == 1 and scene.active is None and scene.unplaced is None
    for place, site in sorted(enumerate(plan.sites), key=lambda entry: entry[0] == scene.active):
        centre, is_active = sketcher.at(site), place == scene.active
        if is_lone and not scene.starred:
            sketcher.star(centre, 11, colours.STAR)
        elif not is_lone and sketcher.sees(site):
            is_small = is_active and not scene.drawing.problem.candidates_only and _is_by_a_speck(sketcher, scene, site)
            number = place + 1 + (scene.unplaced is not None and place >= scene.unplaced)
            radius = 4 if is_small else SITE_PIXELS if len(plan.sites) <= 40 else 8
            paint_site(sketcher, centre, site_colour(plan, place), "" if is_small else str(number), radius, is_active)
            if place in scene.pinned:
                paint_pin(sketcher, centre)
    paint_site_names(sketcher, plan)
    if plan.sites and not scene.starred and scene.unplaced is None:
        title = "best plan" if plan.is_proven else "this plan"
        value = answer_words.brief(plan.model, plan.loss, plan.distances, _digits(sketcher, plan.model))
        sketcher.label(plan.sites[scene.active or 0], f"{title}: {value}", 15, strong=True)


def _point_the_way(sketcher: Sketcher, visit: Visit, title: str) -> None:
    """An arrow at the edge, if the best site is out of view."""
    if sketcher.sees(visit.site):
        return
    half = np.array([sketcher.grid.width, sketcher.grid.height]) / 2
    way = sketcher.grid.to_pixels(np.array(visit.site)) - half
    tip = half + way / abs(way / np.maximum(half - 10, 1)).max()
    tail = tip - 28 * way / np.hypot(*way)
    paint_arrow(sketcher, QPointF(*tail), QPointF(*tip), colours.INK)
    sketcher.label(sketcher.grid.to_plane(tail), title, 6, strong=True)


def _is_by_a_speck(sketcher: Sketcher, scene: Scene, place: Point) -> bool:
    pixel, site = sketcher.grid.pixel, shapely.Point(place)
    specks = [region for region in scene.regions[-MOST_RINGS:] if size_of(region.bounds) < 2 * SPECK_PIXELS * pixel]
    return any(shapely.dwithin(speck, site, 11 * pixel) for speck in specks)


def _digits(sketcher: Sketcher, model: Model) -> int:
    """More as the view closes in."""
    return int(np.clip(np.log10(model.drawing.extent / sketcher.grid.pixel) + 2.5, 4, 11))


def paint_routes(sketcher: Sketcher, model: Model, visit: Visit, colour: QColor) -> None:
    found = deciding_routes(model, visit)
    is_few = len(found) <= MOST_LENGTHS
    width = 2.2 if is_few else 1.1
    walls = sketcher.walls
    lines = [shapely.LineString(walls.cleared(route.points) if walls else route.points) for route in found]
    halo = pen(colours.see_through(colours.OPEN, 170), width + 1.6)
    # Many routes share their ways, and dashes out of step would blur.
    sketcher.lines(lines, *((halo, pen(colour, width, (3.2, 1.6))) if is_few else (pen(colour, width),)))
    rescues = [route for route in found if route.onward is not None]
    onward = [shapely.LineString(route.onward) for route in rescues]
    sketcher.lines(onward, halo, pen(colours.HOSPITAL, width, (1.6, 1)))
    sketcher.mend_walls([*lines, *onward], halo.widthF() / 2)
    paint_worst(sketcher, found)


def paint_lengths(sketcher: Sketcher, model: Model, visit: Visit, colour: QColor) -> None:
    found, view = deciding_routes(model, visit), sketcher.grid.box
    name_worst(sketcher, found)
    for route in found if len(found) <= MOST_LENGTHS else []:
        for points, length, ink in (
            (route.points, route.length, colour),
            (route.onward, route.onward_length, colours.HOSPITAL),
        ):
            seen = shapely.clip_by_rect(shapely.LineString(points), *view)
            if seen.length > 30 * sketcher.grid.pixel:
                spots = (seen.interpolate(share, normalized=True).coords[0] for share in (0.5, 0.3, 0.7, 0.15))
                any(sketcher.label(spot, words.length(length, words.distance_unit(model)), 3, ink) for spot in spots)


def _paint_rings(sketcher: Sketcher, scene: Scene) -> None:
    """Round each open region that is too small or too thin to see."""
    pixel, line = sketcher.grid.pixel, pen(colours.OPEN_EDGE, 1.8)
    specks = []
    for region in scene.regions[-MOST_RINGS:]:
        size = size_of(region.bounds)
        if size < SMALL_PIXELS * pixel:
            sketcher.spare(region.bounds)
        if size < SPECK_PIXELS * pixel:
            specks.append(np.reshape(region.bounds, (2, 2)).mean(axis=0))
        elif 0 < region.area < region.length * pixel / 2 and size < 4 * size_of(sketcher.grid.box):
            sketcher.areas(region.buffer(7 * pixel), None, line)
    pens = pen(colours.OPEN, 4), line
    if len(specks) > CROWD:
        # So many rings would hide the map, so those that overlap share one outline.
        rings = shapely.buffer(shapely.multipoints(specks), RING_PIXELS * pixel, quad_segs=6)
        sketcher.lines(list(shapely.get_rings(shapely.get_parts(rings))), *pens)
        return
    for own in pens:
        sketcher.dots(specks, RING_PIXELS, None, own)
