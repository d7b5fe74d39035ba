"""Which roads meet. They do where they share a vertex, and where one ends on another; a mere crossing is a flyover.

Vertices within `touch` of each other become one, and a road's end is put into any piece that it lies on. Both happen
only on one level.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Shapes, run_starts
from siteshade.geometry.paths import Paths, offsets


@dataclass(frozen=True, eq=False)
class Network:
    """Roads as straight pieces between vertices. Two vertices may lie in one place, as at a flyover."""

    points: Floats
    """(vertices, 2)."""
    ends: Indices
    """(pieces, 2): the vertices at each piece's start and end, in the direction that its road was drawn."""
    road: Indices
    """By piece."""

    @classmethod
    def of(
        cls,
        lines: Shapes,
        touch: float = 0.0,
        drawn: Shapes | None = None,
        levels: Floats | None = None,
        kinds: Indices | None = None,
    ) -> "Network":
        """Things within `touch` meet. If vertices were put into the lines, `drawn` has the lines without those.

        `levels` has each line's at its start, along it and at its end. A line whose kind is not 0 is joined between
        its vertices only by one of the same kind.
        """
        paths = Paths.of(lines)
        levels = np.zeros((len(lines), 3)) if levels is None else levels
        kinds = np.zeros(len(lines), int) if kinds is None else kinds
        road, is_last = paths.owner[paths.path], paths.following == np.arange(len(paths.path))
        is_end = is_last | (np.diff(paths.path, prepend=-1) != 0)
        # A point that repeats an end is on that end's level.
        spot = np.cumsum(np.append(0, is_last | (np.hypot(*(paths.ends - paths.points).T) > touch))[:-1])
        level = levels[road, np.where(np.isin(spot, spot[is_last]), 2, ~np.isin(spot, spot[is_end]))]
        kind = kinds[road]
        may_join = is_end | _is_drawn(paths, drawn, touch)
        first, second = near_pairs(paths.points, touch)
        meets = may_join[first] & may_join[second]
        for tip, other in ((first, second), (second, first)):
            meets |= is_end[tip] & ((kind[other] == 0) | (kind[other] == kind[tip]))
        meets = (meets & (level[first] == level[second])) | (paths.following[first] == second)
        vertex = groups(len(is_end), first[meets], second[meets])
        # The same point stands for a group whatever the order of the roads.
        order = np.lexsort((*paths.points.T, vertex))
        points = paths.points[order[run_starts(vertex[order])]]
        start = np.flatnonzero(vertex != vertex[paths.following])
        network = cls(points, np.column_stack([vertex[start], vertex[start + 1]]), paths.owner[paths.path[start]])
        tips = np.flatnonzero(is_end)
        tip, piece = network.under(vertex[tips], touch)
        tip, other = tips[tip], network.road[piece]
        joins = (level[tip] == levels[other, 1]) & ((kinds[other] == 0) | (kinds[other] == kind[tip]))
        return network.cut(piece[joins], vertex[tip[joins]]) if joins.any() else network

    def __len__(self) -> int:
        return len(self.road)

    @cached_property
    def segments(self) -> Floats:
        """(pieces, 2, 2)."""
        return self.points[self.ends]

    @cached_property
    def lengths(self) -> Floats:
        return np.hypot(*(self.segments[:, 1] - self.segments[:, 0]).T)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.segments))

    @cached_property
    def headings(self) -> Floats:
        return (self.segments[:, 1] - self.segments[:, 0]) / self.lengths[:, None]

    def at(self, piece: Indices, share: Floats) -> Floats:
        return between(self.segments[piece], share)

    def near(self, points: Floats, reach: Floats | float) -> tuple[Indices, Indices]:
        """The pairs of a point and a piece whose box comes within its reach."""
        margin = np.reshape(reach, (-1, 1))
        point, piece = self.tree.query(shapely.linestrings(np.stack([points - margin, points + margin], axis=1)))
        return point, piece

    def feet(self, points: Floats, touch: float) -> tuple[Indices, Indices, Floats, Floats]:
        """Every nearest place to each point, to within `touch`: the point, a piece, a share of it, and how far."""
        (which, _), least = self.tree.query_nearest(shapely.points(points), return_distance=True, all_matches=False)
        reach = least[np.argsort(which)] + touch
        point, piece = self.near(points, reach)
        share = offsets(self.segments[piece, 0], self.segments[piece, 1], points[point])[0].clip(0, 1)
        away = np.hypot(*(self.at(piece, share) - points[point]).T)
        is_kept = away <= reach[point]
        # The way to a vertex is hardly longer than that to a place just beside it, but only one of them is nearest.
        keys, is_foot = point[:, None] * len(self.points) + self.ends[piece], share[:, None] == (0, 1)
        is_kept &= ~(is_foot & np.isin(keys, keys[~is_foot])).any(axis=1)
        return point[is_kept], piece[is_kept], share[is_kept], away[is_kept]

    def meetings(self, edges: Floats, touch: float) -> tuple[Indices, Floats]:
        """Where some edges (n, 2, 2) cross or touch the pieces: pairs of a piece and a share of it."""
        edge, piece = self.tree.query(shapely.linestrings(edges), "dwithin", touch)
        theirs, ours = edges[edge], self.segments[piece]
        along, off = np.array([offsets(ours[:, 0], ours[:, 1], theirs[:, end]) for end in (0, 1)]).swapaxes(0, 1)
        across, aside = np.array([offsets(theirs[:, 0], theirs[:, 1], ours[:, end]) for end in (0, 1)]).swapaxes(0, 1)
        is_on_ours = np.hypot(off, (along - along.clip(0, 1)) * self.lengths[piece]) <= touch
        is_on_theirs = (abs(aside) <= touch) & (across >= 0) & (across <= 1)
        crosses = ~(is_on_ours | is_on_theirs).any(axis=0) & (aside[0] * aside[1] < 0)
        (end, own), (tip, other) = np.nonzero(is_on_ours), np.nonzero(is_on_theirs)
        shares = [along[end, own].clip(0, 1), tip, aside[0, crosses] / (aside[0] - aside[1])[crosses]]
        return np.concatenate([piece[own], piece[other], piece[crosses]]), np.concatenate(shares)

    def divided(self, piece: Indices, share: Floats, touch: float) -> tuple["Network", Indices]:
        """With a vertex at each of these places, and which that is. Places within `touch` have the same."""
        order = np.lexsort((share, piece))
        piece, share, length = piece[order], share[order], self.lengths[piece[order]]
        is_inner = np.minimum(share, 1 - share) * length > touch
        is_new = is_inner.copy()
        is_new[1:] &= (piece[1:] != piece[:-1]) | ~is_inner[:-1] | (np.diff(share) * length[1:] > touch)
        ends = self.ends[piece, (share > 0.5).astype(int)]
        vertex = np.where(is_inner, len(self.points) + np.cumsum(is_new) - 1, ends)
        if not is_new.any():
            return self, vertex[np.argsort(order)]
        longer = Network(np.vstack([self.points, self.at(piece[is_new], share[is_new])]), self.ends, self.road)
        return longer.cut(piece[is_new], vertex[is_new]), vertex[np.argsort(order)]

    def take(self, piece: Indices) -> "Network":
        return Network(self.points, self.ends[piece], self.road[piece])

    def cut(self, piece: Indices, vertex: Indices) -> "Network":
        """With some vertices put into some pieces."""
        along = offsets(self.segments[piece, 0], self.segments[piece, 1], self.points[vertex])[0]
        every, count = np.arange(len(self)), len(self)
        piece, vertex = (
            np.concatenate([every, piece, every]),
            np.concatenate([self.ends[:, 0], vertex, self.ends[:, 1]]),
        )
        order = np.lexsort((vertex, np.concatenate([np.full(count, -np.inf), along, np.full(count, np.inf)]), piece))
        piece, vertex = piece[order], vertex[order]
        start = np.flatnonzero((piece[1:] == piece[:-1]) & (vertex[1:] != vertex[:-1]))
        return Network(self.points, np.column_stack([vertex[start], vertex[start + 1]]), self.road[piece[start]])

    def parts(self, is_oneway: Mask | None = None) -> Indices:
        """By vertex, the number of the part in which every vertex reaches every other. `is_oneway` is by road."""
        back = self.ends if is_oneway is None else self.ends[~is_oneway[self.road]]
        starts, ends = np.vstack([self.ends, back[:, ::-1]]).T
        return groups(len(self.points), starts, ends, "strong")

    def under(self, tips: Indices, touch: float) -> tuple[Indices, Indices]:
        """The pairs of a place among these vertices, and a piece that the vertex lies on between its ends."""
        tip, piece = self.near(self.points[tips], touch)
        along, off = offsets(self.segments[piece, 0], self.segments[piece, 1], self.points[tips[tip]])
        is_on = (abs(off) <= touch) & (along > 0) & (along < 1) & (self.ends[piece] != tips[tip, None]).all(axis=1)
        # An end that the vertex touches and did not become one with is on another level.
        is_on &= (np.hypot(*(self.segments[piece] - self.points[tips[tip], None]).T) > touch).all(axis=0)
        return tip[is_on], piece[is_on]


