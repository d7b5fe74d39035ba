"""The shapes of ways and relations, as far as the file has their nodes. None stands for one that it lacks."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from siteshade.arrays import Mask, Shapes
from siteshade.importing.osm.elements import Relation, Way
from siteshade.shapes import Geometry, parts_of


def is_whole(way: Way) -> bool:
    return len(way.points) > 1 and not np.isnan(way.points[:, 0].sum())


def line_of(way: Way, with_nodes: bool = False) -> Geometry | None:
    """It has a gap where a node is missing. `with_nodes`, each vertex has its node's number as its height."""
    points = np.column_stack([way.points, np.array(way.nodes, float)]) if with_nodes else way.points
    runs = [points] if is_whole(way) else np.split(points, np.flatnonzero(np.isnan(points[:, 0])))
    runs = [run[~np.isnan(run[:, 0])] for run in runs]
    lines = [shapely.linestrings(run) for run in runs if len(run) > 1 and (run[:, :2] != run[0, :2]).any()]
    return shapely.MultiLineString(lines) if len(lines) > 1 else lines[0] if lines else None


def areas_of(ways: Sequence[Way]) -> tuple[Shapes, Mask]:
    """And which lack some nodes. A way that is given by its middle is a point."""
    shapes = np.full(len(ways), None)
    if not len(ways):
        return shapes, np.zeros(0, bool)
    sizes = np.array([len(way.points) for way in ways])
    points, owner = np.concatenate([way.points for way in ways]), np.repeat(np.arange(len(ways)), sizes)
    is_cut = np.bincount(owner, np.isnan(points[:, 0]), len(ways)) > 0
    is_ring = (sizes >= 4) & ~is_cut
    last = np.cumsum(sizes)[is_ring] - 1
    is_ring[is_ring] = (points[last] == points[last + 1 - sizes[is_ring]]).all(axis=1)
    if is_ring.any():
        ring = (np.cumsum(is_ring) - 1)[owner]
        shapes[is_ring] = shapely.polygons(shapely.linearrings(points[is_ring[owner]], indices=ring[is_ring[owner]]))
    for place in np.flatnonzero(~is_ring).tolist():
        shapes[place] = _odd_area(ways[place])
    is_point = shapely.get_dimensions(shapes) == 0
    return np.where((shapely.length(shapes) > 0) | is_point, shapes, np.array(None)), is_cut & ~is_point


def _odd_area(way: Way) -> Geometry | None:
    if way.middle and not is_whole(way):
        return shapely.Point(way.middle)
    if is_whole(way) and "building" not in way.tags:
        return line_of(way)
    known = way.points[~np.isnan(way.points[:, 0])]
    # What the edge of an extract leaves of an outline is closed by a straight line.
    return shapely.Polygon(known) if len(np.unique(known, axis=0)) >= 3 else None


def area_of_relation(relation: Relation, members: Mapping[int, Way]) -> Geometry | None:
    """The rings of a multipolygon make its areas and holes. Any other relation covers the hull of its members."""
    lines = [line_of(members[number]) for number in dict.fromkeys(relation.ways) if number in members]
    lines = [line for line in lines if line is not None]
    if relation.tags.get("type") in ("multipolygon", "boundary"):
        if lines and not (area := shapely.build_area(shapely.union_all(lines))).is_empty:
            parts = parts_of(area, 2)
            return parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))
        return shapely.Point(relation.points[0]) if len(relation.points) == 1 else None
    hull = shapely.GeometryCollection([*lines, *map(shapely.Point, relation.points)]).convex_hull
    return None if hull.is_empty else hull
