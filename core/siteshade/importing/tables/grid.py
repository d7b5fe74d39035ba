"""A grid of cells to a layer: finds the header, and sets titles and footnotes apart from the data."""

import math
import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from siteshade.importing.layer import Layer, listed, text_of
from siteshade.importing.tables.angles import is_plainly_angle
from siteshade.importing.tables.headings import coordinate_pairs
from siteshade.importing.tables.numerals import is_number, number_in
from siteshade.importing.tables.spellings import is_place
from siteshade.text import counted, quoted

Row = tuple[int, Sequence[Any]]
"""The row's number, and its cells."""

HEADER_WITHIN = 100
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|celkem)\s*(:|$)", re.IGNORECASE)
_ERROR = re.compile(r"#(N/?A|N/D|NV|[^\W\d_][\w/]*[!?]|[¡¿].*|#{2,})$")
"""What a spreadsheet shows for a failed formula, in several languages. Such a row is a bad one, and no comment."""
_FOOTNOTE = re.compile(rf"{_TOTAL.pattern}|(sources?|notes?)\s*(:|$)|[#*©]", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[]\D*[)\]]|-?|[cmk]?m|ft|mi|feet|miles|met(re|er)s|kg|t|(deg(rees)?|°)[ _]?([NSEW]|north|south|east|west)?|%",
    re.IGNORECASE,
)
_KEYED = re.compile(r"""["']? ?[:=] ?["']?[+-]?\d+\.\d""")
"""A cell such as `lat: 40.7` is data, and no heading."""
_RULE = re.compile(r"[-=_+:| ]*[-=_]{2}[-=_+:| ]*")
_DITTOS = {'"', "''", "“", "”", "„", "〃", '-"-', "ditto", "Ditto"}


def read_table(grid: Sequence[Row], delimiter: str = "", notices: Sequence[str] = ()) -> Layer:
    rows = [row for row in grid if any(map(text_of, row[1]))]
    if not rows:
        return Layer({}, [])
    start, has_header = table_start(rows)
    header = rows[start][1] if has_header else [""] * len(rows[start][1])
    body, aside = _body(rows[start + has_header :], header)
    unit_cells: Sequence[Any] = ()
    if body and all(_UNIT.fullmatch(text_of(cell)) for cell in body[0][1]):
        number, unit_cells = body.pop(0)
        aside.append(number)
    told = list(notices)
    if aside := sorted([number for number, _ in rows[:start]] + aside):
        told.append(f"Left out as a title, note or total: row {listed([str(number) for number in aside], 8)}.")
    if body and _TOTAL.match(label := _label(body[-1][1])):
        told.append(f"Row {body[-1][0]} is called {quoted(label)}, but is no sum of the others, so it is kept.")
    width = len(header)
    faults = {
        place: f"it has {counted(len(cells), 'cell')}, and the table has {width} columns. {_why_uneven(delimiter)}"
        for place, (_, cells) in enumerate(body)
        if any(map(text_of, cells[width:])) or (delimiter == " " and len(cells) < width)
    }
    numbers = [number for number, _ in body]
    stacks = zip_longest(header, unit_cells[:width], *(cells[:width] for _, cells in body), fillvalue="")
    columns: dict[str, Sequence[Any]] = {}
    units = {}
    for number, stack in enumerate(stacks, 1):
        heading = " ".join(text_of(stack[0]).split())
        if heading or any(map(text_of, stack)):
            heading = heading or f"column {number}"
            heading = f"{heading} ({number})" if heading in columns else heading
            columns[heading], dittos = without_dittos(stack[2:])
            units[heading] = text_of(stack[1])
            if dittos:
                where = listed([str(numbers[place]) for place in dittos], 8)
                told.append(f"In the column {quoted(heading)}, a ditto mark repeats the cell above it: row {where}.")
    return Layer(columns, numbers, delimiter=delimiter, has_header=has_header, units=units, faults=faults, notices=told)


def _why_uneven(delimiter: str) -> str:
    if delimiter == " ":
        return "Line the columns up, or put quotes round each heading and name that holds a space."
    return f"Is a {delimiter!r} not in quotes?" if delimiter else "Has a column no heading?"


