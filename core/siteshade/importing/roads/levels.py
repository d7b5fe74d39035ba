"""Keeps apart the roads that share a place but not a junction, by giving them a `road_level` there.

Each vertex comes with a *key* as its height: a node's number, a true height, or its line's layer. A rule sorts the keys
that come together in one place into groups, and each group gets a level of its own.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Shapes, rows_of, run_starts
from siteshade.geometry.network import Network, groups, near_pairs
from siteshade.geometry.paths import offsets

HEADROOM = 2.0
"""Roads whose heights differ by more than this pass over each other."""
SAME_PLACE = 4e-9
"""As a share of the extent. It is a little more than what a problem takes as touching."""


class Meeting(NamedTuple):
    """The vertices in one place, and the edges that pass through it."""

    keys: Floats
    arms: Floats
    """Shaped (keys, 2, 2): the directions in which each leaves the place, or zeros."""
    is_edge: Mask


Rule: TypeAlias = Callable[[Meeting], Indices]
"""Gives each key its group, counted from the lowest."""


def _count(arms: Floats) -> Indices:
    return np.asarray(np.count_nonzero(arms.any(axis=2), axis=1))


def by_node(meeting: Meeting) -> Indices:
    """An edge has no node there, so it meets nothing."""
    return np.unique(np.where(meeting.is_edge, -np.inf, meeting.keys), return_inverse=True)[1]


def by_height(meeting: Meeting, headroom: float = HEADROOM) -> Indices:
    """Two lone ends are one road, whatever a survey says of their heights. An unknown height is the lowest."""
    keys = np.nan_to_num(meeting.keys, nan=float(np.nanmin(meeting.keys)))
    heights = np.unique(keys)
    group = np.cumsum(np.append(0, np.diff(heights) > headroom))[np.searchsorted(heights, keys)]
    return group if np.bincount(group, _count(meeting.arms)).max() > 1 else 0 * group


def by_layer(meeting: Meeting) -> Indices:
    """A layer is a whole line's, and a bridge meets the ground at its ends. So only roads that run on are apart."""
    through = []
    for layer in np.unique(meeting.keys):
        arms = meeting.arms[meeting.keys == layer].reshape(-1, 2)
        arms = arms[arms.any(axis=1)]
        if (arms @ arms.T).min(initial=1) < 0.1:
            through.append(layer)
    return abs(meeting.keys[:, None] - (through or [0])).argmin(axis=1)


class Levelled(NamedTuple):
    lines: Shapes
    """Without heights. A line is cut at a vertex where it is on a level of its own."""
    origin: Indices
    levels: Floats
    """Shaped (lines, 3), as `road_level` has them."""
    places: int
    """How many there are where roads were kept apart."""


def kept_apart(lines: Shapes, rule: Rule) -> Levelled:
    """`lines` are single lines, with the keys as their heights."""
    stated, line = shapely.get_coordinates(lines, include_z=True, return_index=True)
    is_new = np.append(True, (np.diff(line) != 0) | np.diff(stated[:, :2], axis=0).any(axis=1))
    # A line of no length keeps its two points.
    is_new |= (np.bincount(line, is_new) == 1)[line]
    points, keys, line = stated[is_new, :2], stated[is_new, 2], line[is_new]
    is_first, is_last = np.diff(line, prepend=-1) != 0, np.diff(line, append=-1) != 0
    level, count = _levels(points, keys, line, rule)
    if not count:
        return Levelled(shapely.force_2d(lines), np.arange(len(lines)), np.zeros((len(lines), 3)), 0)
    is_cut = (level != 0) & ~is_first & ~is_last
    vertex = np.repeat(np.arange(len(line)), 1 + is_cut)
    starts = is_first[vertex] | (np.diff(vertex, prepend=-1) == 0)
    first, last = vertex[starts], vertex[np.append(starts[1:], True)]
    made = shapely.linestrings(points[vertex], indices=np.cumsum(starts) - 1)
    return Levelled(made, line[first], np.column_stack([level[first], np.zeros(len(first)), level[last]]), count)


def _levels(points: Floats, keys: Floats, line: Indices, rule: Rule) -> tuple[Indices, int]:
    """By vertex; and the number of places that have more than one."""
    touch = SAME_PLACE * np.ptp(points, axis=0).max()
    spot = groups(len(points), *near_pairs(points, touch))
    start = np.flatnonzero((np.diff(line) == 0) & np.diff(points, axis=0).any(axis=1))
    pieces = Network(points, np.column_stack([start, start + 1]), line[start])
    arms = np.zeros((len(points), 2, 2))
    arms[start, 0], arms[start + 1, 1] = pieces.headings, -pieces.headings
    tips = np.flatnonzero(_count(arms) < 2)
    tip, piece = pieces.under(tips, touch)
    along = offsets(pieces.segments[piece, 0], pieces.segments[piece, 1], points[tips[tip]])[0]
    low, high = keys[pieces.ends[piece]].T

    every = Meeting(
        np.append(keys, low + along * (high - low)),
        np.concatenate([arms, pieces.headings[piece, None] * [[1], [-1]]]),
        np.arange(len(points) + len(piece)) >= len(points),
    )
    spot = np.append(spot, spot[tips[tip]])
    order = np.argsort(spot, kind="stable")
    firsts = run_starts(spot[order])
    differs = np.fmax.reduceat(every.keys[order], firsts) > np.fmin.reduceat(every.keys[order], firsts)
    differs |= np.logical_or.reduceat(every.is_edge[order], firsts)
    level, count = np.zeros(len(spot), int), 0
    for first, last in zip(firsts[differs], np.append(firsts[1:], len(order))[differs], strict=True):
        meeting = rows_of(every, own := order[first:last])
        if np.isnan(meeting.keys).all() or not (group := rule(meeting)).any():
            continue
        # What runs on through the place keeps level 0, so that it needn't be cut.
        ground = np.lexsort((group, -_count(meeting.arms), ~meeting.is_edge))[0]
        level[own] = group - int(group[ground])
        count += 1
    return level[: len(points)], count


def level_property(levels: Floats) -> float | list[float] | None:
    """One road's three levels as its `road_level`."""
    stated = [int(own) if own.is_integer() else own for own in levels.tolist()]
    return (stated[0] or None) if len(set(stated)) == 1 else stated
