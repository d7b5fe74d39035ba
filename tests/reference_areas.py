"""Whole areas by brute force: the reference's visibility graph, and points strewn all over the demands."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from making import DISTANCES, SIZE, feature, lattice_barriers, lattice_points, lattice_shape
from reference import STEP_ASIDE, Reference, length
from refusals import accepted
from siteshade import Problem

SPACING = 0.17


def whole_problem(seed, facilities=None, sites=1):
    """A lattice map that can be worked, with a line or an area among its demands."""
    rng = np.random.default_rng(seed)
    objective, square = ["minimax", "ambulance"][seed % 2], seed % 5 == 0
    facilities = seed % 3 if facilities is None else facilities
    while True:
        shapes = [
            shapely.box(1, 0, SIZE, SIZE - 1) if rng.random() < 0.4 else lattice_shape(rng, rng.integers(1, 3), square)
        ]
        shapes += [lattice_shape(rng, rng.integers(1, 3), square) for _ in range(rng.integers(2))]
        shapes += [tuple(point) for point in lattice_points(rng, rng.integers(2))]
        own = [{"weight": float(rng.choice([1, 1, 2])), "addend": float(rng.choice([0, 0, 1]))} for _ in shapes]
        if rng.random() < 0.2:
            own[-1]["distance"] = str(rng.choice(DISTANCES))
        features = [feature("demand", shape, **properties) for shape, properties in zip(shapes, own, strict=True)]
        features += lattice_barriers(rng, square) if seed % 7 or not (facilities or sites > 1) else []
        # Facilities keep off the walls, where the side that they take is a matter of choice.
        features += [feature("facility", (x + 0.31, y + 0.47)) for x, y in lattice_points(rng, facilities)]
        features += [feature("hospital", tuple(point)) for point in lattice_points(rng, seed % 2 * rng.integers(1, 4))]
        features.append(feature("feasible", (0, 0, SIZE, SIZE)))
        made = Problem(tuple(features), objective, str(rng.choice(["euclidean", *DISTANCES])))
        made = replace(made, sites=sites) if sites > 1 else made
        model = accepted(made)
        if model and model.ground(model.drawing.bounds).area > 0.5:
            return made


class WholeReference(Reference):
    def __init__(self, problem):
        super().__init__(replace(problem, features=[item for item in problem.features if item.role != "demand"]))
        self.whole = [item for item in problem.features if item.role == "demand"]
        self.tables = {spec: self.between(spec) for spec in map(self.spec, self.whole)}
        self.built = [np.array(shape.coords[0]) for shape in self.shapes("facility")]
        hospitals = self.shapes("hospital") if problem.objective == "ambulance" else []
        self.hospitals = [side for shape in hospitals for side in self.sides(shape.coords[0])]
        self.strewn = [self.seen_from(self.strew(item.geometry)) for item in self.whole]

    def between(self, spec):
        steps = np.where(self.sight, length(spec, self.corners[:, None] - self.corners), np.inf)
        return dijkstra(csgraph_from_dense(steps.clip(0), null_value=np.inf)) if len(steps) else steps

    def strew(self, shape):
        """Groups of points. Those of a group are the sides of one point, which is as near as the nearest of them."""
        if not shape.area:
            points = shapely.get_coordinates(shapely.segmentize(shape, SPACING) if shape.length else shape)
            return [sides for point in points if len(sides := self.sides(point))]
        inner = shape.difference(self.blocked).buffer(-10 * STEP_ASIDE, join_style="mitre")
        x, y = (grid.ravel() for grid in np.meshgrid(*[np.arange(0.01, SIZE, 2 * SPACING)] * 2))
        grid = np.column_stack([x, y])[shapely.contains_xy(inner, x, y)]
        return list(np.vstack([grid, shapely.get_coordinates(shapely.segmentize(inner, SPACING))])[:, None])

    def seen_from(self, groups):
        points = np.concatenate([np.empty((0, 2)), *groups])
        starts = np.cumsum([0, *map(len, groups)])[:-1]
        return points, starts, self.sees(points[:, None], self.corners)

    def ways(self, spec, end, points, sees, sense):
        """From an end to each point, or for a sense of −1 from each point to the end."""
        table = self.tables[spec] if sense > 0 else self.tables[spec].T
        first = np.where(self.sees(end, self.corners), length(spec, sense * (end - self.corners)), np.inf)
        reach = (first[:, None] + table).min(axis=0, initial=np.inf)
        bent = np.where(sees, reach + length(spec, sense * (self.corners - points[:, None])), np.inf)
        straight = np.where(self.sees(end, points), length(spec, sense * (end - points)), np.inf)
        return np.minimum(straight, bent.min(axis=1, initial=np.inf))

    def losses(self, k, sites, seen=None):
        """Of each point of a demand, with these sites and the built ones."""
        (points, starts, sees), demand = seen or self.strewn[k], self.whole[k]
        if not len(points):
            return np.empty(0)
        spec, stated = self.spec(demand), demand.properties
        legs = [[self.ways(spec, site, points, sees, 1) for site in (*sites, *self.built)]]
        legs += [[self.ways(spec, end, points, sees, -1) for end in self.hospitals]] if self.hospitals else []
        trips = sum(np.minimum.reduceat(np.min(leg, axis=0), starts) for leg in legs)
        return stated.get("weight", 1) * trips + stated.get("addend", 0)
