"""Demands, facilities and hospitals that lie inside a barrier, and moving them out."""

from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices
from siteshade.errors import DemandInBarrier
from siteshade.layout.barriers import Barriers, merge_barriers
from siteshade.problem.drawing import Drawing
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem, describe_all, places, with_features
from siteshade.shapes import nearest_on


def require_none_trapped(drawing: Drawing, barriers: Barriers, demands: Indices) -> None:
    """Of these demands, and of the facilities and hospitals."""
    if len(trapped := _trapped(drawing, barriers, np.append(demands, _standing(drawing.problem)))):
        names = describe_all(drawing.problem, trapped)
        raise DemandInBarrier(f"{names}: {barriers.within}, where nothing can go.", trapped)


def _standing(problem: Problem) -> Indices:
    """The facilities, and the hospitals and suppliers if they count. Like a demand, none may lie in a barrier."""
    objective = parse_objective(problem.objective)
    counts = {"facility": True, "hospital": objective.uses_hospitals, "supplier": objective.inbound_rate > 0}
    return np.sort(np.concatenate([places(problem, role) for role in counts if counts[role]]))


def _trapped(drawing: Drawing, barriers: Barriers, demands: Indices) -> Indices:
    """The demands with a point inside a barrier, or with no part outside one."""
    if barriers.solid.is_empty:
        return demands[:0]
    shapes = drawing.shapes[demands]
    is_points = shapely.get_dimensions(shapes) == 0
    points, owner = shapely.get_coordinates(shapes[is_points], return_index=True)
    buried = shapely.contains_properly(barriers.quick_solid.own, shapes[~is_points])
    if buried.any():
        buried[buried] = ~shapely.dwithin(barriers.quick_outline.own, shapes[~is_points][buried], drawing.touch)
    return np.union1d(demands[is_points][owner[barriers.swallows(points, drawing.touch)]], demands[~is_points][buried])


def snap_demands(problem: Problem) -> tuple[Problem, list[str]]:
    """Move each point demand, facility or hospital that lies inside a barrier to the nearest outline, and say so."""
    drawing = Drawing(problem)
    barriers = merge_barriers(drawing)
    demands = np.union1d(places(problem, "demand"), _standing(problem))
    trapped = _trapped(drawing, barriers, demands[shapely.get_dimensions(drawing.shapes[demands]) == 0])

    def freed(points: Floats) -> Floats:
        placed = drawing.plane.from_file(points)
        moved = drawing.plane.to_file(nearest_on(barriers.solid.boundary, placed))
        return np.where(barriers.swallows(placed, drawing.touch)[:, None], moved, points)

    changes = {
        index: replace(problem.features[index], geometry=shapely.transform(problem.features[index].geometry, freed))
        for index in trapped.tolist()
    }
    notices = [f"{describe_all(problem, trapped)}: moved to the nearest barrier outline."] if changes else []
    return with_features(problem, changes), notices
