"""Headings of a matrix that stand for a name: `To Saw`, or a code that the side spells out."""

import re
from collections.abc import Collection, Sequence

from siteshade.importing.from_to import words
from siteshade.importing.from_to.blocks import names_in
from siteshade.text import folded

_DIRECTED = re.compile(r"(from|to)[\s_:]+(.+)", re.IGNORECASE)
_CODED = re.compile(r"\(?(\d+|[A-Z])[.):\s-]+(\D.*)")


def without_direction(names: list[str], known: Collection[str]) -> tuple[list[str], words.End]:
    """The names without the `From` or `To` that they all begin with, and which that is."""
    found = {name: own for name in names if (own := _DIRECTED.fullmatch(name)) and folded(name) not in known}
    ends = {words.end_of(own[1]) for own in found.values()}
    if len(ends) != 1 or any(name and name not in found and not words.mentions_total(name) for name in names):
        return names, ""
    return [found[name][2] if name in found else name for name in names], ends.pop()


def names_for_codes(
    side: Sequence[str], top: Sequence[str], labels: Sequence[Sequence[str]], known: Collection[str]
) -> dict[str, str]:
    """A name follows its code, as in `2. Saw`, or is in the column of `labels` that has some of the known names."""
    coded = {own[1]: own for name in side if (own := _CODED.fullmatch(name))}
    if len(coded) > 1 and set(coded) & set(top) and names_in(top).isdisjoint([*names_in(side), *known]):
        names = {code: own[0] if folded(own[0]) in known else own[2] for code, own in coded.items()}
        spellings = {own[0]: names[code] for code, own in coded.items()}
    elif names_in([*side, *top]).isdisjoint(known):
        full = next((own for own in labels if not names_in(own).isdisjoint(known)), side)
        names = {code: name for code, name in zip(side, full, strict=True) if code and name and code != name}
        spellings = {}
    else:
        return {}
    # Two places of one name can be told apart only by their codes.
    return names | spellings if len(names_in(names.values())) == len(names) else {}
