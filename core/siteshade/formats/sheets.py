"""Tables of results, for spreadsheets."""

import contextlib
import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from siteshade.errors import ProblemError
from siteshade.formats.files import replacing

Cell = str | float | int | bool | None

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_sheet(path: Path, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Write a .csv or .xlsx file in one step. Text stays text, and a number that is not finite is left blank."""
    write = {".csv": _write_csv, ".xlsx": _write_xlsx}.get(path.suffix.lower())
    if write is None:
        raise ProblemError(f"Can't write {path.name}: a table's name must end in .csv or .xlsx.")
    with replacing(path) as buffer:
        write(buffer, ([_plain(cell) for cell in row] for row in chain([header], rows)))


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


def _write_xlsx(buffer: io.BytesIO, rows: Iterable[list[Cell]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Siteshade")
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
    book.save(buffer)
