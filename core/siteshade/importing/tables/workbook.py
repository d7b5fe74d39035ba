"""Spreadsheet workbooks. Each sheet is a layer."""

import io
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from siteshade.importing.common import archives
from siteshade.importing.common.failures import reading
from siteshade.importing.layer import Layer, Source
from siteshade.importing.tables.error_cells import column_number, error_cells
from siteshade.importing.tables.grid import Row, read_table
from siteshade.problem import limits

SHEET_CELLS = 50_000_000
_OLD_START = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'c r="([A-Z]+)(\d+)"[^>/]*>')


def is_workbook(content: bytes) -> bool:
    is_zip = content.startswith((b"PK\3\4", b"PK\5\6"))
    return content.startswith(_OLD_START) or (is_zip and archives.is_workbook(content))


def open_workbook(content: bytes, as_layer: Callable[[Sequence[Row]], Layer] = read_table) -> Source:
    import python_calamine as calamine

    parts = archives.unzip(content, [".xml", ".rels"]) if content.startswith(b"PK") else {}
    _check_size(parts.values())
    with reading("a workbook"):
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]

    @cache
    def read(name: str) -> Layer:
        with reading("a workbook"):
            rows = dict(enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False)))
            for (row, column), shown in error_cells(content, parts, name).items():
                cells = rows.setdefault(row, [])
                cells += [""] * (column + 1 - len(cells))
                cells[column] = shown
        return as_layer([(row + 1, rows[row]) for row in sorted(rows)])

    hidden = {sheet.name for sheet in sheets if sheet.visible != calamine.SheetVisibleEnum.Visible}
    return Source([sheet.name for sheet in sheets], lambda chosen: {name: read(name) for name in chosen}, hidden)


def _check_size(sheets: Iterable[bytes]) -> None:
    """calamine fills the whole rectangle round the cells, so one stray cell far away could use up all memory."""
    for sheet in sheets:
        if cells := _FILLED_CELL.findall(sheet):
            letters, rows = map(set, zip(*cells, strict=True))
            width = max(column_number(column.decode()) for column in letters)
            height = max(int(row[:12]) for row in rows)
            limits.require_within(width * height, SHEET_CELLS, "cells up to a sheet's last filled one")
