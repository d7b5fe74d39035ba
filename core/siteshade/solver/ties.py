"""The optimal set, from the patches that the search could not rule out: points, lines and areas."""

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from siteshade.arrays import Array, Point, box_of, cross, run_starts, size_of
from siteshade.model import Model
from siteshade.shapes import Geometry, parts_of, widened
from siteshade.subdivision.bounds import Bounded, with_centres


def middle_of(ties: Geometry) -> Point | None:
    """The middle of the largest area or else the longest line, where a small error in siting costs nothing."""
    if len(areas := parts_of(ties, 2)):
        area = areas[shapely.area(areas).argmax()]
        return (area.centroid if area.contains(area.centroid) else area.point_on_surface()).coords[0]
    if len(lines := parts_of(ties, 1)):
        return lines[shapely.length(lines).argmax()].interpolate(0.5, normalized=True).coords[0]
    return None


def optimal_set(model: Model, leaves: Bounded, loss: float, site: Point, tolerance: float) -> Geometry:
    slack, extent = model.slack(loss), model.drawing.extent
    hair = max(1e-7 * extent, 64 * model.drawing.noise)
    is_exact = leaves.gap <= 4 * slack
    samples = with_centres(leaves.patches.corners).T
    leeway = np.clip(leaves.gap, tolerance * abs(loss), 100 * tolerance * abs(loss))
    is_tied = (leaves.loss <= loss + 8 * slack + np.where(is_exact, 0, leeway)).T
    is_tied &= leaves.patches.is_feasible[:, None]
    if not is_tied.any():
        return shapely.Point(site)
    # An exact patch stands for the hull of its tied corners. A rough one may hold ties anywhere.
    kept = ~is_exact | is_tied[:, :3].any(axis=1)
    samples, is_tied, is_exact, losses, size = (
        part[kept] for part in (samples, is_tied, is_exact, leaves.loss.T, leaves.patches.size)
    )
    stand_in = samples[np.arange(len(samples)), is_tied.argmax(axis=1)][:, None]
    faces = np.where((is_tied[:, :3] | ~is_exact[:, None])[..., None], samples[:, :3], stand_in)
    # Round a smooth optimum the loss is flat to rounding over a wider spot than round a sharp one.
    is_sharp = all(len(gauge.faces) for gauge in model.terms.gauges) and not model.objective.uses_costs
    spot = 10 * hair if is_sharp else max(1e-4 * extent, 10 * hair)

    pieces, lone = [], [site]
    for group in _clusters(faces, is_exact, hair):
        points = samples[group][is_tied[group]]
        rough = size[group][~is_exact[group]].max(initial=0)
        if not len(points):
            continue
        if size_of(box_of(points)) <= max(spot, 6 * rough):
            if size_of(box_of(np.vstack([points, site]))) > max(spot, 12 * rough):
                lone.append(points[losses[group][is_tied[group]].argmin()])
        else:
            flat = group[is_exact[group]]
            pieces += _spread_out(faces[flat], points, hair, rough, spot)
    pieces += _apart(shapely.points(lone), pieces, spot)
    kinds = {piece.geom_type for piece in pieces}
    collect = getattr(shapely, f"Multi{kinds.pop()}") if len(kinds) == 1 else shapely.GeometryCollection
    return collect(pieces) if len(pieces) > 1 else pieces[0]


def _apart(points: Array, others: list[Geometry], spot: float) -> list[Geometry]:
    """The points that are not within a spot of another shape or of an earlier point."""
    near, other = shapely.STRtree([*others, *points]).query(points, "dwithin", spot)
    return list(np.delete(points, near[other < near + len(others)]))


