"""Where a weighted sum of Euclidean distances round barriers is at most a level, one triangle at a time.

The planes are those of `fields.convex`, with the same tolerances. But in one triangle thousands of routes come by a
few dozen anchors, so each anchor is measured once for all of them, and a term that is left with one source becomes
weight on its anchor and is not looked at again. Terms that are left with the same sources, but for a constant, are
joined. The triangle is halved until each part is open, ruled out, or as good as flat. A sum of steps, which `cover`
is, has no flat parts, so it is halved down to the tolerance.
"""

import math
from typing import NamedTuple

from siteshade.arrays import Floats, Indices
from siteshade.fields.kernels.sight import Triangle
from siteshade.jit.compiling import lean_kernel
from siteshade.tolerances import CLEAR, CRACK, GRAZE, SHORTER

DEEPEST = 64
"""Halvings. A part that needs more is handed back."""
FEW = 32
"""With so few live sources, looking for twins costs more than it saves."""
# A part's row has its corners, then the heights of a plane above the level there, its kind and its triangle.
HEIGHTS, KIND, ROOT, COLUMNS = 6, 9, 10, 11
CLIPPED, UNSETTLED = range(2)
# The rows of `Work.anchors`: the place, the distances to the corners and the centre, and the tangent at the corners.
X, Y, EXACT, TANGENT, ANCHOR_ROWS = 0, 1, 2, 6, 9
# The columns of `Work.links`.
SLOT, TERM, WAY = range(3)
LIT = 8
"""The flag of a source that reaches into a part. The three lower bits say which corners it holds at."""
MIX_A, MIX_B = 0.618, 0.755
"""Factors for hashing, with no simple ratio, so that the places of a lattice fall in different buckets."""
HASHED_PLACE, HASHED_OFFSET, HASHED_KEY = 1e3, 1e12, 1e6
"""A place is hashed in steps of so many noises. An offset is scaled to about 1, and its key hashed in millionths."""

Plane = tuple[float, float, float]
Samples = tuple[float, float, float, float]


class Listing(NamedTuple):
    """Patches with their sources. `place` tells where each source is in the last five, which are as in `Sources`."""

    corners: Floats
    starts: Indices
    base: Floats
    term: Indices
    place: Indices
    x: Floats
    y: Floats
    offset: Floats
    way: Indices
    cone: Floats


class Query(NamedTuple):
    """See `contours.open_pieces`. With a level of NaN, each triangle is only bounded."""

    weight: Floats
    cap: Floats
    has_steps: bool
    """If so, a term adds its weight where its distance is at most its `cap`, and nothing elsewhere."""
    level: float
    box: tuple[float, float, float, float]
    tolerance: float
    thorough: bool
    noise: float
    flat: float
    """A gap between the planes that is only rounding."""
    speck: float
    """The size of a part that is not halved again."""


class Work(NamedTuple):
    """Room for the triangle that has the most sources. Places are measured from its first corner."""

    rows: Floats
    """For each source: its offset, and the six of its cone."""
    links: Indices
    flags: Indices
    anchors: Floats
    buckets: Indices
    """A hash table of the anchors, whose size is a power of two."""
    live: Indices
    """By depth, as are the next three: the sources that still compete."""
    masses: Floats
    """Beside the first live source of each term, its weight with that of the terms that it stands for."""
    weights: Floats
    constants: Floats
    stack: Floats
    """Rows of corners, a depth and a count of live sources."""


@lean_kernel
def _load(listing: Listing, root: int, weight: Floats, noise: float, work: Work) -> int:
    """Copy in a triangle's sources, and count their anchors."""
    rows, links, anchors, buckets, cone = work.rows, work.links, work.anchors, work.buckets, listing.cone
    first, count, mask = listing.starts[root], 0, len(buckets) - 1
    buckets[:] = -1
    for k in range(listing.starts[root + 1] - first):
        place = listing.place[first + k]
        x, y = listing.x[place] - listing.corners[root, 0], listing.y[place] - listing.corners[root, 1]
        bucket = int((MIX_A * x + MIX_B * y) / (HASHED_PLACE * noise)) & mask
        while buckets[bucket] >= 0 and (anchors[X, buckets[bucket]] != x or anchors[Y, buckets[bucket]] != y):
            bucket = (bucket + 1) & mask
        if buckets[bucket] < 0:
            buckets[bucket], anchors[X, count], anchors[Y, count], work.weights[0, count] = count, x, y, 0.0
            count += 1
        links[k, SLOT], links[k, TERM], links[k, WAY] = buckets[bucket], listing.term[first + k], listing.way[place]
        rows[k, 0], work.live[0, k], work.masses[0, k] = listing.offset[place], k, weight[links[k, TERM]]
        for side in (0, 3):
            a, b = cone[side, place], cone[side + 1, place]
            rows[k, side + 1], rows[k, side + 2] = a, b
            rows[k, side + 3] = a * x + b * y + cone[side + 2, place] - CRACK * noise
    work.constants[0] = listing.base[root]
    return count


