"""The unit that a drawing states, and the way from it to the problem's.

Many drawings just keep their template's unit, so the statement is weighed against the numbers.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Shapes
from siteshade.geometry.earth.plane import parse_crs
from siteshade.importing.choices import PLAIN, Choices
from siteshade.problem.problem import Problem

SMALLEST_PLAN = 2.0
"""In metres. A drawing that would be smaller in its stated unit is no plan of a site, so the statement is wrong."""


@dataclass(frozen=True)
class Unit:
    name: str
    metres: float

    @property
    def crs(self) -> str:
        """A plane in this unit, with no place on the Earth."""
        return f'LOCAL_CS["Plan",UNIT["{self.name}",{self.metres:.15g}]]'

    @property
    def plural(self) -> str:
        return f"{self.name}s".replace("foots", "feet").replace("inchs", "inches")

    def factor_to(self, other: "Unit") -> float:
        """Drawings in survey feet mostly just say feet, which differ by two millionths."""
        return 1.0 if math.isclose(self.metres, other.metres, rel_tol=1e-5) else self.metres / other.metres


@dataclass(frozen=True)
class PlanUnit:
    unit: Unit
    is_likely: bool = True
    wish: Unit | None = None
    """What the user wants it converted to."""


Converted = tuple[Shapes, Problem, list[str]]
"""The shapes, the problem with a unit if it had none, and notices."""

UNITS = {
    "mm": Unit("millimetre", 0.001),
    "cm": Unit("centimetre", 0.01),
    "m": Unit("metre", 1),
    "km": Unit("kilometre", 1000),
    "in": Unit("inch", 0.0254),
    "ft": Unit("foot", 0.3048),
    "mi": Unit("mile", 1609.344),
}
_BY_INSUNITS = {
    **dict(zip((1, 2, 4, 5, 6, 7), map(UNITS.get, ("in", "ft", "mm", "cm", "m", "km")), strict=True)),
    3: UNITS["mi"],
    10: Unit("yard", 0.9144),
    14: Unit("decimetre", 0.1),
    21: Unit("US survey foot", 1200 / 3937),
}


def unit_of_system(crs: str | None) -> Unit | None:
    """That of a system's coordinates, if they are lengths."""
    if crs is None or (system := parse_crs(crs)).is_geographic:
        return None
    return Unit(system.axis_info[0].unit_name, system.axis_info[0].unit_conversion_factor)


def stated_unit(header: Any, shapes: Shapes, every_shape: Callable[[], Shapes]) -> PlanUnit | None:
    """`shapes` are those that were read. The other layers count too, so that all get the same unit."""
    if (unit := _BY_INSUNITS.get(header.get("$INSUNITS"))) is None:
        return None
    extents = np.subtract(header.get("$EXTMAX", (0, 0))[:2], header.get("$EXTMIN", (0, 0))[:2]).max()
    least = SMALLEST_PLAN / unit.metres
    if unit.metres >= 1 or least <= extents <= limits.MAGNITUDE or _size(shapes) >= least:
        return PlanUnit(unit)
    return PlanUnit(unit, is_likely=not 0 < _size(every_shape()) < least)


def _size(shapes: Shapes) -> float:
    points = shapely.get_coordinates(shapes)
    return float(np.ptp(points, axis=0).max()) if len(points) else 0.0


def settled_unit(stated: PlanUnit | None, choices: Choices) -> PlanUnit | None:
    """A plan that states no unit is taken to be in the one that is wished for."""
    if PLAIN in (choices.unit, (choices.crs or "").strip().lower()):
        return None
    wish = UNITS.get(choices.unit or "")
    return PlanUnit(stated.unit if stated else wish, wish=wish) if wish else stated


def in_unit_of(problem: Problem, shapes: Shapes, stated: PlanUnit, crs: str | None) -> Converted:
    """`crs` is the system that the plan is said to lie in, if any."""
    unit, wish, own = stated.unit, stated.wish, unit_of_system(crs or problem.crs)
    target, says = own or wish or unit, f"It states {unit.plural} as its unit"
    if (crs or problem.crs) and not own:
        return shapes, problem, []
    factor = unit.factor_to(target)
    scaled = shapely.transform(shapes, lambda points: points * factor)
    if not wish and not stated.is_likely:
        return shapes, problem, [f"{says}, which would make it under {SMALLEST_PLAN:g} m across, so that is ignored."]
    if not wish and crs and factor != 1 and _misfit(shapes, problem, crs) <= _misfit(scaled, problem, crs):
        return shapes, problem, [f"{says}, but its numbers suit the map's {target.plural}. To convert, set --unit."]
    if not own:
        problem = replace(problem, crs=target.crs)
    if factor != 1:
        cure = f"If that is wrong, set --unit to '{PLAIN}'."
        return scaled, problem, [f"Converted from {unit.plural} to {target.plural}. {cure}"]
    if own or wish or unit == UNITS["m"]:
        return shapes, problem, []
    return shapes, problem, [f"{says}, and the problem takes it. If the rest is in another, set --unit."]


def _misfit(shapes: Shapes, problem: Problem, crs: str) -> float:
    """How far shapes in a map's system lie from the rest of the problem, or else from where the system is used."""
    import pyproj

    if problem.features and problem.crs:
        there, bounds = problem.crs, shapely.total_bounds([feature.geometry for feature in problem.features])
    elif area := parse_crs(crs).area_of_use:
        there, bounds = "EPSG:4326", area.bounds
    else:
        return 0.0
    try:
        box = pyproj.Transformer.from_crs(parse_crs(there), parse_crs(crs), always_xy=True).transform_bounds(*bounds)
    except pyproj.exceptions.ProjError:
        return 0.0
    middle, corners = shapely.total_bounds(shapes).reshape(2, 2).mean(axis=0), np.reshape(box, (2, 2))
    return math.dist(middle, corners.mean(axis=0) if problem.features else middle.clip(*corners))