def _clusters(faces: Array, is_exact: Array, hair: float) -> list[Array]:
    """Groups of faces that touch. Rough ones are small, so their boxes will do."""
    if size_of(box_of(faces)) <= 10 * hair:
        return [np.arange(len(faces))]
    # Thousands of specks may share one hair's breadth, and one can stand for them all.
    square = np.floor((faces[:, 0] - faces[0, 0]) / hair)
    own = np.arange(1, len(faces) + 1) * (np.ptp(faces, axis=1).max(axis=1) > hair)
    _, kept, stand_in = np.unique(np.column_stack([square, own]), axis=0, return_index=True, return_inverse=True)
    faces, is_exact, hair = faces[kept], is_exact[kept], 2 * hair
    shapes = shapely.box(*(faces.min(axis=1) - hair).T, *(faces.max(axis=1) + hair).T)
    shapes[is_exact] = widened(faces[is_exact], hair)
    first, second = shapely.STRtree(shapes).query(shapes)
    touch = first < second
    doubtful = touch & (is_exact[first] | is_exact[second])
    touch[doubtful] = shapely.intersects(shapes[first[doubtful]], shapes[second[doubtful]])
    graph = csr_array((np.ones(touch.sum()), (first[touch], second[touch])), shape=(len(faces),) * 2)
    group = connected_components(graph, directed=False)[1][stand_in.ravel()]
    order = np.argsort(group, kind="stable")
    return np.split(order, run_starts(group[order])[1:])


def _spread_out(faces: Array, points: Array, hair: float, rough: float, spot: float) -> list[Geometry]:
    """One cluster that is more than a point, from its exact faces and all of its tied samples."""
    area = shapely.MultiPolygon()
    if len(faces):
        spans = abs(cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])) / np.maximum(
            np.ptp(faces, axis=1).max(axis=1), hair
        )
        if (spans > spot).any():
            area = shapely.union_all(widened(faces[spans > hair / 100], hair / 100))
            area = shapely.simplify(area, max(hair, rough / 4))
            shapely.prepare(area)
            outside = ~shapely.dwithin(area, shapely.points(points), 4 * max(hair, rough))
            if not outside.any():
                return list(parts_of(area, 2))
    first = points[np.hypot(*(points - points[0]).T).argmax()]
    chord = shapely.LineString([first, points[np.hypot(*(points - first).T).argmax()]])
    if shapely.dwithin(chord, shapely.points(points), max(spot, 2 * rough)).all():
        return [chord]
    edges = np.stack([faces, np.roll(faces, 1, axis=1)], axis=2).reshape(-1, 2, 2)
    edges = edges[~shapely.dwithin(area, shapely.points(edges.mean(axis=1)), 4 * max(hair, rough))]
    lines = _straight_runs(edges, max(spot, 4 * rough), hair)
    if area.is_empty and sum(line.length for line in lines) < chord.length / 2:
        return [_centre_line(points, max(spot, 2 * rough))]
    return [*parts_of(area, 2), *lines]


def _straight_runs(edges: Array, shortest: float, hair: float) -> list[Geometry]:
    """Edges that overlap or follow each other along one line, as one segment."""
    runs = []
    while len(edges) and (lengths := np.hypot(*(edges[:, 1] - edges[:, 0]).T)).max() > shortest:
        start, end = edges[lengths.argmax()]
        heading = (end - start) / lengths.max()
        is_on_line = (abs(cross(edges - start, heading)) <= hair).all(axis=1)
        reaches = np.sort((edges[is_on_line] - start) @ heading, axis=1)
        lows, highs = reaches[reaches[:, 0].argsort()].T
        highs = np.maximum.accumulate(highs)
        breaks = np.flatnonzero(lows[1:] > highs[:-1] + shortest)
        for low, high in zip(lows[[0, *(breaks + 1)]], highs[[*breaks, -1]], strict=True):
            runs += [shapely.LineString([start + low * heading, start + high * heading])] * int(high - low > shortest)
        edges = edges[~is_on_line]
    return runs


def _centre_line(points: Array, width: float) -> Geometry:
    """The longest path of the tree that joins a thin, bent cloud of points."""
    step = max(width, size_of(box_of(points)) / 500)
    points = points[np.unique(np.round((points - points[0]) / step), axis=0, return_index=True)[1]][:3000]
    tree = minimum_spanning_tree(np.hypot(*(points[:, None] - points).T))
    start = int(dijkstra(tree, directed=False, indices=0).argmax())
    lengths, previous = dijkstra(tree, directed=False, indices=start, return_predecessors=True)
    path = [int(lengths.argmax())]
    while path[-1] != start:
        path.append(previous[path[-1]])
    return shapely.LineString(points[path]).simplify(width)
