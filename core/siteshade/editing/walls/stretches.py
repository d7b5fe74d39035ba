"""One stretch of wall: all that must move together for the wall under the pointer to stay whole.

A *face* is a straight edge of a barrier. From the face that was picked, the stretch takes in the faces that go on in
line with it, and those on the other side of the same wall, until there are no more. An opening counts as a piece of
wall here, so a stretch runs on through its doors and windows. A door that hangs on the stretch from the side, directly
or by a short nib, goes along too, and so keeps its width.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Point, Shapes, cross
from siteshade.editing.walls.fabric import ALIGNED, ASKEW, Fabric, fabric_of
from siteshade.editing.walls.openings import Opening, openings_in
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import places
from siteshade.shapes import Geometry, area_of, segments_of

LONGEST_NIB = 1.5
"""In thicknesses of wall. A stub this short is part of a door's frame, and no wall of its own."""


class Faces:
    """The edges of the barriers as they were drawn, and after them those of the openings."""

    def __init__(self, drawing: Drawing, fabric: Fabric) -> None:
        self.drawing, self.fabric, self.hair = drawing, fabric, fabric.hair
        self.openings: list[Opening] = openings_in(drawing)
        barriers = places(drawing.problem, "barrier")
        drawn, owner = segments_of(drawing.outlines[barriers])
        shut = np.array([opening.shape for opening in self.openings], object)
        self.edges: Floats = np.concatenate([drawn, segments_of(shut)[0]])
        """(n, 2, 2)."""
        self.feature: Indices = np.concatenate([barriers[owner], np.full(len(self.edges) - len(drawn), -1)])
        """That each edge belongs to; -1 for an opening's."""
        steps = self.edges[:, 1] - self.edges[:, 0]
        self.lengths: Floats = np.hypot(*steps.T)
        self.headings: Floats = steps / self.lengths[:, None]
        self.lines: Shapes = shapely.linestrings(self.edges)
        self.tree = shapely.STRtree(self.lines)
        self.body: Geometry = area_of(shapely.union_all([fabric.solid, *shut]))
        shapely.prepare(self.body)

    def along(self, heading: Floats) -> Mask:
        return abs(cross(self.headings, heading)) < ASKEW


@dataclass(frozen=True, eq=False)
class Stretch:
    faces: Faces
    normal: Floats
    """The unit vector that a positive distance moves it along: eastward, or for a wall from west to east, northward."""
    own: Indices
    """The faces of the wall itself."""
    carried: Indices
    """Those and the sides of the doors that hang on it."""
    is_thick: bool

    @cached_property
    def shape(self) -> Geometry:
        """To show it by: the wall's body with its openings, or its line."""
        lines = shapely.union_all(self.faces.lines[self.own])
        if not self.is_thick:
            return lines
        reach = self.faces.fabric.thickest / 2
        return lines.buffer(reach, cap_style="square", join_style="mitre").buffer(-reach * 0.999, join_style="mitre")

    @property
    def bearing(self) -> str:
        """Of `normal`, as on the screen."""
        x, y = self.normal
        return "right" if abs(y) < 0.3 else "up" if abs(x) < 0.3 else "up and right" if y > 0 else "down and right"


def stretch_at(drawing: Drawing, feature: int, at: Point) -> Stretch | None:
    """The stretch that a barrier has nearest to a point. None if that is no wall, or is joined to nothing."""
    stated = drawing.problem.features[feature]
    if stated.role != "barrier" or stated.properties.get("radius") or not (fabric := fabric_of(drawing)):
        return None
    faces = Faces(drawing, fabric)
    own = np.flatnonzero(faces.feature == feature)
    apart = shapely.distance(faces.lines[own], shapely.Point(at))
    # Beside a corner or a wall's end, it is the long face that is meant.
    near = own[apart <= apart.min() + fabric.thickest / 2]
    first = own[apart.argmin()]
    first = first if faces.lengths[first] > LONGEST_NIB * fabric.thickest else near[faces.lengths[near].argmax()]
    heading = np.where(abs(faces.headings[first]) < 1e-9, 0, faces.headings[first])
    normal = np.array([heading[1], -heading[0]]) / np.hypot(*heading)
    normal = normal * np.sign(normal[0] if abs(normal[0]) >= 0.3 else normal[1]) + 0.0

    is_thick = len(_facing(faces, np.array([first]), normal)) > 0
    if (is_solid := shapely.get_dimensions(stated.geometry) == 2) and not is_thick:
        return None
    wall = _grown(faces, np.array([first]), normal)
    met = np.unique(faces.tree.query(faces.lines[wall], "dwithin", faces.hair)[1])
    joints = met[~faces.along(heading)[met] & (faces.lengths[met] > fabric.thickest)]
    # A river has bends, but no corners.
    is_joined = len(joints) > 0 if is_thick else faces.along(normal)[joints].any()
    # A rack that stands free moves as a shape does, and without the next in its row.
    if not is_joined and (is_solid or len(set(faces.feature[wall].tolist())) == 1):
        return None
    return Stretch(faces, normal, wall, np.union1d(wall, _hanging(faces, wall, normal)), is_thick)


