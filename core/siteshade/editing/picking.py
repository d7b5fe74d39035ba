"""The geometry behind drawing by hand: picking, snapping and changing vertices."""

import math
from collections.abc import Callable, Collection, Mapping

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Indices, Point, Shapes, grown
from siteshade.errors import ProblemError
from siteshade.geometry.crossings import with_junctions
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import Feature, Problem, describe_all, places
from siteshade.problem.roads import stated_of
from siteshade.shapes import Geometry, parts_of, segments_of


def pick(drawing: Drawing, at: Point, reach: float, barred: Collection[str] = ()) -> int | None:
    """The feature under a point: points before lines, and small areas before large ones. No `barred` role is."""
    point = shapely.Point(at)

    def rank(index: int) -> tuple[int, float, float]:
        shape = drawing.shapes[index]
        return int(shapely.get_dimensions(shape)), shape.area, shape.distance(point)

    def is_hit(index: int) -> bool:
        # A feasible region lies under everything, so only its outline picks it.
        is_ground = drawing.problem.features[index].role == "feasible"
        return (
            not is_ground or shapely.dwithin(shapely.get_rings(parts_of(drawing.shapes[index], 2)), point, reach).any()
        )

    near = _without(drawing, drawing.tree.query(point, "dwithin", reach), barred)
    return min(filter(is_hit, near), key=rank, default=None)


def _without(drawing: Drawing, features: Indices, roles: Collection[str]) -> list[int]:
    return [index for index in features.tolist() if drawing.problem.features[index].role not in roles]


def features_in(drawing: Drawing, box: Box) -> list[int]:
    return sorted(drawing.tree.query(shapely.box(*box), "covers").tolist())


def joined_to(drawing: Drawing, feature: int) -> set[int]:
    """The features of one role that touch this one, directly or through each other: a CAD wall's loose lines."""
    stated, found, fresh = drawing.problem.features, {feature}, {feature}
    while fresh:
        near = drawing.tree.query(drawing.shapes[list(fresh)], "dwithin", drawing.touch)[1].tolist()
        fresh = {index for index in near if stated[index].role == stated[feature].role} - found
        found |= fresh
    return found


def doors_in(drawing: Drawing, features: Collection[int]) -> list[int]:
    """The doors and bridges that lie on any of these barriers, and on no other."""
    stated = drawing.problem.features
    walls = drawing.shapes[[index for index in features if stated[index].role == "barrier"]]
    near = np.unique(drawing.tree.query(walls, "dwithin", drawing.touch)[1]).tolist()

    def is_carried(passage: int) -> bool:
        touched = drawing.tree.query(drawing.shapes[passage], "dwithin", drawing.touch).tolist()
        return all(index in features for index in touched if stated[index].role == "barrier")

    return [index for index in near if stated[index].role == "passage" and is_carried(index)]


def nearest(points: Floats, at: Point, reach: float = np.inf) -> int | None:
    distances = np.hypot(*(points - at).T)
    return int(distances.argmin()) if len(points) and distances.min() <= reach else None


def on_grid(at: Point, step: float) -> Point:
    digits = 1 - int(np.floor(np.log10(step)))
    x, y = (round(round(coordinate / step) * step, digits) + 0.0 for coordinate in at)
    return x, y


def snapped(
    drawing: Drawing, at: Point, reach: float, step: float, ignoring: Collection[int] = (), hidden: Collection[str] = ()
) -> Point:
    """A vertex within reach; or else a point of an edge within reach; or else a point of the grid."""
    near = _without(drawing, drawing.tree.query(shapely.box(*grown((*at, *at), reach))), hidden)
    near = [index for index in near if index not in ignoring]
    vertices, edges = shapely.get_coordinates(drawing.outlines[near]), segments_of(_as_drawn(drawing, near))[0]
    if (vertex := nearest(vertices, at, reach)) is not None:
        return _point(vertices[vertex])
    if (edge := nearest(_feet(edges, at), at, reach / 2)) is not None:
        return _point(_feet(edges[[edge]], on_grid(at, step))[0])
    return on_grid(at, step)


