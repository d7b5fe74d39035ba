"""Shading along roads: the spans of their cells that are open at a level, and the lines that those make.

It is the method of `contours.py` on a line: a cell is halved until the loss on it is as good as straight, and is then
cut where that crosses the level.
"""

from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Indices, Mask, rows_of, run_starts, stacked
from siteshade.errors import Progress, unwatched
from siteshade.fields.roads.field import RoadField
from siteshade.geometry.network import groups
from siteshade.model.model import Model
from siteshade.shading.levels import with_ties
from siteshade.shapes import Geometry
from siteshade.subdivision.bounds import Bounded, bound
from siteshade.subdivision.patches import Patches
from siteshade.tolerances import CRACK, FLAT

FINER = 8
"""A region along roads has only its ends to trace, so it is traced so many times as finely as an area."""
JOINED = 8
"""In touches, how near two spans must be to belong together. It bridges the hairs on both sides of a junction."""


class Spans(NamedTuple):
    """Parts of cells, by the shares of the cell where they start and end. They are sorted, and apart."""

    cell: Indices
    start: Floats
    end: Floats

    @classmethod
    def whole(cls, cell: Indices) -> "Spans":
        return cls(cell, np.zeros(len(cell)), np.ones(len(cell)))

    def hold(self, cell: Indices, share: Floats) -> Mask:
        """Which of these places lie in a span."""
        if not len(self.cell):
            return np.zeros(len(cell), bool)
        place = np.searchsorted(2 * self.cell + self.start, 2 * cell + share, "right") - 1
        return (place >= 0) & (self.cell[place] == cell) & (share <= self.end[place])


def road_field(model: Model) -> RoadField:
    assert isinstance(model.field, RoadField)
    return model.field


def open_spans(
    model: Model,
    level: float,
    view: Box,
    tolerance: float,
    thorough: bool = True,
    progress: Progress = unwatched,
) -> Spans:
    """The feasible sites in view with a loss of `level` or less, with ends that are right to within `tolerance`.

    If `thorough`, no such site is left out, however short its span.
    """
    roots, noise = model.roots, model.drawing.noise
    near = roots.within(view)
    floor, ceiling = roots.limits(near, level, progress)
    found = [Spans.whole(roots.triangle[near[ceiling <= level]])]
    mixed = near[(ceiling > level) & (floor <= level)]
    for batch in roots.batches(mixed):
        patches = roots.patches(batch, ignoring=level)
        while len(patches):
            progress(float(np.searchsorted(mixed, batch[0])) / len(mixed))
            done, rest = _sort_out(model, bound(roots.question, patches, level), level, tolerance, thorough)
            found.append(done)
            patches = rest.split(noise, view)
    return _spaced(model, merged(road_field(model), stacked(found)))


def _sort_out(model: Model, bounded: Bounded, level: float, tolerance: float, thorough: bool) -> tuple[Spans, Patches]:
    """The open parts of the patches on which the loss is as good as straight, and the patches to split."""
    field, patches, size = road_field(model), bounded.patches, bounded.patches.size
    cell = field.sources.cell(patches.source[np.cumsum(patches.count) - patches.count])
    shares = np.array([field.shares(corner, cell) for corner in patches.corners.transpose(1, 2, 0)])
    ends = np.array([shares.argmin(axis=0), shares.argmax(axis=0)]), np.arange(len(cell))
    (start, end), (first, last) = shares[ends], bounded.loss[ends] - level
    is_open = bounded.ceiling <= level
    is_mixed = ~is_open & (bounded.floor <= level)
    is_crossed = (first <= 0) != (last <= 0)
    is_fine = is_crossed & (bounded.thickness * size <= tolerance * abs(last - first))
    is_fine |= (size <= tolerance) & ((np.minimum(first, last) <= 0) | (not thorough))
    is_fine |= (bounded.thickness <= FLAT * model.slack(level)) | (size <= 2 * CRACK * model.drawing.noise)
    if model.objective.has_steps:
        # Only the open end is sure to be open.
        along = np.where(last <= 0, 1.0, 0.0)
    else:
        along = np.divide(first, first - last, out=np.where(first <= 0, 1.0, 0.0), where=is_crossed)
    cut = start + along * (end - start)
    start, end = np.where(is_open | (first <= 0), start, cut), np.where(is_open | (last <= 0), end, cut)
    kept = is_open | is_mixed & is_fine & (np.minimum(first, last) <= 0)
    return Spans(cell[kept], start[kept], end[kept]), patches.take(is_mixed & ~is_fine)


