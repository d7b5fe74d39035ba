"""Reading a patch's ties off its sides.

Halving never makes a patch across the edge of a plateau, or along a valley, exact. But in a small patch the ties are
convex, so they are the hull of the stretches of its three sides that tie. Each stretch is found by searching along the
side, first for its lowest point and then for its two ends. Samples on either hand of the hull's outline then tell
whether the ties run straight through the patch, or bend or end inside it.
"""

from dataclasses import dataclass

import numpy as np

from siteshade.arrays import Floats, Indices, Mask, cross
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question
from siteshade.subdivision.samples import losses_at

SHARES = np.linspace(0, 1, 8)
"""Where a stretch is sampled at each step of a search."""
MANY_SOURCES = 6
"""With more in a patch, it pays to drop those that a stretch has left behind. Round a circle there are hundreds."""


@dataclass(frozen=True)
class Hulls:
    corners: Floats
    """Shaped (n, 6, 2): both ends of each side's stretch, in order. A side without ties repeats another's."""
    sides: Indices
    """How many sides of the patch hold ties. With none, the corners mean nothing."""

    @property
    def length(self) -> Floats:
        return np.ptp(self.corners, axis=1).max(axis=1)


class Probe:
    """Searches the sides of patches, down to a length of `noise`. `at_corners` is the loss there, (n, 3)."""

    def __init__(self, question: Question, patches: Patches, at_corners: Floats, noise: float) -> None:
        self.question, self.patches, self.noise = question, patches, noise
        triangles = patches.triangles
        self.ends = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2, 2)
        self.at_ends = np.stack([at_corners, np.roll(at_corners, -1, axis=1)], axis=2).reshape(-1, 2)
        self.lowest = self.ends[np.arange(len(self.ends)), self.at_ends.argmin(axis=1)]
        self.at_lowest = self.at_ends.min(axis=1)
        """For each side, the best point found so far and its loss."""

    @property
    def best(self) -> Floats:
        """The best point found on each patch's outline, as shares (n, 3) of its corners."""
        side = self.at_lowest.reshape(-1, 3).argmin(axis=1) + 3 * np.arange(len(self.patches))
        to_ends = np.hypot(*(self.ends[side] - self.lowest[side, None]).T) + 1e-300
        shares = np.zeros((len(side), 3))
        shares[side // 3, side % 3], shares[side // 3, (side + 1) % 3] = to_ends[::-1]
        return shares

    def _along(self, patches: Patches, ends: Floats) -> tuple[Patches, Floats, Floats]:
        """For a stretch in each patch: the patch with the sources it needs, its samples, and the inner losses."""
        points = ends[:, :1] + SHARES[:, None] * (ends[:, 1:] - ends[:, :1])
        if len(patches.source) > MANY_SOURCES * len(patches):
            is_needed = self.question.field.sources_along(patches, ends)
            patches = patches if is_needed is None else patches.keeping(is_needed)
        return patches, points, losses_at(self.question, patches, points[:, 1:-1])

    def _is_long(self, ends: Floats) -> Mask:
        return np.ptp(ends, axis=1).max(axis=1) > self.noise

    def descend(self, side: Indices, level: float, flat: float) -> None:
        """Look for the lowest point of these sides, until it is known to within `flat` or can't reach the level."""
        ends, at_ends, patches = self.ends[side], self.at_ends[side], self.patches.take(side // 3)
        while len(side):
            patches, points, inner = self._along(patches, ends)
            losses, every = np.column_stack([at_ends[:, 0], inner, at_ends[:, 1]]), np.arange(len(side))
            best = losses.argmin(axis=1)
            self.lowest[side], self.at_lowest[side] = points[every, best], losses[every, best]
            around = every[:, None], (best[:, None] + (-1, 1)).clip(0, len(SHARES) - 1)
            # Between two samples, a convex loss can't fall by more than it changes over the samples beyond.
            fall = np.ptp(losses, axis=1)
            goes_on = (fall > flat) & (losses[every, best] - fall <= level) & self._is_long(points[around])
            side, ends, at_ends = side[goes_on], points[around][goes_on], losses[around][goes_on]
            patches = patches.take(goes_on)

    def hulls(self, level: float, flat: float, near: float) -> Hulls:
        """Each end of a stretch ties. A point that doesn't is within `noise`, or within `near` and `flat` in loss."""
        has_ties = self.at_lowest <= level
        stretches: Floats = self.ends.copy()
        side, end = np.nonzero(has_ties[:, None] & (self.at_ends > level))
        ends = np.stack([self.lowest[side], self.ends[side, end]], axis=1)
        at_ends = np.column_stack([self.at_lowest[side], self.at_ends[side, end]])
        patches = self.patches.take(side // 3)
        while len(side):
            patches, points, inner = self._along(patches, ends)
            last = np.logical_and.accumulate(inner <= level, axis=1).sum(axis=1)
            around = np.arange(len(side))[:, None], last[:, None] + (0, 1)
            ends, at_ends = points[around], np.column_stack([at_ends[:, 0], inner, at_ends[:, 1]])[around]
            stretches[side, end] = ends[:, 0]
            goes_on = np.ptp(ends, axis=1).max(axis=1) > np.where(np.ptp(at_ends, axis=1) > flat, self.noise, near)
            side, end, ends, at_ends = side[goes_on], end[goes_on], ends[goes_on], at_ends[goes_on]
            patches = patches.take(goes_on)
        stretches, has_ties = stretches.reshape(-1, 3, 2, 2), has_ties.reshape(-1, 3)
        for _ in range(2):
            stretches = np.where(has_ties[..., None, None], stretches, np.roll(stretches, 1, axis=1)[:, :, 1:])
        return Hulls(stretches.reshape(-1, 6, 2), has_ties.sum(axis=1))

    def check(self, chosen: Indices, corners: Floats, level: float, precision: float) -> tuple[Mask, Mask]:
        """For hulls (n, 6, 2): whether each is its patch's ties to within `precision`, and which of its edges cut
        across a dent.
        """
        patches = self.patches.take(chosen)
        triangles, steps = patches.triangles, np.roll(corners, -1, axis=1) - corners
        sides = np.roll(triangles, -1, axis=1) - triangles
        turn = np.where(cross(sides[:, 0], sides[:, 1]) >= 0, 1, -1)[:, None, None]
        lengths = np.hypot(*np.moveaxis(steps, -1, 0))
        inward = turn * steps[..., ::-1] * (-1, 1) / np.maximum(lengths, 1e-300)[..., None]
        # The middle of each edge, as it is and clear of rounding; then a step in, and a step out.
        depths = np.array([0, self.noise, precision, -precision])[:, None, None]
        points = (corners + steps / 2)[:, None] + depths * inward[:, None]
        flat = points.reshape(len(corners), 24, 2)
        is_tied = (losses_at(self.question, patches, flat) <= level).reshape(-1, 4, 6)
        is_inside = (turn * cross(sides[:, None], flat[:, :, None] - triangles[:, None]) > 0).all(axis=2)
        is_inside = is_inside.reshape(-1, 4, 6)
        is_dented = ~is_tied[:, :2].any(axis=1) & (lengths > self.noise)
        is_deep = is_dented & ~(is_tied & is_inside)[:, 2] & (lengths > precision)
        bulges = (is_tied & is_inside)[:, 3] & (lengths > precision)
        return ~(is_deep | bulges).any(axis=1), is_dented
