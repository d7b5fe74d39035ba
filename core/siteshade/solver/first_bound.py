"""A lower bound that takes no search, so that even one which is stopped at once has something to say.

It rests on crow's-flight distances alone: no way is shorter, and P sites can't be near more than P places that lie far
apart. It is typically a third to a half of the optimum.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Indices
from siteshade.model.model import Model
from siteshade.problem.drawing import Drawing
from siteshade.problem.terms import Terms

if TYPE_CHECKING:
    from siteshade.fields.whole.field import WholeField

SCALES, FINER = 12, 2**-0.5
"""The sizes of squares that the bound on a total tries, and the factor between them."""
HALVINGS = 24
"""How far the widest of them may be shrunk to fit the towns."""
STREWN = 2_000
"""The points that stand for whole lines and areas, or for a crowd: many to each of the most sites."""
MOST_RANKS = 50
"""Of the largest losses, those that get a bound of their own. Each takes a pass over the terms."""


def hoped_losses(model: Model) -> Floats:
    """By term: its loss with a site on it, or with every site infinitely far away. No plan does better."""
    return model.question.losses(slice(None), np.full(len(model.terms), np.inf if model.objective.repels else 0.0))


def first_bound(model: Model, count: int) -> float:
    """No plan of so many new sites has a smaller loss."""
    objective, terms = model.objective, model.terms
    least = float(objective.combine(hoped_losses(model)))
    is_travel = objective.is_linear and objective.goes_to_nearest and not objective.repels
    # A flow to a fixed end is no shorter than the way to the nearest site, and the others have a cap of 0.
    if not is_travel or not terms.least_pace:
        return least
    if model.field.is_whole:
        terms, count = _strewn(model), count + len(model.field.others)
    crows = _Crows(terms, model.drawing)
    # A built facility need not stand on the allowed ground, and of whole areas no cap tells what it serves.
    # On the globe, the way to a box of its map is no straight line.
    allowed = None if model.drawing.globe or (model.field.is_whole and model.field.others) else model.layout.allowed
    ranked = np.sort(crows.least_each(None if allowed is None else allowed.bounds))[::-1]
    ranks = min(max(objective.combination.largest_kept, 1), MOST_RANKS, len(terms))
    ranked[:ranks] = np.maximum(ranked[:ranks], crows.least_largest(count, ranks))
    of_total, of_largest = objective.combination.minorant(len(terms))
    total = max(crows.least_total(count), ranked.sum()) if of_total else 0.0
    found = float(max(of_total * total + of_largest * ranked[0], objective.combine(ranked)))
    return max(least, found - 1e-9 * abs(found))


def _strewn(model: Model) -> Terms:
    """Some of the points of whole lines and areas, as demands of their own."""
    cut, rng = cast("WholeField", model.field).cut, np.random.default_rng(0)
    piece = rng.integers(len(cut.term), size=STREWN)
    # Shares that are mostly near 0 or 1 favour the corners, which lie farthest apart.
    points = (cut.corners[piece] * rng.dirichlet(np.full(3, 0.3), STREWN)[..., None]).sum(axis=1)
    terms = replace(model.terms.take(cut.term[piece]), shape=shapely.points(points))
    if not model.objective.uses_hospitals:
        return terms
    onward = shapely.distance(terms.shape, shapely.geometrycollections(model.drawing.of("hospital")))
    return replace(terms, lead=np.maximum(onward - model.drawing.touch, 0) * terms.least_pace / terms.reach)


class _Crows:
    """Each term's loss is at least `base`, plus `rate` × how far the site is from the circle that holds it."""

    def __init__(self, terms: Terms, drawing: Drawing) -> None:
        self.plane, touch = drawing.plane, drawing.touch
        x0, y0, x1, y1 = shapely.bounds(terms.shape).T
        self.x, self.y = (x0 + x1) / 2, (y0 + y1) / 2
        self.flat = drawing.globe.seen_from_afar(self.x, self.y) if drawing.globe else np.stack([self.x, self.y])
        """Rows x and y in a plane where no two places look farther apart than they are."""
        self.radius = np.hypot(x1 - x0, y1 - y0) / 2 + touch
        self.rate, self.base = terms.weight * terms.least_pace / terms.reach, terms.addend + terms.weight * terms.lead
        self.most = terms.addend + terms.weight * terms.cap
        """The loss if a site that is already there serves it."""

    def least_each(self, box: Box | None) -> Floats:
        """By term, with a site of its own in the box."""
        x0, y0, x1, y1 = box or (-np.inf, -np.inf, np.inf, np.inf)
        away = np.hypot(self.x - self.x.clip(x0, x1), self.y - self.y.clip(y0, y1)) - self.radius
        return np.minimum(self.base + self.rate * np.maximum(away, 0), self.most)

    def least_largest(self, count: int, ranks: int) -> Floats:
        """For the largest loss, the second largest, and so on.

        Of `count` + k terms, k are not the best served of any site. They are picked farthest first (Gonzalez, 1985).
        """
        shared, picked = self.most.copy(), []
        term = int(np.lexsort((self.base, self.rate, self.most))[-1])
        for _ in range(count + ranks):
            picked.append(shared[term])
            shared = np.minimum(shared, self._shared_with(term))
            shared[term] = -np.inf
            term = int(shared.argmax())
        return np.minimum.accumulate(picked)[count:]

    def _shared_with(self, term: int) -> Floats:
        """By term, the larger of its loss and this one's, at the best site for the two."""
        middles = np.column_stack([self.x, self.y])
        apart = self.plane.apart(middles, middles[term]) - self.radius - self.radius[term]
        ways = np.maximum(apart, 0) + self.base / self.rate + self.base[term] / self.rate[term]
        return np.asarray(ways / (1 / self.rate + 1 / self.rate[term]))

    def least_total(self, count: int) -> float:
        """A site is within t of at most four squares of side 2t. The weight in all the others travels t or more."""
        capped_at = (self.most - self.base) / self.rate
        widest = self._widest_reach(count)
        reaches = widest * FINER ** np.arange(SCALES if widest else 0)
        travel = 0.0
        for reach, rise in zip(reaches, -np.diff(reaches, append=0), strict=True):
            rates = np.bincount(_squares(self.flat[0], self.flat[1], 2 * reach), self.rate * (capped_at >= reach))
            travel += rise * np.sort(rates)[: -4 * count].sum()
        nearer = np.minimum(self.radius, reaches.max(initial=0)) @ self.rate
        return float(np.minimum(self.base, self.most).sum() + max(travel - nearer, 0))

    def _widest_reach(self, count: int) -> float:
        """Any gives a true bound. Between towns that lie far apart, only squares smaller than a town tell anything."""
        x, y = (own[:: 1 + len(own) // STREWN] for own in self.flat)
        widest = float(np.median(np.hypot(x - np.median(x), y - np.median(y))) / np.sqrt(count))
        for reach in widest / 2.0 ** np.arange(HALVINGS if widest else 0):
            if _squares(x, y, reach / 2).max() >= 4 * count:
                return float(reach)
        return widest


def _squares(x: Floats, y: Floats, side: float) -> Indices:
    """By point, the number of its square among those that hold any."""
    return np.unique(np.floor(x / side) + 1j * np.floor(y / side), return_inverse=True)[1]
