"""Lines to rows of cells, where a quote may be a ditto mark or a slip and then must swallow nothing.

The standard rules of CSV hold first. A record is taken apart again if it breaks them, or if it spans lines that each
make a row of data by themselves.
"""

import csv
import re
from collections import Counter
from functools import cache

from siteshade.errors import Progress
from siteshade.importing.tables.grid import HEADER_WITHIN, Row, is_data, names_coordinates


def split_rows(lines: list[str], delimiter: str, progress: Progress) -> list[Row]:
    rows: list[Row] = []
    width, start = _width(lines[:HEADER_WITHIN], delimiter), 0
    while start < len(lines):
        first, rest = start, map(lines.__getitem__, range(start, len(lines)))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                end = first + reader.line_num
                if (end > start + 1 or len(cells) < width) and _swallows(lines[start:end], cells, delimiter, width):
                    break
                rows.append((start + 1, cells))
                start = end
                if len(rows) % 5000 == 1:
                    progress(start / len(lines))
        except csv.Error:
            pass
        if start < len(lines):
            rows.append((start + 1, _alone(lines[start], delimiter, width)))
            start += 1
            progress(start / len(lines))
    return rows


def _width(lines: list[str], delimiter: str) -> int:
    rows = [_alone(line, delimiter, 0) for line in lines if line.strip()]
    counts = Counter(map(len, list(filter(names_coordinates, rows)) or rows))
    return max(counts, key=lambda width: (counts[width], width), default=0)


def _swallows(lines: list[str], cells: list[str], delimiter: str, width: int) -> bool:
    if '"' not in lines[0]:
        return False
    rows = [_alone(line, delimiter, width) for line in lines]
    whole = [row for row in rows if len(row) >= min(width, len(cells)) and is_data(row)]
    return len(whole) > 1 if len(lines) > 1 else len(rows[0]) == width


@cache
def _cell(delimiter: str) -> re.Pattern[str]:
    """A cell with the delimiter before it: either rightly quoted, or whatever stands there."""
    mark = re.escape(delimiter)
    return re.compile(rf'{mark} *(?:"(?! *{mark})((?:[^"]|"")*+)" *(?={mark}|$)|([^{mark}]*))')


def _alone(line: str, delimiter: str, width: int) -> list[str]:
    line = line.rstrip("\n")
    # Tabs are hardly ever quoted, so two quotes with tabs between them are two slips.
    if delimiter == "\t" and line.count("\t") + 1 == width:
        return [cell for part in line.split("\t") for cell in _alone(part, "\t", 0)]
    return [
        found[1].replace('""', '"') if found[1] is not None else _unopened(found[2])
        for found in _cell(delimiter).finditer(delimiter + line)
    ]


def _unopened(cell: str) -> str:
    return cell[1:].removesuffix('"') if cell.startswith('"') and len(cell.strip()) > 1 else cell
