"""Local search among the rows: sites move to the best row for their demands, and are swapped, added or dropped.

A swap is priced at the present sites' prices, which gives a floor on what it can do. The few best are then shared out.
Kicks rework some neighbouring sites at a time, so their cost doesn't grow with the map.
"""

import math
from collections.abc import Callable

import numpy as np

from siteshade.arrays import Floats, Indices, run_starts, totals
from siteshade.model.sharing.rules import Shared
from siteshade.plans.capacitated.choices import Choices, Trial
from siteshade.plans.capacitated.knapsack import savings_in_place
from siteshade.plans.common.swaps import two_least

TRIED_SWAPS = 6
"""In a row with no gain, besides one for every other site."""
MOST_TOGETHER, MOST_ROWS = 10, 160
"""The sites that a kick reworks, and the rows that they choose among."""
GAIN = 1e-10
"""As a share of the value, what is more than rounding."""


def is_better(trial: Trial, than: Trial) -> bool:
    return trial.value < than.value - GAIN * abs(than.value)


def offers(choices: Choices, trial: Trial) -> tuple[Indices, Floats, Floats]:
    """By term: the site where its cost and the price are least, that sum, and the next. Past the last site is none."""
    prices, load = trial.shared.prices, choices.rule.load
    idle = np.zeros(len(load))
    if not choices.rule.is_optional:
        idle = 2 * (choices.dearest + prices.max(initial=0) * load) + choices.dearest.mean() + choices.opening.max()
    return two_least(choices.cost[trial.rows] + prices[:, None] * load, idle)


