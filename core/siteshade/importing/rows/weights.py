"""Columns that look like the demands' weights, though they are not called so."""

import re

from siteshade.errors import ProblemError
from siteshade.importing.choices import COLUMNS, Choices
from siteshade.importing.layer import Layer, text_of
from siteshade.importing.tables.headings import coordinate_pairs, words_of
from siteshade.importing.tables.numerals import is_number, read_numbers

_AMOUNTS = re.compile(
    r"((tot(al)?)?pop(ulation|n|tot(al)?|est)?|people|persons|residents|inhabitants|households|dwellings|einwohner"
    r"|habitants|poblacion|bevolkerung|demands?|bedarf|volumes?|quantity|qty|menge|amount|count|anzahl|ton(ne)?s"
    r"|tonnage|loads?|pallets|trips|visits|orders|shipments|deliveries|sales|calls|cases|customers|clients|employees"
    r"|staff|workers|jobs|patients|beds|pupils|students|children|enroll?ment|deaths|incidents|accidents|units"
    r"|weights?|gewicht|poids|peso)\d*"
)
_NO_AMOUNTS = re.compile(r"id|code|rank|class|dens(ity)?|rate|pct|percent|share|change|growth|year|date|km2|second")
_SAMPLE = 200


def _is_numeric(layer: Layer, column: str) -> bool:
    filled = [cell for cell in layer.columns[column][:_SAMPLE] if text_of(cell)]
    return 2 * sum(map(is_number, filled)) > len(filled)


def likely_weights(layer: Layer) -> list[str]:
    """Those of numbers, under headings such as `Volume`, `Population` and `POP2000`."""
    return [
        column
        for column in layer.columns
        if any(map(_AMOUNTS.fullmatch, words_of(column)))
        and not any(map(_NO_AMOUNTS.fullmatch, words_of(column)))
        and "%" not in column
        and _is_numeric(layer, column)
    ]


def only_amount(layer: Layer, choices: Choices) -> str:
    """The one likely column, if it is sound throughout and no other holds numbers but coordinates and ids."""
    used = {getattr(choices, key) for key in COLUMNS}
    used |= {name for pair in coordinate_pairs(list(layer.columns)) for names in pair for name in names}
    if len(likely := likely_weights(layer)) != 1 or likely[0] in used or layer.is_problem:
        return ""
    others = [name for name in layer.columns if name not in (*used, *likely)]
    if any(_is_numeric(layer, name) and not re.search(r"(?i)id$|^(no|nr)\b", name) for name in others):
        return ""
    try:
        numbers = read_numbers(layer, likely[0], choices.decimal)[0]
    except ProblemError:
        return ""
    return likely[0] if (numbers >= 0).all() and numbers.any() else ""
