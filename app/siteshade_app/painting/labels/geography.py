"""Places the names of towns and streets in the room that the other labels leave.

There are dozens, and they matter little, so all their places are tried at once and none looks at the picture. That
also keeps them still from click to click.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Shapes
from siteshade.shading.raster import Grid
from siteshade_app.painting.wanted import Kind, Label

GAP, SAME_TOWN = 2, 60
SIDES = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1)])
NUDGES = np.array([(0, 0), (0, -12), (0, 12), (0, -26), (0, 26), (-40, 0), (40, 0), (-40, 20), (40, -20)])
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


def unsaid(wanted: Sequence[Label], placed: Sequence[Label], grid: Grid) -> list[Label]:
    """The names to place, less the towns that another label has named already, as a demand's may."""
    said = [own for own in placed if own.kind in (Kind.SITE, Kind.KEY, Kind.NAME)]

    def is_said(label: Label) -> bool:
        alike = (own for own in said if own.text.startswith(label.text) or label.text.startswith(own.text))
        return any(abs(own.spots[0] - label.spots[0]).max() < SAME_TOWN * grid.pixel for own in alike)

    labels = [label for label in wanted if label.kind.is_geography and not is_said(label)]
    return sorted(labels, key=lambda own: own.kind.order)


class Spots:
    """Every place that each label could take, the best first. All is in pixels."""

    def __init__(self, labels: Sequence[Label], sizes: Sequence[tuple[int, int]], grid: Grid, marks: Floats) -> None:
        centres, angles = [], []
        self.is_bare = np.zeros(len(labels), bool)
        """By label: whether it needs a dot, as no other mark stands on its town."""
        for number, (label, size) in enumerate(zip(labels, sizes, strict=True)):
            spots = grid.to_pixels(label.spots)
            if label.angles is None and label.radius is None:
                spots = np.round(spots + NUDGES)
            elif label.radius is not None:
                away = np.hypot(*(marks[:, :2] - spots[0]).T)
                reaches = (away + marks[:, 2])[away <= marks[:, 2] + label.radius]
                self.is_bare[number] = not len(reaches)
                reach = reaches.max(initial=label.radius) + GAP + 1
                spots = np.round(spots + SIDES * (reach / np.hypot(*SIDES.T)[:, None] + np.divide(size, 2)))
            centres.append(spots)
            angles.append(np.zeros(len(spots)) if label.angles is None else label.angles)
        self.owner: Indices = np.repeat(np.arange(len(labels)), [len(own) for own in centres])
        self.centres, self.angles = np.vstack(centres), np.concatenate(angles)
        turned = (
            (_CORNERS * np.array(sizes)[self.owner, None]) @ (1, 1j) * np.exp(1j * np.radians(self.angles))[:, None]
        )
        self.corners = self.centres[:, None] + np.stack([turned.real, turned.imag], axis=-1)

    def chosen(self, grid: Grid, marks: Floats, taken: Shapes, spared: shapely.STRtree) -> list[int]:
        """A place for each label that has room. `spared` is in the plane."""
        plates = shapely.polygons(self.corners)
        tree = shapely.STRtree(plates)
        is_free: Mask = ((self.corners >= 1) & (self.corners < (grid.width, grid.height))).all(axis=(1, 2))
        is_free[tree.query(taken, "dwithin", GAP)[1]] = False
        if len(marks):
            is_free[tree.query(shapely.points(marks[:, :2]), "dwithin", marks[:, 2] + 1)[1]] = False
        free = np.flatnonzero(is_free)
        is_free[free[spared.query(shapely.polygons(grid.to_plane(self.corners[free])), "intersects")[0]]] = False
        free = np.flatnonzero(is_free)
        first, second = tree.query(plates[free], "dwithin", GAP)
        chosen = []
        for row, place in enumerate(free.tolist()):
            if is_free[place]:
                chosen.append(place)
                is_free[second[first == row]] = is_free[self.owner == self.owner[place]] = False
        return chosen
