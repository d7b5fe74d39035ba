"""What Phase I leaves behind, whichever way it was worked out."""

from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Array, Box, run_argmin, run_owners, run_starts, spans
from siteshade.fields.sources import Sources
from siteshade.problem.layout import Layout
from siteshade.shapes import Geometry


class Field:
    """Barrier-free triangles that tile the frame, and for each triangle and term the sources that can rule there.

    `first`, `count`, `near` and `far` are (triangles, terms): where the sources begin, how many there are
    (0 if there is no way), and rough limits on the distance.
    """

    triangles: Array
    sources: Sources
    first: Array
    count: Array
    near: Array
    far: Array

    def __init__(self, layout: Layout, frame: Box) -> None:
        self.layout, self.frame, self.terms = layout, frame, layout.terms

    def trail(self, source: int) -> Array:
        """The bends of the route from the demand to a source, without the source's own place."""
        return np.empty((0, 2))

    @cached_property
    def polygons(self) -> Array:
        return shapely.polygons(self.triangles)

    @cached_property
    def tree(self) -> Geometry:
        return shapely.STRtree(self.polygons)

    def locate(self, site: Array) -> Array:
        """The triangles that a site touches: on a wall, those of both sides."""
        return np.sort(self.tree.query(shapely.Point(site), "dwithin", self.layout.drawing.touch))

    def distances(self, site: Array, triangles: Array) -> tuple[Array, Array]:
        """Each term's distance to a site as seen in each triangle, and the source that gives it, or inf and −1."""
        count = self.count[triangles]
        side = np.repeat(np.arange(len(triangles)), count.sum(axis=1))
        source = spans(self.first[triangles].ravel(), count.ravel())
        distances = np.full((len(triangles), len(self.terms)), np.inf)
        ruling = np.full(distances.shape, -1)
        if len(source):
            x, y = (np.full((1, len(source)), coordinate) for coordinate in site)
            reading = self.sources.read(self.terms, source, x, y, 2 * self.layout.drawing.touch)
            seen = (
                reading.distance[0] if reading.holds is None else np.where(reading.holds, reading.distance, np.inf)[0]
            )
            term = self.sources.term[source]
            starts = run_starts(side, term)
            best = run_argmin(seen, starts, run_owners(starts, len(source)))
            distances[side[best], term[best]], ruling[side[best], term[best]] = seen[best], source[best]
        return distances, ruling

    def route(self, source: int, site: Array) -> Array:
        """The shortest way from the demand to a site where this source rules."""
        return np.vstack([self.trail(source), self.sources.foot(self.terms, source, site), site])


def halves(x0: Array, y0: Array, x1: Array, y1: Array) -> Array:
    """Rectangles as two anticlockwise triangles each."""
    return np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y0], [x1, y1], [x0, y1]]).transpose(2, 0, 1).reshape(-1, 3, 2)
