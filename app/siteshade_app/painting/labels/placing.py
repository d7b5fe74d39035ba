"""Finds each label a place by its own mark.

A label covers no other label, no mark, no shape that is spared and nothing that floats on the map. It is clearly nearer
to its own mark than to any other, or else a leader line joins them. Of the places that are left, it takes the one that
is closest and hides least of the picture. With none, it gives way.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QFont, QFontMetrics

from siteshade.arrays import Floats, Mask
from siteshade.shading.raster import Grid
from siteshade_app.painting.labels import geography
from siteshade_app.painting.labels.ground import Ground
from siteshade_app.painting.sketcher import font
from siteshade_app.painting.wanted import Kind, Label, Wanted

GAP = 3
"""Between a label and its mark, a route or another label. All these lengths are pixels."""
CLEARLY = 6
"""How much farther than its own mark the next one must be."""
ELBOW_ROOM = 22
"""A place with another mark nearer than this is less good."""
SLIGHT = 2
"""A place that could be better by no more than this is not worth a look."""
CROSSING = 12
"""How much a leader's crossing a mark weighs against a place: as much as a leader of 50 pixels."""
LEADERS = (14, 30, 60, 100, 150, 220)
SIDES = np.array([(1, 0), (1, -1), (-1, 0), (1, 1), (-1, -1), (-1, 1), (0, -1), (0, 1)], float)
"""The best first. Down is positive."""
_BETWEEN = np.array([(x * a, y * b) for x, y in ((1, 0.4), (0.4, 1)) for a in (1, -1) for b in (-1, 1)])
_ON_THE_SPOT: tuple[Floats, Floats, Floats] = np.zeros((1, 2)), np.zeros(1), np.zeros(1)


class Placed(NamedTuple):
    label: Label
    rect: QRectF
    leader: QLineF | None
    angle: float = 0
    """The text is turned so, within `rect`."""
    dot: QPointF | None = None
    """A town's, which is drawn only with its name."""


class _Places(NamedTuple):
    """The places that one label could take."""

    rects: Floats
    """Rows of left, top, right and bottom."""
    rims: Floats
    """Where a leader would leave the mark."""
    leads: Floats
    """The length of that leader; 0 for none."""
    flaws: Floats


def font_of(kind: Kind) -> QFont:
    return font(kind.size, kind.is_bold)


@lru_cache(maxsize=1024)
def _size_of(text: str, kind: Kind) -> tuple[int, int]:
    width = QFontMetrics(font_of(kind)).horizontalAdvance(text)
    if not kind.has_plate:
        return width + 2, kind.size + 2
    return (width + 14, kind.size + 10) if kind.is_bold else (width + 6, kind.size + 4)


@lru_cache
def _ways(longest_leader: int) -> tuple[Floats, Floats, Floats]:
    """For each place round a mark: its direction, its leader's length, and how poor it is in itself."""
    rings = [(SIDES, 0), *((np.vstack([SIDES, _BETWEEN]), lead) for lead in LEADERS if lead <= longest_leader)]
    sides = np.vstack([own for own, _ in rings])
    leads = np.concatenate([np.full(len(own), float(lead)) for own, lead in rings])
    flaws = np.concatenate([0.4 * np.arange(len(own)) for own, _ in rings]) + np.where(leads > 0, 6 + leads / 9, 0)
    return sides, leads, flaws


def _distances(rects: Floats, marks: Floats) -> Floats:
    """From each rectangle to the rim of each mark."""
    beyond = np.maximum(np.maximum(rects[:, None, :2] - marks[:, :2], marks[:, :2] - rects[:, None, 2:]), 0)
    return np.hypot(beyond[..., 0], beyond[..., 1]) - marks[:, 2]


def _overlap(rects: Floats, others: Floats, margin: float) -> Mask:
    meets = (rects[:, None, :2] < others[:, 2:] + margin) & (rects[:, None, 2:] > others[:, :2] - margin)
    return np.asarray((meets[..., 0] & meets[..., 1]).any(axis=1))


