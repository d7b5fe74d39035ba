"""What the search has found, drawn over the ground: clicks, routes, the best site, a plan's sites, rings and boxes."""

import numpy as np
import shapely
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from siteshade.answers import answer_words, figures, trade_words, words
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.plans.plan import Plan
from siteshade.shapes import parts_of
from siteshade.solver.solve import Optimum
from siteshade_app.painting import colours
from siteshade_app.painting.map.features import mind_walls
from siteshade_app.painting.map.flows import name_sites, paint_flows
from siteshade_app.painting.map.furniture import paint_arrow
from siteshade_app.painting.map.loads import paint_gauges, paint_inbound
from siteshade_app.painting.map.names import name_chosen, name_features
from siteshade_app.painting.map.regions import MOST_RINGS, is_by_a_speck, number_regions, paint_rings
from siteshade_app.painting.map.routes import paint_routes, routed_in
from siteshade_app.painting.map.sites import (
    SITE_PIXELS,
    paint_facilities,
    paint_pin,
    paint_site,
    paint_suppliers,
    site_colour,
)
from siteshade_app.painting.map.trade_marks import paint_efficient_set
from siteshade_app.painting.map.world import name_site_towns
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.wanted import Kind

MOST_LABELLED = 8
"""Of gaps, and of runners-up."""
GAP_PIXELS, STAR_PIXELS = 14, 11


def paint_marks(sketcher: Sketcher, scene: Scene) -> None:
    mind_walls(sketcher, scene)
    if "boxes" not in scene.hidden:
        for box in scene.boxes:
            sketcher.box(box, pen(colours.see_through(colours.OPEN, 150), 2.6), pen(colours.INK, 1.4, (1.2, 2)))
    if model := scene.model:
        _paint_search(sketcher, scene, model)
    if scene.plan:
        if scene.shows_routes:
            paint_inbound(sketcher, scene.plan)
        # A ring must not hide the little that is still open beside the active site.
        is_small = bool(scene.replay.best and is_by_a_speck(sketcher, scene, scene.replay.best.site))
        spared = (scene.active or 0) if is_small and not scene.drawing.problem.candidates_only else None
        paint_gauges(sketcher, scene.plan, "facility" not in scene.hidden, spared)
        if scene.plan.sharing and len(built := scene.plan.model.layout.built.feature) <= MOST_LABELLED:
            name_features(sketcher, scene, built.tolist())
    paint_suppliers(sketcher, scene.shown("supplier"))
    if "facility" not in scene.hidden:
        paint_facilities(sketcher, scene.drawing, scene.plan)
    if scene.studied is not None:
        name_features(sketcher, scene, [scene.studied])
    if scene.plan:
        _paint_plan(sketcher, scene, scene.plan)
    if model:
        _paint_stars(sketcher, scene, model)
    _paint_gaps(sketcher, scene)


def _paint_search(sketcher: Sketcher, scene: Scene, model: Model) -> None:
    """What lies under the sites."""
    paint_rings(sketcher, scene)
    earlier = [scene.replay.visits[index].site for index in scene.replay.improving[:-1]]
    for site in earlier:
        sketcher.cross(sketcher.at(site), 4.5, pen(colours.INK, 1.4))
    sketcher.keep_clear(earlier, 4.5)
    if scene.plan and model.takes_flows and scene.shows_routes:
        paint_flows(sketcher, scene.plan, scene.active)
    for routed in routed_in(scene):
        paint_routes(sketcher, scene, *routed)
    if scene.trade:
        paint_efficient_set(sketcher, scene.trade)
    if scene.optimum:
        _paint_ties(sketcher, scene.optimum)
        _point_the_way(sketcher, scene.optimum.visit, "chosen site" if model.second else "best site")
    for rank, visit in enumerate(scene.runners_up[1:MOST_RINGS], 2):
        sketcher.star(sketcher.at(visit.site), 5.5, colours.STAR)
        sketcher.keep_clear(visit.site, 5.5)
        if rank <= MOST_LABELLED:
            sketcher.label(visit.site, f"#{rank}: {words.behind(visit.loss, scene.runners_up[0].loss)} worse", Kind.KEY)
    number_regions(sketcher, scene, range(min(len(scene.runners_up), MOST_LABELLED)))


def _paint_ties(sketcher: Sketcher, optimum: Optimum) -> None:
    if optimum.ties.geom_type == "Point":
        return
    points = shapely.get_coordinates(parts_of(optimum.ties, 0))
    sketcher.areas(optimum.ties, colours.see_through(colours.OPTIMUM, 110), pen(colours.OPTIMUM, 2))
    sketcher.lines(optimum.ties, pen(colours.INK, 7), pen(colours.OPTIMUM, 5))
    sketcher.dots(points, 5.5, colours.OPTIMUM, pen(colours.INK))
    sketcher.keep_clear(points, 6)
    sketcher.spare(parts_of(optimum.ties, 1))
    sketcher.spare_small(parts_of(optimum.ties, 2))


