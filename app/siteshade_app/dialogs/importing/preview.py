"""What an import would give. This is the import dialog's work, done off the GUI thread."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import shapely
from PySide6.QtGui import QImage

from siteshade.editing.relinking import with_chart, with_flows
from siteshade.errors import DemandInBarrier, ProblemError, Progress
from siteshade.formats.files import read_bytes
from siteshade.formats.geotiff import is_tiff
from siteshade.importing.adding import add_batch, is_far
from siteshade.importing.assembling import mended
from siteshade.importing.cad.rooms import ROOM_ADVICE, earlier_outlines, with_rooms_opened
from siteshade.importing.charts import NAMED, chart_in, is_chart, new_sites
from siteshade.importing.choices import Choices
from siteshade.importing.common.pace import collector_paused, stage
from siteshade.importing.from_to.table import FromTo
from siteshade.importing.layer import Layer, Source
from siteshade.importing.regions import with_region
from siteshade.importing.roads.joining import road_notices
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.importing.rows.batch import Batch, read_rows
from siteshade.importing.rows.columns import settle_columns
from siteshade.importing.rows.filtering import Layers, filtered
from siteshade.importing.rows.fitting import middles
from siteshade.importing.sources import open_file, open_text, placed_layers
from siteshade.importing.systems import shortest_name, title_of
from siteshade.layout.layout import Layout
from siteshade.problem.checks import check
from siteshade.problem.drawing import Drawing
from siteshade.problem.flows import ENDS, links_of
from siteshade.problem.problem import Problem, places
from siteshade.problem.settings import overridden
from siteshade_app.dialogs.importing.views import sketch
from siteshade_app.session.starts import without_stand_ins

FLOWS = "flows"
"""Stands among the roles for a from-to chart, which has no shapes."""
SITE_ROLES = ("facility", "candidate")
"""With these, the dialog also asks about the new sites."""
OSM_LAYERS = {"demand": "buildings", "barrier": "water", "facility": "amenities", "hospital": "amenities"}
"""The layer of an OpenStreetMap file that a role most likely wants."""
TOWN_DEMANDS = 1000
"""A town's buildings are merged into this many unless the user says otherwise, so that a click is answered at once."""


@dataclass(frozen=True)
class Wishes:
    """What the user has set. None is left to be guessed."""

    role: str | None = None
    layers: tuple[str, ...] | None = None
    choices: Choices = field(default_factory=Choices)
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The problem's settings that the user has changed, as their flags would state them."""
    travel: str | None = None
    """The distance that the problem takes when roads are added."""
    with_buildings: bool = False
    """Whether OpenStreetMap's roads bring its buildings along, as demands."""
    objective: str | None = None
    """The one that the problem takes with those buildings."""


@dataclass
class Preview:
    """Filled in as far as the work got, so that the rows can be seen beside an error."""

    names: tuple[str, ...] = ()
    hidden: Collection[str] = ()
    chosen: tuple[str, ...] = ()
    layer: Layer | None = None
    role: str = "demand"
    columns: Choices = field(default_factory=Choices)
    system: str = ""
    has_extents: bool = False
    """Whether the source has lines or areas."""
    picture: QImage | None = None
    problem: Problem | None = None
    notices: list[str] = field(default_factory=list)
    error: str = ""

    @property
    def has_streets(self) -> bool:
        """Whether it adds the roads of an OpenStreetMap file."""
        return self.role == "road" and self.layer is not None and self.layer.streets is not None


