"""What the user drew, and the picture that they traced it over."""

import contextlib
from functools import lru_cache
from pathlib import Path

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QImageIOHandler, QImageReader

from siteshade import limits
from siteshade.arrays import Floats, Indices, Shapes
from siteshade.editing.walls.fabric import fillings
from siteshade.errors import ProblemError
from siteshade.formats.background import background_of
from siteshade.layout.barriers import Barriers
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import Problem, places
from siteshade.shapes import area_of, parts_of
from siteshade_app.painting import colours
from siteshade_app.painting.map.backdrop import paint_backdrop
from siteshade_app.painting.map.names import name_all
from siteshade_app.painting.map.road_access import paint_road_access
from siteshade_app.painting.map.roads import paint_road_marks, paint_roads
from siteshade_app.painting.map.services import colours_demands
from siteshade_app.painting.map.sites import paint_candidates
from siteshade_app.painting.map.street_names import name_streets
from siteshade_app.painting.map.world import paint_world, shows_world
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sizes import by_size, demand_scales, dot_radius
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.walls import ThinWalls, line_width

THUMBNAIL_WEIGHT = 0.4
"""Of lines and dots."""


def paint_features(sketcher: Sketcher, scene: Scene, small: bool = False) -> None:
    """`small` is for thumbnails: thin lines and no names."""
    drawing, weight = scene.drawing, THUMBNAIL_WEIGHT if small else 1
    if not small:
        _paint_background(sketcher, drawing)
    if not small and shows_world(scene):
        paint_world(sketcher, scene)
    if len(reference := scene.shown("reference")):
        sketcher.areas(reference, colours.see_through(colours.REFERENCE, 36))
        sketcher.outlines(reference, pen(colours.see_through(colours.REFERENCE, 190), 0.8 * weight), 2.2 * weight)
    sketcher.areas(scene.shown("feasible"), None, pen(scene.tones.fence, weight))
    sketcher.areas(scene.shown("forbidden"), scene.tones.forbidden, pen(colours.FORBIDDEN, 1.2 * weight, (4, 2)))
    if "road" not in scene.hidden and not (scene.model and scene.model.field.by_road):
        paint_roads(sketcher, drawing, weight)
    barriers = scene.shown("barrier")
    if scene.model and len(barriers):
        barriers = np.array([scene.model.layout.barriers.drawn.solid, scene.model.layout.barriers.drawn.walls])
    sketcher.barriers(barriers, line_width(barriers) * weight)
    _paint_windows(sketcher, scene, weight)
    mind_walls(sketcher, scene)
    passages, line = scene.shown("passage"), pen(colours.PASSAGE, 1.6 * weight)
    sketcher.areas(passages, colours.see_through(colours.OPEN, 70), line)
    sketcher.dots(_points(passages), 4.5 * weight, colours.OPEN, line)
    sketcher.keep_clear(_points(passages), 5.5)
    sketcher.spare_small(parts_of(passages, 2))

    if not small and "road" not in scene.hidden:
        paint_road_access(sketcher, scene)
        name_streets(sketcher, scene)
        paint_road_marks(sketcher, drawing, scene.model.layout.roads if scene.model else None)

    if "demand" not in scene.hidden:
        _paint_demands(sketcher, scene, small)
    if not small:
        if "candidate" not in scene.hidden:
            paint_candidates(sketcher, drawing)
        hospitals = _points(scene.shown("hospital"))
        for hospital in hospitals[sketcher.sees(hospitals)]:
            paint_hospital(sketcher, sketcher.at(hospital))
        sketcher.keep_clear(hospitals, 8.5)
        name_all(sketcher, scene)


def _paint_demands(sketcher: Sketcher, scene: Scene, small: bool) -> None:
    drawing, weight = scene.drawing, THUMBNAIL_WEIGHT if small else 1
    demands = places(drawing.problem, "demand")
    counted = (scene.model.layout.links or scene.model.terms).feature if scene.model else demands
    is_idle = ~np.isin(demands, counted)
    if is_idle.any():
        sketcher.outlines(idle := drawing.shapes[demands[is_idle]], pen(colours.DEMAND, weight), 2.6 * weight)
        sketcher.keep_clear(_points(idle), 3)
    shapes = drawing.shapes[demands[~is_idle]]
    is_point = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
    spread = shapes[~is_point]
    is_crowded = shapely.get_num_coordinates(spread).sum() > 3000
    if is_crowded:
        sketcher.areas(spread, colours.see_through(colours.DEMAND, 45))
    else:
        # Under a fill, white and blue turn beige and grey, so an area that takes much of the map has only a broad rim.
        is_large = shapely.area(spread) > sketcher.grid.width * sketcher.grid.height * sketcher.grid.pixel**2 / 10
        sketcher.areas(spread[~is_large], colours.see_through(colours.DEMAND, 20))
        sketcher.areas(spread, None, pen(colours.see_through(colours.DEMAND, 60), 6 * weight))
    sketcher.areas(spread, None, pen(colours.DEMAND, 1 if is_crowded else 1.5 * weight))
    sketcher.lines(spread, pen(colours.DEMAND, 1 if is_crowded else 2.5 * weight))

    points = np.vstack([shapely.get_coordinates(shapes[is_point]), _points(spread)])
    scales = demand_scales(drawing)[~is_idle][is_point]
    scales = np.pad(scales, (0, len(points) - len(scales)), constant_values=1)
    points, scales = points[is_seen := sketcher.sees(points)], scales[is_seen]
    radius = dot_radius(len(points)) * weight
    sketcher.keep_clear(points, radius * scales + 0.5)
    if small or not colours_demands(scene.plan):
        for own, scale in by_size(points, scales, small or len(points) > sketcher.MOST_DOTS):
            sketcher.dots(own, radius * scale, colours.DEMAND, None if small else pen(colours.OPEN, radius / 4))


