"""Makes shapes suit their role: outlines become areas, blocks become points, and so on."""

import numpy as np
import shapely
from shapely import GeometryType

from siteshade.arrays import Array
from siteshade.errors import ProblemError
from siteshade.importing.choices import Choices
from siteshade.importing.filling import double_wall_thickness, filled
from siteshade.importing.joining import join_ends
from siteshade.problem.specs import counted
from siteshade.shapes import Geometry

Fitted = tuple[Array, Array, list[str]]
"""The shapes, the place of the shape that each came from (-1 if from several), and notices."""


def fit_to_role(shapes: Array, anchors: Array | None, role: str, choices: Choices, is_widened: bool) -> Fitted:
    """`anchors` is given for a CAD plan. `is_widened` says that radii may make areas of points and lines."""
    places, notices = np.arange(len(shapes)), list[str]()
    if anchors is not None:
        shapes, places, notices = _from_plan(shapes, anchors, role, choices)
    dimensions = shapely.get_dimensions(shapes)
    if role == "hospital" and dimensions.any():
        notices.append(f"Took the middle of {counted((dimensions > 0).sum(), 'shape')}: a hospital is a point.")
        shapes = np.where(dimensions > 0, shapely.centroid(shapes), shapes)
    elif role == "barrier" and choices.hollow:
        is_area = np.isin(shapely.get_type_id(shapes), (GeometryType.POLYGON, GeometryType.MULTIPOLYGON))
        shapes = np.where(is_area, shapely.boundary(shapes), shapes)
    elif role in ("feasible", "forbidden") and (dimensions == 1).any() and not is_widened:
        areas, told = _enclosed(shapes[dimensions == 1])
        shapes = np.concatenate([shapes[dimensions != 1], areas])
        places = np.concatenate([places[dimensions != 1], np.full(len(areas), -1)])
        notices += told
    if role == "forbidden" and not is_widened and not (shapely.get_dimensions(shapes) == 2).any():
        raise ProblemError(
            "It encloses no area. To keep the site away from lines or points, set --radius to a column of distances, "
            "or give one distance with --clearance."
        )
    if not len(shapes):
        raise ProblemError("None of its shapes suits this role. A barrier needs lines, and a region closed outlines.")
    return shapes, places, notices


def _from_plan(shapes: Array, anchors: Array, role: str, choices: Choices) -> Fitted:
    notices = []
    if role in ("demand", "hospital") and (is_block := shapely.is_geometry(anchors)).any():
        notices.append(f"Took the insertion point of {counted(is_block.sum(), 'block')}.")
        shapes = np.where(is_block, anchors, shapes)
    shapes, places = shapely.get_parts(shapes, return_index=True)
    is_line = shapely.get_dimensions(shapes) == 1
    shapes[is_line], told = join_ends(shapes[is_line], choices.join)
    notices += told
    if role in ("barrier", "feasible", "forbidden") and not (is_long := shapely.length(shapes) > 0).all():
        notices.append(f"Left out {counted((~is_long).sum(), 'point')}, since a point has no outline.")
        shapes, places = shapes[is_long], places[is_long]

    closed = np.flatnonzero(shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3))
    areas = np.array([shapely.Polygon(line.coords) for line in shapes[closed]], dtype=object)
    is_solid = shapely.is_valid(areas)
    if role == "barrier" and not choices.hollow:
        # An outline with more of the plan inside it is a room, not a column.
        rooms = np.unique(np.flatnonzero(is_solid)[shapely.STRtree(shapes).query(areas[is_solid], "contains")[0]])
        is_solid[rooms] = False
        if is_solid.any():
            notices.append(f"Took {counted(is_solid.sum(), 'empty outline')} as solid. For thin walls, set --hollow.")
    shapes[closed[is_solid]] = areas[is_solid]
    if role == "barrier" and not choices.hollow:
        shapes, places, told = _with_double_walls(shapes, places, choices.fill)
        notices += told
    return shapes, places, notices


def _with_double_walls(shapes: Array, places: Array, fill: bool) -> Fitted:
    lines = np.flatnonzero(shapely.get_dimensions(shapes) == 1)
    if not (thickness := double_wall_thickness(shapes[lines])):
        return shapes, places, []
    if not fill:
        return (
            shapes,
            places,
            ["Its walls are pairs of lines, and a route may run between them. Set --fill to prevent it."],
        )
    solids, is_taken = filled(shapes[lines], thickness)
    kept = np.delete(np.arange(len(shapes)), lines[is_taken])
    notice = f"Made {counted(len(solids), 'solid wall')} of the lines that lie within {thickness:g} of each other."
    return np.concatenate([shapes[kept], solids]), np.concatenate([places[kept], np.full(len(solids), -1)]), [notice]


def _enclosed(lines: Array) -> tuple[Array, list[str]]:
    areas, *unused = shapely.polygonize_full(shapely.get_parts(shapely.union_all(lines)))
    made = shapely.get_parts(areas)
    notices = [f"Made {counted(len(made), 'area')} from {counted(len(lines), 'line')}."]
    if loose := sum(len(shapely.get_parts(kind)) for kind in unused):
        notices.append(f"Left out {counted(loose, 'loose line')}, with nothing enclosed.")
    return made, notices


def flattened(collection: Geometry) -> Geometry:
    """A multi-part shape as the problem file can hold it: no empty parts, and no collection within another."""
    parts = shapely.get_parts(collection)
    while (shapely.get_type_id(parts) >= GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    parts = parts[~shapely.is_empty(parts)]
    dimensions = set(shapely.get_dimensions(parts).tolist())
    if len(dimensions) != 1:
        return shapely.GeometryCollection(list(parts))
    return (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimensions.pop()](parts)
