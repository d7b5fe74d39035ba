"""Flows along their routes, the wider the heavier, and the names of the sites that they join."""

import math

import numpy as np
import shapely
from PySide6.QtGui import QColor

from siteshade.plans.flows.routes import flow_route, travels
from siteshade.plans.plan import Plan
from siteshade.problem.problem import site_names
from siteshade_app.painting import colours
from siteshade_app.painting.map.sites import SITE_PIXELS
from siteshade_app.painting.sketcher import Sketcher, pen, plain, polygon
from siteshade_app.painting.wanted import Kind

THINNEST, WIDEST = 1.4, 9.0
MOST_DRAWN = 300
"""Of more flows, the heaviest."""
MOST_SPARED = 16
"""Labels keep off so many of the flows that matter most, and off the rest where they can."""
SHORTEST_ARROWED = 45
"""In pixels."""


def paint_flows(sketcher: Sketcher, plan: Plan, active: int | None) -> None:
    """Those that matter now stand out: the active site's, or under minimax those that decide the value."""
    if not (found := travels(plan)) or not (links := plan.model.layout.links):
        return
    is_own = (links.site == active).any(axis=1) | (active is None)
    is_strong = is_own if plan.model.objective.is_sum else np.array([own.is_deciding for own in found])
    heaviest = np.argsort(links.weight, kind="stable")[-MOST_DRAWN:]
    arrows = []
    for term in heaviest[np.argsort(is_strong[heaviest], kind="stable")].tolist():
        if len(route := flow_route(plan, term)) > 1:
            width = THINNEST + (WIDEST - THINNEST) * links.weight[term] / links.weight.max()
            colour, line = colours.ROUTE if is_strong[term] else colours.PREVIEW, shapely.LineString(route)
            # Flows share aisles, and each must show through the others.
            sketcher.lines(line, pen(colours.see_through(colour, 165 if is_strong[term] else 105), width))
            arrows.append((line, width, colour))
    for line, width, colour in arrows:
        _paint_head(sketcher, line, width, colour)
    sketcher.spare(line.buffer(width / 2 * sketcher.grid.pixel) for line, width, _ in arrows[-MOST_SPARED:])
    sketcher.mend_walls([line for line, _, _ in arrows], WIDEST)


def _paint_head(sketcher: Sketcher, line: shapely.LineString, width: float, colour: QColor) -> None:
    """Past the middle, so that a flow and the flow back don't share a place."""
    pixel = sketcher.grid.pixel
    if line.length < SHORTEST_ARROWED * pixel:
        return
    ends = shapely.get_coordinates(shapely.line_interpolate_point(line, 0.58 * line.length + np.array([0, pixel])))
    if sketcher.sees(ends[0]):
        here, there = sketcher.grid.to_pixels(ends)
        along = (there - here) / (math.dist(here, there) or 1) * (4 + 0.55 * width)
        across = along[::-1] * (0.85, -0.85)
        sketcher.style(pen(colours.OPEN, 0.9), colour)
        sketcher.painter.drawPolygon(polygon(here + np.array([along, across - along, -across - along])))


def name_sites(sketcher: Sketcher, plan: Plan) -> None:
    """Sites whose marks hide each other share a label."""
    problem = plan.model.drawing.problem
    if not isinstance(problem.sites, tuple) or len(plan.sites) != len(problem.sites):
        return
    groups: dict[int, list[str]] = {}
    for site, name in zip(plan.sites, site_names(problem), strict=True):
        near = (k for k, other in enumerate(plan.sites) if math.dist(site, other) <= SITE_PIXELS * sketcher.grid.pixel)
        groups.setdefault(next(near), []).append(name)
    for place, names in groups.items():
        sketcher.label(plan.sites[place], plain(" + ".join(names)), Kind.SITE)
