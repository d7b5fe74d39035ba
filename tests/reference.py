"""A slow, plain reference that shares no code with the product.

Barriers are thickened by a hair, so that what touches overlaps and walls have two faces. Paths are then found on
the full visibility graph. A path leaves a line or area at a vertex, or at the point of an edge that is nearest to
where it is heading. The hairs suit coordinates up to about 100: for a map in the millions, ask before moving it.
"""

import math
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

HAIR, STEP_ASIDE, DOOR = 1e-11, 2e-9, 4e-9
"""A hair is well above rounding, and a step aside clears the hairs even in a wedge of one degree."""
ERROR = 1e-6
"""What the hairs and doors can add up to, with room to spare."""


def length(spec, v):
    name, _, tail = spec.partition(":")
    numbers = [float(word) for word in tail.split(",") if word]
    x, y = v[..., 0], v[..., 1]
    if name in ("euclidean", "rectilinear", "chebyshev", "lp"):
        return np.linalg.norm(
            v, {"euclidean": 2, "rectilinear": 1, "chebyshev": np.inf}.get(name) or numbers[0], axis=-1
        )
    if name == "directional":
        return np.where(x > 0, numbers[0] * x, -numbers[1] * x) + np.where(y > 0, numbers[2] * y, -numbers[3] * y)
    if name == "wind":
        return np.hypot(x, y) + numbers[1] * (
            x * math.cos(math.radians(numbers[0])) + y * math.sin(math.radians(numbers[0]))
        )
    angles = np.radians(numbers + [angle + 180 for angle in numbers])
    steps = np.reshape(numbers, (-1, 2)) if name == "ball" else np.column_stack([np.cos(angles), np.sin(angles)])
    # The cheapest way to make v of two of the steps.
    pairs = [(a, b) for a in steps for b in steps if a[0] * b[1] - a[1] * b[0] > 1e-9]
    shares = np.einsum("...i,pij->jp...", v, np.linalg.inv(pairs))
    return np.where((shares >= -1e-12).all(axis=0), shares.sum(axis=0), np.inf).min(axis=0)


def cost(spec, distance):
    name, _, tail = spec.partition(":")
    peak, reach = map(float, tail.split(","))
    s = distance / reach
    return peak * {"exponential": math.exp(-s), "inverse-square": 1 / (1 + s * s), "linear": max(0, 1 - s)}[name]


def edges_of(areas):
    rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(areas)))
    return np.reshape([edge for ring in rings for edge in pairwise(ring)], (-1, 2, 2))


def feet(spec, edges, targets):
    """For each edge and target, the point of the edge that is nearest. Distance is convex, so thirds close in on it."""
    start, step = edges[:, None, 0], edges[:, None, 1] - edges[:, None, 0]
    low, width = np.zeros((len(edges), len(targets), 1)), 1.0
    while width > 1e-10:
        first, second = (length(spec, targets - start - (low + width * k / 3) * step) for k in (1, 2))
        low, width = low + (first > second)[..., None] * width / 3, width * 2 / 3
    return start + low * step


