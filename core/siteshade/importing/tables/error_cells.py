"""The cells of a workbook that show an error, such as #N/A. calamine gives them as empty."""

import io
import re
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from siteshade import limits
from siteshade.importing.tables import binary_sheets

Errors = dict[tuple[int, int], str]
"""What each cell shows, by its row and column, both from 0."""

_WORTH_A_LOOK = re.compile(rb"""t=["']e["']|[<:]f[ >]""")


def column_number(letters: str) -> int:
    """A is 1."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters[:9])))


def error_cells(content: bytes, parts: Mapping[PurePosixPath, bytes], sheet: str) -> Errors:
    """`parts` holds the files of a zipped workbook."""
    if not content.startswith(b"PK"):
        return _in_xls(content, sheet)
    if (document := parts.get(PurePosixPath("content.xml"))) is not None:
        return _in_ods(document, sheet)
    named = {path.name.lower(): part for path, part in parts.items() if "worksheets" not in path.parts}
    if "workbook.xml" in named:
        sheets = ElementTree.fromstring(named["workbook.xml"]).iterfind(".//{*}sheet")
        link = next(_stated(own, "id") for own in sheets if own.get("name") == sheet)
        return _in_xlsx(_linked_part(parts, named["workbook.xml.rels"], link))
    link = binary_sheets.sheet_links(named["workbook.bin"])[sheet]
    return _in_xlsb(_linked_part(parts, named["workbook.bin.rels"], link))


def _stated(element: Element, name: str, default: str = "") -> str:
    """An attribute in whatever namespace."""
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), default)


def _linked_part(parts: Mapping[PurePosixPath, bytes], relationships: bytes, link: str) -> bytes:
    targets = {own.get("Id"): own.get("Target", "") for own in ElementTree.fromstring(relationships)}
    target = targets[link].lower().lstrip("/")
    return next(part for path, part in parts.items() if str(path).lower() in (target, f"xl/{target}"))


def _in_xlsx(part: bytes) -> Errors:
    """A formula that no spreadsheet has yet worked out is as little an empty cell, and is shown as it is written."""
    if not _WORTH_A_LOOK.search(part):
        return {}
    errors, row = {}, 0
    for _, element in ElementTree.iterparse(io.BytesIO(part)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 1)), 0
        for cell in element:
            column = column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
            if cell.get("t") == "e":
                errors[row - 1, column - 1] = cell.findtext("{*}v") or "#N/A"
            elif len(cell) and cell.get("t", "n") == "n" and not cell.findtext("{*}v"):
                formula = cell.findtext("{*}f")
                errors |= {} if formula is None else {(row - 1, column - 1): f"={formula}"}
        element.clear()
    return errors


def _spans(elements: list[Element], repeat: str) -> Iterator[tuple[range, Element]]:
    start = 0
    for element in elements:
        yield range(start, start := start + int(_stated(element, repeat, "1"))), element


def _in_ods(document: bytes, sheet: str) -> Errors:
    if b'value-type="error"' not in document:
        return {}
    tables = ElementTree.fromstring(document).iterfind(".//{*}table")
    table = next(own for own in tables if _stated(own, "name") == sheet)
    errors: Errors = {}
    for rows, row in _spans(table.findall(".//{*}table-row"), "number-rows-repeated"):
        for columns, cell in _spans(list(row), "number-columns-repeated"):
            if any(key.endswith("value-type") and value == "error" for key, value in cell.items()):
                limits.require_within(len(errors) + len(rows) * len(columns), limits.VERTICES, "cells with errors")
                shown = "".join(cell.itertext()).strip() or "#N/A"
                errors |= {(down, across): shown for down in rows for across in columns}
    return errors


def _in_xlsb(part: bytes) -> Errors:
    from xlrd import error_text_from_code

    cells = binary_sheets.filled_cells(part)
    return {(row, column): error_text_from_code.get(code, "#N/A") for row, column, code in cells if code is not None}


def _in_xls(content: bytes, sheet: str) -> Errors:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, on_demand=True, ragged_rows=True, logfile=io.StringIO())
    cells = book.sheet_by_name(sheet)
    return {
        (row, column): xlrd.error_text_from_code.get(cells.cell_value(row, column), "#N/A")
        for row in range(cells.nrows)
        for column, kind in enumerate(cells.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }
