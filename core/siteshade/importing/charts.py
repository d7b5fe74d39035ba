"""From-to charts: a row for each flow, or a matrix with the starts down its side and the ends along its top."""

import io
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from siteshade import limits
from siteshade.editing.relinking import with_chart
from siteshade.errors import ProblemError, unwatched
from siteshade.formats.files import read_bytes
from siteshade.formats.sheets import FORMULA_STARTS
from siteshade.importing.choices import Choices
from siteshade.importing.common.decoding import decode
from siteshade.importing.common.failures import blaming
from siteshade.importing.layer import Layer, listed, text_of
from siteshade.importing.rows.columns import has_places
from siteshade.importing.sources import split_source
from siteshade.importing.tables.grid import Row
from siteshade.importing.tables.numerals import is_number, read_numbers
from siteshade.importing.tables.quoting import split_rows
from siteshade.importing.tables.workbook import is_workbook, open_workbook
from siteshade.problem.flows import Flow, links_of
from siteshade.problem.problem import Problem
from siteshade.text import quoted

NAMED = re.compile(r"flow|from.{0,3}to", re.IGNORECASE)
_START = re.compile(r"(from|source|origin|start)\b(?!.*\bto\b).*", re.IGNORECASE)
_END = re.compile(r"(to|destination|dest|target|end)\b.*", re.IGNORECASE)
_WEIGHT = re.compile(r"(weight|flow|trip|load|move|quantit(y|ie)|qty|amount|volume|count)s?\b.*", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(totals?|sum|Σ)\W*", re.IGNORECASE)
_FENCE = "```"
"""Markdown puts it round a block of text."""
_NOTHING = ("", "-", "–", "—", "x", "X", "×")

Chart = tuple[list[Flow], list[str]]
"""The flows, and notices."""


def add_flows(problem: Problem, source: str | Path, choices: Choices) -> tuple[Problem, list[str]]:
    """Unless the sites have names, each name in the chart that no demand has is a new site's."""
    path, sheet = split_source(source)
    content = read_bytes(path)
    with blaming(path.name):
        chart, notices = chart_in(content, sheet, choices)
        linked, fresh = with_chart(problem, chart)
        if fresh and isinstance(problem.sites, tuple):
            raise ProblemError(f"No site or demand is named {quoted(fresh[0])}.")
        links_of(linked)
    if fresh:
        notices.append(new_sites(fresh))
    return linked, notices


def new_sites(names: Sequence[str]) -> str:
    return f"No demand has these names, so they are the new sites: {listed(list(map(quoted, names)))}."


def chart_in(content: bytes, sheet: str | None, choices: Choices) -> Chart:
    """From a workbook or from text."""
    if is_workbook(content):
        return _chart_in_workbook(content, sheet, choices.decimal)
    text, told = decode(content, choices.encoding)
    chart, notices = read_chart(text, choices.decimal)
    return chart, told + notices


def is_chart(name: str, table: Layer) -> bool:
    """Whether a table's name or its headings say that it is one."""
    has_ends = all(any(map(word.fullmatch, table.columns)) for word in (_START, _END))
    return not has_places(table) and (has_ends or any(map(NAMED.search, (name, *list(table.columns)[:1]))))


def _chart_in_workbook(content: bytes, sheet: str | None, decimal: str | None) -> Chart:
    book = open_workbook(content, _as_it_stands)
    named = [name for name in book.shown if NAMED.search(name)]
    names = [name for name in book.names if name.lower() == sheet.lower()] if sheet else named or book.shown
    if len(names) != 1:
        raise ProblemError(f"Name the sheet as PATH::SHEET. It has: {listed(list(map(quoted, book.names)))}.")
    return _chart(book.read(names)[names[0]], decimal)


def read_chart(text: str, decimal: str | None = None) -> Chart:
    lines = ["\n" if line.startswith(_FENCE) else line for line in io.StringIO(text, newline=None)]
    limits.require_within(len(lines), 10 * limits.FLOWS, "lines in a from-to chart")
    marks = [
        mark for mark in "\t;|," if 2 * sum(mark in line for line in lines) >= sum(map(bool, map(str.strip, lines)))
    ]
    delimiter = [*marks, ","][0]
    return _chart(_as_it_stands(split_rows(lines, delimiter, unwatched), delimiter), decimal)


def _as_it_stands(rows: Sequence[Row], delimiter: str = "") -> Layer:
    """Less titles and empty columns. No row is taken for a header, as a matrix's is not like any other table's."""
    rows = [row for row in rows if any(map(text_of, row[1]))]
    while len(rows) > 1 and sum(map(bool, map(text_of, rows[0][1]))) < 2 and text_of(rows[0][1][0]):
        rows = rows[1:]
    width = max((len(cells) for _, cells in rows), default=0)
    columns = {str(k + 1): [cells[k] if k < len(cells) else "" for _, cells in rows] for k in range(width)}
    filled = {key: cells for key, cells in columns.items() if any(map(text_of, cells))}
    return Layer(filled, [number for number, _ in rows], delimiter=delimiter)


def _chart(table: Layer, decimal: str | None) -> Chart:
    if len(keys := list(table.columns)) < 2:
        raise ProblemError("A from-to chart needs rows of from, to and weight, or a matrix with names on two sides.")
    top, body = {key: text_of(table.columns[key][0]) for key in keys}, table.only(list(range(1, len(table))))
    starts, ends, weights = ([key for key in keys if word.fullmatch(top[key])] for word in (_START, _END, _WEIGHT))
    has_names = all(text_of(cell) not in _NOTHING and not is_number(cell) for cell in body.columns[keys[1]])
    is_headless = len(keys) == 2 or (top[keys[0]] and len(keys) == 3 and is_number(top[keys[2]]))
    if starts and ends:
        others = [key for key in keys if key not in (starts[0], ends[0])]
        weights = weights or [key for key in others if any(map(is_number, body.columns[key]))] or others[:1]
        if len(weights) > 1 and not (weights := [key for key in weights if top[key].lower() == "weight"]):
            raise ProblemError("Several columns may hold the flows' weights. Give the right one the heading 'weight'.")
        flows, notices = _rows(body, [starts[0], ends[0], *weights], decimal)
    elif len(keys) == 2 and (starts or ends) and weights and not has_names:
        raise ProblemError(f"The chart has no column '{'to' if starts else 'from'}', and a flow needs both its ends.")
    elif len(keys) <= 3 and (has_names or (is_headless and len(keys) == 3 and not re.search(r"[/\\]", top[keys[0]]))):
        flows, notices = _rows(table if is_headless else body, keys, decimal)
    else:
        flows, notices = _matrix(body, top, decimal)
    if not flows:
        raise ProblemError("The chart holds no flow with a weight above 0.")
    limits.require_within(len(flows), limits.FLOWS, "flows")
    return flows, notices


def _rows(table: Layer, keys: Sequence[str], decimal: str | None) -> Chart:
    starts, ends = ([_name(cell) for cell in table.columns[key]] for key in keys[:2])
    weights, notices = _weights(table, keys[2], decimal) if len(keys) > 2 else ([1.0] * len(table), [])
    flows = []
    for place, (start, end, weight) in enumerate(zip(starts, ends, weights, strict=True)):
        if _TOTAL.fullmatch(start + end):
            notices.append(f"Left out as a total: {table.describe(place)}.")
        elif not (start and end) or weight is None:
            lacking = "its weight" if start and end else "the name of one end"
            raise ProblemError(f"The flow in {table.describe(place)} lacks {lacking}.")
        elif weight:
            flows.append(_flow(start, end, weight, table.describe(place)))
    return flows, notices


def _matrix(table: Layer, top: dict[str, str], decimal: str | None) -> Chart:
    side, *keys = top
    starts, found, notices = [_name(cell) for cell in table.columns[side]], [], []
    if totals := [name for name in (*starts, *top.values()) if _TOTAL.fullmatch(name)]:
        notices.append(f"Left out as totals: each row and column called {quoted(totals[0])}.")
    for key in [key for key in keys if top[key] not in totals]:
        weights, told = _weights(table, key, decimal)
        notices += told
        for place, (start, weight) in enumerate(zip(starts, weights, strict=True)):
            where = f"{table.describe(place)}, column {key}"
            if weight and not (start and top[key]):
                raise ProblemError(f"The flow in {where} has no name {'above' if start else 'beside'} it.")
            if weight and start not in totals:
                found.append((place, _flow(start, _name(top[key]), weight, where)))
    return [flow for _, flow in sorted(found, key=lambda entry: entry[0])], notices


def _name(cell: Any) -> str:
    """A spreadsheet keeps a name such as =1 as text by a leading apostrophe."""
    text = text_of(cell)
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text


def _weights(table: Layer, key: str, decimal: str | None) -> tuple[list[float | None], list[str]]:
    numbers, notices = read_numbers(table, key, decimal)
    for place, (cell, number) in enumerate(zip(table.columns[key], numbers.tolist(), strict=True)):
        if text_of(cell) not in _NOTHING and not 0 <= number <= limits.MAGNITUDE:
            where = f"{table.describe(place)}, column {key},"
            raise ProblemError(f"The weight {quoted(text_of(cell))} in {where} must be a number from 0 to 1e15.")
    return [None if math.isnan(number) else number for number in numbers.tolist()], notices


def _flow(start: str, end: str, weight: float, where: str) -> Flow:
    if start == end:
        raise ProblemError(f"The flow in {where} runs from {quoted(start)} to itself. Give it two different ends.")
    return {"from": start, "to": end, "weight": int(weight) if weight.is_integer() else weight}
