"""Plans of several sites beside the best values that are published."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import tables
from benchmarks.measuring import run


class Case(NamedTuple):
    name: str
    settings: dict[str, Any]
    value: str
    """With the digits that are quoted."""
    source: str
    seconds: float | None = None
    """The time to aim at."""


BRIMBERG, CHEN, SQUARE = "Brimberg and others", "Chen and Chen", "Nurmela and Östergård"
CASES = [
    Case("p654", {"sites": 5}, "209068.7935", BRIMBERG, 10),
    Case("p654", {"sites": 20}, "63389.0238", BRIMBERG, 10),
    Case("p654", {"sites": 50}, "29338.0106", BRIMBERG, 10),
    Case("u1060", {"sites": 10}, "1249564.8", BRIMBERG, 10),
    Case("pcb3038", {"sites": 50}, "505875.76", "Taillard"),
    Case("pr439", {"sites": 10}, "1716.51", CHEN),
    Case("rat575", {"sites": 10}, "67.926", CHEN),
    Case("eilon50", {"sites": 6, "objective": "cover:0.1"}, "29", "Blanco and Gázquez"),
    Case("drezner100", {"sites": 8, "spacing": 0.25}, "0.108818", "Kuznetsov and Sahinidis", 10),
    Case("pmed10", {"sites": 67}, "1255", "OR-Library"),
    Case("square", {"sites": 4}, "0.353553", SQUARE),
    Case("square", {"sites": 5}, "0.326161", SQUARE),
    Case("square", {"sites": 10}, "0.218234", SQUARE),
]


def published_table(data: Path | None) -> str:
    headings = ["Problem", "Sites", "Source", "Published", "Siteshade", "Bound", "Proven", "Time", "Target", "Met"]
    return tables.table("Several sites", headings, _rows(data))


def _rows(data: Path | None) -> Iterator[list[str]]:
    for case in CASES:
        if case.name == "square":
            figures = run("plans", "square", **case.settings)
        elif data:
            figures = run("plans", "planned", name=data / "published" / f"{case.name}.geojson", **case.settings)
        else:
            continue
        decimals, seconds = len(case.value.partition(".")[2]), figures["seconds"]
        yield [
            f"{case.name}, {figures['objective']}",
            str(case.settings["sites"]),
            case.source,
            case.value,
            *(f"{figures[name]:.{decimals}f}" for name in ("value", "bound")),
            "yes" if figures["proven"] else "no",
            tables.time(seconds),
            *([tables.time(case.seconds), tables.verdict(seconds <= case.seconds)] if case.seconds else ["", ""]),
        ]
