"""Doors with a width. Each is a rectangular passage that reaches right through its wall."""

import numpy as np
import shapely

from siteshade.arrays import Floats, Point, cross
from siteshade.editing.walls.fabric import ASKEW, fabric_of
from siteshade.editing.walls.openings import FEWEST, Opening, openings_in
from siteshade.errors import ProblemError
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import places
from siteshade.shapes import Geometry, parts_of, segments_of
from siteshade.tolerances import BLUR

JUT = 0.08
"""How far a door stands out of each face, as a share of its width, so that it cuts cleanly and can be picked."""
ROOMY = 3
"""A new door is at least this many route clearances wide. It takes two just to fit."""


def usual_width(drawing: Drawing) -> float:
    """That of the plan's own inner doors. Elsewhere a door needs none, unless routes keep a clearance."""
    widths = sorted(opening.width for opening in openings_in(drawing) if not opening.is_outer)
    usual = widths[len(widths) // 2] if len(widths) >= FEWEST else 0.0
    return float(f"{max(usual, ROOMY * (drawing.problem.route_clearance or 0)):.3g}")


def opening_at(drawing: Drawing, at: Point, reach: float) -> Opening | None:
    """One that is open, and nearer than any barrier."""
    point, found = shapely.Point(at), [opening for opening in openings_in(drawing) if opening.kind != "window"]
    if not found:
        return None
    apart = shapely.distance([opening.shape for opening in found], point)
    is_meant = apart.min() < min(reach, shapely.distance(drawing.of("barrier"), point).min())
    return found[apart.argmin()] if is_meant else None


def doorway_in(opening: Opening, width: float) -> Geometry:
    along = (opening.span[1] - opening.span[0]) / opening.width
    return _rectangle(np.array(opening.place), along, cross(along, opening.corners - opening.place), width)


def doorway_at(drawing: Drawing, at: Point, reach: float, width: float, level: Point | None = None) -> Geometry | None:
    """Through the nearest wall, if one is within reach; and level with another point, if that is given."""
    point, fabric = shapely.Point(at), fabric_of(drawing)
    depth = max(fabric.thickest if fabric else 3 * reach, drawing.touch)
    near = drawing.tree.query(point, "dwithin", reach + depth).tolist()
    barriers = drawing.shapes[[k for k in near if drawing.problem.features[k].role == "barrier"]]
    if not shapely.dwithin(barriers, point, reach).any():
        return None
    lines = shapely.linestrings(edges := segments_of(barriers)[0])
    # The end of a wall is an edge too, but no door goes through that.
    is_end = shapely.length(lines) <= (fabric.thickest if fabric else 0)
    start, end = edges[edge := (shapely.distance(lines, point) + np.where(is_end, depth, 0)).argmin()]
    foot = shapely.get_coordinates(shapely.shortest_line(lines[edge], shapely.Point(level or at)))[0]
    along = (end - start) / np.hypot(*(end - start))
    across = depth * np.array([-along[1], along[0]])
    probe = shapely.LineString([foot - across, foot + across])
    is_face = abs(cross(along, edges[:, 1] - edges[:, 0])) < 0.5 * shapely.length(lines)
    faces = shapely.get_coordinates(shapely.intersection(lines[is_face], probe))
    offsets = np.append(cross(along, faces - foot), 0)
    is_solid = shapely.dwithin(parts_of(barriers, 2), shapely.Point(foot), drawing.touch).any()
    return None if is_solid and np.ptp(offsets) <= drawing.touch else _rectangle(foot, along, offsets, width)


def _rectangle(middle: Floats, along: Floats, offsets: Floats, width: float) -> Geometry:
    across, low, high = np.array([-along[1], along[0]]), offsets.min() - JUT * width, offsets.max() + JUT * width
    corners = np.array([(-width / 2, low), (width / 2, low), (width / 2, high), (-width / 2, high)])
    return shapely.Polygon(middle + corners @ [along, across])


def _axis(drawing: Drawing, passage: int) -> Floats | None:
    """The side of a rectangular passage that runs along its wall."""
    shape = drawing.outlines[passage]
    if shape.geom_type != "Polygon" or len(corners := shapely.get_coordinates(shape)) != 5:
        return None
    sides = np.diff(corners[:3], axis=0)
    near = np.intersect1d(drawing.tree.query(shape), places(drawing.problem, "barrier"))
    cut = segments_of(shapely.intersection(shapely.linestrings(segments_of(drawing.shapes[near])[0]), shape))[0]
    if not len(cut) or abs(abs(cross(*sides)) / shape.area - 1) > ASKEW:
        return None
    return sides[(abs((cut[:, 1] - cut[:, 0]) @ sides.T).sum(axis=0) / np.hypot(*sides.T)).argmax()]


def width_of(drawing: Drawing, passage: int) -> float | None:
    """0 for a point; None for an area that is no doorway."""
    if drawing.problem.features[passage].properties.get("radius"):
        return None
    if shapely.get_dimensions(drawing.outlines[passage]) == 0:
        return 0.0
    return None if (axis := _axis(drawing, passage)) is None else float(f"{np.hypot(*axis):.7g}")


def with_width(drawing: Drawing, passage: int, width: float) -> Geometry:
    """The door about the same middle, in the file's coordinates."""
    if not 0 < width <= 1e15:
        raise ProblemError("A door's width must be above 0.")
    shape, middle = drawing.outlines[passage], np.array(drawing.outlines[passage].centroid.coords[0])
    if (axis := _axis(drawing, passage)) is not None:
        growth = np.outer(axis, axis) * (width / np.hypot(*axis) - 1) / (axis @ axis)
        door = shapely.transform(shape, lambda points: points + (points - middle) @ growth)
    else:
        x, y = shapely.get_coordinates(shape)[0].tolist()
        door = doorway_at(drawing, (x, y), max(shape.convex_hull.length, BLUR * drawing.touch), width)
    if door is None:
        raise ProblemError("This door lies on no wall. Move it onto one first.")
    return drawing.plane.shapes_to_file(door)
