"""Bounds on a convex sum over many points in the open. No term ever drops out, so whole rows are worked at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats
from siteshade.problem.gauges import Gauge
from siteshade.subdivision.question import Question

FEWEST_TERMS = 200
"""With fewer, listing each patch's sources costs little."""
BLOCK = 16_000
"""Distances worked at a time: few enough to stay in the processor's cache."""


class Crowd(NamedTuple):
    """Points that share a distance."""

    gauge: Gauge
    x: Floats
    y: Floats
    weight: Floats
    addend: Floats


def is_long_sum(question: Question) -> bool:
    """Whether the loss is a share of the total of many weighted distances, plus the rest of the largest."""
    terms, objective = question.terms, question.objective
    is_convex_sum = objective.is_linear and not objective.repels and objective.share > 0 and not question.folds
    return is_convex_sum and question.field.is_open and terms.all_points and len(terms) >= FEWEST_TERMS


def sum_planes(question: Question, corners: Floats) -> tuple[Floats, Floats]:
    """For corners (2, 3, n): the loss there and at the centres (4, n), and the plane that touches it from below at each
    centre (3, n).
    """
    centres = corners.sum(axis=1) / 3
    # Neighbours share most of their corners.
    distinct, which = np.unique(corners[0] + 1j * corners[1], return_inverse=True)
    at_corners = sums_at(question, np.stack([distinct.real, distinct.imag]), with_slopes=False)[0][which.reshape(3, -1)]
    at_centres, slope_x, slope_y = sums_at(question, centres, with_slopes=True)
    dx, dy = corners - centres[:, None]
    return np.vstack([at_corners, at_centres]), at_centres + slope_x * dx + slope_y * dy


def crowds_of(question: Question) -> list[Crowd]:
    terms, sources = question.terms, question.field.sources
    return [
        Crowd(gauge, sources.x[chosen], sources.y[chosen], terms.weight[chosen], terms.addend[chosen])
        for gauge, chosen in terms.by_gauge(sources.term)
    ]


def sums_at(question: Question, sites: Floats, with_slopes: bool) -> Floats:
    """Rows for the loss at each site (2, n) and, if wanted, its slope in x and y."""
    return summed(crowds_of(question), sites, with_slopes, question.objective.share)


def summed(crowds: Sequence[Crowd], sites: Floats, with_slopes: bool, share: float = 1) -> Floats:
    """As `sums_at`, for `share` of the sum and the rest of the largest term."""
    total, largest = np.zeros((3, sites.shape[1])), np.full((3, sites.shape[1]), -np.inf)
    for gauge, *columns in crowds:
        for start in range(0, len(columns[0]), BLOCK):
            x, y, weight, addend = (column[start : start + BLOCK] for column in columns)
            total[0] += addend.sum()
            for first in range(0, sites.shape[1], height := BLOCK // len(x)):
                rows = slice(first, first + height)
                dx, dy = sites[0, rows, None] - x, sites[1, rows, None] - y
                lengths, slopes = _weighed(gauge, dx, dy, weight, with_slopes)
                total[0, rows] += np.einsum("st,t->s", lengths, weight)
                total[1:, rows] += slopes
                if share < 1:
                    at = np.arange(len(lengths)), (lengths * weight + addend).argmax(axis=1)
                    own = np.array([lengths[at], *gauge.slope(dx[at], dy[at])]) * weight[at[1]]
                    own[0] += addend[at[1]]
                    np.copyto(largest[:, rows], own, where=own[0] > largest[0, rows])
    return total if share == 1 else share * total + (1 - share) * largest


def _weighed(gauge: Gauge, dx: Floats, dy: Floats, weight: Floats, with_slopes: bool) -> tuple[Floats, Floats | float]:
    """The lengths, and the weighted sums of their slopes in x and y."""
    if gauge.is_euclidean:
        # In place, which saves a quarter of the time.
        lengths = dx * dx
        lengths += (pull := dy * dy)
        np.sqrt(lengths, out=lengths)
        if not with_slopes:
            return lengths, 0.0
        np.divide(weight, np.add(lengths, 1e-100, out=pull), out=pull)
        return lengths, np.array([np.einsum("st,st->s", pull, own) for own in (dx, dy)])
    if not with_slopes:
        return gauge.length(dx, dy), 0.0
    slope_x, slope_y = gauge.slope(dx, dy)
    return slope_x * dx + slope_y * dy, np.array([np.einsum("st,t->s", own, weight) for own in (slope_x, slope_y)])