class LocalSearch:
    def __init__(self, choices: Choices, rng: np.random.Generator, tick: Callable[[], None]) -> None:
        self.choices, self.rng, self.tick = choices, rng, tick

    def first(self, wanted: int) -> Trial:
        """So many sites, each in turn where it saves the most, with the largest kept for if room runs short."""
        choices, rows = self.choices, np.arange(self.choices.fixed)
        load, enough = choices.rule.load, choices.room[choices.fixed :].max(initial=0)
        prices = (
            np.zeros(len(load)) if choices.rule.is_optional else 2 * choices.dearest + choices.dearest.mean() + 1e-99
        )
        prices = np.minimum(prices, choices.cost[rows].min(axis=0, initial=math.inf))
        gains, is_fresh = np.full(len(choices), math.inf), np.zeros(len(choices), bool)
        while len(rows) < choices.fixed + wanted and (is_open := ~choices.is_taken(rows)).any():
            left = choices.fixed + wanted - len(rows) - 1
            needed = load.sum() - choices.room[rows].sum() - (left * enough if left else 0) if enough < math.inf else 0
            is_open &= choices.room >= min(needed, choices.room[is_open].max())
            # Gains only fall, so just the best few need be worked out again.
            while not is_fresh[row := int(np.where(is_open, gains, -math.inf).argmax())]:
                gains[row] = np.maximum(prices - choices.cost[row], 0).sum() - choices.opening[row]
                is_fresh[row] = True
            rows, prices, is_fresh[:] = np.append(rows, row), np.minimum(prices, choices.cost[row]), False
            self.tick()
        return choices.split(rows)

    def relocated(self, trial: Trial) -> Indices:
        """Each site on the row that serves its present demands at least cost."""
        choices, shared, rows = self.choices, trial.shared, trial.rows.copy()
        if not len(shared.site):
            return rows
        order = np.argsort(shared.site, kind="stable")
        starts = run_starts(shared.site[order])
        costs = choices.cost.take(shared.term[order], axis=1)
        costs *= shared.share[order]
        costs = np.add.reduceat(costs, starts, axis=1) + choices.opening[:, None]
        loads = totals(shared.site, shared.share * choices.rule.load[shared.term], len(rows))
        sites = shared.site[order[starts]]
        costs[choices.room[:, None] * (1 + 1e-12) < loads[sites]] = math.inf
        present = costs[rows[sites], np.arange(len(sites))]
        for column in np.flatnonzero((costs.min(axis=0) < present) & (sites >= choices.fixed)).tolist():
            own = np.where(choices.is_taken(np.delete(rows, sites[column])), math.inf, costs[:, column])
            if own.min() < present[column]:
                rows[sites[column]] = own.argmin()
        return rows

    def alternated(self, trial: Trial) -> Trial:
        """Moving and sharing in turn, with demands split."""
        while (rows := self.relocated(trial)).tolist() != trial.rows.tolist():
            self.tick()
            if not is_better(moved := self.choices.split(rows), trial):
                break
            trial = moved
        return trial

    def swapped(self, trial: Trial) -> Trial:
        """Until no swap that is tried gains, with demands split."""
        while True:
            before = trial = self.alternated(trial)
            rows, misses = [*trial.rows.tolist(), -1], 0
            is_changed = np.zeros(len(rows), bool)
            for floor, site, row in self._swaps(trial):
                if misses >= TRIED_SWAPS + len(rows) // 2 or (before.is_feasible and floor >= before.value):
                    break
                kept = np.array([own for place, own in enumerate(rows) if own >= 0 and place != site], int)
                count = len(kept) + (row >= 0) - self.choices.fixed
                if (
                    is_changed[site]
                    or count not in self.choices.counts
                    or (row >= 0 and self.choices.is_taken(kept)[row])
                ):
                    continue
                self.tick()
                if is_better(other := self.choices.split(np.append(kept, row) if row >= 0 else kept), trial):
                    trial, rows[site], is_changed[site], misses = other, row, True, 0
                else:
                    misses += 1
            if trial is before:
                return trial

    def _swaps(self, trial: Trial) -> list[tuple[float, int, int]]:
        """A floor on the value, the site that goes, and the row that comes. Past the last site, and −1, are none."""
        choices, rows, count = self.choices, trial.rows, len(trial.rows)
        (owner, first, second), prices, room = offers(choices, trial), trial.shared.prices, choices.room[rows]
        kept = choices.opening[rows] - prices * np.where(prices > 0, room, 0)
        without = first.sum() + kept.sum() + np.append(totals(owner, second - first, count + 1)[:count] - kept, 0)
        saved = savings_in_place(choices.cost, choices.rule.load, choices.room, first, second, owner, count)
        floors = np.vstack([without + choices.opening[:, None] - saved, without])
        if trial.is_feasible and not choices.rule.is_optional and np.isfinite(room).all():
            spare = room.sum() - choices.rule.load.sum() * (1 - 1e-9) - np.append(room, 0)
            floors[np.append(choices.room, 0)[:, None] + spare < 0] = math.inf
        floors[:-1][choices.is_taken(rows)] = floors[:, : choices.fixed] = floors[-1, -1] = math.inf
        floors[rows, np.arange(count)] = math.inf
        if count - choices.fixed + 1 not in choices.counts:
            floors[:, -1] = math.inf
        if count - choices.fixed - 1 not in choices.counts:
            floors[-1] = math.inf
        row = np.argsort(floors, axis=0, kind="stable")[:3].ravel()
        site = np.arange(len(row)) % (count + 1)
        found = zip(
            floors[row, site].tolist(), site.tolist(), np.where(row < len(choices), row, -1).tolist(), strict=True
        )
        return sorted(own for own in found if own[0] < math.inf)

    def settled(self, split: Trial, below: float) -> Trial:
        """By the rule, and then moving and sharing in turn. `below` is the value that is still of interest."""
        trial = self.choices.settled(split, below, effort=0.4)
        while (
            trial is not split and trial.is_feasible and (rows := self.relocated(trial)).tolist() != trial.rows.tolist()
        ):
            self.tick()
            shared = trial.shared
            trial = self.choices.trial(
                rows, shared._replace(loss=float(self.choices.cost[rows[shared.site], shared.term] @ shared.share))
            )
            if not is_better(other := self.choices.settled(self.choices.split(rows), trial.value, effort=0.4), trial):
                break
            trial = other
        return trial

    def kicked(self, trial: Trial, odds: Floats, margin: float) -> Trial:
        """Some neighbouring sites reworked, from a start that is drawn by the `odds` of each row.

        It may be worse. Whole demands are not searched for what is worse by more than the `margin` for each site.
        """
        choices, rng, rows, shared = self.choices, self.rng, trial.rows, trial.shared
        if len(rows) == choices.fixed:
            return trial
        middle = choices.sites[rows[rng.integers(choices.fixed, len(rows))]]
        nearest = np.argsort(np.hypot(*(choices.sites[rows] - middle).T), kind="stable")
        size = MOST_TOGETHER if len(rows) <= MOST_TOGETHER and rng.random() < 0.5 else rng.integers(4, MOST_TOGETHER)
        is_inside = np.isin(np.arange(len(rows)), nearest[: size if trial.is_feasible else None])
        is_kept = ~is_inside[shared.site]
        share = 1 - totals(shared.term[is_kept], shared.share[is_kept], len(choices.rule.load))
        inside, outside = rows[is_inside], rows[~is_inside]
        fixed, others = int((inside < choices.fixed).sum()), int((outside >= choices.fixed).sum())
        if not len(term := np.flatnonzero(share > 1e-9)) or fixed == len(inside):
            return trial
        listed = np.concatenate([inside, self._rivals(trial, inside, term, odds)])
        counts = range(max(0, choices.counts.start - others), choices.counts.stop - others)
        part = choices.part(listed, fixed, term, share[term], counts)
        present = trial.value - choices.opening[outside].sum()
        present -= choices.cost[rows[shared.site[is_kept]], shared.term[is_kept]] @ shared.share[is_kept]
        found = LocalSearch(part, rng, self.tick)._redrawn(len(inside), odds[listed], present + margin * len(inside))
        if not found.is_feasible:
            return trial
        every = np.concatenate([outside, listed[found.rows]])
        if choices.rule.is_split:
            return choices.split(np.sort(every))
        place = np.argsort(np.argsort(every, kind="stable"))
        site = place[np.append((np.cumsum(~is_inside) - 1)[shared.site[is_kept]], len(outside) + found.shared.site)]
        served, every = np.append(shared.term[is_kept], term[found.shared.term]), np.sort(every)
        prices = np.append(shared.prices[~is_inside], found.shared.prices)[np.argsort(place)]
        loss = float(choices.cost[every[site], served].sum())
        return choices.trial(every, Shared(site, served, np.ones(len(site)), prices, loss, -math.inf))

    def _rivals(self, trial: Trial, inside: Indices, term: Indices, odds: Floats) -> Indices:
        """Free rows that are near these terms."""
        choices = self.choices
        free = np.flatnonzero(~choices.is_taken(trial.rows))
        if len(inside) == len(trial.rows) and len(free) <= MOST_ROWS:
            return free
        away = np.hypot(*(choices.sites[free, None] - choices.sites[inside]).T).min(axis=0)
        free, some = free[np.argsort(away, kind="stable")[: 3 * MOST_ROWS]], term[:: 1 + len(term) // 60]
        present = choices.cost[np.ix_(inside, some)].min(axis=0)
        free = free[(choices.cost[np.ix_(free, some)] < present).any(axis=1)]
        return free[np.argsort(self.rng.exponential(size=len(free)) / odds[free])[:MOST_ROWS]]

    def _redrawn(self, count: int, odds: Floats, below: float) -> Trial:
        """From the first so many rows, with a few drawn anew, and perhaps one more or fewer."""
        choices, rng, rows = self.choices, self.rng, np.arange(count)
        for _ in range(1 + int(rng.integers(3) * rng.random() * 1.5)):
            if not len(free := np.flatnonzero(~choices.is_taken(rows))):
                break
            row, new = free[(rng.exponential(size=len(free)) / odds[free]).argmin()], len(rows) - choices.fixed
            away = np.hypot(*(choices.sites[rows[choices.fixed :]] - choices.sites[row]).T)
            change = rng.choice([-1, 0, 0, 1])
            change = change if new + change in choices.counts and new + change > 0 else 0
            gone = np.argsort(away * rng.exponential(size=new) ** rng.choice([0.3, 2]))[: 1 - change]
            rows = np.append(np.delete(rows, choices.fixed + gone), row)
        split = choices.split(rows)
        # Swaps mostly lead to the plan that is best for split demands, which whole ones must be able to get away from.
        is_whole = not choices.rule.is_split and np.isfinite(choices.room).any()
        if is_whole and split.is_feasible and rng.random() < 0.7:
            return self.settled(self.alternated(split) if rng.random() < 0.5 else split, below)
        return self.settled(self.swapped(split), below)
