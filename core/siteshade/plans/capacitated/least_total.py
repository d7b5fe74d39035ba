"""The least total under capacities or money: minisum, cover and total-cost.

Each round climbs the prices, which gives a bound and the odds of each row, and then kicks the best plan by those odds.
Where sites may stand anywhere, a sweep makes the bound hold there and brings new rows, and good plans are moved off the
rows. Last, an integer program settles what the prices leave open, if that is little.
"""

import math

import numpy as np

from siteshade.arrays import Floats, totals
from siteshade.errors import ProblemError
from siteshade.model.sharing.model import SharingModel
from siteshade.plans.capacitated.choices import Choices, Trial
from siteshade.plans.capacitated.local import LocalSearch, is_better, offers
from siteshade.plans.capacitated.moving import Mover
from siteshade.plans.capacitated.pricing import PricedBound, Pricing
from siteshade.plans.capacitated.program import open_pairs, programmed
from siteshade.plans.capacitated.sweep import sweep
from siteshade.plans.capacitated.table import SiteTable
from siteshade.plans.common.plan_search import FINE, PlanSearch
from siteshade.problem.problem import describe_all
from siteshade.text import counted

ROUNDS, CALM_ROUNDS = 40, 4
"""The search ends after so many rounds, or so many in a row that close less than a twentieth of the gap."""
EASY_GAP, EASY_PAIRS = 0.02, 1_000
"""With less of both, the integer program is tried early."""
HARD_GAP, HARD_PAIRS = 0.03, 600
"""With more of both, it is not tried: it takes many seconds to leave the bound where it was."""
STEPS = 300
"""Of one round's climb."""