def between(segments: Floats, share: Floats) -> Floats:
    """A point of each segment (n, 2, 2). At a share of 0 or 1 it is the very end."""
    start, end, share = segments[:, 0], segments[:, 1], share[:, None]
    return np.where(share == 1, end, start + share * (end - start))


def _is_drawn(paths: Paths, drawn: Shapes | None, touch: float) -> Mask:
    is_drawn = np.ones(len(paths.path), bool)
    if drawn is None:
        return is_drawn
    owner = paths.owner[paths.path]
    is_longer = shapely.get_num_coordinates(paths.shapes) != shapely.get_num_coordinates(drawn)
    if len(doubtful := np.flatnonzero(is_longer[owner])):
        from scipy.spatial import KDTree

        # Each road's vertices lie on a level of their own. Healing moves a vertex by little more than `touch`.
        points, road = shapely.get_coordinates(np.where(is_longer, drawn, np.array(None)), return_index=True)
        apart = np.ptp(paths.points, axis=0).max() + 4 * touch
        own = np.column_stack([paths.points[doubtful], apart * owner[doubtful]])
        is_drawn[doubtful] = KDTree(np.column_stack([points, apart * road])).query(own)[0] <= 2 * touch
    return is_drawn


def near_pairs(points: Floats, touch: float) -> Indices:
    """Shaped (2, pairs), the lesser place first."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(points, balanced_tree=False).query_pairs(touch, output_type="ndarray").T)


def groups(count: int, first: Indices, second: Indices, connection: str = "weak") -> Indices:
    """For each of so many things, a number that it shares with those that these pairs link it to."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    links = csr_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return np.asarray(connected_components(links, connection=connection)[1], int)
