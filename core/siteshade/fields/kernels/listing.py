"""Makes a triangle's sources from the cones that come into it and the distances at the bends.

A source is a cone and a term, and its number is cone × terms + term. The bends' cones count first and then the seeds'.
A bend's cone serves a term if it lies in the shadow of the leg that came there, and no rival beats it. A rival is a
node to one side of the cone. If its way to the far side of the cone, at the triangle's edge, is the shorter, then it
crosses and beats all that the cone has (Xin and Wang, 2009).
"""

import math
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats, Indices, Mask
from siteshade.fields.kernels.cones import ANCHOR, EDGE, LEFT, NONE, ORIGIN, RIGHT, WIDER
from siteshade.fields.kernels.legs import Reached, angle_in
from siteshade.fields.kernels.predicates import after, before
from siteshade.fields.kernels.tabling import CONE, OFFSET
from siteshade.fields.kernels.wavefront import OVERLAP, Line, UnitBall, X, Y, rank_of, share_along
from siteshade.jit.compiling import lean_kernel

DOUBT = 1e-13
"""A cone that loses by a smaller share of the distance may lose by rounding alone."""
# The columns of what is worked out once for each cone of a triangle: the angles of `Reached.back` that put some of it
# in shadow; its rivals' leads; and, from its bend, its sides, those of its first corner and the ends of its edge.
BELOW, ABOVE, LEADS, SIDES, CORNER, ENDS, TESTS = 0, 1, 2, 6, 10, 14, 18
# The columns of its nodes. The rivals are the right and left ends of its edge, and the nodes that its sides graze.
BEND, RIVALS, NODES = 0, 1, 5
RUN, GAP, WORD = 256, 16, 62
"""The most terms that are tested at once, the most unwanted ones in a row among them, and the cones to a word."""
_BIT = np.array([[2**bit % 67 for bit in range(66)].index(rest) if rest else 0 for rest in range(67)])
"""Which bit a power of two has, by what it leaves when divided by 67."""


class Cones(NamedTuple):
    """Those in triangle t are `order[starts[t] : starts[t + 1]]`."""

    table: Indices
    way: Indices
    starts: Indices
    order: Indices


class Balls(NamedTuple):
    """Each gauge's `UnitBall`. Its faces are `faces[starts[g] : starts[g + 1]]`."""

    faces: Floats
    starts: Indices
    numbers: Floats
    """Rows of the ball's other fields, and the gauge's reach."""


class Atlas(NamedTuple):
    """All that sources are made from."""

    places: Floats
    node: Indices
    angles: Floats
    is_door: Mask
    points: Floats
    """The nodes, the rims and then the seeds."""
    shared: Cones
    own: Cones
    reached: Reached
    seed_term: Indices
    seed_offset: Floats
    first_seed: Indices
    """By term, as is the next."""
    gauge: Indices
    balls: Balls


@lean_kernel
def unpacked(balls: Balls, gauge: int) -> UnitBall:
    faces, numbers = balls.faces[balls.starts[gauge] : balls.starts[gauge + 1]], balls.numbers
    return UnitBall(faces, numbers[gauge, 0], numbers[gauge, 1], numbers[gauge, 2], numbers[gauge, 3])


@lean_kernel
def _towards(points: Floats, a: int, b: int, x: float, y: float) -> Line:
    """The directions to two points."""
    return points[a, 0] - x, points[a, 1] - y, points[b, 0] - x, points[b, 1] - y


@lean_kernel
def _four(table: Floats, row: int, column: int) -> Line:
    return table[row, column], table[row, column + 1], table[row, column + 2], table[row, column + 3]


