"""Runners-up that are distinct: real alternatives, and not the best site moved by a step.

First come the sites that are best in their own neighbourhood. Such a one heads a region of its own at some level
just above its loss, so a ladder of levels is searched. Then the list is filled with the best sites that keep a set
distance from all before them.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from siteshade.errors import ProblemError, Progress, unwatched, watching
from siteshade.geometry.earth.caps import caps
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.shading.regions import ROUGH
from siteshade.shapes import Geometry, parts_of
from siteshade.solver.alternatives import level_within, regions_at
from siteshade.solver.solve import find_optimum

RUNGS, RUNG_RATIO = 5, 3
"""Each level of the ladder is a third as far from the best as the last. A region that lives only between two is missed.
"""
MOST_SOLVED = 12
"""Of the regions on one rung, largest first."""


def runners_up(
    model: Model, best: Visit, percent: float, apart: float, most: int, progress: Progress = unwatched
) -> list[Visit]:
    """Best first. Each is within `percent` of the best, and at least `apart` from it and from the others."""
    if model.drawing.problem.candidates_only:
        return []
    rungs = [level_within(best.loss, percent / RUNG_RATIO**rung) for rung in range(RUNGS if most > 1 else 1)]
    ladder = [regions_at(model, level, False, ROUGH, progress)[0] for level in rungs]
    heads, slop = [best], 2 * ROUGH * model.drawing.extent
    if most > 1:
        for regions in ladder:
            known = shapely.MultiPoint([visit.site for visit in heads])
            headless = [region for region in regions if not shapely.dwithin(region, known, slop)]
            heads += filter(None, (_best_in(model, region, progress) for region in headless[:MOST_SOLVED]))
    kept = [best]
    for visit in sorted(heads[1:], key=lambda visit: visit.loss):
        if len(kept) <= most and all(model.plane.apart(visit.site, other.site) >= apart for other in kept):
            kept.append(visit)
    while len(kept) <= most and (found := _best_in(model, _away_from(model, ladder[0], kept, apart), progress)):
        kept.append(found)
    limit = rungs[0] + model.slack(rungs[0])
    return sorted((visit for visit in kept[1:] if visit.loss <= limit), key=lambda visit: visit.loss)


def _away_from(model: Model, regions: Sequence[Geometry], visits: Sequence[Visit], apart: float) -> Geometry:
    # These polygons lie just outside their circles.
    sites = np.array([visit.site for visit in visits])
    if model.drawing.globe:
        discs = caps(model.drawing.globe, sites, apart * 1.001)
    else:
        discs = shapely.union_all(shapely.buffer(shapely.points(sites), apart * 1.001, quad_segs=32))
    left = shapely.difference(regions, discs) if regions else []
    return shapely.union_all(parts_of(left, 1 if model.field.by_road else 2))


def _best_in(model: Model, region: Geometry, progress: Progress) -> Visit | None:
    watcher = watching(progress)
    try:
        visit = None if region.is_empty else find_optimum(model, watcher=watcher, within=region, with_ties=False).visit
    except ProblemError:
        # A sliver of a roughly traced region may hold no feasible site.
        return None
    return visit if visit and visit.refusal is None else None
