"""The demands as arrays. A term is a demand, or one of the points that stand for it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Array, Chosen, Floats, Indices, Mask, Shapes
from siteshade.problem.costs import COSTS, Cost, parse_cost
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import Gauge, parse_gauge
from siteshade.problem.problem import columns, places
from siteshade.shapes import Prepared


@dataclass(frozen=True)
class Terms:
    """Each array has one row for each term. `gauge` and `cost` are places in `gauges` and `costs`."""

    gauges: tuple[Gauge, ...]
    costs: tuple[Cost | None, ...]
    demand: Indices
    """The demand's number, counted from 0 in file order."""
    feature: Indices
    shape: Shapes
    gauge: Indices
    cost: Indices
    weight: Floats
    addend: Floats
    lead: Floats
    """A length that is travelled wherever the site is: the ambulance's leg to the hospital."""
    onward: Floats
    """(terms, 2): where that leg ends, or NaN."""
    cap: Floats
    """The distance to the nearest of the other sites, which the site need not beat; infinite if there is none."""
    touch: float
    """The drawing's."""
    pace: float = 1.0
    """Along roads, the most that the distance grows by over one unit of length."""
    least_pace: float = 1.0
    """And the least."""
    others: Floats | None = None
    """What the other sites amount to, for an objective under which a demand does not just go to the nearest."""

    def __len__(self) -> int:
        return len(self.demand)

    def take(self, index: Chosen) -> "Terms":
        names = ("demand", "feature", "shape", "gauge", "cost", "weight", "addend", "lead", "onward", "cap")
        others = None if self.others is None else self.others[index]
        return replace(self, others=others, **{name: getattr(self, name)[index] for name in names})

    @cached_property
    def is_point(self) -> Mask:
        return shapely.get_type_id(self.shape) == shapely.GeometryType.POINT

    @cached_property
    def all_points(self) -> bool:
        return bool(self.is_point.all())

    @cached_property
    def all_euclidean(self) -> bool:
        return all(gauge.is_euclidean for gauge in self.gauges)

    @cached_property
    def all_round(self) -> bool:
        return all(gauge.is_round for gauge in self.gauges)

    @cached_property
    def has_extent(self) -> bool:
        """Whether some demand is a line or an area."""
        return bool(shapely.get_dimensions(self.shape).any())

    @cached_property
    def has_addends(self) -> bool:
        return bool(self.addend.any())

    @cached_property
    def has_caps(self) -> bool:
        return bool(np.isfinite(self.cap).any())

    def measures_as(self, other: "Terms") -> bool:
        """Whether Phase I would be the same for both."""
        return (
            [gauge.spec for gauge in self.gauges] == [gauge.spec for gauge in other.gauges]
            and np.array_equal(self.gauge, other.gauge)
            and np.array_equal(self.lead, other.lead)
            and bool(shapely.equals_identical(self.shape, other.shape).all())
        )

    @cached_property
    def reach(self) -> Floats:
        return np.array([gauge.reach for gauge in self.gauges])[self.gauge]

    @cached_property
    def steepest(self) -> float:
        return self.pace * max(gauge.steepest for gauge in self.gauges)

    @cached_property
    def areas(self) -> Prepared:
        """The shapes that have an inside; None for the others."""
        return Prepared(np.where(shapely.get_dimensions(self.shape) == 2, self.shape, np.array(None)))

    @property
    def used_gauges(self) -> list[Gauge]:
        """`gauges` may also hold those of demands that were left out."""
        if len(self.gauges) == 1:
            return list(self.gauges)
        return [self.gauges[number] for number in np.unique(self.gauge)]

    @property
    def commonest_gauge(self) -> Gauge:
        return self.gauges[np.bincount(self.gauge).argmax()]

    def by_gauge(self, term: Indices) -> Iterator[tuple[Gauge, Indices | slice]]:
        """Each gauge, with the places in `term` that use it."""
        if len(self.gauges) == 1:
            yield self.gauges[0], slice(None)
            return
        used = self.gauge[term]
        order = np.argsort(used, kind="stable")
        numbers, starts = np.unique(used[order], return_index=True)
        for number, chosen in zip(numbers, np.split(order, starts)[1:], strict=True):
            yield self.gauges[number], chosen

    def length(self, term: Indices, x: Floats, y: Floats) -> Floats:
        """The lengths of vectors whose last axis runs along `term`."""
        if len(self.gauges) == 1:
            return self.gauges[0].length(x, y)
        lengths = np.empty(x.shape)
        for gauge, chosen in self.by_gauge(term):
            lengths[..., chosen] = gauge.length(x[..., chosen], y[..., chosen])
        return lengths

    def slope(self, term: Indices, x: Floats, y: Floats) -> Floats:
        """(2, n): each gauge's subgradient at these vectors."""
        slopes = np.empty((2, len(term)))
        for gauge, chosen in self.by_gauge(term):
            slopes[0, chosen], slopes[1, chosen] = gauge.slope(x[chosen], y[chosen])
        return slopes

    def heading(self, term: Indices, normals: Floats) -> Floats:
        headings = np.empty(normals.shape)
        for gauge, chosen in self.by_gauge(term):
            headings[chosen] = gauge.heading(normals[chosen])
        return headings

    @cached_property
    def cost_table(self) -> Floats:
        """(3, terms): the kind of cost, weight × peak, and reach."""
        kinds = list(COSTS.values())
        known = [(kinds.index(type(cost)), cost.peak, cost.reach) if cost else (0, 1, 1) for cost in self.costs]
        kind, peak, reach = np.array(known, float)[self.cost].T
        return np.stack([kind, self.weight * peak, reach])

    def by_cost(
        self, term: Indices | slice, shape: tuple[int, ...], work: Callable[[type[Cost], Array], Any]
    ) -> Floats:
        """An array whose last axis runs along `term`, filled by `work` for each kind of cost."""
        result, used = np.empty(shape), self.cost_table[0, term]
        for number, kind in enumerate(COSTS.values()):
            if len(chosen := np.flatnonzero(used == number)):
                result[..., chosen] = work(kind, chosen)
        return result


def demand_terms(drawing: Drawing) -> Terms:
    """One term for each demand."""
    problem, feature = drawing.problem, places(drawing.problem, "demand")
    table = columns(problem)

    def numbered(key: str, default: str | None) -> tuple[list[str | None], Indices]:
        if key not in table.keys:
            return [default][: len(feature)], np.zeros(len(feature), int)
        specs: dict[str | None, int] = {}
        numbers = [specs.setdefault(spec or default, len(specs)) for spec in table.values(key, None)[feature].tolist()]
        return list(specs), np.array(numbers, int)

    distances, gauge = numbered("distance", problem.distance)
    costs, cost = numbered("cost", problem.cost)
    return Terms(
        gauges=tuple(parse_gauge(spec) for spec in distances),
        costs=tuple(parse_cost(spec) if spec else None for spec in costs),
        demand=np.arange(len(feature)),
        feature=feature,
        shape=drawing.shapes[feature],
        gauge=gauge,
        cost=cost,
        weight=table.values("weight", 1)[feature].astype(float),
        addend=table.values("addend", 0)[feature].astype(float),
        lead=np.zeros(len(feature)),
        onward=np.full((len(feature), 2), np.nan),
        cap=np.full(len(feature), np.inf),
        touch=drawing.touch,
    )
