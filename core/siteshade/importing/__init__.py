"""Tables, GIS layers and CAD plans, read into features.

A file is opened as a source of layers (`sources`). A layer's rows become shapes with properties (`rows`),
which are added to a problem in its coordinate system (`adding`).
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from siteshade.errors import Progress, unwatched
from siteshade.importing.adding import add_batch
from siteshade.importing.choices import Choices
from siteshade.importing.columns import matching_columns
from siteshade.importing.failures import blaming
from siteshade.importing.layer import Layer
from siteshade.importing.pace import collector_paused, stage
from siteshade.importing.rows import read_rows
from siteshade.importing.sources import open_file, pick_layers, split_source
from siteshade.problem.checks import check
from siteshade.problem.drawing import Drawing
from siteshade.problem.layout import Layout, snap_demands
from siteshade.problem.problem import ROLES, Problem

Sources = str | Path | Sequence[str | Path]


@collector_paused()
def import_problem(
    demands: Sources,
    *,
    barriers: Sources = (),
    feasible: Sources = (),
    forbidden: Sources = (),
    hospitals: Sources = (),
    passages: Sources = (),
    weight: str | None = None,
    name: str | None = None,
    x: str | None = None,
    y: str | None = None,
    wkt: str | None = None,
    addend: str | None = None,
    radius: str | None = None,
    distance_column: str | None = None,
    cost_column: str | None = None,
    crs: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_bad: bool = False,
    hollow: bool = False,
    join: float | None = None,
    snap: bool = False,
    objective: str = "minimax",
    distance: str = "euclidean",
    cost: str | None = None,
    progress: Progress = unwatched,
) -> tuple[Problem, list[str]]:
    """A problem made from tables, GIS layers and CAD plans, in the demands' coordinate system, and notices.

    A source is a path or `PATH::LAYER`, where the layer may be a pattern. The keywords are the flags of
    `siteshade import`. Raises a `ProblemError` that names the cause if the result would be in doubt.
    """
    problem = Problem((), objective, distance, cost)
    check(problem)
    choices = Choices(x, y, wkt, name, weight, addend, radius, distance_column, cost_column)
    choices = replace(choices, crs=crs, decimal=decimal, skip_bad=skip_bad, hollow=hollow, join=join)
    wanted = [
        (role, source)
        for role, own in zip(ROLES, (demands, barriers, passages, feasible, forbidden, hospitals), strict=True)
        for source in ([own] if isinstance(own, str | Path) else own)
    ]
    notices = []
    for number, (role, source) in enumerate(wanted):
        share = stage(progress, 0.9 * number / len(wanted), 0.9 * (number + 1) / len(wanted))
        problem, told = _add_source(problem, role, source, choices, encoding, share)
        notices += told
    check(problem)
    progress(0.9)
    if snap:
        problem, told = snap_demands(problem)
        notices += told
    notices += Layout(Drawing(problem)).notices
    progress(1.0)
    return problem, list(dict.fromkeys(notices))


def _add_source(
    problem: Problem, role: str, stated: str | Path, choices: Choices, encoding: str | None, progress: Progress
) -> tuple[Problem, list[str]]:
    path, pattern = split_source(stated)
    source = open_file(path, encoding, stage(progress, 0, 0.5))
    with blaming(path.name):
        names, told = pick_layers(source, pattern, role)
        layers = source.read(names)
    notices = [f"{path.name}: {notice}" for notice in told]
    for number, (name, layer) in enumerate(layers.items()):
        label = f"{path.name}::{name}" if len(source.names) > 1 else path.name
        share = stage(progress, 0.5 + 0.5 * number / len(layers), 0.5 + 0.5 * (number + 1) / len(layers))
        with blaming(label):
            own = choices if role == "demand" else _where_present(choices, layer)
            problem, told = add_batch(problem, read_rows(layer, role, own, share))
        notices += [f"{label}: {notice}" for notice in told]
    return problem, notices


def _where_present(choices: Choices, layer: Layer) -> Choices:
    """The columns are named for the demands. Another source uses those that it has too."""
    named = {key: column for key in ("x", "y", "wkt", "name", "radius") if (column := getattr(choices, key))}
    absent: dict[str, Any] = {key: None for key, column in named.items() if not matching_columns(layer, column)}
    return replace(choices, **absent)
