"""How the places and the roads hang together: where each place joins, and what is cut off from the rest."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Shapes, rows_of, stacked
from siteshade.layout.roads.access import Way, linked_to_main
from siteshade.layout.roads.joining import built_way, marks
from siteshade.layout.roads.near_misses import count_of
from siteshade.layout.roads.roadmap import RoadMap
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.problem import describe, describe_all, places
from siteshade.text import counted

REMOTE = 500
"""In metres. A place this far from any road most likely lies on one that the file lacks or cuts off."""
BY_FLAG = " with --close-gaps"
"""The window has a button in place of these words."""


class Joins(NamedTuple):
    """The straight way from each point of a demand, a hospital or a built facility to the roads."""

    feature: Indices
    ways: Floats
    """Shaped (joins, 2, 2): the place, and its foot on the roads."""
    piece: Indices
    length: Floats
    passes_stub: Mask

    @property
    def lines(self) -> Shapes:
        return np.asarray(shapely.linestrings(self.ways))


class Survey:
    def __init__(self, drawing: Drawing, roads: RoadMap) -> None:
        self.drawing, self.roads, self._gauge = drawing, roads, parse_gauge(drawing.problem.distance)

    @cached_property
    def joins(self) -> Joins:
        ways: dict[str, Way] = {"demand": "either", "hospital": "either", "facility": built_way(self._gauge)}
        return stacked(self._joins_of(places(self.drawing.problem, role), way) for role, way in ways.items())

    def _joins_of(self, features: Indices, way: Way) -> Joins:
        points, owner = shapely.get_coordinates(marks(self.drawing, features), return_index=True)
        if not len(points):
            return Joins(owner, np.empty((0, 2, 2)), owner, np.empty(0), np.empty(0, bool))
        access, least = self.roads.access, np.empty(len(points))
        point, _, _, away = nearest = access.nearest(points)
        least[point] = away
        point, piece, share, away = access.past_stubs(points, nearest, way)
        ways = np.stack([points[point], self.roads.network.at(piece, share)], axis=1)
        joins = Joins(features[owner[point]], ways, piece, away, away > least[point] + 2 * self.roads.touch)
        return rows_of(joins, np.lexsort((point, joins.feature)))

    @cached_property
    def is_cut_off(self) -> Mask:
        """By open piece: whether there is no way between it and the main part, or by car none in one direction."""
        network, is_oneway = self.roads.network, self.roads.stated.is_oneway
        if not self._gauge.is_timed:
            return ~linked_to_main(network, is_oneway, "either")
        return ~(linked_to_main(network, is_oneway, "in") & linked_to_main(network, is_oneway, "out"))

    @cached_property
    def gaps(self) -> Floats:
        """The ends that miss a road by a hair, (n, 2)."""
        return self.roads.drawn.points[np.unique(self.roads.misses.tip)]

    @cached_property
    def is_remote(self) -> Mask:
        """By join."""
        return self.joins.length * (self.roads.metres or 0) > REMOTE

    def crossing(self, shapes: Shapes) -> Indices:
        """The features whose way to the roads leads over one of these shapes, and doesn't start in it."""
        joins = rows_of(self.joins, self.joins.length > self.roads.touch)
        if not (len(shapes) and len(joins.feature)):
            return joins.feature[:0]
        join, shape = shapely.STRtree(shapes).query(joins.lines, "crosses")
        is_beyond = ~shapely.intersects_xy(shapes[shape], *joins.ways[join, 0].T)
        return np.unique(joins.feature[join[is_beyond]])

    def notices(self) -> list[str]:
        return [*self.gap_notices(), *self.place_notices()]

    def place_notices(self) -> list[str]:
        problem, joins = self.drawing.problem, self.joins
        # Many a house stands behind another.
        walls = [
            own for own in places(problem, "barrier").tolist() if "building" not in problem.features[own].properties
        ]
        longest = joins.length.max(initial=0) * (self.roads.metres or 0)
        told = (
            (joins.feature[joins.passes_stub], "joined to the main roads, past a nearer stub that leads nowhere."),
            (
                joins.feature[self.is_remote],
                f"more than {REMOTE} m from a road, and joined by a straight line of up to {longest:,.0f} m.",
            ),
            (self.crossing(self.drawing.shapes[walls]), "joined to the roads by a straight line across a barrier."),
            (self._idle(), "on roads that lead to no demand."),
        )
        return [f"{describe_all(problem, np.unique(own))}: {text}" for own, text in told if len(own)]

    def _idle(self) -> Indices:
        """The hospitals and built facilities on a part of the roads that no demand joins."""
        joins, network = self.joins, self.roads.network
        is_demand = np.isin(joins.feature, places(self.drawing.problem, "demand"))
        if is_demand.all() or not is_demand.any():
            return joins.feature[:0]
        part = network.parts()[network.ends[joins.piece, 0]]
        return np.setdiff1d(joins.feature[~is_demand], joins.feature[np.isin(part, part[is_demand])])

    def gap_notices(self) -> list[str]:
        drawing, network, misses = self.drawing, self.roads.drawn, self.roads.misses
        if not len(misses.tip):
            return []
        roads = network.road[[(network.ends == misses.tip[-1]).any(axis=1).argmax(), misses.piece[-1]]]
        ours, theirs = (describe(drawing.problem, index) for index in places(drawing.problem, "road")[roads].tolist())
        x, y = drawing.plane.point_to_file(network.points[misses.tip[-1]])
        width = np.format_float_positional(misses.width[-1], precision=2, fractional=False, trim="-")
        gap = f"{width} {drawing.plane.unit}".strip()
        return [
            f"The roads have {counted(count_of(network, misses), 'gap')} where an end misses by a hair: {ours} stops "
            f"{gap} from {theirs}, at {x:.9g}, {y:.9g}. If they should meet, close the gaps{BY_FLAG}."
        ]
