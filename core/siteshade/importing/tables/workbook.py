"""Spreadsheet workbooks. Each sheet is a layer."""

import io
import re
from functools import cache, reduce

from siteshade.importing.common.archives import unzip
from siteshade.importing.common.failures import reading
from siteshade.importing.layer import Layer, Source
from siteshade.importing.tables.grid import read_table
from siteshade.problem import limits

SHEET_CELLS = 50_000_000
_FILLED_CELL = re.compile(rb'c r="([A-Z]+)(\d+)"[^>/]*>')


def open_workbook(content: bytes) -> Source:
    import python_calamine as calamine

    if content.startswith(b"PK"):
        _check_size(content)
    with reading("a workbook"):
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]

    @cache
    def read(name: str) -> Layer:
        with reading("a workbook"):
            grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return read_table(list(enumerate(grid, 1)))

    return Source(names, lambda chosen: {name: read(name) for name in chosen})


def _check_size(content: bytes) -> None:
    """calamine fills the whole rectangle round the cells, so one stray cell far away could use up all memory."""
    for sheet in unzip(content, [".xml"]).values():
        if cells := _FILLED_CELL.findall(sheet):
            letters, rows = map(set, zip(*cells, strict=True))
            width = max(reduce(lambda total, letter: 26 * total + letter - 64, column[:9], 0) for column in letters)
            height = max(int(row[:12]) for row in rows)
            limits.require_within(width * height, SHEET_CELLS, "cells up to a sheet's last filled one")
