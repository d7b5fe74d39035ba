"""The choice of side for sites that stand on a wall.

They choose together: first so that each serves somebody, then so that the fewest demands are cut off, and then by the
loss.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from siteshade.model.assignment import to_nearest
from siteshade.model.stands import Stand, distinct_sides
from siteshade.subdivision.question import Question

MOST_COMBINATIONS = 256
"""Of sides, that are all tried: as for eight sites on walls. Each takes one pass over the terms."""


def best_sides(question: Question, options: Sequence[Sequence[Stand]]) -> list[Stand]:
    """A side for each site, such that together they do best. Among very many on walls, one changes at a time."""
    field = question.field
    options = options if field.is_whole else [distinct_sides(sides, field.drawing.touch) for sides in options]
    chosen, torn = [sides[0] for sides in options], [k for k, sides in enumerate(options) if len(sides) > 1]
    if not torn:
        return chosen
    settled = [stand for k, stand in enumerate(chosen) if k not in torn]
    fixed = None if field.is_whole else to_nearest(field, settled)

    def demerit(sides: Sequence[Stand]) -> tuple[Any, ...]:
        assignment = to_nearest(field, sides if fixed else (*settled, *sides), fixed)
        distances = np.minimum(assignment.distances, question.terms.cap)
        is_lost = np.isinf(distances)
        unserved = sum(not np.isfinite(stand.distances).any() for stand in sides)
        if not question.objective.needs_all:
            return unserved, question.objective.combine(question.losses(slice(None), distances))
        losses = question.losses(slice(None), np.where(is_lost, 0, distances))
        return unserved, is_lost.sum(), question.objective.combine(losses)

    if math.prod(len(options[k]) for k in torn) <= MOST_COMBINATIONS:
        best = list(min(itertools.product(*(options[k] for k in torn)), key=demerit))
    else:
        best = [chosen[k] for k in torn]
        for place in [*range(len(torn))] * 3:
            best = min(([*best[:place], side, *best[place + 1 :]] for side in options[torn[place]]), key=demerit)
    for k, stand in zip(torn, best, strict=True):
        chosen[k] = stand
    return chosen
