"""Moving all the sites at once, each within a convex trust region, by cutting planes (Kelley, 1960).

Each flow's length is replaced by the largest of its tangents so far. A linear program places the sites, and the
tangents there are added. Kinks, as where two sites coincide, don't hinder it. Where every length is convex the tangents
lie below, and the program's dual gives a true floor.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from siteshade.arrays import Floats, Indices
from siteshade.plans.flows.ruler import Ruler, Spots
from siteshade.plans.flows.trust import TrustRegion

MOST_STEPS = 60
"""Of one descent. If they run out, the best sites so far and the floor still stand."""
TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "presolve": False}
"""The finest that HiGHS takes. With its usual 1e-7, the tangents would stop closing in at about that gap."""


class Descended(NamedTuple):
    sites: Spots
    loss: float
    floor: float


def descend(
    ruler: Ruler,
    start: Spots,
    trusts: Sequence[TrustRegion],
    tolerance: float,
    tick: Callable[[], None],
    to_beat: float = math.inf,
    tidiness: float = 0.0,
) -> Descended:
    """The best sites met. Under minimax, `tidiness` adds that share of the mean flow, so that no site idles far out."""
    program = _Program(ruler, start, trusts, tidiness)
    sites, inside = start, np.array([trust.inside for trust in trusts])
    best, least, floor = Descended(start, math.inf, -math.inf), math.inf, -math.inf
    for _ in range(MOST_STEPS):
        lengths, slopes = ruler.flows(sites)
        if math.isinf(loss := ruler.loss(lengths)):
            break
        if (merit := loss + tidiness * float((ruler.links.weight * lengths).mean())) < least:
            best, least = Descended(sites, loss, floor), merit
        if not program.cut(sites.points, lengths, slopes) or not (solved := program.solve()):
            break
        floor = max(floor, solved[1])
        if floor >= min(least * (1 - tolerance), to_beat) or not (moved := ruler.spots_facing(solved[0], inside)):
            break
        sites = moved
        tick()
    return best._replace(floor=floor)


class _Program:
    """Its variables are each site's step, each flow's length, and the largest t, all in units of the widest radius."""

    def __init__(self, ruler: Ruler, start: Spots, trusts: Sequence[TrustRegion], tidiness: float) -> None:
        self.links, self.origin, self.unit = ruler.links, start.points, max(trust.radius for trust in trusts)
        flows, self.first, weight = len(self.links), 2 * len(trusts), self.links.weight / self.links.weight.max()
        self.width, self.scale = self.first + flows + 1, self.unit * self.links.weight.max()
        steepest = max(gauge.steepest for gauge in self.links.gauges)
        longest = ruler.flows(start)[0] / self.unit + 4 * steepest
        steps = np.repeat([trust.radius / self.unit for trust in trusts], 2)
        self.low, self.high = np.append(-steps, np.zeros(flows + 1)), np.array([*steps, *longest, longest.max()])
        self.costs, self.limits = np.zeros(self.width), np.empty(0)
        self._factors, self._columns, self._starts = np.empty(0), np.empty(0, int), np.zeros(1, int)
        """The rows, as a CSR matrix keeps them. Stacking sparse blocks would take longer than solving does."""
        self.lengths = np.full(flows, -np.inf)
        """As the program last saw them."""
        for site, trust in enumerate(trusts):
            self._add(
                np.tile([2 * site, 2 * site + 1], (len(trust.limits), 1)), trust.normals, trust.limits / self.unit
            )
        if ruler.model.objective.is_sum:
            self.costs[self.first : -1] = weight
        else:
            self.costs[self.first :] = *(weight * tidiness / flows), 1
            columns = np.stack([self.first + np.arange(flows), np.full(flows, self.width - 1)], axis=1)
            self._add(columns, np.stack([weight, -np.ones(flows)], axis=1), np.zeros(flows))

    def _add(self, columns: Indices, factors: Floats, limits: Floats) -> None:
        self._factors, self._columns = np.append(self._factors, factors), np.append(self._columns, columns)
        self._starts = np.append(self._starts, self._starts[-1] + columns.shape[1] * np.arange(1, len(limits) + 1))
        self.limits = np.append(self.limits, limits)

    def cut(self, points: Floats, lengths: Floats, slopes: Floats) -> bool:
        """Add the tangents of the flows that the program took to be shorter than they are, if there are any."""
        short = np.flatnonzero(lengths / self.unit > self.lengths + 1e-11)
        site, slopes = self.links.site[short].clip(0), slopes[short].reshape(-1, 4)
        steps = ((points - self.origin) / self.unit)[site].reshape(-1, 4)
        columns = np.column_stack([(2 * site[..., None] + [0, 1]).reshape(-1, 4), self.first + short])
        factors = np.column_stack([slopes, -np.ones(len(short))])
        self._add(columns, factors, (slopes * steps).sum(axis=1) - lengths[short] / self.unit)
        return len(short) > 0

    def solve(self) -> tuple[Floats, float] | None:
        """The sites, and a floor that holds however roughly the program was solved."""
        limits, box = self.limits, np.array([self.low, self.high])
        rows = csr_array((self._factors, self._columns, self._starts), (len(limits), self.width), copy=True)
        rows.sum_duplicates()
        found = linprog(self.costs, rows, limits, bounds=box.T, method="highs-ds", options=TIGHT)
        if found.status:
            return None
        self.lengths, prices = found.x[self.first : -1], np.maximum(-found.ineqlin.marginals, 0)
        floor = ((self.costs + rows.T @ prices) * box).min(axis=0).sum() - prices @ limits
        return self.origin + self.unit * found.x[: self.first].reshape(-1, 2), float(floor) * self.scale
