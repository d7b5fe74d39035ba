"""From-to charts as flows."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from siteshade import limits
from siteshade.editing.relinking import with_chart
from siteshade.errors import ProblemError
from siteshade.formats.files import read_bytes
from siteshade.importing.choices import Choices
from siteshade.importing.common.decoding import decode
from siteshade.importing.common.failures import blaming
from siteshade.importing.from_to.blocks import Block, names_in
from siteshade.importing.from_to.reading import read_from_to, sheet_of, shows_ends
from siteshade.importing.from_to.table import Entry, FromTo, Request
from siteshade.importing.from_to.words import Quantity, end_of, is_corner
from siteshade.importing.layer import Layer, listed, text_of
from siteshade.importing.rows.columns import has_places
from siteshade.importing.sources import split_source
from siteshade.importing.tables.workbook import is_workbook, open_sheets
from siteshade.problem.flows import Flow, fixed_ends, links_of
from siteshade.problem.problem import Problem
from siteshade.text import counted, folded, quoted

NAMED = re.compile(r"flow|from.{0,3}to", re.IGNORECASE)
WEIGHTS = Quantity(
    "weight",
    "(weight|flow|trip|load|move|movement|amount|volume|count|pallet)s?|quantit(y|ies)|qty|freq(uency)?|menge|anzahl",
    "distances?|dist|lengths?|times?|durations?|minutes|km|metres|meters|entfernung(en)?",
)


def add_flows(problem: Problem, source: str | Path, choices: Choices) -> tuple[Problem, list[str]]:
    """Unless the sites have names, each name in the chart that no demand has is a new site's."""
    path, sheet = split_source(source)
    content, found = read_bytes(path), FromTo()
    with blaming(path.name):
        linked, fresh = with_chart(problem, chart_in(content, sheet, choices, problem, found))
        if fresh and isinstance(problem.sites, tuple):
            raise ProblemError(f"No site or demand is named {quoted(fresh[0])}.")
        links_of(linked)
    notices = [f"{path.name}: {notice}" for notice in dict.fromkeys(found.notices)]
    return linked, [*notices, new_sites(fresh)] if fresh else notices


def new_sites(names: Sequence[str]) -> str:
    return f"No demand has these names, so they are the new sites: {listed(list(map(quoted, names)))}."


def chart_in(content: bytes, sheet: str | None, choices: Choices, problem: Problem, found: FromTo) -> list[Flow]:
    """From a workbook or from text. `found` is told how it was read."""
    known = names_in([*fixed_ends(problem), *(problem.sites if isinstance(problem.sites, tuple) else ())])
    request = Request(WEIGHTS, choices, known)
    return _flows(cells_in(content, sheet, request, found, NAMED), request, found)


def cells_in(content: bytes, sheet: str | None, request: Request, found: FromTo, likely: re.Pattern[str]) -> Block:
    """Of a workbook's sheets, one with a `likely` name is taken first."""
    if is_workbook(content):
        return _sheet_in(content, sheet, request, found, likely)
    text, found.notices = decode(content, request.choices.encoding)
    return sheet_of(text)


def read_chart(text: str) -> tuple[list[Flow], list[str]]:
    """The flows and notices, for a paste that has no flags to set."""
    found = FromTo()
    try:
        return _flows(sheet_of(text), Request(WEIGHTS, Choices()), found), list(map(_without_advice, found.notices))
    except ProblemError as error:
        cure = " To choose how it is read, paste it on the map." if " --" in str(error) else ""
        raise ProblemError(_without_advice(str(error)) + cure) from None


def _without_advice(message: str) -> str:
    return re.sub(r"(?<=\.) [^.']* --[a-z].*", "", message)


def is_chart(name: str, table: Layer) -> bool:
    """Whether a table's name or headings say that it is one, or it has the same names along its top and side."""
    if has_places(table) or not table.columns:
        return False
    headings, columns = list(table.columns), list(table.columns.values())
    has_ends = {"from", "to"} <= set(map(end_of, headings)) or is_corner(headings[0]) or is_corner(headings[-1])
    sides = names_in(map(text_of, [*columns[0][:100], *columns[-1][:100]]))
    return has_ends or bool(NAMED.search(name) or NAMED.search(headings[0]) or names_in(headings) & sides)


def _sheet_in(content: bytes, sheet: str | None, request: Request, found: FromTo, likely: re.Pattern[str]) -> Block:
    every, hidden, read = open_sheets(content)
    shown = [name for name in every if name not in hidden]
    named = [name for name in shown if likely.search(name)]
    names = [name for name in every if name.lower() == sheet.lower()] if sheet else named or shown
    if len(names) > 1 and not sheet:
        names = [name for name in names if shows_ends(Block.of(read(name)), request)]
    if len(names) != 1:
        raise ProblemError(f"Name the sheet as PATH::SHEET. It has: {listed(list(map(quoted, every)))}.")
    if len(shown) > 1 and not sheet:
        found.notices.append(f"Read only the sheet {quoted(names[0])}.")
    return Block.of(read(names[0]))


def _flows(sheet: Block, request: Request, found: FromTo) -> list[Flow]:
    read_from_to(sheet, request, found)
    faults = {entry.where: fault for entry in found.entries if (fault := _fault(entry, found.has_values))}
    if faults:
        first = next(iter(faults.values()))
        if not request.choices.skip_bad:
            is_guessed = found.columns and not (request.choices.chart_shape or end_of(found.columns["chart_from"]))
            other = " If the chart is a matrix, set --chart-shape." if is_guessed else ""
            raise ProblemError(f"{first} Mend it, or set --skip-bad to go on without.{other}")
        found.notices.append(f"Left out {counted(len(faults), 'bad flow')}: {listed(list(faults), 8)}. {first}")
    good = [entry for entry in found.entries if entry.where not in faults and entry.value != 0]
    names = _spellings([name for entry in good for name in (entry.start, entry.end)], request)
    rows = [(names[entry.start], names[entry.end], entry.value or 1.0) for entry in good]
    if not found.has_values or len(rows) > limits.FLOWS:
        sums: dict[tuple[str, str], float] = defaultdict(float)
        for start, end, weight in rows:
            sums[start, end] += weight
        told = "Rows with the same ends were added up" if found.has_values else "Each row counts as one move"
        found.notices.append(f"{told}: {counted(len(rows), 'row')} became {counted(len(sums), 'flow')}.")
        rows = [(start, end, weight) for (start, end), weight in sums.items()]
    if not rows:
        raise ProblemError("The chart holds no flow with a weight above 0.")
    limits.require_within(len(rows), limits.FLOWS, "flows")
    return [{"from": a, "to": b, "weight": int(weight) if weight.is_integer() else weight} for a, b, weight in rows]


def _spellings(names: list[str], request: Request) -> dict[str, str]:
    """For each name, the first way that it is written. Programs write the number 1 as 1.0 too."""
    first: dict[str, str] = {}
    plain = {name: name if name in request.known else re.sub(r"^(\d+)\.0$", r"\1", name) for name in names}
    return {name: first.setdefault(folded(own), own) for name, own in plain.items()}


def _fault(entry: Entry, has_weights: bool) -> str:
    if entry.fault:
        return entry.fault
    if not (entry.start and entry.end):
        return f"The flow in {entry.where} lacks the name of one end."
    if entry.value is None and has_weights:
        return f"The flow in {entry.where} lacks its weight."
    if entry.value != 0 and folded(entry.start) == folded(entry.end):
        return f"The flow in {entry.where} runs from {quoted(entry.start)} to itself."
    return ""
