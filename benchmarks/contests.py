"""Siteshade's side of each contest, and the peers that can share its environment.

A job leaves the same work in `folder` for the peers that can't.
"""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from benchmarks import maps
from benchmarks.jobs import RANKS, painted, some_sites, whole_view
from benchmarks.measuring import Figures, best_of, serve, timed
from siteshade import Feature, Problem, import_problem
from siteshade.arrays import Array, grown
from siteshade.model.model import Model
from siteshade.problem.drawing import Drawing
from siteshade.shading.pixels import INFEASIBLE, OPEN, Shading
from siteshade.shading.raster import fill_area
from siteshade.shapes import Geometry, parts_of
from siteshade.solver.proof import TOLERANCE
from siteshade.solver.solve import find_optimum

TRIPS = 10


def _buchanan_euclidean() -> tuple[Problem, Model, tuple[float, float]]:
    problem = replace(maps.named("example:barriers"), distance="euclidean")
    model = Model.of(problem)
    return problem, model, some_sites(model)[16]


def first_frame(folder: str) -> Figures:
    problem, model, click = _buchanan_euclidean()
    # Like the peer it runs once, with its libraries loaded.
    painted(model, [])
    seconds, _ = timed(lambda: painted(Model.of(replace(problem)), [click]))
    grid, terms = whole_view(model), model.terms
    np.savez(
        Path(folder, "task.npz"),
        blocked=fill_area(grid, model.layout.barriers.solid),
        demands=np.column_stack([grid.to_pixels(shapely.get_coordinates(terms.shape)), terms.weight, terms.addend]),
        level=model.value(model.visit(click).loss),
        pixel=grid.pixel,
    )
    return {"seconds": seconds}


def frame_errors(folder: str) -> Figures:
    """For both pictures, how far the worst wrongly shaded pixel is from the level, in pixels of distance."""
    _, model, click = _buchanan_euclidean()
    grid, level = whole_view(model), model.visit(click).loss
    tones = Shading(model, grid).tones([level])
    pictures = {"ours": tones == OPEN, "theirs": np.load(Path(folder, "open.npy"))}
    is_edge = (tones != np.roll(tones, 1, axis=0)) | (tones != np.roll(tones, -1, axis=0))
    doubtful = np.argwhere((is_edge | (pictures["ours"] != pictures["theirs"])) & (tones != INFEASIBLE))
    rows, columns = np.random.default_rng(0).permutation(doubtful)[:10_000].T
    losses = np.array([model.visit((x, y)).loss for x, y in grid.to_plane(np.column_stack([columns, rows]) + 0.5)])
    away = abs(losses - level) / model.terms.weight.max() / grid.pixel
    return {name: away[(losses <= level) != shown[rows, columns]].max(initial=0) for name, shown in pictures.items()}


def made_paths(folder: str) -> Figures:
    return _paths_among(Drawing(maps.lakes(600, 1)).of("barrier"), folder)


def bubenec_paths(data: str, folder: str) -> Figures:
    problem = import_problem(Path(data, "bubenec-stops.csv"), barriers=f"{Path(data, 'bubenec.gpkg')}::buildings")
    merged = parts_of(Model.of(problem).layout.barriers.solid, 2)
    filled = parts_of(shapely.union_all(shapely.polygons(shapely.get_exterior_ring(merged))), 2)
    return _paths_among(shapely.simplify(filled, 1e-6), folder)


def exact_distances(vertices: int, folder: str, runs: int) -> Figures:
    """The demands stand on barrier vertices, since the peer starts only from those of its triangulation."""
    barriers = Drawing(maps.lakes(vertices, 1)).of("barrier")
    ground = maps.FEASIBLE.geometry.difference(shapely.multipolygons(barriers))
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(ground)).reshape(-1, 4, 2)[:, :3]
    points, faces = np.unique(corners.reshape(-1, 2), axis=0, return_inverse=True)
    sources, goals = np.split(np.random.default_rng(0).permutation(len(points))[: 50 + TRIPS], [50])
    np.savez(Path(folder, "task.npz"), points=points, faces=faces.reshape(-1, 3), sources=sources, goals=goals)
    problem = _travelling(barriers, points[sources, None])
    Model.of(maps.lakes(24, 1))
    seconds, model = best_of(runs, lambda: Model.of(replace(problem)))
    lengths = np.transpose([model.visit((x, y)).distances for x, y in points[goals].tolist()])
    return {"seconds": seconds, "lengths": lengths.ravel().tolist()}


