"""Coasts, borders and towns, under a problem that has a coordinate system and no base map.

They must not be taken for shading, so they have no blue, and water is only a breath darker than land.
"""

from functools import lru_cache

import numpy as np
from PySide6.QtGui import QColor, QPainterPath

from siteshade.answers import place_words
from siteshade.arrays import Box
from siteshade.formats.background import background_of
from siteshade.geometry.earth.plane import Plane
from siteshade.plans.plan import Plan
from siteshade.shading.raster import Grid
from siteshade.world.degrees import is_on_earth
from siteshade.world.nearest import built_up_radius
from siteshade.world.outlines import FINEST
from siteshade.world.packages import COAST_CREDIT, TOWN_CREDIT, taken_from_world
from siteshade.world.views import WorldLines, lines_in, towns_seen
from siteshade_app.painting.colours import DARK
from siteshade_app.painting.scene import WORLD, Scene
from siteshade_app.painting.sketcher import Sketcher, pen, plain
from siteshade_app.painting.wanted import Kind, Label

WATER = QColor(0, 70, 84, 11)
COAST, COUNTRY, STATE = QColor(34, 54, 66, 135), QColor(60, 40, 56, 100), QColor(50, 42, 56, 48)
GLINT = QColor(255, 255, 255, 46)
TOWN = QColor("#464e58")
ROUGH, USELESS = 14, 130
"""When the coast may be off by so many pixels it is dashed, as on a chart, and then left out."""
TOWN_ROOM, MOST_TOWNS = 58, 32
"""The pixels between two towns that are named."""
LEADING = 150
"""Only so many of the largest in view are thought of, so that no hamlet is named for being alone."""
SPREAD = 45
"""A town with a radius of more pixels is no dot, and its name lies on it."""
MOST_NAMED_SITES = 20


def shows_world(scene: Scene) -> bool:
    """A background picture is a base map too."""
    if not scene.drawing.plane.crs or scene.basemap or WORLD in scene.hidden:
        return False
    return not background_of(scene.drawing.problem) and is_on_earth(scene.drawing.plane)


def _coast_error(plane: Plane, grid: Grid) -> float:
    """In pixels."""
    return FINEST / (grid.pixel * (plane.metres or 1))


def paint_world(sketcher: Sketcher, scene: Scene) -> None:
    plane, error = scene.drawing.plane, _coast_error(scene.drawing.plane, sketcher.grid)
    if error < USELESS:
        lines = _lines(plane, sketcher.window, sketcher.grid.pixel)
        _paint_water(sketcher, lines)
        if scene.tones is DARK:
            # Dark lines are lost on dark ground, and light ones on the shading. So each has a light twin.
            sketcher.painter.translate(0.7, 0.7)
            sketcher.lines([*lines.coasts, *lines.countries], pen(GLINT, 0.8))
            sketcher.painter.translate(-0.7, -0.7)
        sketcher.lines(lines.states, pen(STATE, 0.8))
        sketcher.lines(lines.countries, pen(COUNTRY, 0.9, (8, 2) if len(lines.states) else ()))
        sketcher.lines(lines.coasts, pen(COAST, 0.8, (4, 4) if error > ROUGH else ()))
    sketcher.wanted.labels += _town_labels(plane, sketcher.grid)


@lru_cache(maxsize=2)
def _lines(plane: Plane, window: Box, pixel: float) -> WorldLines:
    """An edit paints the features anew, in the same view."""
    return lines_in(plane, window, pixel)


def _paint_water(sketcher: Sketcher, lines: WorldLines) -> None:
    path = QPainterPath()
    for ring in sketcher.polylines(lines.water):
        path.addPolygon(ring)
    sketcher.style(None, WATER)
    sketcher.painter.drawPath(path)


@lru_cache(maxsize=2)
def _town_labels(plane: Plane, grid: Grid) -> list[Label]:
    """The largest towns that leave each other room."""
    towns, points = towns_seen(plane, grid.box, grid.pixel)
    pixels, is_free, labels = grid.to_pixels(points), np.arange(len(points)) < LEADING, list[Label]()
    radii = built_up_radius(towns.people) / (grid.pixel * (plane.metres or 1))
    while is_free.any() and len(labels) < MOST_TOWNS:
        town = int(is_free.argmax())
        radius = None if radii[town] > SPREAD else 2
        labels.append(Label(points[town : town + 1], plain(towns.names[town], 28), Kind.TOWN, TOWN, radius))
        is_free &= np.hypot(*(pixels - pixels[town]).T) > TOWN_ROOM
    return labels


def name_site_towns(sketcher: Sketcher, scene: Scene, plan: Plan) -> None:
    """On a map of many towns, a site that stands in one bears its name."""
    drawing = scene.drawing
    is_wide = drawing.extent * (drawing.plane.metres or 1) > 100_000
    if is_wide and shows_world(scene) and len(plan.sites) <= MOST_NAMED_SITES and not drawing.problem.candidates_only:
        for site in plan.sites:
            if name := place_words.town_at(drawing, site):
                sketcher.label(site, plain(name, 28), Kind.SITE)


def world_credit(scene: Scene, grid: Grid) -> str:
    taken, is_shown = taken_from_world(scene.drawing.problem), shows_world(scene)
    credits = []
    error = _coast_error(scene.drawing.plane, grid) if is_shown else 0
    if (is_shown and error < USELESS) or taken & {"land", "water"}:
        credits.append(f"Coast{' to about 1 km' if ROUGH < error < USELESS else ''}: {COAST_CREDIT}")
    if is_shown or "towns" in taken:
        credits.append(f"Towns: {TOWN_CREDIT}")
    return " · ".join(credits)
