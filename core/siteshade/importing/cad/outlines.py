"""What a plan's lines and blocks stand for in each role: walls, solids or points."""

import numpy as np
import shapely

from siteshade.arrays import Indices, Mask, Shapes
from siteshade.editing.walls.filling import double_wall_thickness, filled
from siteshade.importing.cad.curves import SAG
from siteshade.importing.cad.joining import join_ends
from siteshade.importing.choices import Choices
from siteshade.importing.roles import SPOTS
from siteshade.text import counted

Fitted = tuple[Shapes, Indices, list[str]]
"""The shapes, the place of the shape that each came from (-1 if from several), and notices."""


def from_plan(shapes: Shapes, anchors: Shapes, bands: Shapes, role: str, choices: Choices) -> Fitted:
    """Each row has its lines and hatches, and may have an insertion point and the bands of its wide lines."""
    notices = []
    if role in SPOTS and (is_block := shapely.is_geometry(anchors)).any():
        notices.append(f"Took the insertion point of {counted(is_block.sum(), 'block')}.")
        shapes, bands = np.where(is_block, anchors, shapes), np.where(is_block, np.array(None), bands)
    shapes, places = shapely.get_parts(shapes, return_index=True)
    is_line = shapely.get_dimensions(shapes) == 1
    assert not isinstance(choices.join, str), "`read_rows` has converted it."
    shapes[is_line], told = join_ends(shapes[is_line], choices.join)
    notices += told
    if role in ("barrier", "feasible", "forbidden") and not (is_long := shapely.length(shapes) > 0).all():
        notices.append(f"Left out {counted((~is_long).sum(), 'point')}, since a point has no outline.")
        shapes, places = shapes[is_long], places[is_long]

    makes_solids = role == "barrier" and not choices.hollow
    if makes_solids and (count := (shapely.get_dimensions(shapes) == 2).sum()):
        notices.append(f"Took {counted(count, 'hatched area')} as solid. For thin walls, set --hollow.")
    is_edging = _edges_a_hatch(shapes)
    shapes, told = _with_areas(shapes, ~is_edging, makes_solids)
    notices += told
    shapes, places, is_spare = _with_bands(shapes, places, bands, role)
    # The hatch says all that its outline does, but a barrier's may be what another line ends on.
    is_spare[np.flatnonzero(is_edging)] |= _is_covered(shapes[np.flatnonzero(is_edging)], shapes) | (role != "barrier")
    shapes, places = shapes[~is_spare], places[~is_spare]
    if makes_solids:
        shapes, places, told = _with_double_walls(shapes, places, choices.fill)
        notices += told
    return shapes, places, notices


def _edges_a_hatch(shapes: Shapes) -> Mask:
    """Which are lines that run along the outlines of hatches, as nearly as two tracings of one curve do."""
    dimensions, is_edging = shapely.get_dimensions(shapes), np.zeros(len(shapes), bool)
    if (dimensions == 2).any():
        rims = shapely.boundary(shapes[dimensions == 2])
        reach = SAG * np.ptp(shapely.bounds(rims).reshape(-1, 2, 2), axis=1).max(axis=1)
        is_edging[shapely.STRtree(shapes).query(shapely.buffer(rims, reach, quad_segs=2), "covers")[1]] = True
    return is_edging & (dimensions == 1)


def _is_covered(lines: Shapes, shapes: Shapes) -> Mask:
    areas = shapes[shapely.get_dimensions(shapes) == 2]
    return np.isin(np.arange(len(lines)), shapely.STRtree(areas).query(lines, "covered_by")[0])


def _with_areas(shapes: Shapes, may_fill: Mask, are_solids: bool) -> tuple[Shapes, list[str]]:
    """Closed outlines become areas."""
    closed = np.flatnonzero(may_fill & shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3))
    areas = np.array([shapely.Polygon(line.coords) for line in shapes[closed]], dtype=object)
    is_solid, notices = shapely.is_valid(areas), []
    if are_solids:
        # An outline with more of the plan inside it is a room, not a column.
        rooms = np.unique(np.flatnonzero(is_solid)[shapely.STRtree(shapes).query(areas[is_solid], "contains")[0]])
        is_solid[rooms] = False
        if is_solid.any():
            notices.append(f"Took {counted(is_solid.sum(), 'empty outline')} as solid. For thin walls, set --hollow.")
    shapes = shapes.copy()
    shapes[closed[is_solid]] = areas[is_solid]
    return shapes, notices


def _with_bands(shapes: Shapes, places: Indices, bands: Shapes, role: str) -> tuple[Shapes, Indices, Mask]:
    """The shapes with the bands of wide lines after them, their places, and which shapes the bands stand in for.

    Round a feasible region or a demand, a wide line is just a bold border.
    """
    is_wide = shapely.is_geometry(bands)[places]
    is_line = shapely.get_dimensions(shapes) == 1
    is_spare = is_wide & is_line
    if role != "barrier" and is_spare.any():
        faces = shapely.union_all(shapely.polygonize(shapely.get_parts(shapely.union_all(shapes[is_line]))))
        is_spare &= ~shapely.relate_pattern(shapes, faces, "*1*******") | (role in SPOTS)
    if role not in ("barrier", "forbidden"):
        bands = np.where(np.isin(np.arange(len(bands)), places[is_spare]), bands, np.array(None))
    added, origins = shapely.get_parts(bands, return_index=True)
    # A line that was joined to another, or is thin in part, reaches out of its band by more than rounding.
    hair = 1e-9 * shapely.length(added)
    is_spare[is_spare] = _is_covered(shapes[is_spare], shapely.buffer(added, hair, join_style="mitre"))
    return np.r_[shapes, added], np.r_[places, origins], np.r_[is_spare, np.zeros(len(added), bool)]


def _with_double_walls(shapes: Shapes, places: Indices, fill: bool) -> Fitted:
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
