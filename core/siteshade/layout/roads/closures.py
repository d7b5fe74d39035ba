"""What barriers leave of the roads.

The roads are cut wherever they meet a barrier's outline, and the pieces inside go. Round a vertex that lies on a
barrier, the barrier's edges part the plane into sectors. Each sector gets a vertex of its own, so nothing passes from
one to another, unless the vertex is a door. A piece that runs along a wall is doubled, one for each side.
"""

import copy
from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, run_starts
from siteshade.geometry.network import Network
from siteshade.layout.barriers import Barriers, merge_barriers
from siteshade.problem.drawing import Drawing
from siteshade.problem.later_properties import in_force
from siteshade.problem.problem import Problem, places, with_features
from siteshade.problem.roads import MOTORWAY


def crossable_barriers(problem: Problem) -> Mask:
    """By barrier: whether bridges, tunnels and ferries pass it."""
    barriers = (problem.features[index] for index in places(problem, "barrier").tolist())
    return np.array([bool(in_force(barrier, "crossable")) for barrier in barriers], bool)


def left_open(network: Network, kind: Indices, drawing: Drawing, barriers: Barriers) -> Network:
    """`kind` is by road, and `barriers` are all of the drawing's."""
    problem, touch = drawing.problem, drawing.touch
    crossable = places(problem, "barrier")[crossable_barriers(problem)]
    if not (len(crossable) and (kind > MOTORWAY).any()):
        return open_roads(network, barriers, touch)
    firm = copy.copy(drawing)
    firm.problem = with_features(
        problem, {index: replace(problem.features[index], role="reference") for index in crossable.tolist()}
    )
    network = open_roads(network, merge_barriers(firm), touch)
    passes = kind[network.road] > MOTORWAY
    ground = open_roads(network.take(np.flatnonzero(~passes)), barriers, touch)
    ends, road = np.vstack([ground.ends, network.ends[passes]]), np.append(ground.road, network.road[passes])
    order = np.argsort(road, kind="stable")
    return Network(ground.points, ends[order], road[order])


def open_roads(network: Network, barriers: Barriers, touch: float) -> Network:
    if not (len(barriers.edges) and len(network)):
        return network
    piece, share = network.meetings(barriers.edges, touch)
    network, on_barrier = network.divided(piece, share, touch)
    network, side = _outside(network, barriers, np.unique(on_barrier), touch)
    doors = shapely.MultiPoint(barriers.doors)
    is_door = shapely.dwithin(doors, shapely.points(network.points[on_barrier]), touch)
    return _parted(network, side, barriers.edges, np.unique(on_barrier[~is_door]), touch)


def _outside(network: Network, barriers: Barriers, on_barrier: Indices, touch: float) -> tuple[Network, Indices]:
    """The open pieces, and which side of a barrier each runs along: 1 for its own left, −1 for its right, else 0."""
    middles = network.segments.mean(axis=1)
    is_along = np.asarray(np.isin(network.ends, on_barrier).all(axis=1))
    is_along[is_along] = shapely.dwithin(barriers.quick_linework.own, shapely.points(middles[is_along]), touch)
    along = np.flatnonzero(is_along)
    piece = np.concatenate([np.arange(len(network)), along])
    side = np.concatenate([is_along, -np.ones(len(along), int)])
    left = network.headings[piece, ::-1] * (-1, 1)
    is_open = ~barriers.holds(*(middles[piece] + 4 * touch * side[:, None] * left).T)
    return network.take(piece[is_open]), side[is_open]


def _parted(network: Network, side: Indices, edges: Floats, vertices: Indices, touch: float) -> Network:
    ends, points = network.ends.copy(), [network.points]
    which, edge = shapely.STRtree(shapely.linestrings(edges)).query(
        shapely.points(network.points[vertices]), "dwithin", 2 * touch
    )
    piece, end = np.nonzero(np.isin(ends, vertices))
    order = np.argsort(ends[piece, end], kind="stable")
    piece, end, at, count = piece[order], end[order], ends[piece, end][order], len(network.points)
    starts = run_starts(which)
    for vertex, near in zip(vertices[which[starts]], np.split(edge, starts)[1:], strict=True):
        own = slice(*np.searchsorted(at, (vertex, vertex + 1)))
        rays = edges[near].reshape(-1, 2) - network.points[vertex]
        rays = rays[np.hypot(*rays.T) > 2 * touch]
        if own.stop - own.start < 2 or len(rays) < 2:
            continue
        sense = 1 - 2 * end[own]
        sectors = _sectors(rays, network.headings[piece[own]] * sense[:, None], side[piece[own]] * sense)
        sector = np.unique(sectors, return_inverse=True)[1]
        ends[piece[own], end[own]] = np.where(sector == 0, vertex, count + sector - 1)
        points.append(np.tile(network.points[vertex], (sector.max(), 1)))
        count += sector.max()
    return Network(np.vstack(points), ends, network.road)


def _sectors(rays: Floats, headings: Floats, side: Indices) -> Indices:
    """For each heading, the ray that is next to it clockwise. One with a `side` is on that side of its nearest ray."""
    walls = np.sort(np.arctan2(rays[:, 1], rays[:, 0]))
    angles = np.arctan2(headings[:, 1], headings[:, 0])
    nearest = np.cos(angles[:, None] - walls).argmax(axis=1)
    return np.where(side == 0, np.searchsorted(walls, angles) - 1, nearest - (side < 0)) % len(walls)
