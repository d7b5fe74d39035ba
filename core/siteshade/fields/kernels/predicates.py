"""Exact orientation (after Shewchuk, 1997), and the half-edge arithmetic that the kernels share.

Half-edge h belongs to triangle h // 3 and runs anticlockwise from `vertex[h]`. It also names the corner there.
"""

import numpy as np

from siteshade.jit.compiling import kernel


@kernel
def after(h: int) -> int:
    return h - 2 if h % 3 == 2 else h + 1


@kernel
def before(h: int) -> int:
    return h + 2 if h % 3 == 0 else h - 1


@kernel
def orient(ax: float, ay: float, bx: float, by: float, cx: float, cy: float) -> float:
    """Above 0 if c lies left of the line from a to b, below 0 if right, and 0 only if exactly on it."""
    left, right = (bx - ax) * (cy - ay), (by - ay) * (cx - ax)
    if abs(left - right) >= 4e-16 * (abs(left) + abs(right)):
        return left - right
    return _exact_orient(ax, ay, bx, by, cx, cy)


@kernel
def _exact_orient(ax: float, ay: float, bx: float, by: float, cx: float, cy: float) -> float:
    if bx == cx and by == cy:
        return 0.0
    # The sum is kept as floats that don't overlap, smallest first, so nothing is ever rounded away.
    parts, count = np.zeros(12), 0
    for u, v in ((ax, by), (-ax, cy), (bx, cy), (-bx, ay), (cx, ay), (-cx, by)):
        for carry in _exact_product(u, v):
            for k in range(count):
                total = carry + parts[k]
                virtual = total - carry
                parts[k] = (carry - (total - virtual)) + (parts[k] - virtual)
                carry = total
            parts[count] = carry
            count += 1
    for k in range(11, -1, -1):
        if parts[k] != 0:
            return parts[k]
    return 0.0


@kernel
def _exact_product(u: float, v: float) -> tuple[float, float]:
    u_high, v_high = 134217729.0 * u - (134217729.0 * u - u), 134217729.0 * v - (134217729.0 * v - v)
    u_low, v_low = u - u_high, v - v_high
    return u_low * v_low - (((u * v - u_high * v_high) - u_low * v_high) - u_high * v_low), u * v