def _paint_stars(sketcher: Sketcher, scene: Scene, model: Model) -> None:
    """The best site has a ring as well as its own colour. In a plan, the active site's mark stands for the click."""
    optimum, best = scene.optimum, scene.replay.best
    stars: list[tuple[Visit, QColor, str]] = []
    if optimum:
        stars.append((optimum.visit, colours.OPTIMUM, "best site" if optimum.is_proven else "best found"))
    if best and not (optimum and (sketcher.at(best.site) - sketcher.at(optimum.visit.site)).manhattanLength() < 12):
        stars.append((best, colours.STAR, "best click" if optimum else "best so far"))
    for visit, fill, _ in reversed(stars):
        if scene.active is None or fill == colours.OPTIMUM:
            # A star shrinks rather than hide the little that is still open beside it.
            radius = 6 if is_by_a_speck(sketcher, scene, visit.site) else STAR_PIXELS
            sketcher.star(sketcher.at(visit.site), radius, fill, is_ringed=fill == colours.OPTIMUM)
            sketcher.keep_clear(visit.site, radius + 2)
    digits = _digits(sketcher, model)
    for place, (visit, _, title) in enumerate(stars[:1] if model.second else stars):
        if model.second:
            text = trade_words.values(model, visit.losses, digits)
        elif model.objective.worst_only:
            # Rounded as the headline is, which says "at most" or "or more".
            text = f"{title}: {words.value(model, visit.loss, digits, 'up' if model.objective.sign > 0 else 'down')}"
        else:
            text = f"{title}: {answer_words.brief(model, visit.loss, visit.distances, digits)}"
        sketcher.label(visit.site, text, Kind.KEY if place else Kind.ANSWER)


def _paint_gaps(sketcher: Sketcher, scene: Scene) -> None:
    spots = [gap.place for gap in scene.gaps[:MOST_RINGS]]
    for line in (pen(colours.OPEN, 5), pen(colours.TROUBLE, 2.2)):
        sketcher.dots(spots, GAP_PIXELS, None, line)
    sketcher.keep_clear(spots, GAP_PIXELS + 2)
    for gap in scene.gaps[:MOST_LABELLED]:
        text = "a window?" if gap.is_opening else f"gap of {figures.length(gap.width, scene.drawing.plane.unit, 2)}"
        sketcher.label(gap.place, text, Kind.KEY, colours.lettering(colours.TROUBLE))


def _paint_plan(sketcher: Sketcher, scene: Scene, plan: Plan) -> None:
    """Several sites are numbered, and a lone one is a star."""
    is_lone = len(plan.sites) == 1 and scene.active is None and scene.unplaced is None
    for place, site in sorted(enumerate(plan.sites), key=lambda entry: entry[0] == scene.active):
        centre, is_active = sketcher.at(site), place == scene.active
        if is_lone and not scene.starred:
            sketcher.star(centre, STAR_PIXELS, colours.STAR)
            sketcher.keep_clear(site, STAR_PIXELS)
        elif not is_lone and sketcher.sees(site):
            is_small = is_active and not scene.drawing.problem.candidates_only and is_by_a_speck(sketcher, scene, site)
            number = place + 1 + (scene.unplaced is not None and place >= scene.unplaced)
            radius = 4 if is_small else SITE_PIXELS if len(plan.sites) <= 40 else 8
            text = "" if is_small else str(number)
            sketcher.keep_clear(site, paint_site(sketcher, centre, site_colour(plan, place), text, radius, is_active))
            if place in scene.pinned:
                paint_pin(sketcher, centre)
    name_sites(sketcher, plan)
    name_chosen(sketcher, scene, plan.sites)
    if not is_lone:
        name_site_towns(sketcher, scene, plan)


def _point_the_way(sketcher: Sketcher, visit: Visit, title: str) -> None:
    """An arrow at the edge, if the best site is out of view."""
    if sketcher.sees(visit.site):
        return
    half = np.array([sketcher.grid.width, sketcher.grid.height]) / 2
    way = sketcher.grid.to_pixels(np.array(visit.site)) - half
    tip = half + way / abs(way / np.maximum(half - 10, 1)).max()
    tail = tip - 28 * way / np.hypot(*way)
    paint_arrow(sketcher, QPointF(*tail), QPointF(*tip), sketcher.tones.fence)
    sketcher.spare([shapely.LineString(sketcher.grid.to_plane(np.array([tail, tip])))])
    sketcher.label(sketcher.grid.to_plane(tail), title, Kind.ANSWER)


def _digits(sketcher: Sketcher, model: Model) -> int:
    """As many as the headline has, and more as the view closes in."""
    return int(np.clip(np.log10(model.drawing.extent / sketcher.grid.pixel) - 0.3, answer_words.DIGITS, 11))