class Placer:
    def __init__(self, wanted: Wanted, grid: Grid, ground: Ground) -> None:
        self.wanted, self.grid, self.ground = wanted, grid, ground
        marks = np.vstack([np.empty((0, 3)), *wanted.marks])
        self._marks = np.column_stack([grid.to_pixels(marks[:, :2]), marks[:, 2]])
        self._taken = np.array([cover.getCoords() for cover in wanted.covers]).reshape(-1, 4)
        self._leaders: list[shapely.LineString] = []

    @cached_property
    def _spared(self) -> shapely.STRtree:
        return shapely.STRtree(self.wanted.shapes)

    def place_all(self) -> list[Placed]:
        """A label that is asked for twice is placed once, as its earlier kind."""
        placed, seen = list[Placed](), set()
        for label in sorted(self.wanted.labels, key=lambda own: own.kind.order):
            if not label.kind.is_geography and label.key not in seen and (found := self._place(label)):
                placed.append(found)
            seen.add(label.key)
        return placed + self._place_geography(placed)

    def _place_geography(self, placed: list[Placed]) -> list[Placed]:
        labels = [own for own in self.wanted.labels if own.kind.is_geography]
        if not labels:
            return []
        reaches = geography.reaches_of(labels, self.grid, self._marks)
        spots = geography.Spots.of(labels, [_size_of(own.text, own.kind) for own in labels], self.grid, reaches)
        said = geography.are_said(labels, [own.label for own in placed], self.grid)
        taken, found = [*shapely.box(*self._taken.T), *self._leaders], []
        for place in spots.chosen(said, self._marks, taken, self.wanted.shapes):
            label, (left, top, right, bottom) = labels[spots.owner[place]], spots.rects[place].tolist()
            has_dot = label.radius is not None and not reaches[spots.owner[place]]
            dot = QPointF(*self.grid.to_pixels(label.spots[0]).tolist()) if has_dot else None
            found.append(Placed(label, QRectF(left, top, right - left, bottom - top), None, spots.angles[place], dot))
        return found

    def _place(self, label: Label) -> Placed | None:
        spots = self.grid.to_pixels(label.spots)
        spots = spots[((spots >= -GAP) & (spots <= (self.grid.width + GAP, self.grid.height + GAP))).all(axis=1)]
        if not len(spots):
            return None
        radius, others = self._own_mark(spots, label.radius)
        places = self._round(spots, radius, label)
        rects = places.rects
        is_inside = ((rects[:, :2] >= 1) & (rects[:, 2:] < (self.grid.width, self.grid.height))).all(axis=1)
        room = _distances(rects, others).min(axis=1, initial=ELBOW_ROOM)
        needed = 1 if radius is None else np.where(places.leads > 0, GAP, GAP + CLEARLY)
        is_free = is_inside & (room >= needed) & ~_overlap(rects, self._taken, GAP)
        is_free[is_free] = ~self._cover_shapes(rects[is_free])
        flaws = places.flaws + 0.5 * (ELBOW_ROOM - room)
        best = self._least_flawed(places, np.where(is_free, flaws, np.inf), others, label.kind)
        if best is None and label.kind is Kind.ALERT:
            best = int(is_inside.argmax())
        return None if best is None else self._take(label, places, best)

    def _own_mark(self, spots: Floats, radius: float | None) -> tuple[float | None, Floats]:
        """Its radius, and the other marks. Marks that lie on the spot, as a star in its ring does, count as one."""
        if radius is None or len(spots) > 1:
            return radius, self._marks
        away = np.hypot(*(self._marks[:, :2] - spots[0]).T)
        is_own = away <= np.maximum(self._marks[:, 2], radius) * 0.7
        return float((away + self._marks[:, 2])[is_own].max(initial=radius)), self._marks[~is_own]

    def _round(self, spots: Floats, radius: float | None, label: Label) -> _Places:
        size = np.array(_size_of(label.text, label.kind))
        sides, leads, flaws = _ON_THE_SPOT if radius is None else _ways(label.kind.longest_leader)
        units = sides / np.maximum(np.hypot(*sides.T), 1)[:, None]
        rims = spots[:, None] + units * (radius or 0)
        corners = np.round(rims + units * (GAP + leads)[:, None] + (np.trunc(sides) - 1) * size / 2).reshape(-1, 2)
        flaws = (np.arange(len(spots))[:, None] + flaws).ravel()
        return _Places(np.hstack([corners, corners + size]), rims.reshape(-1, 2), np.tile(leads, len(spots)), flaws)

    def _cover_shapes(self, rects: Floats) -> Mask:
        covers = np.zeros(len(rects), bool)
        if self.wanted.shapes and len(rects):
            corners = self.grid.to_plane(rects.reshape(-1, 2, 2) + np.array([[-2], [2]]))
            covers[self._spared.query(shapely.box(*corners.reshape(-1, 4).T), "intersects")[0]] = True
        if self._leaders and len(rects):
            covers |= shapely.intersects(shapely.multilinestrings(self._leaders), shapely.box(*rects.T))
        return covers

    def _least_flawed(self, places: _Places, flaws: Floats, others: Floats, kind: Kind) -> int | None:
        """Clutter and leaders only add to a flaw, so few places need be looked at."""
        best, least = None, np.inf
        for place in flaws.argsort(kind="stable").tolist():
            if flaws[place] + SLIGHT >= least:
                break
            # A plate hides all that is under it.
            flaw = flaws[place] + self.ground.clutter(places.rects[place].tolist()) * (2 if kind.has_plate else 1)
            if flaw < least and places.leads[place]:
                flaw += self._crossings(_leader(places, place), others, kind)
            if flaw < least:
                best, least = place, flaw
        return best

    def _crossings(self, leader: Floats, others: Floats, kind: Kind) -> float:
        """A leader crosses no label and no other leader. Only that of an answer or a site may cross marks."""
        line = shapely.LineString(leader)
        if shapely.intersects(line, [*shapely.box(*self._taken.T), *self._leaders]).any():
            return np.inf
        crossed = int((shapely.distance(line, shapely.points(others[:, :2])) < others[:, 2]).sum())
        if crossed and not kind.is_bold:
            return np.inf
        # One that lies along a route would be taken for part of it.
        along = shapely.points(self.grid.to_plane(np.linspace(leader[0], leader[1], 4)[1:]))
        near, shapes = self._spared.query(along, "dwithin", 2 * GAP * self.grid.pixel)
        is_line = shapely.get_dimensions(self._spared.geometries[shapes]) == 1
        return CROSSING * (crossed + len(set(near[is_line].tolist())) / 2)

    def _take(self, label: Label, places: _Places, place: int) -> Placed:
        left, top, right, bottom = places.rects[place].tolist()
        self._taken = np.vstack([self._taken, places.rects[place]])
        rect = QRectF(QPointF(left, top), QPointF(right, bottom))
        if not places.leads[place]:
            return Placed(label, rect, None)
        leader = _leader(places, place)
        self._leaders.append(shapely.LineString(leader))
        return Placed(label, rect, QLineF(*leader.ravel().tolist()))


def _leader(places: _Places, place: int) -> Floats:
    rim, rect = places.rims[place], places.rects[place]
    return np.array([rim, rim.clip(rect[:2], rect[2:])])
