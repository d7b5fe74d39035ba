"""Shading with two objectives. A click rules out what it dominates, and every click counts.

A site stays open if it is better in the first objective, better in the second, or ties in both. Each of those is
ordinary shading at one level, so all the short cuts of one objective serve two.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
import shapely

from siteshade.arrays import Box, common, joined
from siteshade.errors import Progress, unwatched
from siteshade.model.model import Model
from siteshade.shading.levels import Level, Pair, cumulative, is_dominated, just_better, least_loss, matches, may_tie
from siteshade.shading.regions import CRUMB, PRECISION, open_area, open_regions, tolerance_in
from siteshade.shading.road_levels import roads_left
from siteshade.shading.roads.spans import FINER
from siteshade.shapes import Geometry, area_of, parts_of


def areas_left(
    model: Model, levels: Sequence[Level], view: Box, tolerance: float, progress: Progress = unwatched
) -> Iterator[Geometry]:
    """The open ground in view: at first, and after each level."""
    yield (area := open_area(model, math.inf, view, tolerance, progress))
    for level in levels:
        if isinstance(level, tuple):
            area = area_of(area.intersection(_undominated(model, level, view, tolerance, progress)))
        else:
            own = open_area(model, level, view, tolerance, progress)
            area = own if model.has_nested_levels else area_of(area.intersection(own))
        yield area


def regions_left(
    model: Model, levels: Sequence[Level], precision: float = PRECISION, progress: Progress = unwatched
) -> list[Geometry]:
    """Every connected region that no level rules out, largest first."""
    pairs = [level for level in levels if isinstance(level, tuple)]
    least = least_loss(levels)
    if model.field.by_road and (model.second or model.shares_out):
        return roads_left(
            model, levels if model.second else [cumulative(least)], precision * model.drawing.extent / FINER, progress
        )
    if not pairs:
        return open_regions(model, cumulative(least), precision, progress)
    # A click that a later one beat rules out nothing more.
    pairs = [own for k, own in enumerate(pairs) if not any(matches(model, later, own) for later in pairs[k + 1 :])]
    boxes = [joined(*map(Model.box_for, model.each, pair)) for pair in pairs]
    box = reduce(lambda a, b: common(a, b) or a, boxes)
    tolerance = tolerance_in(model, box, precision)
    *_, area = areas_left(model, [*pairs, least] if least < math.inf else pairs, box, tolerance, progress)
    regions = parts_of(area, 2)
    # Where two level curves cross or touch, their chords leave crumbs. A click's own is all that is left of a tie.
    is_crumb = shapely.length(regions) < CRUMB * tolerance
    if not is_crumb.all():
        for place in np.flatnonzero(is_crumb):
            is_crumb[place] = is_dominated(model, model.visit(regions[place].point_on_surface().coords[0]), pairs)
        regions = regions[~is_crumb]
    return sorted(regions, key=lambda region: -region.area)


def _undominated(model: Model, pair: Pair, view: Box, tolerance: float, progress: Progress) -> Geometry:
    def both(losses: Sequence[float]) -> list[Geometry]:
        return [open_area(own, loss, view, tolerance, progress) for own, loss in zip(model.each, losses, strict=True)]

    area = shapely.union_all(both([*map(just_better, model.each, pair)]))
    if area.is_empty or all(map(may_tie, model.each)):
        area = area.union(area_of(shapely.intersection(*both(pair))))
    return area_of(area)
