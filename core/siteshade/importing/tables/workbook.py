"""Spreadsheet workbooks. Each sheet is a layer."""

import io
import re
from collections.abc import Callable
from functools import cache
from pathlib import PurePosixPath

from siteshade import limits
from siteshade.importing.common import archives
from siteshade.importing.common.failures import reading
from siteshade.importing.layer import Source
from siteshade.importing.tables.binary_sheets import filled_cells
from siteshade.importing.tables.error_cells import column_number, error_cells
from siteshade.importing.tables.grid import Row, read_table

SHEET_CELLS = 50_000_000
SHEET_COLUMNS = 16_384
"""No spreadsheet has more."""
_OLD_START = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]+)(\d+)["'][^<>/]*>""")


def is_workbook(content: bytes) -> bool:
    is_zip = content.startswith((b"PK\3\4", b"PK\5\6"))
    return content.startswith(_OLD_START) or (is_zip and archives.is_workbook(content))


def open_workbook(content: bytes) -> Source:
    names, hidden, rows_of = open_sheets(content)
    read = cache(lambda name: read_table(rows_of(name)))
    return Source(names, lambda chosen: {name: read(name) for name in chosen}, hidden)


def open_sheets(content: bytes) -> tuple[list[str], set[str], Callable[[str], list[Row]]]:
    """The sheets' names, those that are hidden, and what gives a sheet's filled rows."""
    import python_calamine as calamine

    parts = archives.unzip(content, [".xml", ".rels", ".bin"]) if content.startswith(b"PK") else {}
    with reading("a workbook"):
        for path, part in parts.items():
            _check_size(path, part)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]

    def read(name: str) -> list[Row]:
        with reading("a workbook"):
            rows = dict(enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False)))
            for (row, column), shown in error_cells(content, parts, name).items():
                cells = rows.setdefault(row, [])
                cells += [""] * (column + 1 - len(cells))
                cells[column] = shown
        return [(row + 1, cells) for row, cells in sorted(rows.items()) if cells.count("") < len(cells)]

    hidden = {sheet.name for sheet in sheets if sheet.visible != calamine.SheetVisibleEnum.Visible}
    return [sheet.name for sheet in sheets], hidden, read


def _check_size(path: PurePosixPath, part: bytes) -> None:
    """calamine fills the whole rectangle round the cells, so one stray cell far away could use up all memory."""
    if path.suffix.lower() != ".bin":
        cells = _FILLED_CELL.findall(part)
        columns = [column_number(letters.decode().upper()) for letters in {letters for letters, _ in cells}]
        rows = [int(digits[:12]) for digits in {digits for _, digits in cells}]
    elif path.parent.name == "worksheets" and not path.name.lower().startswith("binaryindex"):
        cells = [(row + 1, column + 1) for row, column, _ in filled_cells(part)]
        rows, columns = [row for row, _ in cells], [column for _, column in cells]
    else:
        return
    width, height = max(columns, default=0), max(rows, default=0)
    limits.require_within(width * height, SHEET_CELLS, "cells up to a sheet's last filled one")
    limits.require_within(width, SHEET_COLUMNS, "columns up to a sheet's last filled one")
