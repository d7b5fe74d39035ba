"""Planes round the largest weighted distance to the worst-served points of whole lines and areas."""

from collections.abc import Callable

import numpy as np

from siteshade.arrays import Floats
from siteshade.fields.kernels.worst import FLOOR, HIGH, LOW, Survey
from siteshade.fields.planes import LossPlanes, Patchwork
from siteshade.fields.threads import CORES, in_threads
from siteshade.problem.terms import Terms

UNKNOWN = 1e30
"""Times the loss across the frame, it stands for a bound that a large patch lacks. Sums of it stay finite."""
FEWEST_EACH = 8
"""Patches that are worth a thread."""


def shared_out(planes_of: Callable[[Patchwork], LossPlanes], patches: Patchwork) -> LossPlanes:
    """On every core, if there are enough patches."""
    threads = min(CORES, len(patches) // FEWEST_EACH)
    if threads < 2:
        return planes_of(patches)
    batches = list(patches.batches(len(patches.source) // (2 * threads) + 1))
    return LossPlanes(*(np.concatenate(parts, axis=-1) for parts in zip(*in_threads(planes_of, batches), strict=True)))


def planes_from(found: Survey, terms: Terms, patches: Patchwork, ignoring: float, across: float) -> LossPlanes:
    """`across` is the frame's size. The samples have the losses of the plane above, so that no site is overrated."""
    unknown = UNKNOWN * across * terms.steepest * terms.weight.max()
    low, high = (found.planes[:, start : start + 3].T.clip(-unknown, unknown) for start in (LOW, HIGH))
    high, patch = np.maximum(high, low), np.repeat(np.arange(len(patches)), patches.count)
    is_needed = (found.above > low.T[patch]).any(axis=1) & (found.above.max(axis=1) > ignoring)
    is_needed[found.witness] = True
    floor: Floats = np.maximum(found.planes[:, FLOOR], terms.addend.max())
    return LossPlanes(np.vstack([high, high.mean(axis=0)]), low, high, floor, high.max(axis=0), is_needed)
