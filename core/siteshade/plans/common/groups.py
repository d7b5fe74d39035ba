"""Moving every site to the best place for the demands that it serves now (Cooper, 1964).

The groups' one-site problems are independent, so one branch and bound solves them all at once: each patch carries the
sources of just one group. For straight-line sums, Weiszfeld's steps are much quicker, and are used while exploring.
"""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from siteshade.arrays import Floats, Indices, Mask, run_starts
from siteshade.model.model import Model
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.plans.plan import Plan, plan_at
from siteshade.subdivision.bounds import bound
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question

MOST_EACH = 400
"""Patches kept for one group. More than that line a valley of ties, and any of them will do."""


def regrouped(search: PlanSearch, plan: Plan, tolerance: float, rounds: int) -> Plan:
    """A plan that is no worse. The objective must be the sum or the largest of the terms."""
    for _ in range(rounds):
        moved = plan_at(plan.model, _best_for_groups(search, plan, tolerance))
        if moved.loss > plan.loss:
            break
        plan, is_settled = moved, np.array_equal(moved.server, plan.server)
        search.tick()
        if is_settled:
            break
    return plan


def _best_for_groups(search: PlanSearch, plan: Plan, tolerance: float) -> Floats:
    model, sites = plan.model, np.array(plan.sites)
    group = np.where((plan.server >= 0) & (plan.server < len(sites)), plan.server, len(sites))
    least = np.zeros(len(sites) + 1)
    (np.maximum if model.objective.worst_only else np.add).at(
        least, group, model.question.losses(slice(None), plan.distances)
    )
    least[-1] = -np.inf
    members = np.argsort(group, kind="stable")
    starts = run_starts(group[members])

    def may_gain(near: Floats) -> Mask:
        losses = model.objective.losses(model.terms, members, near[:, members])
        floors = (np.maximum if model.objective.worst_only else np.add).reduceat(losses, starts, axis=1)
        return np.asarray((floors < least[group[members[starts]]] * (1 - tolerance)).any(axis=1))

    whole, batches = search.ground.unfolded_roots(model, may_gain)
    question = Question(whole.field, model.objective, whole.terms)

    def owners(patches: Patches) -> Indices:
        return group[whole.field.sources.term[patches.source[np.cumsum(patches.count) - patches.count]]]

    def unsettled(patches: Patches) -> Patches:
        bounded = bound(question, patches)
        owner, (points, losses) = owners(bounded.patches), search.ground.best_samples(bounded)
        order = np.lexsort((losses, owner))
        best = order[run_starts(owner[order])]
        best = best[losses[best] < least[owner[best]]]
        sites[owner[best]], least[owner[best]] = points[best], losses[best]
        is_hopeful = bounded.floor < least[owner] * (1 - tolerance) - search.slack
        hopeful = np.flatnonzero(is_hopeful & (bounded.patches.size > model.drawing.touch))
        hopeful = hopeful[np.lexsort((bounded.floor[hopeful], owner[hopeful]))]
        rank = np.arange(len(hopeful)) - np.searchsorted(owner[hopeful], owner[hopeful])
        return bounded.patches.take(hopeful[rank < MOST_EACH])

    # One batch after another, since what each finds rules out most of the next.
    for batch in batches:
        search.ground.refine([_by_group(question, batch, group)], unsettled)
    return sites


def _by_group(question: Question, patches: Patches, group: Indices) -> Patches:
    """A copy of each patch for each group that can all reach it."""
    term = question.field.sources.term[patches.source]
    patch = np.repeat(np.arange(len(patches)), patches.count)
    order = np.lexsort((group[term], patch))
    patch, term = patch[order], term[order]
    starts = run_starts(patch, group[term])
    present = np.bincount(np.searchsorted(starts, run_starts(patch, term), "right") - 1)
    copies = Patches(
        patches.corners[..., patch[starts]],
        np.diff(starts, append=len(patch)),
        patches.source[order],
        patches.is_feasible[patch[starts]],
        question.empty_base(len(starts)),
    )
    return copies.take(present == np.bincount(group)[group[term[starts]]])


class Weiszfeld:
    """Cooper's rounds for a sum of straight-line distances to points."""

    def __init__(self, search: PlanSearch, model: Model) -> None:
        self.search, self.terms, self.noise = search, model.terms, model.drawing.touch
        self.points = shapely.get_coordinates(model.terms.shape)
        self.x, self.y = self.points.T.copy()

    def total(self, sites: Floats) -> float:
        distances = np.minimum(cKDTree(sites).query(self.points)[0], self.terms.cap)
        return float(distances @ self.terms.weight + self.terms.addend.sum())

    def settled(self, sites: Floats, tolerance: float, rounds: int = 100) -> Floats:
        """Sites (n, 2) after a round gains no more than the relative tolerance. That is no proof of anything."""
        total = np.inf
        for _ in range(rounds):
            distances, group = cKDTree(sites).query(self.points)
            before, total = total, float(np.minimum(distances, self.terms.cap) @ self.terms.weight)
            if before - total <= tolerance * total:
                break
            moved, weight = sites, self.terms.weight * (distances < self.terms.cap)
            for _ in range(4):
                moved = self.step(moved, group, slice(None), weight)
            sites = (
                moved
                if self.search.ground.is_free
                else np.where(self.search.ground.admits(moved)[:, None], moved, sites)
            )
            self.search.tick()
        return sites

    def step(self, sites: Floats, group: Indices, term: Indices | slice, weight: Floats) -> Floats:
        """A demand that a site stands on holds it back, but need not hold it fast (Vardi and Zhang, 2000)."""
        dx, dy = self.x[term] - sites[:, 0].take(group), self.y[term] - sites[:, 1].take(group)
        lengths = np.sqrt(dx * dx + dy * dy)
        is_under = lengths <= self.noise
        pull = weight / np.where(is_under, np.inf, lengths)
        force_x, force_y, stiffness = (np.bincount(group, part, len(sites)) for part in (pull * dx, pull * dy, pull))
        held = np.bincount(group[is_under], weight[is_under], len(sites))
        share = np.maximum(0, 1 - held / np.maximum(np.hypot(force_x, force_y), 1e-100))
        # The plain step falls short by about half, and any below twice its length still gains.
        return sites + np.stack([force_x, force_y], axis=1) * (1.6 * share / np.maximum(stiffness, 1e-100))[:, None]
