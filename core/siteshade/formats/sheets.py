"""Tables of results, for spreadsheets."""

import contextlib
import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from siteshade.errors import ProblemError
from siteshade.formats.files import replacing

Cell = str | float | int | bool | None
Rows = Iterable[Sequence[Cell]]

_FIRST = "Siteshade"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_sheet(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[Cell]], more: Mapping[str, Rows] | None = None
) -> None:
    """Write a .csv or .xlsx file in one step. Text stays text, and a number that is not finite is left blank.

    A workbook has `more` sheets too, by their titles. Each begins with its header.
    """
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise ProblemError(f"Can't write {path.name}: a table's name must end in .csv or .xlsx.")
    stated = {_FIRST: chain([header], rows), **(more or {})}
    sheets = {title: ([_plain(cell) for cell in row] for row in own) for title, own in stated.items()}
    with replacing(path) as buffer:
        if path.suffix.lower() == ".csv":
            _write_csv(buffer, sheets[_FIRST])
        else:
            _write_xlsx(buffer, sheets)


def _plain(cell: Any) -> Cell:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _write_csv(buffer: io.BytesIO, rows: Iterable[list[Cell]]) -> None:
    text = io.StringIO(newline="")
    csv.writer(text).writerows([_disarmed(cell) for cell in row] for row in rows)
    # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
    buffer.write(text.getvalue().encode("utf-8-sig", errors="replace"))


def _disarmed(cell: Cell) -> Cell:
    """CSV has no types, so an apostrophe is the only way to tell a spreadsheet that this is no formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS) else cell


def _write_xlsx(buffer: io.BytesIO, sheets: Mapping[str, Rows]) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        _fill(book.create_sheet(title), rows)
    book.save(buffer)


def _fill(sheet: Any, rows: Rows) -> None:
    from openpyxl.cell import WriteOnlyCell

    sheet.freeze_panes = "A2"

    def as_text(text: str) -> Any:
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", text))
        cell.data_type = "s"
        return cell

    try:
        for row in rows:
            sheet.append([as_text(cell) if isinstance(cell, str) else cell for cell in row])
        sheet.close()
    except BaseException:
        # Left open, the sheet's temporary file fails again when it is collected, and prints a traceback.
        with contextlib.suppress(Exception):
            sheet.close()
        raise
