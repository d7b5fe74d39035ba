"""The user's own table of distances. It knows the candidates and built facilities, and no other place has a way."""

import copy

import numpy as np
from scipy.spatial import cKDTree

from siteshade.arrays import Box, Floats, Indices
from siteshade.errors import Progress
from siteshade.fields.field import Field
from siteshade.fields.open import OpenField
from siteshade.layout.layout import Layout
from siteshade.problem.supply.capacities import require_alike_on_one_spot
from siteshade.problem.supply.tables import tabled_distances


class TabledField(OpenField):
    """Routes are drawn straight. Its planes are the crow's, and bound nothing: sites keep to the candidates."""

    is_tabled = True

    def __init__(self, layout: Layout, frame: Box, earlier: Field | None, progress: Progress) -> None:
        super().__init__(layout.drawing, layout.barriers, layout.terms, frame)
        problem, groups = layout.drawing.problem, (layout.candidates, layout.built)
        table = tabled_distances(problem, layout.terms.feature, np.concatenate([own.feature for own in groups]))
        self._tables = np.split(table, [len(layout.candidates.points)])
        for (points, feature), rows in zip(groups, self._tables, strict=True):
            require_alike_on_one_spot(problem, points, feature, rows, "their distances")
        self._places = [cKDTree(own.points) for own in groups]

    def only(self, term: Indices) -> Field:
        other = copy.copy(self)
        OpenField.__init__(other, self.drawing, self.barriers, self.terms.take(term), self.frame)
        other._tables = [table[:, term] for table in self._tables]
        return other

    def _looked_up(self, group: int, sites: Floats) -> Floats:
        away, row = self._places[group].query(sites)
        lengths, is_known = np.full((len(sites), len(self.terms)), np.inf), away <= self.drawing.touch
        lengths[is_known] = self._tables[group][row[is_known]]
        return lengths

    def _lengths(self, sites: Floats, triangles: Indices) -> Floats:
        return self._looked_up(0, sites)

    def distances(self, site: Floats, triangles: Indices) -> tuple[Floats, Indices]:
        lengths = self._looked_up(0, np.broadcast_to(site, (len(triangles), 2)))
        return lengths, np.where(np.isfinite(lengths), self.first[0], -1)

    def joining(self, point: Floats) -> tuple[Floats, Indices]:
        lengths = self._looked_up(1, point[None])[0]
        return lengths, np.where(np.isfinite(lengths), self.first[0], -1)

    @property
    def cut_off(self) -> str:
        return "cut off in the table"
