"""Each row's shape, and the coordinate system that they are in."""

from dataclasses import replace

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Shapes
from siteshade.errors import ProblemError
from siteshade.importing.layer import Layer, listed
from siteshade.importing.rows.coordinates import from_columns, from_pairs
from siteshade.importing.rows.fitting import flattened
from siteshade.importing.rows.reading import Rows
from siteshade.importing.systems import is_degrees, off_earth, system_of
from siteshade.importing.tables.spellings import holds_pairs, read_shapes


def placed(rows: Rows) -> tuple[Shapes, str | None]:
    """A row with a fault has no shape."""
    layer, column, named_degrees, cure = rows.layer, rows.choices.wkt, False, "--crs"
    if layer.shapes is not None:
        shapes = layer.shapes
    elif column and not holds_pairs(layer.columns[column]):
        shapes, layer = _from_cells(rows, column)
    else:
        points, named_degrees = from_pairs(rows, column) if column else from_columns(rows)
        shapes = np.asarray(shapely.points(np.nan_to_num(points)))
        cure = "--order or --crs" if column else "--x and --y, or --crs"
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    limits.require_within(len(points), limits.VERTICES, "vertices")
    is_sound = (abs(points) <= limits.MAGNITUDE).all(axis=1)
    rows.blame(owner[~is_sound], "a coordinate is not a finite number within ±1e15.")
    rows.blame(np.flatnonzero(shapely.get_num_coordinates(shapes) == 0), "there is no shape.")

    crs, notices = system_of(layer, points[~np.isin(owner, list(rows.faults))], named_degrees, rows.choices)
    rows.notices += notices
    if is_degrees(crs):
        for at in np.flatnonzero(off_earth(points)):
            spot = f"{points[at, 0]:.9g}, {points[at, 1]:.9g}"
            cause = f"{spot} is no longitude and latitude. If they are swapped or not degrees, set {cure}."
            rows.blame([owner[at]], cause)
    shapes = shapes.copy()
    shapes[list(rows.faults)] = None
    if layer.anchors is None:
        for place in np.flatnonzero(shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT):
            shapes[place] = flattened(shapes[place])
    # A road's heights tell an overpass from a junction.
    is_raised = (shapely.get_coordinate_dimension(shapes) > 2) & (rows.role != "road")
    shapes[is_raised] = shapely.force_2d(shapes[is_raised])
    return shapes, crs


def _from_cells(rows: Rows, column: str) -> tuple[Shapes, Layer]:
    """The shapes, and the layer with the system that they state."""
    shapes, stated, has_geojson = read_shapes(rows.layer.columns[column])
    rows.blame_cells(np.flatnonzero(shapely.is_missing(shapes)), column, "no valid WKT, WKB or GeoJSON")
    codes = [f"EPSG:{code}" for code in sorted(stated)]
    if len(codes) > 1:
        raise ProblemError(f"Its rows are in different coordinate systems: {listed(codes)}. Split the file.")
    return shapes, replace(rows.layer, crs=codes[0] if codes else rows.layer.crs, presumes_degrees=has_geojson)
