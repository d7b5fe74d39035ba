"""Sites as Phase I sees them: one that touches a wall stands on one side of it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Point
from siteshade.fields.field import Field
from siteshade.tolerances import BLUR, SAME_WAY, STEP_OFF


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
    if not ours or len(theirs) < 2 or len(distinct_sides(theirs, touch := ours[0].field.drawing.touch)) == 1:
        return [(ours, theirs)]
    site = np.array(ours[0].site)
    inward = ours[0].field.triangles[ours[0].field.locate(site)].mean(axis=1) - site
    probes = site + inward * np.minimum(1, STEP_OFF * touch / (np.hypot(*inward.T)[:, None] + touch))
    apart = shapely.distance(shapely.points(probes)[:, None], theirs[0].field.polygons[theirs[0].field.locate(site)])
    return [([own], [theirs[other]]) for own, other in zip(ours, apart.argmin(axis=1), strict=True)]


def distinct_sides(sides: Sequence[Stand], touch: float) -> list[Stand]:
    kept: list[Stand] = []
    for stand in sides:
        if not any(np.allclose(stand.distances, other.distances, rtol=SAME_WAY, atol=BLUR * touch) for other in kept):
            kept.append(stand)
    return kept
