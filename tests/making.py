"""Problems in one line, and seeded random ones on a small lattice, where ties are common."""

from dataclasses import replace

import numpy as np
import pyproj
import shapely
from shapely import affinity

from refusals import accepted
from siteshade import Feature, Problem

SIZE = 8
EARTH = pyproj.Geod(ellps="WGS84")
DISTANCES = [
    "euclidean",
    "rectilinear",
    "chebyshev",
    "lp:1.5",
    "lp:4",
    "orientations:0,60,120",
    "directional:2,0.5,1,1.5",
    "wind:30,0.6",
    "ball:2,0,0,1,-0.5,0.5,-0.5,-1",
]
OBJECTIVES = ["maximin", "minimax", "minisum", "centdian:0.3", "ordered:1,3,0,2", "nuisance"]
COSTS = ["exponential:50,3", "inverse-square:40,2", "linear:30,7"]


def feature(role, shape, **properties):
    """`shape` is WKT, a point (x, y), a box (x0, y0, x1, y1) or a geometry."""
    if isinstance(shape, str):
        shape = shapely.from_wkt(shape)
    elif isinstance(shape, tuple):
        shape = shapely.Point(shape) if len(shape) == 2 else shapely.box(*shape)
    return Feature(role, shape, properties)


def problem(objective, distance, demands, cost=None, crs=None, **roles):
    features = [item if isinstance(item, Feature) else feature("demand", item) for item in demands]
    features += [feature(role, shape) for role, shapes in roles.items() for shape in shapes]
    return Problem(tuple(features), objective, distance, cost, crs)


def lattice_points(rng, count):
    return rng.integers(0, SIZE + 1, (count, 2)).astype(float)


def lattice_shape(rng, dimension, right_angled=False):
    while True:
        start = lattice_points(rng, 1)
        points = np.clip(start + rng.integers(-3, 4, (rng.integers(2, 4) + (dimension == 2), 2)), 0, SIZE)
        if right_angled:
            (x0, y0), (x1, y1) = points[:2]
            shape = (
                shapely.box(x0, y0, x1, y1) if dimension == 2 else shapely.LineString([(x0, y0), (x1, y0), (x1, y1)])
            )
        else:
            shape = shapely.Polygon(points) if dimension == 2 else shapely.LineString(points)
        if shape.is_valid and (shape.area if dimension == 2 else shape.length):
            return shape


def lattice_barriers(rng, right_angled=False):
    walls = [lattice_shape(rng, 1, right_angled) for _ in range(rng.integers(0, 5))]
    features = [feature("barrier", lattice_shape(rng, 2, right_angled)) for _ in range(rng.integers(1, 6))]
    features += [feature("barrier", wall) for wall in walls]
    for wall in walls[: rng.integers(0, 3)]:
        features.append(feature("passage", shapely.Point(np.mean(wall.coords[:2], axis=0))))
    if rng.random() < 0.25:
        features.append(feature("passage", lattice_shape(rng, 2, right_angled)))
    return features


def has_room(stated):
    model = accepted(stated)
    return bool(model) and model.ground(model.drawing.bounds).area > 0.5


def lattice_problem(seed, objective=None, distance=None, barriers=True, right_angled=False, spread=False):
    """A problem that can be worked. With `spread`, some demands are lines and areas."""
    rng = np.random.default_rng(seed)
    objective = objective or OBJECTIVES[seed % len(OBJECTIVES)]
    spread = spread and not (barriers and objective == "minimax")
    while True:
        features = []
        for x, y in lattice_points(rng, rng.integers(1, 6)):
            own = {
                "weight": float(rng.choice([1, 1, 2, 0.5])),
                "addend": float(rng.choice([0, 0, 1])),
                "cost": str(rng.choice(COSTS)),
            }
            if distance is None and rng.random() < 0.25:
                own["distance"] = str(rng.choice(DISTANCES))
            dimension = rng.integers(0, 3) if spread else 0
            features.append(feature("demand", lattice_shape(rng, dimension) if dimension else (x, y), **own))
        features += lattice_barriers(rng, right_angled) if barriers else []
        features.append(feature("feasible", (0, 0, SIZE, SIZE) if rng.random() < 0.6 else lattice_shape(rng, 2)))
        if rng.random() < 0.3:
            features.append(feature("forbidden", lattice_shape(rng, 2)))
        made = Problem(tuple(features), objective, distance or str(rng.choice(DISTANCES)))
        if has_room(made):
            return made


def half_lattice(rng, count):
    """Sites that often fall on outlines, walls and corners."""
    return rng.integers(0, 2 * SIZE + 1, (count, 2)) / 2


def moved(stated, degrees, scale, shift):
    """The problem turned, scaled and shifted, and a function that does the same to sites."""

    def move(shape):
        return affinity.translate(
            affinity.scale(affinity.rotate(shape, degrees, (0, 0)), scale, scale, origin=(0, 0)), *shift
        )

    features = tuple(replace(item, geometry=move(item.geometry)) for item in stated.features)
    return replace(stated, features=features), lambda sites: shapely.get_coordinates(move(shapely.MultiPoint(sites)))


def flush_problem(seed):
    """A problem that can be worked, crowded with shapes of every role that share sides and corners."""
    rng = np.random.default_rng(seed)
    while True:
        square = rng.random() < 0.6
        features = [feature("demand", tuple(point)) for point in lattice_points(rng, rng.integers(1, 4))]
        features += [feature("demand", lattice_shape(rng, rng.integers(1, 3), square)) for _ in range(rng.integers(3))]
        features += lattice_barriers(rng, square) if seed % 4 else []
        features += [feature("forbidden", lattice_shape(rng, 2, square)) for _ in range(rng.integers(2, 9))]
        # Strips from side to side are flush with the border, and often with each other.
        features += [feature("forbidden", (x, y, x + 2, y + SIZE - 2)) for x, y in rng.integers(0, (7, 3), (2, 2))]
        features += [feature("feasible", box) for box in ((0, 0, 4, SIZE), (4, rng.integers(3), SIZE, SIZE))]
        made = Problem(tuple(features), ["maximin", "minisum"][seed % 2], "euclidean")
        if has_room(made):
            return made


def on_earth(stated, origin, metres, crs):
    """The problem with `metres` to a step of the lattice, and a function that does the same to sites."""
    x, y = origin
    steps = [1e-4 * metres / EARTH.inv(x, y, *end)[2] for end in ((x + 1e-4, y), (x, y + 1e-4))]
    way = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    corner = np.array(way(x, y))
    steps = np.subtract(way(x + steps[0], y + steps[1]), corner)

    def move(points):
        placed = corner + points * steps
        return placed - (placed > (180, 999)) * (360, 0) if crs == "EPSG:4326" else placed

    features = [replace(item, geometry=shapely.transform(item.geometry, move)) for item in stated.features]
    return replace(stated, features=features, crs=crs), move
