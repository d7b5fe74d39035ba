"""Siteshade's side of each contest, and the peers that can share its environment.

A job leaves the same work in `folder` for the peers that can't.
"""

import json
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from benchmarks import maps
from benchmarks.jobs import painted, some_sites, whole_view
from benchmarks.measuring import Figures, fastest, serve, timed
from siteshade import Feature, Notice, Problem, import_problem
from siteshade.arrays import Array, grown
from siteshade.model import Model
from siteshade.problem.drawing import Drawing
from siteshade.shading.pixels import INFEASIBLE, OPEN, Shading
from siteshade.shading.raster import fill_area
from siteshade.shapes import Geometry, parts_of
from siteshade.solver.solve import TOLERANCE, find_optimum

TRIPS = 10


def _buchanan_euclidean() -> tuple[Problem, Model, tuple[float, float]]:
    problem = replace(maps.named("example:barriers"), distance="euclidean")
    model = Model.of(problem)
    return problem, model, some_sites(model)[16]


def first_frame(folder: str) -> Figures:
    problem, model, click = _buchanan_euclidean()
    seconds, _ = fastest(lambda: painted(Model.of(replace(problem)), [click]))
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


def iron_harvest_paths(data: str, folder: str) -> Figures:
    """Timed with the file's own 50 demands, and checked on published trips."""
    problem = maps.named(str(Path(data, "iron-harvest.geojson")))
    seconds, model = fastest(lambda: Model.of(replace(problem)), budget=60)
    published = np.loadtxt(Path(data, "iron-harvest-lengths.csv"), delimiter=",", skiprows=1)
    published = published[:: len(published) // TRIPS]
    trips, ground = published[:, :4].reshape(-1, 2, 2), parts_of(model.ground(model.drawing.bounds), 2)
    _leave_task(ground[shapely.area(ground).argmax()], trips, folder)
    lengths = _lengths(Model.of(_travelling(model.drawing.of("barrier"), trips)), trips)
    return {"seconds": seconds, "lengths": lengths, "published": published[:, 4].tolist()}


def _paths_among(barriers: Array, folder: str) -> Figures:
    solid = shapely.multipolygons(barriers)
    ground = shapely.box(*grown(solid.bounds, 10)).difference(solid)
    trips = maps.open_places(np.random.default_rng(0), ground, 2 * TRIPS).reshape(-1, 2, 2)
    trips[:, 0] = trips[0, 0]
    _leave_task(ground, trips, folder)
    problem = _travelling(barriers, trips[:1])
    seconds, _ = fastest(lambda: Model.of(replace(problem)), most=15, budget=60)
    lengths = _lengths(Model.of(_travelling(barriers, trips)), trips)
    return {"seconds": seconds, "lengths": lengths, "vertices": int(shapely.get_num_coordinates(solid)) - len(barriers)}


def _travelling(barriers: Array, trips: Array) -> Problem:
    demands = [Feature("demand", start) for start in shapely.points(trips[:, 0])]
    return Problem((*demands, *(Feature("barrier", shape) for shape in barriers)), "maximin")


def _lengths(model: Model, trips: Array) -> list[float]:
    return [float(model.visit((x, y)).distances[k]) for k, (x, y) in enumerate(trips[:, 1])]


def _leave_task(ground: Geometry, trips: Array, folder: str) -> None:
    outline, *holes = (ring.coords[:-1] for ring in shapely.get_rings(shapely.orient_polygons(ground)))
    Path(folder, "task.json").write_text(json.dumps({"outline": outline, "holes": holes, "trips": trips.tolist()}))


def solving(name: str) -> Figures:
    problem = maps.named(name)
    seconds, optimum = fastest(lambda: find_optimum(Model.of(replace(problem))), most=15)
    return {"seconds": seconds, "loss": optimum.visit.loss, "floor": optimum.floor}


def evolution(name: str) -> Figures:
    """SciPy's default settings on Siteshade's own evaluator. The median of five seeds."""
    import scipy
    from scipy.optimize import differential_evolution

    model = Model.of(maps.named(name))
    x0, y0, x1, y1 = model.box_for(np.inf)

    def loss(site: Array) -> float:
        visit = model.visit((site[0], site[1]))
        return 0.0 if visit.refusal else visit.loss

    runs = [timed(partial(differential_evolution, loss, [(x0, x1), (y0, y1)], seed=seed)) for seed in range(5)]
    seconds, found = np.median([(seconds, result.fun) for seconds, result in runs], axis=0)
    return {"seconds": seconds, "loss": found, "version": scipy.__version__}


def inscribed_circle(name: str, radius: float) -> Figures:
    """To the same tolerance as Siteshade's proof."""
    [lake] = (feature.geometry for feature in maps.named(name).features if feature.role == "feasible")
    seconds, spoke = fastest(lambda: shapely.maximum_inscribed_circle(lake, TOLERANCE * radius), most=15)
    return {"seconds": seconds, "loss": -spoke.length, "version": shapely.__version__}


if __name__ == "__main__":
    warnings.simplefilter("ignore", Notice)
    serve(
        [first_frame, frame_errors, made_paths, bubenec_paths, iron_harvest_paths, solving, evolution, inscribed_circle]
    )