def kept_level(held: Point, at: Point, target: Point, reach: float) -> Point:
    """A snapped `target`, less any sideways step in a drag from `held` to `at` that runs along an axis."""
    across, up = abs(at[0] - held[0]), abs(at[1] - held[1])
    if min(across, up) > reach / 2:
        return target
    return (target[0], held[1]) if across >= up else (held[0], target[1])


def require_whole(problem: Problem, changes: Mapping[int, Feature]) -> None:
    """Refuse an edit that flattens a shape, or folds it over itself. Its repair would be some other shape."""
    for index, feature in changes.items():
        before, after = problem.features[index].geometry, feature.geometry
        if before.is_valid and not after.is_valid:
            fate = "have its outline cross itself" if after.convex_hull.area else "be flattened to nothing"
            raise ProblemError(f"{describe_all(problem, [index])} was not changed: it would {fate}.", [index])


def _as_drawn(drawing: Drawing, features: list[int]) -> Shapes:
    """Without a radius, but on a map in longitude and latitude with the curves that the edges take there."""
    if drawing.plane.centre is None:
        return drawing.outlines[features]
    is_widened = [bool(drawing.problem.features[index].properties.get("radius")) for index in features]
    return np.where(is_widened, drawing.outlines[features], drawing.shapes[features])


def shifted(drawing: Drawing, features: list[int], start: Point, end: Point) -> Shapes:
    """As `moved`, but in the file's coordinates, where what touches must go on touching."""
    stated, plane = np.array([drawing.problem.features[index].geometry for index in features]), drawing.plane
    if plane.centre is None or plane.is_polar:
        return plane.shapes_to_file(moved(drawing.outlines[features], start, end))
    step = plane.to_file(end) - plane.to_file(start)
    lap = np.array([plane.turn, 0])

    def wrapped(points: Floats) -> Floats:
        return points - lap * np.round(points[..., :1] / plane.turn)

    return shapely.transform(stated, lambda points: wrapped(points + wrapped(step)))


def door_at(drawing: Drawing, at: Point, reach: float) -> Geometry:
    """A way through the nearest wall: a point on each of its lines, or a doorway if it is solid."""
    near = drawing.tree.query(shapely.Point(at), "dwithin", reach).tolist()
    barriers = drawing.shapes[[k for k in near if drawing.problem.features[k].role == "barrier"]]
    edges = segments_of(barriers)[0]
    if (edge := nearest(feet := _feet(edges, at), at, reach)) is None:
        return shapely.Point(at)
    foot, along = feet[edge], (edges[edge, 1] - edges[edge, 0]) / math.dist(*edges[edge])
    across = np.array([-along[1], along[0]])
    probe = shapely.LineString([foot - 3 * reach * across, foot + 3 * reach * across])
    runs = parts_of(probe.intersection(shapely.union_all(parts_of(barriers, 2))), 1)
    if len(runs := runs[shapely.dwithin(runs, shapely.Point(foot), drawing.touch)]):
        doorway = runs[0].buffer(runs[0].length / 2, cap_style="square").simplify(drawing.touch)
        return doorway if runs[0].length < 2.9 * reach else shapely.Point(at)
    faces = shapely.get_coordinates(parts_of(shapely.intersection(parts_of(barriers, 1), probe), 0))
    apart = np.hypot(*(faces - foot).T)
    others = np.unique(faces[(apart > drawing.touch) & (apart <= reach / 2)], axis=0)
    return shapely.MultiPoint([foot, *others]) if len(others) else shapely.Point(foot)


def crossing_roads(drawing: Drawing, line: Geometry) -> tuple[Geometry, dict[int, Geometry]]:
    """A new road, and those that it crosses, in the file's coordinates and with a vertex at each crossing."""
    features = drawing.problem.features
    near = [k for k in drawing.tree.query(line, "dwithin", drawing.touch).tolist() if features[k].role == "road"]
    stated = np.array([*(features[index].geometry for index in near), drawing.plane.shapes_to_file(line)])
    levels = stated_of(drawing.problem).crossing_levels[np.searchsorted(places(drawing.problem, "road"), near)]
    *others, joined = with_junctions(stated, len(near), np.append(levels, 0))[0]
    return joined, {index: new for index, new, old in zip(near, others, stated, strict=False) if new is not old}