@lean_kernel
def _shaded(sides: Line, corner: Line, is_high: bool, dx: float, dy: float) -> Line:
    """The sides of the part of a cone that lies in the shadow of a leg; zeros if none does."""
    turn = OVERLAP if is_high else -OVERLAP
    dx, dy = dx + turn * dy, dy - turn * dx
    if not dx * corner[1] - dy * corner[0] < 0 < dx * corner[3] - dy * corner[2]:
        return sides
    past_right, past_left = sides[0] * dy - sides[1] * dx, sides[2] * dy - sides[3] * dx
    if past_right > 0 > past_left:
        return (dx, dy, sides[2], sides[3]) if is_high else (sides[0], sides[1], dx, dy)
    return sides if (past_left < 0 if is_high else past_right > 0) else (0.0, 0.0, 0.0, 0.0)


@lean_kernel
def _leads(ball: UnitBall, sides: Line, ends: Line, grazed: Line) -> Line:
    """Each rival beats a cone if its rank is below the bend's plus this."""
    ex, ey = ends[2] - ends[0], ends[3] - ends[1]
    last = share_along((0.0, 0.0, sides[2], sides[3]), ends[0], ends[1], ex, ey, 1.0)
    first = share_along((0.0, 0.0, sides[0], sides[1]), ends[0], ends[1], ex, ey, 0.0)
    lx, ly, rx, ry = ends[0] + last * ex, ends[1] + last * ey, ends[0] + first * ex, ends[1] + first * ey
    is_plain = len(ball.faces) == 0 and ball.power == 2 and ball.drift_x == 0 and ball.drift_y == 0

    def rank(x: float, y: float) -> float:
        return math.sqrt(x * x + y * y) if is_plain else rank_of(ball, x, y)

    doubt = DOUBT * rank(ex, ey)
    left, right = (1 - DOUBT) * rank(lx, ly) - doubt, (1 - DOUBT) * rank(rx, ry) - doubt
    return (
        left - rank(lx - ends[0], ly - ends[1]),
        right - rank(rx - ends[2], ry - ends[3]),
        left - rank(lx - grazed[0], ly - grazed[1]),
        right - rank(rx - grazed[2], ry - grazed[3]),
    )


@lean_kernel
def _survey(atlas: Atlas, ball: UnitBall, cones: Indices, tests: Floats, nodes: Indices) -> None:
    """Fill in a row of both tables for each of a triangle's cones."""
    table, places, angles, points = atlas.shared.table, atlas.places, atlas.angles, atlas.points
    for j in range(len(cones)):
        k = cones[j]
        bend, h, edge = table[k, ANCHOR], int(table[k, ORIGIN]), int(table[k, EDGE])
        low, high, x, y = angles[h, 0], angles[h, 1], points[bend, 0], points[bend, 1]
        for column in range(4):
            nodes[j, RIVALS + column], tests[j, LEADS + column] = bend, -math.inf
        if table[k, RIGHT] != NONE:
            sides = _towards(points, int(table[k, RIGHT]), int(table[k, LEFT]), x, y)
            corner, ends = _towards(places, after(h), before(h), x, y), _towards(places, after(edge), edge, x, y)
            low = angle_in(angles[h, 0], corner[0], corner[1], sides[0], sides[1])
            high = angle_in(angles[h, 0], corner[0], corner[1], sides[2], sides[3])
            leads = _leads(ball, sides, ends, sides)
            rivals = atlas.node[after(edge)], atlas.node[edge], np.int64(table[k, RIGHT]), np.int64(table[k, LEFT])
            for column in range(4):
                tests[j, SIDES + column], tests[j, CORNER + column] = sides[column], corner[column]
                tests[j, ENDS + column] = ends[column]
                # A side may be a rim, which grazes nothing.
                if rivals[column] < len(atlas.is_door):
                    nodes[j, RIVALS + column], tests[j, LEADS + column] = rivals[column], leads[column]
        nodes[j, BEND], tests[j, ABOVE] = bend, low + math.pi - WIDER
        tests[j, BELOW] = math.inf if atlas.is_door[bend] else high - math.pi + WIDER


