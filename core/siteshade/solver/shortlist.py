"""A head start for long outlines or very many points in the open.

Where only the worst counts, leaving out sources only ever makes a site look better. So some of them can rule out most
of the map, and only what is left has to be measured against them all. A long sum is narrowed down by its tangents,
and the weight within reach by `squares`.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from siteshade.arrays import Box, Floats, Indices, box_of, grown, size_of
from siteshade.fields.field import halves
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.solver.fence import Fence
from siteshade.solver.squares import best_squares, is_crowd_to_cover
from siteshade.subdivision.bounds import Bounded, bound
from siteshade.subdivision.convex import FEWEST_FOR_CUTS, corners_of, cut, guessed_tangents, lowest_on, middle_of
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.sums import is_long_sum, sums_at
from siteshade.tolerances import BETTER, MAY_TIE, SPECK, STUB

FEWEST_EDGES, FEWEST_EDGES_EACH, FEWEST_POINTS = 2_000, 100, 20_000
"""Below these sizes the plain search is as quick: edges in all, edges for each demand, and points."""
SQUARES = 40
"""A long outline is thinned to one edge in each square of a grid this many across."""
POINTS_IN_A_SQUARE = 36
"""On average. So many that a site's nearest point is nearly always in its own square or the margin round that."""
OUTERMOST = 64
"""The worst-served points that are kept from each of five trial sites."""
STALL = 8
"""So many cuts that don't halve what is left show a valley of ties."""
NARROW = 1 / 16
"""As a share of the extent, the patches that a head start must get down to. A box of two such needs none."""
SPLITS = 8
"""The most rounds on some of the sources."""
MOST_PATCHES = 40
"""So few that measuring them against every source is cheap."""


def shortlist(model: Model, box: Box, fence: Fence) -> Iterator[tuple[Visit, Patches | None]]:
    """Yields the best site after each step. The last step adds a few patches that hold every optimum, if it can."""
    if is_long_sum(model.question) and len(model.terms) >= FEWEST_FOR_CUTS:
        yield from _cut_down(model, box, fence)
        return
    if is_crowd_to_cover(model):
        yield from best_squares(model, box, fence)
        return
    patches, best, fewest, floor = _relaxed(model, box, fence), None, None, -math.inf
    if patches is None:
        return
    for _ in range(SPLITS):
        bounded = bound(model.roots.question, patches)
        patches, best = bounded.patches, _better(model, best, bounded, fence)
        if best:
            patches = patches.take(bounded.floor <= best.loss + MAY_TIE * model.slack(best.loss))
            yield best, None
            # Once the patches are finer than the gaps between the sources, splitting only adds to them.
            if fewest is not None and len(patches) >= len(fewest):
                break
            if len(patches) <= MOST_PATCHES and patches.size.max(initial=0) < NARROW * model.drawing.extent:
                fewest, floor = patches, float(bounded.floor.min(initial=best.loss))
        if len(patches) > len(model.field.sources.term) / 2:
            break
        patches = fence.restrict(patches).split(model.drawing.noise)
    if best and fewest is not None:
        yield best, _with_all_near(model, fewest, floor)


def _relaxed(model: Model, box: Box, fence: Fence) -> Patches | None:
    """Patches that cover the box, each with some of the sources; or None where that would not pay."""
    field, terms, objective = model.field, model.terms, model.objective
    if not (
        field.is_open
        and objective.worst_only
        and objective.has_radii
        and size_of(box) > 2 * NARROW * model.drawing.extent
    ):
        return None
    if not objective.repels:
        is_crowd = terms.all_points and len(terms) >= FEWEST_POINTS and not terms.has_caps
        return _with_some(model, box, fence, _outermost(model)) if is_crowd else None
    if not model.only_repels:
        return None
    if terms.all_points:
        return _in_squares(model, box, fence) if len(terms) >= FEWEST_POINTS else None
    if len(field.sources.term) < max(FEWEST_EDGES, FEWEST_EDGES_EACH * len(terms)):
        return None
    return _with_some(model, box, fence, _thinned(model))


def _with_some(model: Model, box: Box, fence: Fence, source: Indices) -> Patches:
    return fence.restrict(_bare(box).with_sources(source).split(model.drawing.noise))


def _bare(box: Box) -> Patches:
    return Patches(halves(*np.array(box)[:, None]).T.copy(), np.zeros(2, int), np.empty(0, int), np.zeros(2, bool))


def _losses_at(model: Model, sites: Floats) -> Iterator[Floats]:
    """A row at a time, which stays in the processor's cache."""
    return (model.question.losses(slice(None), model.field.distances(site, np.zeros(1, int))[0][0]) for site in sites)


def _outermost(model: Model) -> Indices:
    """The points that are worst served from the middle of the map, and from its corners."""
    corners = corners_of(model.drawing.bounds)
    rows = _losses_at(model, np.vstack([corners, corners.mean(axis=0)]))
    return np.unique([np.argpartition(losses, -OUTERMOST)[-OUTERMOST:] for losses in rows])


