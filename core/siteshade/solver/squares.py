"""A head start for reaching the most weight among very many points in the open.

Over an even crowd the weight within reach hardly changes from site to site, so a bound must be close before it rules
anything out. With the weights binned on a fine grid, one convolution bounds every cell of sites at once. The squares
that hold a hopeful cell are then quartered. Each keeps just the demands whose reach may end in it, which one distance
from its middle tells, at a tenth of the cost of a patch's planes.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Mask, grown, size_of
from siteshade.fields.field import halves
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.solver.fence import Fence
from siteshade.subdivision.bounds import BATCH
from siteshade.subdivision.patches import Patches
from siteshade.tolerances import SPECK

FEWEST_POINTS = 2_000
"""With fewer, the plain search is as quick."""
CELLS_EACH = 16
"""Of the grid, for each demand. Finer cells make closer floors."""
MOST_HALVINGS = 11
"""The grid is at most 2,048 cells across, which takes 100 MB for a moment."""
ROUNDING = 1e-9
"""As a share of all the weight, far more than the transforms and the sums can be off by."""
FEW_IN_DOUBT = 16
"""With so few demands to a square, planes tell more than further quartering."""
MOST_SQUARES, MOST_ROWS = 20_000, 4_000_000
"""Limits on memory. Past them the squares are handed on as they are."""
TRIED_ACROSS = 128
"""The first site is the most hopeful of so many cells along a side."""
SMALLEST = 1e3
"""In touches. In a smaller square the doubt is the reach's own margin, which no quartering lessens."""
QUARTERS = np.array([(-1, -1, 1, 1), (-1, 1, -1, 1)])
"""The ways from a square's middle to those of its quarters."""


def is_crowd_to_cover(model: Model) -> bool:
    terms = model.terms
    is_plain = model.field.is_open and terms.all_points and len(terms.gauges) == 1 and not terms.has_caps
    return model.objective.has_steps and is_plain and len(terms) >= FEWEST_POINTS