@lean_kernel
def _test(rank: Floats, back: Floats, tests: Floats, nodes: Indices, start: int, stop: int, passed: Indices) -> None:
    """Set a bit for each cone that a run of terms may use. Along the tables' rows, many are tested in one step."""
    for j in range(len(tests)):
        word, bit = passed[j // WORD], 1 << j % WORD
        if bit == 1:
            word[: stop - start] = 0
        below, above, leads = tests[j, BELOW], tests[j, ABOVE], _four(tests, j, LEADS)
        angles, ranks = back[nodes[j, BEND], start:stop], rank[nodes[j, BEND], start:stop]
        a, b = rank[nodes[j, RIVALS], start:stop], rank[nodes[j, RIVALS + 1], start:stop]
        c, d = rank[nodes[j, RIVALS + 2], start:stop], rank[nodes[j, RIVALS + 3], start:stop]
        for t in range(stop - start):
            ours = ranks[t] * (1 - DOUBT)
            is_lit = (angles[t] < below) | (angles[t] > above)
            is_lit &= (a[t] >= ours + leads[0]) & (b[t] >= ours + leads[1])
            is_lit &= (c[t] >= ours + leads[2]) & (d[t] >= ours + leads[3])
            word[t] |= bit if is_lit else 0


@lean_kernel
def list_sources(
    atlas: Atlas,
    triangles: Indices,
    wanted: Mask,
    count: Indices,
    source: Indices,
    tests: Floats,
    nodes: Indices,
    passed: Indices,
) -> int:
    """Fill in each triangle's count, and its sources for the wanted terms, for as many as there is room; and say that.

    `tests` and `nodes` have a row for each cone of a triangle, and `passed` one for each word.
    −1 says that a term has no source.
    """
    shared, own, points, (_, rank, back, parent, _) = atlas.shared, atlas.own, atlas.points, atlas.reached
    terms, used, first_seed = len(atlas.gauge), 0, len(points) - len(atlas.seed_term)

    def is_left(ball: UnitBall, j: int, k: int, term: int) -> bool:
        """Whether a cone that passed as a whole still serves, if the shadow's rim cuts it."""
        bend = nodes[j, BEND]
        angle, low, high = float(back[bend, term]), tests[j, ABOVE] - 2 * WIDER, tests[j, BELOW] + 2 * WIDER
        is_cut = low - 2 * math.pi < angle < high or low < angle < high + 2 * math.pi
        if not is_cut or tests[j, LEADS] == -math.inf or atlas.is_door[bend]:
            return True
        start = parent[bend, term]
        start = start if start >= 0 else first_seed + atlas.first_seed[term] - 1 - start
        dx, dy = points[bend, 0] - points[start, 0], points[bend, 1] - points[start, 1]
        is_high = atlas.angles[shared.table[k, ORIGIN], 1] > angle + math.pi - WIDER
        sides = _shaded(_four(tests, j, SIDES), _four(tests, j, CORNER), is_high, dx, dy)
        leads = _leads(ball, sides, _four(tests, j, ENDS), _four(tests, j, SIDES))
        ours, serves = rank[bend, term] * (1 - DOUBT), sides[0] != 0 or sides[1] != 0
        for column in range(4):
            serves &= (rank[nodes[j, RIVALS + column], term] >= ours + leads[column]) | (
                tests[j, LEADS + column] == -math.inf
            )
        return serves

    ball = unpacked(atlas.balls, atlas.gauge[0])
    for row in range(len(triangles)):
        triangle, begun, gauge = triangles[row], used, -1
        cones = shared.order[shared.starts[triangle] : shared.starts[triangle + 1]]
        direct, stop, run, tested = own.starts[triangle], own.starts[triangle + 1], 0, 0
        for term in range(terms):
            if not wanted[row, term]:
                continue
            if used + len(cones) + stop - direct > len(source):
                return row
            if atlas.gauge[term] != gauge:
                gauge = atlas.gauge[term]
                ball = unpacked(atlas.balls, gauge)
                _survey(atlas, ball, cones, tests, nodes)
            if term >= tested:
                run, tested = term, term + 1
                for later in range(term + 1, min(terms, term + RUN)):
                    if atlas.gauge[later] != gauge or later > tested + GAP:
                        break
                    tested = later + 1 if wanted[row, later] else tested
                _test(rank, back, tests[: len(cones)], nodes, run, tested, passed)
            before_term = used
            while direct < stop:
                owner = atlas.seed_term[own.table[own.order[direct], ANCHOR] - first_seed]
                if owner > term:
                    break
                if owner == term:
                    source[used] = (len(shared.way) + int(own.order[direct])) * terms + term
                    used += 1
                direct += 1
            for first in range(0, len(cones), WORD):
                word = passed[first // WORD, term - run]
                while word:
                    j, word = first + _BIT[(word & -word) % 67], word & (word - 1)
                    source[used] = int(cones[j]) * terms + term
                    used += int(is_left(ball, j, cones[j], term))
            if used == before_term:
                return -1
        count[row] = used - begun
    return len(triangles)


@lean_kernel
def describe(atlas: Atlas, source: Indices, table: Floats, term: Indices, way: Indices) -> None:
    """Fill in a table as `tabling` lays it out, and each source's term and way."""
    shared, own, points, reached, terms = atlas.shared, atlas.own, atlas.points, atlas.reached, len(atlas.gauge)
    first_seed = len(points) - len(atlas.seed_term)
    # With no branch between them, these reads from all over the tables need not wait for each other.
    for slot in range(len(source) if len(shared.way) else 0):
        k, t = divmod(source[slot], terms)
        bend = shared.table[min(k, len(shared.way) - 1), ANCHOR]
        table[OFFSET, slot], way[slot] = reached.distance[bend, t], reached.way[bend, t]
        table[X, slot], table[Y, slot] = reached.parent[bend, t], reached.back[bend, t]
    for slot in range(len(source)):
        k, t = divmod(source[slot], terms)
        term[slot], sides = t, (0.0, 0.0, 0.0, 0.0)
        if k < len(shared.way):
            bend, h, right = shared.table[k, ANCHOR], int(shared.table[k, ORIGIN]), int(shared.table[k, RIGHT])
            x, y, start, back = points[bend, 0], points[bend, 1], int(table[X, slot]), table[Y, slot]
            way[slot] += shared.way[k]
            if right != NONE:
                sides = _towards(points, right, int(shared.table[k, LEFT]), x, y)
            if right != NONE and not atlas.is_door[bend]:
                start = start if start >= 0 else first_seed + atlas.first_seed[t] - 1 - start
                corner = _towards(atlas.places, after(h), before(h), x, y)
                is_high = atlas.angles[h, 1] > back + math.pi - WIDER
                sides = _shaded(sides, corner, is_high, x - points[start, 0], y - points[start, 1])
        else:
            k -= len(shared.way)
            seed, right = own.table[k, ANCHOR] - first_seed, int(own.table[k, RIGHT])
            x, y = points[first_seed + seed, 0], points[first_seed + seed, 1]
            table[OFFSET, slot], way[slot] = atlas.seed_offset[seed], seed - atlas.first_seed[t] + own.way[k]
            if right != NONE:
                sides = _towards(points, right, int(own.table[k, LEFT]), x, y)
        table[X, slot], table[Y, slot] = x, y
        a = 1 / math.sqrt(max(sides[0] * sides[0] + sides[1] * sides[1], 1e-300))
        b = 1 / math.sqrt(max(sides[2] * sides[2] + sides[3] * sides[3], 1e-300))
        table[CONE, slot], table[CONE + 1, slot], table[CONE + 2, slot] = -sides[1] * a, sides[0] * a, 0.0
        table[CONE + 3, slot], table[CONE + 4, slot], table[CONE + 5, slot] = sides[3] * b, -sides[2] * b, 0.0
