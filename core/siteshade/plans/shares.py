"""How a plan's sites share whole lines and areas, from points that are spread evenly over them.

Each piece gets points in proportion to its size, and each point goes to its nearest site. The longest trips are not
sampled: they are the field's own peaks.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, spans
from siteshade.errors import unwatched
from siteshade.fields.whole.field import WholeField
from siteshade.model.assignment import NOBODY, to_others, together
from siteshade.model.model import Model
from siteshade.model.stands import Stand

POINTS = 1_500
"""Enough to have a site's share right to about 1 % of the demand."""
GOLDEN = (5**0.5 - 1) / 2
"""Its multiples spread evenly over 0…1, however many are taken."""


class Strewn(NamedTuple):
    """By point. The peaks of the distance are among them, with no weight, once for each site that ties there."""

    term: Indices
    weight: Floats
    site: Indices
    distance: Floats


def shares_of(model: Model, stands: Sequence[Stand]) -> list[tuple[int, float, float, float]]:
    """As `Service` has them. The weight and the mean are estimates, so they are given to two digits."""
    field, rows = cast(WholeField, together(model.field, stands)), []
    term, weight, site, distance = _strewn(model, field)
    for index in range(len(field.others)):
        own = site == index
        total, longest = float(weight[own].sum()), float(distance[own].max()) if own.any() else math.nan
        mean = float(weight[own] @ distance[own]) / total if total else longest
        rows.append((len(np.unique(term[own])), float(f"{total:.2g}"), min(float(f"{mean:.2g}"), longest), longest))
    return rows


def _strewn(model: Model, field: WholeField) -> Strewn:
    """`field` holds all the sites, and they are numbered from 0 in its order. A point that none reaches has −1."""
    cut, terms = field.cut, model.terms
    sides = cut.corners[:, 1:] - cut.corners[:, :1]
    area, amount = cut.areas, cut.amounts
    share = amount / np.bincount(cut.term, amount)[cut.term]
    count = np.ceil(share * POINTS / len(terms)).astype(int)
    piece, number = np.repeat(np.arange(len(count)), count), spans(0 * count, count) + 0.5
    out, across = (number / count[piece]) ** np.where(area[piece] > 0, 0.5, 1), number * GOLDEN % 1
    steps = sides[piece, 0] + across[:, None] * (sides[piece, 1] - sides[piece, 0])
    term, points = cut.term[piece], shapely.points(cut.corners[piece, 0] + out[:, None] * steps)
    layout = model.layout.of_points(replace(terms.take(term), shape=points))
    sample = to_others(WholeField(layout, field.frame, field, unwatched).beside(field.others))

    plain = replace(terms, weight=np.ones(len(terms)), addend=np.zeros(len(terms)))
    peaks = field.peaks(plain, np.zeros(2), -1, np.inf, 1e-5 * model.drawing.extent * terms.steepest)
    peak, way = np.nonzero(peaks.share > 0)
    return Strewn(
        np.append(term, cut.term[peaks.piece[peak]]),
        np.append(terms.weight[term] * share[piece] / count[piece], np.zeros(len(peak))),
        np.append(sample.server, np.maximum(peaks.server[peak, way] - 1, NOBODY)),
        np.append(sample.distances, peaks.loss[peak]),
    )
