"""The field whose distance to a demand is that of its worst-served point.

Each point goes to its own nearest site, so no one cap can stand for the other sites, and the field itself holds them. A
source is a piece of a demand as seen from a triangle, numbered triangle × pieces + piece. There is no table of them.

This class only keeps the tables and packs the tasks. `kernels/worst.py` finds the worst point, by halving the pieces
that may hold it.
"""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import (
    Box,
    Floats,
    Indices,
    rows_of,
    run_argmin,
    run_owners,
    run_starts,
    size_of,
)
from siteshade.errors import Progress, unwatched
from siteshade.fields.barriers.waves import housed
from siteshade.fields.field import Field, Footing
from siteshade.fields.kernels import trips as columns
from siteshade.fields.kernels.trips import make_room
from siteshade.fields.kernels.ways import Atlas, Pieces
from siteshade.fields.kernels.worst import HIGH, PLANES, Survey, Task, survey
from siteshade.fields.planes import LossPlanes, Patchwork
from siteshade.fields.whole.pieces import cut_demands, housing, require_hospitals, without_courtyards
from siteshade.fields.whole.planes import planes_from, shared_out
from siteshade.fields.whole.visibility import Visibility
from siteshade.layout.layout import Layout
from siteshade.problem.terms import Terms
from siteshade.tolerances import LAST_DIGIT, MEET, STEP_OFF

MOST_LIMITS = 200_000
"""Triangles × demands, beyond which rough limits cost more than they save."""
MOST_PARTS = 200_000
"""Halvings for one patch. Were they ever used up, its planes would be true but farther apart."""
SERVER_FINENESS = 100
"""In touches. Telling which site serves a demand's worst point takes no last digits of its distance."""


class Peaks(NamedTuple):
    """Points served no better than those round them. The last three are (peaks, 4), for the ways that tie there."""

    points: Floats
    """(peaks, 2)."""
    loss: Floats
    piece: Indices
    onward: Indices
    """Rows of a hospital, the bend nearest to it, and the bend nearest to the point."""
    share: Floats
    """How much of a change in each way's length the peak takes on, as it slides to keep them equal."""
    server: Indices
    """0 for the site that was asked about, and from 1 for the field's others."""
    bends: Indices
    """Pairs of the bend nearest to the site and that nearest to the point, or −1 for a straight way."""

    def take(self, index: Indices) -> "Peaks":
        return rows_of(self, index)


