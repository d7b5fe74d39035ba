"""A long sum is convex, so the tangent plane at any site lies below it everywhere.

Each site that is measured therefore cuts off a half plane of sites that are worse than a level (Kelley, 1960). A few
dozen such cuts close in on the optimum, or on a level curve, where subdividing would measure thousands of sites.
"""

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, cross
from siteshade.errors import Progress
from siteshade.shapes import nearest_on
from siteshade.subdivision.lumps import lumps_of
from siteshade.subdivision.question import Question
from siteshade.subdivision.sums import sums_at
from siteshade.tolerances import SPECK

FEWEST_FOR_CUTS = 2_000
"""With fewer terms, measuring is so quick that subdividing is too."""
MOST_ROUNDS = 200
"""A cut through the middle takes at least 4/9 of the area, so this many leave less than rounding."""
USUAL_ROUNDS = 12
"""For showing progress."""
MOST_GUESSES = 12
"""They only save cuts, so stopping short does no harm."""
FLATTEST = 1e-6
"""A paraboloid that bends less one way than this share of the other is a valley, with no lowest point to guess."""


def corners_of(box: Box) -> Floats:
    return np.array(box, float)[[0, 1, 2, 1, 2, 3, 0, 3]].reshape(4, 2)


def cut(polygon: Floats, sites: Floats, tangents: Floats, level: float) -> Floats:
    """The part of a convex polygon that these sites' planes, as `sums_at` gives them, leave at `level` or below."""
    cuts = ((polygon[:, None] - sites) * tangents[1:].T).sum(axis=2) + (tangents[0] - level) > 0
    for site, (loss, *slope) in zip(sites[cuts.any(axis=0)], tangents.T[cuts.any(axis=0)], strict=True):
        heights = (polygon - site) @ slope + (loss - level)
        if (is_out := heights > 0).all():
            return polygon[:0]
        if is_out.any():
            last = np.flatnonzero(is_out != np.append(is_out[1:], is_out[0]))
            following = (last + 1) % len(polygon)
            share = heights[last] / (heights[last] - heights[following])
            crossings = polygon[last] + share[:, None] * (polygon[following] - polygon[last])
            kept = np.flatnonzero(~is_out)
            polygon = np.vstack([polygon[kept], crossings])[np.argsort(np.append(kept, last + 0.5))]
    return polygon


def middle_of(polygon: Floats) -> Floats:
    spokes = polygon - polygon[0]
    areas = cross(spokes[:-1], spokes[1:])
    return polygon[0] + (
        areas @ (spokes[:-1] + spokes[1:]) / areas.sum() / 3 if areas.sum() > 0 else spokes.mean(axis=0)
    )


def guessed_tangents(question: Question, start: Floats, stride: float, depth: float) -> tuple[Floats, Floats]:
    """Sites (n, 2) whose tangents (3, n) fence in all that is within `depth` of the least loss, if the loss is smooth.

    A long sum is nearly a paraboloid, so the slopes at three sites tell where it is level (the secant method). Four
    more sites go round that point, where the paraboloid has risen by `depth`. Any tangent lies below the loss, so a
    wrong guess costs only time, and guessing stops at the first.
    """
    sites = start + stride * np.array([(0, 0), (1, 0), (0, 1)])
    tangents = sums_at(question, sites.T, with_slopes=True)
    bend = (tangents[1:, 1:] - tangents[1:, :1]) / stride
    bend, best = (bend + bend.T) / 2, int(tangents[0].argmin())
    for _ in range(MOST_GUESSES):
        bends, axes = np.linalg.eigh(bend)
        if not bends[0] > FLATTEST * bends[1] > 0:
            break
        step = -axes @ (tangents[1:, best] @ axes / bends)
        is_level = step @ bend @ step <= depth
        spokes = (axes * np.sqrt(2 * depth / bends)).T
        more = sites[best] + step + np.vstack([(0, 0), spokes, -spokes])[: 5 if is_level else 1]
        sites, tangents = np.vstack([sites, more]), np.hstack([tangents, sums_at(question, more.T, with_slopes=True)])
        turn = tangents[1:, -1] - tangents[1:, best]
        if is_level or tangents[0, -1] >= tangents[0, best] or turn @ step <= 0:
            break
        # Broyden, Fletcher, Goldfarb and Shanno's update.
        bend += np.outer(turn, turn) / (turn @ step) - np.outer(bend @ step, bend @ step) / (step @ bend @ step)
        best = len(sites) - 1
    return sites, tangents