def _cut_down(model: Model, box: Box, fence: Fence) -> Iterator[tuple[Visit, Patches | None]]:
    """After some guesses, cut through the middle of what is left for as long as that is feasible and it shrinks."""
    question, sources, weight = model.question, model.field.sources, model.terms.weight
    start = np.array([np.average(along, weights=weight) for along in (sources.x, sources.y)])
    depth = BETTER * model.slack(0) or math.ulp(0)
    # The first stride is short beside the crowd, where the sum is nearly a paraboloid.
    sites, tangents = guessed_tangents(question, start, float(sources.x.std() + sources.y.std()) / 16 or 1.0, depth)
    outer, sizes = corners_of(box), [math.inf] * STALL
    is_feasible = fence.holds(*sites.T) & ((sites >= box[:2]) & (sites <= box[2:])).all(axis=1)
    losses = np.where(is_feasible, tangents[0], np.inf)
    while True:
        if math.isfinite(least := losses.min()):
            outer = cut(outer, sites, tangents, least + BETTER * model.slack(least))
        if not (len(outer) and STUB * model.drawing.touch < (size := size_of(box_of(outer))) < sizes[-STALL] / 2):
            break
        middle, sizes = middle_of(outer), [*sizes, size]
        if not fence.holds(middle[:1], middle[1:])[0]:
            break
        tangent = sums_at(question, middle[:, None], with_slopes=True)
        sites, tangents = np.vstack([sites, middle]), np.hstack([tangents, tangent])
        losses = np.append(losses, tangent[0])
        if lowest_on(outer, middle, tangent) >= losses.min() - depth:
            break
    if math.isfinite(losses.min()):
        site = sites[losses.argmin()]
        left = grown(box_of(np.vstack([outer, site])), SPECK * model.drawing.noise)
        yield model.visit((site[0], site[1])), replace(_bare(left), count=np.full(2, len(model.terms)))


def _thinned(model: Model) -> Indices:
    sources, side = model.field.sources, model.drawing.extent / SQUARES
    every = np.arange(len(sources.term))
    edges = np.delete(every, sources.areas_among(every))
    squares = np.floor(sources.x[edges] / side) + 1j * np.floor(sources.y[edges] / side)
    return np.sort(edges[np.unique(squares, return_index=True)[1]])


def _in_squares(model: Model, box: Box, fence: Fence) -> Patches | None:
    """Each square of a grid has the points within half a square of it. Sparse points are quick enough without."""
    sources, across = model.field.sources, math.isqrt(len(model.terms) // POINTS_IN_A_SQUARE)
    xs, ys = np.linspace(box[0], box[2], across + 1), np.linspace(box[1], box[3], across + 1)
    i, j = (np.searchsorted((lines[1:] + lines[:-1]) / 2, at) for lines, at in ((xs, sources.x), (ys, sources.y)))
    i, j = i[:, None] - (0, 0, 1, 1), j[:, None] - (0, 1, 0, 1)
    source, side = np.nonzero((np.minimum(i, j) >= 0) & (np.maximum(i, j) < across))
    square = i[source, side] * across + j[source, side]
    count = np.bincount(square, minlength=across**2)
    i, j = np.divmod(np.arange(across**2), across)
    squares = Patches(np.empty(0), count, source[np.argsort(square, kind="stable")], np.zeros(len(count), bool))
    corners = halves(xs[i], ys[j], xs[i + 1], ys[j + 1]).T.copy()
    patches = fence.restrict(squares.take(np.repeat(np.arange(len(count)), 2), corners))
    return patches if patches.count.all() else None


def _with_all_near(model: Model, patches: Patches, floor: float) -> Patches:
    """Nothing in the patches has a loss below `floor`, so a source that can't cause as much decides nothing."""
    sources, terms = model.field.sources, model.terms
    if not model.objective.repels:
        # Each distance is convex, so in a box its loss is largest at a corner.
        ceilings = reduce(np.maximum, _losses_at(model, corners_of(box_of(patches.triangles))))
        return patches.with_sources(np.flatnonzero(ceilings >= min(floor - model.slack(floor), ceilings.max())))
    if sources.is_area is not None:
        return patches.with_sources(np.arange(len(sources.term)))
    reach = (np.maximum(model.objective.radii(terms, floor - model.slack(floor)), 0) * terms.reach)[sources.term]
    if sources.edge is not None:
        reach += np.hypot(*sources.edge[:2])
    x, y = patches.corners[:, 0, :, None]
    is_near = (sources.x - x) ** 2 + (sources.y - y) ** 2 <= (reach + patches.size[:, None]) ** 2
    # A cost that is at its peak gives no radius, and a patch must keep some source.
    is_near[~is_near.any(axis=1)] = True
    return replace(patches, count=is_near.sum(axis=1), source=np.nonzero(is_near)[1])


def _better(model: Model, best: Visit | None, bounded: Bounded, fence: Fence) -> Visit | None:
    """Try the most promising feasible centre. A gain that is small beside its patch's doubt would rule little out."""
    hopeful = np.flatnonzero(bounded.loss[3] + (bounded.loss[3] - bounded.floor) / 4 < (best.loss if best else np.inf))
    x, y = bounded.patches.corners[..., hopeful].mean(axis=1)
    if not (is_feasible := fence.holds(x, y)).any():
        return best
    k = np.where(is_feasible, bounded.loss[3, hopeful], np.inf).argmin()
    visit = model.visit((x[k], y[k]))
    return best if best and best.loss <= visit.loss else visit
