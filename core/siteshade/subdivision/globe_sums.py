"""Bounds on a sum over many points of the globe. No term ever drops out, so whole rows are worked at once.

The allowances are those of `fields/globe.py`, added up. The tangents are added first, and near the optimum they cancel,
so the map's own bend then costs nothing.
"""

import math
from weakref import WeakKeyDictionary

import numpy as np

from siteshade.arrays import Array, Floats
from siteshade.fields.globe import GlobeField, Spherical
from siteshade.geometry.earth import sphere
from siteshade.subdivision.question import Question

FEWEST_TERMS = 30
"""With fewer, listing each patch's sources costs little."""
BLOCK = 24_000
"""Distances worked at a time: few enough to stay in the processor's cache."""
FEWEST_TO_REMEMBER, MOST_REMEMBERED = 2_000, 100_000
"""The terms from which it pays to keep the totals at corners, and how many of those are kept."""
NEAR = 1e-4
"""As a share of the crowd's squared size. A product of matrices would round a shorter squared chord too coarsely."""


def is_globe_sum(question: Question) -> bool:
    field, terms, objective = question.field, question.terms, question.objective
    is_total = objective.is_linear and objective.is_sum and not objective.repels and not question.folds
    return isinstance(field, GlobeField) and is_total and len(terms) >= FEWEST_TERMS and terms.all_points


class _Crowd:
    def __init__(self, question: Question) -> None:
        field, terms = question.field, question.terms
        assert isinstance(field, GlobeField)
        self.globe, self.places, self.weight = field.globe, field.places, terms.weight * field.scale
        self.constant = float(terms.addend.sum() + terms.weight @ terms.lead)
        # Chords from the crowd's own middle keep their digits, however small it is.
        self.middle = self.places.mean(axis=1, keepdims=True)
        self.spokes = self.places - self.middle
        squares = sphere.dot(self.spokes, self.spokes)
        self._factors = np.vstack([-2 * self.spokes, np.ones(len(squares)), squares]) / 4
        self._near = NEAR * squares.max() / 4
        self._known: dict[complex, float] = {}

    def blocks(self, count: int) -> list[tuple[slice, slice]]:
        """Of so many sites, and of the terms."""
        width = min(len(self.weight), BLOCK // min(max(count, 1), 4))
        rows = [slice(top, top + BLOCK // width) for top in range(0, count, BLOCK // width)]
        return [(own, slice(left, left + width)) for left in range(0, len(self.weight), width) for own in rows]

    def half_angles(self, sites: Floats, term: slice, with_sines: bool) -> tuple[Floats, Floats]:
        """From sites (3, n) to some terms, as (n, terms); and if wanted, half the sines of the whole angles."""
        spokes = sites - self.middle
        squares = np.vstack([spokes, sphere.dot(spokes, spokes), np.ones(sites.shape[1])]).T @ self._factors[:, term]
        odd = np.flatnonzero((squares <= self._near) | (squares > 1 - NEAR))
        squares.ravel()[odd] = 0
        halves = np.arcsin(np.sqrt(squares))
        sines = np.sqrt(squares - squares * squares) if with_sines else squares
        if len(odd):
            site, place = np.divmod(odd, squares.shape[1])
            exact = sphere.angles(sites[:, site], self.places[:, term][:, place]) / 2
            halves.ravel()[odd], sines.ravel()[odd] = exact, np.sin(2 * exact) / 2
        return halves, sines

    def totals(self, sites: Floats) -> Floats:
        totals = np.full(sites.shape[1], self.constant)
        for rows, term in self.blocks(len(totals)):
            totals[rows] += 2 * (self.half_angles(sites[:, rows], term, False)[0] @ self.weight[term])
        return totals

    def at_corners(self, keys: Array, sites: Floats) -> Floats:
        """As `totals`, for points of the map that are `keys`. Children have their parents' corners."""
        if len(self.weight) < FEWEST_TO_REMEMBER:
            return self.totals(sites)
        if len(self._known) > MOST_REMEMBERED:
            self._known = {}
        known, names = self._known, keys.tolist()
        fresh = [place for place, name in enumerate(names) if name not in known]
        known.update(zip(keys[fresh].tolist(), self.totals(sites[:, fresh]).tolist(), strict=True))
        return np.array([known[name] for name in names])

    def tangents(self, centres: Floats, reach: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """At centres (3, n): the loss, its slope (3, n), and how far below and above that plane it may be in reach."""
        totals, slopes = np.full(len(reach), self.constant), np.zeros(centres.shape)
        below, above = np.zeros((2, len(reach)))
        for rows, term in self.blocks(len(reach)):
            halves, sines = self.half_angles(centres[:, rows], term, True)
            weight, own = self.weight[term], reach[rows]
            totals[rows] += 2 * (halves @ weight)
            # A term that is in the patch or opposite it has no tangent of use, and changes by no more than the reach.
            is_smooth = (halves > own[:, None] / 4) & (halves < math.pi / 2 - own[:, None] / 4)
            cone = 0 if is_smooth.all() else own * (~is_smooth @ weight)
            pull = is_smooth / (sines + 1e-150)
            pull *= weight / 2
            slopes[:, rows] += (centres[:, rows] - self.middle) * pull.sum(axis=1) - self.spokes[:, term] @ pull.T
            is_far = is_smooth & (halves > (math.pi / 2 - own[:, None]) / 2)
            above[rows] += cone + own**2 / 4 * ((is_smooth / (halves + 1e-300)) @ weight)
            below[rows] += cone + own**2 / 4 * ((is_far / (math.pi / 2 + 1e-15 - halves)) @ weight)
        return totals, slopes - sphere.dot(slopes, centres) * centres, below, above


_CROWDS: WeakKeyDictionary[Question, _Crowd] = WeakKeyDictionary()


def _crowd_of(question: Question) -> _Crowd:
    return _CROWDS.get(question) or _CROWDS.setdefault(question, _Crowd(question))


def globe_sums_at(question: Question, sites: Floats) -> Floats:
    """The loss at each site (2, n)."""
    crowd = _crowd_of(question)
    return crowd.totals(crowd.globe.vectors(*sites))


def globe_sum_planes(
    question: Question, corners: Floats, shares: Floats | None = None
) -> tuple[Floats, Floats, Floats]:
    """For corners (2, 3, n): the loss there and at the centres (4, n), and planes (3, n) below and above it."""
    crowd = _crowd_of(question)
    samples, reach, warp = Spherical.of(crowd.globe, corners, shares)
    # Neighbours share most of their corners.
    keys, first, which = np.unique((corners[0] + 1j * corners[1]).ravel(), return_index=True, return_inverse=True)
    at_corners = crowd.at_corners(keys, samples[:, :3].reshape(3, -1)[:, first])[which.reshape(3, -1)]
    at_centres, slopes, below, above = crowd.tangents(samples[:, 3], reach)
    tangent = at_centres + np.einsum("kcn,kn->cn", samples[:, :3] - samples[:, 3:], slopes)
    bend = warp * np.sqrt(sphere.dot(slopes, slopes))
    return np.vstack([at_corners, at_centres]), tangent - below - bend, tangent + above + bend
