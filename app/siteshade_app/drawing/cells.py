"""One demand's cells, corner distances and trapezoids; or its level curves and the bends of its routes."""

import math
from functools import lru_cache

import numpy as np
import shapely
from PySide6.QtGui import QColor

from siteshade.arrays import Array, Box
from siteshade.errors import Progress
from siteshade.fields.cells import NE, NW, SE, SW
from siteshade.fields.field import Cells
from siteshade.model import Model
from siteshade.shading.study import CORNERS, Band, Bends, Study, terms_of
from siteshade.shapes import Geometry, parts_of
from siteshade_app import words
from siteshade_app.drawing import colours
from siteshade_app.drawing.landscape import round_step
from siteshade_app.drawing.scene import Scene
from siteshade_app.drawing.sketcher import Sketcher, pen

STUDY = QColor("#5b2a86")
BY_CORNER = {SW: QColor("#e69f00"), SE: QColor("#009e73"), NE: QColor("#cc4f9b"), NW: QColor("#7a5cd6")}
"""What is reached by way of each corner of a cell."""
BAND_ALPHA = 120
MOST_DISTANCES = 250
"""With more corners or bends in view than this, their numbers could not be read."""
MOST_CURVES = 9


@lru_cache(maxsize=2)
def _study(model: Model, feature: int) -> Study | None:
    return Study(model, feature) if len(terms_of(model, feature)) else None


def study_of(scene: Scene) -> Study | None:
    return _study(scene.model, scene.studied) if scene.model and scene.studied is not None else None


def distance_text(study: Study, distance: float, digits: int = 4) -> str:
    return words.length(distance, words.distance_unit(study.model), digits)


def paint_study(sketcher: Sketcher, scene: Scene, progress: Progress) -> None:
    if not (study := study_of(scene)):
        return
    band = study.band(scene.levels)
    if study.cells:
        _paint_cells(sketcher, study, study.cells, band)
    else:
        _paint_curves(sketcher, study, band, progress)
    for line in (pen(colours.OPEN, 5), pen(STUDY, 2.6)):
        sketcher.outlines(scene.drawing.shapes[[study.feature]], line, 9)


def _paint_cells(sketcher: Sketcher, study: Study, cells: Cells, band: Band | None) -> None:
    if band:
        pieces = shapely.convex_hull(shapely.multipoints(study.trapezoids(band)))
        for corner, own in zip((NW, NE, SE, SW), pieces.T, strict=True):
            fill = BY_CORNER[corner]
            sketcher.areas(own, colours.see_through(fill, BAND_ALPHA), pen(fill.darker(150), 0.8))
    corners, window = cells.box[CORNERS].transpose(2, 0, 1), np.array(sketcher.window)[:, None]
    is_seen = ((cells.box[:2] <= window[2:]) & (cells.box[2:] >= window[:2])).all(axis=0)
    # Neighbours share their sides, and each is drawn once.
    sides = np.unique(corners[is_seen][:, [(SW, SE), (NW, NE), (SW, NW), (SE, NE)]].reshape(-1, 4), axis=0)
    sketcher.lines(shapely.linestrings(sides.reshape(-1, 2, 2)), pen(colours.see_through(STUDY, 190), 0.9))
    # A corner on a wall has a distance for each side, so it may be listed twice.
    listed = np.unique(np.column_stack([corners.reshape(-1, 2), cells.corners.T.ravel()]), axis=0)
    _paint_distances(sketcher, study, listed[:, :2], listed[:, 2], 2)


def _paint_distances(sketcher: Sketcher, study: Study, points: Array, distances: Array, radius: float) -> None:
    if len(seen := np.flatnonzero(sketcher.sees(points))) > MOST_DISTANCES:
        return
    sketcher.dots(points, radius, STUDY, None)
    for k in seen[np.argsort(distances[seen], kind="stable")]:
        if math.isfinite(distances[k]):
            sketcher.label(points[k], distance_text(study, distances[k]), radius, STUDY, 200)


@lru_cache(maxsize=2)
def _kept(study: Study, view: Box, pixel: float) -> dict[object, Geometry]:
    """What a click leaves unchanged."""
    return {}


def _paint_curves(sketcher: Sketcher, study: Study, band: Band | None, progress: Progress) -> None:
    view, kept = sketcher.grid.box, _kept(study, sketcher.grid.box, sketcher.grid.pixel)
    if "bends" not in kept:
        sampled = study.sampled(view, progress)
        kept["round"] = _round_distances([route.length + route.onward_length for route in sampled])
        kept["bends"] = study.bends(sampled)
    edges = [radius for radius in band if 0 < radius < math.inf] if band and band.inner < band.outer else []
    for distance in (*edges, *kept["round"]):
        if distance not in kept:
            kept[distance] = study.curve(distance, view, sketcher.grid.pixel / 2, progress)
    bends: Bends = kept["bends"]
    sketcher.lines(shapely.linestrings(bends.legs), pen(colours.see_through(STUDY, 170), 1.1, (2, 3)))
    for distances, colour, width in ((kept["round"], STUDY, 1.1), (edges, BY_CORNER[NE], 2.6)):
        for distance in distances:
            sketcher.lines(kept[distance], pen(colour, width))
            sketcher.dots(shapely.get_coordinates(parts_of(kept[distance], 0)), 2 + width, colour, pen(colours.OPEN))
    sketcher.dots(bends.points, 5.5, colours.OPEN, pen(STUDY, 1.4))
    for distance in (*edges, *kept["round"]):
        _name_curve(sketcher, kept[distance], distance_text(study, distance))
    _paint_distances(sketcher, study, bends.points, bends.distances, 3)


def _round_distances(sampled: list[float]) -> list[float]:
    if not sampled or max(sampled) - min(sampled) <= 1e-9 * max(sampled):
        return []
    step = round_step((max(sampled) - min(sampled)) / MOST_CURVES)
    return [step * k for k in range(max(1, math.floor(min(sampled) / step)), math.ceil(max(sampled) / step) + 1)]


def _name_curve(sketcher: Sketcher, curve: Geometry, text: str) -> None:
    if len(lines := parts_of(curve, 1)):
        longest = lines[shapely.length(lines).argmax()]
        any(sketcher.label(longest.interpolate(at, True).coords[0], text, 0, STUDY) for at in (0.5, 0.3, 0.7, 0.1))
    else:
        any(sketcher.label(point, text, 4, STUDY) for point in shapely.get_coordinates(curve)[:20])
