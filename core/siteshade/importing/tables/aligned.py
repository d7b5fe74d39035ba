"""Tables whose cells are set apart by spaces, where a heading or a name may hold a space too.

The header must come out with as many cells as the rows. Wide gaps are tried first, then every gap, then the gutters
that run down through all rows. If nothing fits, the rows keep their words, and the uneven ones are bad rows.
"""

import re
from collections.abc import Sequence

import numpy as np

from siteshade.importing.tables.grid import Row, is_data, table_start
from siteshade.importing.tables.numerals import is_number

_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_SECOND_WORD = re.compile(r"(no|nr|num|number|id|coord|name|time|date)\.?|#|[(\[].*", re.IGNORECASE)
_WIDEST = 2000
"""Longer lines were not lined up for the eye."""

Span = tuple[int, int]


def words_in(line: str) -> list[str]:
    return [word[1:-1] if len(word) > 1 and word[0] == word[-1] == '"' else word for word in _WORD.findall(line)]


def split_aligned(lines: list[str]) -> list[Row]:
    texts = {number: line.rstrip().expandtabs() for number, line in enumerate(lines, 1) if line.strip()}
    rows = {number: words_in(text) for number, text in texts.items()}
    if not rows:
        return []
    start, has_header = table_start(list(rows.items()))
    numbers = list(rows)[start:]
    head = numbers[0]
    body = [number for number in numbers[has_header:] if texts[number] != texts[head] or not has_header]
    data = [number for number in body if is_data(rows[number]) and not rows[number][0].startswith("#")]
    table = [head, *data] if has_header else data
    if data and (cut := _cut([texts[number] for number in table], [rows[number] for number in table], has_header)):
        rows |= dict(zip(table, cut, strict=True))
        rows |= {number: rows[head] for number in numbers if texts[number] == texts[head]}
        # What is no data stays whole, so that it is known for a note or else named as a bad row.
        rows |= {
            number: [texts[number].strip()] for number in set(body) - set(data) if len(rows[number]) != len(cut[0])
        }
    return list(rows.items())


def _cut(lines: list[str], words: list[list[str]], has_header: bool) -> list[list[str]] | None:
    if has_header and len(words[0]) > 1 and words[0][0] == "#" and len(words[0]) > len(words[-1]):
        lines, words = [lines[0].replace("#", " ", 1), *lines[1:]], [words[0][1:], *words[1:]]
    if not any('"' in line for line in lines) and _fits(phrases := [_PHRASE.findall(line) for line in lines]):
        return phrases
    if len(set(map(len, words))) == 1:
        return words
    if has_header and _fits(cut := [_PHRASE.findall(lines[0]), *words[1:]]):
        return cut
    if max(map(len, lines)) <= _WIDEST and _fits(cut := _by_gutters(lines, has_header)):
        return cut
    return cut if has_header and _fits(cut := [_glued(words[0]), *words[1:]]) else None


def _fits(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the rows are alike in length, and no cell runs two numbers together."""
    if len(set(map(len, rows))) != 1 or len(rows[0]) < 2:
        return False
    return not any(" " in cell and all(map(is_number, cell.split()[-2:])) for row in rows for cell in row)


def _glued(words: list[str]) -> list[str]:
    headings = words[:1]
    for word in words[1:]:
        headings += [f"{headings.pop()} {word}" if _SECOND_WORD.fullmatch(word) else word]
    return headings


def _by_gutters(lines: list[str], has_header: bool) -> list[list[str]]:
    body = lines[has_header:]
    inked = np.zeros(max(map(len, lines)) + 2, bool)
    for pattern in {re.sub(r"\S", "x", line) for line in body}:
        inked[1 : len(pattern) + 1] |= np.array(list(pattern)) == "x"
    spans: list[Span] = [(start, end) for start, end in np.flatnonzero(np.diff(inked)).reshape(-1, 2).tolist()]
    headings = _headings(lines[0], spans) if has_header else {}
    if any(" ".join(words) not in lines[0] for words in headings.values()):
        # Two headings stand over one column, so the header is not lined up with the rows.
        return []
    columns: list[tuple[Span, str]] = []

    def is_numeric(span: Span) -> bool:
        return all(is_number(cell) for line in body if (cell := line[slice(*span)].strip()))

    for span in sorted({*spans, *headings}):
        words = headings.get(span, [])
        # One space within every name, as in "Dock 1" under "Stop name", is no gutter.
        if columns and span[0] == (last := columns[-1][0])[1] + 1 and not is_numeric(last):
            whole = " ".join([columns[-1][1], *words])
            is_phrase = "  " in lines[0].strip() and whole in lines[0]
            if (has_header and not words) or (not is_numeric(span) and (is_phrase or not has_header)):
                columns[-1] = (last[0], span[1]), whole
                continue
        columns.append((span, " ".join(words)))
    rows = [[line[slice(*span)].strip() for span, _ in columns] for line in body]
    return [[heading for _, heading in columns], *rows] if has_header else rows


def _headings(header: str, spans: list[Span]) -> dict[Span, list[str]]:
    """The words above each span of cells. A heading above no cells gets an empty span of its own."""

    def overlap(one: Span, other: Span) -> int:
        return min(one[1], other[1]) - max(one[0], other[0])

    def nearest(place: Span, among: list[Span]) -> Span:
        return max(among, key=lambda span: overlap(span, place))

    headings: dict[Span, list[str]] = {}
    loose = []
    for phrase in _PHRASE.finditer(header):
        if not (below := [span for span in spans if overlap(span, phrase.span()) > 0]):
            loose.append(phrase)
            continue
        for word in _WORD.finditer(header, *phrase.span()):
            headings.setdefault(nearest(word.span(), below), []).append(word[0])
    for phrase in loose:
        span = nearest(phrase.span(), spans)
        headings[(phrase.start(),) * 2 if span in headings else span] = [phrase[0]]
    return headings
