"""The seeded problems that the benchmark makes for itself. All but `streets` lie in a square of side 1,000."""

import math
from dataclasses import replace

import numpy as np
import shapely

import siteshade
from siteshade import Feature, Problem
from siteshade.arrays import Array
from siteshade.shapes import Geometry

SIDE = 1000.0
FEASIBLE = Feature("feasible", shapely.box(0, 0, SIDE, SIDE))


def town(vertices: int, demands: int) -> Problem:
    """Rectangular blocks that share no street line, which is the worst case for a grid of cells."""
    rng = np.random.default_rng(1)
    centres, room = _plots(rng, round(vertices / 4))
    low, high = (centres + side * room * rng.uniform(0.3, 0.9, centres.shape) for side in (-1, 1))
    return _among(rng, shapely.box(*low.T, *high.T), demands, "rectilinear")


def lakes(vertices: int, demands: int) -> Problem:
    """Ragged, non-convex barriers of 12 vertices each."""
    rng = np.random.default_rng(2)
    return _among(rng, _stars(rng, vertices // 12, 12, 0.45, 0.95), demands, "euclidean")


def buildings(vertices: int, demands: int) -> Problem:
    """Buildings of 12 vertices, each a block with notched corners and turned a little, with streets between them."""
    rng, count = np.random.default_rng(8), vertices // 12
    centres, room = _plots(rng, count)
    (wide, high), (x, y) = rng.uniform(0.55, 0.8, (2, count)), rng.uniform(0.2, 0.5, (2, count))
    notch = np.column_stack([wide + 1j * y, x + 1j * y, x + 1j * high])
    half = np.hstack([notch, -notch[:, ::-1].conj()])
    outlines = room * np.hstack([half, -half]) * np.exp(1j * rng.uniform(-0.2, 0.2, (count, 1)))
    shapes = shapely.polygons(centres[:, None] + np.stack([outlines.real, outlines.imag], axis=2))
    return _among(rng, shapes, demands, "euclidean")


def areas(vertices: int, demands: int) -> Problem:
    rng = np.random.default_rng(3)
    shapes = _stars(rng, demands, vertices // demands, 0.35, 0.5)
    return Problem((*(Feature("demand", shape) for shape in shapes), FEASIBLE), "maximin")


def points(demands: int) -> Problem:
    rng = np.random.default_rng(4)
    places, weights = shapely.points(rng.uniform(0, SIDE, (demands, 2))), rng.uniform(1, 3, demands).tolist()
    features = (Feature("demand", place, {"weight": weight}) for place, weight in zip(places, weights, strict=True))
    return Problem((*features, FEASIBLE), "maximin")


def shore(vertices: int) -> Problem:
    """The farthest point from the shore of a lake with bays of every size, and a few islands."""
    rng, angles = np.random.default_rng(7), np.linspace(0, math.tau, vertices - 12 * 20, endpoint=False)
    waves = np.arange(2, 400)[:, None]
    ripples = rng.uniform(0, 1, waves.shape) / waves * np.sin(waves * angles + rng.uniform(0, math.tau, waves.shape))
    radii = np.exp(0.6 * ripples.sum(axis=0))
    outline = SIDE / 2 * (1 + (radii / radii.max() * [np.cos(angles), np.sin(angles)]).T)
    lake = max(
        shapely.get_parts(shapely.Polygon(outline) - shapely.multipolygons(_stars(rng, 12, 20, 0.1, 0.15))),
        key=shapely.area,
    )
    return Problem((Feature("demand", lake.boundary), Feature("feasible", lake)), "maximin")


def pond(radius: int) -> Problem:
    """Every site on either way round the pond ties."""
    demands = (Feature("demand", shapely.Point(x, SIDE / 2)) for x in (0, SIDE))
    return Problem((*demands, Feature("barrier", shapely.Point(SIDE / 2, SIDE / 2), {"radius": radius})), "minisum")


def plateau(blocks: int) -> Problem:
    """With two directions of travel, a whole area between two demands ties. A stair of blocks cuts into it."""
    demands = (Feature("demand", shapely.Point(place)) for place in ((130, 710), (870, 240)))
    stair = (shapely.box(400 + 100 * k, 50 + 90 * k, 500 + 100 * k, 250 + 70 * k) for k in range(blocks))
    return Problem((*demands, *(Feature("barrier", block) for block in stair)), "minisum", "orientations:10,70")


def streets(stretches: int, demands: int) -> Problem:
    """A ragged grid, in metres, of blocks of 100 m. Each stretch is a feature; some are missing, fast or one-way."""
    rng, side = np.random.default_rng(6), math.ceil(math.sqrt(stretches / 1.8))
    corners = 100 * (np.indices((side, side)).transpose(1, 2, 0) + rng.uniform(-0.3, 0.3, (side, side, 2)))
    along = [np.stack([own[:, :-1], own[:, 1:]], axis=2) for own in (corners, corners.swapaxes(0, 1))]
    segments, street = np.reshape(along, (-1, 2, 2)), np.tile(np.arange(side).repeat(side - 1), 2)
    segments[street % 2 == 1] = segments[street % 2 == 1, ::-1]
    # Demands stand by the two-way main roads, which are whole, so that none is cut off.
    is_main = street % 10 == 0
    kept = np.argsort(rng.random(len(street)) - is_main)[:stretches]
    stated = [{"speed": 60}, {}, {"oneway": True}, {"oneway": True}, *[{}] * 6]
    lines = zip(shapely.linestrings(segments[kept]), street[kept].tolist(), strict=True)
    homes = shapely.points(rng.permutation(segments[is_main].mean(axis=1))[:demands] + rng.uniform(-8, 8, (demands, 2)))
    features = [
        *(Feature("road", line, stated[k % 10]) for line, k in lines),
        *(Feature("demand", own) for own in homes),
    ]
    return Problem(tuple(features), "minimax", "drive-from:30", unit="m")


def dots(demands: int) -> Problem:
    """Bare points, as other libraries take them."""
    return Problem([Feature("demand", own.geometry) for own in points(demands).features[:demands]], "minimax")


def cities(kilometres: int) -> Problem:
    """Sixty made-up places over so wide a map, round Chicago, where there are shores, borders and many towns."""
    spread = np.random.default_rng(0).uniform(-0.5, 0.5, (60, 2)) * kilometres / (83, 180)
    demands = [siteshade.Feature("demand", point) for point in shapely.points(spread + np.array([-88, 42]))]
    return Problem(tuple(demands), "minisum", crs="EPSG:4326")


def named(name: str, objective: str | None = None) -> Problem:
    """`town:300,30` calls a function of this module. Any other name is a file or an example."""
    kind, _, sizes = name.partition(":")
    maker = next(
        (
            maker
            for maker in (town, lakes, buildings, areas, points, dots, streets, shore, pond, plateau, cities)
            if maker.__name__ == kind
        ),
        None,
    )
    problem = maker(*map(int, sizes.split(","))) if maker else siteshade.load(name)
    return replace(problem, objective=objective or problem.objective)


def _plots(rng: np.random.Generator, count: int) -> tuple[Array, float]:
    """The centres of some squares of a grid, and half of their side."""
    across = math.ceil(math.sqrt(count))
    return (
        np.stack(np.divmod(rng.permutation(across**2)[:count], across), axis=1) + 0.5
    ) * SIDE / across, SIDE / across / 2


def _stars(rng: np.random.Generator, count: int, corners: int, least: float, most: float) -> Array:
    """Polygons whose corners lie between these shares of the way from a plot's centre to its side."""
    centres, room = _plots(rng, count)
    angles = (np.arange(corners) + rng.uniform(0, 0.8, (count, corners))) * math.tau / corners
    radii = room * rng.uniform(least, most, (count, corners))
    return shapely.polygons(centres[:, None] + radii[..., None] * np.stack([np.cos(angles), np.sin(angles)], axis=2))


def open_places(rng: np.random.Generator, ground: Geometry, count: int) -> Array:
    found = np.empty((0, 2))
    while len(found) < count:
        tried = rng.uniform(ground.bounds[:2], ground.bounds[2:], (4 * count, 2))
        found = np.vstack([found, tried[shapely.contains_xy(ground, *tried.T)]])
    return found[:count]


def _among(rng: np.random.Generator, barriers: Array, demands: int, distance: str) -> Problem:
    places = shapely.points(open_places(rng, FEASIBLE.geometry - shapely.multipolygons(barriers), demands))
    features = [*(Feature("demand", place) for place in places), *(Feature("barrier", shape) for shape in barriers)]
    return Problem((*features, FEASIBLE), "maximin", distance)