class WholeField(Field):
    """`earlier` lends its visibility if the barriers and the kinds of distance are the same."""

    is_whole, sample_cost = True, 50

    def __init__(self, layout: Layout, frame: Box, earlier: Field | None, progress: Progress) -> None:
        super().__init__(layout.drawing, layout.barriers, layout.terms, frame)
        lent = (
            earlier.visibility if isinstance(earlier, WholeField) and earlier.visibility.fits(layout, frame) else None
        )
        self.visibility: Visibility = lent or Visibility(layout, frame, progress)
        self._layout, visibility, mesh = layout, self.visibility, self.visibility.mesh
        self.triangles, self.polygons, self.tree = mesh.triangles, mesh.polygons, mesh.tree
        self.cut, self.notices = without_courtyards(cut_demands(mesh, layout), mesh, visibility.zone, layout)
        points = shapely.get_coordinates(self.drawing.of("hospital")) if layout.objective.uses_hospitals else []
        _, homes, points = housing(mesh, np.reshape(points, (-1, 2)), self.drawing)
        if layout.objective.uses_hospitals:
            require_hospitals(self.cut, np.isin(visibility.zone, visibility.zone[homes]), layout)
        self.hospitals = visibility.ends(points, homes, -1.0)
        corners, starts = (self.cut.corners - visibility.origin).reshape(-1, 6), self.cut.home_starts
        sights = visibility.sights_of(corners, starts, self.cut.homes, lambda share: progress(1))
        pieces = Pieces(corners, starts, self.cut.homes, sights, self.terms.gauge[self.cut.term], *self._hubs())
        self._atlas = Atlas(visibility.bends, visibility.between, visibility.balls, pieces)
        self._starts = np.searchsorted(self.cut.term, np.arange(len(self.terms) + 1))
        shape = len(self.triangles), len(self.terms)
        self.far = np.broadcast_to(np.inf, shape)
        self.first = len(corners) * np.arange(shape[0])[:, None] + self._starts[:-1]
        self._hold(())
        # The kernel loads or compiles now, as part of Phase I, and not under the first click.
        self.distances(visibility.origin, np.array([-1]))

    def _hubs(self) -> tuple[Indices, Floats]:
        """For each piece, the nearest bend among its triangle's corners, with the longest ways out and back."""
        visibility, cut = self.visibility, self.cut
        home, bend_of = cut.homes[cut.home_starts[:-1]], np.full(len(visibility.mesh.tables.is_door), -1)
        bend_of[visibility.bends.node] = np.arange(len(visibility.bends.node))
        bends, every = bend_of[visibility.mesh.tables.node.reshape(-1, 3)[home]], np.arange(len(home))
        x, y = (self.triangles[home][:, :, None] - cut.corners[:, None]).transpose(3, 1, 2, 0)
        spokes = np.stack([self.terms.length(cut.term, sense * x, sense * y).max(axis=1) for sense in (1, -1)], axis=2)
        nearest = np.where(bends.T >= 0, spokes[..., 0], np.inf).argmin(axis=0)
        return bends[every, nearest], spokes[nearest, every]

    def _hold(self, others: Sequence[Footing]) -> None:
        self.others = tuple(others)
        homes = np.array([self.home_of(other) for other in others], int)
        self._numbers = np.append(np.flatnonzero(homes >= 0) + 1, 0)
        """Each end's place among the others, from 1; and 0 last, where the moving site's −1 finds it."""
        sites, homes = np.reshape([other.site for other in others], (-1, 2))[homes >= 0], homes[homes >= 0]
        self._ends = self.visibility.ends(housed(self.visibility.mesh, sites, homes, self.drawing), homes, 1.0)
        for name in ("count", "near"):
            vars(self).pop(name, None)

    def beside(self, others: Sequence[Footing]) -> "WholeField":
        """The same map with just these other sites, which lie within the frame."""
        field = copy.copy(self)
        field._hold(others)
        return field

    def only(self, term: Indices) -> Field:
        layout = self._layout.with_terms(self.terms.take(term))
        return WholeField(layout, self.frame, self, unwatched).beside(self.others)

    def home_of(self, stand: Footing) -> int:
        """The triangle that a site stands in, on its own side of a wall; or −1 in a barrier."""
        if isinstance(stand.field, WholeField) and stand.field.visibility is self.visibility:
            return int(stand.ruling[0])
        if len(homes := self.locate(np.array(stand.site))) < 2:
            return int(homes.max(initial=-1))
        inward = stand.field.triangles[stand.ruling[0]].mean(axis=0) - stand.site
        probe = shapely.Point(stand.site + inward * STEP_OFF * self.drawing.touch / np.hypot(*inward))
        return int(homes[shapely.distance(self.polygons[homes], probe).argmin()])

    @cached_property
    def count(self) -> Indices:  # type: ignore[override]
        """(triangles, terms): a demand's pieces, or none if some of them is out of reach of the triangle and of the
        other sites.
        """
        zone, cut = self.visibility.zone, self.cut
        is_served, count = (
            cut.meets(np.isin(zone, zone[self._ends.home])),
            np.zeros((zone.max() + 1, len(self.terms)), int),
        )
        for own in np.unique(zone[cut.homes]).tolist():
            count[own] = np.diff(self._starts) * np.logical_and.reduceat(
                is_served | cut.meets(zone == own), self._starts[:-1]
            )
        return count[zone]

    @cached_property
    def near(self) -> Floats:  # type: ignore[override]
        """By the crow's way to each demand's outermost points. It lets a search pass over most of a large mesh."""
        if len(self.triangles) * len(self.terms) > MOST_LIMITS:
            return np.broadcast_to(0.0, self.far.shape)
        points, owner = self.cut.corners.reshape(-1, 2), np.repeat(self.cut.term, 3)
        low, high, near = (
            self.triangles.min(axis=1)[:, None],
            self.triangles.max(axis=1)[:, None],
            np.zeros(self.far.shape),
        )
        for way in ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)):
            outer = points[run_argmin(points @ way, 3 * self._starts[:-1], owner)]
            others, hospitals = (
                np.linalg.norm(ends.corners[:, None, :2] + self.visibility.origin - outer, axis=2)
                for ends in (self._ends, self.hospitals)
            )
            there = np.linalg.norm(outer - outer.clip(low, high), axis=2).clip(0, others.min(axis=0, initial=np.inf))
            near = np.maximum(near, there + (hospitals.min(axis=0) if len(hospitals) else 0))
        return np.asarray(near / self.terms.reach)

    def locate(self, site: Floats) -> Indices:
        touched = super().locate(site)
        is_torn = len(touched) > 1 and shapely.dwithin(
            self.barriers.seams.own, shapely.Point(site), MEET * self.drawing.touch
        )
        return touched if is_torn else touched[:1]

    def loss_planes(
        self, terms: Terms, patches: Patchwork, ignoring: float, shares: Floats | None = None
    ) -> LossPlanes:
        def planes_of(own: Patchwork) -> LossPlanes:
            home, piece = np.divmod(own.source.astype(int), len(self.cut.term))
            starts, tangents = np.concatenate([[0], np.cumsum(own.count)]), None if shares is None else shares.T
            found = self.survey(terms, own.triangles, home[starts[:-1]], starts, piece, ignoring, shares=tangents)
            return planes_from(found, terms, own, ignoring, size_of(self.frame))

        return shared_out(planes_of, patches) if shares is None else planes_of(patches)

    def survey(
        self,
        terms: Terms | None,
        corners: Floats,
        homes: Indices,
        starts: Indices,
        piece: Indices,
        ignoring: float = -np.inf,
        margin: float = -1.0,
        fineness: float = 0.0,
        shares: Floats | None = None,
    ) -> Survey:
        """As the kernel has it, for triangles (n, 3, 2). The weights and addends are those of `terms`, if any.

        The tangents touch at the centres, or at the points that the `shares` (n, 3) of the corners make up.
        """
        visibility, count = self.visibility, len(self.cut.term)
        weight, addend = (
            (terms.weight[self.cut.term], terms.addend[self.cut.term]) if terms else (np.ones(count), np.zeros(count))
        )
        # Well within the model's slack, yet above what adding up a way's legs may be off by.
        blur = max(LAST_DIGIT * self.drawing.noise, 2e-15 * size_of(self.frame)) * self.terms.steepest
        rounding = max(fineness, float(blur * weight.max() + 2e-14 * abs(addend).max()))
        corners = np.ascontiguousarray(corners - visibility.origin)
        inward = (corners - corners[:, :1]) * (1 / 3 if shares is None else shares[..., None])
        touch, corners = corners[:, 0] + inward.sum(axis=1), corners.reshape(-1, 6)
        homes, starts, piece = (np.array(numbers, int) for numbers in (homes, starts, piece))
        task = Task(
            corners,
            np.ascontiguousarray(touch),
            homes,
            starts,
            piece,
            weight,
            addend,
            float(ignoring),
            rounding,
            float(margin),
        )
        peaks = np.empty((1 if margin < 0 else 4 * len(piece) + 10_000, columns.PEAK_WIDTH))
        found = Survey(np.empty((len(homes), PLANES)), np.empty((len(piece), 3)), np.empty(len(homes), int), peaks)
        room = make_room(
            len(visibility.bends.node), max(len(self._ends.home), len(self.hospitals.home)), count + MOST_PARTS
        )
        used = survey(self._atlas, visibility.flood(), visibility.sights, self._ends, self.hospitals, task, room, found)
        return found._replace(peaks=peaks[:used])

    def _at(self, site: Floats, home: int, copies: int) -> tuple[Floats, Indices]:
        """A site as so many patches. With a home of −1 there is none, and the other sites serve alone."""
        placed = (
            housed(self.visibility.mesh, site[None], np.array([home]), self.drawing)
            if home >= 0
            else self.visibility.origin
        )
        return np.broadcast_to(placed, (copies, 3, 2)), np.full(copies, home)

    def distances(self, site: Floats, triangles: Indices) -> tuple[Floats, Indices]:
        """To each term's worst-served point, the other sites helping. In place of a source stands the triangle."""
        distances = np.full((len(triangles), len(self.terms)), np.inf)
        for row, at, home in zip(
            distances, np.broadcast_to(site, (len(triangles), 2)), triangles.tolist(), strict=True
        ):
            starts, piece, term = self._reached(home)
            planes = self.survey(None, *self._at(at, home, len(term)), starts, piece).planes
            row[term] = planes[:, HIGH]
        return distances, np.repeat(triangles[:, None], len(self.terms), axis=1)

    def _reached(self, home: int) -> tuple[Indices, Indices, Indices]:
        """The terms that are wholly served, as a task's starts and pieces, and by number."""
        zone, cut = self.visibility.zone, self.cut
        if not zone.any() and (home >= 0 or len(self._ends.home)):
            return self._starts, np.arange(len(cut.term)), np.arange(len(self.terms))
        zones = zone[np.append(self._ends.home, [home] if home >= 0 else []).astype(int)]
        is_reached = np.logical_and.reduceat(cut.meets(np.isin(zone, zones)), self._starts[:-1])
        is_reached &= home < 0 or cut.meets(zone == zone[home]).any()
        starts = np.concatenate([[0], np.cumsum(np.diff(self._starts)[is_reached])])
        return starts, np.flatnonzero(is_reached[cut.term]), np.flatnonzero(is_reached)

    @property
    def serves_all(self) -> bool:
        """Whether the other sites alone reach every point."""
        return len(self._reached(-1)[2]) == len(self.terms)

    def servers(self, site: Floats, home: int) -> Indices:
        """By term, the site of its worst-served point, numbered as in `Peaks`; or −1."""
        (starts, piece, term), server = self._reached(home), np.full(len(self.terms), -1)
        server[term] = 0
        if len(self.others) and len(term):
            fineness = SERVER_FINENESS * self.drawing.touch * self.terms.steepest
            found = self.survey(None, *self._at(site, home, len(term)), starts, piece, margin=0, fineness=fineness)
            peaks = self._peaks(found.peaks)
            runs = run_starts(term := self.cut.term[peaks.piece])
            server[term[runs]] = peaks.server[run_argmin(-peaks.loss, runs, run_owners(runs, len(term))), 0]
        return server

    def peaks(
        self, terms: Terms, site: Floats, home: int, margin: float, fineness: float, term: int | None = None
    ) -> Peaks:
        """Those within the margin of the worst, worst first, with losses that are right to the fineness."""
        piece = self._reached(home)[1] if term is None else np.arange(*self._starts[term : term + 2])
        starts = np.array([0, len(piece)])
        peaks = self._peaks(
            self.survey(terms, *self._at(site, home, 1), starts, piece, -np.inf, margin, fineness).peaks
        )
        order = np.argsort(-peaks.loss, kind="stable")
        return peaks.take(order[peaks.loss[order] >= peaks.loss.max(initial=-np.inf) - margin - fineness])

    def _peaks(self, table: Floats) -> Peaks:
        ways = table[:, columns.MIXED :].reshape(-1, columns.SHARES, 4)
        return Peaks(
            table[:, [columns.X, columns.Y]] + self.visibility.origin,
            table[:, columns.LOSS],
            table[:, columns.PIECE].astype(int),
            table[:, columns.ONWARD : columns.MIXED].astype(int),
            ways[..., 0],
            self._numbers[ways[..., 1].astype(int)],
            ways[..., 2:].astype(int),
        )