def first_trial(table: SiteTable, choices: Choices) -> Trial:
    """A plan that serves every demand that must be served. It is an error if none is found."""
    search, local = table.search, LocalSearch(choices, table.search.rng, table.search.tick)
    count = min(search.count, search.counts[-1])
    trial = choices.settled(split := local.first(count))
    if not trial.is_feasible:
        trial = choices.settled(split := local.swapped(split))
    for _ in range(30):
        if trial.is_feasible:
            return trial
        if len(trial.rows) - choices.fixed + 1 in choices.counts and not choices.is_taken(trial.rows).all():
            trial = choices.settled(local.first(count := min(search.counts[-1], count + 1 + count // 4)))
        else:
            trial = min(trial, local.kicked(trial, np.ones(len(choices)), math.inf), key=lambda own: own.value)
    exact, floor = None, -math.inf
    if not trial.is_feasible and choices.plot is not None:
        exact, floor = programmed(choices, np.isfinite(choices.cost), math.inf, 1, search.tick)
    if (trial := exact or trial).is_feasible:
        return trial
    model = table.model
    left = model.terms.feature[totals(trial.shared.term, trial.shared.share, len(model.terms)) < 1 - 1e-9]
    verdict = "There is no plan" if floor == math.inf else "No plan was found"
    advice = ", or let demands be split" if split.is_feasible else ""
    names = describe_all(model.drawing.problem, left)
    raise ProblemError(
        f"{verdict} of {counted(count, 'new site')} that serves every demand. {names}: "
        f"left with no room, or cut off. Ask for more sites or larger ones{advice}.",
        left,
    )


class LeastTotal:
    def __init__(self, search: PlanSearch, model: SharingModel) -> None:
        self.search, self.model, self.table = search, model, SiteTable(search, model)
        self.choices = self.table.choices()
        self.is_linear = not model.objective.has_steps
        self.mover = Mover(self.table) if self.is_linear and not search.only_candidates else None
        self._step = self._quantum() if search.only_candidates and not model.supply.is_split else 0.0
        self._moved: set[bytes] = set()
        self._proven = -math.inf

    def _quantum(self) -> float:
        """1 if every plan's cost is a whole number."""
        cost = np.append(self.choices.cost[np.isfinite(self.choices.cost)], self.choices.opening)
        return float((cost % 1 == 0).all() and abs(cost).sum() < 2**53)

    @property
    def local(self) -> LocalSearch:
        return LocalSearch(self.choices, self.search.rng, self.search.tick)

    def run(self) -> None:
        search = self.search
        self.best = first_trial(self.table, self.choices)
        search.offer_plan(self.table.plan_of(self.best))
        self._consider(self.local.settled(self.local.swapped(self.choices.split(self.best.rows)), math.inf))
        prices, calm, pace, eagerness = self._first_prices(), 0, 0.3, 1.0
        for number in range(ROUNDS):
            if search.is_done or calm >= CALM_ROUNDS:
                break
            before = search.loss - self._proven
            if number < 3 or not search.only_candidates:
                pricing, priced = self._bounded(prices, pace)
                prices, pace, odds = priced.prices, max(0.02, pace / 3), pricing.shares + 0.01
            loss = search.loss
            self._kick(odds, eagerness)
            # Anywhere, the bound goes on gaining long after the plan has ceased to.
            is_idle = not search.only_candidates and loss - search.loss < (loss - self._proven) / 100
            eagerness = max(0.2, eagerness / 2) if is_idle else 1.0
            if number == 1 and search.only_candidates and self._is_easy(pricing, priced):
                self._settle(pricing, priced)
            calm = 0 if search.loss - self._proven < 0.95 * before else calm + 1
        if not search.is_done:
            if not search.only_candidates:
                pricing = Pricing(self.choices, self.model.terms.weight, search.tick)
                priced = pricing.at(prices, is_exact=True)
            self._settle(pricing, priced)

    def polish(self) -> None:
        if self.mover:
            self._take(self._off_the_rows(self.best, FINE, is_exact=True))

    @property
    def _below(self) -> float:
        """What a plan must cost less than, to matter."""
        return self.search.loss - max(0.9 * self.search.allowance, 0.999 * self._step)

    def _first_prices(self) -> Floats:
        """Between each demand's best offer and its next, with its part of its site's opening cost."""
        choices, weight = self.choices, self.model.terms.weight
        owner, first, second = offers(choices, split := choices.split(self.best.rows))
        usual = float(np.median((first - choices.cost.min(axis=0)) / weight)) if self.is_linear else 1.0
        opening = np.append(choices.opening[split.rows], 0)[owner] * weight / np.bincount(owner, weight)[owner]
        return first + np.maximum(0.3 * np.minimum(second - first, 2 * max(usual, 0) * weight), opening)

    def _bounded(self, prices: Floats, pace: float) -> tuple[Pricing, PricedBound]:
        search, choices = self.search, self.choices
        pricing = Pricing(choices, self.model.terms.weight, search.tick)
        priced = pricing.climbed(
            prices, search.loss + search.allowance, self._below + search.allowance / 2, STEPS, pace
        )
        self._drawn(pricing.shares)
        if search.only_candidates:
            self._prove(priced.floor)
            return pricing, priced
        level, opening = pricing.levelled(priced), float(self.model.supply.opening_costs[0])
        least, most = search.counts[0], search.counts[-1]
        if len(search.counts) > 1:
            # A better plan can't afford more sites than this, which may be more than a plan can have.
            most = max(least, math.floor(search.loss / opening))
        base, known = level.prices.sum() - level.net[: choices.fixed].sum(), level.net[choices.fixed :].max() + opening
        known = max(known, opening) if least < most else known
        gap = search.loss - base + (most if known > opening else least) * (known - opening)
        precision = max(search.allowance / 4, gap / 8, (search.loss - search.lower_bound) / 50) / max(1, most)
        saving, sites = sweep(self.table, self.model.costs, self.is_linear, level.prices, known, precision)
        floor = base - (most if saving > opening else least) * (saving - opening)
        self._prove(min(search.loss, floor - 1e-12 * (1 + most) * abs(level.prices).sum()))
        self._renew(sites, pricing, priced)
        return pricing, priced

    def _renew(self, sites: Floats, pricing: Pricing, priced: PricedBound) -> None:
        """Add rows, and forget some if there are too many."""
        table, shares = self.table, np.pad(pricing.shares, (0, len(self.table) - len(pricing.shares)))
        if len(table) + len(sites) > table.most:
            worth = np.pad(priced.net, (0, len(table) - len(priced.net)), constant_values=math.inf)
            kept = np.union1d(np.lexsort((-worth, shares < 0.02))[: table.most * 3 // 4], self.best.rows)
            table.keep(kept)
            self.best, shares = self.best._replace(rows=np.searchsorted(kept, self.best.rows)), shares[kept]
        pricing.shares = np.append(shares, np.full(len(table.add(sites)), 0.1))
        self.choices = table.choices()

    def _prove(self, floor: float) -> None:
        if self._step and math.isfinite(floor):
            floor = max(floor, math.ceil(floor - 1e-6 - 1e-9 * abs(floor)))
        self._proven = max(self._proven, floor)
        self.search.prove(floor)

    def _drawn(self, shares: Floats) -> None:
        """A whole plan from the rows that deserve most, each far enough from those before."""
        choices, search = self.choices, self.search
        count = min(max(round(shares[choices.fixed :].sum()), search.counts[0]), search.counts[-1])
        rows, left = np.arange(choices.fixed), shares.copy()
        likely = np.flatnonzero(shares > 1e-3)
        for _ in range(count if not search.is_done else 0):
            if (is_taken := choices.is_taken(rows)).all():
                break
            rows = np.append(rows, row := np.where(is_taken, -math.inf, left).argmax())
            # One site's worth of the shares nearest to it is used up.
            near = likely[np.argsort(np.hypot(*(choices.sites[likely] - choices.sites[row]).T), kind="stable")]
            left[near] = np.clip(np.cumsum(left[near]) - 1, 0, left[near])
        if not search.is_done:
            self._consider(self.local.settled(self.local.swapped(choices.split(rows)), math.inf))

    def _kick(self, odds: Floats, eagerness: float) -> None:
        """A walk that may climb a little, since the best plan may be some worse ones away."""
        search, present = self.search, self.best
        count = max(1, len(present.rows) - self.choices.fixed)
        for _ in range(int(eagerness * min(50 + 10 * count, 10 + len(self.choices) * count // 4))):
            if search.is_done:
                return
            each = min(search.loss - self._proven, 0.03 * abs(search.loss)) / count
            odds = np.pad(odds, (0, len(self.choices) - len(odds)), constant_values=0.1)
            trial = self.local.kicked(present, odds, each / 2)
            if trial.value < present.value + search.rng.exponential(each * min(1, 10 / count) * 0.7):
                present = trial
            if self._consider(trial):
                present = self.best
            search.tick()

    def _consider(self, trial: Trial) -> bool:
        if (
            self.mover
            and trial.is_feasible
            and (key := np.sort(self.table.sites[trial.rows], axis=0).tobytes()) not in self._moved
        ):
            # On the rows a plan is a little worse than it will be once it is moved.
            each = self.best.value / max(4, len(trial.rows))
            if trial.value < self.best.value + each * (0.04 + 2 * len(trial.rows) / len(self.model.terms)):
                self._moved.add(key)
                trial = self._off_the_rows(trial, self.search.tolerance / 4)
        return self._take(trial)

    def _take(self, trial: Trial) -> bool:
        if not is_better(trial, self.best) or len(trial.rows) - self.table.fixed not in self.search.counts:
            return False
        self.best = trial
        self.search.offer_plan(self.table.plan_of(trial))
        return True

    def _off_the_rows(self, trial: Trial, tolerance: float, is_exact: bool = False) -> Trial:
        """Moving and sharing in turn. The table keeps the new sites only if they make the best plan yet."""
        assert self.mover
        table, start, size = self.table, trial, len(self.table)
        for _ in range(20):
            sites = self.mover.moved(trial, max(tolerance, 1e-9), is_exact)
            if (moved := table.moved(trial, sites)) is None or not is_better(moved, trial):
                break
            gain, trial = trial.value - moved.value, moved
            if gain < max(tolerance * abs(trial.value) / 4, (trial.value - self.best.value) / 8):
                break
        trial = trial if is_better(trial, self.best) else start
        table.keep(kept := np.union1d(np.arange(size), trial.rows))
        if len(table) > size:
            self.choices = table.choices()
        return trial._replace(rows=np.searchsorted(kept, trial.rows))

    def _is_easy(self, pricing: Pricing, priced: PricedBound) -> bool:
        """Whether the integer program is likely to be quicker than further kicks."""
        is_close = self.search.loss - priced.floor < EASY_GAP * abs(self.search.loss)
        return is_close and open_pairs(pricing, priced, self._below).sum() < EASY_PAIRS

    def _settle(self, pricing: Pricing, priced: PricedBound) -> None:
        search, below = self.search, self._below
        if search.is_done:
            return
        is_open = open_pairs(pricing, priced, below)
        if search.loss - priced.floor > HARD_GAP * abs(search.loss) and is_open.sum() > HARD_PAIRS:
            return
        trial, floor = programmed(self.choices, is_open, below, search.tolerance / 2, search.tick)
        if trial:
            self._consider(trial)
        if search.only_candidates:
            self._prove(floor)
