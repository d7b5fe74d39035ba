"""Where a place gets onto the roads: at the nearest point of an ordinary road, unless that is a stray stub."""

from functools import cached_property
from typing import Literal, TypeAlias, cast

import numpy as np

from siteshade.arrays import Floats, Indices, Mask
from siteshade.geometry.network import Network, groups
from siteshade.problem.roads import ORDINARY, Stated

Feet: TypeAlias = tuple[Indices, Indices, Floats, Floats]
"""As `Network.feet` gives them."""
Way: TypeAlias = Literal["either", "out", "in"]
"""Whether cars must be able to drive out from a place, or in to it. With `either`, one-way rules don't count."""

LONGEST_STUB, STUB_SHARE = 1000, 1 / 4
"""A part of the roads is a stub if it is shorter than so many metres, and than this share of the main part."""
PAST_A_STUB = 200
"""In metres, how far a place goes to get past a stub. From farther off, the stub may well be its only road."""
PAST_A_STUB_SHARE = 1 / 20
"""The same as a share of the roads' extent, on a map with no unit."""


class Access:
    """`drawn` is the network before barriers close any of it: what a flood cuts off is no stub."""

    def __init__(self, network: Network, drawn: Network, stated: Stated, touch: float, metres: float | None) -> None:
        self._network, self._drawn, self._stated, self._touch, self._metres = network, drawn, stated, touch, metres
        self.is_joinable: Mask = stated.kind[network.road] == ORDINARY
        """By piece."""
        self._through: dict[Way, tuple[Indices, Network, Mask]] = {}

    def on(self, network: Network) -> "Access":
        """For the same roads, cut into more pieces."""
        return Access(network, self._drawn, self._stated, self._touch, self._metres)

    @cached_property
    def _joinable(self) -> tuple[Indices, Network]:
        pieces = np.flatnonzero(self.is_joinable)
        return pieces, self._network if self.is_joinable.all() else self._network.take(pieces)

    def nearest(self, points: Floats) -> Feet:
        """On any ordinary road."""
        pieces, network = self._joinable
        point, piece, share, away = network.feet(points, self._touch)
        return point, pieces[piece], share, away

    def feet(self, points: Floats, way: Way = "either") -> Feet:
        return self.past_stubs(points, self.nearest(points), way)

    def past_stubs(self, points: Floats, found: Feet, way: Way, may_move: Mask | None = None) -> Feet:
        """The `nearest` feet, with those on a stub moved to another road, if one is near enough."""
        point, piece, _, _ = found
        pieces, network, is_stub = self._without_stubs(way)
        stranded = np.unique(point[is_stub[piece]])
        stranded = stranded if may_move is None else stranded[may_move[stranded]]
        if not (len(stranded) and len(pieces)):
            return found
        other, other_piece, share, away = network.feet(points[stranded], self._touch)
        metres = self._metres
        reach = PAST_A_STUB / metres if metres else PAST_A_STUB_SHARE * np.ptp(self._drawn.points, axis=0).max()
        moved = [part[away <= reach] for part in (stranded[other], pieces[other_piece], share, away)]
        stays = ~np.isin(point, moved[0])
        return cast(Feet, tuple(np.concatenate([old[stays], new]) for old, new in zip(found, moved, strict=True)))

    def _without_stubs(self, way: Way) -> tuple[Indices, Network, Mask]:
        """The ordinary pieces that are on no stub, their network, and by piece which are on one."""
        if way not in self._through:
            is_stub = self._stubs(way)
            if self._network is not self._drawn and is_stub.any():
                is_stub = is_stub[_origins(self._network, self._drawn, self._touch)]
            elif self._network is not self._drawn:
                is_stub = np.zeros(len(self._network), bool)
            pieces = np.flatnonzero(self.is_joinable & ~is_stub)
            self._through[way] = pieces, self._network.take(pieces), is_stub
        return self._through[way]

    def _stubs(self, way: Way) -> Mask:
        """By piece of the roads as they are drawn."""
        drawn = self._drawn
        is_astray = ~linked_to_main(drawn, self._stated.is_oneway, way)
        if not is_astray.any():
            return is_astray
        part = groups(len(drawn.points), *drawn.ends[is_astray].T)[drawn.ends[:, 0]]
        longest = STUB_SHARE * drawn.lengths[~is_astray].sum()
        if self._metres:
            longest = min(longest, LONGEST_STUB / self._metres)
        return is_astray & (np.bincount(part, drawn.lengths * is_astray)[part] < longest)


def linked_to_main(network: Network, is_oneway: Mask, way: Way) -> Mask:
    """By piece: whether it leads to the longest part in which all reach each other, or is reached from there."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    is_directed = way != "either" and is_oneway.any()
    start, end = network.parts(is_oneway if is_directed else None)[network.ends].T
    is_main = (start == end) & (start == np.bincount(start, network.lengths * (start == end)).argmax())
    if not is_directed:
        return np.asarray(is_main)
    if not is_main.any():
        return linked_to_main(network, is_oneway, "either")
    links = np.vstack([network.ends, network.ends[~is_oneway[network.road], ::-1]]).T
    count = len(network.points)
    matrix = csr_array((np.ones(links.shape[1]), tuple(links if way == "in" else links[::-1])), shape=(count, count))
    reached = breadth_first_order(matrix, network.ends[is_main.argmax(), 0], return_predecessors=False)
    return np.isin(network.ends[:, 0 if way == "in" else 1], reached)


def _origins(network: Network, drawn: Network, touch: float) -> Indices:
    """For each open piece, the drawn piece that it is a part of."""
    middles = network.segments.mean(axis=1)
    piece, origin = drawn.near(middles, 4 * touch)
    start, heading = drawn.segments[origin, 0], drawn.headings[origin]
    aside = abs(((middles[piece] - start) * heading[:, ::-1] * (-1, 1)).sum(axis=1))
    order = np.lexsort((aside, drawn.road[origin] != network.road[piece], piece))
    return origin[order[np.searchsorted(piece[order], np.arange(len(network)))]]
