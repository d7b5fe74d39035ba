"""A model whose terms are flows.

With the other sites held, a site's question is an ordinary one: each of its flows is a term that spreads from the far
end, against the flow if need be. Every other flow is a constant, held as a term with a cap of 0 and an addend.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Indices, Mask, Point, box_of
from siteshade.errors import ProblemError, Progress, unwatched
from siteshade.fields.choose import make_field
from siteshade.fields.field import Field
from siteshade.layout.layout import Layout
from siteshade.layout.sides import HAIR
from siteshade.model.model import Model, PhaseOne
from siteshade.model.stands import Stand
from siteshade.model.visits import Visit
from siteshade.problem.flows import FlowLinks, describe_flow, measured_from, spreading
from siteshade.problem.problem import places
from siteshade.problem.terms import Terms
from siteshade.subdivision.question import Question


class Trip(NamedTuple):
    """Where a flow was measured: at one end, in a field that spreads from the other."""

    stand: Stand
    is_backward: bool
    """Whether that is the end where the flow starts."""


FlowTrips = tuple[Trip | None, ...]
"""By flow; None for one that is not measured."""


def lengths_of(trips: FlowTrips) -> Floats:
    return np.array([trip.stand.distances[flow] if trip else np.inf for flow, trip in enumerate(trips)])


def make_model(layout: Layout, earlier: Model | None = None, progress: Progress = unwatched) -> Model:
    if layout.supply:
        # Its kernels are slow to load.
        from siteshade.model.sharing.model import SharingModel

        return SharingModel(layout, earlier, progress)
    return (LinkedModel if layout.links else Model)(layout, earlier, progress)


class LinkedModel(Model):
    """With several sites, it answers for none of them until `about` holds the others."""

    takes_flows = True

    def __init__(self, layout: Layout, earlier: Model | None = None, progress: Progress = unwatched) -> None:
        assert layout.links
        self.links: FlowLinks = layout.links
        self.end = measured_from(layout.drawing, self.links)
        """By flow, the end that the problem's own field spreads from."""
        self.place = 0
        """The site that is asked about."""
        self.trips: FlowTrips = (None,) * len(self.links)
        """Of the flows that the site has no part in."""
        super().__init__(layout, earlier, progress)
        self._lender = self.field
        self.trips = tuple(self._fixed_trip(flow) if fixed else None for flow, fixed in enumerate(self.links.is_fixed))
        terms = replace(self.terms, addend=self._constants(self.trips, self.links.is_fixed))
        self._pose(self._phase_one, Question(self.field, self.objective, terms), (), ())

    def _blank(self) -> Self:
        return self._blank_for(self.place, self.trips)

    def _blank_for(self, place: int, trips: FlowTrips) -> Self:
        other = super()._blank()
        other.links, other.end, other._lender, other.place, other.trips = (
            self.links,
            self.end,
            self._lender,
            place,
            trips,
        )
        return other

    @property
    def side_slack(self) -> float:
        """Where sites are on walls, a flow is a few hairs longer from one end than from the other."""
        return 4 * HAIR * self.drawing.touch * self.terms.steepest * float(self.objective.combine(self.terms.weight))

    def terms_of(self, feature: int) -> Indices:
        """Of the demand's flows, one stands for all."""
        is_own = shapely.equals_exact(self.terms.shape, self.drawing.shapes[feature]) & np.isinf(self.terms.cap)
        return np.flatnonzero(is_own)[:1]

    def _fixed_trip(self, flow: int) -> Trip:
        target = self.drawing.shapes[self.links.feature[flow, 1 - self.end[flow]]]
        sides = self.sides(*shapely.get_coordinates(target)[0].tolist())
        return Trip(min(sides, key=lambda stand: stand.distances[flow]), bool(self.end[flow]))

    def _constants(self, trips: FlowTrips, is_constant: Mask) -> Floats:
        lengths = np.where(is_constant, lengths_of(trips), 0)
        if len(cut_off := np.flatnonzero(np.isinf(lengths))):
            raise self.cut_off_error(cut_off[0])
        return self.links.weight * lengths

    def cut_off_error(self, flow: int) -> ProblemError:
        stated, ends = self.drawing.problem.flows[self.links.flow[flow]], self.links.feature[flow]
        return ProblemError(f"{describe_flow(stated)} is cut off by barriers.", ends[ends >= 0])

    def field_of(self, terms: Terms, box: Box) -> Field:
        """Phase I for other terms, in a frame that holds a box. What it shares with the last is not done again."""
        self._lender = make_field(self.layout.with_terms(terms), self._frame_for(box), self._lender, unwatched)
        return self._lender

    def terms_from(self, sides: Sequence[Point], end: Indices, is_measured: Mask) -> Terms:
        """Each flow's term, spreading from one end. `sides` has a point on each site's side."""
        every = np.arange(len(self.links))
        site, feature = self.links.site[every, end], self.links.feature[every, end]
        shape = np.where(site >= 0, shapely.points(sides)[site], self.drawing.shapes[feature])
        return spreading(self.layout.terms, self.links, shape, end, is_measured)

    def about(self, place: int, sides: Sequence[Point], trips: FlowTrips) -> "LinkedModel":
        """Where should one site go, while the others stand as they did when the flows made these trips?"""
        if self.links.count == 1:
            return self
        is_own = (self.links.site == place).any(axis=1)
        end = np.where(is_own, self.links.site[:, 0] == place, self.end).astype(int)
        terms = self.terms_from(sides, end, is_own if is_own.any() else ~self.links.is_inner)
        terms = replace(terms, cap=np.where(is_own, np.inf, 0), addend=self._constants(trips, ~is_own))
        field = self.field_of(terms, box_of(np.delete(sides, place, axis=0)))
        phase_one = PhaseOne(self.layout.with_terms(terms), field, self._phase_one.feasible)
        other = self._blank_for(place, tuple(None if own else trip for own, trip in zip(is_own, trips, strict=True)))
        other._pose(phase_one, Question(field, self.objective, terms), (), ())
        return other

    def standing(self, stands: Sequence[Stand]) -> Model:
        if stands:
            raise TypeError("Linked sites are held by a plan's `about`, which knows which site is which.")
        return self

    def trips_at(self, stand: Stand) -> FlowTrips:
        """Every flow's, with the site at a stand of this model's."""
        starts_here = (self.links.site[:, 0] == self.place).tolist()
        return tuple(trip or Trip(stand, starts) for trip, starts in zip(self.trips, starts_here, strict=True))

    def visit(self, site: Point) -> Visit:
        """Its distances are the flows' lengths, and it serves only the site's own."""
        visit, is_own = super().visit(site), np.isinf(self.terms.cap)
        distances = np.where(is_own, visit.distances, lengths_of(self.trips))
        refusal = visit.refusal and visit.refusal.replace("some of the demands", "the far end of a flow")
        return replace(visit, refusal=refusal, distances=distances, server=np.where(is_own, visit.server, -1))

    def demand_distances(self, visit: Visit) -> Floats:
        """By demand, the length of its longest flow; NaN if it has none."""
        distances = np.full(self.layout.demand_count, np.nan)
        for demand in self.demands.T:
            np.fmax.at(distances, demand[demand >= 0], visit.distances[demand >= 0])
        return distances

    @property
    def demands(self) -> Indices:
        """As `links.feature`, but by the demands' own numbers."""
        demands, feature = places(self.drawing.problem, "demand"), self.links.feature
        return np.where(np.isin(feature, demands), np.searchsorted(demands, feature), -1)

    def ranked(self, visit: Visit) -> Indices:
        """Of the deciding flows, the site's own."""
        return super().ranked(replace(visit, deciding=visit.deciding[visit.server[visit.deciding] == 0]))

    def deciding_features(self, visit: Visit) -> list[int]:
        heaviest = visit.deciding[np.argsort(-(self.links.weight * visit.distances)[visit.deciding], kind="stable")]
        return [index for index in dict.fromkeys(self.links.feature[heaviest].ravel().tolist()) if index >= 0]

    def critical(self, visit: Visit) -> tuple[int, ...]:
        return tuple(demand for demand in np.unique(self.demands[visit.deciding]).tolist() if demand >= 0)
