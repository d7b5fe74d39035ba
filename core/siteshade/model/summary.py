"""What a site or a plan means for the demands, whatever the objective: how far they are, and for how much weight."""

import math
from dataclasses import dataclass

import numpy as np

from siteshade.arrays import Floats
from siteshade.model.assignment import Sharing
from siteshade.model.model import Model


@dataclass(frozen=True)
class Summary:
    """The demands' distances to the sites that serve them, in the distance's own unit. Addends are no part of them."""

    mean: float | None
    """Weighted. None if some demand has no way, as is the next."""
    longest: float | None
    weight: float
    """The total."""
    shortest: float | None = None
    covered: float | None = None
    """Under `cover:R`, the share of the weight that is within reach, from 0 to 1."""


@dataclass(frozen=True, eq=False)
class Trips:
    """One for each demand that has weight, or for each flow. A demand of several terms goes by its farthest."""

    distances: Floats
    """Infinite where there is no way."""
    weights: Floats
    covered: float | None = None
    left_out: int = 0
    """Under `cover`, how many are beyond the reach."""

    @classmethod
    def of(cls, model: Model, distances: Floats, sharing: Sharing | None = None) -> "Trips":
        """From the distances by term. Under capacities, the `sharing` tells what is covered."""
        terms = model.terms
        if links := model.layout.links:
            return cls(distances, links.weight)
        _, first, owner = np.unique(terms.demand, return_index=True, return_inverse=True)
        farthest = np.full(len(first), -np.inf)
        np.maximum.at(farthest, owner, distances)
        if not model.objective.has_steps:
            return cls(farthest, terms.weight[first])
        served = sharing.served if sharing else model.objective.in_reach(terms, distances)
        covered = float((terms.weight * served).sum() / terms.weight.sum())
        return cls(farthest, terms.weight[first], covered, int((served == 0).sum()))

    @property
    def summary(self) -> Summary:
        weight, shortest, longest = float(self.weights.sum()), float(self.distances.min()), float(self.distances.max())
        if math.isinf(longest):
            return Summary(None, None, weight, shortest if math.isfinite(shortest) else None, self.covered)
        return Summary(float(self.distances @ self.weights / weight), longest, weight, shortest, self.covered)

    def curve(self) -> tuple[Floats, Floats]:
        """The distances that have a way, rising, and the share of all the weight that lies within each."""
        order = np.argsort(self.distances, kind="stable")[: np.isfinite(self.distances).sum()]
        return self.distances[order], np.cumsum(self.weights[order]) / self.weights.sum()

    def reach_for(self, share: float) -> float:
        """The least distance that has this share of the weight within it; infinite if none has."""
        distances, shares = self.curve()
        # A running sum may fall a few last digits short of a share that it meets exactly.
        return float(np.append(distances, np.inf)[np.searchsorted(shares, share * (1 - 1e-12))])


def summary_of(model: Model, distances: Floats, sharing: Sharing | None = None) -> Summary:
    return Trips.of(model, distances, sharing).summary
