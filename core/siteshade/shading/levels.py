"""What a click sets for other sites to beat: a loss, or with two objectives a pair of them."""

import math
from collections.abc import Sequence

from siteshade.model.model import Model, Relaxation
from siteshade.model.visits import Visit
from siteshade.tolerances import BETTER

Pair = tuple[float, float]
Level = float | Pair
"""With two objectives, a lone loss is one of the first."""


class Priced(float):
    """A loss under capacities, with the clicks whose prices rule out ground at it.

    A better click does not rule out all that these did, so each level keeps those that came `earlier`. Bands are
    painted one upon another, and need only their own. A region `is_cumulative`.
    """

    clicks: tuple[Visit, ...]
    earlier: tuple["Priced", ...]
    is_cumulative: bool

    def __new__(
        cls, loss: float, clicks: Sequence[Visit], earlier: Sequence["Priced"] = (), is_cumulative: bool = False
    ) -> "Priced":
        level = super().__new__(cls, loss)
        level.clicks, level.earlier, level.is_cumulative = tuple(clicks), tuple(earlier), is_cumulative
        return level

    def __eq__(self, other: object) -> bool:
        """So that what is kept by level is worked out again after a click that only brings prices."""
        return float.__eq__(self, other) is True and getattr(other, "clicks", self.clicks) == self.clicks

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = float.__hash__


def relaxations_at(model: Model, level: float) -> list[Relaxation] | None:
    if not isinstance(level, Priced):
        return model.relaxations(level)
    levels = (*level.earlier, level) if level.is_cumulative and model.is_relaxed else (level,)
    return [each for own in levels for each in model.relaxations(float(own), own.clicks) or ()]


def cumulative(level: float) -> float:
    """The level that alone rules out all that it and those before it do."""
    return Priced(level, level.clicks, level.earlier, is_cumulative=True) if isinstance(level, Priced) else level


def level_of(visit: Visit) -> Level:
    if visit.sharing:
        return Priced(visit.loss, [visit])
    first, *others = visit.losses
    return (first, others[0]) if others else first


def least_loss(levels: Sequence[Level]) -> float:
    """Of the lone losses."""
    return min((level for level in levels if not isinstance(level, tuple)), default=math.inf)


def first_losses(levels: Sequence[Level]) -> tuple[float, ...]:
    return tuple(level[0] if isinstance(level, tuple) else level for level in levels)


def matches(model: Model, ours: Sequence[float], theirs: Sequence[float]) -> bool:
    """Whether our losses are as good as theirs in every objective, but for rounding."""
    return all(a <= b + own.slack(b) for own, a, b in zip(model.each, ours, theirs, strict=True))


def is_dominated(model: Model, visit: Visit, levels: Sequence[Level]) -> bool:
    """Whether one of the pairs is as good in both objectives, and better in one."""
    pairs = (level for level in levels if isinstance(level, tuple))
    return any(matches(model, pair, visit.losses) and not matches(model, visit.losses, pair) for pair in pairs)


def with_ties(model: Model, loss: float) -> float:
    """The level that also leaves open what only rounding makes worse than a loss."""
    return loss + model.slack(loss) if math.isfinite(loss) else loss


def just_better(model: Model, loss: float) -> float:
    """The level that leaves open what beats a loss, but not what ties with it. A step is no less than a weight."""
    # Steps have no slack, and at a loss of 0 nothing has, so the level must go down by something more.
    step = 1e-9 * float(model.terms.weight.min()) if model.objective.has_steps else 1e-300
    return loss - BETTER * model.slack(loss) - step


def may_tie(model: Model) -> bool:
    """Whether the loss may be the same all over an area."""
    objective, terms = model.objective, model.terms
    is_flat = not objective.worst_only and not terms.all_round
    return is_flat or model.question.folds or not objective.is_linear or not terms.all_points
