"""The base map under a picture, the veil that shading becomes over it, and the credit."""

from functools import lru_cache
from typing import TYPE_CHECKING

from PySide6.QtGui import QColor, QImage, QPainter

from siteshade.errors import ProblemError, Progress
from siteshade.formats.basemap import OSM_CREDIT
from siteshade.geometry.earth.plane import Plane
from siteshade.problem.origins import is_from_osm
from siteshade.shading.raster import Grid
from siteshade_app.painting import colours
from siteshade_app.painting.scene import Scene

if TYPE_CHECKING:
    from siteshade.basemaps.basemap import Basemap

OPACITY = 0.8
"""A little paler than it comes, so that the problem's own marks stand out."""
_DUSK = QColor("#2e2a2c")
"""With no blue in it, which on a map would read as water."""
FOG = colours.see_through(colours.INFEASIBLE.darker(104), 185)
"""Infeasible ground fades, where shaded ground darkens."""
VEILED_ROAD = QColor("#736e70")


def band_veils(count: int) -> list[QColor]:
    """One for each click, the earliest darkest."""
    return [colours.see_through(_DUSK, round(78 + 44 * (count - k - 0.5) / count)) for k in range(count)]


def veils(scene: Scene, levels: tuple[float, ...]) -> list[QColor]:
    """For infeasible ground, for open ground, and for each band."""
    # By road nearly all the ground is infeasible, so little is laid over it.
    by_road = scene.model and scene.model.field.by_road
    aside = colours.see_through(_DUSK, 62 if levels else 36) if by_road else FOG
    if scene.is_landscape and levels:
        *bands, best = (colours.see_through(own, 140) for own in colours.landscape(len(levels) + 1))
        return [aside, best, *bands]
    return [aside, colours.see_through(colours.OPEN, 0), *band_veils(len(levels))]


def veiled(under: QImage, veil: QImage) -> QImage:
    image = under.copy()
    with QPainter(image) as painter:
        painter.drawImage(0, 0, veil.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied))
    return image


def underlay(basemap: "Basemap", plane: Plane, pixels: Grid, ratio: float, waiting: Progress | None) -> QImage:
    """White where there is nothing to show. `basemap.trouble` tells of any fault."""
    if waiting:
        return _painted(basemap, plane, pixels, ratio, waiting)
    return _so_far(basemap, plane, pixels, ratio, basemap.arrivals)


@lru_cache(maxsize=1)
def _so_far(basemap: "Basemap", plane: Plane, pixels: Grid, ratio: float, arrivals: int) -> QImage:
    return _painted(basemap, plane, pixels, ratio, None)


def _painted(basemap: "Basemap", plane: Plane, pixels: Grid, ratio: float, waiting: Progress | None) -> QImage:
    from siteshade.basemaps.warping import warped

    try:
        sheet = warped(basemap, plane, pixels, ratio, waiting)
    except ProblemError as error:
        sheet, basemap.trouble = None, str(error)
    image = QImage(pixels.width, pixels.height, QImage.Format.Format_RGB32)
    image.fill(colours.OPEN)
    if sheet is None:
        return image
    with QPainter(image) as painter:
        painter.setOpacity(OPACITY)
        painter.drawImage(0, 0, QImage(sheet.data, pixels.width, pixels.height, QImage.Format.Format_RGBA8888))
    return image


def credit_of(scene: Scene) -> str:
    """The base map's, and OpenStreetMap's in full if shapes or tiles came from there."""
    credits = [scene.basemap.credit] if scene.basemap and scene.basemap.credit else []
    stated = "".join(credits).lower()
    if (is_from_osm(scene.drawing.problem) or "openstreetmap" in stated) and not (
        "odbl" in stated and "/copyright" in stated
    ):
        credits.append(OSM_CREDIT)
    return " · ".join(credits)
