"""Level curves for any problem: keep the patches that are wholly better, and split the mixed ones until flat."""

import numpy as np

from siteshade.arrays import Array, Box, clip_convex
from siteshade.errors import Progress
from siteshade.fields.field import Field
from siteshade.model import Model
from siteshade.subdivision.bounds import Bounded, bound
from siteshade.subdivision.kinks import cut_at_kinks
from siteshade.subdivision.patches import Patches

ROWS = 400_000
CROWD, MOST_SPECKS = 500, 2_000
SPECK = 1e-11
"""As a share of the extent, the smallest patch that is searched for an open site."""


def open_pieces(model: Model, level: float, view: Box, tolerance: float, thorough: bool, progress: Progress) -> Array:
    """Convex pieces (n, 4, 2) of the sites in view with a loss of `level` or less, feasible or not.

    Their outline is within `tolerance` of the true one. If `thorough`, they leave out no such site, however small
    its region, and each piece holds one, or comes as near as rounding or a crowd of such pieces lets it be told.
    """
    roots = model.roots_for(view)
    near = roots.within(view)
    is_open = roots.ceiling[near] <= level
    pieces = [_whole(roots.corners[..., near[is_open]].T)]
    mixed = near[~is_open & (roots.floor[near] <= level)]
    for batch in roots.batches(mixed):
        stack = [roots.patches(batch, ignoring=level)]
        while stack:
            progress(float(np.searchsorted(mixed, batch[0])) / len(mixed))
            bounded = bound(roots.field, stack.pop(), ignoring=level)
            done, rest = _sort_out(model, bounded, level, tolerance, thorough)
            pieces.append(done)
            if thorough and len(rest):
                done, rest = _try_cuts(model, roots.field, rest, level, tolerance)
                pieces.append(done)
            stack.extend(filter(len, (part.split(model.drawing.noise, view) for part in rest.batches(ROWS))))
    return np.concatenate(pieces)


def _whole(triangles: Array) -> Array:
    return triangles[:, [0, 1, 2, 2]]


def _sort_out(model: Model, bounded: Bounded, level: float, tolerance: float, thorough: bool) -> tuple[Array, Patches]:
    patches, low, gap = bounded.patches, bounded.low, bounded.gap
    is_open = bounded.ceiling <= level
    is_mixed = ~is_open & (bounded.floor <= level)
    size, rise = patches.size, low.max(axis=0) - low.min(axis=0)
    is_fine = (gap * size <= tolerance * rise) | (size <= 2 * tolerance)
    if thorough:
        is_doubtful = is_mixed & is_fine & (bounded.loss > level).all(axis=0)
        is_speck = is_doubtful & (size <= 2 * tolerance)
        # A crowd of specks lines a valley whose floor is at the level. No split would ever land in it.
        is_fine &= ~is_doubtful | is_speck & (is_speck.sum() > MOST_SPECKS)
    is_fine |= (gap <= model.slack(level) / 4) | (size <= max(SPECK * model.drawing.extent, 16 * model.drawing.noise))
    plane = low if thorough else bounded.loss[:3]
    last = is_mixed & is_fine & (plane <= level).any(axis=0)
    clipped = clip_convex(patches.triangles[last], plane.T[last] - level)
    return np.concatenate([_whole(patches.triangles[is_open]), clipped]), patches.take(is_mixed & ~is_fine)


def _try_cuts(model: Model, field: Field, patches: Patches, level: float, tolerance: float) -> tuple[Array, Patches]:
    """Finish the patches that one cut settles. Round balls make few planes, so only specks and crowds are tried."""
    is_flat = any(len(gauge.faces) for gauge in model.terms.gauges) or (
        len(patches) > CROWD and not model.terms.all_points
    )
    if not len(tried := np.flatnonzero(is_flat | (patches.size <= 8 * tolerance))):
        return np.empty((0, 4, 2)), patches
    cut = cut_at_kinks(field, patches.take(tried))
    is_settled = (cut.gap <= model.slack(level) / 4) | (cut.floor > level) | (cut.ceiling <= level)
    is_done = np.logical_and.reduce(is_settled.reshape(3, -1))
    last = np.tile(is_done, 3) & (cut.floor <= level)
    rest = patches.take(np.delete(np.arange(len(patches)), tried[is_done]))
    return clip_convex(cut.patches.triangles[last], cut.low.T[last] - level), rest
