"""Service areas by road: the roads that are nearer to one site than to any other, and under `cover` within its reach.

One search spreads from all the sites at once, the other way round. Along each piece of road the distance is then the
lesser of two straight lines, so the piece has at most two owners, with a gap between them that is out of reach. Places
are given by *mileage*, the length of all the roads that come before, which cutting a road does not change.
"""

import math
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Indices
from siteshade.errors import Progress, unwatched
from siteshade.geometry.network import Network
from siteshade.layout.roads.graph import Graph
from siteshade.layout.roads.joining import built_way
from siteshade.model.assignment import NOBODY
from siteshade.plans.plan import Plan
from siteshade.problem.gauges import DriveFrom, DriveTo
from siteshade.shading.raster import Grid
from siteshade.shading.roads.roadside import MIXED, Roadside
from siteshade.shading.roads.spans import road_field
from siteshade.shapes import Geometry


class ServedRoads:
    """Sites are numbered as in `Plan.server`. Where demands have distances of their own, the commonest counts."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.model, self.field = plan, plan.model, road_field(plan.model)
        model, terms = self.model, plan.model.terms
        sites = np.array([stand.site for stand in (*plan.stands, *model.others)])
        gauge = terms.commonest_gauge
        if isinstance(gauge, DriveTo):
            gauge = (DriveTo if gauge.starts_at_site else DriveFrom)(gauge.speed)
        first = np.sort(np.unique(sites, axis=0, return_index=True)[1])
        roads, new = self.field.graph.roads, len(sites) - len(model.built)
        # A new site stands on its road, even on a stub. A built facility joins as it does for its distances.
        feet = roads.access.nearest(sites[first])
        feet = roads.access.past_stubs(sites[first], feet, built_way(terms.commonest_gauge), first >= new)
        graph = Graph(roads, sites[first], np.arange(len(first)), feet=feet)
        reach = model.objective.service_reach(terms)
        handicaps = plan.sharing.handicaps[first] if plan.sharing and reach == math.inf else None
        distance, origin = graph.spread_from_all(gauge, handicaps)
        own, back, before, after = graph.costs(gauge)
        tail, head = graph.tail[graph.stretch], graph.head[graph.stretch]
        self.network, self.count = graph.network, len(sites)
        self.shares = _shared(distance[tail] + before, distance[head] + after, own, back, reach)
        """Shaped (pieces, 4): where the three parts of each piece begin and end."""
        owner = np.append(first, NOBODY)[origin]
        self.owners = np.column_stack([owner[tail], np.full(len(own), NOBODY), owner[head]])

    @cached_property
    def _changes(self) -> tuple[Floats, Indices]:
        """The mileages at which the owner changes, and the owner from each on."""
        starts = _mileages(self.network)[:, None] + self.shares[:, :3] * self.network.lengths[:, None]
        is_real = np.diff(self.shares) > 0
        starts, owners = starts[is_real], self.owners[is_real]
        is_change = np.append(True, owners[1:] != owners[:-1])
        return starts[is_change], owners[is_change]

    def pixels(self, grid: Grid, progress: Progress = unwatched) -> Indices:
        """The site that serves the road beside each pixel, or NOBODY."""
        field, (changes, owners), touch = self.field, self._changes, self.model.drawing.touch
        start = _mileages(field.network)[field.piece]
        start = start + np.hypot(*(field.segments[:, 0] - field.network.segments[field.piece, 0]).T)

        def part(mileage: Floats) -> Indices:
            return (np.searchsorted(changes, mileage, "right") - 1).clip(0)

        def owner_at(cell: Indices, share: Floats) -> Indices:
            length = field.lengths[cell]
            return owners[part(start[cell] + np.clip(share * length, touch, length - touch))]

        first, last = part(start + touch), part(start + field.lengths - touch)
        by_cell = np.where(first == last, owners[first], MIXED).astype(np.int16)
        return Roadside(field, grid).labelled(by_cell, owner_at, NOBODY)

    def polygons(self, box: Box | None = None, tolerance: float = 0, progress: Progress = unwatched) -> list[Geometry]:
        """For each site, its roads, as lines."""
        piece, part = np.nonzero(np.diff(self.shares) * self.network.lengths[:, None] > self.model.drawing.touch)
        ends = [self.network.at(piece, self.shares[piece, part + end]) for end in (0, 1)]
        lines, owner = shapely.linestrings(np.stack(ends, axis=1)), self.owners[piece, part]
        return [shapely.line_merge(shapely.MultiLineString(list(lines[owner == site]))) for site in range(self.count)]


def _mileages(network: Network) -> Floats:
    return np.cumsum(network.lengths) - network.lengths


def _shared(forwards: Floats, backwards: Floats, cost: Floats, back: Floats, reach: float) -> Floats:
    """How far the way in at each piece's start serves, and from where on the way in at its end does."""
    cost, back = np.maximum(cost, 1e-100), np.maximum(back, 1e-100)
    with np.errstate(invalid="ignore"):
        meeting = (backwards - forwards + back) / (cost + back)
        first, last = (
            np.minimum(meeting, (reach - forwards) / cost),
            np.maximum(meeting, 1 - (reach - backwards) / back),
        )
    first, last = np.where(forwards < np.inf, first, 0), np.where(backwards < np.inf, last, 1)
    return np.column_stack([np.zeros(len(cost)), first.clip(0, 1), last.clip(0, 1), np.ones(len(cost))])
