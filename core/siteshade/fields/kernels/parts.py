"""Parts of a triangle, which may be a segment or a point."""

import math

from siteshade.fields.kernels.sight import Triangle
from siteshade.fields.kernels.ways import (
    size_of,
)
from siteshade.jit.compiling import lean_kernel


@lean_kernel
def point_in(t: Triangle, a: float, b: float) -> tuple[float, float]:
    """The point with these shares of the second and third corners."""
    if a == 1 or b == 1:
        return (t[2], t[3]) if a == 1 else (t[4], t[5])
    return t[0] + a * (t[2] - t[0]) + b * (t[4] - t[0]), t[1] + a * (t[3] - t[1]) + b * (t[5] - t[1])


@lean_kernel
def around(t: Triangle, x: float, y: float, reach: float) -> Triangle:
    """The like triangle whose sides are within reach of a point of this one, and no farther out than its own."""
    ax, ay, bx, by, dx, dy = t[2] - t[0], t[3] - t[1], t[4] - t[0], t[5] - t[1], x - t[0], y - t[1]
    area, long = ax * by - ay * bx, ax * ax + ay * ay
    if area == 0:
        # A segment's last two corners are the same.
        along, share = (dx * ax + dy * ay) / max(long, 1e-300), reach / math.sqrt(max(long, 1e-300))
        end = point_in(t, min(1.0, along + share), 0.0)
        return (*point_in(t, max(0.0, along - share), 0.0), *end, *end)
    a, b, scale = (dx * by - dy * bx) / area, (ax * dy - ay * dx) / area, reach / abs(area)
    own = min(1.0, max(0.0, 1 - a - b - scale * math.hypot(bx - ax, by - ay)))
    a = min(1 - own, max(0.0, a - scale * math.hypot(bx, by)))
    b = min(1 - own - a, max(0.0, b - scale * math.sqrt(long)))
    return (*point_in(t, a, b), *point_in(t, 1 - own - b, b), *point_in(t, a, 1 - own - a))


@lean_kernel
def halves(t: Triangle) -> tuple[Triangle, Triangle]:
    if t[2] == t[4] and t[3] == t[5]:
        x, y = (t[0] + t[2]) / 2, (t[1] + t[3]) / 2
        return (t[0], t[1], x, y, x, y), (x, y, t[2], t[3], t[2], t[3])
    longest = size_of(t) * (1 - 1e-9)
    for _ in range(2):
        if (t[2] - t[0]) ** 2 + (t[3] - t[1]) ** 2 < longest**2:
            t = t[2], t[3], t[4], t[5], t[0], t[1]
    x, y = (t[0] + t[2]) / 2, (t[1] + t[3]) / 2
    return (t[0], t[1], x, y, t[4], t[5]), (x, y, t[2], t[3], t[4], t[5])
