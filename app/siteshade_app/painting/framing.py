"""Which box of the plane a picture shows."""

import contextlib
from functools import lru_cache

import numpy as np
import shapely

from siteshade.arrays import Box, Point, box_of, common, grown, joined, size_of
from siteshade.errors import ProblemError
from siteshade.formats.background import background_of
from siteshade.geometry.earth.globe import WorldMap
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import places
from siteshade.shading.raster import Grid
from siteshade_app.painting.map.backdrop import placed_box
from siteshade_app.painting.map.features import read_picture
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.teaching.cells import study_of
from siteshade_app.painting.teaching.working import worked_boxes


@lru_cache(maxsize=2)
def _contents(drawing: Drawing) -> Box:
    """Barriers that run on far past the feasible ground are left out."""
    if isinstance(drawing.plane, WorldMap) and drawing.allowed is None:
        return drawing.plane.sheet.bounds
    is_framed = drawing.counted.copy()
    is_framed[places(drawing.problem, "barrier")] = drawing.allowed is None
    shapes = drawing.shapes[is_framed]
    box = box_of(shapely.bounds(shapes)) if len(shapes) else drawing.bounds
    if background := background_of(drawing.problem):
        with contextlib.suppress(ProblemError):
            picture = placed_box(read_picture(background.path), background, drawing.plane)
            box = box if drawing.allowed else joined(box, picture) if len(shapes) else picture
    return box


def whole_map(drawing: Drawing) -> Box:
    """The box worth looking at. With no feasible region, it has some ground round the shapes to click on."""
    box = _contents(drawing)
    margin = size_of(box) * _margin(drawing)
    return grown(box, margin or (1000 if drawing.plane.centre else 5 * drawing.extent))


def _margin(drawing: Drawing) -> float:
    if isinstance(drawing.plane, WorldMap):
        return 0.005
    return 0.05 if drawing.allowed else 0.1


def whole_scene(scene: Scene, is_tight: bool = False) -> Box:
    """With the answer and the studied cells, which may lie beyond the whole map. A tight crop keeps to those cells."""
    drawing, worked = scene.drawing, worked_boxes(scene)
    box, size = whole_map(drawing), size_of(_contents(drawing))
    if is_tight and worked and (study := study_of(scene)) and study.has_cells:
        box = box_of(np.array([*worked, drawing.shapes[study.feature].bounds]))
        return grown(box, 0.1 * size_of(box))
    if is_tight and size:
        box = grown(_contents(drawing), size * _margin(drawing) / 2)
    sites = [*(scene.plan.sites if scene.plan else ()), *([scene.starred.site] if scene.starred else ())]
    return box_of(np.array([box, *(grown(own, 0.04 * size_of(box)) for own in [*worked, *map(_box_at, sites)])]))


def shows_all(drawing: Drawing, view: Box) -> bool:
    return joined(view, _contents(drawing)) == view


def cropped(scene: Scene, view: Box) -> Box:
    """A view less the empty ground round the map. One of the whole map gets the tight crop."""
    if shows_all(scene.drawing, view):
        return whole_scene(scene, is_tight=True)
    part = common(view, whole_scene(scene))
    return part if part and part[0] < part[2] and part[1] < part[3] else view


def _box_at(site: Point) -> Box:
    return (*site, *site)


def fitted(box: Box, width: int, height: int) -> Grid:
    """Square pixels that show all of a box, centred."""
    x0, y0, x1, y1 = box
    pixel = max((x1 - x0) / width, (y1 - y0) / height)
    dx, dy = (pixel * width - (x1 - x0)) / 2, (pixel * height - (y1 - y0)) / 2
    return Grid((x0 - dx, y0 - dy, x1 + dx, y1 + dy), width, height)
