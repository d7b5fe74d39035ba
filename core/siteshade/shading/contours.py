"""Level curves for any problem, as the convex pieces of the ground that is open.

A patch whose ceiling is within the level is kept whole, and one whose floor is above it is dropped. The others are
split until the loss on them is so near a plane that the plane's own level line is within the tolerance of the true one,
and are then cut along that line.
"""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from siteshade.arrays import Box, Floats, Indices, clip_convex
from siteshade.errors import Progress
from siteshade.model.model import Model
from siteshade.subdivision.bent_sums import Wanted, can_trace
from siteshade.subdivision.bounds import Bounded, bound
from siteshade.subdivision.convex import FEWEST_FOR_CUTS, level_set
from siteshade.subdivision.kinks import cut_at_kinks
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question
from siteshade.subdivision.roots import Roots
from siteshade.subdivision.steps import is_simple, placed, step_shards
from siteshade.subdivision.sums import is_long_sum
from siteshade.tolerances import FLAT, SPECK

ROWS = 400_000
"""Sources split at a time, which bounds the memory that a level takes."""
CROWD, MOST_SPECKS = 500, 2_000
"""So many mixed patches, or specks among them, probably line a valley at the very level."""
NEARLY_FINE = 8
"""In tolerances. A patch that is still in doubt at this size probably lies across a kink."""
SMALLEST = 1e-11
"""As a share of the extent, the smallest patch that is searched for an open site."""


def open_pieces(model: Model, level: float, view: Box, tolerance: float, thorough: bool, progress: Progress) -> Floats:
    """Convex pieces (n, 4, 2) of the sites in view with a loss of `level` or less, feasible or not.

    Their outline is within `tolerance` of the true one. If `thorough`, they leave out no such site, however small
    its region, and each piece holds one, or comes as near as rounding or a crowd of such pieces lets it be told.
    """
    roots = model.roots_for(view)
    if is_long_sum(roots.question) and len(model.terms) >= FEWEST_FOR_CUTS:
        return _fanned(level_set(roots.question, level, view, tolerance, thorough, progress))
    near = roots.within(view)
    floor, ceiling = roots.quick_limits(near, level)
    pieces = [_whole(roots.corners[..., near[ceiling <= level]].T)]
    mixed = near[(ceiling > level) & (floor <= level)]
    sort_out = _sort_out_steps if model.objective.has_steps else _sort_out
    for share, done, patches in _begun(roots, mixed, Wanted(level, view, tolerance, thorough, _speck(roots.question))):
        progress(share)
        pieces.append(done)
        stack = [patches] if len(patches) else []
        while stack:
            progress(share)
            bounded = bound(roots.question, stack.pop(), ignoring=level)
            done, rest = sort_out(roots.question, bounded, level, tolerance, thorough)
            pieces.append(done)
            stack.extend(filter(len, (part.split(model.drawing.noise, view) for part in rest.batches(ROWS))))
    return np.concatenate(pieces)


def _begun(roots: Roots, mixed: Indices, wanted: Wanted) -> Iterator[tuple[float, Floats, Patches]]:
    """By batch: the share of the roots before it, the pieces that a short cut has found, and the patches left."""
    if can_trace(roots.question, wanted.thorough):
        yield from ((share, found.pieces, found.rest) for share, found in roots.traced(mixed, wanted))
        return
    gathered: list[Patches] = []
    batches = list(roots.batches(mixed))
    with closing(roots.each_listed(batches, ignoring=wanted.level)) as listed:
        for batch, patches in zip(batches, listed, strict=True):
            gathered.append(patches)
            # Most terms may have dropped out, and small steps are mostly overhead.
            if batch[-1] == mixed[-1] or sum(own.count.sum() for own in gathered) > ROWS / 8:
                yield float(np.searchsorted(mixed, batch[0])) / len(mixed), np.empty((0, 4, 2)), Patches.join(gathered)
                gathered = []


def _fanned(outline: Floats) -> Floats:
    """A convex polygon as pieces round its first corner. One of only one or two corners is a piece too."""
    if not len(outline):
        return np.empty((0, 4, 2))
    second = np.arange(1, max(len(outline) - 1, 2))
    corners = np.column_stack([np.zeros_like(second), second, second + 1, second + 1])
    return outline[np.minimum(corners, len(outline) - 1)]


def _speck(question: Question) -> float:
    drawing = question.field.drawing
    return max(SMALLEST * drawing.extent, SPECK * drawing.noise)


def _whole(triangles: Floats) -> Floats:
    return triangles[:, [0, 1, 2, 2]]


