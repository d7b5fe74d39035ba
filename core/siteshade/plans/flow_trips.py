"""Every flow's trip, for sites that stand at given places.

A flow between two sites spreads from one of them, so each placement takes a Phase I. A site on a wall is tried on each
of its sides.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Mask, Point, box_of
from siteshade.fields.field import Field
from siteshade.layout.sides import sides_at
from siteshade.model.linked import FlowTrips, LinkedModel, Trip, lengths_of
from siteshade.model.stands import Stand

MOST_COMBINATIONS = 32
"""Each takes a Phase I of its own. Past this, sites change sides one at a time, or together if they coincide."""


class Placement(NamedTuple):
    stands: tuple[Stand, ...]
    sides: tuple[Point, ...]
    """A point on each site's side: the site itself, unless it is on a wall."""
    trips: FlowTrips


def placement_at(model: LinkedModel, sites: Sequence[Point], absent: int | None = None) -> Placement:
    """Sites on walls take the sides that are best together, leaving aside the flows of one that is `absent`."""
    options = [sides_at(model.layout.barriers, site, model.drawing.touch) for site in sites]
    is_buried = np.array([not sides for sides in options] + [False])
    options = [sides or [site] for sides, site in zip(options, sites, strict=True)]
    is_counted = ~(model.links.site == absent).any(axis=1)

    def demerit(found: Placement) -> tuple[int, float]:
        losses = (model.links.weight * lengths_of(found.trips))[is_counted]
        return int(np.isinf(losses).sum()), float(model.objective.combine(np.append(losses[losses < np.inf], 0)))

    def best_of(choices: Sequence[Sequence[Point]]) -> Placement:
        return min((_on_sides(model, sites, sides, is_buried) for sides in choices), key=demerit)

    if math.prod(map(len, options)) <= MOST_COMBINATIONS:
        return best_of(list(itertools.product(*options)))
    best = best_of([[sides[0] for sides in options]])
    for index in [index for index, sides in enumerate(options) if len(sides) > 1] * 2:
        movers = {(index,), tuple(other for other, site in enumerate(sites) if site == sites[index])}
        moves = itertools.product(sorted(movers), options[index])
        best = best_of([[side if k in group else own for k, own in enumerate(best.sides)] for group, side in moves])
    return best


def _on_sides(model: LinkedModel, sites: Sequence[Point], sides: Sequence[Point], is_buried: Mask) -> Placement:
    links = model.links
    is_open = ~is_buried[links.site].max(axis=1)
    terms = model.terms_from(sides, model.end, ~links.is_inner | is_open)
    field = model.field_of(terms, box_of(np.array(sides)))
    stands = tuple(stand_on(field, site, side) for site, side in zip(sites, sides, strict=True))
    reader = links.site[np.arange(len(links)), 1 - model.end].tolist()
    trips = (
        fixed or (Trip(stands[site], bool(end)) if is_measured else None)
        for fixed, site, end, is_measured in zip(model.trips, reader, model.end, is_open, strict=True)
    )
    return Placement(stands, tuple(sides), tuple(trips))


def stand_on(field: Field, site: Point, side: Point) -> Stand:
    if not len(triangles := field.locate(np.array(side))):
        return Stand(site, np.full(len(field.terms), np.inf), np.full(len(field.terms), -1), field)
    distances, ruling = field.distances(np.array(site, float), triangles)
    best = distances.argmin(axis=0), np.arange(len(field.terms))
    return Stand(site, distances[best], ruling[best], field)


def side_of(model: LinkedModel, stand: Stand) -> Point:
    """The point on a stand's side, told by its distances."""

    def misfit(side: Point) -> float:
        theirs, ours = (np.minimum(one.distances, 1e100) for one in (stand_on(stand.field, stand.site, side), stand))
        return float(abs(theirs - ours).sum())

    sides = sides_at(model.layout.barriers, stand.site, model.drawing.touch) or [stand.site]
    return sides[0] if len(sides) == 1 else min(sides, key=misfit)
