"""A problem made ready for Phase I: the rules of the plane, applied."""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Box, Floats, Indices, rows_of
from siteshade.errors import ProblemError
from siteshade.layout.barriers import Barriers, clearance_notices, idle_passage_notices, merge_barriers
from siteshade.layout.roads.graph import Graph
from siteshade.layout.roads.joining import go_by_road, joined_to_roads
from siteshade.layout.roads.survey import Survey
from siteshade.layout.surround import surround
from siteshade.layout.trapped import require_none_trapped
from siteshade.problem.drawing import Drawing
from siteshade.problem.flows import ONLY_ITS_OWN, FlowLinks, flow_notices, flow_terms, links_of, require_workable
from siteshade.problem.gauges import DriveFrom, DriveTo, parse_gauge
from siteshade.problem.globe import require_fit_for_globe
from siteshade.problem.objectives import Minisum, parse_objective
from siteshade.problem.origins import origin_notices
from siteshade.problem.problem import BEST, describe_all, places, site_count
from siteshade.problem.second import TABLE_ALONE, of_the_second, second_drawing, second_weight
from siteshade.problem.settings import dormant_notices
from siteshade.problem.supply.capacities import Supply, require_sharable, shares_out, suppliers_shape, supply_notices
from siteshade.problem.terms import Terms, demand_terms
from siteshade.problem.weights import backward_notices
from siteshade.shapes import Geometry, area_of
from siteshade.text import counted

SUPPLIER_TERMS = 3
"""Copies of the suppliers' term. Shading caps each at a distance of its own."""


class Points(NamedTuple):
    """The points of one role, in the plane. A feature may have several."""

    points: Floats
    feature: Indices


def _points_of(drawing: Drawing, role: str) -> Points:
    points, owner = shapely.get_coordinates(drawing.of(role), return_index=True)
    return Points(points, places(drawing.problem, role)[owner])