@lean_kernel
def _measure(anchors: Floats, count: int, xs: Samples, ys: Samples) -> None:
    for k in range(4):
        x, y, exact = xs[k], ys[k], anchors[EXACT + k]
        for a in range(count):
            exact[a] = math.sqrt((x - anchors[X, a]) ** 2 + (y - anchors[Y, a]) ** 2)
    for k in range(3):
        x, y, tangent = xs[k], ys[k], anchors[TANGENT + k]
        for a in range(count):
            ax, ay = anchors[X, a], anchors[Y, a]
            tangent[a] = ((xs[3] - ax) * (x - ax) + (ys[3] - ay) * (y - ay)) / (anchors[EXACT + 3, a] + 1e-100)


@lean_kernel
def _margins(rows: Floats, k: int, side: int, xs: Samples, ys: Samples) -> Samples:
    a, b, c = rows[k, side + 1], rows[k, side + 2], rows[k, side + 3]
    return a * xs[0] + b * ys[0] - c, a * xs[1] + b * ys[1] - c, a * xs[2] + b * ys[2] - c, a * xs[3] + b * ys[3] - c


@lean_kernel
def _is_lit(margins: Samples, noise: float) -> bool:
    """A cone that only grazes a part adds nothing, and would loosen the bound."""
    most, least = max(margins[0], margins[1], margins[2]), min(margins[0], margins[1], margins[2])
    return (most >= 0) & ((most > CLEAR * noise) | (least >= -GRAZE * noise))


@lean_kernel
def _lesser(a: Plane, b: Plane) -> Plane:
    return min(a[0], b[0]), min(a[1], b[1]), min(a[2], b[2])


@lean_kernel
def _added(total: Plane, weight: float, plane: Plane) -> Plane:
    return total[0] + weight * plane[0], total[1] + weight * plane[1], total[2] + weight * plane[2]


@lean_kernel
def _plane(anchors: Floats, row: int, slot: int, offset: float) -> Plane:
    return anchors[row, slot] + offset, anchors[row + 1, slot] + offset, anchors[row + 2, slot] + offset


@lean_kernel
def _twin(rows: Floats, links: Indices, live: Indices, start: int, stop: int, buckets: Indices, noise: float) -> int:
    """Where an earlier term begins that has the same live sources as this one but for a constant, or −1."""
    key, count = 0.0, stop - start
    for k in live[start:stop]:
        key += (
            MIX_A * links[k, SLOT]
            + rows[k, 1]
            + MIX_B * rows[k, 5]
            + (rows[k, 0] - rows[live[start], 0]) / (HASHED_OFFSET * noise)
        )
    # A term that is missed costs only time, so each bucket keeps just its latest.
    bucket = int(HASHED_KEY * key) & (len(buckets) - 1)
    twin, buckets[bucket] = buckets[bucket], start
    if twin < 0 or twin + count > start:
        return -1
    first = live[twin]
    is_same = twin + count == start or links[live[twin + count], TERM] != links[first, TERM]
    for step in range(count):
        ours, theirs = live[start + step], live[twin + step]
        is_same &= (links[ours, SLOT] == links[theirs, SLOT]) & (links[theirs, TERM] == links[first, TERM])
        is_same &= abs(rows[ours, 0] - rows[live[start], 0] - (rows[theirs, 0] - rows[first, 0])) <= noise / DEEPEST
        for column in range(1, 7):
            is_same &= rows[ours, column] == rows[theirs, column]
    if not is_same:
        return -1
    buckets[bucket] = twin
    return twin


