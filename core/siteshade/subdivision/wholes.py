"""Planes round the loss where the field measures to the worst-served points of whole lines and areas."""

from dataclasses import replace

import numpy as np

from siteshade.arrays import Array, Floats, size_of
from siteshade.fields.kernels.worst import FLOOR, HIGH, LOW
from siteshade.fields.threads import CORES, in_threads
from siteshade.fields.whole.field import WholeField
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question

UNKNOWN = 1e30
"""Times the loss across the frame, it stands for a bound that a large patch lacks. Sums of it stay finite."""
FEWEST_EACH = 8
"""Patches that are worth a thread."""

Planes = tuple[Patches, Array, Array, Array, Array, Array]


def whole_planes(question: Question, patches: Patches, ignoring: float) -> Planes:
    """As `Bounded` has them. The losses at the samples are those of the plane above, so that no site is overrated."""
    threads = min(CORES, len(patches) // FEWEST_EACH)
    if threads < 2:
        return _planes(question, patches, ignoring)
    batches = list(patches.batches(len(patches.source) // (2 * threads) + 1))
    kept, *arrays = zip(*in_threads(lambda batch: _planes(question, batch, ignoring), batches), strict=True)
    loss, low, high, floor, ceiling = (np.concatenate(parts, axis=-1) for parts in arrays)
    return Patches.join(kept), loss, low, high, floor, ceiling


def whole_floor(question: Question, patches: Patches, shares: Floats) -> Floats:
    """From the tangents at the point that these shares (3, patches) of the corners make up."""
    return _planes(question, patches, -np.inf, shares.T)[4]


def _planes(question: Question, patches: Patches, ignoring: float, shares: Floats | None = None) -> Planes:
    field, terms = question.field, question.terms
    assert isinstance(field, WholeField)
    home, piece = np.divmod(patches.source.astype(int), len(field.cut.term))
    starts = np.concatenate([[0], np.cumsum(patches.count)])
    found = field.survey(terms, patches.triangles, home[starts[:-1]], starts, piece, ignoring, shares=shares)
    unknown = UNKNOWN * size_of(field.frame) * terms.steepest * terms.weight.max()
    low, high = (found.planes[:, start : start + 3].T.clip(-unknown, unknown) for start in (LOW, HIGH))
    high, patch = np.maximum(high, low), np.repeat(np.arange(len(patches)), patches.count)
    is_needed = (found.above > low.T[patch]).any(axis=1) & (found.above.max(axis=1) > ignoring)
    is_needed[found.witness] = True
    patches = replace(patches, count=np.bincount(patch[is_needed]), source=patches.source[is_needed])
    floor = np.maximum(found.planes[:, FLOOR], terms.addend.max())
    return patches, np.vstack([high, high.mean(axis=0)]), low, high, floor, high.max(axis=0)
