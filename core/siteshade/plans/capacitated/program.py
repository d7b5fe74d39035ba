"""The integer program for what the prices leave open."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from siteshade.arrays import Floats, Indices, Mask
from siteshade.plans.capacitated.choices import Choices, Trial
from siteshade.plans.capacitated.pricing import PricedBound, Pricing
from siteshade.plans.common import highs

MOST_PAIRS, WORK = 4_000, 400_000
"""The pairs of a row and a term in a program, and those × its nodes. Both limits are alike on every machine."""
MOST_PAIRS_ANYWHERE = 1_000
"""Where sites may stand off the rows, a program proves nothing, so it is worth less."""
DEAREST = 1e11
"""The largest cost that HiGHS is told of, once it is scaled."""


def open_pairs(pricing: Pricing, priced: PricedBound, below: float) -> Mask:
    """Shaped (rows, terms): where a plan that costs less than `below` may serve. The prices are exact ones."""
    choices, rent, load = pricing.choices, pricing.rent, pricing.choices.rule.load
    gains = priced.prices - choices.cost - rent[:, None] * load
    ceiling = np.maximum(gains, 0).sum(axis=1) + rent * np.where(rent > 0, pricing.room, 0) - choices.opening
    # A row that is forced in takes the place of the last that is chosen, or is added if there is room for more.
    present = np.where(priced.copies > 0, priced.net, priced.threshold)
    forced = priced.net[:, None]
    if not choices.rule.is_split or np.isinf(choices.room).all():
        forced = np.minimum(forced, ceiling[:, None] + np.minimum(gains, 0))
    is_open = (priced.floor + present[:, None] - forced < below) & np.isfinite(choices.cost)
    return is_open if choices.rule.is_split else is_open & (load <= pricing.room[:, None])


def programmed(
    choices: Choices, is_open: Mask, below: float, gap: float, tick: Callable[[], None]
) -> tuple[Trial | None, float]:
    """The best plan that was found on these pairs, and a floor for all such plans. Only those `below` are sought."""
    rule, (row, term) = choices.rule, np.nonzero(is_open)
    if not len(row) or len(row) > (MOST_PAIRS if choices.plot is not None else MOST_PAIRS_ANYWHERE):
        return None, -math.inf
    # Every row stays, since a plan may need one that serves nobody to make up its number.
    rows, terms, pair = len(choices), len(rule.load), len(choices) + np.arange(len(row))
    every, size, is_new = np.arange(rows), rows + len(row), np.arange(rows) >= choices.fixed

    def matrix(height: int, *parts: tuple[Floats | float, Indices, Indices]) -> sparse.csr_array:
        entries = np.concatenate([np.broadcast_to(own, len(at)) for own, at, _ in parts])
        places = tuple(np.concatenate([part[axis] for part in parts]) for axis in (1, 2))
        return sparse.csr_array((entries, places), (height, size))

    cost = np.append(choices.opening, choices.cost[row, term])
    # HiGHS has absolute tolerances, which are far below the gap only for a value of about this size.
    scale = 1e5 / abs(below) if 0 < abs(below) < math.inf else 1.0
    # It refuses a prohibitive cost. A lower one keeps the floor true.
    cost = np.minimum(cost, DEAREST / scale)
    largest = choices.counts[0] if len(choices.counts) == 1 else rows + terms
    is_limited = choices.room < rule.load.sum()
    fill = np.where(is_limited[row], rule.load[term] / np.maximum(choices.room[row], 1e-100), 0).clip(max=1e9)
    constraints = [
        LinearConstraint(matrix(terms, (1.0, term, pair)), lb=0 if rule.is_optional else 1, ub=1),
        LinearConstraint(matrix(len(row), (1.0, pair - rows, pair), (-1.0, pair - rows, row)), ub=0),
        LinearConstraint(matrix(rows, (fill, row, pair), (-1.0, every, every)), ub=0),
        LinearConstraint(np.append(is_new, np.zeros(len(row)))[None], choices.counts[0], largest),
    ]
    if choices.plot is not None:
        constraints.append(LinearConstraint(matrix(choices.plot.max() + 1, (1.0, choices.plot, every)), ub=1))
    if below < math.inf and cost.any():
        constraints.append(LinearConstraint(scale * cost[None], ub=scale * below))
    most = np.where(is_new & (choices.plot is None), largest, 1)
    program = {
        "c": scale * cost,
        "constraints": constraints,
        "integrality": (np.arange(size) < rows) | (not rule.is_split and is_limited.any()),
        "bounds": Bounds(np.append(~is_new, np.zeros(len(row))), np.append(most, np.ones(len(row)))),
        "options": {"node_limit": WORK // len(row), "mip_rel_gap": gap},
    }
    found = highs.solved(program, tick)
    floor = min(below, highs.floor_of(found) / scale)
    if found.x is None:
        return None, floor
    chosen = np.repeat(every, found.x[:rows].round().astype(int))
    split = choices.split(chosen)
    trial, server = choices.settled(split), np.full(terms, -1)
    if not rule.is_split:
        is_used = found.x[rows:] > 0.5
        server[term[is_used]] = np.searchsorted(chosen, row[is_used])
        own = choices.trial(chosen, rule.checked(choices.cost[chosen], choices.room[chosen], server, split.shared))
        trial = min(trial, own, key=lambda one: one.value)
    return trial, floor