def level_set(
    question: Question, level: float, view: Box, tolerance: float, thorough: bool, progress: Progress
) -> Floats:
    """A convex polygon that holds, to within `tolerance`, just the sites in view with a loss of `level` or less.

    The cuts close in from outside, and the hull of the sites that are known to be open grows from inside. If
    `thorough` the answer is the outer polygon, which leaves no open site out; if not, it runs half way between the two.
    """
    tolerance *= 1 if thorough else 2
    outer, smallest = corners_of(view), SPECK * question.field.drawing.noise
    for _ in range(MOST_ROUNDS):
        if not len(outer) or np.ptp(outer, axis=0).max() <= smallest:
            return outer
        centre = middle_of(outer)
        tangent = sums_at(question, centre[:, None], with_slopes=True)
        outer, least = cut(outer, centre[None], tangent, level), tangent[0, 0]
        # A site that is barely open would be a poor one to reckon from.
        if least <= level and (not len(outer) or level - least >= (level - lowest_on(outer, centre, tangent)) / 8):
            break
    lumps = lumps_of(question)

    def measured(sites: Floats) -> tuple[Floats, Floats]:
        """Planes below the loss at sites (n, 2), and losses above it, from the shortest sums that are near enough."""
        tangents, highs, todo = np.empty((3, len(sites))), np.empty(len(sites)), np.arange(len(sites))
        for own in list(lumps):
            tangents[:, todo], highs[todo] = own.at(sites[todo].T)
            low, gap = tangents[0, todo], highs[todo] - tangents[0, todo]
            # The gap must be small beside the way to the level, or move the curve by under a quarter of the tolerance.
            is_clear = abs(low + gap / 2 - level) > 4 * gap
            is_clear |= gap * np.hypot(*(sites[todo] - centre).T) < (low - least) * tolerance / 4
            # Lumps that settle under half of the sites will settle fewer still as those near the curve.
            if 2 * is_clear.sum() < len(todo):
                lumps.remove(own)
            if not len(todo := todo[~is_clear]):
                return tangents, highs
        tangents[:, todo] = sums_at(question, sites[todo].T, with_slopes=True)
        highs[todo] = tangents[0, todo]
        return tangents, highs

    known = likely = centre[None]
    for done in range(MOST_ROUNDS):
        progress(min(done / USUAL_ROUNDS, 1))
        if not len(outer):
            break
        hull = shapely.convex_hull(shapely.multipoints(known))
        feet = nearest_on(hull, outer)
        if not (is_far := np.hypot(*(outer - feet).T) > tolerance).any():
            return (
                outer
                if thorough
                else shapely.get_coordinates(shapely.convex_hull(shapely.linestrings([*(outer + feet) / 2] * 2)))
            )
        # An arc runs about half way between its chord and the corner of its two tangents.
        likely = likely[
            shapely.dwithin(shapely.convex_hull(shapely.multipoints(outer)), shapely.points(likely), tolerance / 4)
        ]
        corners, chords = outer[is_far], shapely.convex_hull(shapely.multipoints(np.vstack([known, likely])))
        is_on_edge = ((corners == view[:2]) | (corners == view[2:])).any(axis=1, keepdims=True)
        sites = np.where(is_on_edge, corners, (corners + nearest_on(chords, corners)) / 2)
        tangents, highs = measured(sites)
        losses, slopes = tangents[0, :, None], tangents[1:].T
        # By convexity, so much of the way from the centre to each site is open.
        share = (level - least) / np.maximum(highs[:, None] - least, max(level - least, 1e-300))
        known = np.vstack([shapely.get_coordinates(hull), centre + (sites - centre) * share])
        steps = slopes * (level - losses) / np.maximum((slopes**2).sum(axis=1, keepdims=True), 1e-100)
        likely, outer = np.vstack([likely, sites + steps]), cut(outer, sites, tangents, level)
    return outer


def lowest_on(polygon: Floats, site: Floats, tangent: Floats) -> float:
    """The least height of a site's tangent, (3, 1), over a polygon."""
    return float(tangent[0, 0] + ((polygon - site) @ tangent[1:, 0]).min())