def _grown(faces: Faces, chosen: Indices, normal: Floats) -> Indices:
    fresh = chosen
    while len(fresh):
        fresh = np.setdiff1d(np.union1d(_in_line(faces, fresh, normal), _facing(faces, fresh, normal)), chosen)
        chosen = np.union1d(chosen, fresh)
    return chosen


def _beside(faces: Faces, chosen: Indices, normal: Floats) -> tuple[Indices, Floats, Floats]:
    """The parallel faces within a wall's thickness: each one, its offset, and the middle of what the two share.

    Where they share nothing, that is the middle of the space between their ends.
    """
    heading = np.array([-normal[1], normal[0]])
    ours, theirs = faces.tree.query(faces.lines[chosen], "dwithin", max(faces.fabric.thickest, faces.hair))
    is_parallel = faces.along(heading)[theirs]
    ours, theirs = chosen[ours[is_parallel]], theirs[is_parallel]
    start = faces.edges[ours, 0]
    own, other = (
        np.sort(np.einsum("ijk,ik->ij", faces.edges[k] - start[:, None], faces.headings[ours])) for k in (ours, theirs)
    )
    low, high = np.maximum(own[:, 0], other[:, 0]), np.minimum(own[:, 1], other[:, 1])
    middles = start + (low + high)[:, None] / 2 * faces.headings[ours]
    offsets = cross(faces.edges[theirs, 0] - middles, faces.headings[theirs]) / cross(normal, faces.headings[theirs])
    return theirs, np.stack([offsets, high - low]), middles + offsets[:, None] / 2 * normal


def _in_line(faces: Faces, chosen: Indices, normal: Floats) -> Indices:
    """Those that touch, or that only the thickness of a crossing wall keeps apart."""
    others, (offsets, shared), middles = _beside(faces, chosen, normal)
    is_bridged = shapely.dwithin(faces.body, shapely.points(middles), faces.hair)
    return others[(abs(offsets) <= faces.hair) & ((shared >= -faces.hair) | is_bridged)]


def _facing(faces: Faces, chosen: Indices, normal: Floats) -> Indices:
    others, (offsets, shared), middles = _beside(faces, chosen, normal)
    return others[(abs(offsets) > faces.hair) & (shared > faces.hair) & shapely.contains_xy(faces.body, *middles.T)]


def _hanging(faces: Faces, wall: Indices, normal: Floats) -> Indices:
    """The ends of the nibs on a wall, and the far sides of the doors that begin at those or at the wall."""
    fabric, hair = faces.fabric, faces.hair
    if not fabric.thickest:
        return wall[:0]
    lines = shapely.multilinestrings(faces.lines[wall])
    jambs = [jamb for jamb in fabric.jambs if abs(jamb.heading @ normal) > ALIGNED]
    sides = []
    for jamb in jambs:
        roots = jamb.corners - LONGEST_NIB * fabric.thickest * jamb.heading
        if shapely.dwithin(shapely.linestrings(np.stack([jamb.corners, roots], axis=1)), lines, hair).any():
            sides.append(shapely.LineString(jamb.corners))
    held = shapely.GeometryCollection([lines, *sides])
    ends = shapely.multipoints(np.reshape([jamb.corners.mean(axis=0) for jamb in jambs], (-1, 2)))
    for opening in faces.openings:
        if abs((opening.span[1] - opening.span[0]) @ normal) > ALIGNED * opening.width:
            middles = shapely.points(opening.span)
            is_held = shapely.dwithin(middles, held, hair)
            # A door that ends on the face of another wall can't push that along.
            if is_held.any() and shapely.dwithin(middles[~is_held], ends, hair).all():
                sides += list(shapely.linestrings(opening.corners))
    return np.unique(faces.tree.query(shapely.buffer(np.array(sides, object), hair), "covers")[1])
