"""Buchanan's Phase II: in each cell, the band between two levels is four trapezoids, clipped to the cell.

In a cell, the rectilinear distance is the least over its four corners of the corner's own distance and the way from
there. So the points beyond a radius make a rectangle that is tilted by 45°, and a band lies between two such. It is
exact.
"""

from weakref import WeakKeyDictionary

import numpy as np

from siteshade.arrays import Box, Floats, Indices, Mask, clip_convex
from siteshade.fields.cells import NE, NW, SE, SW
from siteshade.fields.field import Cells
from siteshade.subdivision.question import Question

MOST_CELLS_KEPT, MOST_BANDS_KEPT = 50_000, 64
"""On a map of so few cells a band is made for the whole plane, and kept for other views."""
EVERYWHERE = -np.inf, -np.inf, np.inf, np.inf

_kept: WeakKeyDictionary[Question, dict[tuple[float, float], tuple[Floats, Floats]]] = WeakKeyDictionary()


def suits(question: Question) -> bool:
    """Whether a level is a radius round each demand, on a map of cells."""
    objective = question.objective
    return bool(question.field.cells) and objective.worst_only and objective.has_radii and not question.folds


def band(question: Question, earlier: float, level: float, view: Box) -> Floats:
    """Convex pieces (n, 8, 2) that cover what is worse than `level` but not `earlier`, and nothing better."""
    assert question.field.cells
    if len(question.field.cells.term) > MOST_CELLS_KEPT:
        return _band(question, earlier, level, view)[0]
    kept = _kept.setdefault(question, {})
    if (whole := kept.get((earlier, level))) is None:
        if len(kept) >= MOST_BANDS_KEPT:
            kept.clear()
        whole = kept[earlier, level] = _band(question, earlier, level, EVERYWHERE)
    pieces, boxes = whole
    return pieces[_in_view(boxes, view)]


def _band(question: Question, earlier: float, level: float, view: Box) -> tuple[Floats, Floats]:
    """The pieces, and the cell or block that each is part of, (4, n)."""
    field, objective, cells = question.field, question.objective, question.field.cells
    assert cells
    old, new = (objective.radii(question.terms, loss)[cells.term] for loss in (earlier, level))
    inner, outer = (old, new) if objective.repels else (new, old)
    matters = _in_view(cells.box, view) & (cells.cmin < outer) & (cells.cmax > inner)

    # Where one demand rules out a whole block, the other demands' cells in it add nothing.
    whole = cells.cmax <= new if objective.repels else cells.cmin >= new
    starts = np.flatnonzero(np.diff(cells.term, prepend=-1) | np.diff(cells.block, prepend=-1))
    is_lost = np.zeros(field.blocks.shape[1], bool)
    is_lost[cells.block[starts][np.logical_and.reduceat(whole, starts)]] = True
    matters &= ~is_lost[cells.block]
    boxes = np.hstack([field.blocks[:, is_lost & _in_view(field.blocks, view)], cells.box[:, matters & whole]])
    rectangles = boxes[[0, 1, 2, 1, 2, 3] + [0, 3] * 5].T.reshape(-1, 8, 2)

    cut = np.flatnonzero(matters & ~whole)
    pieces = np.concatenate([rectangles, in_cells(cells, cut, inner[cut], outer[cut])])
    is_real = (pieces != pieces[:, :1]).any(axis=(1, 2))
    return pieces[is_real], np.hstack([boxes, np.repeat(cells.box[:, cut], 4, axis=1)])[:, is_real]


def in_cells(cells: Cells, cut: Indices, inner: Floats, outer: Floats) -> Floats:
    """(4 × cut, 8, 2): the band between two radii in some cells, by way of their NW, NE, SE and SW corners."""
    box, corners = cells.box[:, cut], cells.corners[:, cut]
    size = box[2:] - box[:2]
    large = _farther_than(np.maximum(inner, cells.cmin[cut]), corners, size)
    small = _farther_than(np.minimum(outer, cells.cmax[cut]), corners, size)
    pieces = np.stack([large, np.roll(large, -1, axis=1), np.roll(small, -1, axis=1), small], axis=2).reshape(-1, 4, 2)
    size, origin = np.repeat(size.T, 4, axis=0), np.repeat(box[:2].T, 4, axis=0)
    for axis in (0, 1):
        pieces = clip_convex(pieces, -pieces[..., axis])
        pieces = clip_convex(pieces, pieces[..., axis] - size[:, axis, None])
    return np.asarray(pieces + origin[:, None])


def _in_view(boxes: Floats, view: Box) -> Mask:
    return (boxes[0] < view[2]) & (boxes[2] > view[0]) & (boxes[1] < view[3]) & (boxes[3] > view[1])


def _farther_than(radius: Floats, corners: Floats, size: Floats) -> Floats:
    """The tilted rectangle (n, 4, 2) of the points beyond `radius`, measured from each cell's SW corner."""
    width, height = size
    u0, u1 = radius - corners[SW], width + height + corners[NE] - radius
    v0, v1 = radius - corners[NW] - height, width + corners[SE] - radius
    u, v = np.stack([u0, u1, u1, u0], axis=1), np.stack([v0, v0, v1, v1], axis=1)
    return np.stack([u + v, u - v], axis=2) / 2
