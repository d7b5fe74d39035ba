"""The front as it is known so far, seen along parallel rays (Pascoletti and Serafini, 1984).

The losses are scaled so that the front runs from (0, 1) to (1, 0). The ray at u judges a site (a, b) by its *height*,
max(a − u, b + u). Unlike a weighted sum, that reaches into the front's dents. If every ray has a site within δ of its
lowest, and the rays are h apart, then any site at all has one of those within h + δ in both objectives.
"""

from collections.abc import Iterator

import numpy as np

from siteshade.arrays import Floats, Indices, Mask, spans
from siteshade.fronts.facets import Facets, Offers, extremes, with_crossings
from siteshade.subdivision.patches import batch_limits

MEETINGS = 20_000
"""Pairs of a facet and a ray worked at a time: few enough to stay in the processor's cache."""


def undominated(losses: Floats, slack: Floats) -> Indices:
    """The places of the losses (2, n) that no other matches or beats in both, from best in the first."""
    order = np.lexsort(losses[::-1])
    second = losses[1, order]
    order = order[second < np.minimum.accumulate(np.append(np.inf, second))[:-1] - slack[1]]
    return order[np.diff(losses[0, order], append=np.inf) > slack[0]]


def is_beaten(losses: Floats, front: Floats, slack: Floats, margin: Floats) -> Mask:
    """Which losses (2, n) some site of a sorted front matches in one objective, and beats by a margin in the other."""
    best_second = np.append(np.inf, front[1])
    level = best_second[np.searchsorted(front[0], losses[0] + slack[0], "right")]
    ahead = best_second[np.searchsorted(front[0], losses[0] - margin[0], "left")]
    return (level < losses[1] - margin[1]) | (ahead <= losses[1] + slack[1])


class Rays:
    def __init__(self, ends: Offers, span: Floats, count: int) -> None:
        self.origin, self.span = ends.losses.min(axis=1), span
        self.at = np.linspace(-0.5, 0.5, count) if count > 1 else np.zeros(1)
        self.spacing = 1 / max(1, count - 1)
        self.restart(ends)

    def scaled(self, losses: Floats) -> Floats:
        shape = (2,) + (1,) * (losses.ndim - 1)
        return (losses - self.origin.reshape(shape)) / self.span.reshape(shape)

    def restart(self, offers: Offers) -> None:
        offers = offers.take(undominated(offers.losses, np.zeros(2)))
        a, b = self.scaled(offers.losses)
        after = np.searchsorted((a - b) / 2, self.at)
        beside = np.clip([after - 1, after], 0, len(a) - 1)
        heights = np.maximum(a[beside] - self.at, b[beside] + self.at)
        self.lowest: Floats = heights.min(axis=0)
        """By ray, the least height of any known site."""
        self.known: Offers = offers.take(np.unique(np.where(heights[0] <= heights[1], *beside)))
        """The sites that are lowest on some ray, from best in the first objective."""

    def offer(self, offers: Offers) -> None:
        self.restart(Offers.join(self.known, offers))

    def meetings(self, planes: Floats) -> Iterator[tuple[Indices, Indices]]:
        """In batches, each facet with each ray that is the nearest to some point in the box round its planes."""
        least, most = planes.min(axis=1), planes.max(axis=1)
        first, last = (
            np.rint(((u / 2 - self.at[0]) / self.spacing).clip(0, len(self.at) - 1)).astype(int)
            for u in (least[0] - most[1], most[0] - least[1])
        )
        count = last - first + 1
        for start, stop in batch_limits(count, MEETINGS):
            yield np.repeat(np.arange(start, stop), count[start:stop]), spans(first[start:stop], count[start:stop])

    def heights(self, planes: Floats, ray: Indices) -> tuple[Floats, Floats]:
        """Where each ray crosses the sides (3, n) of its facet's scaled planes, and the heights at the corners and
        there (6, n).
        """
        u = self.at[ray]
        shares = extremes(planes[0] - planes[1] - 2 * u)[0]
        a, b = with_crossings(planes, shares)
        return shares, np.maximum(a - u, b + u)

    def gains(self, facets: Facets, floor: Floats) -> Floats:
        """By facet, the most that it might lower any ray by, if no loss in it is below its `floor` (2, facets)."""
        planes, floor = self.scaled(facets.planes), self.scaled(floor)
        gains = np.full(len(facets.slab), -np.inf)
        for facet, ray in self.meetings(np.maximum(planes, floor[:, None])):
            least = np.maximum(floor[0, facet] - self.at[ray], floor[1, facet] + self.at[ray])
            least = np.maximum(least, self.heights(planes.take(facet, axis=2), ray)[1].min(axis=0))
            np.maximum.at(gains, facet, self.lowest[ray] - least)
        return gains
