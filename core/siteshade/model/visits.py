"""What holds at one site: its loss, who serves each demand, and which demands decide the value."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from siteshade.arrays import Floats, Indices, Mask, Point
from siteshade.fields.field import Field
from siteshade.model.assignment import Assignment, Sharing
from siteshade.model.stands import Stand
from siteshade.subdivision.question import Question

TIE = 1e-7
"""Demands this close to the worst, relatively, all count as deciding the value. An optimum is proven no finer."""
WIDEST_TIE = 1e-4
"""And none that is farther off than this does so for the sake of a heavier demand's rounding."""


@dataclass(frozen=True, eq=False)
class Visit:
    """What holds at one site of the plane. On a wall, that is the better side."""

    site: Point
    refusal: str | None
    """Why the site is not feasible, to follow "The site is"."""
    loss: float
    """Infinite where there is no value."""
    distances: Floats
    """By term, to the nearest site of all."""
    server: Indices
    """By term, which site that is: 0 for this one, from 1 for the model's `others`, and `NOBODY` for none."""
    deciding: Indices
    """The terms that decide the value."""
    stand: Stand
    second: "Visit | None" = None
    """What holds there for the second objective, on the same side."""
    sharing: Sharing | None = None
    """Under capacities or money. `distances` and `server` are then its own, and need not be the nearest site's."""

    @property
    def losses(self) -> tuple[float, ...]:
        """One for each objective."""
        return (self.loss, self.second.loss) if self.second else (self.loss,)


def in_barrier(field: Field, site: Point) -> Visit:
    count = len(field.terms)
    nowhere = Stand(site, np.full(count, np.inf), np.full(count, -1), field)
    return Visit(site, field.barriers.within, math.inf, nowhere.distances, nowhere.ruling, np.empty(0, int), nowhere)


def on_best_side(
    question: Question, sides: Sequence[Stand], refusal: str | None, assigned: Callable[[Sequence[Stand]], Assignment]
) -> Visit:
    """`refusal` is the ground's own, and `assigned` the model's rule for who goes where."""
    own = np.array([stand.distances for stand in sides])
    losses = question.losses(slice(None), own)
    combined = np.where(question.serves(np.isfinite(own)), question.objective.combine(losses), np.inf)
    side = int(combined.argmin())
    stand, loss, deciding = sides[side], float(combined[side]), np.empty(0, int)
    distances = np.minimum(own[side], question.terms.cap)
    if math.isfinite(loss):
        deciding = deciding_terms(question, losses[side], loss, np.isfinite(distances))
    elif refusal is None:
        whom = "some of the demands" if np.isfinite(own).any() else "every demand"
        refusal = f"{question.field.cut_off} from {whom}"
    if stand.field.is_whole:
        # Its field knows the others already, and the distances are at hand.
        server = stand.field.servers(np.array(stand.site), stand.ruling[0])
    else:
        server = assigned([stand]).server
    return Visit(stand.site, refusal, loss, distances, server, deciding, stand)


def deciding_terms(question: Question, losses: Floats, loss: float, is_served: Mask) -> Indices:
    tie = TIE * abs(losses.max()) + _slack_among_terms(question, loss)
    return np.flatnonzero(question.objective.deciding(losses, tie) & is_served)


def _slack_among_terms(question: Question, loss: float) -> float:
    """The usual slack goes by the heaviest demand. Beside a huge weight it can exceed the whole loss."""
    slack, weight = question.slack(loss), question.terms.weight
    if slack <= WIDEST_TIE * abs(loss) or not question.objective.is_linear:
        return slack
    return max(WIDEST_TIE * abs(loss), slack * float(weight.min() / weight.max()))


def best_for_both(first: Question, sides: Sequence[tuple[Visit, Visit]]) -> Visit:
    """A site stands on one side for both objectives: the better for the first, or else for the second."""
    visits = []
    for visit, other in sides:
        refusal = visit.refusal or (other.refusal and f"{other.refusal} of the second objective")
        visits.append(replace(visit, refusal=refusal, second=other))
    visits = [visit for visit in visits if not visit.refusal] or visits
    least = min(visit.loss for visit in visits)
    tied = [visit for visit in visits if not visit.loss > least + first.slack(least)]
    return min(tied, key=lambda visit: visit.losses[1])
