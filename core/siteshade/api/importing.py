"""A problem from other programs' files."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeAlias

from shapely.geometry.base import BaseGeometry

from siteshade.api.notices import warn
from siteshade.errors import ProblemError, unwatched
from siteshade.importing.choices import COLUMNS, OPTIONS, Choices
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.problem.gauges import Table
from siteshade.problem.problem import Problem
from siteshade.problem.settings import SETTINGS

Source: TypeAlias = str | Path | BaseGeometry
Sources: TypeAlias = Source | Sequence[Source]

IMPORT_SETTINGS = {own.key: own for own in SETTINGS if (own.help or own.key == "cost") and own.key not in OPTIONS}
"""The problem's settings that an import takes."""


def import_problem(
    demands: Sources,
    *,
    flows: str | Path | None = None,
    travel: str | Path | None = None,
    progress: Callable[[float], None] = unwatched,
    **keywords: Any,
) -> Problem:
    """A problem made from tables, GIS layers and CAD plans, in the demands' coordinate system.

    A source is a path, `PATH::LAYER`, or one shape in the demands' coordinates. The keywords are the flags of
    `siteshade import`, and messages name them as flags. `progress` is told the share that is done, from 0 to 1.
    """
    # Most runs import nothing, so they don't load the readers.
    from siteshade.importing.assembling import assemble

    given = _SIGNATURE.bind(demands, **keywords).arguments
    sources = [
        (role, str(source))
        for role, own in IMPORTED_ROLES.items()
        for stated in [given.get(own.keyword, ())]
        for source in ([stated] if isinstance(stated, Source) else stated)
    ]
    if given.get("crs") is not None:
        given["crs"] = str(given["crs"])
    if isinstance(given.get("sites"), list):
        given["sites"] = tuple(given["sites"])
    empty = Problem(**{key: given[key] for key in IMPORT_SETTINGS if key in given})
    if travel is not None:
        if flows is not None or empty.distance not in (Problem.distance, Table.name):
            raise ProblemError("--travel gives the distances to candidates, so leave out --distance and --flows.")
        empty = replace(empty, distance=Table.name, candidates_only=True)
    repeated = {key: given[key] for key in COLUMNS if isinstance(given.get(key), list | tuple)}
    given |= {key: columns[-1] if columns else None for key, columns in repeated.items()}
    choices = Choices(**{key: given[key] for key in OPTIONS if key in given}, repeated=repeated)
    problem, notices = assemble(empty, sources, choices, progress)
    if flows is not None:
        from siteshade.importing.charts import add_flows

        problem, told = add_flows(problem, flows, choices)
        notices = [*notices, *told]
    if travel is not None:
        from siteshade.importing.travel import add_travel

        problem, told = add_travel(problem, travel, choices)
        notices = [*notices, *told]
    warn(notices)
    return problem


def _spelled_out(signature: inspect.Signature) -> inspect.Signature:
    """With a keyword for each role, setting and option, so that `help` shows them and a misspelt one is refused."""
    demands, flows, travel, progress, _ = signature.parameters.values()
    roles = [
        progress.replace(name=own.keyword, default=(), annotation="Sources")
        for own in IMPORTED_ROLES.values()
        if own.keyword != demands.name
    ]
    others = [
        progress.replace(name=own.name, default=own.default, annotation=own.type)
        for own in (*fields(Problem), *fields(Choices))
        if own.name in IMPORT_SETTINGS or own.metadata.get("option")
    ]
    return signature.replace(parameters=[demands, *roles, flows, travel, *others, progress])


_SIGNATURE = _spelled_out(inspect.signature(import_problem))
import_problem.__signature__ = _SIGNATURE  # type: ignore[attr-defined]
