"""Without barriers, what is too near a demand is its shape swept by a ball. Tracing that beats subdividing.

Each edge moves out to the ball's farthest corner. A ring follows the ball round each bulge, and goes by the vertex
itself at each dent. The swept ground is then all that the rings wind round (Guibas, Ramshaw and Stolfi, 1983).
"""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Indices, Mask, cross, ring_steps, spans, stacked
from siteshade.model.model import Model
from siteshade.problem.terms import Terms
from siteshade.shapes import single_parts

MOST_GAUGES = 16
"""Each takes an outline of its own ball, and a pass of its own."""
MOST_RADIUS = 50_000
"""In tolerances. A round ball that is any larger has too many corners."""
MOST_LENGTH, LENGTH_EACH = 12_000_000, 100
"""In tolerances. Rings any longer pile up many deep, and subdividing drops those early."""


class Rings(NamedTuple):
    points: Floats
    """(n, 2), with each one's ring in the next."""
    ring: Indices


class _Outlines(NamedTuple):
    """The demands' vertices, with the outside on the right. A line goes there and back."""

    points: Floats
    ring: Indices
    term: Indices
    normal_in: Floats
    """The angle of the outward normal of the edge before, and of the edge after."""
    normal_out: Floats
    is_dent: Mask
    is_lone: Mask
    boxes: Floats
    """By term."""


_known: WeakKeyDictionary[Model, _Outlines] = WeakKeyDictionary()


def swept_rings(model: Model, level: float, view: Box, tolerance: float) -> Rings | None:
    """Rings round the sites in view with a loss above `level`, or None where this does not apply or pay."""
    terms = model.terms
    if not (model.field.is_open and model.only_repels and len(terms.gauges) <= MOST_GAUGES):
        return None
    if model not in _known:
        _known[model] = _outlines(terms)
    outlines, radii = _known[model], model.objective.radii(terms, level)
    reach, (x0, y0, x1, y1) = radii * terms.reach, outlines.boxes
    seen = (
        (radii > 0) & (x1 + reach > view[0]) & (x0 - reach < view[2]) & (y1 + reach > view[1]) & (y0 - reach < view[3])
    )
    vertices = np.flatnonzero(seen[outlines.term])
    if not len(vertices):
        return Rings(outlines.points[:0], vertices)
    if not _pays(outlines, vertices, reach[outlines.term[vertices]] / tolerance):
        return None
    swept = [
        _sweep(
            outlines, vertices[chosen], radii, gauge.outline(tolerance / radii[outlines.term[vertices[chosen]]].max())
        )
        for gauge, chosen in terms.by_gauge(outlines.term[vertices])
    ]
    return stacked(swept)


def _pays(outlines: _Outlines, vertices: Indices, radii: Floats) -> bool:
    if radii.max() > MOST_RADIUS:
        return False
    turn = (outlines.normal_out[vertices] - outlines.normal_in[vertices]) % math.tau
    # A dent adds two spokes, unless it is too slight to pass a corner of the ball.
    turn = np.where(outlines.is_dent[vertices], np.minimum(2, (math.tau - turn) * np.sqrt(radii)), turn)
    length = (radii * np.where(outlines.is_lone[vertices], math.tau, turn)).sum()
    return bool(length <= MOST_LENGTH + LENGTH_EACH * len(vertices))


def _sweep(outlines: _Outlines, vertices: Indices, radii: Floats, ball: Floats) -> Rings:
    normals = _normals(np.roll(ball, -1, axis=0) - ball)
    ball, normals = (np.roll(part, -normals.argmin(), axis=0) for part in (ball, normals))
    first, last = (np.searchsorted(normals, angles[vertices]) for angles in (outlines.normal_in, outlines.normal_out))
    arc = np.where(outlines.is_lone[vertices], len(ball), (last - first) % len(ball) + 1)
    is_dent = outlines.is_dent[vertices] & (arc > 1)
    count = np.where(is_dent, 3, arc)
    corner = spans(first, count) % len(ball)
    ends = np.cumsum(count)[is_dent]
    corner[ends - 2], corner[ends - 1] = len(ball), last[is_dent] % len(ball)
    steps = np.vstack([ball, (0, 0)]).take(corner, axis=0) * np.repeat(radii[outlines.term[vertices]], count)[:, None]
    return Rings(np.repeat(outlines.points[vertices], count, axis=0) + steps, np.repeat(outlines.ring[vertices], count))


def _normals(steps: Floats) -> Floats:
    return np.arctan2(-steps[:, 0], steps[:, 1])


def _outlines(terms: Terms) -> _Outlines:
    if terms.all_points:
        points, ring = shapely.get_coordinates(terms.shape, return_index=True)
        owner = ring
    else:
        parts, owner = single_parts(terms.shape)
        dimension = shapely.get_dimensions(parts)
        borders, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
        loops = [np.vstack([line, line[::-1]]) for line in map(shapely.get_coordinates, parts[dimension == 1])]
        pieces = [*borders, *map(shapely.LineString, loops), *parts[dimension == 0]]
        owner = np.concatenate([owner[part], owner[dimension == 1], owner[dimension == 0]])
        points, ring = shapely.get_coordinates(pieces, return_index=True)
        is_fresh = (points != points[ring_steps(ring, 1)]).any(axis=1)
        # A ring that never moves is a point.
        is_fresh[np.searchsorted(ring, np.setdiff1d(ring, ring[is_fresh]))] = True
        points, ring = points[is_fresh], ring[is_fresh]
    before, after = points - points[ring_steps(ring, -1)], points[ring_steps(ring, 1)] - points
    # A hairpin may round either way. Taking a dent for a bulge adds only what is swept anyway.
    is_dent = cross(before, after) < 1e-9 * np.minimum((before * after).sum(axis=1), 0)
    is_lone = ~after.any(axis=1)
    return _Outlines(
        points, ring, owner[ring], _normals(before), _normals(after), is_dent, is_lone, shapely.bounds(terms.shape).T
    )
