"""Limits on the distances in a triangle, from those at its corners alone. Within it, the straight way is open."""

import math

from siteshade.arrays import Floats, Indices
from siteshade.fields.kernels.listing import Atlas, unpacked
from siteshade.fields.kernels.sight import Triangle
from siteshade.fields.kernels.wavefront import length
from siteshade.jit.compiling import lean_kernel

MARGIN = 1e-8
"""As a share of a limit. It covers the rounding of a long way, and the crow's share in a rank."""
QUARTERS = (0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)
"""Of a triangle's three corners, and then the middles of its sides."""


@lean_kernel
def limit_by_corners(atlas: Atlas, triangles: Indices, homes: Floats, near: Floats, far: Floats) -> None:
    """Fill in distances that nothing in each triangle is nearer or farther than. `homes` is x and y by term."""
    places, distance, terms = atlas.places, atlas.reached.distance, len(atlas.gauge)
    for row in range(len(triangles)):
        h, start = 3 * triangles[row], 0
        a, b, c = distance[atlas.node[h]], distance[atlas.node[h + 1]], distance[atlas.node[h + 2]]
        xs, ys = (places[h, 0], places[h + 1, 0], places[h + 2, 0]), (places[h, 1], places[h + 1, 1], places[h + 2, 1])
        x0, y0, x1, y1 = min(xs), min(ys), max(xs), max(ys)
        while start < terms:
            gauge, stop = atlas.gauge[start], start + 1
            while stop < terms and atlas.gauge[stop] == gauge:
                stop += 1
            ball, pace = unpacked(atlas.balls, gauge), 1 / atlas.balls.numbers[gauge, 4]
            ab, ba = length(ball, xs[1] - xs[0], ys[1] - ys[0]), length(ball, xs[0] - xs[1], ys[0] - ys[1])
            bc, cb = length(ball, xs[2] - xs[1], ys[2] - ys[1]), length(ball, xs[1] - xs[2], ys[1] - ys[2])
            ca, ac = length(ball, xs[0] - xs[2], ys[0] - ys[2]), length(ball, xs[2] - xs[0], ys[2] - ys[0])
            for term in range(start, stop):
                least = max(a[term] - max(ba, ca), b[term] - max(ab, cb), c[term] - max(ac, bc))
                most = min(a[term] + max(ab, ac), b[term] + max(ba, bc), c[term] + max(ca, cb))
                # The vertices say little of a large triangle, but its box is still some way from the demand.
                dx = max(0.0, x0 - homes[0, term], homes[0, term] - x1)
                dy = max(0.0, y0 - homes[1, term], homes[1, term] - y1)
                near[row, term] = max(least, pace * math.sqrt(dx * dx + dy * dy)) * (1 - MARGIN)
                far[row, term] = most * (1 + MARGIN)
            start = stop


@lean_kernel
def limit_sums(atlas: Atlas, triangles: Indices, weight: Floats, cap: Floats, limits: Floats) -> None:
    """Fill in a floor and a ceiling on the weighted sum of capped Euclidean distances in each triangle.

    A corner's distance less the way from there is concave, and plus that way convex. So if each term picks one corner,
    the sums are extreme at the corners of a part, and the terms that rise there offset those that fall.
    """
    places, distance = atlas.places, atlas.reached.distance
    for row in range(len(triangles)):
        h, floor, ceiling = 3 * triangles[row], math.inf, 0.0
        a, b, c = distance[atlas.node[h]], distance[atlas.node[h + 1]], distance[atlas.node[h + 2]]
        bx, by = places[h + 1, 0] - places[h, 0], places[h + 1, 1] - places[h, 1]
        cx, cy = places[h + 2, 0] - places[h, 0], places[h + 2, 1] - places[h, 1]
        xs, ys = (0.0, bx, cx, bx / 2, (bx + cx) / 2, cx / 2), (0.0, by, cy, by / 2, (by + cy) / 2, cy / 2)
        for i, j, k in QUARTERS:
            part = xs[i], ys[i], xs[j], ys[j], xs[k], ys[k]
            from_a, from_b, from_c = _ways(part, 0.0, 0.0), _ways(part, bx, by), _ways(part, cx, cy)
            low0 = low1 = low2 = high0 = high1 = high2 = 0.0
            for term in range(len(weight)):
                w, most = weight[term], cap[term]
                d, way = (a[term], from_a) if a[term] - from_a[3] > b[term] - from_b[3] else (b[term], from_b)
                d, way = (d, way) if d - way[3] > c[term] - from_c[3] else (c[term], from_c)
                low0 += w * min(d - way[0], most)
                low1 += w * min(d - way[1], most)
                low2 += w * min(d - way[2], most)
                d, way = (a[term], from_a) if a[term] + from_a[3] < b[term] + from_b[3] else (b[term], from_b)
                d, way = (d, way) if d + way[3] < c[term] + from_c[3] else (c[term], from_c)
                d, way = (d, way) if d + way[3] < most else (most, (0.0, 0.0, 0.0, 0.0))
                high0, high1, high2 = high0 + w * (d + way[0]), high1 + w * (d + way[1]), high2 + w * (d + way[2])
            floor, ceiling = min(floor, low0, low1, low2), max(ceiling, high0, high1, high2)
        limits[0, row], limits[1, row] = floor - MARGIN * ceiling, ceiling * (1 + MARGIN)


@lean_kernel
def _ways(part: Triangle, x: float, y: float) -> tuple[float, float, float, float]:
    """From a point to the corners of a part, and their mean."""
    a, b = math.hypot(part[0] - x, part[1] - y), math.hypot(part[2] - x, part[3] - y)
    c = math.hypot(part[4] - x, part[5] - y)
    return a, b, c, (a + b + c) / 3
