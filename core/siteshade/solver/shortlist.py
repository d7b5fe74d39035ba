"""A head start for keeping far from long outlines in the open, such as a shore.

Leaving out edges only ever makes a site look better. So a few of them can rule out most of the map, and only what
is left has to be measured against them all.
"""

from collections.abc import Iterator

import numpy as np

from siteshade.arrays import Array, Box, size_of
from siteshade.fields.open import OpenField
from siteshade.model import Model, Visit
from siteshade.solver.fence import Fence
from siteshade.subdivision.bounds import Bounded, bound
from siteshade.subdivision.patches import Patches

FEWEST_EDGES, FEWEST_EACH = 2_000, 100
SQUARES = 40
"""A long outline is thinned to one edge in each square of a grid this many across."""
SPLITS = 8
MOST_PATCHES = 40


def suits_shortlist(model: Model, box: Box) -> bool:
    is_long = len(model.field.sources.term) >= max(FEWEST_EDGES, FEWEST_EACH * len(model.terms))
    is_wide = size_of(box) > model.drawing.extent / 8
    return isinstance(model.field, OpenField) and model.objective.repels and is_long and is_wide


def shortlist(model: Model, patches: Patches, fence: Fence) -> Iterator[tuple[Visit, Patches | None]]:
    """Yields the best site after each step. The last step adds a few patches that hold every optimum, if it can."""
    best, fewest, every = None, None, np.arange(len(model.field.sources.term))
    patches = patches.with_sources(_thinned(model, every))
    for _ in range(SPLITS):
        bounded = bound(model.field, fence.restrict(patches.split(model.drawing.noise)))
        patches, best = bounded.patches, _better(model, best, bounded, fence)
        if best:
            patches = patches.take(bounded.floor <= best.loss + model.slack(best.loss))
            yield best, None
            if patches.size.max(initial=0) < model.drawing.extent / 16:
                # Once the patches are finer than the gaps between the edges, splitting only adds to them.
                if fewest is not None and len(patches) >= len(fewest):
                    break
                fewest = patches
    if best and fewest is not None and len(fewest) <= MOST_PATCHES:
        yield best, fewest.with_sources(every)


def _thinned(model: Model, every: Array) -> Array:
    sources = model.field.sources
    edges, side = np.delete(every, sources.areas_among(every)), model.drawing.extent / SQUARES
    squares = np.floor(sources.x[edges] / side) + 1j * np.floor(sources.y[edges] / side)
    return np.sort(edges[np.unique(squares, return_index=True)[1]])


def _better(model: Model, best: Visit | None, bounded: Bounded, fence: Fence) -> Visit | None:
    """Try the most promising feasible centre."""
    hopeful = np.flatnonzero(bounded.loss[3] < (best.loss if best else np.inf))
    x, y = bounded.patches.corners[..., hopeful].mean(axis=1)
    if not (is_feasible := fence.holds(x, y)).any():
        return best
    k = np.where(is_feasible, bounded.loss[3, hopeful], np.inf).argmin()
    visit = model.visit((x[k], y[k]))
    return best if best and best.loss <= visit.loss else visit
