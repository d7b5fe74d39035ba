"""Edges that are straight in the file, as chains of chords in the plane.

A projection bends them. Each is halved until its chords stray by no more than a tolerance. That leaves a hair's breadth
between edge and chord, so a point that is on the one, or between the two, is moved to keep its side of the other.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Shapes, box_of, run_starts, size_of
from siteshade.geometry.healing import heal, is_tangled
from siteshade.geometry.paths import Paths, offsets
from siteshade.tolerances import BLUR, TOUCH

CARRIED_STRAY = 1e-5
"""As a share of a layer's size. It is as fine as a circle's sides, and leaves a building its own corners."""
MOST_HALVINGS = 24
"""Where a projection tears, as at a pole, no number of chords is enough."""


def halved(
    paths: Paths,
    carried: Paths,
    is_suspect: Mask,
    carry: Callable[[Floats], Floats],
    is_astray: Callable[[Floats, Floats], Mask],
) -> tuple[Paths, Paths]:
    """Paths, and what a projection carries them to, with the suspect edges halved until none is astray.

    `is_astray` is given the start, middle and end of some edges as (3, edges, 2), before and after they are carried.
    """
    edge = np.flatnonzero(is_suspect)
    for _ in range(MOST_HALVINGS):
        # This form of the middle is the same from either end, so shapes that share an edge share its chords.
        before = np.stack([paths.points[edge], (paths.points[edge] + paths.ends[edge]) / 2, paths.ends[edge]])
        after = np.stack([carried.points[edge], carry(before[1]), carried.ends[edge]])
        chosen = is_astray(before, after)
        if not len(edge := edge[chosen]):
            break
        paths, carried = paths.split(edge, edge, before[1, chosen]), carried.split(edge, edge, after[1, chosen])
        edge = ((edge + np.arange(len(edge)))[:, None] + (0, 1)).ravel()
    return paths, carried


def bows(triples: Floats) -> Floats:
    """How far each middle lies from half way between its ends."""
    return np.hypot(*(triples[1] - (triples[0] + triples[2]) / 2).T)


def carried_whole(shapes: Shapes, carry: Callable[[Floats], Floats]) -> Shapes:
    """Lines and areas in another coordinate system, with their junctions closed and their long edges in place."""
    paths = Paths.of(shapes)
    size = size_of(box_of(paths.points))
    if size and not is_tangled(paths):
        paths = heal(paths, max(TOUCH * size, 16 * float(np.spacing(abs(paths.points).max()))))
    carried = paths.moved(carry(paths.points))
    stray = max(CARRIED_STRAY * size_of(box_of(carried.points)), 1e-12 * abs(carried.points).max())

    def is_astray(before: Floats, after: Floats) -> Mask:
        # A bow like the edge's own length is no bend but a tear, as at the 180° meridian.
        return (bows(after) > stray) & (bows(after) < np.hypot(*(after[2] - after[0]).T) / 3)

    return halved(paths, carried, (paths.points != paths.ends).any(axis=1), carry, is_astray)[1].rebuilt()


@dataclass(frozen=True, eq=False)
class Chords:
    stated: Paths
    placed: Paths
    """The same vertices, in the plane."""
    stray: float
    """No chord is further than this from its edge, in metres, as is the next."""
    touch: float
    turn: float
    """Once round the Earth, in the file's x."""
    is_firm: Mask
    """By shape. Where a point is on two edges, it stays on the firm one."""

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.placed.boxes(2 * self.stray))

    def may_move(self, placed: Shapes) -> Indices:
        """Which of these geometries of the plane are near enough to an edge."""
        return np.unique(self._tree.query(placed)[0]) if len(placed) else np.empty(0, int)

    def kept_in_plane(self, stated: Floats, placed: Floats) -> Floats:
        return self._kept(stated.reshape(-1, 2), placed.reshape(-1, 2), 0).reshape(placed.shape)

    def kept_in_file(self, stated: Floats, placed: Floats) -> Floats:
        return self._kept(stated.reshape(-1, 2), placed.reshape(-1, 2), 1).reshape(placed.shape)

    def _kept(self, stated: Floats, placed: Floats, source: int) -> Floats:
        """`source` is 0 if the stated points are the true ones, and 1 if the placed are."""
        result, target = (placed, stated)[source].copy(), (self.placed, self.stated)[source]
        known = np.flatnonzero(np.isfinite(stated + placed).all(axis=1))
        point, edge = self._tree.query(shapely.points(placed[known]))
        point = known[point]
        laps = np.round((stated[point] - self.stated.points[edge]) / self.turn) * (self.turn, 0)
        pair = (self.stated, stated[point] - laps), (self.placed, placed[point])
        along, off = np.stack([offsets(paths.points[edge], paths.ends[edge], spots) for paths, spots in pair], axis=1)
        steps = np.stack([paths.ends[edge] - paths.points[edge] for paths, _ in pair])
        lengths = np.hypot(steps[..., 0], steps[..., 1])
        with np.errstate(divide="ignore", invalid="ignore"):
            off[0] *= lengths[1] / lengths[0]
        along, true, got = along[source], off[source], off[1 - source]

        beside = np.flatnonzero((along >= 0) & (along <= 1) & (abs(true) <= 2 * self.stray))
        is_firm = self.is_firm[self.placed.owner[self.placed.path[edge[beside]]]]
        beside = beside[np.lexsort((abs(true[beside]) - self.touch * is_firm, point[beside]))]
        k = beside[run_starts(point[beside])]
        is_on = abs(true) <= self.touch
        k = k[(abs(got[k]) > self.touch) & (is_on[k] | (true[k] * got[k] < 0))]
        aside = np.where(is_on[k], 0, BLUR * self.touch * np.sign(true[k])) / lengths[1, k]
        left = steps[1 - source, k, ::-1] * (-1, 1)
        result[point[k]] = target.at(edge[k], along[k]) + aside[:, None] * left + source * laps[k]
        return result
