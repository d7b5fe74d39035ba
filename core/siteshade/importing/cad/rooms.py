"""An outline that is empty in its own source may still be a room, with the rest of the problem inside it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from siteshade.problem.problem import Problem, places, with_features
from siteshade.text import counted

ROOM_ADVICE = "If the barrier is a room's outline, set --hollow."


def earlier_outlines(problem: Problem) -> list[int]:
    """The barriers that earlier imports made of a plan's outlines. Their `kind` tells them."""
    kinds = ("LWPOLYLINE", "POLYLINE", "CIRCLE", "ELLIPSE", "SPLINE", "INSERT")
    return [at for at in places(problem, "barrier").tolist() if problem.features[at].properties.get("kind") in kinds]


def with_rooms_opened(problem: Problem, plans: Sequence[Sequence[int]]) -> tuple[Problem, list[str]]:
    """Make a thin wall of each solid from a plan that holds another source's barrier, or all of several demands.

    `plans` has the places of the features that each plan added. Fewer demands are addresses in a building.
    """
    if not any(plans):
        return problem, []
    shapes = np.array([feature.geometry for feature in problem.features], dtype=object)
    barriers, demands = places(problem, "barrier"), shapes[places(problem, "demand")]
    rooms = []
    for added in plans:
        is_own = np.isin(barriers, added)
        solids = barriers[is_own & (shapely.get_dimensions(shapes[barriers]) == 2)]
        others = shapes[barriers[~is_own]]
        solid, other = shapely.STRtree(others).query(shapes[solids], "contains")
        # The same column in two plans makes no room.
        rooms += solids[solid[~shapely.covers(others[other], shapes[solids[solid]])]].tolist()
        if len(demands) > 1:
            holding = solids[shapely.covers(shapes[solids], demands[0])].tolist()
            rooms += [place for place in holding if shapely.covers(shapes[place], demands).all()]
    walls = {place: replace(problem.features[place], geometry=shapes[place].boundary) for place in rooms}
    notice = f"Took {counted(len(walls), 'outline')} as a room's thin wall after all, since the problem lies inside."
    return (with_features(problem, walls), [notice]) if walls else (problem, [])