@lean_kernel
def _bound(
    query: Query, work: Work, t: Triangle, depth: int, size: int, count: int
) -> tuple[Plane, Plane, Plane, float, int]:
    """The sum at the corners, planes below and above it, and the sum at the centre; and the sources left one deeper."""
    rows, links, flags, anchors, noise = work.rows, work.links, work.flags, work.anchors, query.noise
    live, left, weights, constant = (
        work.live[depth],
        work.live[depth + 1],
        work.weights[depth + 1],
        work.constants[depth],
    )
    xs, ys = (t[0], t[2], t[4], (t[0] + t[2] + t[4]) / 3), (t[1], t[3], t[5], (t[1] + t[3] + t[5]) / 3)
    _measure(anchors, count, xs, ys)
    for slot in range(count):
        weights[slot] = work.weights[depth, slot]
    masses, ahead, mask = work.masses[depth + 1], 0.0, len(work.buckets) - 1
    while mask > 2 * size:
        mask >>= 1
    work.buckets[: mask + 1] = -1
    nothing, unseen = (0.0, 0.0, 0.0), (math.inf, math.inf, math.inf)
    loss, low, high, middle, start, kept = nothing, nothing, nothing, 0.0, 0, 0
    while start < size:
        term, stop, ruler, centre, is_smooth = links[live[start], TERM], start, live[start], math.inf, False
        lit = kept
        while stop < size and links[live[stop], TERM] == term:
            k = live[stop]
            a, b = _margins(rows, k, 0, xs, ys), _margins(rows, k, 3, xs, ys)
            flags[k] = (
                int(min(a[0], b[0]) >= 0)
                + 2 * int(min(a[1], b[1]) >= 0)
                + 4 * int(min(a[2], b[2]) >= 0)
                + LIT * int(_is_lit(a, noise) & _is_lit(b, noise))
            )
            away, inside = anchors[EXACT + 3, links[k, SLOT]], min(a[3], b[3])
            if inside >= 0 and away + rows[k, 0] < centre:
                is_unbounded = (rows[k, 1] == 0) & (rows[k, 2] == 0) & (rows[k, 4] == 0) & (rows[k, 5] == 0)
                ruler, centre, is_smooth = (
                    k,
                    away + rows[k, 0],
                    (away > CLEAR * noise) & ((inside > CLEAR * noise) | is_unbounded),
                )
            left[lit] = k
            stop, lit = stop + 1, lit + int((flags[k] > 0) | (k == ruler))
        flags[ruler] |= LIT
        exact, near, far, way = unseen, unseen, unseen, links[ruler, WAY]
        for place in range(kept, lit):
            k = left[place]
            own = _plane(anchors, EXACT, links[k, SLOT], rows[k, 0])
            own = (
                own[0] if flags[k] & 1 else math.inf,
                own[1] if flags[k] & 2 else math.inf,
                own[2] if flags[k] & 4 else math.inf,
            )
            exact, is_ally = _lesser(exact, own), links[k, WAY] == way
            if is_ally:
                far = _lesser(far, own)
            # One way is convex, so where it is also smooth, the ruler's tangent lies below all of its allies.
            if flags[k] & LIT and (k == ruler or not (is_ally and is_smooth)):
                near = _lesser(near, _plane(anchors, TANGENT, links[k, SLOT], rows[k, 0]))
        if centre + far[0] + far[1] + far[2] == math.inf:
            # Rounding can leave a sample in the crack between two cones. The tangents meet across it.
            centre = centre if centre < math.inf else (near[0] + near[1] + near[2]) / 3
            exact = (
                exact[0] if exact[0] < math.inf else near[0],
                exact[1] if exact[1] < math.inf else near[1],
                exact[2] if exact[2] < math.inf else near[2],
            )
            if far[0] + far[1] + far[2] == math.inf:
                # The way to the centre and straight on from there is always open.
                far = (
                    centre + math.sqrt((xs[0] - xs[3]) ** 2 + (ys[0] - ys[3]) ** 2),
                    centre + math.sqrt((xs[1] - xs[3]) ** 2 + (ys[1] - ys[3]) ** 2),
                    centre + math.sqrt((xs[2] - xs[3]) ** 2 + (ys[2] - ys[3]) ** 2),
                )
        begun, weight, cap = kept, work.masses[depth, start], query.cap[term]
        for place in range(begun, lit):
            k = left[place]
            below = _plane(anchors, TANGENT, links[k, SLOT], rows[k, 0])
            may_win = min(
                below[0] - far[0] * (1 - SHORTER), below[1] - far[1] * (1 - SHORTER), below[2] - far[2] * (1 - SHORTER)
            )
            left[kept] = k
            kept += int((flags[k] >= LIT) & ((links[k, WAY] == way) | (may_win < 0)))
        start = stop
        if query.has_steps:
            if max(far[0], far[1], far[2]) <= cap:
                kept, constant = begun, constant + weight
            elif min(near[0], near[1], near[2]) > cap:
                kept = begun
            else:
                masses[begun], low = weight, _added(low, weight, (1.0, 1.0, 1.0))
                middle += weight if centre <= cap else 0.0
        elif min(near[0], near[1], near[2]) >= cap:
            kept, constant = begun, constant + weight * cap
        elif kept == begun + 1 and max(far[0], far[1], far[2]) <= cap:
            kept, constant = begun, constant + weight * rows[ruler, 0]
            weights[links[ruler, SLOT]] += weight
        else:
            # The lesser of a plane and a cap is concave, so it lies above the plane through its corners.
            caps = cap, cap, cap
            loss, low = _added(loss, weight, _lesser(exact, caps)), _added(low, weight, _lesser(near, caps))
            high = _added(high, weight, far if far[0] + far[1] + far[2] < 3 * cap else caps)
            middle += weight * min(centre, cap)
            masses[begun] = weight
            if cap == math.inf and size > FEW:
                twin = _twin(rows, links, left, begun, kept, work.buckets[: mask + 1], noise)
                if twin >= 0:
                    masses[twin] += weight
                    kept, ahead = begun, ahead + weight * (rows[left[begun], 0] - rows[left[twin], 0])
    settled = tangent = (constant, constant, constant)
    for slot in range(0 if query.has_steps else count):
        settled = _added(settled, weights[slot], _plane(anchors, EXACT, slot, 0.0))
        tangent = _added(tangent, weights[slot], _plane(anchors, TANGENT, slot, 0.0))
        middle += weights[slot] * anchors[EXACT + 3, slot]
    work.constants[depth + 1] = constant + ahead
    return _added(loss, 1.0, settled), _added(low, 1.0, tangent), _added(high, 1.0, settled), middle + constant, kept