def mind_walls(sketcher: Sketcher, scene: Scene) -> None:
    """Have all that follows leave the thin walls whole."""
    if len(scene.shown("barrier")):
        barriers = scene.model.layout.barriers if scene.model else _unmerged(scene.drawing)
        sketcher.walls = ThinWalls(barriers, sketcher.grid.pixel)


@lru_cache(maxsize=1)
def _unmerged(drawing: Drawing) -> Barriers:
    shapes = drawing.of("barrier")
    return Barriers(area_of(shapes), shapely.MultiLineString(list(parts_of(shapes, 1))), _points(drawing.of("passage")))


def _paint_windows(sketcher: Sketcher, scene: Scene, weight: float) -> None:
    """A closed window is part of the wall, in a colour of its own. An outer door has the colour of a passage."""
    problem, shapes = scene.drawing.problem, scene.drawing.shapes
    if "reference" not in scene.hidden:
        sketcher.outlines(shapes[fillings(problem, "reference")], pen(colours.PASSAGE, 1.2 * weight))
    if "barrier" not in scene.hidden:
        windows = shapes[fillings(problem, "barrier")]
        sketcher.areas(windows, colours.WINDOW, pen(scene.tones.barrier, weight))
        sketcher.lines(windows, pen(colours.WINDOW, 2 * weight))


def paint_hospital(sketcher: Sketcher, centre: QPointF) -> None:
    sketcher.style(pen(colours.OPEN, 1), colours.HOSPITAL)
    sketcher.painter.drawRoundedRect(QRectF(centre.x() - 7, centre.y() - 7, 14, 14), 3, 3)
    sketcher.cross(centre, 4.5, pen(colours.OPEN, 2.6))


def _points(shapes: Shapes) -> Floats:
    return shapely.get_coordinates(parts_of(shapes, 0))


def background_notices(problem: Problem) -> list[str]:
    """Why the background picture can't be shown, if it can't."""
    try:
        if background := background_of(problem):
            read_picture(background.path)
    except ProblemError as error:
        return [str(error)]
    return []


def read_picture(path: str) -> QImage:
    if not Path(path).is_file():
        raise ProblemError(f"The background picture {path} is missing.")
    return _read_picture(path, Path(path).stat().st_mtime_ns)


@lru_cache(maxsize=2)
def _read_picture(path: str, version: int) -> QImage:
    reader = QImageReader(path)
    reader.setDecideFormatFromContent(True)
    if bytes(reader.format().data()) not in (b"png", b"jpeg"):
        raise ProblemError(f"{Path(path).name} is not a PNG or JPEG picture.")
    limits.require_within(
        reader.size().width() * reader.size().height(), limits.PICTURE_PIXELS, "pixels in the picture"
    )
    # Qt's own limit, in MiB, is too low for 16-bit colour, which takes 8 bytes a pixel until it is converted.
    QImageReader.setAllocationLimit(8 * limits.PICTURE_PIXELS // 2**20 + 1)
    if (image := reader.read()).isNull():
        raise ProblemError(f"Can't read the picture {Path(path).name}: {reader.errorString()}.")
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied) if image.depth() > 32 else image


def turn_upright(path: str) -> Indices:
    """The matrix that takes a step in a photograph's stored pixels to that step as it is meant to be seen."""
    reader, Turn = QImageReader(path), QImageIOHandler.Transformation
    reader.setDecideFormatFromContent(True)
    turn = reader.transformation()
    flips = np.diag([-1 if turn & flip else 1 for flip in (Turn.TransformationMirror, Turn.TransformationFlip)])
    return np.array([(0, -1), (1, 0)]) @ flips if turn & Turn.TransformationRotate90 else flips


def _paint_background(sketcher: Sketcher, drawing: Drawing) -> None:
    if background := background_of(drawing.problem):
        # The window and the command have told the user of a picture that can't be read.
        with contextlib.suppress(ProblemError):
            paint_backdrop(sketcher.painter, sketcher.grid, read_picture(background.path), background, drawing.plane)
