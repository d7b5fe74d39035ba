"""Which sources a condition of `--where` is for, and the rows that it leaves of their layers."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from siteshade.arrays import Floats, Mask
from siteshade.errors import ProblemError
from siteshade.importing.choices import Choices
from siteshade.importing.common.failures import blaming
from siteshade.importing.layer import Layer, listed, text_of
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.importing.rows.columns import matching_columns
from siteshade.importing.rows.conditions import Condition, parse_condition
from siteshade.importing.tables.numerals import read_numbers
from siteshade.text import counted, folded, quoted

_ROLES = {word: role for role, own in IMPORTED_ROLES.items() for word in (role, own.keyword)}
# OpenStreetMap has keys such as barrier:height, so the role's own name needs a space after the colon.
_ADDRESSED = re.compile(rf"\s*(?:--)?({'|'.join(own.keyword for own in IMPORTED_ROLES.values())}|\w+(?=:\s)):", re.I)

Layers = Mapping[str, Layer]
"""Those of one source, each under its label for messages."""


def filtered(sources: Sequence[tuple[str, Layers]], choices: Choices) -> tuple[list[Layers], list[str]]:
    """What is left of each (role, layers), and notices. A layer that is left empty is dropped."""
    conditions: list[list[Condition]] = [[] for _ in sources]
    for text in [choices.where] if isinstance(choices.where, str) else choices.where or ():
        if text.strip():
            condition, places = _addressed(text, sources)
            for place in places:
                conditions[place].append(condition)
    narrowed = {role for (role, _), own in zip(sources, conditions, strict=True) if own}
    left, notices = [], list[str]()
    for (role, layers), own in zip(sources, conditions, strict=True):
        if own:
            left.append(_meeting(layers, own, choices.decimal, notices))
        else:
            left.append({label: _as_presumed(label, layer, role) for label, layer in layers.items()})
        if role in narrowed and not own and not any(role in layer.presumed for layer in layers.values()):
            notices.append(f"{listed(list(layers))}: It has no column that --where names, so all of it is taken.")
    return left, notices


def _as_presumed(label: str, layer: Layer, role: str) -> Layer:
    if not (presumed := layer.presumed.get(role)):
        return layer
    told = replace(layer, notices=[*layer.notices, presumed.notice])
    return _meeting({label: told}, [parse_condition(presumed.condition)], None, [])[label]


def _has(layers: Layers, column: str) -> bool:
    return any(matching_columns(layer, column) for layer in layers.values())


def _addressed(text: str, sources: Sequence[tuple[str, Layers]]) -> tuple[Condition, list[int]]:
    """The condition, and the places of the sources that have a column of it. They must be of one role."""
    places = list(range(len(sources)))
    if (found := _ADDRESSED.match(text)) and (role := _ROLES.get(found[1].lower())):
        text, places = text[found.end() :], [place for place in places if sources[place][0] == role]
        if not places:
            raise ProblemError(f"--where has a condition for the {IMPORTED_ROLES[role].plural}, but there are none.")
    condition = parse_condition(text)
    for column in condition.columns:
        if not any(_has(sources[place][1], column) for place in places):
            known = dict.fromkeys(name for at in places for own in sources[at][1].values() for name in own.columns)
            every = listed(list(map(quoted, known)), 30) or "(there are none)"
            raise ProblemError(f"There is no column {quoted(column)}. In --where, name some of: {every}.")
    places = [place for place in places if any(_has(sources[place][1], column) for column in condition.columns)]
    keywords = list(dict.fromkeys(IMPORTED_ROLES[sources[place][0]].keyword for place in places))
    if len(keywords) > 1:
        raise ProblemError(
            f"The condition {quoted(condition.text)} fits the sources of --{' and --'.join(keywords)}. "
            f'Say which it is for, as in --where "{keywords[-1]}: …", once for each.'
        )
    return condition, places


def _meeting(layers: Layers, conditions: list[Condition], decimal: str | None, notices: list[str]) -> Layers:
    left, wanted = {}, " and ".join(quoted(condition.text) for condition in conditions)
    for label, layer in layers.items():
        cells = _Cells(layer, decimal)
        with blaming(label):
            meets = cells.meeting(conditions)
        told = f"Kept {meets.sum():,} of {counted(len(layer), layer.noun)}, by {wanted}."
        if meets.any():
            kept = replace(layer, faults=cells.faults | dict(layer.faults)).only(np.flatnonzero(meets).tolist())
            left[label] = replace(kept, notices=[*layer.notices, *dict.fromkeys(cells.notices), told])
        else:
            notices.append(f"{label}: {told}")
    if not left:
        column = next(column for own in conditions for column in own.columns if _has(layers, column))
        raise ProblemError(
            f"Nothing in {listed(list(layers))} meets {wanted}. {_values(layers, column)} Check --where."
        )
    return left


class _Cells:
    """A column that the layer lacks is empty."""

    def __init__(self, layer: Layer, decimal: str | None) -> None:
        self._layer, self._decimal, self._stand_in = layer, decimal, np.nan
        self.faults: dict[int, str] = {}
        self.notices: list[str] = []

    def meeting(self, conditions: list[Condition]) -> Mask:
        """A row with a word where a number is compared stays, as a bad row, if some number in its place would pass."""
        meets = np.all([condition.test(self) for condition in conditions], axis=0)
        trials = {-np.inf, np.inf, *(limit for own in conditions for limit in own.limits)}
        for number in trials if self.faults else ():
            self._stand_in = number
            meets |= np.all([condition.test(self) for condition in conditions], axis=0)
        return meets

    def _name(self, column: str) -> str | None:
        if len(found := matching_columns(self._layer, column)) > 1:
            raise ProblemError(f"Several columns fit. In --where, name one of: {listed(list(map(quoted, found)))}.")
        return found[0] if found else None

    def texts(self, column: str) -> list[str]:
        if (name := self._name(column)) is None:
            return [""] * len(self._layer)
        return [folded(text_of(cell)) for cell in self._layer.columns[name]]

    def numbers(self, column: str, strict: bool) -> Floats:
        if (name := self._name(column)) is None or not len(self._layer):
            return np.full(len(self._layer), np.nan)
        numbers, notices = read_numbers(self._layer, name, self._decimal)
        self.notices += notices
        for place in np.flatnonzero(np.isnan(numbers)).tolist() if strict else []:
            if text := text_of(self._layer.columns[name][place]):
                numbers[place] = self._stand_in
                self.faults[place] = f"the column {quoted(name)} holds {quoted(text)}, where --where needs a number."
        return numbers


def _values(layers: Layers, column: str) -> str:
    cells = (cell for own in layers.values() for name in matching_columns(own, column) for cell in own.columns[name])
    common = [quoted(text) for text, _ in Counter(filter(None, map(text_of, cells))).most_common()]
    return f"The column {quoted(column)} holds {listed(common, 8) or 'nothing'}."
