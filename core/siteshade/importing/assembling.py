"""A whole problem from several sources at once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from siteshade.errors import ProblemError, Progress
from siteshade.importing.adding import add_batch
from siteshade.importing.choices import COLUMNS, Choices
from siteshade.importing.common.failures import blaming
from siteshade.importing.common.pace import collector_paused, stage
from siteshade.importing.layer import Layer
from siteshade.importing.rows.batch import read_rows
from siteshade.importing.rows.columns import matching_columns
from siteshade.importing.rows.filtering import filtered
from siteshade.importing.sources import open_file, pick_layers, split_source
from siteshade.importing.tables.headings import WKT
from siteshade.problem.checks import check
from siteshade.problem.drawing import Drawing
from siteshade.problem.layout import Layout, snap_demands
from siteshade.problem.problem import Problem
from siteshade.problem.specs import quoted


@collector_paused()
def assemble(
    problem: Problem,
    sources: Sequence[tuple[str, str]],
    choices: Choices,
    progress: Progress,
) -> tuple[Problem, list[str]]:
    """The problem with each (role, source) added and ready to be worked, and notices."""
    check(problem)
    if choices.clearance and all(role != "forbidden" for role, _ in sources):
        raise ProblemError("--clearance is a distance from the forbidden shapes, so give those with --forbidden.")
    notices, has_radius, opened = [], False, []
    for number, (role, source) in enumerate(sources):
        share = stage(progress, 0.45 * number / len(sources), 0.45 * (number + 1) / len(sources))
        every, told = _layers(source, role, choices.encoding, share)
        opened.append((role, every))
        notices += told
    kept, told = filtered(opened, choices)
    notices += told
    for number, ((role, source), layers) in enumerate(zip(sources, kept, strict=True)):
        share = stage(progress, 0.45 + 0.45 * number / len(sources), 0.45 + 0.45 * (number + 1) / len(sources))
        for done, (label, layer) in enumerate(layers.items()):
            layer = replace(layer, crs=problem.crs) if _is_shape(source) else layer
            own = _where_present(choices, layer, role)
            has_radius |= bool(own.radius)
            reading = stage(share, done / len(layers), (done + 1) / len(layers))
            with blaming(label):
                problem, told = add_batch(problem, read_rows(layer, role, own, problem, reading))
            notices += [f"{label}: {notice}" for notice in told]
    if choices.radius and not has_radius:
        raise ProblemError(f"No source has a column {quoted(choices.radius)}, and --radius names a column.")
    check(problem)
    progress(0.9)
    if choices.snap:
        problem, told = snap_demands(problem)
        notices += told
    notices += Layout(Drawing(problem)).notices
    progress(1.0)
    return problem, list(dict.fromkeys(notices))


def _is_shape(source: str) -> bool:
    # A file may well be called "point (1).csv".
    return bool(WKT.match(source)) and source.rstrip().endswith(")")


def _layers(stated: str, role: str, encoding: str | None, progress: Progress) -> tuple[dict[str, Layer], list[str]]:
    """The layers that a source names, each under its label for messages, and notices."""
    if _is_shape(stated):
        return {quoted(stated): Layer({"wkt": [stated]}, [1])}, []
    path, pattern = split_source(stated)
    source = open_file(path, encoding, progress)
    with blaming(path.name):
        names, told = pick_layers(source, pattern, role)
        layers = source.read(names)
    labelled = {f"{path.name}::{name}" if len(source.names) > 1 else path.name: layer for name, layer in layers.items()}
    return labelled, [f"{path.name}: {notice}" for notice in told]


def _where_present(choices: Choices, layer: Layer, role: str) -> Choices:
    """The demands must have the named columns, but for the radius. Another source uses those that it has."""
    optional = ("radius",) if role == "demand" else COLUMNS
    named = {key: column for key in optional if (column := getattr(choices, key))}
    absent: dict[str, Any] = {key: None for key, column in named.items() if not matching_columns(layer, column)}
    return replace(choices, **absent)
