"""Roads as a field. Each cell is a flat triangle, so the bounds and the searches work on it as on any other.

Along a cell, a term's distance is the lesser of two straight lines: in at its start, or back from its end. Those are
its two sources, and both come exactly from the `Table` of distances at the junctions.
"""

import copy
from functools import cached_property, partial

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Indices, run_starts, spans
from siteshade.errors import ProblemError, Progress
from siteshade.fields.convex import ConvexField
from siteshade.fields.field import MEASURED, Field, Listed, spanned
from siteshade.fields.roads.cells import cells_of
from siteshade.fields.roads.sources import RoadSources
from siteshade.fields.roads.table import Ends, Table, limits_between
from siteshade.geometry.network import between
from siteshade.layout.layout import Layout
from siteshade.layout.roads.access import Access, Way
from siteshade.layout.roads.joining import built_way, to_hospital
from siteshade.problem.roads import ORDINARY
from siteshade.shapes import Geometry, segments_of

SAME = 1e-14
"""A way that is no better than another by this share, anywhere on a cell, is not listed."""


class RoadField(ConvexField):
    by_road = True
    sources: RoadSources

    def __init__(self, layout: Layout, frame: Box, earlier: Field | None, progress: Progress) -> None:
        super().__init__(layout.drawing, layout.barriers, layout.terms, frame)
        assert layout.roads
        self.graph, self.network = layout.roads, layout.roads.network
        if isinstance(earlier, RoadField) and earlier.graph is self.graph and earlier.terms.measures_as(self.terms):
            self.table: Table = earlier.table
        else:
            self.table = Table(self.graph, self.terms, progress)
        cells = cells_of(self.table, layout)
        self.piece, self.segments, self._runs, self.group, self.is_permitted = cells
        self.is_joinable = self.graph.roads.stated.kind[self.network.road[self.piece]] == ORDINARY
        """By cell. No site is on the others, even where it lies above or beneath one."""
        if not self.is_permitted.any():
            raise ProblemError("No site is feasible: no open road runs over the feasible ground.")
        self.triangles, self.sources = self.segments[:, [0, 1, 1]], RoadSources(self.table, cells)
        self.near, self.far = self.table.near, self.table.far
        self.count = np.isfinite(self.near).view(np.uint8)

    @property
    def cut_off(self) -> str:
        return "cut off by road"

    def only(self, term: Indices) -> Field:
        other = copy.copy(self)
        other.terms, other.sources = self.terms.take(term), self.sources.only(term)
        other.count, other.near, other.far = self.count[:, term], self.near[:, term], self.far[:, term]
        return other

    def _ends(self, cell: Indices) -> Ends:
        return self.table.ends(self._runs.take(cell), self.sources.column)

    def limits(self, triangles: Indices) -> tuple[Floats, Floats]:
        return limits_between(*self._ends(triangles))

    def listed(self, triangles: Indices) -> Listed:
        forwards, backwards, cost, back = ends = self._ends(triangles)
        goes_back = backwards < (forwards + cost) * (1 - SAME)
        goes_on = (forwards < (backwards + back) * (1 - SAME)) | (~goes_back & (forwards < np.inf))
        count = goes_on.astype(int) + goes_back
        sources = partial(spanned, self.sources.first(triangles) + ~goes_on, count)
        return Listed(count > 0, *limits_between(*ends), sources)

    def shares(self, points: Floats, cell: Indices) -> Floats:
        """How far along each cell the place nearest to its point (n, 2) lies, from 0 to 1."""
        start, step = self.segments[cell, 0], self.segments[cell, 1] - self.segments[cell, 0]
        squares = (step * step).sum(axis=1)
        return (((points - start) * step).sum(axis=1) / np.where(squares > 0, squares, 1)).clip(0, 1)

    def _feet(self, points: Floats, cell: Indices) -> Floats:
        return self.at(cell, self.shares(points, cell))

    def at(self, cell: Indices, share: Floats) -> Floats:
        return between(self.segments[cell], share)

    @cached_property
    def lengths(self) -> Floats:
        return np.hypot(*(self.segments[:, 1] - self.segments[:, 0]).T)

    @cached_property
    def _first_cell(self) -> Indices:
        return np.searchsorted(self.piece, np.arange(len(self.network) + 1))

    def touching(self, sites: Floats, reach: float | None = None) -> tuple[Indices, Indices]:
        """The pairs of a site and a cell that it is on, sorted."""
        touch = reach or self.drawing.touch
        site, piece = self.network.near(sites, touch)
        count = self._first_cell[piece + 1] - self._first_cell[piece]
        site, cell = site.repeat(count), spans(self._first_cell[piece], count)
        is_on = np.hypot(*(self._feet(sites[site], cell) - sites[site]).T) <= touch
        is_on &= self.is_joinable[cell]
        order = np.lexsort((cell[is_on], site[is_on]))
        return site[is_on][order], cell[is_on][order]

    def under(self, shape: Geometry) -> tuple[Indices, Floats]:
        """The cells that some points and lines of the roads lie on, and those parts of them as corners (2, 3, n)."""
        spots = shapely.get_coordinates(shape)[:, None].repeat(2, axis=1)
        segments = np.concatenate([segments_of(shape)[0], spots])
        own, cell = self.touching(segments.mean(axis=1))
        ends = np.array([self._feet(segments[own, end], cell) for end in (0, 1, 1)])
        return cell, ends.transpose(2, 0, 1)

    def locate(self, site: Floats) -> Indices:
        return self.touching(site[None])[1]

    @cached_property
    def _access(self) -> Access:
        return self.graph.roads.access.on(self.network)

    def _landings(self, points: Floats, way: Way = "either") -> tuple[Indices, Floats]:
        """The pairs of a point and a nearest place on the roads, sorted by point and then from west to east."""
        network = self.network
        point, piece, share, _ = self._access.feet(points, way)
        feet = network.at(piece, share)
        is_lost = np.ones(len(feet), bool)
        is_lost[self.touching(feet)[0]] = False
        # It lies in the hair between a one-way road's cell and its junction.
        feet[is_lost] = network.at(piece[is_lost], share[is_lost].round())
        order = np.lexsort((feet[:, 1], feet[:, 0], point))
        return point[order], feet[order]

    def nearest_sites(self, points: Floats) -> Floats:
        is_off = np.ones(len(points), bool)
        is_off[self.touching(points, self.drawing.noise)[0]] = False
        if not is_off.any():
            return points
        sites, (point, feet) = np.array(points, float), self._landings(points[is_off])
        sites[is_off] = feet[run_starts(point)]
        return sites

    def distances(self, site: Floats, triangles: Indices) -> tuple[Floats, Indices]:
        forwards, backwards, cost, back = self._ends(triangles)
        share = self.shares(np.broadcast_to(site, (len(triangles), 2)), triangles)[:, None]
        forwards += cost * share
        backwards += back * (1 - share)
        distances = np.minimum(forwards, backwards)
        return distances, np.where(distances < np.inf, self.sources.first(triangles) + (backwards < forwards), -1)

    def joining(self, point: Floats) -> tuple[Floats, Indices]:
        """Each term's distance to a place that joins the roads by a straight way, and the source that gives it."""
        feet = self._landings(point[None], built_way(self.terms.commonest_gauge))[1]
        foot, cell = self.touching(feet)
        distances, ruling = self.distances(feet[foot], cell)
        paces = np.array([self.graph.roads.pace_off_road(gauge) for gauge in self.terms.gauges])[self.terms.gauge]
        best = distances.argmin(axis=0), np.arange(len(self.terms))
        return distances[best] + np.hypot(*(feet - point).T).min() * paces, ruling[best]

    def measure(self, sites: Floats) -> tuple[Indices, Indices, Floats]:
        site, cell = self.touching(sites := self.nearest_sites(sites))
        distances = np.empty((len(site), len(self.terms)))
        for start in range(0, len(site), step := max(1, MEASURED // len(self.terms))):
            rows = slice(start, start + step)
            distances[rows] = self.distances(sites[site[rows]], cell[rows])[0]
        return self._distinct(site, cell, distances)

    def route(self, source: int, site: Floats) -> Floats:
        graph, terms = self.graph, self.table.terms
        side, column, junction = map(int, self.sources.unpacked(source))
        cell = np.array([side // 2])
        piece, way = self.piece[cell[0]], graph.way(terms.gauges[terms.gauge[column]], column, junction)
        stretch, foot = graph.stretch[piece], self._feet(site[None], cell)
        passed = slice(piece + 1, graph.last[stretch] + 1) if side % 2 else slice(graph.first[stretch], piece)
        bends = self.network.segments[passed, 0][::-1] if side % 2 else self.network.segments[passed, 1]
        # A junction's own cell may go with a piece far along a stretch.
        return np.vstack([way, bends[: 0 if (foot == way[-1]).all() else None], foot, site])

    def onward(self, term: int) -> Floats:
        """The route from an accident to the nearest hospital."""
        column, terms = term if self.sources.column is None else self.sources.column[term], self.table.terms
        gauge = terms.gauges[terms.gauge[column]]
        way = self.graph.way(gauge, len(terms), int(to_hospital(self.graph, gauge)[1][column]))
        return np.vstack([self.graph.points[column], way[::-1]])
