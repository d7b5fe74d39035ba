"""What the headings of a from-to table say."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from siteshade.importing.tables.headings import words_of

End = Literal["from", "to", ""]

_ENDS: dict[End, str] = {
    "from": "from|source|src|origin[es]?|orig|start|von|quelle|desde|origen|origem|depuis|van|sender|absender",
    "to": "to|destinations?|dest|dst|target|end|nach|ziel|senke|hacia|hasta|destino|vers|naar|receiver|empfanger",
}
_KEYS = "id|no|nr|num|code|key|ref|reference|index|seq|sequence"
_PERIODS = "year|month|week|day|shift"
_TIMES = f"date|datum|time|timestamp|hour|at|{_PERIODS}"
_LABELS = (
    "order|job|ticket|batch|lot|part|item|sku|product|step|line|row|pos|po|wo|type|class|priority"
    "|op|operation|kanban|serial|barcode|document|article|artikel|auftrag|beleg"
)
_CARRIERS = "forklift|truck|vehicle|operator|driver|employee|user|route|invoice"
_GENERIC = f"{_KEYS}|number|name|text|machine|dept|department|station|place|location|area|site|zone"
_SUMS = "(grand|sub)?totals?|totaal|totale|summ?e?|somme|suma|\u03c3|gesamt(ergebnis)?|celkem|razem|average"
_SUM_WORDS = f"{_SUMS}|grand|sub|row|column|of|in|out|from|to|(in|out)?flows?|trips|moves|loads"
_SIZES = "area|size|space|width|length|depth|height|flache|m2|sqm|sqft"
_SIZE_WORDS = f"{_SIZES}|floor|required|needed|in|sq|square|m|ft|ft2|feet"


@dataclass(frozen=True)
class Quantity:
    """What a table's numbers are. The patterns match single words of a heading or title."""

    noun: str
    words: str
    other_words: str
    """Those of numbers that must not be taken for it."""

    def is_named_by(self, heading: str) -> bool:
        if not _mentions(heading, self.words) or self.is_belied_by(heading):
            return False
        # `trips_week` counts trips, and `Trip no` doesn't.
        last = words_of(heading)[-1]
        is_duration = _mentions(last, _TIMES) and _mentions(last, self.words)
        return is_duration or _mentions(last, _PERIODS) or not labels_rows(heading)

    def is_belied_by(self, heading: str) -> bool:
        return _mentions(_subject(heading), self.other_words)


def _mentions(heading: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words_of(heading))


def _subject(heading: str) -> str:
    """'Trips per week' and 'Trips/week' are about trips."""
    return re.split(r"(?i)/|[ _](?:per|an?|each|by|pro|par|in)[ _]", heading)[0]


def ends_in(text: str) -> list[End]:
    words = words_of(re.sub(r"[(\[]", " ", text))
    return [end for word in words for end, pattern in _ENDS.items() if re.fullmatch(pattern, word)]


@lru_cache(maxsize=4096)
def end_of(heading: str) -> End:
    """The end that a column holds, by a heading such as `From`, `to_id` or `Dept from`."""
    words, ends = words_of(heading), set(ends_in(heading))
    if len(ends) != 1 or len(words) > 4 or _mentions(heading, f"{_TIMES}|{_SUMS}"):
        return ""
    return ends.pop()


@lru_cache(maxsize=4096)
def is_corner(text: str) -> bool:
    """Whether it tells of a matrix's sides, and so is no name."""
    is_bare = bool(end_of(text)) and all(ends_in(word) or re.fullmatch(_GENERIC, word) for word in words_of(text))
    return is_bare or len(set(ends_in(text))) == 2 or is_pivot_label(text)


def side_of(corner: str) -> End:
    """The end that a matrix's corner puts down the side: the first that it names, unless it shows otherwise."""
    if not (ends := ends_in(corner)):
        return ""
    for pattern, is_side in ((r"↓|▼|\brows?\b|\bdown\b", True), (r"→|►|>|\bcol(umn)?s?\b|\bacross\b", False)):
        before, *after = re.split(pattern, corner, maxsplit=1, flags=re.IGNORECASE)
        # An arrow between the two, as in "From → To", points at neither side.
        if after and (is_side or len(ends) == 1 or not ends_in(after[0])):
            is_leading = not ends_in(before)
            meant = ends_in(after[0])[0] if is_leading else ends_in(before)[-1]
            return meant if is_side else opposite(meant)
    # A cell with a diagonal has the top's word on its first line.
    return "from" if len(ends) > 1 and "\n" in corner and "\\" not in corner else ends[0]


def opposite(end: End) -> End:
    return "to" if end == "from" else "from" if end else ""


def is_pivot_label(text: str) -> bool:
    return bool(re.fullmatch(r"(?i)(row|column) labels|(zeilen|spalten)beschriftungen|(sum|count) of .*", text))


def labels_rows(heading: str) -> bool:
    """Whether a column's numbers only tell its rows apart, as under `Move ID`, `Order` or `Week`."""
    *before, last = words_of(_subject(heading)) or [""]
    is_numbered = heading.endswith("#") or bool(before and last == "number" and before[-1] != "total")
    is_numbered |= last.endswith("nummer")
    return is_numbered or bool(
        re.fullmatch(f"{_KEYS}|{_TIMES}|{_LABELS}|{_CARRIERS}|({_LABELS}|move|trip)(id|no|nr|num|number)", last)
    )


def is_generic(text: str) -> bool:
    """Whether it only says what kind of thing a column holds, as a second row of headings does."""
    return text.startswith(("(", "[")) or all(re.fullmatch(_GENERIC, word) for word in words_of(text))


def is_remark(heading: str) -> bool:
    return _mentions(heading, "remarks?|notes?|comments?|description|bemerkung(en)?|unit|share|percent") or (
        "%" in heading
    )


def is_size(heading: str) -> bool:
    """Whether a column only tells how large each place is. `Floor area` does, and `Staging area` is a place."""
    return _mentions(heading, _SIZES) and all(re.fullmatch(_SIZE_WORDS, word) for word in words_of(heading))


@lru_cache(maxsize=4096)
def mentions_total(text: str) -> bool:
    return "∑" in text or _mentions(text, _SUMS)


def is_total(text: str) -> bool:
    """Whether it can mean nothing else: `Total in` and `Saw total` can't, and `Total Wash` can."""
    if not mentions_total(text):
        return False
    words = words_of(text)
    return all(re.fullmatch(_SUM_WORDS, word) for word in words) or bool(re.fullmatch(_SUMS, words[-1]))
