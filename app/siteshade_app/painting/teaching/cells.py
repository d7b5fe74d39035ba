"""One demand's cells, corner distances and trapezoids; or its level curves and the bends of its routes."""

import math
from functools import lru_cache

import numpy as np
import shapely
from PySide6.QtGui import QColor

from siteshade.answers import figures, words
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
from siteshade_app.painting.wanted import Kind

STUDY = QColor("#5b2a86")
BY_CORNER = {SW: QColor("#e69f00"), SE: QColor("#009e73"), NE: QColor("#cc4f9b"), NW: QColor("#7a5cd6")}
"""What is reached by way of each corner of a cell."""
BAND_ALPHA = 165
MOST_DISTANCES, MOST_BENDS = 60, 30
"""More numbers than this would bury the map. The corners nearest to the demand get theirs."""
MOST_CURVES = 9
INSET = 7
"""A number may reach so many pixels into a trapezoid, since their corners are often the cells' own."""


@lru_cache(maxsize=2)
def _study(model: Model, feature: int) -> Study | None:
    return Study(model, feature) if len(model.terms_of(feature)) else None


def study_of(scene: Scene) -> Study | None:
    return _study(scene.model, scene.studied) if scene.model and scene.studied is not None else None


def distance_text(study: Study, distance: float, digits: int = 4) -> str:
    return figures.length(distance, words.distance_unit(study.model), digits)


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
    shape = scene.drawing.shapes[study.feature]
    sketcher.keep_clear(shapely.get_coordinates(parts_of(shape, 0)), 11)
    if cells := study.cells:
        _label_corners(sketcher, cells, study.band(scene.levels))
        return
    curves = _curves(study, sketcher.grid)
    bends = curves.survey(unwatched)
    seen = np.flatnonzero(sketcher.sees(bends.points))
    sketcher.dots(bends.points, 4.5 if len(seen) <= MOST_BENDS else 2.6, colours.OPEN, pen(STUDY, 1.6))
    for distance in (*_edges(study.band(scene.levels)), *curves.rounds):
        _name_curve(sketcher, curves.at(distance), distance_text(study, distance))
    if len(seen) <= MOST_BENDS:
        for k in seen[np.isfinite(bends.distances[seen])]:
            sketcher.label(bends.points[k], distance_text(study, bends.distances[k]), colour=STUDY, radius=5)


def _paint_cells(sketcher: Sketcher, study: Study, cells: Cells, band: Band | None) -> None:
    if band:
        pieces = shapely.convex_hull(shapely.multipoints(study.trapezoids(band)))
        for corner, own in zip((NW, NE, SE, SW), pieces.T, strict=True):
            fill = BY_CORNER[corner]
            sketcher.areas(own, colours.see_through(fill, BAND_ALPHA), pen(fill.darker(150), 0.8))
            sketcher.spare_small(shapely.buffer(own, -INSET * sketcher.grid.pixel))
    corners, window = cells.box[CORNERS].transpose(2, 0, 1), np.array(sketcher.window)[:, None]
    is_seen = ((cells.box[:2] <= window[2:]) & (cells.box[2:] >= window[:2])).all(axis=0)
    # Neighbours share their sides, and each is drawn once.
    sides = np.unique(corners[is_seen][:, [(SW, SE), (NW, NE), (SW, NW), (SE, NE)]].reshape(-1, 4), axis=0)
    sketcher.lines(shapely.linestrings(sides.reshape(-1, 2, 2)), pen(colours.see_through(STUDY, 110), 0.8))


def _label_corners(sketcher: Sketcher, cells: Cells, band: Band | None) -> None:
    """Right on each corner, or not at all, since one beside it could be taken for its neighbour's.

    Of many corners, only those of the cells that the band crosses. A corner on a wall has a distance for each side.
    """
    corners = cells.box[CORNERS].transpose(2, 0, 1).reshape(-1, 2)
    rows, is_seen = np.column_stack([cells.corners.T.ravel(), corners]), sketcher.sees(corners)
    listed = np.unique(rows[is_seen], axis=0)
    if len(listed) > MOST_DISTANCES and band and band.inner < band.outer:
        is_crossed = (cells.cmin < band.outer) & (cells.cmax > band.inner)
        listed = np.unique(rows[is_seen & np.repeat(is_crossed, 4)], axis=0)
    texts: dict[tuple[float, float], list[str]] = {}
    for distance, x, y in listed[:MOST_DISTANCES].tolist():
        texts.setdefault((x, y), []).append(figures.number(distance, 4))
    for corner, own in texts.items():
        sketcher.label(corner, " | ".join(dict.fromkeys(own)), Kind.DETAIL, STUDY, None)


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
        spots = shapely.line_interpolate_point(longest, (0.5, 0.3, 0.7, 0.4, 0.6, 0.1, 0.9), normalized=True)
        sketcher.label(shapely.get_coordinates(spots), text, colour=STUDY, radius=None)
    else:
        sketcher.label(shapely.get_coordinates(curve)[:20], text, colour=STUDY, radius=5)
