"""The best site for one objective: with its ties broken by the other, or with the other held to a limit.

Each objective's own optimum gives a starting site and a floor, and `LimitSearch` does the rest, to the same relative
tolerance as with one objective. A tie is broken by a second search, with the first loss as its limit.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Point, common, joined
from siteshade.errors import ProblemError
from siteshade.fronts.facets import Offers
from siteshade.fronts.limit import LimitSearch
from siteshade.fronts.measuring import confirmed, losses_at, slacks
from siteshade.fronts.slabs import Slicer
from siteshade.model.model import Model
from siteshade.problem.second import of_the_second
from siteshade.solver.proof import TOLERANCE, proves
from siteshade.solver.solve import Optimum, Watcher, find_optimum
from siteshade.tolerances import SAME_LOSS

NONE_FOR_BOTH = "No site is feasible for both objectives: barriers cut the demands of one off from those of the other."


class Ends:
    """Searches that start from each objective's own optimum, which the one-objective solver finds sooner."""

    def __init__(self, model: Model, tolerance: float, watcher: Watcher, first: Optimum | None = None) -> None:
        self.model, self.models, self.tolerance, self.watcher = model, model.each, tolerance, watcher
        self._optima = [first or find_optimum(self.models[0], tolerance, watcher, with_ties=False)]
        try:
            self._optima.append(find_optimum(self.models[1], tolerance, watcher, with_ties=False))
        except ProblemError as error:
            raise of_the_second(error) from None
        sites = np.array([optimum.visit.site for optimum in self._optima]).T
        self._starts = Offers(losses_at(model, sites), sites, sites)

    @cached_property
    def slicer(self) -> Slicer:
        return Slicer(self.models, self._box())

    def _box(self) -> Box:
        """No efficient site is worse in one objective than the other's optimum is."""
        if self.model.layout.allowed is not None:
            return self.model.box_for(math.inf)
        starts = self._starts.losses
        own = [optimum.visit.loss for optimum in self._optima]
        if not (np.diag(starts) <= own + SAME_LOSS * slacks(self.model, starts)).all():
            # An optimum is cut off or on a wall. The frame has room to go round every barrier.
            return joined(self.model.field.frame, joined(*map(Model.box_for, self.models, own)))
        boxes = self.models[0].box_for(starts[0, 1]), self.models[1].box_for(starts[1, 0])
        # A loss that levels off is no worse beyond its box than at its edge.
        levels_off = any(model.question.folds for model in self.models)
        return (None if levels_off else common(*boxes)) or joined(*boxes)

    def within(self, k: int, limit: float, also: Offers | None = None, tolerance: float | None = None) -> LimitSearch:
        """The least loss of objective `k` among the sites that keep the other within the limit."""
        starts = Offers.join(self._starts, also) if also else self._starts
        leeway = 4 * self.models[1 - k].slack(limit) if math.isfinite(limit) else 0
        losses = np.where(starts.losses[1 - k] <= limit + leeway, starts.losses[k], np.inf)
        start = starts.take(np.array([losses.argmin()])) if np.isfinite(losses).any() else None
        search = LimitSearch(self.slicer, k, limit, start, self._optima[k].lower_bound)
        return search.run(tolerance or self.tolerance, self.watcher)

    def best(self, k: int) -> LimitSearch:
        """Among the sites that are feasible for both."""
        if not (search := self.within(k, math.inf)).best:
            raise ProblemError(NONE_FOR_BOTH)
        return search

    def untied(self, search: LimitSearch, tolerance: float = TOLERANCE) -> Offers:
        """Among the sites that do as well as the search's, the best for the other objective."""
        assert search.best
        other = self.within(1 - search.k, search.loss, search.best, max(self.tolerance, tolerance))
        return confirmed(self.model, other.best or search.best)


def find_first_best(
    model: Model, tolerance: float = TOLERANCE, watcher: Watcher = lambda gap: True, limit: float | None = None
) -> Optimum:
    """The first objective's optimum among the sites whose second loss is within the limit. The second breaks ties.

    With one objective, this is simply the optimum.
    """
    if not model.second:
        return find_optimum(model, tolerance, watcher)
    if model.drawing.problem.candidates_only:
        return _best_candidate(model, limit)
    first = find_optimum(model.each[0], tolerance, watcher, with_ties=limit is None)
    visit = model.visit(first.visit.site)
    if limit is None and visit.refusal is None and first.ties.geom_type == "Point":
        return replace(first, visit=visit)
    ends = Ends(model, min(tolerance, TOLERANCE), watcher, first)
    ends.tolerance = tolerance
    if limit is None:
        search = ends.best(0)
    else:
        second = ends.best(1)
        if not (search := ends.within(0, limit, second.best)).best:
            raise _out_of_reach(model, limit, second.loss)
    assert search.best
    found, untied = confirmed(model, search.best), ends.untied(search)
    # A gain that is no more than the tolerance leaves open is not worth an untidy site.
    gain = found.losses[1, 0] - untied.losses[1, 0]
    visit = model.visit(_point(untied.sites if gain > TOLERANCE * abs(found.losses[1, 0]) else found.sites))
    floor = min(search.floor, visit.loss)
    # A thousandth of the extent is the coarsest that ties are traced to.
    reach = 1e-3 * model.drawing.extent
    is_tie = limit is None and bool(shapely.dwithin(first.ties, shapely.Point(visit.site), reach))
    ties = first.ties if is_tie else shapely.Point(visit.site)
    floor = floor - model.slack(floor) if floor else 0.0
    return Optimum(
        visit, floor, ties, proves(model.each[0], visit.loss, floor, tolerance), is_tie and first.has_all_ties
    )


def candidate_losses(model: Model) -> Floats:
    """Shaped (2, candidates): infinite for those that are not feasible."""
    return losses_at(model, model.plots.T)


def feasible_candidates(model: Model) -> Offers:
    sites, losses = model.plots.T, candidate_losses(model)
    if not np.isfinite(losses).any():
        raise ProblemError("No candidate is feasible for both objectives.", model.layout.candidates.feature)
    return Offers(losses, sites, sites).take(np.isfinite(losses[0]))


def _best_candidate(model: Model, limit: float | None) -> Optimum:
    offers = feasible_candidates(model)
    slack = 4 * slacks(model, offers.losses)
    if limit is not None:
        if offers.losses[1].min() > limit + slack[1]:
            raise _out_of_reach(model, limit, float(offers.losses[1].min()))
        offers = offers.take(offers.losses[1] <= limit + slack[1])
    tied = offers.take(offers.losses[0] <= offers.losses[0].min() + slack[0])
    visit = model.visit(_point(tied.sites[:, [tied.losses[1].argmin()]]))
    return Optimum(visit, float(tied.losses[0].min()), shapely.union_all(shapely.points(tied.sites.T)), True)


def _point(sites: Floats) -> Point:
    return float(sites[0, 0]), float(sites[1, 0])


def _out_of_reach(model: Model, limit: float, best: float) -> ProblemError:
    second = model.each[1]
    side = "more" if second.objective.sign < 0 else "less"
    return ProblemError(
        f"No site has a second value of {second.value(limit):.10g} or {side}. "
        f"The best that any site has is {second.value(best):.10g}."
    )
