"""What serving the demands costs from anywhere on a patch, and where a site serves its own demands best.

These are what the searches under capacities and money need of the plane, for one site as for several.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats, Indices, Mask
from siteshade.model.model import Model
from siteshade.model.sharing.model import SharingModel
from siteshade.problem.objectives import Minimax, Minisum
from siteshade.solver.ground import Ground
from siteshade.subdivision.patches import Patches

Costs = Callable[[Floats, Floats | None, Indices | slice], Floats]
"""As `SharingModel.costs`. It may not fall as a distance grows."""


class Offered(NamedTuple):
    """By pair of a patch and a term that can reach it, in order of patch."""

    patch: Indices
    term: Indices
    least: Floats
    """No site in the patch serves the term for less."""
    corners: Floats | None
    """Shaped (3, pairs): a plane below the cost, where that is linear in the distances."""
    centre: Floats
    """The cost from the patch's centre."""
    keeping: Callable[[Mask], Patches]
    """The patches with just some of the pairs."""


class ServedGround(Ground):
    def __init__(self, model: SharingModel, tick: Callable[[], None]) -> None:
        self._count = len(model.terms)
        super().__init__(model.supplied.only(np.arange(self._count + 1)) if model.supplied else model.plain, tick)
        self._sharing = model

    def first_patches(self) -> Iterator[Patches]:
        self._question, batches = self.unfolded_roots(self.model)
        return batches

    def offered(self, patches: Patches, costs: Costs, is_linear: bool) -> Offered:
        d = self._question.field.planes(patches)
        ways = np.vstack([np.maximum(d.near.min(axis=0), 0), d.exact[3], *([d.near] if is_linear else [])])
        is_demand, patch, term, inbound = d.term < self._count, d.patch, d.term, None
        if self._sharing.supplied:
            inbound = np.full((len(ways), len(patches)), math.inf)
            inbound[:, patch[~is_demand]] = ways[:, ~is_demand]
            patch, term, ways = patch[is_demand], term[is_demand], ways[:, is_demand]
            inbound = inbound[:, patch]
        cost = costs(ways, inbound, term)

        def keeping(is_kept: Mask) -> Patches:
            is_wanted = ~is_demand
            is_wanted[is_demand] = is_kept
            return patches.keeping(d.is_needed & is_wanted[d.pair])

        return Offered(patch, term, cost[0], cost[2:] if is_linear else None, cost[1], keeping)


def serving(model: SharingModel, term: Indices, share: Floats) -> Model:
    """The one-site question for a site that serves these shares of some terms, which are given in rising order."""
    objective, terms, whole = model.objective, model.terms, model.plain
    weight = terms.weight[term] * (1 if objective.worst_only else share)
    addend = terms.addend[term] * objective.worst_only
    if model.supplied:
        inbound = weight.sum() * objective.inbound_rate / objective.outbound_rate
        whole, term = model.supplied, np.append(term, len(terms))
        weight, addend = np.append(weight, inbound), np.append(addend, 0.0)
    some = whole.only(term)
    own = replace(some.terms, weight=weight, addend=addend, cap=np.full(len(term), math.inf))
    return some.asking(Minimax() if objective.worst_only else Minisum(), own)
