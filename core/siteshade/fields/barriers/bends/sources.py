"""Sources round bends. They are too many to list, so each is worked out from its number when it is read."""

from typing import cast

import numpy as np

from siteshade.arrays import Array, Floats, Indices
from siteshade.fields.kernels.listing import Atlas, describe
from siteshade.fields.kernels.tabling import CONE, OFFSET, ROWS
from siteshade.fields.sources import Formula, Reading, Sources
from siteshade.problem.terms import Terms


class BendSources(Sources):
    def __init__(self, atlas: Atlas) -> None:
        term, unlisted = Formula(lambda source: source % len(atlas.gauge)), np.empty(0)
        super().__init__(cast(Array, term), unlisted, unlisted, unlisted, np.empty(0, int), np.empty((6, 0)))
        self._atlas = atlas

    def picked(self, source: Indices) -> tuple[Sources, Indices]:
        table, (term, way) = np.empty((ROWS, len(source))), np.empty((2, len(source)), np.int64)
        describe(self._atlas, np.ascontiguousarray(source, np.int64), table, term, way)
        return Sources(term, table[0], table[1], table[OFFSET], way, table[CONE:]), np.arange(len(source))

    def read(self, terms: Terms, source: Indices, x: Floats, y: Floats, tolerance: float) -> Reading:
        sources, source = self.picked(source)
        return sources.read(terms, source, x, y, tolerance)

    def tangents(self, terms: Terms, source: Indices, reading: Reading) -> Floats:
        sources, source = self.picked(source)
        return sources.tangents(terms, source, reading)

    def foot(self, terms: Terms, source: int, site: Floats) -> Floats:
        return self.picked(np.array([source]))[0].foot(terms, 0, site)
