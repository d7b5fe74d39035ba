"""How the terms' losses make one loss. None of these falls when a term's loss rises, so bounds carry through."""

import sys
from collections.abc import Sequence

import numpy as np

from siteshade.arrays import Floats, Mask

LONG_ROW = 500
"""From about so many terms, picking out the largest is quicker than sorting them all."""


class Combination:
    """The four below are all there are: a patch drops or folds its terms by the attributes here."""

    share = 0.0
    """What each loss adds, whatever its rank."""
    ranks = sys.maxsize
    """How many of the largest losses the result depends on."""
    largest_kept = 1
    """How many of the largest losses count for more than their `share`."""

    def combine(self, losses: Floats) -> Floats:
        """The loss, from every term's along the last axis."""
        raise NotImplementedError

    def planes(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Planes below and above the loss, (3, patches), from those of the terms, (3, patches, terms)."""
        raise NotImplementedError

    def minorant(self, count: int) -> tuple[float, float]:
        """Factors a and b such that the loss of so many terms is at least a × their sum + b × the largest."""
        return self.share, 1 - self.share

    def deciding(self, losses: Floats, slack: float) -> Mask:
        """Which terms decide the loss."""
        return np.ones(len(losses), bool)


class Largest(Combination):
    def combine(self, losses: Floats) -> Floats:
        return losses.max(axis=-1)

    def deciding(self, losses: Floats, slack: float) -> Mask:
        return losses >= losses.max() - slack


class Total(Combination):
    share, largest_kept = 1.0, 0

    def combine(self, losses: Floats) -> Floats:
        return losses.sum(axis=-1)


LARGEST, TOTAL = Largest(), Total()


class Blend(Combination):
    """`share` × the total + the rest × the largest. No loss may be below 0."""

    def __init__(self, share: float) -> None:
        self.share = share

    def combine(self, losses: Floats) -> Floats:
        return self.share * losses.sum(axis=-1) + (1 - self.share) * losses.max(axis=-1)

    def planes(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        largest = low[:, np.arange(low.shape[1]), low.sum(axis=0).argmax(axis=-1)]
        return self.share * low.sum(axis=-1) + (1 - self.share) * largest, self.combine(high)


class Ranked(Combination):
    """The first factor × the largest + the second × the next, and so on. No loss may be below 0."""

    def __init__(self, factors: Sequence[float]) -> None:
        self._stated = factors
        self.ranks = self.largest_kept = int(np.flatnonzero(factors)[-1]) + 1

    def _factors(self, count: int) -> Floats:
        return np.pad(np.array(self._stated[:count], float), (0, max(0, count - len(self._stated))))

    def _contenders(self, losses: Floats, as_planes: bool = False) -> Floats:
        """A long row is cut to the ranks that count, which is much quicker than sorting it."""
        if losses.shape[-1] <= max(LONG_ROW, self.ranks):
            return losses
        if not as_planes:
            return np.partition(losses, -self.ranks)[..., -self.ranks :]
        order = np.argpartition(losses.sum(axis=0), -self.ranks)
        return np.take_along_axis(losses, order[None, :, -self.ranks :], axis=-1)

    def combine(self, losses: Floats) -> Floats:
        losses = self._contenders(losses)
        factors = self._factors(losses.shape[-1])
        return np.sort(losses, axis=-1)[..., ::-1][..., factors > 0] @ factors[factors > 0]

    def planes(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        # Falling factors make a convex function, and any factors are the difference of two such.
        factors = self._factors(low.shape[-1])
        convex = np.cumsum(np.maximum(-np.diff(factors, append=0), 0)[::-1])[::-1]
        concave = convex - factors

        def below(planes: Floats, falling: Floats) -> Floats:
            planes = self._contenders(planes, as_planes=True)
            order = np.argsort(-planes.sum(axis=0))
            return np.take_along_axis(planes, order[None], axis=-1) @ falling[: planes.shape[-1]]

        def above(planes: Floats, falling: Floats) -> Floats:
            planes = self._contenders(planes)
            return np.sort(planes, axis=-1) @ falling[: planes.shape[-1]][::-1]

        return below(low, convex) - above(low, concave), above(high, convex) - below(high, concave)

    def minorant(self, count: int) -> tuple[float, float]:
        # Falling factors give no less than their mean would (Chebyshev's sum inequality).
        falling = np.minimum.accumulate(self._factors(max(count, 2)))
        return float((falling[1] + falling[1:count].sum()) / count), float(falling[0] - falling[1])

    def deciding(self, losses: Floats, slack: float) -> Mask:
        counted = np.sort(losses)[::-1][self._factors(len(losses)) > 0]
        return (losses >= counted.min() - slack) & (losses <= counted.max() + slack)
