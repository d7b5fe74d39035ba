"""Shapes as one flat list of vertices, in which vertices can be moved and added without a loop over the shapes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Shapes, cross, run_starts
from siteshade.shapes import Geometry


@dataclass(frozen=True, eq=False)
class Paths:
    """A path is a ring, a line or a lone point. Edge k runs from vertex k to the next; a path's last has no length."""

    shapes: Shapes
    """As they were before any change."""
    points: Floats
    """(vertices, 2)."""
    path: Indices
    """By vertex."""
    owner: Indices
    """The shape of each path."""
    is_ring: Mask
    """By path."""

    @classmethod
    def of(cls, shapes: Shapes) -> "Paths":
        parts, owner = shapes, np.arange(len(shapes))
        while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
            parts, whole = shapely.get_parts(parts, return_index=True)
            owner = owner[whole]
        is_area = shapely.get_dimensions(parts) == 2
        count = 1 + shapely.get_num_interior_rings(parts)
        sizes = np.repeat(shapely.get_num_coordinates(parts), count)
        sizes[np.repeat(count > 1, count)] = shapely.get_num_coordinates(shapely.get_rings(parts[count > 1]))
        path = np.repeat(np.arange(len(sizes)), sizes)
        return cls(shapes, shapely.get_coordinates(shapes), path, np.repeat(owner, count), np.repeat(is_area, count))

    @cached_property
    def following(self) -> Indices:
        """The vertex at the far end of each edge."""
        return np.arange(len(self.path)) + (np.diff(self.path, append=-1) == 0)

    @cached_property
    def ends(self) -> Floats:
        return self.points.take(self.following, axis=0)

    def boxes(self, margin: Floats | float, edge: Indices | slice = slice(None)) -> Shapes:
        """For each edge, a geometry whose bounds are the edge's, grown by the margin."""
        margin, starts, ends = np.reshape(margin, (-1, 1)), self.points[edge], self.ends[edge]
        low, high = np.minimum(starts, ends) - margin, np.maximum(starts, ends) + margin
        return shapely.linestrings(np.stack([low, high], axis=1))

    def feet(self, edge: Indices, vertex: Indices) -> tuple[Floats, Floats]:
        """`offsets` of some vertices from some edges."""
        return offsets(self.points.take(edge, axis=0), self.ends.take(edge, axis=0), self.points.take(vertex, axis=0))

    def nearest(self, edge: Indices, vertex: Indices) -> tuple[Floats, Floats]:
        """How far along some edges the points nearest to some vertices lie, and how far away."""
        along = np.nan_to_num(self.feet(edge, vertex)[0]).clip(0, 1)
        return along, np.hypot(*(self.at(edge, along) - self.points[vertex]).T)

    def at(self, edge: Indices, along: Floats) -> Floats:
        return self.points[edge] + along[:, None] * (self.ends[edge] - self.points[edge])

    def moved(self, points: Floats) -> "Paths":
        return replace(self, points=points)

    def split(self, edge: Indices, along: Floats | Indices, points: Floats) -> "Paths":
        """With the points put into the edges, in the order of `along`, and each once."""
        order = np.lexsort((along, edge))
        order = order[run_starts(edge[order], *points[order].T)]
        edge = edge[order]
        return replace(
            self,
            points=np.insert(self.points, edge + 1, points[order], axis=0),
            path=np.insert(self.path, edge + 1, self.path[edge]),
        )

    def rebuilt(self) -> Shapes:
        """The shapes with the present vertices. One that is unchanged is the same object."""
        shapes, points, owner = self.shapes.copy(), self.points.copy(), self.owner[self.path]
        firsts = run_starts(self.path)
        lasts = np.append(firsts, len(points))[1:] - 1
        is_ring = self.is_ring[self.path[firsts]]
        points[lasts[is_ring]] = points[firsts[is_ring]]

        is_longer = np.bincount(owner, minlength=len(shapes)) != shapely.get_num_coordinates(shapes)
        kept = np.flatnonzero(~is_longer[owner])
        is_moved = np.zeros(len(shapes), bool)
        is_moved[owner[kept[(points[kept] != shapely.get_coordinates(shapes[~is_longer])).any(axis=1)]]] = True
        shapes[is_moved] = shapely.set_coordinates(shapes[is_moved], points[is_moved[owner]])

        longer = is_longer[owner[firsts]]
        runs = (points[first : last + 1] for first, last in zip(firsts[longer], lasts[longer], strict=True))
        for index in np.flatnonzero(is_longer):
            shapes[index] = _shaped_like(shapes[index], runs)
        return shapes


def offsets(starts: Floats, ends: Floats, points: Floats) -> tuple[Floats, Floats]:
    """How far along its edge each point lies, from 0 to 1, and how far to the left of it. NaN for no edge."""
    steps, spokes = ends - starts, points - starts
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    with np.errstate(divide="ignore", invalid="ignore"):
        along = (spokes[:, 0] * steps[:, 0] + spokes[:, 1] * steps[:, 1]) / lengths / lengths
        return along, cross(steps, spokes) / lengths


def _shaped_like(shape: Geometry, runs: Iterator[Floats]) -> Geometry:
    if shape.is_empty:
        return shape
    if hasattr(shape, "geoms"):
        return type(shape)([_shaped_like(part, runs) for part in shape.geoms])
    if isinstance(shape, shapely.Polygon):
        return shapely.Polygon(next(runs), [next(runs) for _ in range(shapely.get_num_interior_rings(shape))])
    return type(shape)(next(runs))
