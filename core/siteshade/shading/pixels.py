"""Shading as pixels: one tone for each level.

A pixel has the tone of its centre, and a border is right to half a pixel. `_worse` tries the short cuts in turn:
Buchanan's trapezoids, polygonal balls, stamped balls and swept outlines. What none of them suits is subdivided.
"""

import copy
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from siteshade.arrays import Bytes, Mask
from siteshade.errors import Progress, unwatched
from siteshade.model.model import Model, Relaxation
from siteshade.shading.contours import open_pieces
from siteshade.shading.direct import trapezoids
from siteshade.shading.direct.balls import too_near
from siteshade.shading.direct.stamps import stamped
from siteshade.shading.direct.sweeps import swept_rings
from siteshade.shading.levels import Level, Pair, just_better, least_loss, may_tie, relaxations_at, with_ties
from siteshade.shading.raster import Grid, fill_area, fill_pieces, fill_rings
from siteshade.shading.road_levels import RoadLevels
from siteshade.shading.roads.roadside import Roadside
from siteshade.shading.roads.spans import road_field

INFEASIBLE, OPEN = 0, 1
MOST_BANDS = 250
"""A tone is one byte."""
MOST_AHEAD = 30_000_000
"""Cells of road times demands, for which limits are worked out before any click."""


class Shading:
    """One view of one model. It remembers its bands, so that a click paints only its own."""

    def __init__(self, model: Model, grid: Grid) -> None:
        self.model, self.grid = model, grid
        ground = fill_area(grid, model.ground(grid.box))
        self.roadside = Roadside(road_field(model), grid) if model.field.by_road else None
        if self.roadside:
            ground &= self.roadside.within(self._along(self.roadside, unwatched).feasible())
            # On a town, this makes the first click as quick as the later ones.
            if len(near := model.roots.within(self.roadside.view)) * len(model.terms) <= MOST_AHEAD:
                model.each[0].roots.sharpen(near)
        self._known: dict[tuple[Level, ...], Bytes] = {(): ground.view(np.uint8)}
        self._by_relaxation: dict[Relaxation, Mask] = {}

    def tones(self, levels: Sequence[Level], progress: Progress = unwatched) -> Bytes:
        """INFEASIBLE, OPEN, or OPEN + k where the k-th level, from 1, ruled the pixel out. Lone losses must fall."""
        wanted = tuple(levels[-MOST_BANDS:])
        done = max((known for known in self._known if known == wanted[: len(known)]), key=len)
        for level in wanted[len(done) :]:
            before = self._known[done]
            if self.roadside:
                worse = ~self.roadside.within(self._along(self.roadside, progress).spared(level))
            elif isinstance(level, tuple):
                worse = self._dominated(level, progress)
            else:
                worse = self._worse(least_loss(done), level, progress)
            # In place, since fresh memory for a whole picture costs more than the arithmetic.
            after = (before == OPEN).view(np.uint8)
            after &= worse.view(np.uint8)
            after *= len(done) + 1
            after += before
            # The last step is kept too, for undo and for a slider that moves the last level.
            self._known = {(): self._known[()], done: before, (*done, level): after}
            done = (*done, level)
        return self._known[done]

    def _along(self, roadside: Roadside, progress: Progress) -> RoadLevels:
        return RoadLevels(self.model, roadside.view, self.grid.pixel / 2, False, progress)

    @cached_property
    def _each(self) -> list["Shading"]:
        return [self, *(Shading(own, self.grid) for own in self.model.each[1:])]

    def _dominated(self, pair: Pair, progress: Progress) -> Mask:
        """No better in either objective, and worse in one."""
        sides = list(zip(self._each, pair, strict=True))
        first, second = (own._worse(np.inf, just_better(own.model, loss), progress) for own, loss in sides)
        tied = no_better = np.asarray(first & second)
        if not all(map(may_tie, self.model.each)):
            return no_better
        for own, loss in sides:
            tied = tied & ~own._worse(np.inf, loss, progress) if tied.any() else tied
        return np.asarray(no_better & ~tied)

    def _worse_in_any(self, relaxed: Sequence[Relaxation], progress: Progress) -> Mask:
        """What each ruled out is kept until the next click, which mostly adds just one."""
        known, worse = self._by_relaxation, np.zeros((self.grid.height, self.grid.width), bool)
        self._by_relaxation = {}
        for own in relaxed:
            if own not in known:
                other = copy.copy(self)
                other.model = own.model
                known[own] = other._worse(np.inf, own.level, progress)
            self._by_relaxation[own] = known[own]
            worse |= known[own]
        return worse

    def _worse(self, earlier: float, level: float, progress: Progress) -> Mask:
        model, grid, noise = self.model, self.grid, self.model.drawing.noise
        view = model.feasible.part_of(grid.box)
        if view is None:
            return np.zeros((grid.height, grid.width), bool)
        if (relaxed := relaxations_at(model, level)) is not None:
            return self._worse_in_any(relaxed, progress)
        level = with_ties(model, level)
        question = model.roots_for(view).question
        if trapezoids.suits(question):
            # The last band began one slack above its level. With another, the two overlap and leave no crack.
            earlier += 2 * model.slack(earlier) if np.isfinite(earlier) else 0
            return fill_pieces(grid, trapezoids.band(question, earlier, level, view), noise)
        if (pieces := too_near(model, level, view)) is not None:
            return fill_pieces(grid, pieces, noise)
        if (balls := stamped(model, level, grid)) is not None:
            return balls
        if (rings := swept_rings(model, level, view, grid.pixel / 3)) is not None:
            return fill_rings(grid, *rings)
        return ~fill_pieces(grid, open_pieces(model, level, view, grid.pixel / 2, False, progress), noise)
