"""Coasts, borders and towns, under a problem that has a coordinate system and no base map.

They must not be taken for shading, so they have no blue, and water is only a breath darker than land.
"""

from functools import lru_cache

import numpy as np
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath

from siteshade.answers import place_words
from siteshade.arrays import Shapes
from siteshade.formats.background import background_of
from siteshade.geometry.earth.plane import Plane
from siteshade.plans.plan import Plan
from siteshade.shading.raster import Grid
from siteshade.world.degrees import has_degrees
from siteshade.world.nearest import built_up_radius
from siteshade.world.outlines import FINEST
from siteshade.world.packages import COAST_CREDIT, TOWN_CREDIT, taken_from_world
from siteshade.world.views import lines_in, towns_seen
from siteshade_app.painting.colours import DARK, see_through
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
    return not background_of(scene.drawing.problem) and has_degrees(scene.drawing.plane)


def _coast_error(plane: Plane, grid: Grid) -> float:
    """In pixels."""
    return FINEST / (grid.pixel * (plane.metres or 1))


def paint_world(sketcher: Sketcher, scene: Scene) -> None:
    plane, painter, is_dark = scene.drawing.plane, sketcher.painter, scene.tones is DARK
    sketcher.wanted.labels += _town_labels(plane, sketcher.grid)
    if _coast_error(plane, sketcher.grid) >= USELESS:
        return
    if isinstance(device := painter.device(), QImage):
        painter.drawImage(0, 0, _picture(plane, sketcher.grid, device.devicePixelRatio(), is_dark))
    else:
        _paint_lines(sketcher, plane, is_dark)


@lru_cache(maxsize=1)
def _picture(plane: Plane, grid: Grid, ratio: float, is_dark: bool) -> QImage:
    """Every edit paints the features anew, in the same view."""
    image = QImage(round(grid.width * ratio), round(grid.height * ratio), QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    image.setDevicePixelRatio(ratio)
    with QPainter(image) as painter:
        _paint_lines(Sketcher(painter, grid), plane, is_dark, 1 / ratio if ratio < 2.5 else 0.8)
    return image


def _paint_lines(sketcher: Sketcher, plane: Plane, is_dark: bool, width: float = 0.8) -> None:
    """Qt is many times quicker with a line that is no wider than a pixel of the screen."""
    lines, painter = lines_in(plane, sketcher.window, sketcher.grid.pixel), sketcher.painter
    water = QPainterPath()
    for ring in sketcher.polylines(lines.water):
        water.addPolygon(ring)
    # So faint a tint shows no steps, and smoothing them is slow.
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.fillPath(water, WATER)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def trace(shapes: Shapes, colour: QColor, dashes: tuple[int, ...] = ()) -> None:
        polylines, strength = list(sketcher.polylines(shapes)), 0.8 / width
        if is_dark and colour != STATE:
            # Dark lines are lost on dark ground, and light ones on the shading. So each has a light twin.
            sketcher.style(pen(GLINT, width, dashes))
            for polyline in polylines:
                painter.drawPolyline(polyline.translated(0.7, 0.7))
        sketcher.style(pen(see_through(colour, min(255, round(colour.alpha() * strength))), width, dashes))
        for polyline in polylines:
            painter.drawPolyline(polyline)

    trace(lines.states, STATE)
    trace(lines.countries, COUNTRY, (8, 2) if len(lines.states) else ())
    trace(lines.coasts, COAST, (4, 4) if _coast_error(plane, sketcher.grid) > ROUGH else ())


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
