"""A slow, plain reference that shares no code with the product.

Barriers are thickened by a hair, so that what touches overlaps and walls have two faces. Paths are then found on
the full visibility graph. Lines and areas are sampled.
"""

import math

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

HAIR, STEP_ASIDE, DOOR = 1e-7, 1e-4, 2e-4
ERROR = 1e-2
"""What the hairs and doors can add up to, with room to spare."""
SPACING = 0.04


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
    best = np.full(x.shape, np.inf)
    for a in steps:
        for b in steps:
            if a[0] * b[1] - a[1] * b[0] > 1e-9:
                shares = v @ np.linalg.inv([a, b])
                best = np.where((shares >= -1e-12).all(axis=-1), np.minimum(best, shares.sum(axis=-1)), best)
    return best


def cost(spec, distance):
    name, _, tail = spec.partition(":")
    peak, reach = map(float, tail.split(","))
    s = distance / reach
    return peak * {"exponential": math.exp(-s), "inverse-square": 1 / (1 + s * s), "linear": max(0, 1 - s)}[name]


def samples(shape):
    return shapely.get_coordinates(shapely.segmentize(shape, SPACING))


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
        self.sight = self.sees(self.corners, self.corners)
        self.anchors = [self.spread(demand) for demand in self.demands]

    def shapes(self, role):
        return [item.geometry for item in self.problem.features if item.role == role]

    def sees(self, a, b):
        ends = np.stack(np.broadcast_arrays(a[:, None], b[None]), axis=2)
        return ~shapely.intersects(self.core, shapely.linestrings(ends.reshape(-1, 2, 2))).reshape(len(a), len(b))

    def sides(self, point):
        """A place on each side of whatever the point touches."""
        near = shapely.Point(point).buffer(STEP_ASIDE, quad_segs=2)
        if not near.intersects(self.blocked):
            return np.array([point], float)
        return shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(near.difference(self.blocked))))

    def spec(self, demand):
        return demand.properties.get("distance", self.problem.distance)

    def contacts(self, shape, reached):
        """Where an area comes through a solid just as far as its outline."""
        if not shape.area or self.solid.is_empty:
            return []
        touching = shape.intersection(self.solid.boundary.buffer(HAIR / 100)).difference(reached.buffer(10 * HAIR))
        points = np.unique(samples(touching).round(6), axis=0) if not touching.is_empty else []
        return list(map(self.sides, points))

    def spread(self, demand):
        """Places that a route can last bend at or start from, and the distance to each."""
        shape, spec = demand.geometry, self.spec(demand)
        if shape.geom_type == "Point":
            starts = self.sides(shape.coords[0])
        else:
            reached = (shape if shape.area else shape.buffer(STEP_ASIDE, quad_segs=1)).difference(self.blocked)
            starts = np.vstack([samples(reached), *self.contacts(shape, reached)])
        if not len(self.corners):
            return starts, np.zeros(len(starts))
        weights = np.full((len(self.corners) + 1,) * 2, np.inf)
        weights[:-1, :-1] = np.where(self.sight, length(spec, self.corners[None] - self.corners[:, None]), np.inf)
        direct = np.where(self.sees(starts, self.corners), length(spec, self.corners[None] - starts[:, None]), np.inf)
        weights[-1, :-1] = direct.min(axis=0, initial=np.inf)
        found = dijkstra(csgraph_from_dense(weights.clip(0), null_value=np.inf), indices=len(self.corners))[:-1]
        return np.vstack([starts, self.corners]), np.concatenate([np.zeros(len(starts)), found])

    def distances(self, site):
        """For each side of the site, the distance from each demand."""
        return [[self.distance(k, side) for k in range(len(self.demands))] for side in self.sides(site)]

    def distance(self, k, site):
        demand, (places, known) = self.demands[k], self.anchors[k]
        if self.problem.objective == "minimax" and demand.geometry.geom_type != "Point":
            return length(self.spec(demand), site - samples(demand.geometry)).max()
        if demand.geometry.area and shapely.intersects_xy(demand.geometry, *site):
            return 0.0
        ways = known + length(self.spec(demand), site - places)
        return np.where(self.sees(places, site[None])[:, 0], ways, np.inf).min(initial=np.inf)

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
