"""Proposed sites, measured and ranked.

A lone site is simply measured. In a plan of several, a proposal takes the place of the site that it replaces best,
while the others stand still: one in the north is not judged as a stand-in for the site in the south. Under
capacities or money it takes the place of the nearest.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from siteshade.arrays import Point
from siteshade.errors import Progress, unwatched
from siteshade.model.model import Model
from siteshade.model.summary import Summary, summary_of
from siteshade.model.visits import Visit
from siteshade.plans.naming import point_name
from siteshade.plans.plan import Plan, refusal_of
from siteshade.problem.problem import Problem, site_names
from siteshade.solver.proof import TOLERANCE


@dataclass(frozen=True)
class Proposal:
    name: str
    site: Point
    """In the plane."""
    feature: int | None = None
    """If it is one of the problem's candidates."""


@dataclass(frozen=True)
class Measured:
    proposal: Proposal
    site: Point
    """Where it stands, which under a distance by road is on one."""
    refusal: str | None
    loss: float
    summary: Summary
    second_value: float | None = None
    place: int | None = None
    """In a plan of several, the site that it replaces."""

    def replaces(self, problem: Problem) -> str | None:
        """That site's name."""
        if self.place is None:
            return None
        names = site_names(problem)
        return names[self.place] if self.place < len(names) else f"Site {self.place + 1}"


Measure = Callable[[Point], tuple[Model, Visit, int | None]]
"""What holds at a site, in which model, and in place of which of a plan's sites."""


def proposals_of(model: Model) -> list[Proposal]:
    problem, (points, features) = model.drawing.problem, model.layout.candidates
    return [
        Proposal(point_name(problem, feature), (x, y), feature)
        for (x, y), feature in zip(points.tolist(), features.tolist(), strict=True)
    ]


def alone(model: Model) -> Measure:
    return lambda site: (model, model.visit(site), None)


def swapped_into(plan: Plan, pinned: Collection[int] = ()) -> Measure:
    """Pinned sites are not replaced, unless all are pinned."""
    whole, every = plan.model, range(len(plan.stands))
    places = [place for place in every if place not in pinned] or list(every)
    rests = [plan.about(place)[0] for place in places]
    caps = np.array([rest.terms.cap for rest in rests])
    # Where the caps tell all, one sum picks the place. Otherwise, as under a spacing, every place is tried.
    goes_by_caps = np.isfinite(caps).all() and not (whole.layout.spacing or whole.drawing.problem.candidates_only)

    def measure(site: Point) -> tuple[Model, Visit, int | None]:
        tried: Collection[int] = range(len(places))
        if whole.shares_out:
            # Sharing out is slow, so only the nearest site is replaced.
            tried = [int(np.hypot(*(np.array(plan.sites)[places] - site).T).argmin())]
        elif goes_by_caps and (sides := whole.sides(*site)):
            losses = (whole.question.losses(slice(None), np.minimum(caps, side.distances)) for side in sides)
            tried = sorted({int(whole.objective.combine(own).argmin()) for own in losses})
        visits = ((rests[k], rests[k].visit(site), places[k]) for k in tried)
        return min(visits, key=lambda entry: (entry[1].refusal is not None, entry[1].loss))

    return measure


def measured(proposal: Proposal, model: Model, visit: Visit, place: int | None = None) -> Measured:
    return Measured(
        proposal,
        visit.site,
        visit.refusal,
        visit.loss,
        summary_of(model, visit.distances, visit.sharing),
        model.second_value(visit),
        place,
    )


def standing(name: str, plan: Plan) -> Measured:
    """A whole plan as it stands, to list beside the proposals."""
    refusal = refusal_of(plan) or (
        f"{plan.model.field.cut_off} from some of the demands" if math.isinf(plan.loss) else None
    )
    site = plan.sites[0]
    return Measured(Proposal(name, site), site, refusal, plan.loss, plan.summary)


def ranked(proposals: Sequence[Proposal], measure: Measure, progress: Progress = unwatched) -> list[Measured]:
    """The best first, and those that are not feasible last. Equals keep their order."""
    found = []
    for done, proposal in enumerate(proposals):
        progress(done / len(proposals))
        found.append(measured(proposal, *measure(proposal.site)))
    return sorted(found, key=lambda one: (one.refusal is not None, one.loss))


def least_feasible(found: Sequence[Measured]) -> float:
    return min((one.loss for one in found if one.refusal is None), default=math.inf)


def share_behind(loss: float, best: float) -> float | None:
    """How much worse a loss is, as a share of the best; None if that is 0. Within the solver's tolerance, it is 0."""
    if abs(loss - best) <= TOLERANCE * abs(best):
        return 0.0
    return (loss - best) / abs(best) if best and math.isfinite(loss - best) else None