def _paths_among(barriers: Array, folder: str) -> Figures:
    solid = shapely.multipolygons(barriers)
    ground = shapely.box(*grown(solid.bounds, 10)).difference(solid)
    trips = maps.open_places(np.random.default_rng(0), ground, 2 * TRIPS).reshape(-1, 2, 2)
    trips[:, 0] = trips[0, 0]
    _leave_task(ground, trips, folder)
    problem = _travelling(barriers, trips[:1])
    lengths = _lengths(Model.of(_travelling(barriers, trips)), trips)
    seconds, _ = timed(lambda: Model.of(replace(problem)))
    return {"seconds": seconds, "lengths": lengths, "vertices": int(shapely.get_num_coordinates(solid)) - len(barriers)}


def _travelling(barriers: Array, trips: Array) -> Problem:
    demands = [Feature("demand", start) for start in shapely.points(trips[:, 0])]
    return Problem((*demands, *(Feature("barrier", shape) for shape in barriers)), "maximin")


def _lengths(model: Model, trips: Array) -> list[float]:
    return [float(model.visit((x, y)).distances[k]) for k, (x, y) in enumerate(trips[:, 1])]


def _leave_task(ground: Geometry, trips: Array, folder: str) -> None:
    outline, *holes = (ring.coords[:-1] for ring in shapely.get_rings(shapely.orient_polygons(ground)))
    Path(folder, "task.json").write_text(json.dumps({"outline": outline, "holes": holes, "trips": trips.tolist()}))


def solving(name: str, runs: int, objective: str | None = None, **settings: Any) -> Figures:
    problem = replace(maps.named(name, objective), **settings)
    seconds, optimum = best_of(runs, lambda: find_optimum(Model.of(replace(problem))))
    assert optimum.is_proven
    return {"seconds": seconds, "loss": optimum.visit.loss, "floor": optimum.lower_bound}


def clicking(name: str, objective: str, runs: int) -> Figures:
    """The slowest of four ever better clicks, each to its painted frame."""
    model = Model.of(maps.named(name, objective))
    sites = some_sites(model)
    rounds = [painted(model, [sites[rank] for rank in RANKS])[0][1:] for _ in range(runs)]
    return {"seconds": np.min(rounds, axis=0).max()}


def bounding_circle(name: str, runs: int) -> Figures:
    points = shapely.multipoints(Drawing(maps.named(name)).of("demand"))
    seconds, radius = best_of(runs, lambda: shapely.minimum_bounding_radius(points))
    return {"seconds": seconds, "loss": radius, "version": shapely.__version__}


def weiszfeld(name: str, runs: int) -> Figures:
    """From the centre of gravity, on ready arrays, until a step is under 1e-7 of the extent. It gives no bound."""
    terms = Model.of(maps.named(name, "minisum")).terms
    points, weight = shapely.get_coordinates(terms.shape), terms.weight

    def iterate() -> float:
        site, step = weight @ points / weight.sum(), np.inf
        while step > TOLERANCE * maps.SIDE:
            lengths = np.linalg.norm(points - site, axis=1)
            pull = weight / lengths
            moved = pull @ points / pull.sum()
            site, step = moved, np.hypot(*(moved - site))
        return float(weight @ lengths)

    seconds, loss = best_of(runs, iterate)
    return {"seconds": seconds, "loss": loss, "version": np.__version__}


def evolution(name: str, runs: int) -> Figures:
    """SciPy's default settings on Siteshade's own evaluator. The quickest of several seeds, and the best."""
    import scipy
    from scipy.optimize import differential_evolution

    model = Model.of(maps.named(name))
    x0, y0, x1, y1 = model.box_for(np.inf)

    def loss(site: Array) -> float:
        visit = model.visit((site[0], site[1]))
        return 0.0 if visit.refusal else visit.loss

    tries = [timed(partial(differential_evolution, loss, [(x0, x1), (y0, y1)], seed=seed)) for seed in range(runs)]
    seconds, found = np.min([(seconds, result.fun) for seconds, result in tries], axis=0)
    return {"seconds": seconds, "loss": found, "version": scipy.__version__}


def inscribed_circle(name: str, radius: float, runs: int) -> Figures:
    """To the same tolerance as Siteshade's proof."""
    [lake] = (feature.geometry for feature in maps.named(name).features if feature.role == "feasible")
    seconds, spoke = best_of(runs, lambda: shapely.maximum_inscribed_circle(lake, TOLERANCE * radius))
    return {"seconds": seconds, "loss": -spoke.length, "version": shapely.__version__}


if __name__ == "__main__":
    ours = [first_frame, frame_errors, made_paths, bubenec_paths, exact_distances, solving, clicking]
    serve([*ours, evolution, bounding_circle, weiszfeld, inscribed_circle])
