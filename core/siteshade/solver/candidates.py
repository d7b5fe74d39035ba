"""One site, where it may stand only on a candidate: measuring them all is the proof."""

import math

from siteshade.errors import ProblemError
from siteshade.model.model import Model
from siteshade.model.visits import Visit


def candidate_visits(model: Model) -> list[Visit]:
    """One for each candidate, in the file's order, feasible or not."""
    return [model.visit((x, y)) for x, y in model.plots.tolist()]


def open_candidates(model: Model, level: float = math.inf) -> list[Visit]:
    """The feasible ones with a loss of `level` or less, best first. It is an error if none is feasible."""
    return open_among(model, candidate_visits(model), level)


def open_among(model: Model, visits: list[Visit], level: float = math.inf) -> list[Visit]:
    feasible = {visit.site: visit for visit in visits if visit.refusal is None}
    if not feasible:
        raise ProblemError(
            f"No candidate is feasible. The first is {visits[0].refusal}.", model.layout.candidates.feature
        )
    limit = level + model.slack(level) if math.isfinite(level) else level
    return sorted((visit for visit in feasible.values() if visit.loss <= limit), key=lambda visit: visit.loss)
