"""What the user may settle about a source, declared once.

Each field of `Choices` is a keyword of `import_problem`, a flag of `siteshade import` and a field of the import dialog.
Messages name it by its flag, and the dialog puts its label in the flag's place.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any, Literal

from siteshade.errors import ProblemError
from siteshade.problem.specs import is_number
from siteshade.problem.units import has_unit
from siteshade.shapes import Geometry
from siteshade.text import quoted


@dataclass(frozen=True)
class Region:
    """What demands are clipped to."""

    shape: Geometry
    crs: str | None = None
    """None if it is in the demands' own coordinates."""


PLAIN = "none"
"""The `crs` that stands for plain plane units."""


@dataclass(frozen=True)
class Option:
    kind: Literal["column", "switch", "length", "count", "menu", "text"]
    label: str
    """Its name in the dialog, with & before the access key."""
    help: str
    metavar: str | None = None
    menu: Mapping[str, str] = field(default_factory=dict)
    """The values of a menu, each with its title."""
    roles: tuple[str, ...] = ()
    """The only roles that it bears on, if not all."""
    needs: Literal["", "columns", "table", "plan", "text", "extents", "many", "mention"] = ""
    """What a layer must be or have for it to bear: `extents` are lines or areas, and `mention` is a message."""
    repeats: bool = False
    is_rare: bool = False
    """Whether the dialog folds it away until a message names it."""

    def suits(self, role: str) -> bool:
        return not self.roles or role in self.roles


def option(kind: Any, label: str, help: str, metavar: str | None = None, **more: Any) -> Any:
    described = Option(kind, label, help, metavar, **more)
    return field(default=False if kind == "switch" else None, metadata={"option": described})


def column(label: str, help: str, needs: str = "columns", **more: Any) -> Any:
    return option("column", label, help, "COLUMN", needs=needs, **more)


_DEMAND, _BARRIER, _ROAD = ("demand",), ("barrier",), ("road",)

FLOWS = "flows"
"""Stands among the roles for a from-to chart, which has no shapes."""
TRAVEL = "travel"
"""Likewise, for a table of times or distances."""
CHARTS = (FLOWS, TRAVEL)


