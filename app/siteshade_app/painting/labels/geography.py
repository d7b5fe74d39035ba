"""Places the names of towns and streets in the room that the other labels leave.

There are dozens, and they matter little, so all their places are tried at once and none looks at the picture. That
also keeps them still from click to click, and what a click can't change is worked out once for each view.
"""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask
from siteshade.shading.raster import Grid
from siteshade.shapes import Geometry
from siteshade_app.painting.wanted import Kind, Label

GAP, SAME_TOWN = 2, 60
SIDES = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1)])
NUDGES = np.array([(0, 0), (0, -12), (0, 12), (0, -26), (0, 26), (-40, 0), (40, 0), (-40, 20), (40, -20)])
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


def are_said(labels: Sequence[Label], placed: Sequence[Label], grid: Grid) -> Mask:
    """Which of the towns another label has named already, as a demand's may."""
    said: dict[str, list[Label]] = {}
    for own in placed:
        if own.kind in (Kind.SITE, Kind.KEY, Kind.NAME):
            said.setdefault(own.text[:4], []).append(own)

    def is_said(label: Label) -> bool:
        alike = said.get(label.text[:4], ())
        return any(abs(own.spots[0] - label.spots[0]).max() < SAME_TOWN * grid.pixel for own in alike)

    return np.array([label.kind is Kind.TOWN and is_said(label) for label in labels])


def reaches_of(labels: Sequence[Label], grid: Grid, marks: Floats) -> Floats:
    """For each town, how far the marks that stand on it reach; 0 for none."""
    spots = grid.to_pixels(np.array([label.spots[0] for label in labels]))
    away = np.hypot(spots[:, :1] - marks[:, 0], spots[:, 1:] - marks[:, 1])
    reaches = np.where(away <= marks[:, 2] + GAP, away + marks[:, 2], 0).max(axis=1, initial=0)
    return np.where([label.radius is None for label in labels], 0, reaches)


class Spots:
    """Every place that each label could take, the best first. All is in pixels."""

    _last: ClassVar[dict[object, "Spots"]] = {}

    @classmethod
    def of(cls, labels: Sequence[Label], sizes: Sequence[tuple[int, int]], grid: Grid, reaches: Floats) -> "Spots":
        key = tuple(label.key for label in labels), grid, reaches.tobytes()
        if not (spots := cls._last.get(key)):
            cls._last = {key: (spots := cls(labels, sizes, grid, reaches))}
        return spots

    def __init__(self, labels: Sequence[Label], sizes: Sequence[tuple[int, int]], grid: Grid, reaches: Floats) -> None:
        centres, angles = [], []
        for label, size, reach in zip(labels, sizes, reaches.tolist(), strict=True):
            spots = grid.to_pixels(label.spots)
            if label.radius is not None:
                aside = (max(reach, label.radius) + GAP + 1) / np.hypot(*SIDES.T)[:, None]
                spots = np.round(spots + SIDES * (aside + np.divide(size, 2)))
            elif label.angles is None:
                spots = np.round(spots + NUDGES)
            centres.append(spots)
            angles.append(np.zeros(len(spots)) if label.angles is None else label.angles)
        self.owner: Indices = np.repeat(np.arange(len(labels)), [len(own) for own in centres])
        self.centres, self.angles = np.vstack(centres), np.concatenate(angles)
        self._sizes, self._turns = np.array(sizes)[self.owner], np.exp(1j * np.radians(self.angles))
        corners = self._corners(0)
        self.rects = np.hstack([corners.min(axis=1), corners.max(axis=1)])
        self._is_inside = ((self.rects[:, :2] >= 1) & (self.rects[:, 2:] < (grid.width, grid.height))).all(axis=1)
        self._in_plane = shapely.STRtree(shapely.polygons(grid.to_plane(corners)))
        self._tree = shapely.STRtree(plates := shapely.polygons(self._corners(GAP / 2 + 0.1)))
        first, second = self._tree.query(plates)
        is_apart = self.owner[first] != self.owner[second]
        first, second = first[is_apart], second[is_apart]
        self._clashes = self.owner[:, None] == self.owner
        self._clashes[first, second] = shapely.intersects(plates[first], plates[second])

    def _corners(self, margin: float) -> Floats:
        turned = (_CORNERS * (self._sizes[:, None] + 2 * margin)) @ (1, 1j) * self._turns[:, None]
        return np.asarray(self.centres[:, None] + np.stack([turned.real, turned.imag], axis=-1))

    def _cover(self, marks: Floats) -> Indices:
        reach = marks[:, 2:] + 1
        low, high = (marks[:, :2] - reach).T, (marks[:, :2] + reach).T
        left, top, right, bottom = self.rects.T[..., None]
        place, mark = np.nonzero((left < high[0]) & (right > low[0]) & (top < high[1]) & (bottom > low[1]))
        local = ((marks[mark, :2] - self.centres[place]) @ (1, 1j)) / self._turns[place]
        beyond = np.maximum(abs(np.stack([local.real, local.imag])) - self._sizes[place].T / 2, 0)
        return place[np.hypot(*beyond) < reach[mark, 0]]

    def chosen(self, skipped: Mask, marks: Floats, taken: list[Geometry], spared: list[Geometry]) -> list[int]:
        """A place for each label that has room. `spared` is in the plane."""
        is_free = self._is_inside & ~skipped[self.owner]
        is_free[self._cover(marks)] = False
        for tree, shapes in ((self._tree, taken), (self._in_plane, spared)):
            is_free[tree.query(np.array(shapes, object), "intersects")[1]] = False
        chosen = []
        while is_free.any():
            chosen.append(int(is_free.argmax()))
            is_free &= ~self._clashes[chosen[-1]]
        return chosen
