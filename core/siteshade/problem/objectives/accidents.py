"""Where the worst accident can be (Matsutomi and Ishii): at a vertex, or where the nearest hospital changes.

This is for a lone site in the open. Moving an accident straight away from the site adds at least as much to the way
there as it saves on the way to a hospital, so the worst lies on the outline. While one hospital is nearest, the trip is
convex along an edge, and so is longest at an end. The changes are found by halving, down to `SHORTEST`.
"""

from dataclasses import replace

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Floats, Indices
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import Gauge
from siteshade.problem.terms import Terms
from siteshade.shapes import segments_of

AS_NEAR = 1e3
"""In noises. Hospitals that are as near as this all along an edge tie, and halving would never tell them apart."""
SHORTEST = 1e-11
"""As a share of an edge: a hundredth of `touch` at most."""


def accident_terms(terms: Terms, hospitals: Floats, drawing: Drawing) -> Terms:
    """A point term for each candidate accident, with its way to the nearest hospital as the lead."""
    points, owner = shapely.get_coordinates(terms.shape, return_index=True)
    limits.require_within(len(points) * len(hospitals), limits.HOSPITALS_TIMES_VERTICES, "hospitals × demand vertices")
    edges, edge_owner = segments_of(terms.shape)
    for gauge, chosen in terms.by_gauge(edge_owner):
        changes, edge = _changes(edges[chosen], hospitals, gauge, drawing.noise)
        points, owner = np.concatenate([points, changes]), np.concatenate([owner, edge_owner[chosen][edge]])
    distinct = np.unique(np.column_stack([owner, points]), axis=0)
    owner, points = distinct[:, 0].astype(int), distinct[:, 1:]
    if drawing.globe:
        legs = drawing.globe.apart(points, hospitals[:, None]) / terms.reach[owner]
    else:
        legs = terms.length(owner, points[:, 0] - hospitals[:, :1], points[:, 1] - hospitals[:, 1:])
    onward = hospitals[legs.argmin(axis=0)]
    return replace(terms.take(owner), shape=shapely.points(points), lead=legs.min(axis=0), onward=onward)


def _changes(edges: Floats, hospitals: Floats, gauge: Gauge, noise: float) -> tuple[Floats, Indices]:
    """Halve the edges (n, 2, 2) until one hospital is surely nearest along each piece. Gives the points where those
    differ, and their edges.
    """
    edge = np.arange(len(edges))
    start, end = np.zeros(len(edges)), np.ones(len(edges))
    settled = [np.empty((0, 3))]
    while len(edge):
        step = edges[edge, 1] - edges[edge, 0]
        at = edges[edge, 0] + np.stack([start, end, (start + end) / 2])[:, :, None] * step
        x, y = np.moveaxis(at[:, :, None] - hospitals, -1, 0)
        lengths = gauge.length(x, y)
        nearest = lengths[2].argmin(axis=1)
        # Each length is convex along the edge: below its chord, and above its tangent.
        chord = lengths[:2, np.arange(len(edge)), nearest]
        slope_x, slope_y = gauge.slope(x[2], y[2])
        tangents = slope_x * x[:2] + slope_y * y[:2]
        tangents[:, np.arange(len(edge)), nearest] = np.inf
        done = (chord <= tangents.min(axis=2) + AS_NEAR * noise / gauge.reach).all(axis=0) | (end - start < SHORTEST)
        settled.append(np.column_stack([edge, start, nearest])[done])
        edge, start, end = edge[~done], start[~done], end[~done]
        middle = (start + end) / 2
        edge, start, end = np.tile(edge, 2), np.concatenate([start, middle]), np.concatenate([middle, end])
    pieces = np.unique(np.concatenate(settled), axis=0)
    turns = pieces[1:][(pieces[1:, 0] == pieces[:-1, 0]) & (pieces[1:, 2] != pieces[:-1, 2])]
    edge = turns[:, 0].astype(int)
    return edges[edge, 0] + turns[:, 1:2] * (edges[edge, 1] - edges[edge, 0]), edge