def merged(field: RoadField, found: Spans) -> Spans:
    """Sorted, and joined where they touch. They must not overlap."""
    if not len(found.cell):
        return found
    order = np.lexsort((found.end, found.start, found.cell))
    cell, start, end = rows_of(found, order)
    is_apart = (start[1:] - end[:-1]) * field.lengths[cell[1:]] > field.drawing.touch
    firsts = np.flatnonzero(np.append(True, is_apart | (cell[1:] != cell[:-1])))
    return Spans(cell[firsts], start[firsts], np.maximum.reduceat(end, firsts))


def _spaced(model: Model, found: Spans) -> Spans:
    """Without what is nearer to another site than the spacing."""
    field, radius = road_field(model), model.layout.spacing - CRACK * model.drawing.noise
    for centre in model.feasible.spaced_from:
        cell, start, end = found
        origin, length = field.segments[cell, 0] - centre, np.maximum(field.lengths[cell], model.drawing.noise)
        middle = -(origin * (field.segments[cell, 1] - field.segments[cell, 0])).sum(axis=1) / length
        inside = radius**2 - (origin * origin).sum(axis=1) + middle**2
        half = np.sqrt(np.maximum(inside, 0))
        enters, leaves = (np.where(inside > 0, (middle + way * half) / length, np.inf) for way in (-1, 1))
        sides = Spans(cell, start, np.minimum(end, enters)), Spans(cell, np.maximum(start, leaves), end)
        both = Spans(*(np.column_stack(pair).ravel() for pair in zip(*sides, strict=True)))
        found = rows_of(both, both.start <= both.end)
    return found


def open_road_regions(model: Model, level: float, tolerance: float, progress: Progress = unwatched) -> list[Geometry]:
    """Every connected piece of open road, longest first."""
    level = with_ties(model, level)
    return connected(
        road_field(model), open_spans(model, level, model.box_for(level), tolerance / FINER, True, progress)
    )


def segments_in(field: RoadField, found: Spans) -> Floats:
    """Shaped (spans, 2, 2)."""
    return np.stack([field.at(found.cell, found.start), field.at(found.cell, found.end)], axis=1)


def connected(field: RoadField, found: Spans, shortest: float = 0.0) -> list[Geometry]:
    """The lines that hang together on the map, longest first. One no longer than `shortest` is a point."""
    segments, reach = segments_in(field, found), JOINED * field.drawing.touch
    if not len(segments):
        return []
    lines = shapely.linestrings(segments)
    shapes = np.where(shapely.length(lines) > 0, lines, shapely.points(segments[:, 0]))
    low, high = segments.min(axis=1) - reach, segments.max(axis=1) + reach
    first, second = shapely.STRtree(shapes).query(shapely.linestrings(np.stack([low, high], axis=1)))
    first, second = first[first < second], second[first < second]
    meets = shapely.distance(shapes[first], shapes[second]) <= reach
    region = groups(len(shapes), first[meets], second[meets])
    order = np.argsort(region, kind="stable")
    drawn = _reaching_junctions(field, found, segments)
    is_uncut = (found.start == 0) & (found.end == 1)
    regions = [
        _region(segments[own], drawn[own], is_uncut[own], max(shortest, reach))
        for own in np.split(order, run_starts(region[order])[1:])
    ]
    return sorted(regions, key=lambda shape: (-shape.length, shape.bounds))


def _reaching_junctions(field: RoadField, found: Spans, segments: Floats) -> Floats:
    """With the hairs closed between one-way roads and those of their junctions that are open."""
    vertices = field.network.segments[field.piece[found.cell]]
    is_near = JOINED / 2 * field.drawing.touch >= np.hypot(*(segments - vertices).T).T
    spots = field.segments[found.cell[field.lengths[found.cell] == 0], 0] @ (1, 1j)
    return np.where((is_near & np.isin(vertices @ (1, 1j), spots))[..., None], vertices, segments)


def _region(segments: Floats, drawn: Floats, is_uncut: Mask, shortest: float) -> Geometry:
    lengths = np.hypot(*(segments[:, 1] - segments[:, 0]).T)
    # The stubs are where the level ends just past a junction.
    is_kept = (lengths > shortest) | is_uncut & (lengths > 0)
    if lengths[is_kept].sum() <= shortest:
        spots = segments[lengths == 0, 0]
        return shapely.Point(spots[0] if len(spots) else segments[lengths.argmax()].mean(axis=0))
    return shapely.line_merge(shapely.multilinestrings(shapely.linestrings(drawn[is_kept])))
