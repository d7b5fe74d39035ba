"""CSV, TSV and rows pasted from a spreadsheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence

from siteshade import limits
from siteshade.errors import ProblemError, Progress, unwatched
from siteshade.importing.layer import Layer
from siteshade.importing.tables.aligned import split_aligned, words_in
from siteshade.importing.tables.grid import HEADER_WITHIN, is_data, names_coordinates, read_table
from siteshade.importing.tables.headings import WKT
from siteshade.importing.tables.quoting import split_rows
from siteshade.importing.tables.spellings import is_plainly_pair

_DELIMITERS = "\t;|,"
"""The least likely to be part of a cell comes first."""
_DECLARED = re.compile(r'"?sep=([^\w"\n])"?[^\w\n]*(?=\n)', re.IGNORECASE)


def read_delimited(text: str, notices: Sequence[str], progress: Progress) -> Layer:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ProblemError(
            f"It is no table, GIS layer or DXF plan: line {line} holds a NUL byte. If it is text, set --encoding."
        )
    # One cell of WKT may hold a whole coastline.
    csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))
    declared = _DECLARED.match(text)
    lines = io.StringIO(text[declared.end() if declared else 0 :]).readlines()
    limits.require_within(len(lines), limits.VERTICES, "lines")
    delimiter = declared[1] if declared else _delimiter([line for line in lines if line.strip()][:HEADER_WITHIN])
    rows = split_aligned(lines) if delimiter == " " else split_rows(lines, delimiter, progress)
    return read_table(rows, delimiter, notices)


def _is_one_column(lines: list[str]) -> bool:
    """Whether each line is one shape or pair, whose own commas and spaces must not cut it."""
    if any(WKT.match(line) and line.rstrip().endswith(")") for line in lines):
        return True
    rest = [line.strip() for line in lines[1:]]
    if not all(line.count('"') in (0, 2) and is_plainly_pair(line.strip('"')) for line in rest):
        return False
    is_wrapped = all(line.startswith(("(", "[", '"')) and not re.search(r'[)\]"].', line.strip('"')) for line in rest)
    is_headed = set(lines[0]).isdisjoint(_DELIMITERS) and not any(map(str.isdigit, lines[0])) and "," in lines[-1]
    return bool(rest) and (is_wrapped or (is_headed and len(lines[0].split()) == 1))


def _is_spaced(lines: list[str]) -> bool:
    """Whether spaces alone show a header with coordinates above numbers. Commas then belong to names or decimals."""
    rows = [words_in(line) for line in lines]
    is_headed = any(names_coordinates(row) and set("".join(row)).isdisjoint(_DELIMITERS) for row in rows)
    return is_headed and 2 * sum(
        is_data([word for word in row if word[-1:] not in _DELIMITERS]) for row in rows
    ) >= len(rows)


def _delimiter(lines: list[str]) -> str:
    """The one that shows a header with coordinates or a column of pairs, else the first to cut most lines alike."""
    grids = {mark: [cells for _, cells in split_rows(lines, mark, unwatched)] for mark in _DELIMITERS}

    def evenness(mark: str) -> int:
        return max(Counter(len(cells) for cells in grids[mark] if len(cells) > 1).values(), default=0)

    headed = [mark for mark in _DELIMITERS if any(map(names_coordinates, grids[mark]))]
    if not headed and _is_one_column(lines):
        return "\t"
    if not headed and _is_spaced(lines):
        return " "
    if not headed:
        evenest = [mark for mark in _DELIMITERS if evenness(mark) == max(map(evenness, _DELIMITERS)) > 0]
        headed = [mark for mark in evenest if any(is_plainly_pair(cell) for row in grids[mark] for cell in row)]
    most = max(map(evenness, headed or _DELIMITERS))
    if not headed and most < len(lines) / 2:
        return " " if not most or all(" " in line.strip() for line in lines) else max(_DELIMITERS, key=evenness)
    return next(mark for mark in headed or _DELIMITERS if evenness(mark) >= 0.7 * most)