def without_dittos(cells: Sequence[Any]) -> tuple[Sequence[Any], list[int]]:
    if _DITTOS.isdisjoint(cells):
        return cells, []
    filled = list(cells)
    places = [place for place in range(1, len(cells)) if cells[place] in _DITTOS]
    for place in places:
        filled[place] = filled[place - 1]
    return filled, [place for place in places if filled[place] not in _DITTOS]


def names_coordinates(cells: Sequence[Any]) -> bool:
    return bool(coordinate_pairs([text for text in map(text_of, cells) if not _KEYED.search(text)]))


def is_data(cells: Sequence[Any]) -> bool:
    return sum(map(is_number, cells)) >= 2 or sum(map(is_plainly_angle, cells)) >= 2 or any(map(is_place, cells))


def _filled(cells: Sequence[Any]) -> int:
    return sum(bool(text_of(cell)) for cell in cells)


def table_start(rows: Sequence[Row]) -> tuple[int, bool]:
    """Where the table begins, and whether that row is a header."""
    top = [cells for _, cells in rows[:HEADER_WITHIN]]
    first_data = next((at for at, cells in enumerate(top) if is_data(cells)), None)
    named = [at for at, cells in enumerate(top) if names_coordinates(cells)]
    # A title may mention the coordinates too. The header is the last such row before the data.
    if above := [at for at in named if first_data is None or at < first_data]:
        return above[-1], True
    if named and not any(map(is_number, top[named[0]][:2])):
        return named[0], True
    if first_data is None:
        return max(range(len(top)), key=lambda at: _filled(top[at])), True
    wide = min(2, _filled(top[first_data]))
    above = [at for at in range(first_data) if _filled(top[at]) >= wide]
    return (max(reversed(above), key=lambda at: _filled(top[at])), True) if above else (first_data, False)


def _body(rows: list[Row], header: Sequence[Any]) -> tuple[list[Row], list[int]]:
    """The data, and the numbers of the rows that are comments, rules, repeats of the header or footnotes."""
    body, aside = [], []
    for row in rows:
        cells = row[1]
        if cells == header or (str(cells[0])[:1] in "#-=_+:" and _is_decoration(cells)):
            aside.append(row[0])
        else:
            body.append(row)
    while len(body) > 1 and (_is_footnote(body[-1], body[-2], header) or _ends_in_sums(body)):
        aside.append(body.pop()[0])
    return body, aside


def _is_decoration(cells: Sequence[Any]) -> bool:
    if str(cells[0]).startswith("#"):
        return not (_ERROR.match(text_of(cells[0])) or any(map(is_number, cells)) or is_data(cells))
    return bool(_RULE.fullmatch("".join(map(text_of, cells))[:500]))


def _label(cells: Sequence[Any]) -> str:
    return next((text_of(cell) for cell in cells if text_of(cell) and not is_number(cell)), "")


def _ends_in_sums(body: list[Row]) -> bool:
    """A total may add up the coordinates too, and a filling station may be called Total."""
    last = body[-1][1]
    if not _TOTAL.match(_label(last)):
        return False

    def is_sum(column: int, mark: str) -> bool:
        above = [number_in(cells[column], mark) for _, cells in body[:-1] if column < len(cells)]
        return math.isclose(sum(above), number_in(last[column], mark), rel_tol=1e-3)

    return sum(is_sum(at, ".") or is_sum(at, ",") for at, cell in enumerate(last) if is_number(cell)) >= 2


def _is_footnote(row: Row, before: Row, header: Sequence[Any]) -> bool:
    number, cells = row
    if _ERROR.match(_label(cells)):
        return False
    if _FOOTNOTE.match(_label(cells)):
        stated = {text_of(heading): text_of(cell) for heading, cell in zip(header, cells, strict=False)}
        pairs = coordinate_pairs(list(stated))
        return not any(stated[xs[0]] or stated[ys[0]] for xs, ys in pairs) if pairs else not is_data(cells)
    is_apart = number > before[0] + 1 or len(cells) == 1 < len(header)
    return is_apart and _filled(cells) == 1 and not is_data(cells) and not any(map(is_number, cells))
