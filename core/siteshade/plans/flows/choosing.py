"""The flows as costs of each site's place and of each linked pair's, and the best choice among spots or patches."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.plans.flows.domains import Divider, Domain
from siteshade.plans.flows.labelling import Labelled, least_largest, least_sum
from siteshade.plans.flows.ruler import Ruler, Spots

MOST_FINE, MOST_ROUGH = 1_000_000, 24_000_000
"""Pairs of patches, over all linked sites. Past the first a patch counts by its best corner for each flow, and past the
second the flows between sites count for nothing."""


class Chooser:
    def __init__(self, search: PlanSearch, ruler: Ruler) -> None:
        self.search, self.ruler, self.links = search, ruler, ruler.links
        self.is_sum = ruler.model.objective.is_sum
        self._merge = np.add if self.is_sum else np.maximum
        self.weights: dict[tuple[int, int], list[float]] = {}
        """For two linked sites, the flow from the first to the second, and the flow back if that is another length."""
        for flow in ruler.inner[np.argsort(-self.links.weight[ruler.inner], kind="stable")]:
            a, b = self.links.site[flow].tolist()
            both = self.weights.setdefault((min(a, b), max(a, b)), [0.0, 0.0])
            way = int(a > b and ruler.gauge.reversed is not ruler.gauge)
            both[way] = float(self._merge(both[way], self.links.weight[flow]))

    def _labelled(self, distances: list[Floats], lengths: Callable[[int, int], Floats] | None) -> Labelled:
        """From the ruler's distances (places, terms) for each site, and the lengths from one site's places to
        another's.
        """
        # Infinity would spoil the sums, and any cost above the best plan's rules a place out as well.
        ruler, most, fixed = self.ruler, 2 * self.search.loss, self.ruler.model.terms.addend
        own, pairs = [], {}
        for site, rows in enumerate(distances):
            flows = ruler.outer[ruler.outer_site == site]
            costs = self._merge.reduce(rows[:, flows] * self.links.weight[flows], axis=1, initial=0)
            own.append(np.minimum(self._merge(costs, 0 if site else self._merge.reduce(fixed)), most))
        for (a, b), (there, back) in self.weights.items() if lengths else ():
            self.search.tick()
            assert lengths
            ways = [there * lengths(a, b)] if there else []
            ways += [back * lengths(b, a).T] if back else []
            pairs[a, b] = np.minimum(self._merge(*ways) if len(ways) > 1 else ways[0], most)
        return (least_sum if self.is_sum else least_largest)(own, pairs, self.search.tick)

    def among_spots(self, spots: Spots, table: Floats, places: list[Indices]) -> Labelled:
        """Each site has its own `places` among the spots, and `table` the distance from each spot to each."""
        return self._labelled(
            [spots.distances[own] for own in places], lambda a, b: table[np.ix_(places[a], places[b])]
        )

    def among_patches(self, divider: Divider, domains: list[Domain]) -> tuple[list[Domain], Spots]:
        """The patches with their floors raised, and the plan that the bound points to."""
        size = sum(len(domains[a]) * len(domains[b]) for a, b in self.weights)
        is_fine = self.is_sum and size <= MOST_FINE
        between = cache(lambda starts, ends: divider.between(starts, ends, is_fine))
        near = [own.near.reshape(3 * len(own), -1) if is_fine else own.near.min(axis=1) for own in domains]
        floors, choice = self._labelled(
            near, (lambda a, b: between(domains[a], domains[b])) if size <= MOST_ROUGH else None
        )
        points, triangle = [], []
        for own, label in zip(domains, choice, strict=True):
            corners = own.patches.triangles[patch := label // 3 if is_fine else label]
            points.append(corners[label % 3] if is_fine else corners[0] + (corners - corners[0]).mean(axis=0))
            triangle.append(own.triangle[patch])
        raised = [
            replace(own, floor=np.maximum(own.floor, floor.reshape(len(own), -1).min(axis=1)))
            for own, floor in zip(domains, floors, strict=True)
        ]
        return raised, self.ruler.spots(np.array(points), np.array(triangle))