def best_squares(model: Model, box: Box, fence: Fence) -> Iterator[tuple[Visit, Patches | None]]:
    """As `shortlist`. A square is held as a patch whose one corner is its middle."""
    terms, question = model.terms, model.question
    radii, rounding = model.objective.radii(terms, 0.0), ROUNDING * float(terms.weight.sum())
    frame = grown(box, max(float(radii.max()), 0) * terms.gauges[0].reach + model.drawing.touch)
    origin, side = np.array(frame[:2])[:, None], size_of(frame)
    halvings = min(MOST_HALVINGS, math.ceil(math.log2(CELLS_EACH * len(terms)) / 2))
    floors = _floors(model, origin, side / 2**halvings, 2**halvings, float(radii.max()))

    def better(best: Visit | None, sites: Floats, losses: Floats) -> Visit | None:
        hopeful = np.flatnonzero((losses < (best.loss if best else 0)) & _meet(box, sites, 0))
        if not len(hopeful := hopeful[fence.holds(*sites[:, hopeful])]):
            return best
        visit = model.visit(tuple(sites[:, hopeful[losses[hopeful].argmin()]].tolist()))
        return best if best and best.loss <= visit.loss else visit

    stride = max(1, 2**halvings // TRIED_ACROSS)
    cells = np.mgrid[: 2**halvings : stride, : 2**halvings : stride].reshape(2, -1)
    if not (best := better(None, origin + (cells + 0.5) * side / 2**halvings, floors[-1][tuple(cells)])):
        return
    every = np.arange(len(terms))
    squares = Patches(
        (origin + side / 2)[:, None], np.array([len(terms)]), every, np.zeros(1, bool), question.empty_base(1)
    )
    for depth in range(1, 2 * MOST_HALVINGS):
        yield best, None
        side /= 2
        middles = (squares.corners + side / 2 * QUARTERS[..., None]).reshape(2, -1)
        is_kept = _meet(box, middles, side / 2)
        if depth <= halvings:
            is_kept &= floors[depth][tuple(((middles - origin) / side).astype(int))] <= best.loss + rounding
        reach = side / 2 + SPECK * model.drawing.noise
        outlines = shapely.box(*middles[:, is_kept] - reach, *middles[:, is_kept] + reach)
        is_kept[is_kept] = shapely.intersects(fence.permitted, outlines)
        quarters = squares.take(np.flatnonzero(is_kept) % len(squares), middles[:, None, is_kept])
        sorted_out = [_sorted_out(model, batch, radii, reach) for batch in quarters.batches(BATCH)]
        squares = Patches.join([own for own, _ in sorted_out])
        floor, loss = np.hstack([own for _, own in sorted_out])
        best = better(best, squares.corners[:, 0], loss) or best
        squares = squares.take(floor <= best.loss + rounding)
        rows = len(squares.source)
        if (
            rows <= FEW_IN_DOUBT * len(squares)
            or rows > MOST_ROWS
            or len(squares) > MOST_SQUARES
            or side < SMALLEST * model.drawing.touch
        ):
            break
    corners = halves(*squares.corners[:, 0] - side / 2, *squares.corners[:, 0] + side / 2).T.copy()
    yield best, squares.take(np.arange(len(squares)).repeat(2), corners)


def _meet(box: Box, middles: Floats, half: float) -> Mask:
    x0, y0, x1, y1 = grown(box, half)
    return np.asarray((middles[0] >= x0) & (middles[0] <= x1) & (middles[1] >= y0) & (middles[1] <= y1))


def _across(model: Model, half: float) -> float:
    """The longest way between a square's middle and any point of it, in either direction."""
    return half * float(model.terms.gauges[0].length(*QUARTERS.astype(float)).max())


def _floors(model: Model, origin: Floats, step: float, across: int, radius: float) -> list[Floats]:
    """For grids of 1, 2, 4 … `across` cells a side, a loss that no site in each cell is below."""
    sources, gauge = model.field.sources, model.terms.gauges[0]
    i, j = np.floor((np.array([sources.x, sources.y]) - origin) / step).clip(-1, across).astype(int)
    is_near = (np.minimum(i, j) >= 0) & (np.maximum(i, j) < across)
    weights = np.bincount((i * across + j)[is_near], model.terms.weight[is_near], across**2).reshape(across, across)
    # A site and a demand are each anywhere in their cells. What wraps round the grid can only lower a floor.
    limit = radius + _across(model, step + SPECK * model.drawing.noise)
    most = min(max(math.ceil(limit * gauge.reach / step), 0), across)
    offsets = np.mgrid[-most : most + 1, -most : most + 1]
    within = np.zeros((across, across))
    within[tuple(offsets[:, gauge.length(*offsets * step) <= limit] % across)] = -1
    floors: list[Floats] = [np.fft.irfft2(np.fft.rfft2(weights) * np.fft.rfft2(within))]
    while len(finer := floors[0]) > 1:
        rows = np.minimum(finer[::2], finer[1::2])
        floors.insert(0, np.minimum(rows[:, ::2], rows[:, 1::2]))
    return floors


def _sorted_out(model: Model, squares: Patches, radii: Floats, half: float) -> tuple[Patches, Floats]:
    """The squares with just the demands in doubt; and rows for each one's floor and the loss at its middle."""
    sources, source, base = model.field.sources, squares.source, squares.base
    assert base is not None
    x, y = np.repeat(squares.corners[:, 0], squares.count, axis=1)
    beyond = model.terms.gauges[0].length(x - sources.x[source], y - sources.y[source]) - radii[source]
    starts, weight, doubt = np.cumsum(squares.count) - squares.count, model.terms.weight[source], _across(model, half)
    is_kept = abs(beyond) <= doubt
    # Every patch keeps a source, even if nothing depends on it.
    is_kept[starts] = True
    is_counted = np.array([beyond <= doubt, beyond <= 0, (beyond < 0) & ~is_kept])
    losses = base - np.add.reduceat(weight * is_counted, starts, axis=1)
    count = np.add.reduceat(is_kept, starts, dtype=int)
    return replace(squares, count=count, source=source[is_kept], base=losses[2:]), losses[:2]
