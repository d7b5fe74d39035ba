"""The tables on a sheet, one beside or beneath another."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

from siteshade import limits
from siteshade.formats.sheets import FORMULA_STARTS
from siteshade.importing.from_to.words import end_of, is_corner
from siteshade.importing.layer import Layer, text_of
from siteshade.importing.tables.grid import Row
from siteshade.importing.tables.numerals import is_number
from siteshade.text import folded

CROSSES = ("x", "X", "×")
"""They stand for no number, but may be names."""
_MOST_CELLS = 5_000_000


@lru_cache(maxsize=4096)
def is_numeral(text: str) -> bool:
    return is_number(text)


def is_word(text: str) -> bool:
    return bool(text) and text not in CROSSES and not is_numeral(text)


def is_wordy(texts: Iterable[str]) -> bool:
    filled = [text for text in texts if text]
    return 2 * sum(map(is_numeral, filled)) < len(filled) and any(map(is_word, filled))


def names_in(texts: Iterable[str]) -> set[str]:
    return {folded(text) for text in set(texts) if text}


def _text(cell: Any) -> str:
    """Dashes are as good as blank. A spreadsheet keeps a name such as =1 as text by a leading apostrophe."""
    text = text_of(cell)
    if not text.strip("-–—:=") or text == "(blank)":
        return ""
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text


@dataclass(frozen=True, eq=False)
class Block:
    """A rectangle of cells with no empty row or column. Rows and columns are given by their places in it."""

    cells: list[list[Any]]
    texts: list[list[str]]
    row_numbers: list[int]
    column_numbers: list[int]
    delimiter: str

    @classmethod
    def of(cls, rows: Sequence[Row], delimiter: str = "") -> "Block":
        width = max((len(cells) for _, cells in rows), default=0)
        limits.require_within(width * len(rows), _MOST_CELLS, "cells in a from-to chart")
        cells = [[*own, *[""] * (width - len(own))] for _, own in rows]
        texts = [list(map(_text, own)) for own in cells]
        whole = cls(cells, texts, [number for number, _ in rows], list(range(1, width + 1)), delimiter)
        return whole.part(range(len(rows)), range(width))

    def __len__(self) -> int:
        return len(self.texts)

    @property
    def width(self) -> int:
        return len(self.column_numbers)

    @cached_property
    def columns(self) -> list[tuple[str, ...]]:
        return list(zip(*self.texts, strict=True))

    def filled(self, row: int) -> int:
        return sum(map(bool, self.texts[row]))

    def part(self, rows: Iterable[int], columns: Sequence[int]) -> "Block":
        rows = [row for row in rows if any(self.texts[row][column] for column in columns)]
        columns = [column for column in columns if any(self.texts[row][column] for row in rows)]
        return Block(
            [[self.cells[row][column] for column in columns] for row in rows],
            [[self.texts[row][column] for column in columns] for row in rows],
            [self.row_numbers[row] for row in rows],
            [self.column_numbers[column] for column in columns],
            self.delimiter,
        )

    def layer(self, rows: Sequence[int], headings: dict[int, str]) -> Layer:
        columns = {heading: [self.cells[row][column] for row in rows] for column, heading in headings.items()}
        return Layer(columns, [self.row_numbers[row] for row in rows], delimiter=self.delimiter)


def tables_in(sheet: Block) -> list[Block]:
    """Each with its titles and notes, from the top."""
    found = [block for strip in _side_by_side(sheet) for block in _stacked(strip)]
    return sorted(found, key=lambda block: block.row_numbers[0])


def _side_by_side(sheet: Block) -> list[Block]:
    """An empty column parts two tables if there are numbers on its left, and names and then numbers on its right."""
    wide = sheet.part([row for row in range(len(sheet)) if sheet.filled(row) > 1], range(sheet.width))
    has_numbers = [any(map(is_numeral, column)) for column in wide.columns]
    cuts, start = [0], 0
    for at in range(2, wide.width - 1):
        is_apart = wide.column_numbers[at] > wide.column_numbers[at - 1] + 1
        starts_anew = is_wordy(wide.columns[at]) or any(map(is_corner, wide.columns[at][:3]))
        ends = {end_of(text) for column in wide.columns[start:at] for text in column[:3]}
        is_unfinished = "from" in ends and "to" not in ends and "to" in map(end_of, wide.columns[at][:3])
        if is_apart and starts_anew and any(has_numbers[start:at]) and any(has_numbers[at:]) and not is_unfinished:
            cuts.append(sheet.column_numbers.index(wide.column_numbers[start := at]))
    return [sheet.part(range(len(sheet)), range(*span)) for span in pairwise([*cuts, sheet.width])] if sheet else []


def _stacked(strip: Block) -> list[Block]:
    """A table ends where new headings follow. Empty rows alone part nothing."""
    steps = [0, *(later - earlier for earlier, later in pairwise(strip.row_numbers))]
    usual = min(steps[1:], default=1)
    cuts, above, opening = [0], _Above(), None
    for row, texts in enumerate(strip.texts):
        is_alone = strip.filled(row) == 1 and folded(texts[0]) not in above.names
        if opening is None and (steps[row] > usual or is_alone):
            opening = row
        if is_alone:
            continue
        below = strip.texts[row + 1 : row + 4]
        has_title = opening is not None and opening < row
        if above.is_ended_by(texts, below, opening is not None) and (has_title or not above.goes_on(texts, below)):
            cuts.append(row if opening is None else opening)
            above = _Above()
        above.add(texts)
        opening = None
    return [strip.part(range(*span), range(strip.width)) for span in pairwise([*cuts, len(strip)])]


class _Above:
    """What is known of the table so far."""

    def __init__(self) -> None:
        self.top: list[list[str]] = []
        self.names: set[str] = set()
        self.pairs: set[tuple[str, ...]] = set()
        self.numeric: set[int] = set()
        self.worded: set[int] = set()
        """The columns that hold words beside the numbers."""
        self.sides: set[str] = set()
        """The first cells of the rows with numbers."""
        self.count = 0

    def add(self, texts: list[str]) -> None:
        if self.count:
            self.numeric |= {column for column, text in enumerate(texts) if is_numeral(text)}
            if any(map(is_numeral, texts)):
                self.worded |= {column for column, text in enumerate(texts) if is_word(text)}
                self.sides.add(folded(texts[0]))
        if self.count < 2 and not self.numeric:
            self.top.append(texts)
        self.names |= {folded(text) for text in texts if is_word(text) and not is_corner(text)}
        self.pairs |= {pair} if (pair := tuple(filter(is_word, texts))) else set()
        self.count += 1

    def goes_on(self, texts: list[str], below: list[list[str]]) -> bool:
        """Whether a list's header is only repeated, as on a new page, with other pairs beneath it."""
        is_repeat = texts in self.top and set(map(end_of, texts)) >= {"from", "to"}
        return is_repeat and self.pairs.isdisjoint(tuple(filter(is_word, own)) for own in below[:1])

    def is_ended_by(self, texts: list[str], below: list[list[str]], is_apart: bool) -> bool:
        if not self.count:
            return False
        ends = set(map(end_of, filter(is_word, texts)))
        is_repeat = any(texts[1:] == own[1:] and sum(map(bool, own[1:])) > 1 for own in self.top)
        if self.numeric and (is_repeat or (ends >= {"from", "to"} and any(map(is_corner, texts)))):
            return bool(below)
        if folded(texts[0]) in self.names:
            return False
        if not is_apart:
            return self._is_cut_short_by(texts, below)
        if is_corner(texts[0]) or texts[0].endswith(":"):
            return bool(self.numeric) or ends >= {"from", "to"}
        if any(map(is_numeral, texts)):
            # Only a matrix of numbered ends has numbers for headings, and it has them down its side too.
            shared = names_in(texts[1:]) & names_in(own[0] for own in below)
            return bool(self.numeric) and not is_numeral(texts[0]) and len(shared) > 1
        numeric = self.numeric | {column for own in below for column, text in enumerate(own) if is_numeral(text)}
        # A row of units may stand apart from its headings.
        return (self.count > 1 or bool(texts[0])) and any(is_word(texts[column]) for column in numeric)

    def _is_cut_short_by(self, texts: list[str], below: list[list[str]]) -> bool:
        """With no gap, a row of words may be a slip. It is a header only if what follows can't be more of the same."""
        if not (self.numeric and below and any(map(is_numeral, below[0]))) or any(map(is_numeral, texts)):
            return False
        top, side = names_in(filter(is_word, texts[1:])), names_in(own[0] for own in below)
        is_matrix = self.worded <= {0}
        if len(top & (self.names | side)) > 1:
            return is_matrix or not texts[0] or is_corner(texts[0])
        if not top or names_in(texts) & (self.names | side):
            return False
        if is_matrix:
            return folded(below[0][0]) in self.sides
        return any(is_numeral(below[0][at]) and is_word(texts[at]) for at in self.worded - self.numeric)
