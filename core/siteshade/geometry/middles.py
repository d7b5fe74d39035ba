"""The point that stands for a line or an area."""

import numpy as np
import shapely
from shapely import GeometryType

from siteshade.arrays import Shapes
from siteshade.shapes import Geometry, parts_of


def middles(shapes: Shapes) -> Shapes:
    """A point on each shape: halfway along a line, and an area's centre of gravity.

    Where that lies outside the area, as for a crescent or a group of islands, a point of the largest part stands in.
    """
    shapes = shapes.copy()
    for place in np.flatnonzero(shapely.get_type_id(shapes) == GeometryType.GEOMETRYCOLLECTION):
        shapes[place] = _highest(shapes[place])
    found, dimensions = shapely.centroid(shapes), shapely.get_dimensions(shapes)
    is_line = (dimensions == 1) & (shapely.length(shapes) > 0)
    found[is_line] = shapely.line_interpolate_point(shapely.line_merge(shapes[is_line]), 0.5, normalized=True)
    is_crossed = (dimensions == 2) & ~shapely.is_valid(shapes)
    shapes[is_crossed] = shapely.make_valid(shapes[is_crossed], method="structure")
    found[is_crossed] = shapely.centroid(shapes[is_crossed])
    for place in np.flatnonzero((dimensions == 2) & ~shapely.intersects(shapes, found)):
        largest = max(shapely.get_parts(shapes[place]), key=shapely.area)
        found[place] = largest.centroid if largest.contains(largest.centroid) else largest.point_on_surface()
    return found


def _highest(collection: Geometry) -> Geometry:
    """The parts of the highest dimension."""
    dimension = int(shapely.get_dimensions(collection))
    return (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension](
        parts_of(collection, dimension)
    )