def _feet(edges: Floats, at: Point) -> Floats:
    start, step = edges[:, 0], edges[:, 1] - edges[:, 0]
    along = (((at - start) * step).sum(axis=1) / (step * step).sum(axis=1)).clip(0, 1)
    # On an edge along an axis, clipping gives the same point without rounding.
    is_upright = (step == 0).any(axis=1, keepdims=True)
    return np.where(is_upright, np.clip(at, edges.min(axis=1), edges.max(axis=1)), start + along[:, None] * step)


def _point(coordinates: Floats) -> Point:
    return float(coordinates[0]), float(coordinates[1])


def squared(last: Point, at: Point) -> Point:
    """The point nearest to `at` that lies straight across from `last`, or straight above or below it."""
    return (at[0], last[1]) if abs(at[0] - last[0]) >= abs(at[1] - last[1]) else (last[0], at[1])


def closed_square(vertices: list[Point]) -> list[Point]:
    """A right-angled path, with the corner that closes it at right angles."""
    first, last = vertices[0], vertices[-1]
    if first[0] == last[0] or first[1] == last[1]:
        return vertices
    rings = [[*vertices, corner] for corner in ((last[0], first[1]), (first[0], last[1]))]
    return max(rings, key=lambda ring: (shapely.Polygon(ring).is_valid, shapely.Polygon(ring).area))


def vertices_of(shape: Geometry) -> Floats:
    return shapely.get_coordinates(shapely.extract_unique_points(shape))


def moved(shapes: Shapes, start: Point, end: Point) -> Shapes:
    """Shifted so that `start` lands exactly on `end`, and 0.1 moved by 0.2 is 0.3."""

    def shift(points: Floats) -> Floats:
        exact = points - start + end
        largest = max(abs(exact).max(), abs(points).max(), 1e-99)
        return np.where(points == start, end, np.round(exact, 14 - int(np.ceil(np.log10(largest)))))

    return shapely.transform(shapes, shift)


def with_vertex_moved(shape: Geometry, vertex: Floats, to: Point, square_within: float | None = None) -> Geometry:
    """With `square_within`, edges that run along an axis to within that much keep doing so."""
    edges = segments_of(shape)[0] @ (1, 1j)

    def move(points: Floats) -> Floats:
        result, keys = points.copy(), points @ (1, 1j)
        for axis, part in enumerate((np.real, np.imag)):
            along = (
                edges[abs(part(edges[:, 0] - edges[:, 1])) <= square_within] if square_within is not None else edges[:0]
            )
            run = np.array([complex(*vertex)])
            while len(longer := np.union1d(run, along[np.isin(along, run).any(axis=1)])) > len(run):
                run = longer
            result[np.isin(keys, run), axis] = to[axis]
        return result

    return shapely.transform(shape, move)


def with_vertex_added(shape: Geometry, edge: Floats, at: Point) -> Geometry:
    def add(path: Floats, is_ring: bool) -> Floats:
        is_edge = (path[:-1] == edge[0]).all(axis=1) & (path[1:] == edge[1]).all(axis=1)
        return np.insert(path, np.flatnonzero(is_edge) + 1, at, axis=0)

    return _with_paths(shape, add)


def without_vertex(shape: Geometry, vertex: Floats) -> Geometry:
    def remove(path: Floats, is_ring: bool) -> Floats:
        kept = path[(path != vertex).any(axis=1)]
        if len(np.unique(kept, axis=0)) < (3 if is_ring else 2):
            raise ProblemError("An area needs three vertices and a line two. Delete the whole shape instead.")
        return kept

    return _with_paths(shape, remove)


def _with_paths(shape: Geometry, change: Callable[[Floats, bool], Floats]) -> Geometry:
    if hasattr(shape, "geoms"):
        return type(shape)([_with_paths(part, change) for part in shape.geoms])
    if shape.geom_type == "Polygon":
        outer, *holes = (change(shapely.get_coordinates(ring), True) for ring in shapely.get_rings(shape))
        return shapely.Polygon(outer, holes)
    return shape if shape.geom_type == "Point" else shapely.LineString(change(shapely.get_coordinates(shape), False))
