"""Who goes where. Sending each demand to its nearest site is one rule for that. `Model.assigned` picks the rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats, Indices, Mask, size_of
from siteshade.fields.field import Field
from siteshade.model.stands import Stand

NOBODY = -1
"""In place of a site's number, for a demand or a place that none serves."""


@dataclass(frozen=True, eq=False)
class Sharing:
    """All that capacities and money add to an assignment. Sites are numbered as its `server` has them."""

    loss: float
    """With the opening costs. It is infinite if a demand that must be served is not."""
    lower_bound: float
    """No sharing among these sites has a smaller loss. It is the loss itself if demands are split."""
    term: Indices
    """With the next two, a row for each site that serves some of a term, in order of term."""
    site: Indices
    share: Floats
    served: Floats
    """By term, as are the next two: the share of it that the sites serve between them."""
    is_diverted: Mask
    """Whether some of it is sent past its nearest site."""
    lacks_room: Mask
    """Whether some of it is not served, though a site is within its reach."""
    loads: Floats
    """By site, as are all that follow."""
    capacities: Floats
    """Infinite where there is no limit."""
    prices: Floats
    """What a unit more of room would save: in cost, or under minimax and cover in weight × distance."""
    handicaps: Floats
    """The price and the inbound cost as a distance, for a demand with the usual load for its weight.

    Such a demand goes where distance + handicap is least, which draws the service areas.
    """
    opening: Floats
    """With the next two, the parts of the total cost. Under other objectives they are 0."""
    outbound: Floats
    inbound: Floats


class Assignment(NamedTuple):
    """By term. For a whole line or area, both are those of its worst-served point."""

    distances: Floats
    """To the site that serves it; infinite if none does, but under `cover` to the nearest.

    For a demand that is split it is the mean, or under minimax the longest.
    """
    server: Indices
    """That site's number, or `NOBODY`. Of several, the one with the largest share."""
    sharing: Sharing | None = None
    """Under capacities or money."""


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
