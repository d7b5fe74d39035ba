"""A problem from other programs' files."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeAlias

from shapely.geometry.base import BaseGeometry

from siteshade.api.notices import warn
from siteshade.errors import unwatched
from siteshade.problem.problem import ROLES, Problem

Source: TypeAlias = str | Path | BaseGeometry
Sources: TypeAlias = Source | Sequence[Source]


def import_problem(
    demands: Sources,
    *,
    barriers: Sources = (),
    passages: Sources = (),
    feasible: Sources = (),
    forbidden: Sources = (),
    hospitals: Sources = (),
    clearance: float | None = None,
    objective: str = "minimax",
    distance: str = "euclidean",
    cost: str | None = None,
    x: str | None = None,
    y: str | None = None,
    wkt: str | None = None,
    name: str | None = None,
    weight: str | None = None,
    addend: str | None = None,
    radius: str | None = None,
    distance_column: str | None = None,
    cost_column: str | None = None,
    crs: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_bad: bool = False,
    hollow: bool = False,
    fill: bool = False,
    join: float | None = None,
    snap: bool = False,
    progress: Callable[[float], None] = unwatched,
) -> Problem:
    """A problem made from tables, GIS layers and CAD plans, in the demands' coordinate system.

    A source is a path, `PATH::LAYER`, or one shape in the demands' coordinates. The keywords are the flags of
    `siteshade import`, and messages name them as flags. `progress` is told the share that is done, from 0 to 1.
    """
    # Most runs import nothing, so they don't load the readers.
    from siteshade.importing.assembling import assemble
    from siteshade.importing.choices import Choices

    sources = [
        (role, str(source))
        for role, own in zip(ROLES, (demands, barriers, passages, feasible, forbidden, hospitals), strict=True)
        for source in ([own] if isinstance(own, Source) else own)
    ]
    choices = Choices(
        x=x,
        y=y,
        wkt=wkt,
        name=name,
        weight=weight,
        addend=addend,
        radius=radius,
        distance=distance_column,
        cost=cost_column,
        crs=None if crs is None else str(crs),
        decimal=decimal,
        skip_bad=skip_bad,
        hollow=hollow,
        fill=fill,
        join=join,
        clearance=clearance,
    )
    problem, notices = assemble(Problem((), objective, distance, cost), sources, choices, encoding, snap, progress)
    warn(notices)
    return problem
