"""A plan's doors and windows, which it draws alike, as gaps in its walls.

Each wall is continued from its free ends. Where it soon meets the end of another, or the face of one across its way,
there is an opening. With every opening shut the plan falls into rooms and the outside. An opening between those two
is an outer one, and likely a window. Only the user can tell a window from a front door.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely

from siteshade.arrays import Floats, Point, cross
from siteshade.editing.walls.fabric import ALIGNED, OPENING, Fabric, Jamb, fabric_of, filling_of
from siteshade.layout.gaps import Gap
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import Feature, Problem, with_features
from siteshade.shapes import Geometry, parts_of
from siteshade.text import counted
from siteshade.tolerances import BLUR

WIDEST = (40, 0.3)
"""Between two ends, in thicknesses of wall and as a share of the plan's size. A double garage's door is within both."""
WIDEST_TO_A_FACE = (10, 0.1)
"""The same from one end to a wall across its way. More than this is the room itself."""
FEWEST = 3
"""A fence with a gate or two is no plan, and gets no notice."""


@dataclass(frozen=True, eq=False)
class Opening:
    corners: Floats
    """(2, 2, 2): the two corners on each side, in the same order."""
    is_outer: bool = False
    kind: str | None = None
    """`window` or `door`, once the problem says which."""
    fillings: tuple[int, ...] = ()
    """The features that stand in it to say so."""

    @property
    def span(self) -> Floats:
        """From the middle of one side to that of the other."""
        return self.corners.mean(axis=1)

    @property
    def place(self) -> Point:
        x, y = self.span.mean(axis=0).tolist()
        return x, y

    @property
    def width(self) -> float:
        return float(np.hypot(*(self.span[1] - self.span[0])))

    @property
    def shape(self) -> Geometry:
        """The piece of wall that would shut it."""
        return shapely.convex_hull(shapely.multipoints(self.corners.reshape(4, 2)))

    @property
    def is_likely_window(self) -> bool:
        return self.kind == "window" if self.kind else self.is_outer


def openings_in(drawing: Drawing) -> list[Opening]:
    if (fabric := fabric_of(drawing)) is None:
        return []
    features, found = drawing.problem.features, []
    for opening in _openings(fabric):
        near = drawing.tree.query(shapely.Point(opening.place), "dwithin", fabric.hair).tolist()
        fillings = tuple(index for index in near if filling_of(features[index]))
        kinds = {filling_of(features[index]) for index in fillings}
        if any(features[index].role == "passage" for index in near):
            kinds = {"door"}
        found.append(replace(opening, kind=max(kinds, key=str, default=None), fillings=fillings))
    return found


@lru_cache(maxsize=2)
def _openings(fabric: Fabric) -> list[Opening]:
    if not (jambs := fabric.jambs):
        return []
    edges = shapely.STRtree(shapely.linestrings(fabric.edges))
    ends = shapely.STRtree(shapely.linestrings([jamb.corners for jamb in jambs]))
    found: list[Opening] = []
    reached = [opening for jamb in jambs if (opening := _opening_from(fabric, jamb, edges, ends))]
    # The same opening is found from both sides, and of two that cross, the narrower is the real one.
    reached.sort(key=lambda opening: opening.width)
    spans = shapely.linestrings(np.reshape([_inset(opening.span) for opening in reached], (-1, 2, 2)))
    shapes, is_spare = shapely.STRtree(spans), np.zeros(len(reached), bool)
    for place, opening in enumerate(reached):
        if not is_spare[place]:
            found.append(opening)
            is_spare[shapes.query(opening.shape, "dwithin", fabric.hair)] = True
    return _with_sides(fabric, found)


def _inset(span: Floats) -> Floats:
    return span + (span[::-1] - span) / 4


def _opening_from(fabric: Fabric, jamb: Jamb, edges: shapely.STRtree, ends: shapely.STRtree) -> Opening | None:
    middle, hair = jamb.corners.mean(axis=0), fabric.hair
    is_thin = (jamb.corners[0] == jamb.corners[1]).all()

    def most(thicknesses: float, share: float) -> float:
        return min(np.inf if is_thin else thicknesses * fabric.thickest, share * fabric.size)

    ray = shapely.LineString([middle + 8 * hair * jamb.heading, middle + most(*WIDEST) * jamb.heading])
    beam = ray.buffer(hair, cap_style="flat")
    met = edges.query(beam, "intersects")
    points, edge = shapely.get_coordinates(shapely.intersection(edges.geometries[met], beam), return_index=True)
    if not len(points):
        return None
    first = ((points - middle) @ jamb.heading).argmin()
    width = (points[first] - middle) @ jamb.heading
    # What is narrower than a wall is thick, or than a thousandth of the plan, is a slip of the pen.
    if width < max(np.ptp(jamb.corners, axis=0).max(), 1e-3 * fabric.size):
        return None
    for other in (fabric.jambs[k] for k in ends.query(shapely.Point(points[first]), "dwithin", 2 * hair)):
        if other.heading @ jamb.heading < -ALIGNED:
            return Opening(np.array([jamb.corners, other.corners[::-1]]))
    start, end = fabric.edges[met[edge[first]]]
    along = (end - start) / np.hypot(*(end - start))
    if width > most(*WIDEST_TO_A_FACE) or abs(along @ jamb.heading) > 0.2:
        return None
    reaches = cross(start - jamb.corners, along) / cross(jamb.heading, along)
    return Opening(np.array([jamb.corners, jamb.corners + reaches[:, None] * jamb.heading]))


def _with_sides(fabric: Fabric, openings: list[Opening]) -> list[Opening]:
    shut = [fabric.solid, *fabric.lines, *(opening.shape for opening in openings)]
    body = shapely.union_all(shapely.buffer(shut, 2 * fabric.hair, cap_style="square", join_style="mitre"))
    indoors = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts_of(body, 2))))
    shapely.prepare(indoors)

    def is_outer(opening: Opening) -> bool:
        across = (opening.span[1] - opening.span[0]) @ [[0, 1], [-1, 0]] / opening.width
        depth = abs((opening.corners - opening.place) @ across).max() + 8 * fabric.hair
        sides = opening.place + np.outer((-depth, depth), across)
        return shapely.contains_xy(indoors, *sides.T).sum() == 1

    return [replace(opening, is_outer=bool(is_outer(opening))) for opening in openings]


def with_windows(drawing: Drawing, openings: list[Opening], windows: Collection[int]) -> Problem:
    """These of the openings are closed, and the rest are doors. Outer doors are marked, so that none is asked again."""
    removed: dict[int, None] = {}
    added = []
    for place, opening in enumerate(openings):
        kind = "window" if place in windows else "door"
        if kind == opening.kind:
            continue
        removed |= dict.fromkeys(opening.fillings)
        if kind == "window" or opening.is_outer:
            shape, role = drawing.plane.shapes_to_file(opening.shape), "barrier" if kind == "window" else "reference"
            added.append(Feature(role, shape, {"name": kind.capitalize(), OPENING: kind}))
    return with_features(drawing.problem, removed, added) if removed or added else drawing.problem


def close_windows(problem: Problem) -> tuple[Problem, list[str]]:
    """The problem with every outer opening closed that is not marked as a door; what changed."""
    openings = openings_in(drawing := Drawing(problem))
    windows = [place for place, opening in enumerate(openings) if opening.is_likely_window]
    if not (count := sum(openings[place].kind is None for place in windows)):
        return problem, []
    doors = counted(len(openings) - len(windows), "door")
    return with_windows(drawing, openings, windows), [
        f"Closed {counted(count, 'opening')} in outer walls. Kept {doors}."
    ]


def ways_out(drawing: Drawing, routes: Iterable[Floats]) -> list[Gap]:
    """The outer openings that these routes go through, unless they are known to be doors."""
    openings, lines = openings_in(drawing), [shapely.LineString(route) for route in routes if len(route) > 1]
    if len(openings) < FEWEST or not lines:
        return []
    tree = shapely.STRtree(lines)
    return [
        Gap(opening.place, opening.width, (), holds_site=False, is_opening=True)
        for opening in openings
        if opening.is_outer
        and opening.kind is None
        and len(tree.query(shapely.LineString(opening.span), "dwithin", BLUR * drawing.touch))
    ]
