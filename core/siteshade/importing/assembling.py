"""A whole problem from several sources at once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from siteshade.errors import DemandInBarrier, ProblemError, Progress, unwatched
from siteshade.geometry.earth.plane import METRES
from siteshade.importing.adding import add_batch
from siteshade.importing.cad.rooms import ROOM_ADVICE, with_rooms_opened
from siteshade.importing.choices import Choices
from siteshade.importing.common.failures import blaming
from siteshade.importing.common.pace import collector_paused, stage
from siteshade.importing.gis.world import LAND, WORLD, open_world
from siteshade.importing.layer import Layer, Source
from siteshade.importing.regions import with_region
from siteshade.importing.roads.joining import join_crossings, road_notices, with_roads_to_join, without_remote
from siteshade.importing.rows.batch import read_rows
from siteshade.importing.rows.filtering import filtered
from siteshade.importing.rows.sharing import choices_by_layer
from siteshade.importing.rows.supply_columns import with_own_capacities
from siteshade.importing.sources import is_shape, open_file, pick_layers, split_source
from siteshade.layout.closing import close_gaps
from siteshade.layout.layout import Layout
from siteshade.layout.roads.mending import close_road_gaps, close_rounding_gaps
from siteshade.layout.trapped import snap_demands
from siteshade.problem.checks import check
from siteshade.problem.conversion import in_own_units, read_length, stand_ins
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import Problem, places
from siteshade.problem.supply.capacities import shares_out
from siteshade.text import quoted


@collector_paused()
def assemble(
    problem: Problem,
    sources: Sequence[tuple[str, str]],
    choices: Choices,
    progress: Progress,
) -> tuple[Problem, list[str]]:
    """The problem with each (role, source) added and ready to be worked, and notices."""
    # A setting such as `cover:3km` waits until the sources have told the problem's unit.
    waiting = {key: getattr(problem, key) for key in stand_ins(problem)}
    check(problem := replace(problem, **stand_ins(problem)))
    if choices.clearance and all(role != "forbidden" for role, _ in sources):
        raise ProblemError("--clearance is a distance from the forbidden shapes, so give those with --forbidden.")
    problem, notices = with_own_capacities(problem, choices)
    choices = replace(with_region(choices), guesses_supply=shares_out(problem))
    files: dict[Path, Source] = {}
    paths = dict.fromkeys(split_source(stated)[0] for _, stated in sources if not is_shape(stated))
    for number, path in enumerate(paths):
        share = stage(progress, 0.45 * number / len(paths), 0.45 * (number + 1) / len(paths))
        files[path] = open_file(path, choices, share)
    # A typed shape is in the demands' coordinates, even if the problem has left those of their grid.
    grid_crs, surroundings = None, []
    opened, plans, groups = [], [], _grouped(sources, files)
    for role, group in groups:
        every, told = _layers(group, role, files)
        opened.append((role, every))
        notices += told
    kept, told = filtered(opened, choices)
    notices += told
    roles = [(role, layer) for (role, _), layers in zip(groups, kept, strict=True) for layer in layers.values()]
    own_choices = iter(choices_by_layer(roles, choices, problem))
    for number, ((role, group), layers) in enumerate(zip(groups, kept, strict=True)):
        share = stage(progress, 0.45 + 0.45 * number / len(groups), 0.45 + 0.45 * (number + 1) / len(groups))
        for done, (label, layer) in enumerate(layers.items()):
            layer = replace(layer, crs=grid_crs or problem.crs) if is_shape(group[0]) else layer
            reading = stage(share, done / len(layers), (done + 1) / len(layers))
            known = len(problem.features)
            with blaming(label):
                batch = read_rows(layer, role, next(own_choices), problem, reading)
                problem, told = add_batch(problem, batch)
            if batch.surroundings:
                surroundings.append(batch.surroundings)
            if batch.is_grid and not known:
                grid_crs = batch.crs
            notices += [f"{label}: {notice}" for notice in told]
            if role == "barrier" and layer.anchors is not None:
                plans.append(range(known, len(problem.features)))
    problem, told = with_rooms_opened(problem, plans)
    notices += told
    if waiting:
        problem = in_own_units(replace(_with_unit(problem, choices), **waiting))
    check(problem)
    progress(0.9)
    problem, told = mended(problem, choices, any(role == "road" and layer.is_loose for role, layer in roles))
    notices += told
    drawing = Drawing(problem)
    notices += road_notices(drawing, choices, surroundings)
    try:
        notices += Layout(drawing).notices
    except DemandInBarrier as error:
        raise DemandInBarrier(f"{error} {ROOM_ADVICE}" if plans else str(error), error.features) from None
    progress(1.0)
    return problem, list(dict.fromkeys(notices))


def kept_ashore(problem: Problem) -> tuple[Problem, list[str]]:
    """As with `--feasible world:land`."""
    [land] = open_world(LAND).read(["land"]).values()
    batch = read_rows(land, "feasible", Choices(), problem, unwatched)
    return add_batch(problem, batch)[0], batch.notices


def _with_unit(problem: Problem, choices: Choices) -> Problem:
    return replace(problem, unit=choices.unit) if problem.crs is None and choices.unit in METRES else problem


def mended(problem: Problem, choices: Choices, has_loose_roads: bool = False) -> tuple[Problem, list[str]]:
    """`has_loose_roads` says that a layer of plain lines gave roads."""
    problem, notices = _with_unit(problem, choices), []
    mends = (
        (True, with_roads_to_join),
        (choices.join_crossings, join_crossings),
        (has_loose_roads and choices.join is None and not choices.close_gaps, close_rounding_gaps),
        (choices.join is not None and len(places(problem, "road")), partial(_with_ends_joined, gap=choices.join)),
        (choices.close_gaps, close_gaps),
        (choices.snap, snap_demands),
        (choices.skip_far, without_remote),
    )
    for is_wanted, mend in mends:
        if is_wanted:
            problem, told = mend(problem)
            notices += told
    return problem, notices


def _with_ends_joined(problem: Problem, gap: Any) -> tuple[Problem, list[str]]:
    return close_road_gaps(problem, read_length(problem, gap) if isinstance(gap, str) else gap)


def _grouped(sources: Sequence[tuple[str, str]], files: Mapping[Path, Source]) -> list[tuple[str, list[str]]]:
    """The flags that give one plan one role are taken together, so that its walls meet across them."""
    groups: dict[object, tuple[str, list[str]]] = {}
    for number, (role, stated) in enumerate(sources):
        is_joined = role != "demand" and not is_shape(stated) and files[split_source(stated)[0]].is_plan
        key = (role, split_source(stated)[0].resolve()) if is_joined else number
        groups.setdefault(key, (role, []))[1].append(stated)
    # The world is cut to the surroundings of all the rest.
    return sorted(groups.values(), key=lambda own: own[0] != "demand" and own[1][0].startswith(WORLD))


def _layers(group: list[str], role: str, files: Mapping[Path, Source]) -> tuple[dict[str, Layer], list[str]]:
    """The layers that a group of flags names, each under its label for messages, and notices."""
    if is_shape(group[0]):
        return {quoted(group[0]): Layer({"wkt": group}, [1])}, []
    source = files[path := split_source(group[0])[0]].for_role(role)
    with blaming(path.name):
        picks = [pick_layers(source, split_source(stated)[1], role) for stated in group]
        layers = source.read(list(dict.fromkeys(name for names, _ in picks for name in names)))
    labelled = {f"{path.name}::{name}" if len(source.names) > 1 else path.name: layer for name, layer in layers.items()}
    return labelled, [f"{path.name}: {notice}" for _, told in picks for notice in told]