class Reference:
    def __init__(self, problem):
        self.problem = problem
        self.demands = [item for item in problem.features if item.role == "demand"]
        bridges = shapely.union_all([shape for shape in self.shapes("passage") if shape.area])
        left = shapely.get_parts(
            shapely.difference(np.array(self.shapes("barrier"), object), bridges or shapely.Polygon())
        )
        blocked = shapely.union_all(shapely.buffer(left, HAIR, cap_style="square", join_style="bevel"))
        doors = [shape.buffer(DOOR, quad_segs=1) for shape in self.shapes("passage") if not shape.area]
        solid = shapely.union_all([shape for shape in self.shapes("barrier") if shape.area]).difference(bridges)
        doors = [door for door in doors if not solid.contains(door)]
        self.blocked = blocked.difference(shapely.union_all(doors))
        self.solid = solid
        self.core = self.blocked.buffer(-HAIR / 10, join_style="mitre")
        shapely.prepare(self.core)
        self.corners = np.unique(shapely.get_coordinates(self.blocked), axis=0)
        self.sight = self.sees(self.corners[:, None], self.corners)
        self.starts = [self.starts_of(demand.geometry) for demand in self.demands]
        self.to_corners = [self.spread(k) for k in range(len(self.demands))]

    def shapes(self, role):
        return [item.geometry for item in self.problem.features if item.role == role]

    def sees(self, a, b):
        ends = np.stack(np.broadcast_arrays(a, b), axis=-2)
        return ~shapely.intersects(self.core, shapely.linestrings(ends.reshape(-1, 2, 2))).reshape(ends.shape[:-2])

    def sides(self, point):
        """A place on each side of whatever the point touches."""
        near = shapely.Point(point).buffer(STEP_ASIDE, quad_segs=2)
        if not near.intersects(self.blocked):
            return np.array([point], float)
        return shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(near.difference(self.blocked))))

    def spec(self, demand):
        return demand.properties.get("distance", self.problem.distance)

    def starts_of(self, shape):
        """The points and the edges that a path from a demand can start on."""
        if not shape.area and not shape.length:
            return np.vstack([self.sides(point) for point in shapely.get_coordinates(shape)]), np.empty((0, 2, 2))
        reached = (shape if shape.area else shape.buffer(STEP_ASIDE, quad_segs=1)).difference(self.blocked)
        if not shape.area:
            # A line that ends on a wall stays on its own side.
            parts = shapely.get_parts(reached)
            own = shapely.multipolygons(parts[shapely.length(parts) > ERROR])
            reached = shapely.multipolygons(
                parts[(shapely.length(parts) > ERROR) | ~shapely.dwithin(parts, own, 2 * STEP_ASIDE)]
            )
        if shape.area and not self.solid.is_empty:
            # An area may come through a solid just as far as its outline.
            outline = self.solid.boundary.buffer(HAIR / 10)
            touching = shape.intersection(outline).difference(reached.buffer(2 * STEP_ASIDE))
            reached = reached.union(touching.buffer(STEP_ASIDE, quad_segs=1).difference(self.blocked))
        edges = edges_of(reached)
        return edges[:, 0], edges

    def direct(self, k, targets):
        """The shortest straight way from a demand to each target."""
        (points, edges), spec = self.starts[k], self.spec(self.demands[k])
        starts = np.broadcast_to(points[:, None], (len(points), *targets.shape))
        if len(edges):
            starts = np.concatenate([starts, feet(spec, edges, targets)])
        return np.where(self.sees(starts, targets), length(spec, targets - starts), np.inf).min(axis=0, initial=np.inf)

    def spread(self, k):
        """The distance from a demand to each corner."""
        steps = length(self.spec(self.demands[k]), self.corners - self.corners[:, None])
        weights = np.full((len(self.corners) + 1,) * 2, np.inf)
        weights[:-1, :-1] = np.where(self.sight, steps, np.inf)
        weights[-1, :-1] = self.direct(k, self.corners)
        return dijkstra(csgraph_from_dense(weights.clip(0), null_value=np.inf), indices=len(self.corners))[:-1]

    def distances(self, site):
        """For each side of the site, the distance from each demand."""
        return [[self.distance(k, side) for k in range(len(self.demands))] for side in self.sides(site)]

    def distance(self, k, site):
        demand = self.demands[k]
        if self.problem.objective == "minimax" and demand.geometry.geom_type != "Point":
            return length(self.spec(demand), site - shapely.get_coordinates(demand.geometry)).max()
        if demand.geometry.area and shapely.intersects_xy(demand.geometry, *site):
            return 0.0
        bent = self.to_corners[k] + length(self.spec(demand), site - self.corners)
        return bent[self.sees(self.corners, site)].min(initial=self.direct(k, site[None])[0])

    def value(self, site):
        """On the better side; None if there is none."""
        name, _, tail = self.problem.objective.partition(":")
        values = []
        for distances in self.distances(site):
            if not (any if name in ("maximin", "nuisance") else all)(np.isfinite(distances)):
                continue
            stated = [demand.properties for demand in self.demands]
            t = sorted(
                (p.get("weight", 1) * d + p.get("addend", 0) for p, d in zip(stated, distances, strict=True)),
                reverse=True,
            )
            if name == "nuisance":
                values.append(
                    max(p.get("weight", 1) * cost(p["cost"], d) for p, d in zip(stated, distances, strict=True))
                )
            elif name == "centdian":
                values.append(float(tail) * sum(t) + (1 - float(tail)) * t[0])
            elif name == "ordered":
                values.append(sum(float(factor) * term for factor, term in zip(tail.split(","), t, strict=False)))
            else:
                values.append({"maximin": t[-1], "minimax": t[0], "minisum": sum(t)}[name])
        return (max if name == "maximin" else min)(values, default=None)
