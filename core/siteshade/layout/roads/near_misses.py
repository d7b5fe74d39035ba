"""Road ends that miss another road by a hair, and so force a detour or cut the roads into parts."""

import heapq
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats, Indices, Mask, rows_of
from siteshade.geometry.network import Network
from siteshade.geometry.paths import offsets
from siteshade.layout.barriers import NARROW
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import places
from siteshade.problem.roads import ORDINARY, Stated

NARROWEST, WIDEST = 0.05, 1.0
"""In metres, the limits on a hair. Between them it is the same share of the extent as for barriers."""
DETOUR = 4
"""In hairs. An end that the roads link to a place within this does not miss it."""


class NearMisses(NamedTuple):
    """Narrowest first."""

    tip: Indices
    """The vertex where a road ends."""
    piece: Indices
    """The piece that it misses."""
    share: Floats
    """Where on that it should meet it: at 0 or 1 if a vertex is near enough."""
    width: Floats


def hair_of(drawing: Drawing) -> float:
    width, metres = NARROW * drawing.extent, drawing.plane.metres
    return float(np.clip(width, min(NARROWEST / metres, 10 * width), WIDEST / metres)) if metres else width


def near_misses(drawing: Drawing, network: Network, stated: Stated, reach: float | None = None) -> NearMisses:
    """Of the network as it is drawn. `reach` is the widest gap that counts, if not a hair."""
    reach = hair_of(drawing) if reach is None else reach
    # By piece and end: whether its road ends there, and the road's level there.
    goes_on = (network.road[1:] == network.road[:-1]) & (network.ends[1:, 0] == network.ends[:-1, 1])
    is_tip = ~np.column_stack([np.append(False, goes_on), np.append(goes_on, False)])[: len(network)]
    levels = np.where(is_tip, stated.levels[network.road][:, [0, 2]], stated.levels[network.road, 1:2])
    own, end = np.nonzero(is_tip)
    if reach <= hair_of(drawing):
        is_noded = _is_noded(drawing)[network.road]
        if is_noded.all():
            own, end = own[:0], end[:0]
    else:
        is_noded = np.zeros(len(network), bool)
    if not len(own):
        return NearMisses(own, own, np.empty(0), np.empty(0))

    which, piece = network.near(network.points[network.ends[own, end]], reach)
    own, end = own[which], end[which]
    tip, segments = network.ends[own, end], network.segments[piece]
    share = offsets(segments[:, 0], segments[:, 1], network.points[tip])[0].clip(0, 1)
    width = np.hypot(*(network.at(piece, share) - network.points[tip]).T)
    nearer = (share > 0.5).astype(int)
    is_at_vertex = np.hypot(*(network.points[network.ends[piece, nearer]] - network.points[tip]).T) <= reach
    level = np.where(is_at_vertex, levels[piece, nearer], stated.levels[network.road[piece], 1])
    kind, other = stated.kind[network.road[own]], stated.kind[network.road[piece]]
    may_meet = (other == ORDINARY) | (other == kind) | (is_at_vertex & is_tip[piece, nearer])
    may_meet &= (level == levels[own, end]) & ~(is_noded[own] & is_noded[piece])
    chosen = np.flatnonzero(may_meet & (width <= reach) & (network.ends[piece] != tip[:, None]).all(axis=1))
    chosen = chosen[np.argsort(width[chosen], kind="stable")]
    found = rows_of(NearMisses(tip, piece, np.where(is_at_vertex, nearer, share), width), chosen)
    return rows_of(found, ~_is_linked(network, found, DETOUR * reach))


def _is_noded(drawing: Drawing) -> Mask:
    """By road. OpenStreetMap's ways meet by their nodes, so a gap between two is meant, as at a bollard."""
    roads = (drawing.problem.features[index].properties for index in places(drawing.problem, "road").tolist())
    return np.array([("osm_id" in own and "highway" in own) for own in roads], bool)


def _is_linked(network: Network, misses: NearMisses, limit: float) -> Mask:
    """Which have a way along the roads within the limit, whatever the one-way rules."""
    if not len(misses.tip):
        return np.zeros(0, bool)
    order = np.argsort(network.ends.ravel(), kind="stable")
    starts = np.searchsorted(network.ends.ravel()[order], np.arange(len(network.points) + 1))
    others, lengths = network.ends[:, ::-1].ravel()[order], network.lengths[order // 2]

    def spread(tip: int) -> dict[int, float]:
        reached: dict[int, float] = {}
        waiting = [(0.0, tip)]
        while waiting and waiting[0][0] <= limit:
            distance, vertex = heapq.heappop(waiting)
            if vertex not in reached:
                reached[vertex], links = distance, slice(starts[vertex], starts[vertex + 1])
                for other, length in zip(others[links].tolist(), lengths[links].tolist(), strict=True):
                    heapq.heappush(waiting, (distance + length, other))
        return reached

    near = {tip: spread(tip) for tip in np.unique(misses.tip).tolist()}
    ends = network.ends[misses.piece].tolist()
    return np.array([not near[tip].keys().isdisjoint(own) for tip, own in zip(misses.tip.tolist(), ends, strict=True)])


def count_of(network: Network, misses: NearMisses) -> int:
    """Two ends that miss each other are one gap."""
    is_mutual = np.isin(misses.share, (0, 1))
    other = np.where(is_mutual, network.ends[misses.piece, (misses.share > 0.5).astype(int)], misses.tip)
    first = np.unique(misses.tip, return_index=True)[1]
    return len(np.unique(np.sort([misses.tip[first], other[first]], axis=0), axis=1).T)
