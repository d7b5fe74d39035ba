"""Where the cells of a binary workbook (.xlsb) lie, and which show an error.

After Microsoft's [MS-XLSB]: each part is a run of records, and a record is its kind, its size and its body. The kind
and the size take seven bits to a byte, lowest first. A row's record comes before those of its cells.
"""

import struct
from collections.abc import Iterator

_ROW, _SHEET = 0, 156
_FILLED, _ERRORS = range(2, 12), (3, 11)
"""The cells that hold a value or a formula, and those of them whose value is an error's code."""


def sheet_links(book: bytes) -> dict[str, str]:
    """For each sheet's name, the id of the relationship that leads to its part."""
    links = {}
    for kind, body in _records(book):
        if kind == _SHEET:
            link, end = _text(body, 8)
            links[_text(body, end)[0]] = link
    return links


def filled_cells(sheet: bytes) -> Iterator[tuple[int, int, int | None]]:
    """Each one's row and column, both from 0, and its error's code if it has one."""
    row = 0
    for kind, body in _records(sheet):
        if kind == _ROW:
            [row] = struct.unpack_from("<I", body)
        elif kind in _FILLED:
            yield row, struct.unpack_from("<I", body)[0], body[8] if kind in _ERRORS else None


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(part):
        kind, at = _number(part, at, 2)
        size, at = _number(part, at, 4)
        yield kind, part[at : (at := at + size)]


def _number(part: bytes, at: int, most_bytes: int) -> tuple[int, int]:
    """The number, and where it ends."""
    number = 0
    for place in range(most_bytes):
        number |= (part[at + place] & 127) << 7 * place
        if part[at + place] < 128:
            break
    return number, at + place + 1


def _text(body: bytes, at: int) -> tuple[str, int]:
    """The text, and where it ends. The highest length stands for no text."""
    [length] = struct.unpack_from("<I", body, at)
    end = at + 4 + (0 if length == 2**32 - 1 else 2 * length)
    return body[at + 4 : end].decode("utf-16-le", "replace"), end
