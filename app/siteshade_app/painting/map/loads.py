"""What capacities and suppliers add to a plan: how full each site is, who is sent where, and the ways in."""

import math
from functools import lru_cache

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor

from siteshade.answers import figures, load_words
from siteshade.arrays import Floats, Indices
from siteshade.model.assignment import NOBODY
from siteshade.plans.plan import Plan
from siteshade.shading.deliveries import inbound_ways, outbound_way
from siteshade.shapes import Geometry
from siteshade_app.painting import colours
from siteshade_app.painting.map.sites import site_colour
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.wanted import Kind

GAUGE_PIXELS, MOST_LABELLED, MOST_ROUTED, MOST_SPOKES = 18.5, 16, 100, 1500
INBOUND = pen(colours.INK, 1.8, (4, 2))
SPOKE = pen(colours.service(0), 1.3)


def paint_gauge(sketcher: Sketcher, centre: QPointF, fill: QColor, share: float, radius: float = GAUGE_PIXELS) -> None:
    """A ring that fills clockwise from the top."""
    ring, width = QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius), max(3, radius / 4)
    sketcher.style(pen(colours.OPEN, 2 * width), colours.OPEN)
    sketcher.painter.drawEllipse(ring)
    for line in (pen(colours.INK, width + 1.6), pen(colours.OPEN, width)):
        sketcher.style(line)
        sketcher.painter.drawEllipse(ring)
    sketcher.style(pen(fill, width))
    sketcher.painter.drawArc(ring, 90 * 16, -math.floor(share * 360 * 16))


def paint_gauges(sketcher: Sketcher, plan: Plan, shows_built: bool, spared: int | None) -> None:
    """The site that is `spared` has none."""
    if not plan.sharing:
        return
    stands = (*plan.stands, *plan.model.others) if shows_built else plan.stands
    gauges = [
        (place, stand.site, share)
        for place, (stand, share) in enumerate(zip(stands, load_words.fullness(plan.sharing), strict=False))
        if share is not None and place != spared and sketcher.sees(stand.site)
    ]
    radius = GAUGE_PIXELS if len(plan.stands) <= 40 else 12
    for place, site, share in gauges:
        paint_gauge(sketcher, sketcher.at(site), site_colour(plan, place), share, radius)
        sketcher.keep_clear(site, radius + 4)
        if len(gauges) <= MOST_LABELLED:
            text = "full" if share > 1 - 1e-9 else f"{figures.share(share)} full"
            sketcher.label(site, text, Kind.SITE, radius=radius + 5)


def sent_ways(plan: Plan) -> tuple[Indices, Indices]:
    """The term and the site of each trip that the service areas don't tell. A table has no areas."""
    sharing = plan.sharing
    term, site = (sharing.term, sharing.site) if sharing else (np.arange(len(plan.server)), plan.server_in_reach)
    if plan.model.field.is_tabled:
        is_shown = site != NOBODY
    else:
        is_shown = sharing.is_diverted[term] if sharing else np.zeros(len(term), bool)
    return term[is_shown], site[is_shown]


def _spots(plan: Plan, term: Indices) -> Floats:
    return shapely.get_coordinates(shapely.point_on_surface(plan.model.terms.shape[term]))


def paint_spokes(sketcher: Sketcher, plan: Plan) -> None:
    """The routes of a few, and otherwise straight lines, which only say who goes where."""
    term, site = sent_ways(plan)
    if not 0 < len(term) <= MOST_SPOKES:
        return
    model, stands = plan.model, (*plan.stands, *plan.model.others)
    trips = zip(term.tolist(), site.tolist(), _spots(plan, term), strict=True)
    if len(term) <= MOST_ROUTED and not model.field.is_tabled:
        ways = [outbound_way(model, stands[place], own) for own, place, _ in trips]
    else:
        ways = [model.plane.way(spot, np.array(stands[place].site)) for _, place, spot in trips]
    lines = np.array([model.plane.cut(shapely.LineString(way)) for way in ways])
    width, alpha = (SPOKE.widthF(), 255) if len(term) <= MOST_ROUTED else (0.8, 150)
    for place in np.unique(site).tolist():
        sketcher.lines(
            lines[site == place],
            pen(colours.see_through(colours.mixed(site_colour(plan, place), colours.INK, 0.25), alpha), width),
        )


def paint_exceptions(sketcher: Sketcher, plan: Plan, radii: Floats) -> None:
    """A dark ring round a demand that is sent past its nearest site, and a red cross on one that finds no room.

    `radii` are those of the dots, by term.
    """
    if not (sharing := plan.sharing):
        return
    for marked, paint in ((sharing.is_diverted, paint_diverted), (sharing.lacks_room, paint_turned_away)):
        spots = _spots(plan, term := np.flatnonzero(marked))
        is_seen = sketcher.sees(spots)
        for spot, radius in zip(sketcher.grid.to_pixels(spots[is_seen]), radii[term[is_seen]].tolist(), strict=True):
            paint(sketcher, QPointF(*spot), radius)


def paint_diverted(sketcher: Sketcher, centre: QPointF, radius: float) -> None:
    sketcher.style(pen(colours.INK, 1.4 if radius > 2.5 else 0.8))
    sketcher.painter.drawEllipse(centre, 1.25 * radius + 1.5, 1.25 * radius + 1.5)


def paint_turned_away(sketcher: Sketcher, centre: QPointF, radius: float) -> None:
    sketcher.style(pen(colours.TROUBLE, 2 if radius > 2.5 else 1.2))
    for step in (QPointF(radius + 1, radius + 1), QPointF(radius + 1, -radius - 1)):
        sketcher.painter.drawLine(centre - step, centre + step)


@lru_cache(maxsize=2)
def inbound_lines(plan: Plan) -> list[Geometry]:
    stands = (*plan.stands, *plan.model.others)
    sites = [own.site for own, load in zip(stands, plan.sharing.loads, strict=True) if load] if plan.sharing else []
    return [plan.model.plane.cut(shapely.LineString(way)) for way in inbound_ways(plan.model, sites)]


def paint_inbound(sketcher: Sketcher, plan: Plan) -> None:
    sketcher.lines(inbound_lines(plan), pen(colours.see_through(colours.OPEN, 200), 3.6), INBOUND)
