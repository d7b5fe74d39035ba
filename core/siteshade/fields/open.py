"""No barriers: every point, edge and area of a demand is a source that holds everywhere."""

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Indices
from siteshade.fields.convex import ConvexField
from siteshade.fields.field import Field, halves
from siteshade.fields.sources import Sources, edge_table
from siteshade.layout.barriers import Barriers
from siteshade.problem.drawing import Drawing
from siteshade.problem.terms import Terms
from siteshade.shapes import pieces_of


class OpenField(ConvexField):
    is_open = is_unobstructed = True

    def __init__(self, drawing: Drawing, barriers: Barriers, terms: Terms, frame: Box) -> None:
        super().__init__(drawing, barriers, terms, frame)
        self.sources = _points(terms) if terms.all_points else _pieces(terms)
        self.triangles = halves(*np.array(frame)[:, None])
        self.count = np.tile(np.bincount(self.sources.term), (2, 1))
        self.first = np.cumsum(self.count, axis=1) - self.count
        self.near, self.far = np.zeros(self.count.shape), np.full(self.count.shape, np.inf)

    def only(self, term: Indices) -> Field:
        return OpenField(self.drawing, self.barriers, self.terms.take(term), self.frame)

    def locate(self, site: Floats) -> Indices:
        """Nothing here has sides."""
        return super().locate(site)[:1]

    def distances(self, site: Floats, triangles: Indices) -> tuple[Floats, Indices]:
        if not self.terms.all_points:
            return super().distances(site, triangles)
        lengths = self._lengths(np.broadcast_to(site, (len(triangles), 2)), triangles)
        return lengths, np.broadcast_to(self.sources.term, lengths.shape)

    def _lengths(self, sites: Floats, triangles: Indices) -> Floats:
        if not self.terms.all_points:
            return super()._lengths(sites, triangles)
        sources = self.sources
        return self.terms.length(sources.term, sites[:, :1] - sources.x, sites[:, 1:] - sources.y) + sources.offset


def _points(terms: Terms) -> Sources:
    every = np.arange(len(terms))
    # For points, this takes a third of the time of `get_coordinates`.
    x, y = shapely.bounds(terms.shape)[:, :2].T.copy()
    return Sources(every, x, y, terms.lead, way=every)


def _pieces(terms: Terms) -> Sources:
    pieces, term = pieces_of(terms.shape)
    areas = np.flatnonzero(shapely.get_dimensions(terms.shape) == 2)
    is_area = np.arange(len(term) + len(areas)) >= len(term)
    pieces, term = np.concatenate([pieces, np.zeros((len(areas), 2, 2))]), np.concatenate([term, areas])
    order = np.argsort(term, kind="stable")
    pieces, term = pieces[order], term[order]
    return Sources(
        term,
        x=pieces[:, 0, 0].copy(),
        y=pieces[:, 0, 1].copy(),
        offset=terms.lead[term],
        way=np.arange(len(term)),
        edge=edge_table(terms, term, pieces[:, 1] - pieces[:, 0]),
        is_area=is_area[order] if len(areas) else None,
    )
