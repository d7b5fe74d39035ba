"""What every reader gives: layers of rows, as the file states them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from siteshade.arrays import Shapes
from siteshade.importing.plan_units import PlanUnit
from siteshade.problem.problem import Problem


class Surroundings(NamedTuple):
    """What an OpenStreetMap file shows beside what is taken from it, in longitude and latitude."""

    water: Callable[[], Shapes]
    left_out: Shapes | None = None
    """The roads that lead to none of those that are taken."""


class Presumed(NamedTuple):
    """A condition that stands in for `--where`, and the notice that says so."""

    condition: str
    notice: str


@dataclass(frozen=True, eq=False)
class Layer:
    columns: Mapping[str, Sequence[Any]]
    numbers: Sequence[int]
    """What the user's own program calls each row."""
    noun: str = "row"
    shapes: Shapes | None = None
    """None for a table, whose shapes come from its columns."""
    crs: str | None = None
    """The coordinate system that the file states."""
    presumes_degrees: bool = False
    """The format means longitude/latitude when it states nothing, though not every writer obeys."""
    delimiter: str = ""
    has_header: bool = True
    units: Mapping[str, str] = field(default_factory=dict)
    """What a row of units under the header says of each column."""
    is_problem: bool = False
    """From a problem file, or made ready for one: `radius` and the like are sure to have Siteshade's meaning."""
    is_grid: bool = False
    """The cells of a raster, which were clipped and merged as they were read."""
    anchors: Shapes | None = None
    """Only in CAD plans: the insertion point of each shape that is a block, else None."""
    bands: Shapes | None = None
    """Only in CAD plans: what each shape's lines cover by their width, else None."""
    plan_unit: PlanUnit | None = None
    streets: "Callable[[Layer, bool], Layer] | None" = None
    """Only for OpenStreetMap's ways: makes of some of them the roads that can be used, by car or else on foot."""
    surroundings: Surroundings | None = None
    """Only for OpenStreetMap's layers."""
    settle: "Callable[[Layer, str, Problem], tuple[Layer, str]] | None" = None
    """Where the shapes depend on the rows that `--where` leaves, or on the problem: gives the true layer and role."""
    presumed: Mapping[str, Presumed] = field(default_factory=dict)
    """By role, for a layer that is of no use whole."""
    faults: Mapping[int, str] = field(default_factory=dict)
    """Why the rows at these places can't be used."""
    notices: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def is_loose(self) -> bool:
        """Whether nothing but their coordinates says where its lines meet."""
        return not (self.is_problem or self.streets)

    def describe(self, place: int) -> str:
        return f"{self.noun} {self.numbers[place]}"

    def only(self, places: list[int]) -> "Layer":
        """The layer with just these rows, which keep their numbers."""
        return replace(
            self,
            columns={name: [cells[place] for place in places] for name, cells in self.columns.items()},
            numbers=[self.numbers[place] for place in places],
            shapes=None if self.shapes is None else self.shapes[places],
            anchors=None if self.anchors is None else self.anchors[places],
            bands=None if self.bands is None else self.bands[places],
            faults={at: self.faults[place] for at, place in enumerate(places) if place in self.faults},
        )


@dataclass(frozen=True, eq=False)
class Source:
    """An opened file. `read` takes some of the `names` and gives their layers, by name."""

    names: Sequence[str]
    read: Callable[[Sequence[str]], dict[str, Layer]]
    hidden: Collection[str] = ()
    """The names that the file's own program doesn't show. They are read only when named exactly."""
    whole: str | None = None
    """A name that takes in all the others, and is meant if none is given."""
    is_plan: bool = False
    """Whether the layers that are read together come as one."""
    as_areas: "Source | None" = None
    """Only for a raster: the same layers, for the roles that need areas."""

    def for_role(self, role: str) -> "Source":
        return self.as_areas if self.as_areas and role in ("feasible", "forbidden", "barrier") else self

    @property
    def shown(self) -> list[str]:
        return [name for name in self.names if name not in self.hidden]

    @classmethod
    def of(cls, layers: Mapping[str, Layer]) -> "Source":
        return cls(list(layers), lambda names: {name: layers[name] for name in names})


def columns_of(records: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    keys = dict.fromkeys(key for record in records for key in record)
    return {key: [record.get(key) for record in records] for key in keys}


def text_of(cell: Any) -> str:
    """A cell as a spreadsheet shows it."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float):
        return "" if cell != cell else f"{cell:.15g}"
    return "" if cell is None else str(cell)


def listed(words: Sequence[str], most: int = 12) -> str:
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")
