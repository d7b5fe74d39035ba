"""Linked sites by brute force, on the plain reference's visibility graph, and seeded problems to try it on."""

import itertools
from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from making import SIZE, feature, lattice_problem
from reference import Reference, length

NAMES = ("Saw", "Press", "Paint", "Oven")


def flows(*triples):
    return tuple({"from": start, "to": end, "weight": weight} for start, end, weight in triples)


def linked_problem(seed, objective, count=3, **options):
    """Point demands on a lattice map. Flows run both ways, to the demands, between the sites and between demands."""
    rng, made = np.random.default_rng(seed), lattice_problem(seed, "minisum", **options)
    docks = [f"Dock {k}" for k, item in enumerate(made.features) if item.role == "demand"]
    features = [
        feature("demand", item.geometry, name=docks[k], **{k: v for k, v in item.properties.items() if k == "distance"})
        if item.role == "demand"
        else item
        for k, item in enumerate(made.features)
    ]
    sites = NAMES[:count]
    pairs = [(dock, str(rng.choice(sites))) for dock in docks] + [(str(rng.choice(docks)), site) for site in sites]
    pairs += [pair for pair in itertools.permutations(sites, 2) if rng.random() < 0.5]
    pairs += [docks[:2]] if len(docks) > 1 and rng.random() < 0.3 else []
    stated = flows(*((*pair[:: rng.choice([1, -1])], int(rng.integers(1, 6))) for pair in pairs))
    return replace(made, features=features, objective=objective, sites=sites, flows=stated)


class FlowReference:
    def __init__(self, problem):
        self.problem, self.plain = problem, Reference(replace(problem, objective="minisum"))
        self.docks = {item.properties["name"]: item for item in self.plain.demands}
        self._graphs = {}

    def _between_corners(self, spec):
        if spec not in self._graphs:
            corners = self.plain.corners
            steps = np.where(self.plain.sight, length(spec, corners - corners[:, None]).clip(0), np.inf)
            self._graphs[spec] = floyd_warshall(csgraph_from_dense(steps, null_value=np.inf)) if len(corners) else steps
        return self._graphs[spec]

    def table(self, spec, starts, ends):
        def straight(a, b):
            return np.where(self.plain.sees(a[:, None], b), length(spec, b - a[:, None]), np.inf)

        corners = self.plain.corners
        if not len(corners):
            return straight(starts, ends)
        reached = (straight(starts, corners)[:, :, None] + self._between_corners(spec)).min(axis=1)
        return np.minimum(straight(starts, ends), (reached[:, :, None] + straight(corners, ends)).min(axis=1))

    def least(self, options):
        """The best value with each site on one of its own points."""
        own = [np.vstack([np.empty((0, 2)), *map(self.plain.sides, points)]) for points in options]
        total = np.zeros([len(points) for points in own])
        for flow in self.problem.flows:
            ends = flow["from"], flow["to"]
            specs = [self.docks[name].properties.get("distance") for name in ends if name in self.docks]
            axes = [self.problem.sites.index(name) if name in self.problem.sites else None for name in ends]
            points = [
                self.plain.sides(self.docks[name].geometry.coords[0]) if axis is None else own[axis]
                for name, axis in zip(ends, axes, strict=True)
            ]
            table = self.table(next(filter(None, specs), self.problem.distance), *points) * flow["weight"]
            table = table.min(axis=tuple(k for k in (0, 1) if axes[k] is None), initial=np.inf)
            axes = [axis for axis in axes if axis is not None]
            table = (table.T if axes != sorted(axes) else table).reshape(
                [size if k in axes else 1 for k, size in enumerate(total.shape)]
            )
            total = total + table if self.problem.objective == "minisum" else np.maximum(total, table)
        return total.min(initial=np.inf)

    def value(self, sites):
        return self.least([[site] for site in sites])

    def best_on_lattice(self):
        """A value that some plan has."""
        points = np.array(list(itertools.product(range(SIZE + 1), repeat=2)), float)
        ground = shapely.union_all(self.plain.shapes("feasible") or [shapely.box(0, 0, SIZE, SIZE)])
        ground = ground.difference(shapely.union_all(self.plain.shapes("forbidden") or [shapely.Polygon()]))
        return self.least([points[shapely.intersects_xy(ground, *points.T)]] * len(self.problem.sites))
