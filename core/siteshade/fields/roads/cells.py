"""The cells of the roads: straight lengths on which each distance is the lesser of two straight lines.

Along a one-way road the distance jumps at a junction: just past it, a site is a whole round trip away. So such a road's
cells stop a hair short of its junctions, and each of those is a cell of its own, of no length. The cells are also cut
at the outline of the permitted ground.
"""

from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, grown, stacked
from siteshade.fields.roads.table import Runs, Table
from siteshade.layout.layout import Layout
from siteshade.problem.roads import ORDINARY
from siteshade.shapes import Prepared, segments_of

HAIR = 3
"""In touches. It leaves no place that touches both the junction and the cell."""


class RoadCells(NamedTuple):
    """Sorted by piece."""

    piece: Indices
    segments: Floats
    """Shaped (cells, 2, 2)."""
    runs: Runs
    group: Indices
    is_permitted: Mask


def cells_of(table: Table, layout: Layout) -> RoadCells:
    graph, network, touch = table.graph, table.graph.network, layout.drawing.touch
    is_fenced = layout.allowed is not None or not layout.drawing.forbidden.is_empty
    permitted = (
        layout.permitted(grown(layout.drawing.bounds, layout.drawing.extent)) if is_fenced else shapely.Polygon()
    )
    piece, start, end = _spans(table, *network.meetings(segments_of(permitted)[0], touch), touch)
    whole = table.pieces.take(piece)
    runs = whole._replace(
        own=whole.own * (end - start)[:, None],
        back=whole.back * (end - start)[:, None],
        before=whole.before + whole.own * start[:, None],
        after=whole.after + whole.back * (1 - end)[:, None],
    )
    # A junction's cell goes with any one piece that ends there, but of an ordinary road if there is one.
    is_joinable = graph.roads.stated.kind[network.road] == ORDINARY
    touching = np.empty(len(network.points), int)
    touching[network.ends] = np.arange(len(network))[:, None]
    touching[network.ends[is_joinable]] = np.flatnonzero(is_joinable)[:, None]
    vertex = graph.junctions[table.jumps]
    segments = np.stack([network.at(piece, start), network.at(piece, end)], axis=1)
    segments = np.concatenate([segments, network.points[vertex, None].repeat(2, axis=1)])
    runs = stacked([runs, table.at_junctions(table.jumps)])
    group = np.concatenate([table.group[graph.stretch[piece]], table.group[len(graph.first) :]])
    piece = np.concatenate([piece, touching[vertex]])
    is_permitted = is_joinable[piece]
    if is_fenced:
        is_permitted &= shapely.dwithin(Prepared(permitted).own, shapely.points(segments.mean(axis=1)), touch / 2)
    order = np.argsort(piece, kind="stable")
    return RoadCells(piece[order], segments[order], runs.take(order), group[order], is_permitted[order])


def _spans(table: Table, cut: Indices, at: Floats, touch: float) -> tuple[Indices, Floats, Floats]:
    """Each cell's piece, and the shares of it where the cell starts and ends. The pieces `cut` are cut `at` shares."""
    graph = table.graph
    every, hair = np.arange(len(graph.network)), np.minimum(HAIR * touch / graph.network.lengths, 0.5)
    least, most = np.zeros(len(every)), np.ones(len(every))
    first, last = graph.first[table.is_oneway], graph.last[table.is_oneway]
    least[first], most[last] = hair[first], 1 - hair[last]
    at = at.clip(least[cut], most[cut])
    marks = np.unique(np.concatenate([every + 1j * least, every + 1j * most, cut + 1j * at]))
    span = np.flatnonzero(marks.real[1:] == marks.real[:-1])
    # A road may do no more than touch the permitted ground, so each cut is a cell too.
    spots = np.unique(np.concatenate([cut + 1j * at, (every + 1j * least)[least == most]]))
    starts, ends = np.concatenate([marks[span], spots]), np.concatenate([marks[span + 1], spots])
    return starts.real.astype(int), starts.imag, ends.imag
