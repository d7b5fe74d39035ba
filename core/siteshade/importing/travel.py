"""The user's own table of times or distances, as each demand's `distances`."""

import difflib
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from siteshade.errors import ProblemError
from siteshade.formats.files import read_bytes
from siteshade.importing.charts import cells_in
from siteshade.importing.choices import Choices
from siteshade.importing.common.failures import blaming
from siteshade.importing.from_to.blocks import Block, names_in
from siteshade.importing.from_to.reading import read_from_to
from siteshade.importing.from_to.table import Entry, FromTo, Request
from siteshade.importing.from_to.words import Quantity
from siteshade.importing.layer import Layer, listed, text_of
from siteshade.importing.rows.columns import has_places
from siteshade.importing.sources import split_source
from siteshade.problem.gauges import Table
from siteshade.problem.later_properties import with_property
from siteshade.problem.problem import Problem, describe_all, places, with_features
from siteshade.problem.supply.table_units import with_table_unit
from siteshade.text import counted, folded, quoted

NAMED = re.compile(r"travel|time|distance|minutes", re.IGNORECASE)
TIMES = Quantity(
    "time",
    "(time|duration|minute|min|second|hour|distance|length|mile|cost)s?|dist|km|met(re|er)s|travel|(fahr|reise)?zeit",
    "trips|flows?|rank|weight|population|load|transfers|departure|arrival",
)
_NO_WAY = re.compile(r"(?i)#?n/?a|nan|null|none|inf(inity)?|∞")
"""What routing programs write where they found none."""
_UNITS = {"min": r"min(ute)?s?", "s": r"sec(ond)?s?", "h": r"hours?", "km": "km", "mi": "miles", "m": "met(re|er)s"}
Pair = tuple[int, int]
"""The features of a demand and of a site."""


def add_travel(problem: Problem, source: str | Path, choices: Choices) -> tuple[Problem, list[str]]:
    path, sheet = split_source(source)
    content, found = read_bytes(path), FromTo()
    with blaming(path.name):
        problem = with_travel(problem, content, sheet, choices, found)
    return problem, [f"{path.name}: {notice}" for notice in dict.fromkeys(found.notices)]


def is_travel_table(table: Layer, problem: Problem) -> bool:
    """Whether it has no places of its own, and names some of the problem's candidates."""
    if has_places(table) or problem.flows:
        return False
    cells = [*table.columns, *(cell for column in table.columns.values() for cell in column[:100])]
    return not names_in(map(text_of, cells)).isdisjoint(_Names(problem, ["candidate"]).features)


def with_travel(problem: Problem, content: bytes, sheet: str | None, choices: Choices, found: FromTo) -> Problem:
    """From a workbook or from text, in place of any earlier table. `found` is told how it was read."""
    demands, sites = _Names(problem, ["demand"]), _Names(problem, ["candidate", "facility"])
    if not (len(places(problem, "demand")) and len(places(problem, "candidate"))):
        raise ProblemError("A table of travel times runs from demands to candidates, so import both of those first.")
    demands.require_distinct()
    sites.require_distinct()
    request = Request(TIMES, choices, {*demands.features, *sites.features})
    cells = _without_no_ways(cells_in(content, sheet, request, found, NAMED), request)
    read_from_to(cells, request, found)
    if not found.has_values:
        raise ProblemError("No column holds the times or distances. Set --chart-value.")
    times = _times(_sound(found, demands, sites, choices), demands, sites, found)
    # A matrix of the same places down its side and along its top often leaves its diagonal empty.
    same = {(demands.features[name][0], own[0]) for name, own in sites.features.items() if name in demands.features}
    if found.shape != "rows" and (blank := same - times.keys()):
        found.notices.append("An empty cell from a place to itself was taken as 0.")
        times |= dict.fromkeys(blank, 0.0)
    rows: dict[int, dict[str, float]] = {index: {} for index in places(problem, "demand").tolist()}
    for (demand, site), time in times.items():
        rows[demand][str(problem.features[site].properties["name"])] = int(time) if time.is_integer() else time
    found.notices += _gaps(problem, times, list(rows), [own[0] for own in sites.features.values()])
    changes = {index: with_property(problem.features[index], "distances", row) for index, row in rows.items()}
    problem = replace(with_features(problem, changes), distance=Table.name, candidates_only=True)
    return with_table_unit(problem, _unit(cells, request, found))


class _Names:
    """The features of some roles, by their folded names."""

    def __init__(self, problem: Problem, roles: Sequence[str]) -> None:
        self.problem = problem
        self.features: dict[str, list[int]] = defaultdict(list)
        self._nameless: list[int] = []
        for index in (index for role in roles for index in places(problem, role).tolist()):
            name = folded(text_of(problem.features[index].properties.get("name")))
            (self.features[name] if name else self._nameless).append(index)
        self.features = dict(self.features)
        by_number: dict[str, list[int]] = defaultdict(list)
        for name, own in self.features.items():
            by_number[_as_number(name)] += own
        self._by_number = {number: own[0] for number, own in by_number.items() if len(own) == 1}
        self._found: dict[str, int | None] = {}

    def require_distinct(self) -> None:
        if self._nameless:
            whose = describe_all(self.problem, self._nameless)
            raise ProblemError(f"{whose}: no name, which a table of travel times goes by.", self._nameless)
        for alike in (own for own in self.features.values() if len(own) > 1):
            raise ProblemError(
                f"{describe_all(self.problem, alike)}: one name, so a table can't tell them apart.", alike
            )

    def find(self, name: str) -> int | None:
        if name not in self._found:
            own = self.features.get(key := folded(name))
            self._found[name] = own[0] if own else self._by_number.get(_as_number(key))
        return self._found[name]


