"""Sources along roads. They are too many to list, so each is worked out from its number when it is read.

A source is one term coming into one cell from one end: its number is (cell × terms + term) × 2, plus 1 if it comes in
at the cell's end and goes backwards.
"""

from typing import Any, cast

import numpy as np

from siteshade.arrays import Array, Floats, Indices
from siteshade.fields.roads.cells import RoadCells
from siteshade.fields.roads.table import Table
from siteshade.fields.sources import Formula, Reading, Sources
from siteshade.problem.terms import Terms


class RoadSources(Sources):
    def __init__(self, table: Table, cells: RoadCells) -> None:
        self.table, self.count = table, len(table.terms)
        term, way = Formula(lambda source: (source >> 1) % self.count), Formula(lambda source: source)
        super().__init__(cast(Array, term), np.empty(0), np.empty(0), np.empty(0), cast(Array, way))
        self.column: Indices | None = None
        """Each term's place in the table, if these are not all of the table's."""
        runs, steps = cells.runs, cells.segments[:, 1] - cells.segments[:, 0]
        squares = (steps * steps).sum(axis=1)
        # These are by side: a cell's start, and then its end.
        self._junction = np.column_stack([runs.tail, runs.head]).ravel()
        self._x, self._y = cells.segments.reshape(-1, 2).T.copy()
        self._offset = np.stack([runs.before, runs.after], axis=1).reshape(2 * len(steps), -1)
        self._cost = np.stack([runs.own, runs.back], axis=1).reshape(2 * len(steps), -1)
        steps = steps / np.where(squares > 0, squares, 1)[:, None]
        self._share_x, self._share_y = np.stack([steps, -steps], axis=1).reshape(-1, 2).T.copy()

    def only(self, term: Indices) -> "RoadSources":
        other = object.__new__(RoadSources)
        vars(other).update(vars(self), count=len(term), term=Formula(lambda source: (source >> 1) % len(term)))
        other.column = term if self.column is None else self.column[term]
        return other

    def first(self, cell: Indices) -> Indices:
        """Shaped (cells, terms)."""
        return 2 * self.count * cell[:, None] + 2 * np.arange(self.count)

    def cell(self, source: Any) -> Any:
        return source // (2 * self.count)

    def unpacked(self, source: Any) -> tuple[Any, Any, Any]:
        """The side of a cell that it comes in by, its term's place in the table, and the junction that it left last."""
        cell, term = np.divmod(source >> 1, self.count)
        side = 2 * cell + (source & 1)
        return side, term if self.column is None else self.column[term], self._junction[side]

    def read(self, terms: Terms, source: Indices, x: Floats, y: Floats, tolerance: float) -> Reading:
        side, column, junction = self.unpacked(source)
        gauges = self._cost.shape[1]
        own = side if gauges == 1 else side * gauges + self.table.terms.gauge[column]
        dx, dy, cost = x - self._x[side], y - self._y[side], self._cost.take(own)
        distance = dx * (self._share_x[side] * cost)
        distance += dy * (self._share_y[side] * cost)
        distance += self.table.distances.take(junction * len(self.table.terms) + column) + self._offset.take(own)
        return Reading(distance, None, None, dx, dy, None)

    def tangents(self, terms: Terms, source: Indices, reading: Reading) -> Floats:
        return reading.distance[:-1]
