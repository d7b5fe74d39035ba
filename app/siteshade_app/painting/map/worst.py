"""The worst-served points of lines and areas, which nothing else on the map would show."""

from collections.abc import Sequence
from functools import lru_cache

from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.plans.plan import Plan
from siteshade.shading.routes import Route
from siteshade_app.painting import colours
from siteshade_app.painting.sketcher import Sketcher, pen

MOST_NAMED = 4
"""With more, only the first is named."""


@lru_cache(maxsize=2)
def whole_visit(plan: Plan) -> tuple[Model, Visit] | None:
    """What decides a plan's value, if that is some points of whole areas."""
    return plan.about(0) if plan.stands and plan.model.field.is_whole else None


def _marked(found: Sequence[Route]) -> list[Route]:
    return [route for route in found if route.is_marked or route.onward is not None]


def paint_worst(sketcher: Sketcher, found: Sequence[Route]) -> None:
    if marked := _marked(found):
        sketcher.dots([tuple(route.points[0]) for route in marked], 5, colours.OPEN, pen(colours.TROUBLE, 2.5))


def name_worst(sketcher: Sketcher, found: Sequence[Route]) -> None:
    marked = _marked(found)
    for route in marked if len(marked) <= MOST_NAMED else marked[:1]:
        sketcher.label(
            route.points[0], "worst served" if route.onward is None else "worst accident", 7, colours.TROUBLE
        )