@dataclass(frozen=True)
class Choices:
    """A choice that is None is guessed. A column that is "" is not used."""

    crs: str | None = option(
        "text", "Coordinate &system", "The system of sources that tell none; 'none' makes all plain units.", "CRS"
    )
    where: str | Sequence[str] | None = option(
        "text",
        "Only rows w&here",
        "Take only the rows that meet this, such as: kind IN (wall, fence) AND height > 2",
        "[ROLE:]CONDITION",
        needs="columns",
        repeats=True,
    )
    x: str | None = column("&X or longitude", "The x, easting or longitude.", "table")
    y: str | None = column("&Y or latitude", "The y, northing or latitude.", "table")
    wkt: str | None = column(
        "Place in one &cell",
        "Shapes as well-known text, WKB or GeoJSON, or pairs of coordinates.",
        "table",
        is_rare=True,
    )
    order: str | None = option(
        "menu",
        "Order of a pair",
        "Which coordinate comes first in a cell that holds both.",
        menu={"xy": "Longitude or x first", "yx": "Latitude or y first"},
        needs="table",
        is_rare=True,
    )
    name: str | None = column("&Name", "The names.")
    weight: str | None = column("&Weight", "The demands' weights.", roles=_DEMAND)
    second_weight: str | None = column(
        "Second weight", "The demands' weights in a second objective.", roles=_DEMAND, is_rare=True
    )
    load: str | None = column(
        "Load", "What each demand takes of a site's capacity, if that is not its weight.", roles=_DEMAND
    )
    capacity_column: str | None = column("Capacity", "The most load that each takes.", roles=("facility", "candidate"))
    opening_cost_column: str | None = column("Opening cost", "What each costs to open.", roles=("candidate",))
    addend: str | None = column("Add&end", "The demands' addends.", roles=_DEMAND, is_rare=True)
    radius: str | None = column("&Radius", "The radius that widens each shape.", is_rare=True)
    distance_column: str | None = column("&Distance", "Each demand's own distance spec.", roles=_DEMAND, is_rare=True)
    cost_column: str | None = column("C&ost", "Each demand's own cost spec.", roles=_DEMAND, is_rare=True)
    speed: str | None = column("S&peed", "The roads' speeds: numbers, or such as '30 mph'.", roles=_ROAD)
    speed_unit: str | None = option(
        "menu",
        "Speeds are in",
        "The unit of the speeds that state none.",
        menu={"km/h": "Kilometres per hour", "mph": "Miles per hour"},
        roles=_ROAD,
        needs="columns",
    )
    oneway: str | None = column("&One-way", "Which roads are one-way: yes, no, or -1 against the line.", roles=_ROAD)
    oneway_codes: str | None = option(
        "text",
        "One-way codes",
        "What a layer's own codes mean: forward, backward, both, closed or foot. Such as: 1=forward,2=backward,3=both",
        "CODE=MEANING,…",
        roles=_ROAD,
        needs="columns",
        is_rare=True,
    )
    road_class: str | None = column(
        "Road class", "The roads' classes in OpenStreetMap's words, such as footway.", roles=_ROAD
    )
    levels: str | None = option(
        "text",
        "Levels",
        "The column of the roads' levels, or two for their starts and ends. 'none' ignores levels and heights.",
        "COLUMN[,COLUMN]",
        roles=_ROAD,
        is_rare=True,
    )
    chart_table: int | None = option(
        "count", "&Table", "Which table is the chart, from 1, if its sheet has several.", "N", roles=CHARTS
    )
    chart_shape: str | None = option(
        "menu",
        "&Read as",
        "The chart's shape. A matrix runs from its side to its top, and a transposed one from its top to its side.",
        menu={"rows": "Rows", "matrix": "Matrix, from side to top", "transposed": "Matrix, from top to side"},
        roles=CHARTS,
    )
    chart_from: str | None = column("&From", "The starts, in a chart of rows.", roles=CHARTS)
    chart_to: str | None = column("T&o", "The ends, in a chart of rows.", roles=CHARTS)
    chart_value: str | None = column(
        "&Numbers", "The numbers, in a chart of rows. With '', each row of flows is one move.", roles=CHARTS
    )
    decimal: str | None = option(
        "menu",
        "Decimal mark",
        "The decimal mark.",
        menu={"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"},
        needs="columns",
        is_rare=True,
    )
    encoding: str | None = option(
        "text", "Encodin&g", "The code page of text, such as cp1250.", "NAME", needs="text", is_rare=True
    )
    clearance: float | str | None = option(
        "length",
        "Kee&p away by",
        "Keep the site this far from the forbidden shapes, such as 20km. A bare number is in the map's unit.",
        "LENGTH",
        roles=("forbidden",),
    )
    unit: str | None = option(
        "menu",
        "Unit of length",
        "The unit of plain coordinates. Plans and tables that state another are converted; 'none' ignores theirs.",
        menu={
            "mm": "Millimetres",
            "cm": "Centimetres",
            "m": "Metres",
            "km": "Kilometres",
            "in": "Inches",
            "ft": "Feet",
            "mi": "Miles",
            PLAIN: "None: ignore its unit",
        },
        needs="plan",
        is_rare=True,
    )
    join: float | str | None = option(
        "length",
        "&Join gaps up to",
        "Join the ends of roads, and of the lines of a DXF plan, that miss by this or less.",
        "GAP",
        needs="plan",
        is_rare=True,
    )
    fill: bool = option(
        "switch",
        "&Fill double-line walls",
        "Make solid the walls that a DXF plan draws as pairs of lines.",
        roles=_BARRIER,
        needs="plan",
    )
    hollow: bool = option(
        "switch",
        "Outlines are &thin walls",
        "Take the barriers' closed outlines as thin walls, not as solid.",
        roles=_BARRIER,
    )
    centres: bool = option(
        "switch",
        "Ta&ke shapes at their middles",
        "Take line and area demands as points, at their middles.",
        roles=_DEMAND,
        needs="extents",
    )
    clip: str | Region | None = option(  # noqa: RUF009
        "text", "Only within", "Take only the demands in the areas of this source.", "SRC", roles=_DEMAND, needs="many"
    )
    merge_to: int | None = option(
        "count",
        "Merge into at most",
        "Merge neighbouring cells or demands until no more than this many are left.",
        "N",
        roles=_DEMAND,
        needs="many",
    )
    snap: bool = option(
        "switch",
        "Mo&ve points out of barriers",
        "Move point demands and built facilities that lie in a barrier to its outline.",
        roles=("demand", "facility", "barrier"),
    )
    close_gaps: bool = option(
        "switch",
        "Close narrow gaps",
        "Make barriers, regions and roads that miss each other by a hair meet.",
        roles=("barrier", "passage", "feasible", "forbidden", "road"),
        is_rare=True,
    )
    join_crossings: bool = option(
        "switch", "&Join roads where they cross", "Make every crossing of two roads a junction.", roles=_ROAD
    )
    skip_bad: bool = option("switch", "Leave out &bad rows", "Leave out the rows that can't be used, and list them.")
    skip_far: bool = option(
        "switch",
        "Leave out far o&utliers",
        "Leave out the lone points that lie far from all others, and the demands far from any road.",
        needs="mention",
    )

    repeated: Mapping[str, Sequence[str]] = field(default_factory=dict, hash=False)
    """For a column option that was given several times, all its columns. Each source takes the last that it has."""
    likely_weight: str = ""
    """A column that gives the weights if none is named or called so."""
    guesses_supply: bool = True
    """Whether a column that is called a load, a capacity or an opening cost is taken as one."""
    overrules: bool = False
    """Whether `crs` holds even if the file states another. Only the dialog, with its one source, sets this."""

    def __post_init__(self) -> None:
        for key, own in OPTIONS.items():
            if (value := getattr(self, key)) is None:
                continue
            if own.kind == "menu" and value not in own.menu:
                allowed = " or ".join(map(quoted, own.menu))
                raise ProblemError(f"Set {flag_of(key)} to {allowed}, not {quoted(value)}.")
            if own.kind == "count" and not (isinstance(value, Integral) and int(value) >= 1):
                raise ProblemError(f"Set {flag_of(key)} to a whole number from 1 up.")
            if own.kind == "length" and not (has_unit(value) or is_number(value, least=0)):
                raise ProblemError(f"Set {flag_of(key)} to a length of 0 or more.")


OPTIONS: dict[str, Option] = {own.name: own.metadata["option"] for own in fields(Choices) if own.metadata}
COLUMNS = {key: key.removesuffix("_column") for key, own in OPTIONS.items() if own.kind == "column"}
"""The options that name a column, each with what that column gives."""


def flag_of(key: str) -> str:
    return f"--{key.replace('_', '-')}"