class Layout:
    """Raises a `ProblemError` if the problem can't be worked. `earlier` lends its barriers if they are the same."""

    def __init__(self, drawing: Drawing, earlier: "Layout | None" = None) -> None:
        problem = drawing.problem
        self.drawing = drawing
        require_fit_for_globe(problem, drawing.shapes)
        self.objective = parse_objective(problem.objective)
        self.barriers: Barriers = earlier.barriers if earlier and earlier._fits(drawing) else merge_barriers(drawing)
        self.notices = [
            *drawing.notices,
            *dormant_notices(problem),
            *origin_notices(problem),
            *supply_notices(problem),
            *idle_passage_notices(drawing, self.barriers.drawn),
            *clearance_notices(self.barriers),
        ]

        terms = demand_terms(drawing)
        self.demand_count = len(terms)
        if not len(terms):
            raise ProblemError("There is no demand yet. Add what the site should serve or stay away from.")
        self.links: FlowLinks | None = links_of(problem) if problem.flows else None
        """With flows, each is a term, and no site serves a demand by being nearest."""
        if self.links:
            require_workable(drawing, self.links)
            self.notices += flow_notices(problem, self.links)
            terms = flow_terms(drawing, self.links)
        elif len(idle := terms.feature[terms.weight == 0]):
            if len(idle) == len(terms):
                raise ProblemError("Every demand has a weight of 0, so none is left to measure from.", idle)
            if problem.second:
                idle = idle[[second_weight(problem.features[index]) == 0 for index in idle]]
            if len(idle):
                self.notices.append(f"{describe_all(problem, idle)}: left out, for a weight of 0.")
            terms = terms.take(terms.weight > 0)
        if shares_out(problem):
            require_sharable(problem, self.objective, terms)
        if problem.sites == BEST and not self.objective.is_money:
            raise ProblemError("The best number of sites is that of least cost, so the objective must be total-cost:R.")
        if terms.commonest_gauge.is_tabled:
            # A table may give less than the crow flies.
            terms = replace(terms, least_pace=0.0)
            if problem.second or (self.objective.inbound_rate and len(places(problem, "supplier"))):
                raise ProblemError(TABLE_ALONE)
            if len(self.barriers.edges):
                self.notices.append("Barriers have no effect, since the table gives every distance.")
        ends = places(problem, "demand") if self.links else terms.feature
        self.notices += backward_notices(self.objective, terms)
        require_none_trapped(drawing, self.barriers, ends)
        self.roads: Graph | None = None
        """If travel and sites keep to the roads."""
        self.survey: Survey | None = None
        self.is_whole, self._stated = False, terms
        """Whether each demand is one term, whose worst-served point Phase I has to find."""
        if go_by_road(drawing, terms):
            lent = earlier.roads if earlier else None
            self.roads, self.terms = joined_to_roads(drawing, self.barriers, self.objective, terms, lent)
            self.survey = Survey(drawing, self.roads.roads)
            self.notices += self.survey.notices()
        elif self.objective.needs_whole(terms, drawing, site_count(problem) > 1 or len(drawing.of("facility")) > 0):
            self.is_whole, self.terms = True, terms
        else:
            self.terms = self.objective.expand(terms, drawing)

        self.site_count = site_count(problem)
        self.second: Layout | None = self._second(earlier) if problem.second else None
        """The second objective's own."""
        self._repels: bool = self.objective.repels or bool(self.second and self.second.objective.repels)
        self.built, self.candidates = _points_of(drawing, "facility"), _points_of(drawing, "candidate")
        if self.links:
            self.built = rows_of(self.built, slice(0))
        self.spacing = float(problem.spacing or 0) if self._repels else 0.0
        self.supply: Supply | None = None
        """Under capacities or money: the loads, and what each site takes and costs."""
        if shares_out(problem):
            self.supply = Supply.of(problem, self.terms, self.candidates.feature, self.built.feature)
        self._check_plan()

        self.allowed = drawing.allowed
        """Where a site may be, forbidden regions and barriers aside. None is the whole plane."""
        if self.allowed is None and self._repels and drawing.globe:
            self.allowed = drawing.globe.sheet
        elif self.allowed is None and self._repels and not self.roads:
            self.allowed = surround(drawing)
            self.notices.append(
                "There is no feasible region, so the site is kept within the box round everything drawn."
            )
        if self.second and (self.allowed is not None or not self.roads):
            self.second.allowed = self.allowed
        if self.allowed is not None and self.permitted(drawing.bounds).is_empty:
            raise ProblemError("No site is feasible: the forbidden regions cover all of the feasible ground.")

    def _second(self, earlier: "Layout | None") -> "Layout":
        self._require_one_site(self.site_count)
        drawing = second_drawing(self.drawing)
        try:
            second = Layout(drawing, self if self._fits(drawing) else earlier and earlier.second)
        except ProblemError as error:
            raise of_the_second(error) from None
        if second.roads and not self.roads:
            raise ProblemError("Only the second objective goes by road. Swap the two: the first keeps the site on one.")
        self.notices += backward_notices(second.objective, second._stated, is_second=True)
        return second

    def _require_one_site(self, count: int) -> None:
        if count > 1 and self.drawing.problem.second:
            raise ProblemError("A second objective works with one new site. Remove it, or ask for just one.")

    def with_terms(self, terms: Terms, barriers: Barriers | None = None) -> "Layout":
        """For a Phase I of the same kind to other terms, and perhaps round other barriers."""
        return self._restated(terms, self._stated, self.is_whole, barriers)

    def of_points(self, terms: Terms) -> "Layout":
        """The same map with these points as its demands."""
        return self._restated(terms, terms, is_whole=False)

    def _restated(self, terms: Terms, stated: Terms, is_whole: bool, barriers: Barriers | None = None) -> "Layout":
        other = copy.copy(self)
        other.terms, other._stated, other.is_whole = terms, stated, is_whole
        other.barriers = barriers or self.barriers
        return other

    def with_suppliers(self) -> "Layout | None":
        """If suppliers count: a plain sum over the demands, and after them the way from the nearest supplier."""
        problem, stated = self.drawing.problem, self._stated
        if not (self.objective.inbound_rate and len(suppliers := places(problem, "supplier"))):
            return None
        gauge = parse_gauge(problem.distance)
        terms = stated.take(np.append(np.arange(len(stated)), np.zeros(SUPPLIER_TERMS, int)))
        terms = replace(terms, gauges=(*terms.gauges, DriveTo(gauge.speed) if isinstance(gauge, DriveFrom) else gauge))
        own = slice(len(stated), None)
        terms.shape[own], terms.feature[own] = suppliers_shape(self.drawing.of("supplier")), suppliers[0]
        terms.gauge[own], terms.weight[own], terms.addend[own] = len(stated.gauges), 1, 0
        if gauge.spec == (usual := stated.commonest_gauge).spec and not isinstance(usual, DriveFrom):
            terms.gauge[own] = stated.gauges.index(usual)
            terms = replace(terms, gauges=stated.gauges)
        other = self._restated(terms, terms, is_whole=False)
        other.objective, other.supply, other.notices = Minisum(), None, []
        other.built, other.site_count = rows_of(self.built, slice(0)), 0
        if self.roads:
            other.roads, other.terms = joined_to_roads(self.drawing, self.barriers, other.objective, terms, self.roads)
        return other

    @property
    def most_sites(self) -> int:
        """Of new sites, that a plan can have."""
        return min(limits.SITES, len(self.candidates.points)) if self.drawing.problem.candidates_only else limits.SITES

    def for_several(self) -> "Layout":
        """This, unless its terms are points that stand for lines and areas only while the site is alone."""
        if self.is_whole or self.roads or not self.objective.needs_whole(self._stated, self.drawing, True):
            return self
        return self._restated(self._stated, self._stated, is_whole=True)

    def _check_plan(self) -> None:
        problem, repels = self.drawing.problem, self._repels
        if problem.spacing and not repels:
            self.notices.append("The spacing has no effect: it is only for sites that keep far from the demands.")
        if repels and len(self.built.points) and not self.spacing:
            self.notices.append("Built facilities have no effect on sites that keep far away, until a spacing is set.")
        if self.supply and not self.objective.needs_all and self.supply.is_too_large().any():
            self.notices.append(self.supply.too_large_message(problem, self.terms))
        if problem.sites == BEST and self.supply:
            self.supply.require_room(problem, self.terms, max(1, self.most_sites), self.most_sites)
        self.require_room_for(self.site_count, may_grow=problem.sites == BEST)

    def require_room_for(self, count: int, may_grow: bool = False) -> None:
        """Refuse at once a number of new sites that can't be searched for."""
        problem, repels = self.drawing.problem, self.objective.repels
        limits.require_within(count, limits.SITES, "new sites")
        self._require_one_site(count)
        if self.links and count != self.site_count:
            raise ProblemError(ONLY_ITS_OWN)
        if problem.candidates_only and count > len(self.candidates.points):
            has = counted(len(self.candidates.points), "candidate")
            raise ProblemError(f"There are too few candidates: {has} for {counted(count, 'new site')}.")
        if self.supply and self.objective.needs_all and not may_grow and (count or len(self.built.points)):
            self.supply.require_room(problem, self.terms, count, self.most_sites)
        if repels and count > 1 and not problem.candidates_only:
            limits.require_within(count, limits.SPACED_SITES, "new sites that keep far from the demands")
            if not self.spacing:
                raise ProblemError(
                    f"Set a spacing: with none, all {count} sites would stand on the one spot that is farthest away."
                )
        measured = count + len(self.built.points)
        if problem.candidates_only:
            measured += len(self.candidates.points)
        limits.require_within(measured * len(self.terms), limits.SITES_TIMES_DEMANDS, "sites × demands")

    def permitted(self, frame: Box) -> Geometry:
        """The allowed ground less the forbidden. The frame stands in for the whole plane."""
        allowed = shapely.box(*frame) if self.allowed is None else self.allowed
        if self.allowed is None and self.drawing.globe:
            allowed = area_of(allowed.intersection(self.drawing.globe.sheet))
        forbidden = self.drawing.forbidden
        return allowed if forbidden.is_empty else area_of(allowed.difference(forbidden))

    def _fits(self, drawing: Drawing) -> bool:
        ours = self.drawing
        return (
            ours.clearance == drawing.clearance
            and 0.5 <= ours.touch / drawing.touch <= 2
            and all(
                len(a := ours.of(role)) == len(b := drawing.of(role)) and shapely.equals_identical(a, b).all()
                for role in ("barrier", "passage")
            )
        )
