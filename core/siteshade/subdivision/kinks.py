"""Cutting a patch along a kink in the loss.

Halving never makes a patch across a kink exact, so a ridge or valley of ties would be split for ever.
One cut along the kink leaves planes on both sides.
"""

import numpy as np

from siteshade.arrays import Floats, clip_convex
from siteshade.subdivision.bounds import Bounded, bound
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question

PROBE = 1 / 64
"""The size, as a share of the patch, of the triangle at each corner in which the local plane is read."""


def cut_at_kinks(question: Question, patches: Patches) -> Bounded:
    """Three pieces of each patch, as three runs, cut where the planes at its two most different corners meet."""
    count, corners = len(patches), patches.corners
    every, thrice = np.arange(count), np.tile(np.arange(count), 3)
    probes = np.concatenate([corners[:, [k]] + PROBE * (corners - corners[:, [k]]) for k in range(3)], axis=2)
    local = bound(question, patches.take(thrice, probes)).low.reshape(3, 3, count).swapaxes(0, 1)
    own = local[range(3), range(3)][:, None]
    planes = own + (local - own) / PROBE
    differences = planes - planes[[1, 2, 0]]
    heights = differences[abs(differences).sum(axis=1).argmax(axis=0), :, every]
    # That kink is known exactly. The planes at the corners can miss it: they say nothing where it passes a corner.
    crossed, beside = question.field.outlines_across(patches)
    heights[crossed] = beside
    return bound(question, patches.take(thrice, _cut(patches.triangles, heights)))


def _cut(triangles: Floats, heights: Floats) -> Floats:
    # Turn each plane so that two corners are below it: that side is a quadrilateral, the other a triangle.
    heights = np.where(((heights <= 0).sum(axis=1) >= 2)[:, None], heights, -heights)
    quadrilateral = clip_convex(triangles, heights)
    tip = clip_convex(triangles, np.where(heights == 0, 1e-300, -heights))
    return np.concatenate([quadrilateral[:, :3], quadrilateral[:, [0, 2, 3]], tip[:, :3]]).T.copy()
