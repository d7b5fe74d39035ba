"""Who goes where. Sending each demand to its nearest site is one rule for that. `Model.assigned` picks the rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats, Indices, size_of
from siteshade.fields.field import Field
from siteshade.model.stands import Stand

NOBODY = -1
"""In place of a site's number, for a demand or a place that none serves."""


class Assignment(NamedTuple):
    """By term. For a whole line or area, both are those of its worst-served point."""

    distances: Floats
    """To the site that serves it; infinite if none does."""
    server: Indices
    """That site's number, or `NOBODY`."""


def to_nearest(field: Field, stands: Sequence[Stand], rest: Assignment | None = None) -> Assignment:
    """Among these sites, followed by those that stand still. The first wins a tie.

    `rest` is the assignment to the latter alone. A whole field holds them itself.
    """
    if field.is_whole:
        return to_others(together(field, stands))
    distances, server = np.full(len(field.terms), np.inf), np.full(len(field.terms), NOBODY)
    offers: list[tuple[Floats, int | Indices]] = [(stand.distances, number) for number, stand in enumerate(stands)]
    if rest is not None:
        offers.append((rest.distances, rest.server + len(stands)))
    for own, number in offers:
        np.copyto(server, number, where=own < distances)
        np.minimum(distances, own, out=distances)
    return Assignment(distances, server)


def together(field: Field, stands: Sequence[Stand]) -> Field:
    """A whole field with these sites before its own others. Frames nest, so the widest holds them all."""
    widest = max(
        (field, *(stand.field for stand in stands if stand.field.is_whole)), key=lambda own: size_of(own.frame)
    )
    return widest.beside((*stands, *field.others))


def to_others(field: Field) -> Assignment:
    """To a whole field's other sites alone."""
    distances = np.asarray(field.distances(np.zeros(2), np.array([-1]))[0][0])
    return Assignment(distances, np.maximum(field.servers(np.zeros(2), -1) - 1, NOBODY))