def _as_number(name: str) -> str:
    """A spreadsheet writes the code 007 as 7, and a program as 7.0."""
    return re.sub(r"^0*(\d+?)(\.0+)?$", r"\1", name)


def _without_no_ways(cells: Block, request: Request) -> Block:
    blanks = {
        text for row in cells.texts for text in row if _NO_WAY.fullmatch(text) and folded(text) not in request.known
    }
    return replace(cells, texts=[["" if text in blanks else text for text in row] for row in cells.texts])


def _sound(found: FromTo, demands: _Names, sites: _Names, choices: Choices) -> list[Entry]:
    def is_unknown(name: str) -> bool:
        return demands.find(name) is None and sites.find(name) is None

    def is_bad(entry: Entry) -> bool:
        return bool(entry.fault) or is_unknown(entry.start) or is_unknown(entry.end)

    if not (bad := list(filter(is_bad, found.entries))):
        return found.entries
    first = bad[0]
    unknown = list(dict.fromkeys(name for own in bad for name in (own.start, own.end) if name and is_unknown(name)))
    if first.fault:
        fault = first.fault
    elif not (first.start and first.end):
        fault = f"The time in {first.where} lacks the name of one end."
    else:
        fault = f"No demand, candidate or built facility is named {quoted(unknown[0])}, as in {first.where}."
        spelled = {name: own[0] for names in (demands, sites) for name, own in names.features.items()}
        for near in difflib.get_close_matches(folded(unknown[0]), spelled, 1, 0.75):
            fault += f" The nearest name is {quoted(demands.problem.features[spelled[near]].properties['name'])}."
        if len(unknown) > 1:
            fault += f" Unknown too: {listed(list(map(quoted, unknown[1:])), 4)}."
    if not choices.skip_bad:
        raise ProblemError(f"{fault} Mend it, or set --skip-bad to go on without.")
    found.notices.append(f"Left out {counted(len(bad), 'bad time')}. {fault}")
    return [entry for entry in found.entries if not is_bad(entry)]


def _times(entries: Sequence[Entry], demands: _Names, sites: _Names, found: FromTo) -> dict[Pair, float]:
    """The table may run either way. Where it has as much of both, the way from the demands counts."""

    def paired(entry: Entry, demand: str, site: str) -> list[tuple[Pair, Entry]]:
        start, end = demands.find(demand), sites.find(site)
        return [] if start is None or end is None else [((start, end), entry)]

    there = [own for entry in entries for own in paired(entry, entry.start, entry.end)]
    back = [own for entry in entries for own in paired(entry, entry.end, entry.start)]
    # Gaps may make one half of a square table a little smaller than the other.
    is_back = len({pair[0] for pair, _ in back}) > len({pair[0] for pair, _ in there}) or len(back) > 2 * len(there)
    used = back if is_back else there
    if there and back:
        found.notices.append(f"The times {'to' if is_back else 'from'} the demands count, and not those the other way.")
    if unused := len(entries) - len(used):
        found.notices.append(f"Not used: {counted(unused, 'time')} between other pairs.")
    first: dict[Pair, Entry] = {}
    for pair, entry in used:
        if (earlier := first.setdefault(pair, entry)).value != entry.value:
            raise ProblemError(
                f"The way from {quoted(entry.start)} to {quoted(entry.end)} has one time in {earlier.where} "
                f"and another in {entry.where}. Keep one."
            )
    if not (times := {pair: entry.value for pair, entry in first.items() if entry.value is not None}):
        raise ProblemError("The table has no time between a demand and a candidate or built facility.")
    return times


def _gaps(problem: Problem, times: dict[Pair, float], demands: list[int], sites: list[int]) -> list[str]:
    total, told = len(demands) * len(sites), []
    if len(times) < total:
        told.append(f"It has no time for {total - len(times):,} of {counted(total, 'pair')}, so those have no way.")
    for end, every in enumerate((demands, sites)):
        if lacking := sorted(set(every) - {pair[end] for pair in times}):
            told.append(f"{describe_all(problem, lacking)}: not in the table at all.")
    return told


def _unit(cells: Block, request: Request, found: FromTo) -> str:
    """The one that the heading of the times names or, for a matrix, its corner or title."""
    if not (heading := found.columns.get("chart_value")):
        firsts = [row[0] for row in cells.texts[:3]] if found.tables == 1 else []
        heading = " ".join(text for text in firsts if folded(text) not in request.known)
    words = re.findall(r"[a-z]+", heading.lower())
    units = [unit for unit, pattern in _UNITS.items() if any(re.fullmatch(pattern, word) for word in words)]
    # In `min_distance` it is the least.
    if len(units) != 1 or (words[0] == "min" and len(words) > 1):
        return ""
    found.notices.append(f"Its unit is taken to be {units[0]}, as {quoted(heading)} says.")
    return units[0]
