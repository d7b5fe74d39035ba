"""What an import would give. This is the import dialog's work, done off the GUI thread."""

import contextlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import shapely
from PySide6.QtGui import QImage

from siteshade.editing.relinking import with_chart, with_flows
from siteshade.errors import DemandInBarrier, ProblemError, Progress
from siteshade.formats.files import read_bytes
from siteshade.formats.geotiff import GeoTiff, is_tiff
from siteshade.importing.adding import add_batch, is_far
from siteshade.importing.assembling import mended
from siteshade.importing.cad.rooms import ROOM_ADVICE, earlier_outlines, with_rooms_opened
from siteshade.importing.charts import chart_in, new_sites
from siteshade.importing.choices import CHARTS, COLUMNS, FLOWS, TRAVEL, Choices
from siteshade.importing.common.pace import collector_paused, stage
from siteshade.importing.from_to.table import FromTo
from siteshade.importing.gis.world import TOWNS
from siteshade.importing.layer import Layer, Source, Surroundings, listed
from siteshade.importing.regions import with_region
from siteshade.importing.roads.joining import road_notices
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.importing.rows.batch import Batch, read_rows
from siteshade.importing.rows.columns import settle_columns
from siteshade.importing.rows.filtering import filtered
from siteshade.importing.rows.fitting import middles
from siteshade.importing.rows.sharing import with_likely_weight
from siteshade.importing.rows.supply_columns import with_own_capacities
from siteshade.importing.sources import open_file, open_text
from siteshade.importing.systems import shortest_name, title_of
from siteshade.importing.travel import with_travel
from siteshade.layout.layout import Layout
from siteshade.problem.checks import check
from siteshade.problem.conversion import in_own_units
from siteshade.problem.drawing import NOTABLE_ERROR, Drawing
from siteshade.problem.flows import ENDS, links_of
from siteshade.problem.globe import with_great_circles
from siteshade.problem.problem import Problem, places
from siteshade.problem.settings import overridden
from siteshade.problem.supply.capacities import shares_out
from siteshade_app.dialogs.importing.guessing import guess_layers, guess_role
from siteshade_app.dialogs.importing.views import sketch
from siteshade_app.session.starts import without_stand_ins

SITE_ROLES = ("facility", "candidate")
"""With these, the dialog also asks about the new sites."""
TOWN_DEMANDS = 1000
"""A town's buildings are merged into this many unless the user says otherwise, so that a click is answered at once."""
OWN_OPTIONS = ("where", "order", "centres", "hollow", "clearance", *COLUMNS)
"""Each part of a file has its own choice of these."""


def own_name(layer: str) -> str:
    """A bound external reference puts its own long name before each of its layers'."""
    return layer.rpartition("$0$")[2]


@dataclass(frozen=True)
class Wishes:
    """What the user has set. None is left to be guessed."""

    role: str | None = None
    """That of a source with one layer."""
    layers: Mapping[str, str | None] | None = None
    """Of a source with several, the ticked ones and their roles."""
    choices: Choices = field(default_factory=Choices)
    own: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The `OWN_OPTIONS`, by the key of their part."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The problem's settings that the user has changed, as their flags would state them."""
    travel: str | None = None
    """The distance that the problem takes when roads are added."""
    with_buildings: bool = False
    """Whether OpenStreetMap's roads bring its buildings along, as demands."""
    objective: str | None = None
    """The one that the problem takes with those buildings."""


@dataclass(eq=False)
class Part:
    """What is read as one: a layer, or those of a plan that have one role."""

    key: str = ""
    role: str = "demand"
    names: tuple[str, ...] = ()
    layer: Layer | None = None
    columns: Choices = field(default_factory=Choices)
    system: str = ""
    has_extents: bool = False
    """Whether it has lines or areas."""
    chart: FromTo | None = None
    surroundings: Surroundings | None = None

    @property
    def title(self) -> str:
        return listed([own_name(name) for name in self.names], 3)

    @property
    def has_streets(self) -> bool:
        """Whether it adds the roads of an OpenStreetMap file."""
        return self.role == "road" and self.layer is not None and self.layer.streets is not None


@dataclass
class Preview:
    """Filled in as far as the work got, so that the rows can be seen beside an error."""

    names: tuple[str, ...] = ()
    hidden: Collection[str] = ()
    is_plan: bool = False
    roles: dict[str, str | None] = field(default_factory=dict)
    """By ticked layer."""
    parts: dict[str, Part] = field(default_factory=dict)
    """Likewise."""
    flows: int = 0
    picture: QImage | None = None
    problem: Problem | None = None
    notices: list[str] = field(default_factory=list)
    error: str = ""
    failed: Part | None = None

    def has(self, *roles: str) -> bool:
        return any(role in roles for role in self.roles.values())