def _sort_out(
    question: Question, bounded: Bounded, level: float, tolerance: float, thorough: bool
) -> tuple[Floats, Patches]:
    patches, low, thickness = bounded.patches, bounded.low, bounded.thickness
    is_open = bounded.ceiling <= level
    is_mixed = ~is_open & (bounded.floor <= level)
    size, rise = patches.size, low.max(axis=0) - low.min(axis=0)
    # The plane's slope is about rise / size, so the line may be off by thickness × size / rise.
    is_fine = (thickness * size <= tolerance * rise) | (size <= 2 * tolerance)
    if thorough:
        is_doubtful = is_mixed & is_fine & (bounded.loss > level).all(axis=0)
        is_speck = is_doubtful & (size <= 2 * tolerance)
        # A crowd of specks lines a valley whose floor is at the level. No split would ever land in it.
        is_fine &= ~is_doubtful | is_speck if is_speck.sum() > MOST_SPECKS else ~is_doubtful
    is_fine |= (thickness <= FLAT * question.slack(level)) | (size <= _speck(question))
    plane = low if thorough else bounded.loss[:3]
    last = is_mixed & is_fine & (plane <= level).any(axis=0)
    clipped = clip_convex(patches.triangles[last], plane.T[last] - level)
    pieces, rest = [_whole(patches.triangles[is_open]), clipped], patches.take(is_mixed & ~is_fine)
    if thorough and len(rest):
        cut, rest = _try_cuts(question, rest, level, tolerance)
        pieces.append(cut)
    return np.concatenate(pieces), rest


def _sort_out_steps(
    question: Question, bounded: Bounded, level: float, tolerance: float, thorough: bool
) -> tuple[Floats, Patches]:
    """Where the loss has steps, the open part of a patch is some of the shards that those cut it into."""
    patches, drawing = bounded.patches, question.field.drawing
    is_open = bounded.ceiling <= level
    is_mixed = ~is_open & (bounded.floor <= level)
    is_speck = is_mixed & (patches.size <= (max(drawing.touch, SMALLEST * drawing.extent) if thorough else tolerance))
    pieces = [_whole(patches.triangles[is_open | is_speck & (bounded.loss[3] <= level)])]
    is_mixed &= ~is_speck
    if len(tried := np.flatnonzero(is_mixed & is_simple(question, patches))):
        simple = patches.take(tried)
        shards, doubt = step_shards(question, simple)
        holds_open = np.bincount(shards.patch[shards.loss <= level], minlength=len(tried)) > 0
        is_done = doubt <= tolerance
        if thorough and len(flat := np.flatnonzero(is_done & holds_open)):
            # Shards that err inwards hold only true sites. A patch that has none of those must be looked at closer.
            shards = step_shards(question, simple.take(flat), errs_inwards=True).shards
            shards = shards._replace(patch=flat[shards.patch])
            is_done &= np.bincount(shards.patch[shards.loss <= level], minlength=len(tried)) > 0
            is_done |= doubt <= drawing.noise
        kept = (shards.loss <= level) & is_done[shards.patch]
        polygons = placed(simple, shards.patch[kept], shards.corners[kept])
        last = polygons.shape[1] - 1
        for k in range(1, last, 2):
            fan = polygons[:, [0, k, k + 1, min(k + 2, last)]]
            # A corner may be repeated anywhere in a shard, and not only at its end.
            is_blank = (fan[:, 2:] == fan[:, 1:2]).all(axis=(1, 2))
            pieces.append(fan if k == 1 else fan[~is_blank])
        is_mixed[tried[is_done | ~holds_open]] = False
    return np.concatenate(pieces), patches.take(is_mixed)


def _try_cuts(question: Question, patches: Patches, level: float, tolerance: float) -> tuple[Floats, Patches]:
    """Finish the patches that one cut settles. Round balls make few planes, so only specks and crowds are tried."""
    is_flat = not question.terms.all_round or (len(patches) > CROWD and not question.terms.all_points)
    if not len(tried := np.flatnonzero(is_flat | (patches.size <= NEARLY_FINE * tolerance))):
        return np.empty((0, 4, 2)), patches
    cut = cut_at_kinks(question, patches.take(tried))
    is_settled = (cut.thickness <= FLAT * question.slack(level)) | (cut.floor > level) | (cut.ceiling <= level)
    is_done = np.logical_and.reduce(is_settled.reshape(3, -1))
    last = np.tile(is_done, 3) & (cut.floor <= level)
    rest = patches.take(np.delete(np.arange(len(patches)), tried[is_done]))
    return clip_convex(cut.patches.triangles[last], cut.low.T[last] - level), rest
