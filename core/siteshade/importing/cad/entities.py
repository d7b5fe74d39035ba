"""The shapes of one entity of a drawing. They keep their height, since a block may yet be tilted."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Floats, Shapes
from siteshade.importing.cad import areas, curves
from siteshade.shapes import Geometry

Traced = tuple[Sequence[Geometry], Sequence[Geometry]]
"""Points, lines and hatched polygons; then the polygons that the lines cover by their width."""

_KINDS = {"POINT", "LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE", "MLINE"}
_FACES = {"SOLID", "TRACE", "3DFACE"}
_HATCHES = {"HATCH", "MPOLYGON"}
_CONTROL_FRAME = 16


def has_outline(entity: Any) -> bool:
    kind = entity.dxftype()
    if kind == "POLYLINE":
        return not (entity.is_polygon_mesh or entity.is_poly_face_mesh)
    return kind in _KINDS or kind in _FACES or kind in _HATCHES


def trace(entity: Any) -> Traced:
    """For an entity that has an outline. A damaged one may raise any exception."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "POINT":
        return [shapely.points(_sound([dxf.location.xyz])[0])], ()
    if kind in _HATCHES:
        offset = dxf.offset_vector if kind == "MPOLYGON" else (0, 0)
        return moved(areas.hatched(entity), _from_own_plane(entity, (*tuple(offset)[:2], dxf.elevation.z))), ()
    if kind == "MLINE":
        return [shape for part in entity.virtual_entities() for shape in trace(part)[0]], ()
    if kind == "LWPOLYLINE" or (kind == "POLYLINE" and entity.is_2d_polyline):
        return _flat_polyline(entity)
    return _lines(_points(entity)), ()


def moved(shapes: Sequence[Geometry] | Shapes, matrix: Floats) -> list[Geometry]:
    """`matrix` (4, 4) has the images of the three axes, and of the origin, as its rows."""
    if not len(shapes):
        return []
    raised = shapely.force_3d(np.array(shapes, dtype=object))
    points = shapely.get_coordinates(raised, include_z=True)
    # Clipping gives no height to some of the corners that it makes.
    points[:, 2] = np.nan_to_num(points[:, 2])
    return list(shapely.set_coordinates(raised, _sound(points @ matrix[:3, :3] + matrix[3, :3])))


def _sound(points: Any) -> Floats:
    points = np.array(points, float)
    if not (abs(points) <= limits.MAGNITUDE).all():
        raise ValueError("it has a number that is not finite, or not within ±1e15")
    return points


def _lines(points: Any) -> list[Geometry]:
    points = _sound(points)
    return [shapely.linestrings(points)] if (points[1:] != points[:-1]).any() else []


def _from_own_plane(entity: Any, origin: Any) -> Floats:
    plane = entity.ocs()
    return np.array([(*row.xyz, 0) for row in (plane.ux, plane.uy, plane.uz, plane.to_wcs(origin))])


def _points(entity: Any) -> Any:
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return [dxf.start.xyz, dxf.end.xyz]
    if kind in ("ARC", "CIRCLE"):
        across, up, _, centre = _from_own_plane(entity, dxf.center)[:, :3]
        start, end = map(math.radians, _sound((dxf.start_angle, dxf.end_angle) if kind == "ARC" else (0, 360)))
        return curves.elliptic(centre, abs(dxf.radius) * across, abs(dxf.radius) * up, start, end)
    if kind == "ELLIPSE":
        angles = _sound((dxf.start_param, dxf.end_param))
        return curves.elliptic(dxf.center.xyz, dxf.major_axis.xyz, entity.minor_axis.xyz, *angles)
    if kind == "SPLINE":
        tangents = dxf.get("start_tangent"), dxf.get("end_tangent")
        return curves.spline(entity, dxf.degree, entity.knots, entity.closed, tangents)
    if kind in _FACES:
        return [vertex.xyz for vertex in entity.wcs_vertices(close=True)]
    points = [vertex.dxf.location.xyz for vertex in _drawn_vertices(entity)]
    return points + points[: entity.is_closed]


def _drawn_vertices(polyline: Any) -> list[Any]:
    """One that was fitted to a spline also holds the spline's control frame."""
    drawn = [vertex for vertex in polyline.vertices if not vertex.dxf.flags & _CONTROL_FRAME]
    if polyline.vertices and not drawn:
        raise ValueError("it has a control frame but no curve")
    return drawn


def _flat_polyline(entity: Any) -> Traced:
    dxf = entity.dxf
    if entity.dxftype() == "LWPOLYLINE":
        rows, height = _sound(entity.get_points("xybse")).reshape(-1, 5), dxf.elevation
        if dxf.const_width:
            rows[:, 3:] = _sound(dxf.const_width)
    else:
        usual = {"start_width": dxf.default_start_width, "end_width": dxf.default_end_width}
        stated = [vertex.dxf for vertex in _drawn_vertices(entity)]
        rows = _sound([(*at.location.vec2, at.bulge, *(at.get(*own) for own in usual.items())) for at in stated])
        height = dxf.elevation.z
    if len(rows) < 2:
        return (), ()
    matrix, segments = _from_own_plane(entity, (0, 0, height)), curves.segments(rows[:, :3], entity.is_closed)
    band = areas.band(segments, abs(rows[:, 3:])) if rows[:, 3:].any() else ()
    return _lines(curves.chained(segments) @ matrix[:2, :3] + matrix[3, :3]), moved(band, matrix)
