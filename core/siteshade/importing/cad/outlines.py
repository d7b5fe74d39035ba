"""What a plan's lines and blocks stand for in each role: walls, solids or points."""

import numpy as np
import shapely

from siteshade.arrays import Array
from siteshade.importing.cad.filling import double_wall_thickness, filled
from siteshade.importing.cad.joining import join_ends
from siteshade.importing.choices import Choices
from siteshade.problem.specs import counted

Fitted = tuple[Array, Array, list[str]]
"""The shapes, the place of the shape that each came from (-1 if from several), and notices."""


def from_plan(shapes: Array, anchors: Array, role: str, choices: Choices) -> Fitted:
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