class Previewer:
    """Keeps the source open between previews. One thread at a time may use it."""

    def __init__(self, problem: Problem, origin: Path | str) -> None:
        self._problem, self._origin = problem, origin
        self._opened: tuple[Choices, Source] | None = None

    @collector_paused()
    def preview(self, wishes: Wishes, progress: Progress) -> Preview:
        preview = Preview(role=wishes.role or "demand")
        try:
            wishes = replace(wishes, choices=with_region(wishes.choices))
            layers = self._read(preview, wishes, stage(progress, 0, 0.5))
            if preview.role == FLOWS:
                self._finish(preview, self._with_chart(preview, wishes.choices), Choices(), stage(progress, 0.5, 1))
                return preview
            problem = self._problem
            if preview.role == "road" and wishes.travel:
                problem = replace(problem, distance=wishes.travel)
            problem = self._added(problem, preview, layers, wishes.choices, stage(progress, 0.5, 0.7))
            if preview.has_streets and wishes.with_buildings:
                problem = replace(problem, objective=wishes.objective or problem.objective)
                problem = self._with_buildings(problem, preview, wishes.choices, stage(progress, 0.7, 0.8))
            added = range(len(self._problem.features), len(problem.features))
            is_plan = preview.layer and preview.layer.anchors is not None
            problem, notices = with_rooms_opened(problem, [earlier_outlines(self._problem), added if is_plan else ()])
            preview.notices += notices
            problem = _with_settings(problem, wishes.settings) if preview.role in SITE_ROLES else problem
            self._finish(preview, problem, wishes.choices, stage(progress, 0.8, 1))
        except ProblemError as error:
            preview.error = str(error)
        return preview

    def _source(self, choices: Choices, progress: Progress) -> Source:
        # A grid is read anew for each choice, since those say how much of it to take.
        is_grid = isinstance(self._origin, Path) and is_tiff(self._origin)
        if is_grid or not self._opened or self._opened[0].encoding != choices.encoding:
            if isinstance(self._origin, Path):
                self._opened = choices, open_file(self._origin, choices, progress)
            else:
                self._opened = choices, open_text("the pasted rows", self._origin.lstrip("\ufeff"), (), progress)
        return self._opened[1]

    def _read(self, preview: Preview, wishes: Wishes, progress: Progress) -> Layers:
        source = self._source(wishes.choices, progress)
        preview.names, preview.hidden = tuple(source.names), source.hidden
        if wishes.layers is None or not set(wishes.layers) <= set(source.names):
            preview.chosen = _guess_layers(source, wishes.role)
        else:
            preview.chosen = wishes.layers
        if not preview.chosen:
            raise ProblemError("Tick at least one layer.")
        layers = source.read(preview.chosen)
        preview.layer = next(iter(layers.values()))
        preview.role = wishes.role or _guess_role(preview.chosen[0], preview.layer)
        if preview.role == FLOWS:
            return layers
        [kept], preview.notices = filtered([(preview.role, layers)], wishes.choices)
        name, preview.layer = next(iter(kept.items()))
        preview.role = wishes.role or _guess_role(name, preview.layer)
        return kept

    def _with_chart(self, preview: Preview, choices: Choices) -> Problem:
        if len(preview.chosen) > 1 or (preview.layer and preview.layer.shapes is not None):
            raise ProblemError("A from-to chart is one table, of text or in a workbook.")
        content = read_bytes(self._origin) if isinstance(self._origin, Path) else self._origin.encode(errors="replace")
        chart = chart_in(content, preview.chosen[0], choices, self._problem, found := FromTo())
        preview.notices = found.notices
        columns = {key.capitalize(): [flow[key] for flow in chart] for key in (*ENDS, "weight")}
        preview.layer = Layer(columns, range(1, len(chart) + 1))
        problem, fresh = with_chart(without_stand_ins(self._problem), chart)
        problem = with_flows(problem, problem.flows)
        links_of(problem)
        if fresh:
            preview.notices.append(new_sites(fresh))
        if problem.objective != self._problem.objective:
            preview.notices.append("The objective becomes the least total travel, as flows need that or minimax.")
        return problem

    def _with_buildings(self, problem: Problem, preview: Preview, choices: Choices, progress: Progress) -> Problem:
        buildings = self._source(choices, progress).read(["buildings"])["buildings"]
        if not len(buildings):
            preview.notices.append("It has no buildings, so there are no demands yet.")
            return problem
        assert buildings.shapes is not None
        buildings = replace(buildings, shapes=middles(buildings.shapes))
        own = Choices(clip=choices.clip, merge_to=choices.merge_to or TOWN_DEMANDS)
        batch = read_rows(buildings, "demand", own, problem, progress)
        problem, notices = add_batch(problem, batch)
        preview.notices += [f"Buildings: {notice}" for notice in notices]
        return problem

    def _added(
        self, problem: Problem, preview: Preview, layers: Layers, choices: Choices, progress: Progress
    ) -> Problem:
        before = problem
        for number, (name, layer) in enumerate(layers.items()):
            label = f"{name}: " * (len(layers) > 1)
            try:
                if number == 0 and len(layer):
                    preview.columns = settle_columns(layer, preview.role, choices)[0]
                share = stage(progress, number / len(layers), (number + 1) / len(layers))
                batch = self._batch(before, layer, preview.role, choices, share)
                preview.has_extents |= choices.centres or bool(shapely.get_dimensions(batch.shapes).any())
                preview.system = preview.system or title_of(batch.crs)
                problem, notices = add_batch(problem, batch)
            except ProblemError as error:
                raise ProblemError(f"{label}{error}") from None
            preview.notices += [label + notice for notice in notices]
        return problem

    def _batch(self, problem: Problem, layer: Layer, role: str, choices: Choices, progress: Progress) -> Batch:
        """Numbers that tell no system are guessed to be in the open problem's, if that puts them near it."""
        batch = read_rows(layer, role, choices, problem, progress)
        is_on_a_map = problem.features and problem.crs and shortest_name(problem.crs)
        if batch.crs or choices.crs or not is_on_a_map or is_far(problem, batch.shapes):
            return batch
        batch = read_rows(layer, role, replace(choices, crs=problem.crs), problem, progress)
        guess = f"It tells no coordinate system, and is taken to be in the problem's, {title_of(problem.crs)}."
        return replace(batch, notices=[*batch.notices, guess])

    def _finish(self, preview: Preview, problem: Problem, choices: Choices, progress: Progress) -> None:
        check(problem)
        progress(0.2)
        problem, notices = mended(problem, choices)
        preview.notices += notices
        drawing = Drawing(problem)
        if preview.role in ("road", "demand"):
            preview.notices += road_notices(drawing, choices.join_crossings)
        progress(0.5)
        may_fail = len(places(problem, "barrier")) or len(places(problem, "road")) or preview.role in SITE_ROLES
        if len(places(problem, "demand")) and may_fail:
            # A problem that can't be worked yet may still be built up, so these don't stop the import.
            try:
                Layout(drawing)
            except DemandInBarrier as error:
                cure = f" {ROOM_ADVICE}" * bool(preview.layer and preview.layer.anchors is not None)
                preview.notices.insert(0, f"{error}{cure} To move points to the outline, set --snap.")
            except ProblemError as error:
                preview.notices.insert(0, str(error))
        progress(0.8)
        known = len(self._problem.features)
        preview.picture = sketch(drawing.shapes[:known], drawing.shapes[known:]) if problem.features else None
        preview.problem = problem


