"""Closes every near miss of a problem at once.

Healing at this width would chain along a finely drawn curve and pull it into a point. So here a vertex only ever joins
another outline: it moves to that one's vertex, or else that one's nearest edge is bent to it. What is still open
between barriers, as beside a circle, gets a short wall.
"""

from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, run_starts
from siteshade.geometry.paths import Paths
from siteshade.geometry.shaping import GROUND
from siteshade.layout.barriers import NARROW, merge_barriers
from siteshade.layout.gaps import slits
from siteshade.layout.roads.mending import close_road_gaps
from siteshade.layout.trapped import snap_demands
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import Feature, Problem, describe_all, with_features
from siteshade.text import counted


def close_gaps(problem: Problem) -> tuple[Problem, list[str]]:
    """The problem with no gap narrower than 1e-4 of its extent between barriers, regions or roads; what changed."""
    problem, notices = close_road_gaps(problem)
    drawing = Drawing(problem)
    # This refuses barriers that are too tangled to work with.
    merge_barriers(drawing)
    if changes := _joined(drawing):
        notices.append(f"{describe_all(problem, changes)}: closed the gaps to the shapes beside.")
        drawing = Drawing(with_features(problem, changes))
    closed = drawing.problem
    if len((barriers := merge_barriers(drawing).drawn).edges) and len(spans := slits(drawing, barriers)):
        walls = shapely.multilinestrings(drawing.plane.to_file(spans))
        closed = with_features(closed, {}, [Feature("barrier", walls, {"name": "Closed gaps"})])
        notices.append(f"Closed gaps with {counted(len(spans), 'short wall')}, in a barrier named 'Closed gaps'.")
    if changes and not snap_demands(problem)[1]:
        # An outline may have moved past a demand that stood on it.
        closed = snap_demands(closed)[0]
    return closed, notices


def _joined(drawing: Drawing) -> dict[int, Feature]:
    """This works on the stated numbers, so that every vertex that needn't move keeps its digits."""
    features, width = drawing.problem.features, NARROW * drawing.extent
    chosen = [k for k, item in enumerate(features) if item.role in GROUND and not item.properties.get("radius")]
    if not chosen:
        return {}
    before = shapely.force_2d(np.array([features[index].geometry for index in chosen], object))
    stated = Paths.of(before)
    paths = stated.moved(stated.points * _metres_in_a_unit(drawing))
    edge, vertex = shapely.STRtree(shapely.points(paths.points)).query(paths.boxes(2 * width))
    # A wall that is itself shorter than a gap is there to close one.
    length = np.bincount(paths.path, np.hypot(*(paths.ends - paths.points).T))[paths.path]
    is_plug = (length > 0) & (length < width)
    is_other = (paths.path[edge] != paths.path[vertex]) & ~is_plug[edge] & ~is_plug[vertex]
    edge, vertex = edge[is_other], vertex[is_other]

    leader = _leaders(paths, edge, vertex, width)
    is_open = np.hypot(*(paths.points[leader] - paths.points).T) > drawing.touch
    paths, stated = paths.moved(paths.points[leader]), stated.moved(stated.points[leader])
    along, apart = paths.nearest(edge, vertex)
    order = np.lexsort((apart, paths.path[edge], vertex))
    nearest = order[run_starts(vertex[order], paths.path[edge[order]])]
    bent = nearest[(apart[nearest] < width) & (along[nearest] > 0) & (along[nearest] < 1)]

    # A bent edge takes in the vertices that only touched it too, or it would leave them.
    is_changed = np.zeros(len(before), bool)
    is_changed[paths.owner[paths.path[is_open]]] = True
    is_changed[paths.owner[paths.path[edge[bent[apart[bent] > drawing.touch]]]]] = True
    after = stated.split(edge[bent], along[bent], stated.points[vertex[bent]]).rebuilt()
    broken = is_changed & ~shapely.is_valid(after)
    after[broken] = shapely.make_valid(after[broken], method="structure", keep_collapsed=False)
    is_changed &= ~shapely.is_empty(after)
    return {chosen[k]: replace(features[chosen[k]], geometry=after[k]) for k in np.flatnonzero(is_changed)}


def _metres_in_a_unit(drawing: Drawing) -> Floats:
    """Along x and y, in the middle of the map. For a system that is used as it is, 1."""
    plane = drawing.plane
    if plane.centre is None:
        return np.ones(2)
    middle, step = plane.unproject((0, drawing.extent / 4 if plane.is_polar else 0)), 1e-8 * plane.turn
    return np.hypot(*(plane.project(middle + step * np.eye(2)) - plane.project(middle)).T) / step


def _leaders(paths: Paths, first: Indices, second: Indices, width: float) -> Indices:
    """For each vertex, the one that it moves to. The nearest join first, and never two of one path."""
    # A ring's last vertex goes with its first.
    own = np.arange(len(paths.path))
    own = np.where(paths.is_ring[paths.path] & (paths.following == own), np.searchsorted(paths.path, paths.path), own)
    first, second = own[first], own[second]
    apart = np.hypot(*(paths.points[first] - paths.points[second]).T)
    near = np.flatnonzero((apart < width) & (first < second))
    near = near[np.argsort(apart[near], kind="stable")]
    leader = np.arange(len(own))
    groups: dict[int, list[int]] = {}
    for pair in zip(first[near].tolist(), second[near].tolist(), strict=True):
        ours, theirs = sorted(leader[list(pair)].tolist())
        members = groups.get(ours, [ours]) + groups.get(theirs, [theirs])
        is_tight = np.hypot(*(paths.points[members] - paths.points[ours]).T).max() < width
        if is_tight and len(set(paths.path[members].tolist())) == len(members):
            groups[ours], leader[members] = members, ours
    return leader[own]
