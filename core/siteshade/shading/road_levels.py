"""What levels leave open along roads, with one objective or two. Every result is in the first objective's cells.

Each objective gives the spans that are open at a level. Those are combined by cutting at all their ends, and testing
the middle of each part.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import shapely

from siteshade.arrays import Array, Box, Floats, Indices, Mask, Shapes
from siteshade.errors import Progress, unwatched
from siteshade.fields.roads.field import RoadField
from siteshade.geometry.network import Network
from siteshade.model.model import Model
from siteshade.shading.levels import Level, just_better, relaxations_at, with_ties
from siteshade.shading.regions import open_area
from siteshade.shading.roads.spans import JOINED, Spans, connected, merged, open_spans, road_field, segments_in
from siteshade.shapes import Geometry, parts_of, segments_of, widened


class RoadLevels:
    """For one view. If `thorough`, no open site is left out, however short its span."""

    def __init__(
        self, model: Model, view: Box, tolerance: float, thorough: bool, progress: Progress = unwatched
    ) -> None:
        self.model, self.field, self.view = model, road_field(model), view
        self.tolerance, self.thorough, self.progress = tolerance, thorough, progress

    def feasible(self) -> Spans:
        first, *others = (self._open(own, math.inf) for own in self.model.each)
        return self._where([first, *others], np.logical_and) if others else first

    def spared(self, level: Level) -> Spans:
        """What one level does not rule out: with a pair, what is better in one objective or ties in both."""
        if not isinstance(level, tuple):
            return self._open(self.model.each[0], level)
        sides = list(zip(self.model.each, level, strict=True))
        better = [self._open(own, just_better(own, loss)) for own, loss in sides]
        tied = [self._open(own, loss) for own, loss in sides]
        return self._where([*better, *tied], lambda a, b, c, d: a | b | c & d)

    def left(self, levels: Sequence[Level]) -> Iterator[Spans]:
        """At first, and after each level."""
        yield (found := self.feasible())
        for level in levels:
            own = self.spared(level)
            found = own if self.model.has_nested_levels else self._where([found, own], np.logical_and)
            yield found

    def _open(self, model: Model, level: float) -> Spans:
        if not model.field.by_road:
            return _inside(self.field, parts_of(open_area(model, level, self.view, self.tolerance, self.progress), 2))
        if math.isfinite(level) and (relaxed := relaxations_at(model, level)) is not None:
            each = [self._open(model, math.inf), *(self._open(*own) for own in relaxed)]
            return self._where(each, lambda *holds: np.logical_and.reduce(holds))
        level = with_ties(model, level)
        found, other = (
            open_spans(model, level, self.view, self.tolerance, self.thorough, self.progress),
            road_field(model),
        )
        if other is self.field or np.array_equal(other.segments, self.field.segments):
            return found
        # The second objective ignores barriers. Where a road only crosses an open one, it is not open.
        touch = model.drawing.touch
        found = _inside(self.field, widened(segments_in(other, found), touch))
        is_kept = (found.end - found.start) * self.field.lengths[found.cell] > JOINED * touch
        return Spans(*(column[is_kept | (self.field.lengths[found.cell] == 0)] for column in found))

    def _where(self, each: Sequence[Spans], rule: Callable[..., Array]) -> Spans:
        cell, start, end = map(np.concatenate, zip(*each, strict=True))
        marks = np.unique(np.concatenate([cell + 1j * start, cell + 1j * end]))
        return _chosen(self.field, marks, lambda cell, share: rule(*(own.hold(cell, share) for own in each)))


def roads_left(model: Model, levels: Sequence[Level], tolerance: float, progress: Progress) -> list[Geometry]:
    """Every connected piece of road that no level rules out, longest first."""
    *_, found = RoadLevels(model, model.box_for(math.inf), tolerance, True, progress).left(levels)
    return connected(road_field(model), found)


def _chosen(field: RoadField, marks: Array, holds: Callable[[Array, Array], Array]) -> Spans:
    """The marks, and the spans between them, that pass a test. Marks are cells plus i times shares, sorted."""
    span = np.flatnonzero(marks.real[1:] == marks.real[:-1])
    starts, ends = np.concatenate([marks[span], marks]), np.concatenate([marks[span + 1], marks])
    is_kept = holds(cell := starts.real.astype(int), (starts.imag + ends.imag) / 2)
    return merged(field, Spans(cell[is_kept], starts.imag[is_kept], ends.imag[is_kept]))


def _inside(field: RoadField, areas: Shapes) -> Spans:
    every, long = np.arange(len(field.segments)), np.flatnonzero(field.lengths > 0)
    lines = Network(field.segments.reshape(-1, 2), 2 * long[:, None] + (0, 1), long)
    line, share = lines.meetings(segments_of(areas)[0], field.drawing.noise)

    def holds(cell: Indices, share: Floats) -> Mask:
        inside = shapely.STRtree(shapely.points(field.at(cell, share))).query(areas, "intersects")[1]
        return np.bincount(inside, minlength=len(cell)) > 0

    return _chosen(field, np.unique(np.concatenate([every, every + 1j, long[line] + 1j * share])), holds)
