"""Branch and bound on whole plans, for any objective but only a few sites.

A *pick* is a patch for each site. No plan in it beats the loss with every demand at the nearest that any of the patches
comes. The most hopeful picks are split first, each at the site whose patch flatters it most.

It is a last try after the other searches: it ends when its work is spent, and leaves the bound where it got to.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from siteshade.arrays import Floats, Indices, spans
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.subdivision.patches import Patches

WORK = 4e7
"""In distances looked at: about a second."""
MOST_PATCHES = 20_000
"""Each keeps two rows of losses for good."""
BATCH = 400_000
"""Distances looked at in one step."""


class Picks:
    def __init__(self, search: PlanSearch) -> None:
        self.search, self.model = search, search.model
        self.question, batches = search.ground.unfolded_roots(search.model)
        self._roots = list(itertools.islice(batches, 2))
        self.near, self.there = np.empty((2, 0, len(self.model.terms)))
        """By patch and term: the least loss, and the loss at the middle."""
        self.middles, self.is_feasible = np.empty((0, 2)), np.empty(0, bool)
        self.first_child, self.children = np.empty((2, 0), int)

    def run(self) -> None:
        search, size = self.search, self.search.count * len(self.model.terms)
        if len(self._roots) != 1 or math.comb(len(self._roots[0]) + search.count - 1, search.count) * size > WORK / 4:
            return
        self.patches = self._roots[0].take(np.empty(0, int))
        self._add(self._roots[0])
        picks = np.array(list(itertools.combinations_with_replacement(range(len(self.patches)), search.count)))
        floors, work, settled = self._tried(picks), 0, math.inf
        while work < WORK and len(self.patches) < MOST_PATCHES and not search.is_done:
            is_live = floors < search.loss - search.allowance / 2
            settled = min(settled, floors[~is_live].min(initial=math.inf))
            order = np.flatnonzero(is_live)[np.argsort(floors[is_live], kind="stable")]
            search.prove(min(settled, floors[order[:1]].min(initial=math.inf), search.loss) - search.slack)
            chosen, rest = np.split(order, [max(100, min(len(order) // 2, BATCH // size))])
            if not len(chosen):
                return
            fresh = self._split(picks[chosen])
            picks, floors = np.vstack([picks[rest], fresh]), np.append(floors[rest], self._tried(fresh))
            work += size * (len(chosen) * search.count + 2 * len(fresh)) + 4 * len(rest) + 100_000

    def _add(self, patches: Patches) -> None:
        near, there = np.full((2, len(patches), len(self.model.terms)), np.inf)
        if len(patches):
            d = self.question.field.planes(patches)
            near[d.patch, d.term], there[d.patch, d.term] = np.maximum(d.near.min(axis=0), 0), d.exact[3]
        points, is_feasible = self.search.ground.feasible_samples(patches)
        self.near, self.there = (
            np.vstack([old, self.model.question.losses(slice(None), new)])
            for old, new in ((self.near, near), (self.there, there))
        )
        self.middles, self.is_feasible = (
            np.vstack([self.middles, points[3]]),
            np.append(self.is_feasible, is_feasible[3]),
        )
        self.first_child, self.children = (
            np.append(own, np.full(len(patches), -1)) for own in (self.first_child, self.children)
        )
        self.patches = Patches.join([self.patches, patches])

    def _combined(self, losses: Floats) -> Floats:
        is_lost = np.asarray(np.isinf(losses).any(axis=-1))
        return np.where(is_lost, np.inf, self.model.objective.combine(np.where(is_lost[..., None], 0, losses)))

    def _tried(self, picks: Indices) -> Floats:
        """The floors of picks (n, sites). The best plan of their middles is offered."""
        losses = np.where(self.is_feasible[picks].all(axis=1), self._combined(self.there[picks].min(axis=1)), np.inf)
        if losses.min(initial=np.inf) < self.search.loss:
            self.search.offer(self.middles[picks[losses.argmin()]])
        return self._combined(self.near[picks].min(axis=1))

    def _split(self, picks: Indices) -> Indices:
        near, every = self.near[picks], np.arange(len(picks))
        floors = np.empty(picks.shape)
        for index in range(picks.shape[1]):
            others = np.delete(near, index, axis=1).min(axis=1)
            floors[:, index] = self._combined(np.minimum(others, self.there[picks[:, index]]))
        # Where two sites would serve alike, neither alone tells, so the larger patch goes first.
        sizes = self.patches.size[picks]
        is_telling = (floors >= floors.max(axis=1, keepdims=True)) & (sizes >= sizes.max(axis=1, keepdims=True) / 1e4)
        index = (sizes * np.where(is_telling, 1e5, 1)).argmax(axis=1)
        parents = picks[every, index]
        self._bear(np.unique(parents[self.children[parents] < 0]))
        count = self.children[parents]
        fresh = np.repeat(picks, count, axis=0)
        fresh[np.arange(len(fresh)), np.repeat(index, count)] = spans(self.first_child[parents], count)
        return np.unique(np.sort(fresh, axis=1), axis=0)

    def _bear(self, parents: Indices) -> None:
        """The `base`, which is not needed here, carries each child's parent through the split."""
        if not len(parents):
            return
        children = self.search.ground.split(replace(self.patches.take(parents), base=parents[None]))
        assert children.base is not None
        children = children.take(np.argsort(children.base[0], kind="stable"))
        assert children.base is not None
        starts = np.searchsorted(children.base[0], parents)
        self.first_child[parents], self.children[parents] = (
            len(self.patches) + starts,
            np.diff(starts, append=len(children)),
        )
        self._add(children)
