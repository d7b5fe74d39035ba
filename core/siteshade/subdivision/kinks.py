"""Cutting a patch along a kink in the loss.

Halving never makes a patch across a kink exact, so a ridge or valley of ties would be split for ever.
One cut along the kink leaves planes on both sides.
"""

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, clip_convex, cross
from siteshade.shapes import segments_of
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
    if not question.field.is_whole:
        crossed, beside = _outlines_across(question, patches)
        heights[crossed] = beside
    return bound(question, patches.take(thrice, _cut(patches.triangles, heights)))


def _outlines_across(question: Question, patches: Patches) -> tuple[Indices, Floats]:
    """The patches that an edge of an area demand crosses, and how far left of it their corners are, (n, 3).

    That kink is known exactly. The planes at the corners can miss it: they say nothing where it passes a corner.
    """
    sources, noise = question.field.sources, question.field.drawing.noise
    if not len(areas := sources.areas_among(patches.source)):
        return np.empty(0, int), np.empty((0, 3))
    # Round barriers the sources' own edges are moved by a hair, and a cut there would leave a sliver of the area.
    edges = segments_of(question.terms.shape[np.unique(sources.term[patches.source[areas]])])[0]
    tried = np.unique(np.searchsorted(np.cumsum(patches.count), areas, "right"))
    outlines = shapely.linestrings(patches.triangles[tried][:, [0, 1, 2, 0]])
    patch, edge = shapely.STRtree(shapely.linestrings(edges)).query(outlines, "intersects")
    patch, starts, steps = tried[patch], edges[edge, :1], edges[edge, 1:] - edges[edge, :1]
    left = cross(steps, patches.triangles[patch] - starts) / np.linalg.norm(steps, axis=2)
    crosses = (left.min(axis=1) < -noise) & (left.max(axis=1) > noise)
    crossed, first = np.unique(patch[crosses], return_index=True)
    return crossed, left[crosses][first]


def _cut(triangles: Floats, heights: Floats) -> Floats:
    # Turn each plane so that two corners are below it: that side is a quadrilateral, the other a triangle.
    heights = np.where(((heights <= 0).sum(axis=1) >= 2)[:, None], heights, -heights)
    quadrilateral = clip_convex(triangles, heights)
    tip = clip_convex(triangles, np.where(heights == 0, 1e-300, -heights))
    return np.concatenate([quadrilateral[:, :3], quadrilateral[:, [0, 2, 3]], tip[:, :3]]).T.copy()
