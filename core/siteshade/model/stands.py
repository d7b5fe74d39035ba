"""Sites as Phase I sees them, and the choice of side for those that stand on a wall.

Sites choose their sides together: first so that each serves somebody, then so that the fewest demands are cut off, and
then by the loss.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Point, size_of
from siteshade.fields.field import Field
from siteshade.subdivision.question import Question

MOST_COMBINATIONS = 256
"""Of sides, that are all tried: as for eight sites on walls. Each takes one pass over the terms."""


class Stand(NamedTuple):
    """A site on one side of whatever it touches."""

    site: Point
    distances: Floats
    """By term, to this site alone, as is the next."""
    ruling: Indices
    """The source that the route comes by, or −1. Over whole areas, the triangle that the site stands in."""
    field: Field

    def only(self, term: Indices) -> "Stand":
        return self._replace(distances=self.distances[term], ruling=self.ruling[term])


def sides_of(field: Field, site: Point) -> list[Stand]:
    """One for each triangle that the site touches; none in a barrier."""
    point = np.array(site, float)
    distances, ruling = field.distances(point, field.locate(point))
    return [Stand(site, *rows, field) for rows in zip(distances, ruling, strict=True)]


def built_sides(field: Field, site: Point) -> list[Stand]:
    """A built facility stays where it is, even off the roads."""
    joined = field.joining(np.array(site))
    return [Stand(site, *joined, field)] if joined else sides_of(field, site)


def same_sides(ours: Sequence[Stand], theirs: Sequence[Stand]) -> list[tuple[Sequence[Stand], Sequence[Stand]]]:
    """One site's sides in two fields, in groups that face the same way."""
    if not ours or len(theirs) < 2 or len(_distinct(theirs, touch := ours[0].field.drawing.touch)) == 1:
        return [(ours, theirs)]
    site = np.array(ours[0].site)
    inward = ours[0].field.triangles[ours[0].field.locate(site)].mean(axis=1) - site
    probes = site + inward * np.minimum(1, 1e3 * touch / (np.hypot(*inward.T)[:, None] + touch))
    apart = shapely.distance(shapely.points(probes)[:, None], theirs[0].field.polygons[theirs[0].field.locate(site)])
    return [([own], [theirs[other]]) for own, other in zip(ours, apart.argmin(axis=1), strict=True)]


def nearest_of(stands: Sequence[Stand], count: int) -> tuple[Floats, Indices]:
    """For each of so many terms, the distance to the nearest stand, and its place or −1. The first wins a tie."""
    distances, place = np.full(count, np.inf), np.full(count, -1)
    for number, stand in enumerate(stands):
        is_nearer = stand.distances < distances
        distances[is_nearer], place[is_nearer] = stand.distances[is_nearer], number
    return distances, place


def together(field: Field, stands: Sequence[Stand]) -> Field:
    """A whole field with these sites before its own others. Frames nest, so the widest holds them all."""
    widest = max(
        (field, *(stand.field for stand in stands if stand.field.is_whole)), key=lambda own: size_of(own.frame)
    )
    return widest.beside((*stands, *field.others))


def worst_distances(field: Field) -> Floats:
    """By term, how far a whole field's other sites alone leave the worst-served point."""
    return np.asarray(field.distances(np.zeros(2), np.array([-1]))[0][0])


def best_sides(question: Question, options: Sequence[Sequence[Stand]]) -> list[Stand]:
    """A side for each site, such that together they do best. Among very many on walls, one changes at a time."""
    field = question.field
    options = options if field.is_whole else [_distinct(sides, field.drawing.touch) for sides in options]
    chosen, torn = [sides[0] for sides in options], [k for k, sides in enumerate(options) if len(sides) > 1]
    if not torn:
        return chosen
    settled = [stand for k, stand in enumerate(chosen) if k not in torn]
    fixed = nearest_of(settled, len(question.terms))[0]

    def demerit(sides: Sequence[Stand]) -> tuple[Any, ...]:
        distances = np.minimum(np.min([fixed, *(stand.distances for stand in sides)], axis=0), question.terms.cap)
        if field.is_whole:
            distances = worst_distances(together(field, (*settled, *sides)))
        is_lost = np.isinf(distances)
        unserved = sum(not np.isfinite(stand.distances).any() for stand in sides)
        if not question.objective.needs_all:
            return unserved, question.objective.combine(question.losses(slice(None), distances))
        losses = question.losses(slice(None), np.where(is_lost, 0, distances))
        return unserved, is_lost.sum(), question.objective.combine(losses)

    if math.prod(len(options[k]) for k in torn) <= MOST_COMBINATIONS:
        best = list(min(itertools.product(*(options[k] for k in torn)), key=demerit))
    else:
        best = [chosen[k] for k in torn]
        for place in [*range(len(torn))] * 3:
            best = min(([*best[:place], side, *best[place + 1 :]] for side in options[torn[place]]), key=demerit)
    for k, stand in zip(torn, best, strict=True):
        chosen[k] = stand
    return chosen


def _distinct(sides: Sequence[Stand], touch: float) -> list[Stand]:
    kept: list[Stand] = []
    for stand in sides:
        if not any(np.allclose(stand.distances, other.distances, rtol=1e-12, atol=4 * touch) for other in kept):
            kept.append(stand)
    return kept
