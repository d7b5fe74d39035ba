"""Objectives. The engine always minimises a loss, which is the value times `sign`."""

import sys
from dataclasses import replace
from functools import lru_cache
from typing import ClassVar

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask
from siteshade.errors import ProblemError
from siteshade.problem.accidents import accident_terms
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import describe_all
from siteshade.problem.specs import Specified, parse
from siteshade.problem.terms import Terms

LONG_ROW = 500
"""From about so many terms, picking out the largest is quicker than sorting them all."""


class Objective(Specified):
    """By default, the largest t = weight × distance + addend over the demands' nearest points."""

    measure: ClassVar[str]
    """What the value is, in words."""
    sign = 1
    repels = False
    """Whether farther is better."""
    worst_only = True
    """Whether the loss is simply the largest of the terms' losses."""
    ranks = sys.maxsize
    """Otherwise, how many of the largest it depends on."""
    share = 0.0
    """What each loss adds, whatever its rank."""
    has_steps = False
    """Whether a term's loss has just two values: within its radius, and beyond."""
    uses_costs = False
    uses_hospitals = False

    @property
    def is_sum(self) -> bool:
        return self.share == 1

    @property
    def largest_kept(self) -> int:
        """How many of the largest losses count for more than their `share`."""
        return 0 if self.is_sum else 1 if self.worst_only or self.share else self.ranks

    @property
    def needs_all(self) -> bool:
        """Whether every demand must be able to reach some site."""
        return not (self.repels or self.has_steps)

    def needs_whole(self, terms: Terms, drawing: Drawing, has_others: bool) -> bool:
        """Whether a demand's worst point may lie anywhere in it, so that `expand` can't list a few to stand for it."""
        return False

    def expand(self, terms: Terms, drawing: Drawing) -> Terms:
        """The terms to work with; raises if the objective can't serve this problem."""
        return terms

    def losses(self, terms: Terms, term: Indices | slice, distance: Floats) -> Floats:
        """Each term's own loss. The last axis of `distance` runs along `term`."""
        losses = self.sign * terms.weight[term] * distance
        if terms.has_addends:
            losses += self.sign * terms.addend[term]
        return losses

    def loss_planes(self, terms: Terms, term: Indices, near: Floats, far: Floats) -> tuple[Floats, Floats]:
        """Planes below and above each term's loss, from planes below and above its distance."""
        ends = self.losses(terms, term, near), self.losses(terms, term, far)
        return ends[::-1] if self.repels else ends

    def steepness(self, terms: Terms, loss: float) -> float:
        """About how fast the loss can change with the distances, where it is `loss`."""
        return float(self.combine(terms.weight))

    def quantum(self, terms: Terms) -> float:
        """A step of which every loss is a whole multiple, or 0 if none is known."""
        return 0.0

    def radii(self, terms: Terms, loss: float) -> Floats:
        """The distance at which each term's own loss is `loss`."""
        return (self.sign * loss - terms.addend) / terms.weight

    def combine(self, losses: Floats) -> Floats:
        """The loss, from every term's along the last axis."""
        return losses.max(axis=-1)

    def combine_planes(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Planes round the loss from (3, patches, terms) planes, where not `worst_only`."""
        raise NotImplementedError

    def minorant(self, count: int) -> tuple[float, float]:
        """Factors a and b such that the loss of so many terms is at least a × their sum + b × the largest."""
        return self.share, 1 - self.share

    def deciding(self, losses: Floats, slack: float) -> Mask:
        """Which terms decide the loss."""
        return losses >= losses.max() - slack


class Maximin(Objective):
    name, title, measure = "maximin", "Keep it far from everyone", "distance to the nearest demand"
    sign, repels = -1, True


class Minimax(Objective):
    name, title, measure = "minimax", "Keep the farthest one close", "distance to the farthest demand"

    def needs_whole(self, terms: Terms, drawing: Drawing, has_others: bool) -> bool:
        return terms.has_extent and (has_others or len(drawing.of("barrier")) > 0)

    def expand(self, terms: Terms, drawing: Drawing) -> Terms:
        if terms.is_point.all():
            return terms
        # From a lone site in the open, the farthest point of a line or area is a vertex of its hull.
        outer = np.where(shapely.get_dimensions(terms.shape) > 0, shapely.convex_hull(terms.shape), terms.shape)
        points, owner = shapely.get_coordinates(shapely.extract_unique_points(outer), return_index=True)
        return replace(terms.take(owner), shape=shapely.points(points))


class Ordered(Objective):
    """F1 × largest + F2 × second largest + …"""

    name, title, measure = "ordered", "Weigh the worst served most", "rank-weighted distance"
    form, typical = "F1,F2,…", (3, 2, 1)
    labels = ("Factors, worst first",)
    worst_only = False

    def __init__(self, *factors: float) -> None:
        super().__init__(*factors)
        self.require(min(factors) >= 0 and max(factors) > 0, "every F must be 0 or more, and one above 0")
        self.ranks = int(np.flatnonzero(factors)[-1]) + 1

    def expand(self, terms: Terms, drawing: Drawing) -> Terms:
        if not any(self.numbers[: len(terms)]):
            raise ProblemError(f"With {len(terms)} demands, every factor of '{self.spec}' that counts is 0.")
        return terms

    def _factors(self, count: int) -> Floats:
        return np.pad(np.array(self.numbers[:count], float), (0, max(0, count - len(self.numbers))))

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

    def combine_planes(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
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


class Centdian(Objective):
    """K × sum + (1 − K) × largest."""

    name, title, measure = "centdian", "Between total and farthest", "blend of total and longest distance"
    form = "K"
    typical: ClassVar[tuple[float, ...]] = (0.5,)
    labels: ClassVar[tuple[str, ...]] = ("Share of the total, 0–1",)
    worst_only = False

    def __init__(self, share: float) -> None:
        super().__init__(share)
        self.require(0 <= share <= 1, "K must be from 0 to 1")
        self.share = share
        self.worst_only = share == 0

    def combine(self, losses: Floats) -> Floats:
        if self.share in (0, 1):
            return losses.sum(axis=-1) if self.share else losses.max(axis=-1)
        return self.share * losses.sum(axis=-1) + (1 - self.share) * losses.max(axis=-1)

    def combine_planes(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        below = self.share * low.sum(axis=-1)
        if self.share < 1:
            below += (1 - self.share) * low[:, np.arange(low.shape[1]), low.sum(axis=0).argmax(axis=-1)]
        return below, self.combine(high)

    def deciding(self, losses: Floats, slack: float) -> Mask:
        return np.ones(len(losses), bool) if self.share else super().deciding(losses, slack)


class Minisum(Centdian):
    name, title, measure = "minisum", "Least total travel", "total distance"
    form, typical, labels = "", (), ()

    def __init__(self) -> None:
        super().__init__(1)
        self.numbers = ()


class Nuisance(Objective):
    """The largest weight × cost(distance)."""

    name, title, measure = "nuisance", "Least harm to the worst hit", "harm to the worst hit"
    repels = uses_costs = True

    def expand(self, terms: Terms, drawing: Drawing) -> Terms:
        if len(bare := terms.feature[np.array([cost is None for cost in terms.costs])[terms.cost]]):
            raise ProblemError(
                f"{describe_all(drawing.problem, bare)}: no cost, which the nuisance objective needs. Give the demand "
                "or the problem one: exponential:PEAK,REACH, inverse-square:PEAK,REACH or linear:PEAK,REACH.",
                bare,
            )
        return terms

    def losses(self, terms: Terms, term: Indices | slice, distance: Floats) -> Floats:
        _, peak, reach = terms.cost_table[:, term]
        s = np.maximum(distance, 0) / reach
        return peak * terms.by_cost(term, s.shape, lambda cost, at: cost.fall(s[..., at]))

    def loss_planes(self, terms: Terms, term: Indices, near: Floats, far: Floats) -> tuple[Floats, Floats]:
        _, peak, reach = terms.cost_table[:, term]
        least = np.maximum(near.min(axis=0), 0)
        most = np.maximum(far.max(axis=0), least)
        top, bottom = self.losses(terms, term, np.stack([least, most]))
        chord = (bottom - top) / np.maximum(most - least, 1e-100)
        a, b = least / reach, most / reach
        below, above = peak * terms.by_cost(term, (2, len(term)), lambda cost, at: cost.sag(a[at], b[at]))
        return top + chord * (far - least) - below, top + chord * (near - least) + above

    def steepness(self, terms: Terms, loss: float) -> float:
        return abs(loss) / float(terms.cost_table[2].min())

    def radii(self, terms: Terms, loss: float) -> Floats:
        _, peak, reach = terms.cost_table
        share = np.clip(loss / peak, 0, 1)
        radii = reach * terms.by_cost(np.arange(len(terms)), share.shape, lambda cost, at: cost.inverse(share[at]))
        return np.where(share < 1, radii, -1) if loss >= 0 else np.full(len(terms), np.inf)


class Ambulance(Objective):
    """The longest trip from the site to an accident and on to the nearest hospital."""

    name, title, measure = "ambulance", "Fastest worst rescue", "longest trip to an accident and on to hospital"
    uses_hospitals = True

    def needs_whole(self, terms: Terms, drawing: Drawing, has_others: bool) -> bool:
        is_one_way = not all(terms.gauges[number].is_symmetric for number in np.unique(terms.gauge))
        is_open = not len(drawing.of("barrier")) and not (terms.has_extent and (has_others or is_one_way))
        return not is_open and len(drawing.of("hospital")) > 0

    def expand(self, terms: Terms, drawing: Drawing) -> Terms:
        hospitals = shapely.get_coordinates(drawing.of("hospital"))
        if not len(hospitals):
            raise ProblemError("The ambulance objective needs a hospital. Add at least one point with that role.")
        return accident_terms(terms, hospitals, drawing.noise)


class Cover(Objective):
    """The total weight of the demands with distance + addend ≤ R."""

    name, title, measure = "cover", "Reach as many as possible", "weight within reach"
    form, typical, labels = "R", (5,), ("Within",)
    sign, worst_only, share, has_steps, since = -1, False, 1.0, True, 2

    def __init__(self, radius: float) -> None:
        super().__init__(radius)
        self.require(radius >= 0, "R must be 0 or more")
        self.radius = radius

    def _limit(self, terms: Terms) -> float:
        """What touches the edge of the reach is in it."""
        return self.radius * (1 + 1e-13) + terms.touch * terms.steepest

    def radii(self, terms: Terms, loss: float) -> Floats:
        return self._limit(terms) - terms.addend

    def losses(self, terms: Terms, term: Indices | slice, distance: Floats) -> Floats:
        return (distance <= self._limit(terms) - terms.addend[term]) * -terms.weight[term]

    def loss_planes(self, terms: Terms, term: Indices, near: Floats, far: Floats) -> tuple[Floats, Floats]:
        low, high = self.losses(terms, term, np.stack([near.min(axis=0), far.max(axis=0)]))
        return np.broadcast_to(low, near.shape), np.broadcast_to(high, near.shape)

    def steepness(self, terms: Terms, loss: float) -> float:
        return 0.0

    def quantum(self, terms: Terms) -> float:
        # Whole numbers add up exactly below 2**53.
        is_exact = (terms.weight % 1 == 0).all() and terms.weight.sum() < 2**53
        return float(np.gcd.reduce(terms.weight.astype(np.int64))) if is_exact else 0.0

    def combine(self, losses: Floats) -> Floats:
        return losses.sum(axis=-1)

    def deciding(self, losses: Floats, slack: float) -> Mask:
        return losses < 0


OBJECTIVES: dict[str, type[Objective]] = {
    kind.name: kind for kind in (Maximin, Minimax, Minisum, Cover, Centdian, Ordered, Nuisance, Ambulance)
}


@lru_cache(maxsize=64)
def parse_objective(spec: str) -> Objective:
    return parse(spec, OBJECTIVES, "objective")