class Previewer:
    """Keeps the source open between previews. One thread at a time may use it."""

    def __init__(self, problem: Problem, origin: Path | str) -> None:
        self._problem, self._origin = problem, origin
        self._opened: tuple[Choices, Source] | None = None

    @collector_paused()
    def preview(self, wishes: Wishes, progress: Progress) -> Preview:
        preview = Preview()
        try:
            wishes = replace(wishes, choices=with_region(wishes.choices))
            parts = self._read(preview, wishes, stage(progress, 0, 0.5))
            problem = self._added(preview, parts, wishes, stage(progress, 0.5, 0.8))
            added = range(len(self._problem.features), len(problem.features)) if preview.is_plan else ()
            problem, notices = with_rooms_opened(problem, [earlier_outlines(self._problem), added])
            preview.notices += notices
            problem = _with_settings(problem, wishes.settings) if preview.has(*SITE_ROLES) else problem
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

    def _read(self, preview: Preview, wishes: Wishes, progress: Progress) -> dict[Part, Choices]:
        """The parts in the order that they are added, each with its choices."""
        source = self._source(wishes.choices, progress)
        preview.names, preview.hidden, preview.is_plan = tuple(source.names), source.hidden, source.is_plan
        if len(source.names) == 1:
            preview.roles = {source.names[0]: wishes.role}
        elif wishes.layers is None or not set(wishes.layers) <= set(source.names):
            preview.roles = dict.fromkeys(guess_layers(source, self._problem))
        else:
            preview.roles = {name: wishes.layers[name] for name in source.names if name in wishes.layers}
        if not preview.roles:
            raise ProblemError("Tick at least one layer.")
        parts: dict[str, Part] = {}
        for name, role in preview.roles.items():
            preview.roles[name] = role = role or self._guessed_role(source, name)
            key = "" if len(source.names) == 1 else role if source.is_plan else name
            preview.parts[name] = part = parts.setdefault(key, Part(key, role))
            part.names += (name,)
        order = [*IMPORTED_ROLES, *CHARTS]
        found = {}
        for part in sorted(parts.values(), key=lambda part: order.index(part.role)):
            found[part] = replace(wishes.choices, **wishes.own.get(part.key, {}))
            with _telling(preview, part) as notices:
                [(name, part.layer)] = source.for_role(part.role).read(part.names).items()
                if part.role not in CHARTS:
                    [kept], told = filtered([(part.role, {name: part.layer})], found[part])
                    part.layer = kept[name]
                    notices += told
        return found

    def _guessed_role(self, source: Source, name: str) -> str:
        if self._origin == TOWNS and len(places(self._problem, "demand")):
            return "candidate"
        if source.as_areas and isinstance(self._origin, Path):
            # Colours and 8-bit numbers are classes of land, not people.
            grid = GeoTiff(self._origin)
            return "feasible" if grid.is_coloured or grid.dtype.itemsize == 1 else "demand"
        return guess_role(source, name, next(iter(source.read([name]).values())), self._problem)

    def _added(self, preview: Preview, parts: dict[Part, Choices], wishes: Wishes, progress: Progress) -> Problem:
        problem = self._problem
        if preview.has("road") and wishes.travel:
            problem = replace(problem, distance=wishes.travel)
        has_buildings = wishes.with_buildings and any(part.has_streets for part in parts) and not preview.has("demand")
        if has_buildings:
            problem = replace(problem, objective=wishes.objective or problem.objective)
        layers = [(part.role, part.layer) for part in parts if part.layer is not None]
        every = with_likely_weight(layers, list(parts.values()), problem)
        for number, (part, choices) in enumerate(zip(parts, every, strict=True)):
            with _telling(preview, part) as notices:
                if part.role == FLOWS:
                    problem, told = self._with_chart(problem, part, choices)
                    preview.flows += len(part.layer or ())
                elif part.role == TRAVEL:
                    with self._reading_chart(part, choices) as (content, found):
                        problem = with_travel(problem, content, part.names[0], choices, found)
                    told = list(dict.fromkeys(found.notices))
                else:
                    problem, told = with_own_capacities(problem, choices)
                    notices += told
                    share = stage(progress, number / len(parts), (number + 1) / len(parts))
                    problem, told = self._with_rows(problem, part, choices, share)
                notices += told
        if has_buildings:
            return self._with_buildings(problem, preview, wishes.choices, progress)
        # Only the first demands choose the distance. After that it is the user's.
        if preview.has("demand") and not len(places(self._problem, "demand")) and (round_earth := _on_globe(problem)):
            preview.notices.append("The data reach so far that distances are measured along great circles.")
            return round_earth
        return problem

    @contextlib.contextmanager
    def _reading_chart(self, part: Part, choices: Choices) -> Iterator[tuple[bytes, FromTo]]:
        """However the reading ends, the part shows what was found."""
        if part.layer and part.layer.shapes is not None:
            raise ProblemError("A from-to chart is a table, of text or in a workbook.")
        content = read_bytes(self._origin) if isinstance(self._origin, Path) else self._origin.encode(errors="replace")
        part.chart = found = FromTo()
        try:
            yield content, found
        finally:
            part.layer, part.columns = found.shown or part.layer, replace(choices, **found.columns)

    def _with_chart(self, problem: Problem, part: Part, choices: Choices) -> tuple[Problem, list[str]]:
        with self._reading_chart(part, choices) as (content, found):
            chart = chart_in(content, part.names[0], choices, problem, found)
        columns = {key.capitalize(): [flow[key] for flow in chart] for key in (*ENDS, "weight")}
        part.layer, notices = Layer(columns, range(1, len(chart) + 1)), list(dict.fromkeys(found.notices))
        linked, fresh = with_chart(without_stand_ins(problem), chart)
        linked = with_flows(linked, linked.flows)
        links_of(linked)
        if fresh:
            notices.append(new_sites(fresh))
        if linked.objective != problem.objective:
            notices.append("The objective becomes the least total travel, as flows need that or minimax.")
        return linked, notices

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

    def _with_rows(
        self, problem: Problem, part: Part, choices: Choices, progress: Progress
    ) -> tuple[Problem, list[str]]:
        assert part.layer is not None
        if len(part.layer):
            part.columns = settle_columns(part.layer, part.role, choices)[0]
        batch = self._batch(problem, part.layer, part.role, choices, progress)
        if self._origin == TOWNS and part.layer.settle:
            # The table shows those that are added, not the whole world's.
            part.layer = part.layer.settle(part.layer, part.role, problem)[0]
        part.has_extents = choices.centres or bool(shapely.get_dimensions(batch.shapes).any())
        part.system, part.surroundings = title_of(batch.crs), batch.surroundings
        problem, notices = add_batch(problem, batch)
        if part.columns.capacity_column and not shares_out(problem):
            notices.append("The capacities count once you add a capacity to the question.")
        return problem, notices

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
        roads = [part for part in preview.parts.values() if part.role == "road"]
        problem, notices = mended(problem, choices, any(part.layer and part.layer.is_loose for part in roads))
        preview.notices += notices
        drawing = Drawing(problem)
        if preview.has("road", "demand", "facility", "hospital"):
            surroundings = [part.surroundings for part in preview.parts.values() if part.surroundings]
            preview.notices += road_notices(drawing, choices, surroundings)
        progress(0.5)
        may_fail = len(places(problem, "barrier")) or len(places(problem, "road")) or preview.has(*SITE_ROLES)
        if len(places(problem, "demand")) and may_fail:
            # A problem that can't be worked yet may still be built up, so these don't stop the import.
            try:
                Layout(drawing)
            except DemandInBarrier as error:
                cure = f" {ROOM_ADVICE}" if preview.is_plan else ""
                preview.notices.insert(0, f"{error}{cure} To move points to the outline, set --snap.")
            except ProblemError as error:
                preview.notices.insert(0, str(error))
        progress(0.8)
        known = len(self._problem.features)
        roles = [feature.role for feature in problem.features[known:]]
        preview.picture = sketch(drawing.shapes[:known], drawing.shapes[known:], roles) if problem.features else None
        preview.problem = problem


def _with_settings(problem: Problem, settings: Mapping[str, Any]) -> Problem:
    changed = in_own_units(overridden(problem, settings))
    return changed if changed.sites == problem.sites else replace(changed, plan=(), active=0, pinned=())


def _on_globe(problem: Problem) -> Problem | None:
    """The problem with great circles, if a flat map would be notably off."""
    if problem.crs is None:
        return None
    try:
        check(problem)
        drawing = Drawing(problem)
    except ProblemError:
        return None
    return with_great_circles(problem, drawing.shapes) if drawing.distortion > NOTABLE_ERROR else None


@contextlib.contextmanager
def _telling(preview: Preview, part: Part) -> Iterator[list[str]]:
    """Collects a part's notices. Among several parts, those and any error begin with its name."""
    label = f"{part.title}: " if len(set(preview.parts.values())) > 1 else ""
    notices: list[str] = []
    try:
        yield notices
    except ProblemError as error:
        preview.failed = part
        raise ProblemError(f"{label}{error}") from None
    preview.notices += [label + notice for notice in notices]
