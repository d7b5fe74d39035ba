"""A layer's rows as features. A row that can't be used is an error, or is left out by name."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from siteshade.arrays import Array
from siteshade.errors import ProblemError, Progress
from siteshade.importing.cad.units import PlanUnit, settled_unit
from siteshade.importing.choices import Choices
from siteshade.importing.layer import Layer, listed
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.importing.rows.fitting import fit_to_role
from siteshade.importing.rows.outliers import without_outliers
from siteshade.importing.rows.places import placed
from siteshade.importing.rows.properties import properties_of
from siteshade.importing.rows.reading import Rows
from siteshade.problem import limits
from siteshade.problem.checks import check_feature
from siteshade.problem.problem import Feature, Problem
from siteshade.problem.specs import counted


@dataclass(frozen=True, eq=False)
class Batch:
    """What one layer adds, still in its own coordinate system."""

    role: str
    shapes: Array
    properties: list[dict[str, Any]]
    crs: str | None
    notices: list[str]
    plan_unit: PlanUnit | None = None


def read_rows(layer: Layer, role: str, choices: Choices, problem: Problem, progress: Progress) -> Batch:
    """`problem` is the one that the batch is meant for."""
    if not len(layer):
        raise ProblemError(f"It has no {layer.noun}s of data.")
    limits.require_within(len(layer), limits.DEMANDS, f"{layer.noun}s")
    rows = Rows(layer, role, choices)
    progress(0.1)
    shapes, crs = placed(rows)
    progress(0.4)
    properties = properties_of(rows, problem.crs if problem.features else crs)
    progress(0.7)
    good = rows.good()
    if role == "demand" or IMPORTED_ROLES[role].is_point:
        good = without_outliers(rows, shapes, good, crs)
    plan = None if layer.anchors is None or layer.bands is None else (layer.anchors[good], layer.bands[good])
    clearance = choices.clearance if role == "forbidden" else None
    shapes, places, notices = fit_to_role(shapes[good], plan, role, choices, bool(rows.choices.radius or clearance))
    rows.notices += notices
    origins = np.where(places < 0, -1, good[places])
    stated: list[dict[str, Any]] = [properties[origin] if origin >= 0 else {} for origin in origins.tolist()]
    if clearance:
        stated = [own | {"radius": own.get("radius", 0) + clearance} for own in stated]
    progress(0.9)
    if role != "demand":
        suits = _suiting(rows, [Feature(role, *own) for own in zip(shapes, stated, strict=True)], origins)
        shapes, stated = shapes[suits], [own for own, fits in zip(stated, suits, strict=True) if fits]
    rows.good()
    if rows.faults:
        bad = [str(layer.numbers[place]) for place in sorted(rows.faults)]
        first = rows.faults[min(rows.faults)]
        rows.notices.append(f"Left out {counted(len(bad), f'bad {layer.noun}')}: {listed(bad)}. In the first, {first}")
    return Batch(role, shapes, stated, crs, rows.notices, settled_unit(layer.plan_unit, choices) if plan else None)


def _suiting(rows: Rows, features: list[Feature], origins: Array) -> list[bool]:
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