def _with_settings(problem: Problem, settings: Mapping[str, Any]) -> Problem:
    changed = overridden(problem, settings)
    return changed if changed.sites == problem.sites else replace(changed, plan=(), active=0, pinned=())


def _guess_layers(source: Source, role: str | None) -> tuple[str, ...]:
    if role == FLOWS:
        return tuple([*filter(NAMED.search, source.shown), *source.shown, *source.names][:1])
    if role in OSM_LAYERS and {"roads", *OSM_LAYERS.values()} == set(source.names):
        return (OSM_LAYERS[role],)
    # A-WALL is the architect's wall layer in the common CAD standards.
    for pattern in (r"\ba-wall", "wall"):
        if walls := [name for name in source.shown if re.search(pattern, name, re.IGNORECASE)]:
            return tuple(walls)
    return tuple(placed_layers(source) or source.shown or source.names)[:1]


def _guess_role(name: str, layer: Layer) -> str:
    """By the layer's name if the shapes allow it, else by the shapes."""
    dimension = 0 if layer.shapes is None else int(shapely.get_dimensions(layer.shapes).max(initial=0))
    if is_chart(name, layer):
        return FLOWS
    if layer.streets:
        return "road"
    # The rarer roles come later in the table and win: "hospital buildings" are no barriers.
    for role, own in reversed(IMPORTED_ROLES.items()):
        if (layer.is_problem or dimension in own.dimensions) and re.search(own.hint, name, re.IGNORECASE):
            return role
    # Blocks with attributes beside the usual three columns are a plan's desks or machines.
    are_things = layer.anchors is not None and shapely.is_geometry(layer.anchors).all() and len(layer.columns) > 3
    if dimension == 0 or are_things:
        return "demand"
    return "feasible" if dimension == 2 and len(layer) == 1 else "barrier"
