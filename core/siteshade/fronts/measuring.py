"""Both losses at many sites at once, as `Model.visit` gives them one by one."""

import math
from itertools import product

import numpy as np
import shapely

from siteshade.arrays import Floats
from siteshade.fronts.facets import Offers
from siteshade.model.model import Model
from siteshade.tolerances import MEET, SAME_LOSS

FEW = 4
"""So few sites are quicker visited one by one."""
MOST_DISTANCES = 2_000_000
"""Measured at a time."""
NUDGES = (8, 1e3, 1e5)
"""In units of the drawing's `touch`. The longer ones get clear of a wall from the tip of a sliver."""


def losses_at(model: Model, sites: Floats) -> Floats:
    """For sites (2, n), losses (2, n): infinite where a site is not feasible."""
    points, losses = sites.T.copy(), np.full(sites.shape, np.inf)
    is_plain = np.zeros(len(points), bool)
    if len(points) > FEW:
        is_plain = shapely.dwithin(model.feasible.permitted.own, shapely.points(points), model.drawing.touch)
        for centre in model.feasible.spaced_from:
            is_plain &= model.plane.apart(points, centre) >= model.layout.spacing
    for k, own in enumerate(model.each):
        if not len(chosen := np.flatnonzero(is_plain)):
            break
        for batch in np.array_split(chosen, 1 + len(chosen) * len(own.terms) // MOST_DISTANCES):
            site, _, distances = own.field.measure(points[batch])
            is_served = own.question.serves(np.isfinite(distances))
            losses[k, batch[site[is_served]]] = own.objective.combine(
                own.question.losses(slice(None), distances[is_served])
            )
            is_plain[batch] = (np.bincount(site, minlength=len(batch)) == 1) & np.isfinite(losses[k, batch])
    # What is left stands on a wall, is not feasible, or lies far out.
    for place in np.flatnonzero(~is_plain):
        visit = model.visit((float(points[place, 0]), float(points[place, 1])))
        losses[:, place] = math.inf if visit.refusal else visit.losses
    return losses


def slacks(model: Model, losses: Floats) -> Floats:
    """For each objective, what rounding may do to a loss as large as the largest of these (2, …)."""
    largest = [abs(row[np.isfinite(row)]).max(initial=0) for row in losses.reshape(2, -1)]
    rounding = [own.slack(float(loss)) for own, loss in zip(model.each, largest, strict=True)]
    # Whole weights add up exactly, however large.
    return np.minimum(rounding, [own.objective.quantum(own.terms) / 1e3 or np.inf for own in model.each])


def confirmed(model: Model, offers: Offers) -> Offers:
    """The offers with their true losses.

    A site on a wall stands on the side that is better for the first objective. One that was found on the other side
    is moved a hair into it, so that it keeps its values whoever asks.
    """
    sites, losses = offers.sites.copy(), losses_at(model, offers.sites)
    leeway = slacks(model, offers.losses)[:, None] * (SAME_LOSS + MEET * model.drawing.touch / model.drawing.noise)
    for nudge, turn in product(NUDGES, (1, 1j, -1j)):
        astray = np.flatnonzero((losses > offers.losses + leeway * nudge / NUDGES[0]).any(axis=0))
        # A sliver's middle is on the wall too.
        heading = ((1, 1j) @ (offers.inner - offers.sites)[:, astray]) * turn
        way = np.stack([heading.real, heading.imag])
        moved = offers.sites[:, astray] + way * np.minimum(1, nudge * model.drawing.touch / (np.hypot(*way) + 1e-300))
        there = losses_at(model, moved)
        is_cured = (there <= offers.losses[:, astray] + 2 * leeway * nudge).all(axis=0)
        sites[:, astray[is_cured]], losses[:, astray[is_cured]] = moved[:, is_cured], there[:, is_cured]
    return Offers(losses, sites, offers.inner)
