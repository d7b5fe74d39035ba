"""A from-to table once it is read, whatever shape it had."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from siteshade import limits
from siteshade.importing.choices import Choices
from siteshade.importing.from_to.blocks import CROSSES, Block
from siteshade.importing.from_to.words import Quantity
from siteshade.importing.layer import Layer, listed
from siteshade.importing.tables.numerals import read_numbers
from siteshade.text import quoted


class Entry(NamedTuple):
    start: str
    end: str
    value: float | None
    where: str
    fault: str = ""
    """Why it can't be used, as a sentence."""


@dataclass(frozen=True)
class Request:
    quantity: Quantity
    choices: Choices
    known: Collection[str] = ()
    """The names that the problem has already, folded. They help to tell names from headings."""


@dataclass
class FromTo:
    """It is filled in as the reading goes on, so that what was found can be shown beside an error."""

    entries: list[Entry] = field(default_factory=list)
    """In the table's order. A matrix's empty cells have none."""
    has_values: bool = True
    notices: list[str] = field(default_factory=list)
    tables: int = 1
    """How many the sheet has."""
    shape: str = ""
    """As `--chart-shape` names it."""
    shown: Layer | None = None
    """The table's body under its headings."""
    columns: dict[str, Any] = field(default_factory=dict)
    """For rows, the heading that each of the chart's column options came to."""

    def leave_out(self, block: Block, rows: Iterable[int], reason: str) -> None:
        if numbers := [str(block.row_numbers[row]) for row in sorted(rows)]:
            self.notices.append(f"Left out as {reason}: row {listed(numbers, 8)}.")

    def values(self, layer: Layer, key: str, texts: list[str], request: Request) -> list[tuple[float | None, str]]:
        """Each cell's number if it has one, and its fault."""
        numbers, notices = read_numbers(layer, key, request.choices.decimal)
        self.notices += notices
        found: list[tuple[float | None, str]] = []
        for place, (text, number) in enumerate(zip(texts, numbers.tolist(), strict=True)):
            fault = ""
            if text and text not in CROSSES and not 0 <= number <= limits.MAGNITUDE:
                where = f"{layer.describe(place)}, column {key if key.isdigit() else quoted(key)},"
                fault = f"The {request.quantity.noun} {quoted(text)} in {where} must be a number from 0 to 1e15."
            found.append((None if fault or math.isnan(number) else number, fault))
        return found


def distinct_headings(block: Block, texts: Iterable[str]) -> dict[int, str]:
    headings: dict[int, str] = {}
    taken: set[str] = set()
    for column, (number, text) in enumerate(zip(block.column_numbers, texts, strict=True)):
        heading = " ".join(text.split()) or f"column {number}"
        headings[column] = f"{heading} ({number})" if heading in taken else heading
        taken.add(heading)
    return headings
