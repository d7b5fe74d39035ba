"""Shading by prices: ordinary one-site questions that no site does worse in than it truly does.

Give each site a price for a unit of load, and let every demand go where its cost and the price are least. Less the
price of all the room, that total is at most the true one, whatever the prices. As the active site moves it is a capped
sum of distances, or a weight within reach. At a click's own prices it is exact there, if demands may be split.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Floats
from siteshade.model.model import Model, Relaxation
from siteshade.model.sharing.rules import Rule
from siteshade.problem.objectives import Cover, Minisum, TotalCost
from siteshade.tolerances import BLUR

ROUNDING = 1e-12
"""A level is a difference of large sums, and is raised by this share of them."""
MOST_THROUGH = 0.9
"""Of the outbound rate, the most that is paid on the whole way from a supplier. The rest keeps distance counting."""


class Sites(NamedTuple):
    """Some sites, with what each demand would cost at each."""

    cost: Floats
    """Shaped (sites, terms), and infinite where the site can't serve."""
    room: Floats
    opening: Floats


def _priced(others: Sites, load: Floats, prices: Floats, room: float) -> tuple[Floats, float]:
    """Each demand's least cost and price among the others, and the price of all room. The active site's comes first."""
    offers = (others.cost + prices[1:, None] * load).min(axis=0, initial=math.inf)
    return offers, float(prices[prices > 0] @ np.append(room, others.room)[prices > 0])


def priced_total(
    plain: Model, supplied: Model | None, others: Sites, active: Sites, load: Floats, prices: Floats, inbound: float
) -> Relaxation:
    """Its level is that for a true loss of 0. `inbound` is the click's distance from its supplier.

    With suppliers, `active` has the click's costs. Where a demand takes the lesser of a + b and c, for any t that is no
    less than min(a, c − t) + min(b, t). So the inbound leg is a few capped terms, and a good t keeps the click exact.
    """
    terms, objective = plain.terms, plain.objective
    offers, rent = _priced(others, load, prices, float(active.room[0]))
    fixed = objective.losses(terms, slice(None), np.zeros(len(terms))) + prices[0] * load
    weight, legs = objective.outbound_rate * terms.weight, np.empty((2, 0))
    if supplied:
        rate = objective.inbound_rate * terms.weight
        with np.errstate(invalid="ignore"):
            affordable = np.where(
                np.isinf(offers), math.inf, inbound + (offers - prices[0] * load - active.cost[0]) / rate
            )
        spare = affordable[(affordable > inbound) & np.isfinite(affordable)]
        caps = np.array([inbound, np.median(spare) if len(spare) else inbound, math.inf])
        leg = np.where(affordable > 0, np.maximum(np.searchsorted(caps, affordable, "right") - 1, 0), -1)
        rates = np.bincount(leg + 1, rate, len(caps) + 1)[1:]
        legs = np.where(rates > 0, [rates, caps], [[1.0], [0.0]])
        offers = offers - np.where((leg >= 0) & np.isfinite(offers), rate * caps[leg], 0)
    fixed = np.minimum(fixed, offers)
    model, cap = supplied or plain, np.append((offers - fixed) / weight, legs[1])
    priced = replace(model.terms, weight=np.append(weight, legs[0]), addend=np.zeros(len(cap)), cap=cap)
    opening = float(others.opening.sum() + active.opening[0])
    margin = ROUNDING * (abs(fixed).sum() + rent + opening)
    return Relaxation(model.asking(Minisum(), priced), float(rent - fixed.sum() - opening + margin))


def straight_through(plain: Model, supplied: Model) -> Model | None:
    """A question with no suppliers, in which no demand costs more from any site than it truly does.

    In and out together, its goods go at least as far as the crow flies from the nearest supplier. So a site that is
    nearer to one seems to gain less than it does under the capped legs of `priced_total`.
    """
    terms, objective, drawing, wider = plain.terms, plain.objective, plain.drawing, supplied.terms
    homes, suppliers = wider.shape[: len(terms)], wider.shape[len(terms)]
    if not drawing.globe:
        apart = shapely.distance(homes, suppliers)
    elif terms.all_points:
        points = shapely.get_coordinates(homes)
        apart = np.min([drawing.plane.apart(points, own) for own in shapely.get_coordinates(suppliers)], axis=0)
    else:
        return None
    ways = np.maximum(apart - BLUR * drawing.touch, 0) * wider.least_pace / wider.reach.max()
    through = min(objective.inbound_rate, MOST_THROUGH * objective.outbound_rate)
    rate = objective.outbound_rate - through
    addend = (objective.outbound_rate * terms.addend + through * terms.weight * ways) / rate
    return plain.asking(TotalCost(rate), replace(terms, addend=addend))


def priced_cover(plain: Model, others: Sites, room: float, load: Floats, prices: Floats) -> Relaxation:
    """Its level is that for a true loss of 0."""
    terms, (offers, rent) = plain.terms, _priced(others, load, prices, room)
    offers = np.minimum(offers, 0)
    gains = np.maximum(offers + terms.weight - prices[0] * load, 0)
    model = plain.asking(terms=replace(terms, weight=gains, cap=np.full(len(terms), math.inf)))
    return Relaxation(model, float(rent - offers.sum() + ROUNDING * (terms.weight.sum() + rent)))


def overflow_in_reach(plain: Model, others: Sites, load: Floats, level: float) -> Relaxation | None:
    """Under minimax, the active site must reach as much load as the others have no room for (Hall's condition)."""
    level += plain.slack(level)
    is_near = others.cost <= level
    shared = Rule(load, is_split=True, is_optional=True).split(np.where(is_near, -load, math.inf), others.room)
    is_full = shared.prices > 0.5
    is_crowded = ~is_near[~is_full].any(axis=0)
    if (missing := float(load[is_crowded].sum() * (1 - 1e-9) - others.room[is_full].sum())) <= 0:
        return None
    radii = plain.objective.radii(plain.terms, level)
    terms = replace(plain.terms, weight=load * is_crowded, addend=-radii, cap=np.full(len(load), math.inf))
    return Relaxation(plain.asking(Cover(0), terms), -missing)
