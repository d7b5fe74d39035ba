"""Limits and level sets of a long sum round barriers, by the compiled form of `bounds`, which is in `kernels.sums`."""

import math
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Box, Floats, clip_convex
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question
from siteshade.tolerances import FLAT

FEWEST_PAIRS = 100_000
"""Of a term and a triangle. With fewer, the general bounds take less time than loading the kernel does."""
PAIRS_AT_A_TIME = 6_000
"""So few that their sources stay in the processor's cache."""
USUAL_PARTS, PARTS_EACH = 4_096, 16
"""Room for so many from each batch, and from each of its patches, is tried first."""


class Wanted(NamedTuple):
    """As `contours.open_pieces` takes them. With no level, there are only limits."""

    level: float = math.nan
    view: Box = (0, 0, 0, 0)
    tolerance: float = 0
    thorough: bool = False
    speck: float = 0


class Traced(NamedTuple):
    limits: Floats
    """Each patch's floor and ceiling."""
    pieces: Floats
    """Shaped (n, 4, 2)."""
    rest: Patches
    """The parts that are left for the general bounds to settle."""


def is_bent_sum(question: Question) -> bool:
    """Of the distances themselves."""
    return not question.objective.has_steps and can_trace(question, thorough=True)


def can_trace(question: Question, thorough: bool) -> bool:
    """Under steps, the smallest open regions take the cuts of `steps`."""
    field, terms, objective = question.field, question.terms, question.objective
    is_total_distance = objective.is_linear and objective.is_sum and not objective.repels
    is_fit = is_total_distance or (objective.has_steps and not thorough)
    is_long = len(terms) * len(field.triangles) >= FEWEST_PAIRS
    return is_fit and is_long and field.has_cones and terms.all_points and terms.all_euclidean


def traced(question: Question, patches: Patches, wanted: Wanted) -> Traced:
    # Its kernels are slow to load.
    from siteshade.fields.kernels import sums

    level, view, tolerance, thorough, speck = wanted
    terms, (sources, place) = question.terms, question.field.sources.picked(patches.source)
    assert sources.cone is not None
    starts, term = np.concatenate([[0], np.cumsum(patches.count)]), sources.term[place].astype(np.int64)
    base = np.zeros(len(patches)) if patches.base is None else patches.base[0].copy()
    weight, cap, objective = terms.weight, terms.cap, question.objective
    if objective.has_steps:
        weight, radius = objective.losses(terms, slice(None), np.full(len(terms), -np.inf)), objective.radii(terms, 0.0)
        cap = np.where(cap <= radius, np.inf, radius)
    elif terms.has_addends:
        patch = np.repeat(np.arange(len(patches)), patches.count)
        is_first = np.diff(patch * len(terms) + term, prepend=-1) > 0
        base += np.bincount(patch[is_first], terms.addend[term[is_first]], len(patches))
    corners = np.ascontiguousarray(patches.triangles).reshape(-1, 6)
    listing = sums.Listing(
        corners, starts, base, term, place, sources.x, sources.y, sources.offset, sources.way, sources.cone
    )
    x0, y0, x1, y1 = map(float, view)
    query = sums.Query(
        weight=np.array(weight, float),
        cap=np.array(cap, float),
        has_steps=objective.has_steps,
        level=float(level),
        box=(x0, y0, x1, y1),
        tolerance=float(tolerance),
        thorough=thorough,
        noise=question.field.drawing.noise,
        flat=FLAT * question.slack(level),
        speck=float(speck),
    )
    most, depths = int(patches.count.max(initial=0)), 2 if math.isnan(level) else sums.DEEPEST + 1
    work = sums.Work(
        rows=np.empty((most, 7)),
        links=np.empty((most, 3), np.int64),
        flags=np.empty(most, np.int64),
        anchors=np.empty((sums.ANCHOR_ROWS, most)),
        buckets=np.empty(2 ** (2 * most).bit_length(), np.int32),
        live=np.empty((depths, most), np.int32),
        masses=np.empty((depths, most)),
        weights=np.empty((depths, most)),
        constants=np.empty(depths),
        stack=np.empty((depths + 1, 8)),
    )
    limits, room = np.empty((2, len(patches))), USUAL_PARTS + PARTS_EACH * len(patches)
    while (used := sums.trace_sum(listing, query, work, limits, parts := np.empty((room, sums.COLUMNS)))) > room:
        room = used
    is_done = parts[:used, sums.KIND] == sums.CLIPPED
    done, rest = parts[:used][is_done], parts[:used][~is_done]
    pieces = clip_convex(done[:, : sums.HEIGHTS].reshape(-1, 3, 2), done[:, sums.HEIGHTS : sums.KIND])
    inner = rest[:, : sums.HEIGHTS].reshape(-1, 3, 2).T.copy()
    return Traced(limits, pieces, patches.take(rest[:, sums.ROOT].astype(int), inner))