@lean_kernel
def _longest_first(t: Triangle) -> tuple[Triangle, float]:
    ab, bc = (t[2] - t[0]) ** 2 + (t[3] - t[1]) ** 2, (t[4] - t[2]) ** 2 + (t[5] - t[3]) ** 2
    ca = (t[0] - t[4]) ** 2 + (t[1] - t[5]) ** 2
    if ab >= max(bc, ca):
        return t, math.sqrt(ab)
    if bc >= ca:
        return (t[2], t[3], t[4], t[5], t[0], t[1]), math.sqrt(bc)
    return (t[4], t[5], t[0], t[1], t[2], t[3]), math.sqrt(ca)


@lean_kernel
def _put(table: Floats, row: int, t: Triangle, x: float, y: float) -> None:
    for k in range(3):
        table[row, 2 * k], table[row, 2 * k + 1] = t[2 * k] + x, t[2 * k + 1] + y


@lean_kernel
def trace_sum(listing: Listing, query: Query, work: Work, limits: Floats, parts: Floats) -> int:
    """Fill in each triangle's floor and ceiling, and the parts that may be open. Their count goes on past the room."""
    stack, corners, level, view, used = work.stack, listing.corners, query.level, query.box, 0
    for root in range(len(corners)):
        count, x, y = _load(listing, root, query.weight, query.noise, work), corners[root, 0], corners[root, 1]
        _put(stack, 0, (x, y, corners[root, 2], corners[root, 3], corners[root, 4], corners[root, 5]), -x, -y)
        stack[0, 6], stack[0, 7], waiting = 0, listing.starts[root + 1] - listing.starts[root], 1
        while waiting:
            waiting -= 1
            top, depth = stack[waiting], int(stack[waiting, 6])
            t, size = _longest_first((top[0], top[1], top[2], top[3], top[4], top[5]))
            if depth and (
                min(t[0], t[2], t[4]) + x > view[2]
                or max(t[0], t[2], t[4]) + x < view[0]
                or min(t[1], t[3], t[5]) + y > view[3]
                or max(t[1], t[3], t[5]) + y < view[1]
            ):
                continue
            loss, low, high, middle, kept = _bound(query, work, t, depth, int(top[7]), count)
            floor, ceiling = min(low[0], low[1], low[2]), max(high[0], high[1], high[2])
            if not depth:
                limits[0, root], limits[1, root] = floor, ceiling
            if not floor <= level:
                continue
            gap = max(high[0] - low[0], high[1] - low[1], high[2] - low[2])
            is_small, plane = size <= 2 * query.tolerance, low if query.thorough else loss
            is_fine = is_small or gap * size <= query.tolerance * (max(low[0], low[1], low[2]) - floor)
            if query.has_steps:
                is_small, plane = size <= query.tolerance, (middle, middle, middle)
                is_fine = is_small
            is_doubtful = query.thorough and min(loss[0], loss[1], loss[2], middle) > level
            is_done = ceiling <= level or (is_fine and not is_doubtful) or gap <= query.flat or size <= query.speck
            if is_done or is_small or depth == DEEPEST - 1:
                row, plane = min(used, len(parts) - 1), high if ceiling <= level else plane
                if not is_done or min(plane[0], plane[1], plane[2]) <= level:
                    _put(parts, row, t, x, y)
                    for k in range(3):
                        parts[row, HEIGHTS + k] = plane[k] - level
                    parts[row, KIND], parts[row, ROOT] = CLIPPED if is_done else UNSETTLED, root
                    used += 1
                continue
            mx, my = (t[0] + t[2]) / 2, (t[1] + t[3]) / 2
            for half in ((t[0], t[1], mx, my, t[4], t[5]), (mx, my, t[2], t[3], t[4], t[5])):
                _put(stack, waiting, half, 0.0, 0.0)
                stack[waiting, 6], stack[waiting, 7] = depth + 1, kept
                waiting += 1
    return used
