"""Shortest paths from one demand, by passing cones of sight from triangle to triangle, nearest first.

A cone starts at an anchor: a piece of the demand, or a barrier corner that routes bend round. A corner lights
only its own shadow, and a cone is dropped once an end of the edge that it crosses beats it all along
(Xin and Wang, 2009). Cones are closed but never of no width, so nothing slips through a pinch.
"""

import math
from typing import NamedTuple

from siteshade.arrays import Floats, Indices, Mask
from siteshade.fields.kernels.heap import pop, push
from siteshade.fields.kernels.predicates import after, before, orient
from siteshade.jit.compiling import lean_kernel
from siteshade.tolerances import BLUR, MEET, SHORTER

# An anchor's columns. A beam leaves the edge STEP along HEADING; a point has neither.
X, Y, STEP_X, STEP_Y, HEADING_X, HEADING_Y, DISTANCE, RANK = range(8)
PARENT, NODE, ARRIVAL, ARRIVAL_WAY = range(4)
# A cone's columns. Its right and left sides are two points each.
EDGE, ANCHOR, WAY, STATE = range(4)
WAITING, CLIPPED, WHOLE = range(3)
# What `Wavefront.used` counts.
ANCHORS, CONES, QUEUED = range(3)
OVERLAP = 1e-6
"""The angle by which a shadow is widened, so that rounding leaves no unlit crack."""

Line = tuple[float, float, float, float]


class Tables(NamedTuple):
    """The mesh, by half-edge; `corners[starts[n] : starts[n + 1]]` are the corners of node n."""

    places: Floats
    twin: Indices
    node: Indices
    angles: Floats
    marks: Indices
    crossing: Indices
    starts: Indices
    corners: Indices
    is_reflex: Mask
    is_flat: Mask
    is_door: Mask


class Wavefront(NamedTuple):
    """What a wave works in and leaves behind. `distance`, `rank` and `holder` are by node."""

    anchors: Floats
    links: Indices
    cones: Indices
    sides: Floats
    keys: Floats
    items: Indices
    distance: Floats
    rank: Floats
    holder: Indices
    flooded: Indices
    todo: Indices
    used: Indices


class UnitBall(NamedTuple):
    faces: Floats
    power: float
    drift_x: float
    drift_y: float
    tie_break: float
    """Under a polygonal ball many routes tie. Ranking adds this much of the crow's length, so the taut one wins."""


@lean_kernel
def length(ball: UnitBall, x: float, y: float) -> float:
    if len(ball.faces):
        longest = 0.0
        for k in range(len(ball.faces)):
            longest = max(longest, ball.faces[k, 0] * x + ball.faces[k, 1] * y)
        return longest
    if ball.power == 2:
        return math.sqrt(x * x + y * y) + ball.drift_x * x + ball.drift_y * y
    long, short = max(abs(x), abs(y)), min(abs(x), abs(y))
    return long * (1 + (short / long) ** ball.power) ** (1 / ball.power) if long else 0.0


@lean_kernel
def rank_of(ball: UnitBall, x: float, y: float) -> float:
    return length(ball, x, y) + (ball.tie_break * math.sqrt(x * x + y * y) if ball.tie_break else 0.0)


@lean_kernel
def _leg(anchors: Floats, a: int, x: float, y: float) -> tuple[float, float]:
    """The straight way from an anchor to a point."""
    dx, dy = x - anchors[a, X], y - anchors[a, Y]
    ex, ey, ux, uy = anchors[a, STEP_X], anchors[a, STEP_Y], anchors[a, HEADING_X], anchors[a, HEADING_Y]
    if ex == 0 and ey == 0:
        return dx, dy
    travel = (ex * dy - ey * dx) / (ex * uy - ey * ux)
    return travel * ux, travel * uy


@lean_kernel
def _side(line: Line, places: Floats, h: int) -> float:
    return orient(line[0], line[1], line[2], line[3], places[h, 0], places[h, 1])


@lean_kernel
def _ray(anchors: Floats, a: int, x: float, y: float, far: float) -> Line:
    """The line of sight from an anchor through a point."""
    if anchors[a, STEP_X] == 0 and anchors[a, STEP_Y] == 0:
        return anchors[a, X], anchors[a, Y], x, y
    scale = far / math.hypot(anchors[a, HEADING_X], anchors[a, HEADING_Y])
    return x, y, x + scale * anchors[a, HEADING_X], y + scale * anchors[a, HEADING_Y]


@lean_kernel
def share_along(line: Line, ax: float, ay: float, ex: float, ey: float, fallback: float) -> float:
    """How far along an edge a line crosses it, erring towards `fallback`."""
    dx, dy = line[2] - line[0], line[3] - line[1]
    turn = dx * ey - dy * ex
    if turn <= 1e-6 * (abs(dx) + abs(dy)) * (abs(ex) + abs(ey)):
        return fallback
    return min(1.0, max(0.0, (dy * (ax - line[0]) - dx * (ay - line[1])) / turn + 1e-8 * (2 * fallback - 1)))


