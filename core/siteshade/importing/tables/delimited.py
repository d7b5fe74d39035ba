"""CSV, TSV and rows pasted from a spreadsheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence

from siteshade.errors import ProblemError, Progress, unwatched
from siteshade.importing.layer import Layer
from siteshade.importing.tables.grid import HEADER_WITHIN, Row, names_coordinates, read_table
from siteshade.importing.tables.headings import WKT
from siteshade.problem import limits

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
    return read_table(_rows(lines, delimiter, progress), delimiter, notices)


def _rows(lines: list[str], delimiter: str, progress: Progress) -> list[Row]:
    if delimiter == " ":
        lines = [line.strip() + "\n" for line in lines]
    rows: list[Row] = []
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    start = 0
    try:
        for cells in reader:
            rows.append((start + 1, cells))
            start = reader.line_num
            if len(rows) % 5000 == 1:
                progress(start / len(lines))
    except csv.Error:
        # A stray quote must not swallow the lines after it, so from here each line stands alone.
        for number, line in enumerate(lines[start:], start + 1):
            rows.append((number, next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True))))
            if number % 5000 == 0:
                progress(number / len(lines))
    return rows


def _delimiter(lines: list[str]) -> str:
    """The one that shows a header with coordinates, or else the first that cuts most lines alike."""
    grids = {mark: [cells for _, cells in _rows(lines, mark, unwatched)] for mark in _DELIMITERS}

    def evenness(mark: str) -> int:
        return max(Counter(len(cells) for cells in grids[mark] if len(cells) > 1).values(), default=0)

    headed = [mark for mark in _DELIMITERS if any(map(names_coordinates, grids[mark]))]
    if not headed and any(WKT.match(line) and line.rstrip().endswith(")") for line in lines):
        return "\t"
    most = max(map(evenness, headed or _DELIMITERS))
    if not headed and most < len(lines) / 2:
        return " " if not most or all(" " in line.strip() for line in lines) else max(_DELIMITERS, key=evenness)
    return next(mark for mark in headed or _DELIMITERS if evenness(mark) >= 0.7 * most)
