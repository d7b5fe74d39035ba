"""A layer's rows as features. A row that can't be used is an error, or is left out by name."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Indices, Shapes
from siteshade.errors import ProblemError, Progress
from siteshade.geometry.earth.plane import METRES
from siteshade.importing.choices import Choices, flag_of
from siteshade.importing.layer import Layer, Surroundings, listed, text_of
from siteshade.importing.plan_units import PlanUnit, settled_unit
from siteshade.importing.roles import SPOTS
from siteshade.importing.rows.fitting import fit_to_role
from siteshade.importing.rows.narrowing import clipped, merged_rows
from siteshade.importing.rows.outliers import without_outliers
from siteshade.importing.rows.places import placed
from siteshade.importing.rows.properties import properties_of
from siteshade.importing.rows.reading import Rows
from siteshade.importing.rows.road_columns import as_roads
from siteshade.importing.rows.road_levels import at_levels
from siteshade.problem.checks import check_feature
from siteshade.problem.conversion import read_length
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Feature, Problem
from siteshade.problem.specs import is_number
from siteshade.text import counted


@dataclass(frozen=True, eq=False)
class Batch:
    """What one layer adds, still in its own coordinate system."""

    role: str
    shapes: Shapes
    properties: list[dict[str, Any]]
    crs: str | None
    notices: list[str]
    plan_unit: PlanUnit | None = None
    weighted_by: str = ""
    """The column that gave demands their weights."""
    is_grid: bool = False
    surroundings: Surroundings | None = None


def read_rows(layer: Layer, role: str, choices: Choices, problem: Problem, progress: Progress) -> Batch:
    """`problem` is the one that the batch is meant for."""
    if not len(layer):
        raise ProblemError(f"It has no {layer.noun}s of data.")
    if layer.settle:
        layer, role = layer.settle(layer, role, problem)
    if role == "road" and layer.streets:
        layer, choices = _streets(layer, choices, problem)
    limits.require_within(len(layer), limits.VERTICES / 2 if role == "road" else limits.DEMANDS, f"{layer.noun}s")
    rows = Rows(layer, role, choices)
    progress(0.1)
    shapes, crs = placed(rows)
    progress(0.4)
    unit = settled_unit(rows.stated_unit, choices) if rows.stated_unit or layer.anchors is not None else None
    target = (problem.crs if problem.features or not crs else crs) or (unit.wish.crs if unit and unit.wish else None)
    properties = properties_of(rows, target)
    if role == "road":
        shapes, is_turned, is_open = as_roads(rows, shapes, properties, crs, parse_gauge(problem.distance))
    progress(0.7)
    good = rows.good()
    if role == "road":
        good = good[is_open[good]]
    if is_narrowed := role == "demand" and not layer.is_grid:
        good = clipped(rows, shapes, good, crs)
    if role in SPOTS and not (layer.is_grid or layer.settle):
        good = without_outliers(rows, shapes, good, crs)
    plan = None if layer.anchors is None or layer.bands is None else (layer.anchors[good], layer.bands[good])
    drawn_in = unit.unit.crs if unit and (unit.is_likely or unit.wish) else None
    clearance = _length(choices, "clearance", problem, target or drawn_in) if role == "forbidden" else None
    if plan:
        # Line ends are joined before the plan is converted.
        choices = replace(choices, join=_length(choices, "join", problem, drawn_in or crs or target))
    shapes, places, notices = fit_to_role(shapes[good], plan, role, choices, bool(rows.choices.radius or clearance))
    rows.notices += notices
    origins = np.where(places < 0, -1, good[places])
    stated: list[dict[str, Any]] = [properties[origin] if origin >= 0 else {} for origin in origins.tolist()]
    if is_narrowed:
        shapes, stated = merged_rows(rows, shapes, stated, crs, parse_objective(problem.objective).worst_only)
    if clearance:
        stated = [own | {"radius": own.get("radius", 0) + clearance} for own in stated]
    if role == "barrier" and not choices.where:
        rows.notices += _ways_among(layer)
    progress(0.9)
    if role == "road" and plan:
        shapes = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    if role != "demand":
        suits = _suiting(rows, [Feature(role, *own) for own in zip(shapes, stated, strict=True)], origins)
        shapes, stated = shapes[suits], [own for own, fits in zip(stated, suits, strict=True) if fits]
        if role == "road":
            shapes, stated = at_levels(rows, shapes, stated, origins[suits], is_turned)
    rows.good()
    if rows.faults:
        bad = [str(layer.numbers[place]) for place in sorted(rows.faults)]
        first = rows.faults[min(rows.faults)]
        rows.notices.append(f"Left out {counted(len(bad), f'bad {layer.noun}')}: {listed(bad)}. In the first, {first}")
    weighted_by = rows.choices.weight if role == "demand" else None
    return Batch(role, shapes, stated, crs, rows.notices, unit, weighted_by or "", layer.is_grid, layer.surroundings)


def _length(choices: Choices, key: str, problem: Problem, crs: str | None) -> float | None:
    """An option that may have a unit, in that of `crs`, or else of plain coordinates."""
    if not isinstance(stated := getattr(choices, key), str):
        return stated
    plain = Problem(crs=crs, unit=choices.unit if choices.unit in METRES else problem.unit)
    if not is_number(length := read_length(plain, stated), least=0):
        raise ProblemError(f"Set {flag_of(key)} to a length of 0 or more.")
    return length


def _streets(ways: Layer, choices: Choices, problem: Problem) -> tuple[Layer, Choices]:
    """Of OpenStreetMap's ways, those that suit the distance. Its own rules give their speeds and directions."""
    assert ways.streets
    gauge = parse_gauge(problem.distance)
    by_car = gauge.is_timed or not gauge.by_road
    streets = ways.streets(ways, by_car)
    unwanted = [key for key in ("speed", "oneway") if getattr(choices, key) == ""]
    columns = {key: cells for key, cells in streets.columns.items() if key.removesuffix("_back") not in unwanted}
    return replace(streets, columns=columns), replace(
        choices, speed=None, oneway=None, oneway_codes=None, road_class=""
    )


def _ways_among(barriers: Layer) -> list[str]:
    """OpenStreetMap marks every street and path with a `highway`, and they come mixed with the walls."""
    ways = sum(bool(text_of(cell)) for cell in barriers.columns.get("highway", ()))
    told = f"Streets and paths become barriers too: the column 'highway' marks {ways:,} of {len(barriers):,}."
    return [f"{told} To leave them out, set --where to: highway IS NULL"] if 0 < ways < len(barriers) else []


def _suiting(rows: Rows, features: list[Feature], origins: Indices) -> list[bool]:
    """Whether each shape suits its role. One of each kind is checked."""
    verdicts: dict[tuple[str, bool], str] = {}
    suits = []
    for feature, origin in zip(features, origins, strict=True):
        key = feature.geometry.geom_type, bool(feature.properties.get("radius"))
        if key not in verdicts or key[0] == "GeometryCollection":
            verdicts[key] = ""
            try:
                check_feature(feature)
            except ProblemError as error:
                verdicts[key] = f"the shape doesn't suit the role '{feature.role}'. {error}"
        if verdicts[key]:
            rows.blame([origin], verdicts[key])
        suits.append(not verdicts[key])
    return suits
