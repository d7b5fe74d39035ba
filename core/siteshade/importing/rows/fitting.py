"""Makes shapes suit their role: outlines become areas, blocks become points, and so on."""

import numpy as np
import shapely
from shapely import GeometryType

from siteshade.arrays import Indices, Shapes
from siteshade.errors import ProblemError
from siteshade.geometry.middles import middles
from siteshade.importing.cad.outlines import Fitted, from_plan
from siteshade.importing.choices import Choices
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.shapes import Geometry
from siteshade.text import counted


def fit_to_role(
    shapes: Shapes, plan: tuple[Shapes, Shapes] | None, role: str, choices: Choices, is_widened: bool
) -> Fitted:
    """`plan` is a CAD plan's anchors and bands. `is_widened` says that radii may make areas of points and lines."""
    places: Indices = np.arange(len(shapes))
    notices: list[str] = []
    if plan:
        shapes, places, notices = from_plan(shapes, *plan, role, choices)
    dimensions = shapely.get_dimensions(shapes)
    if IMPORTED_ROLES[role].is_point and dimensions.any():
        notices.append(
            f"Took the middle of {counted((dimensions > 0).sum(), 'shape')}: a {IMPORTED_ROLES[role].noun} is a point."
        )
        shapes = np.where(dimensions > 0, shapely.centroid(shapes), shapes)
    elif role == "demand" and choices.centres and dimensions.any():
        notices.append(f"Took {counted((dimensions > 0).sum(), 'shape')} at the middle.")
        shapes = np.where(dimensions > 0, middles(shapes), shapes)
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


def _enclosed(lines: Shapes) -> tuple[Shapes, list[str]]:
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