@lean_kernel
def gap_to_edge(places: Floats, h: int, x: float, y: float) -> float:
    """How far a point is from an edge."""
    ex, ey = places[after(h), 0] - places[h, 0], places[after(h), 1] - places[h, 1]
    dx, dy = x - places[h, 0], y - places[h, 1]
    along = min(1.0, max(0.0, (dx * ex + dy * ey) / (ex * ex + ey * ey)))
    return math.hypot(dx - along * ex, dy - along * ey)


@lean_kernel
def spread(
    mesh: Tables, ball: UnitBall, seeds: Floats, homes: Indices, front: Wavefront, touch: float, far: float
) -> bool:
    """Fill in the front, and say if it had room. `seeds` are the first anchors and `homes` their triangles."""
    places, twin, node = mesh.places, mesh.twin, mesh.node
    anchors, links, cones, sides, keys, items, distance, rank, holder, flooded, todo, used = front
    room, unbounded = len(cones), (0.0, 0.0, 0.0, 0.0)

    def enqueue(key: float, item: int) -> None:
        if used[QUEUED] < len(keys):
            push(keys, items, used[QUEUED], key, item)
            used[QUEUED] += 1

    def record(h: int, a: int, way: int, state: int, right: Line, left: Line) -> int:
        k = min(used[CONES], room - 1)
        used[CONES] += 1
        cones[k, EDGE], cones[k, ANCHOR], cones[k, WAY], cones[k, STATE] = h, a, way, state
        for column in range(4):
            sides[k, column], sides[k, 4 + column] = right[column], left[column]
        return k

    def reach(h: int, a: int, way: int) -> None:
        """Anchor a sees the vertex at corner h."""
        n, (dx, dy) = node[h], _leg(anchors, a, places[h, 0], places[h, 1])
        offer = anchors[a, RANK] + rank_of(ball, dx, dy)
        if offer < rank[n] * (1 - SHORTER):
            rank[n], distance[n] = offer, anchors[a, DISTANCE] + length(ball, dx, dy)
            if mesh.is_reflex[n] or mesh.is_flat[n] or mesh.is_door[n]:
                k = holder[n] = min(used[ANCHORS], room - 1)
                used[ANCHORS] += 1
                anchors[k, X], anchors[k, Y] = places[h, 0], places[h, 1]
                anchors[k, STEP_X] = anchors[k, STEP_Y] = 0
                anchors[k, DISTANCE], anchors[k, RANK] = distance[n], offer
                links[k, PARENT], links[k, NODE], links[k, ARRIVAL], links[k, ARRIVAL_WAY] = a, n, h, way
                enqueue(offer, -1 - k)

    def send(h: int, a: int, way: int, right: Line, left: Line) -> None:
        """Queue a cone that leaves its triangle by edge h, at about its least rank there."""
        if twin[h] >= 0:
            ax, ay = _leg(anchors, a, places[h, 0], places[h, 1])
            bx, by = _leg(anchors, a, places[after(h), 0], places[after(h), 1])
            ex, ey = bx - ax, by - ay
            nearest = min(1.0, max(0.0, -(ax * ex + ay * ey) / max(ex * ex + ey * ey, 1e-300)))
            least = anchors[a, RANK] + rank_of(ball, ax + nearest * ex, ay + nearest * ey)
            enqueue(least, record(h, a, way, WAITING, right, left))

    def is_outdone(a: int) -> bool:
        return links[a, NODE] >= 0 and holder[links[a, NODE]] != a

    def sow(a: int) -> None:
        """Start from a piece of the demand. A point on an open edge starts on both sides of it."""
        x, y, ex, ey = seeds[a, X], seeds[a, Y], seeds[a, STEP_X], seeds[a, STEP_Y]
        is_beam, ux, uy = ex != 0 or ey != 0, seeds[a, HEADING_X], seeds[a, HEADING_Y]
        start, end = _ray(anchors, a, x, y, far), _ray(anchors, a, x + ex, y + ey, far)
        rightmost, leftmost = (end, start) if ex * uy > ey * ux else (start, end)
        todo[0, 0], todo[0, 1], flooded[homes[a]], waiting = homes[a], a, a, 1
        while waiting:
            waiting -= 1
            triangle, way = todo[waiting, 0], todo[waiting, 1]
            record(3 * triangle, a, way, WHOLE, unbounded, unbounded)
            for h in range(3 * triangle, 3 * triangle + 3):
                g = after(h)
                right, left = (
                    _ray(anchors, a, places[h, 0], places[h, 1], far),
                    _ray(anchors, a, places[g, 0], places[g, 1], far),
                )
                if is_beam:
                    dx, dy = _leg(anchors, a, places[h, 0], places[h, 1])
                    sees = _side(rightmost, places, h) >= 0 >= _side(leftmost, places, h) and dx * ux + dy * uy >= 0
                    passes = _side(right, places, g) > 0 and _side(rightmost, places, g) > 0 > _side(
                        leftmost, places, h
                    )
                    right = rightmost if _side(rightmost, places, h) < 0 else right
                    left = leftmost if _side(leftmost, places, g) > 0 else left
                else:
                    on_edge = gap_to_edge(places, h, x, y) <= MEET * touch
                    sees, passes = True, not on_edge and _side(right, places, g) > 0
                    if on_edge and twin[h] >= 0 and flooded[twin[h] // 3] != a:
                        flooded[twin[h] // 3] = a
                        todo[waiting, 0], todo[waiting, 1] = twin[h] // 3, way + mesh.crossing[h]
                        waiting += 1
                if sees:
                    reach(h, a, way)
                if passes:
                    send(h, a, way, right, left)

    def shine(a: int) -> None:
        """Light the shadow behind a corner, or everything round a door.

        A flat corner has no shadow. It hands on a route that runs along its wall, which a cone may have just missed.
        """
        n, arrival, x, y = links[a, NODE], links[a, ARRIVAL], anchors[a, X], anchors[a, Y]
        dx, dy = _leg(anchors, links[a, PARENT], x, y)
        is_all_round = mesh.is_door[n] or math.hypot(dx, dy) <= BLUR * touch
        rx, ry = places[after(arrival), 0] - x, places[after(arrival), 1] - y
        back = mesh.angles[arrival, 0] + abs(math.atan2(ry * dx - rx * dy, -rx * dx - ry * dy))
        scale = far / max(math.hypot(dx, dy), 1e-300)
        for slot in range(mesh.starts[n], mesh.starts[n + 1]):
            h = mesh.corners[slot]
            g, f = after(h), before(h)
            right, left = (x, y, places[g, 0], places[g, 1]), (x, y, places[f, 0], places[f, 1])
            if not is_all_round:
                turn = 1.0 if mesh.angles[h, 1] > back + math.pi - OVERLAP else -1.0
                if turn < 0 and mesh.angles[h, 0] >= back - math.pi + OVERLAP:
                    continue
                rim = (x, y, x + scale * (dx + turn * OVERLAP * dy), y + scale * (dy - turn * OVERLAP * dx))
                if _side(rim, places, g) < 0 < _side(rim, places, f):
                    right, left = (rim, left) if turn > 0 else (right, rim)
            way = links[a, ARRIVAL_WAY] - mesh.marks[arrival] + mesh.marks[h]
            record(h, a, way, WHOLE, unbounded, unbounded)
            reach(g, a, way)
            reach(f, a, way)
            if mesh.is_reflex[n] or is_all_round:
                send(g, a, way, right, left)

    def advance(k: int) -> None:
        """Carry a cone into the next triangle, and on past its far vertex."""
        h, a = cones[k, EDGE], cones[k, ANCHOR]
        right = sides[k, 0], sides[k, 1], sides[k, 2], sides[k, 3]
        left = sides[k, 4], sides[k, 5], sides[k, 6], sides[k, 7]
        ex, ey = places[after(h), 0] - places[h, 0], places[after(h), 1] - places[h, 1]
        ax, ay = _leg(anchors, a, places[h, 0], places[h, 1])
        bx, by = _leg(anchors, a, places[after(h), 0], places[after(h), 1])
        # Off an edge that is all but parallel to a face of the ball, a beam's heading need not win the tie-break.
        doubt = 1e-8 if ball.tie_break and (anchors[a, STEP_X] != 0 or anchors[a, STEP_Y] != 0) else 1e-13
        for line, corner, end in ((left, h, 0.0), (right, after(h), 1.0)):
            share = share_along(line, places[h, 0], places[h, 1], ex, ey, 1 - end)
            ours = anchors[a, RANK] + rank_of(ball, ax + share * (bx - ax), ay + share * (by - ay))
            theirs = rank[node[corner]] + rank_of(ball, (share - end) * ex, (share - end) * ey)
            if theirs < ours - doubt * (ours + rank_of(ball, ex, ey)):
                return
        g = cones[k, EDGE] = twin[h]
        way = cones[k, WAY] = cones[k, WAY] + mesh.crossing[h]
        cones[k, STATE], apex = CLIPPED, before(g)
        past_right, past_left = _side(right, places, apex), _side(left, places, apex)
        through = _ray(anchors, a, places[apex, 0], places[apex, 1], far)
        if past_right >= 0 >= past_left:
            reach(apex, a, way)
        if past_right > 0:
            send(after(g), a, way, right, through if past_left < 0 else left)
        if past_left < 0:
            send(apex, a, way, through if past_right > 0 else right, left)

    used[ANCHORS] = len(seeds)
    for seed in range(len(seeds)):
        for column in range(RANK + 1):
            anchors[seed, column] = seeds[seed, column] if column < DISTANCE else 0
        links[seed, PARENT] = links[seed, NODE] = -1
        sow(seed)
    while used[QUEUED] and max(used[ANCHORS], used[CONES]) < room:
        item = pop(keys, items, used[QUEUED])
        used[QUEUED] -= 1
        if item < 0:
            if not is_outdone(-1 - item):
                shine(-1 - item)
        elif not is_outdone(cones[item, ANCHOR]):
            advance(item)
    if max(used[ANCHORS], used[CONES]) >= room:
        return False
    for k in range(used[CONES]):
        if is_outdone(cones[k, ANCHOR]):
            cones[k, STATE] = WAITING
    return True
