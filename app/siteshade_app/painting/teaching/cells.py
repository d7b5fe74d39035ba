"""One demand's cells, corner distances and trapezoids; or its level curves and the bends of its routes."""

import math
from functools import lru_cache

import numpy as np
import shapely
from PySide6.QtGui import QColor

from siteshade.answers import words
from siteshade.errors import Progress, unwatched
from siteshade.fields.cells import NE, NW, SE, SW
from siteshade.fields.field import Cells
from siteshade.model.model import Model
from siteshade.shading.raster import Grid
from siteshade.shading.study import CORNERS, Band, Bends, Study
from siteshade.shapes import Geometry, parts_of
from siteshade_app.painting import colours
from siteshade_app.painting.landscape import round_step
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, pen

STUDY = QColor("#5b2a86")
BY_CORNER = {SW: QColor("#e69f00"), SE: QColor("#009e73"), NE: QColor("#cc4f9b"), NW: QColor("#7a5cd6")}
"""What is reached by way of each corner of a cell."""
BAND_ALPHA = 120
MOST_DISTANCES, MOST_BENDS = 400, 30
"""With more corners, or bends, in view than this, their numbers could not be read."""
MOST_CURVES = 9


@lru_cache(maxsize=2)
def _study(model: Model, feature: int) -> Study | None:
    return Study(model, feature) if len(model.terms_of(feature)) else None


def study_of(scene: Scene) -> Study | None:
    return _study(scene.model, scene.studied) if scene.model and scene.studied is not None else None


def distance_text(study: Study, distance: float, digits: int = 4) -> str:
    return words.length(distance, words.distance_unit(study.model), digits)


def paint_study(sketcher: Sketcher, scene: Scene, progress: Progress) -> None:
    """What lies under the barriers and the demands."""
    if study := study_of(scene):
        band = study.band(scene.levels)
        if study.cells:
            _paint_cells(sketcher, study, study.cells, band)
        else:
            _paint_curves(sketcher, _curves(study, sketcher.grid), band, progress)


def label_study(sketcher: Sketcher, scene: Scene) -> None:
    """What lies over them."""
    if not (study := study_of(scene)):
        return
    for line in (pen(colours.OPEN, 5), pen(STUDY, 2.6)):
        sketcher.outlines(scene.drawing.shapes[[study.feature]], line, 9)
    if cells := study.cells:
        _label_corners(sketcher, cells)
        return
    curves = _curves(study, sketcher.grid)
    bends = curves.survey(unwatched)
    seen = np.flatnonzero(sketcher.sees(bends.points))
    sketcher.dots(bends.points, 4.5 if len(seen) <= MOST_BENDS else 2.6, colours.OPEN, pen(STUDY, 1.6))
    for distance in (*_edges(study.band(scene.levels)), *curves.rounds):
        _name_curve(sketcher, curves.at(distance), distance_text(study, distance))
    for k in seen[np.isfinite(bends.distances[seen])] if len(seen) <= MOST_BENDS else ():
        sketcher.label(bends.points[k], distance_text(study, bends.distances[k]), 4, STUDY)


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


def _label_corners(sketcher: Sketcher, cells: Cells) -> None:
    """Right on each corner, or not at all, since one beside it could be taken for its neighbour's.

    A corner on a wall has a distance for each side.
    """
    corners = cells.box[CORNERS].transpose(2, 0, 1).reshape(-1, 2)
    listed = np.unique(np.column_stack([cells.corners.T.ravel(), corners])[sketcher.sees(corners)], axis=0)
    texts: dict[tuple[float, float], list[str]] = {}
    for distance, x, y in listed.tolist() if len(listed) <= MOST_DISTANCES else ():
        texts.setdefault((x, y), []).append(words.number(distance, 4))
    for corner, own in texts.items():
        sketcher.label(corner, " | ".join(dict.fromkeys(own)), 0, STUDY, 240)


class _Curves:
    """Those of one view, kept so that a click adds only its own."""

    def __init__(self, study: Study, grid: Grid) -> None:
        self.study, self.grid = study, grid
        self.rounds: list[float] = []
        self._bends: Bends | None = None
        self._known: dict[float, Geometry] = {}

    def survey(self, progress: Progress) -> Bends:
        if not self._bends:
            sampled = self.study.sampled(self.grid.box, progress)
            self.rounds = _round_distances([route.length + route.onward_length for route in sampled])
            self._bends = self.study.bends(sampled)
        return self._bends

    def at(self, distance: float, progress: Progress = unwatched) -> Geometry:
        if distance not in self._known:
            self._known[distance] = self.study.curve(distance, self.grid.box, self.grid.pixel / 2, progress)
        return self._known[distance]


_curves = lru_cache(maxsize=2)(_Curves)


def _edges(band: Band | None) -> list[float]:
    return [radius for radius in band if 0 < radius < math.inf] if band and band.inner < band.outer else []


def _paint_curves(sketcher: Sketcher, curves: _Curves, band: Band | None, progress: Progress) -> None:
    legs = shapely.linestrings(curves.survey(progress).legs)
    sketcher.lines(legs, pen(colours.see_through(STUDY, 170), 1.1, (2, 3)))
    for distances, colour, width in ((curves.rounds, STUDY, 1.1), (_edges(band), BY_CORNER[NE], 2.6)):
        for curve in (curves.at(distance, progress) for distance in distances):
            sketcher.lines(curve, pen(colour, width))
            sketcher.dots(shapely.get_coordinates(parts_of(curve, 0)), 2.5 + width, colour, pen(colours.OPEN))


def _round_distances(sampled: list[float]) -> list[float]:
    if not sampled or max(sampled) - min(sampled) <= 1e-9 * max(sampled):
        return []
    step = round_step((max(sampled) - min(sampled)) / MOST_CURVES)
    return [step * k for k in range(max(1, math.floor(min(sampled) / step)), math.ceil(max(sampled) / step) + 1)]


def _name_curve(sketcher: Sketcher, curve: Geometry, text: str) -> None:
    if len(lines := parts_of(curve, 1)):
        longest = lines[shapely.length(lines).argmax()]
        any(
            sketcher.label(longest.interpolate(at, normalized=True).coords[0], text, 0, STUDY)
            for at in (0.5, 0.3, 0.7, 0.1)
        )
    else:
        any(sketcher.label(point, text, 4, STUDY) for point in shapely.get_coordinates(curve)[:20])
