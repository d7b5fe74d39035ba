"""Makes the roads meet where an end misses another road.

An end moves to a vertex of the other road, or else onto its edge. A junction that misses an edge stays, and the edge is
bent to it. This works on the stated numbers, so that every vertex that needn't move keeps its digits.
"""

from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices
from siteshade.geometry.network import Network
from siteshade.geometry.paths import Paths, offsets
from siteshade.layout.roads.near_misses import NearMisses, count_of, hair_of, near_misses
from siteshade.layout.roads.roadmap import drawn_network
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import Problem, places, with_features
from siteshade.problem.roads import stated_of
from siteshade.text import counted

ROUNDING = 0.01
"""In metres. No road ends this near another on purpose."""
MOST_ROUNDS = 8
"""Where several ends lie close together, each round joins some of them."""


def close_rounding_gaps(problem: Problem) -> tuple[Problem, list[str]]:
    """Those that only a digitiser's slip or a file's few digits can have left."""
    if not (metres := (drawing := Drawing(problem)).plane.metres):
        return problem, []
    problem, notices = close_road_gaps(problem, min(ROUNDING / metres, hair_of(drawing)))
    return problem, [f"{told} For wider ones, set --close-gaps; to close none, set --join to 0." for told in notices]


def close_road_gaps(problem: Problem, reach: float | None = None) -> tuple[Problem, list[str]]:
    """The problem with no gap of `reach` or less, or of a hair, at a road's end; and what changed."""
    count, widest, unit = 0, 0.0, ""
    for _ in range(MOST_ROUNDS if len(places(problem, "road")) else 0):
        drawing, stated = Drawing(problem), stated_of(problem)
        network = drawn_network(drawing, stated)
        if not len((misses := near_misses(drawing, network, stated, reach)).tip):
            break
        count, widest, unit = count or count_of(network, misses), max(widest, misses.width[-1]), drawing.plane.unit
        problem = _mended(drawing, network, misses)
    if not count:
        return problem, []
    return problem, [f"Closed {counted(count, 'gap')} at the ends of roads, of up to {widest:.2g} {unit}".strip() + "."]


def _mended(drawing: Drawing, network: Network, misses: NearMisses) -> Problem:
    problem, roads = drawing.problem, places(drawing.problem, "road")
    before = shapely.force_2d(np.array([problem.features[index].geometry for index in roads], object))
    paths, placed = Paths.of(before), shapely.get_coordinates(drawing.outlines[roads])
    first = np.searchsorted(paths.owner[paths.path], np.arange(len(roads) + 1))
    order = np.argsort(network.ends.ravel(), kind="stable")
    arms = np.searchsorted(network.ends.ravel()[order], np.arange(len(network.points) + 1))

    def stated_at(vertex: int) -> Indices:
        """The stated vertices that make up one of the network's."""
        meeting = np.unique(network.road[order[arms[vertex] : arms[vertex + 1]] // 2])
        own = np.concatenate([np.arange(first[road], first[road + 1]) for road in meeting])
        return own[np.hypot(*(placed[own] - network.points[vertex]).T) <= 4 * drawing.touch]

    points, moved, fixed = paths.points.copy(), set[int](), set[int]()
    added: list[tuple[int, float, Floats]] = []
    for tip, piece, share, _ in zip(*(column.tolist() for column in misses), strict=True):
        ends = network.ends[piece].tolist()
        needed = [ends[int(share)]] if share in (0, 1) else ends
        if tip in moved or tip in fixed or not moved.isdisjoint(needed) or not len(own := stated_at(tip)):
            continue
        fixed.update(needed)
        moved.add(tip)
        if share in (0, 1) and len(theirs := stated_at(needed[0])):
            points[own] = points[theirs[0]]
            continue
        road = network.road[piece]
        edge, along = _nearest_edge(paths, np.arange(first[road], first[road + 1]), points[own[0]])
        if arms[tip + 1] - arms[tip] == 1:
            points[own] = drawing.plane.to_file(network.at(np.array([piece]), np.array([share])))
        added.append((edge, along, points[own[0]]))
    paths = paths.moved(points)
    if added:
        paths = paths.split(*map(np.array, zip(*added, strict=True)))
    changes = {
        index: replace(problem.features[index], geometry=new) if new.length else None
        for index, new, old in zip(roads.tolist(), paths.rebuilt(), before, strict=True)
        if new is not old
    }
    return with_features(problem, changes)


def _nearest_edge(paths: Paths, edges: Indices, point: Floats) -> tuple[int, float]:
    """And how far along it the nearest place lies."""
    edges = edges[(paths.points[edges] != paths.ends[edges]).any(axis=1)]
    along = offsets(paths.points[edges], paths.ends[edges], point[None])[0].clip(0, 1)
    best = np.hypot(*(paths.at(edges, along) - point).T).argmin()
    return int(edges[best]), float(along[best])
