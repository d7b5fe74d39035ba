"""Moves a stretch of wall sideways, and the walls that meet it grow or shrink to keep their joints.

Every vertex has a velocity, so a distance only scales them. One on the stretch moves with it, and at a joint it slides
along the wall that it meets. One that merely splits a straight edge keeps its share of that edge. A move is refused if
an edge would shrink to nothing, if two lines that met would part or two that did not would meet, or if a door would be
left off its wall.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Array, Floats, Indices, Mask, Shapes, cross, least_linked
from siteshade.editing.walls.fabric import ASKEW, fillings
from siteshade.editing.walls.stretches import Stretch
from siteshade.errors import ProblemError
from siteshade.problem.problem import Feature, describe, places
from siteshade.shapes import Geometry

SHALLOWEST = 0.2
"""The sine of the least angle of a joint that slides. At less, the joint would run off along the other wall."""


class Harm(NamedTuple):
    """What a move would do that it must not, and to which shapes."""

    deed: str
    shapes: Shapes


class Slide:
    """All the moves of one stretch."""

    def __init__(self, stretch: Stretch) -> None:
        self.stretch, self.faces, self.drawing = stretch, stretch.faces, stretch.faces.drawing
        self._points, ends = np.unique(self.faces.edges.reshape(-1, 2), axis=0, return_inverse=True)
        self._ends = ends.reshape(-1, 2)
        self._marks = shapely.STRtree(shapely.points(self._points))
        self._velocity = self._velocities()
        self._changing = np.flatnonzero(self._velocity[self._ends].any(axis=(1, 2)))
        self._run = self._runs()
        self._contacts = self._meeting(self.faces.edges)
        self._riders, self._bystanders = self._doors()

    def _velocities(self) -> Floats:
        """(vertices, 2): how far each goes while the stretch moves by 1."""
        faces, normal, points = self.faces, self.stretch.normal, self._points
        vertex, edge = faces.tree.query(self._marks.geometries, "dwithin", faces.hair)
        is_moved = np.zeros(len(points), bool)
        is_moved[vertex[np.isin(edge, self.stretch.carried)]] = True
        velocity = np.outer(is_moved, normal)
        slopes = faces.headings[edge] @ normal
        is_guide = is_moved[vertex] & ~is_moved[self._ends[edge]].all(axis=1) & (abs(slopes) > SHALLOWEST)
        # Of several walls at one joint, the squarest comes last and decides.
        guides = np.flatnonzero(is_guide)[np.argsort(abs(slopes[is_guide]))]
        for k in guides:
            velocity[vertex[k]] = normal if abs(slopes[k]) > 1 - 1e-12 else faces.headings[edge[k]] / slopes[k]

        one = np.zeros(len(points), int)
        one[vertex] = edge
        is_bend = abs(cross(faces.headings[edge], faces.headings[one[vertex]])) >= ASKEW
        spokes = np.einsum("ijk,ik->ij", faces.edges[edge] - points[vertex, None], faces.headings[one[vertex]])
        has_sides = [np.bincount(vertex, (sign * spokes > faces.hair).any(axis=1)) > 0 for sign in (-1, 1)]
        is_plain = has_sides[0] & has_sides[1] & (np.bincount(vertex, is_bend | (faces.feature[edge] < 0)) == 0)
        for plain in np.flatnonzero(is_plain).tolist():
            heading = faces.headings[one[plain]]
            (a, back), (b, ahead) = (self._anchor(plain, way * heading, is_plain, vertex, edge) for way in (-1, 1))
            if is_moved[a] or is_moved[b]:
                velocity[plain] = velocity[a] + (velocity[b] - velocity[a]) * (back / (back + ahead))
        return velocity

    def _anchor(self, start: int, heading: Floats, is_plain: Mask, vertex: Array, edge: Array) -> tuple[int, float]:
        """The first vertex that way which does more than split an edge, and how far off it is."""
        at = start
        while is_plain[at]:
            ends = self._ends[edge[slice(*np.searchsorted(vertex, (at, at + 1)))]].ravel()
            ahead = (self._points[ends] - self._points[at]) @ heading
            if ahead.max() <= self.faces.hair:
                break
            at = ends[np.where(ahead > self.faces.hair, ahead, np.inf).argmin()]
        return at, math.dist(self._points[start], self._points[at])

    def _runs(self) -> Indices:
        """For each edge, the least of those that it makes one straight line with. A joint may slide along a run."""
        faces = self.faces
        a, b = faces.tree.query(faces.lines, "dwithin", faces.hair)
        is_straight = abs(cross(faces.headings[a], faces.headings[b])) < ASKEW
        # A wall that slid from a wall into a door would block it.
        is_straight &= (faces.feature[a] < 0) == (faces.feature[b] < 0)
        return least_linked(len(faces.edges), a[is_straight], b[is_straight])

    def _meeting(self, edges: Floats) -> set[tuple[int, int]]:
        """The pairs of runs that meet, of which the first is changed by the move."""
        lines = shapely.linestrings(edges)
        changed = np.flatnonzero(np.isin(self._run, self._run[self._changing]))
        ours, theirs = shapely.STRtree(lines).query(lines[changed], "dwithin", self.faces.hair)
        return set(zip(self._run[changed[ours]].tolist(), self._run[theirs].tolist(), strict=True))

    def _doors(self) -> tuple[list[int], list[int]]:
        """The passages in the stretch, and those in the walls that it meets."""
        faces, shapes = self.faces, self.drawing.shapes
        passages, drawn = places(self.drawing.problem, "passage"), self._changing[faces.feature[self._changing] >= 0]
        wall = shapely.multilinestrings(faces.lines[self.stretch.own])
        is_rider = shapely.dwithin(shapes[passages], wall, faces.hair)
        is_near = shapely.dwithin(shapes[passages], shapely.multilinestrings(faces.lines[drawn]), faces.hair)
        return passages[is_rider].tolist(), passages[is_near & ~is_rider].tolist()

    def _edges_at(self, distance: float) -> Floats:
        return self.faces.edges + distance * self._velocity[self._ends]

    def harm(self, distance: float) -> Harm | None:
        faces, edges = self.faces, self._edges_at(distance)
        lines, wall = shapely.linestrings(edges), self.stretch.own
        lengths = ((edges[:, 1] - edges[:, 0]) * faces.headings).sum(axis=1)[self._changing]
        if len(lost := self._changing[lengths <= np.minimum(4 * faces.hair, faces.lengths[self._changing] / 2)]):
            deed = "shut a door beside it" if (faces.feature[lost] < 0).all() else "wipe out a wall that it meets"
            return Harm(deed, faces.lines[lost])
        contacts = self._meeting(edges)
        if fresh := contacts - self._contacts:
            hit = np.isin(self._run, [other for _, other in fresh])
            return Harm("run into " + ("another wall" if (faces.feature[hit] >= 0).all() else "an opening"), lines[hit])
        if parted := self._contacts - contacts:
            return Harm(
                "come away from a wall that it meets", lines[np.isin(self._run, [other for _, other in parted])]
            )
        swept = shapely.convex_hull(shapely.multipoints(np.concatenate([faces.edges[wall], edges[wall]], axis=1)))
        for door in self._bystanders:
            if shapely.dwithin(swept, self.drawing.shapes[door], faces.hair).any():
                return Harm(f"run into {describe(self.drawing.problem, door)}", self.drawing.shapes[[door]])
        return None

    def farthest(self, distance: float) -> float:
        """How far it can go towards a distance that is too far, to a thousandth of that."""
        low, high = 0.0, distance
        for _ in range(12):
            middle = (low + high) / 2
            low, high = (low, middle) if self.harm(middle) else (middle, high)
        return low

    def outline(self, distance: float) -> Geometry:
        return shapely.transform(self.stretch.shape, lambda points: points + distance * self.stretch.normal)

    def changes(self, distance: float) -> dict[int, Feature]:
        """The features as they would be. A vertex that stays keeps its digits."""
        if not distance:
            return {}
        if harm := self.harm(distance):
            reach = abs(self.farthest(distance))
            step = 10 ** (math.floor(math.log10(reach)) - 2) if reach else 1
            most = f"{math.floor(reach / step) * step:g} {self.drawing.plane.unit}".strip()
            advice = f"It can go {most} that way." if reach else "It can't go that way."
            raise ProblemError(f"The wall was not moved: it would {harm.deed}. {advice}")
        features, owners = self.drawing.problem.features, self.faces.feature[self._changing]
        marks = fillings(self.drawing.problem, "reference")
        moved = {k: self._moved(k, distance) for k in (*np.unique(owners[owners >= 0]).tolist(), *marks, *self._riders)}
        return {k: replace(features[k], geometry=shape) for k, shape in moved.items() if shape != features[k].geometry}

    def _moved(self, feature: int, distance: float) -> Geometry:
        stated = self.drawing.problem.features[feature].geometry
        points, placed = shapely.get_coordinates(stated), shapely.get_coordinates(self.drawing.outlines[feature])
        steps = np.zeros_like(placed)
        if feature in self._riders:
            steps += self.stretch.normal
        else:
            own, vertex = self._marks.query_nearest(shapely.points(placed), self.faces.hair, all_matches=False)
            steps[own] = self._velocity[vertex]
        is_moved = steps.any(axis=1)
        points[is_moved] = self.drawing.plane.to_file((placed + distance * steps)[is_moved])
        return shapely.transform(stated, lambda _: points)
