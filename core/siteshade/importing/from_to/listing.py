"""A from-to table with a row for each pair: a list, a log of moves, or a pivot table with both ends down its side."""

import math
from itertools import pairwise, product

from siteshade.errors import ProblemError
from siteshade.importing.choices import flag_of
from siteshade.importing.from_to import words
from siteshade.importing.from_to.blocks import Block, is_numeral, is_word, is_wordy, names_in
from siteshade.importing.from_to.table import Entry, FromTo, Request, distinct_headings
from siteshade.importing.layer import listed
from siteshade.importing.rows.columns import find_column
from siteshade.importing.tables.grid import HEADER_WITHIN, without_dittos
from siteshade.importing.tables.headings import words_of
from siteshade.text import folded, quoted

_KEYS = ("chart_from", "chart_to", "chart_value")


def headed_row(block: Block) -> int | None:
    """The row that heads one column as the starts and another as the ends."""
    for row, texts in enumerate(block.texts[:HEADER_WITHIN]):
        starts, ends = ([at for at, text in enumerate(texts) if words.end_of(text) == end] for end in ("from", "to"))
        if any(_are_ends(block, row, pair) for pair in product(starts[:5], ends[:5])):
            return row
    return None


def _are_ends(block: Block, row: int, pair: tuple[int, int]) -> bool:
    """A matrix may have "From" and "To" in one row too, or a machine that is called "End of line"."""
    texts = block.texts[row]
    body = [own for own in block.texts[row + 1 : row + HEADER_WITHIN] if own != texts]
    start, end = ([own[column] for own in body] for column in pair)
    if is_wordy(start) and is_wordy(end):
        return True
    is_banner = bool(body) and block.filled(row) == 2 and not start[0] and bool(end[0])
    is_sparse = 2 * sum(bool(a) != bool(b) for a, b in zip(start, end, strict=True)) > len(body)
    is_plain = all(words.is_corner(texts[column]) for column in pair) or is_wordy(start) == is_wordy(end)
    side = names_in(text for own in body for text in (own[0], own[-1])) | names_in(start)
    return is_plain and not (is_banner or is_sparse or names_in(texts) & side)


def read_listing(block: Block, header: int | None, request: Request, found: FromTo) -> None:
    """`header` is the row that names both ends, if one does."""
    found.shape = "rows"
    headings, first = _headings(block, header, request)
    titles = [row for row in range(first) if block.filled(row) == 1 or (header is not None and row < header - 1)]
    body = [row for row in range(first, len(block)) if block.texts[row] not in block.texts[:first]]
    found.shown = layer = block.layer(body, headings)
    columns = {heading: [block.texts[row][at] for row in body] for at, heading in headings.items()}
    stated = {key: getattr(request.choices, key) for key in _KEYS}
    stated = {key: own and find_column(layer, own, flag_of(key)) for key, own in stated.items()}
    start, end = _ends(columns, stated, request)
    others = {heading: texts for heading, texts in columns.items() if heading not in (start, end)}
    is_log = len(set(zip(*(map(folded, columns[own]) for own in (start, end)), strict=True))) < len(body)
    value = _value_column(others, list(columns)[: list(columns).index(start)], is_log, stated, request)
    found.columns, found.has_values = dict(zip(_KEYS, (start, end, value), strict=True)), bool(value)

    noun = request.quantity.noun
    if others and not value and start.startswith("column ") and not stated["chart_from"]:
        raise ProblemError(f"It has no headings for its ends, and no {noun}s. Set --chart-from and --chart-to.")
    taken = f"each {noun} is in {quoted(value)}" if value else f"no column was taken for the {noun}"
    unused = [quoted(heading) for heading, texts in others.items() if heading != value and any(texts)]
    found.notices.append(
        f"Read as rows, from {quoted(start)} to {quoted(end)}; {taken}."
        + (f" Not used: {listed(unused)}." if unused else "")
        + " For other columns, set --chart-from, --chart-to or --chart-value."
    )
    starts, ends = (list(without_dittos(columns[heading])[0]) for heading in (start, end))
    totals, notes = _set_aside(block, body, starts, ends, columns.get(value), request)
    places = [place for place, row in enumerate(body) if row not in totals and row not in notes]
    if value:
        numbers = found.values(layer.only(places), value, [columns[value][place] for place in places], request)
    else:
        numbers = [(None, "")] * len(places)
    starts = _filled_down(starts, bool(totals), [layer.numbers[at] for at in places if not starts[at]], found)
    for place, (number, fault) in zip(places, numbers, strict=True):
        found.entries.append(Entry(starts[place], ends[place], number, layer.describe(place), fault))
    found.leave_out(block, totals, "a total")
    found.leave_out(block, [*titles, *notes], "a title or note")


def _headings(block: Block, header: int | None, request: Request) -> tuple[dict[int, str], int]:
    """Each column's heading, which may be written over several rows, and the first row of data."""
    if header is None:
        widest = max(map(block.filled, range(min(len(block), 20))))
        header = next(row for row in range(len(block)) if block.filled(row) >= min(widest, 3))
        if not _is_heading(block, header, request):
            return distinct_headings(block, [""] * block.width), header
    texts = block.texts[header]
    ends = [column for column, text in enumerate(texts) if words.end_of(text)] or [0, 1]
    first = header + 1
    while first < min(header + 3, len(block) - 1) and _continues_headings(block.texts[first], ends, request):
        first += 1
    top = header
    if header and block.row_numbers[header - 1] + 1 == block.row_numbers[header]:
        above = block.texts[header - 1]
        is_upper = any(above[2:]) and not any(map(is_numeral, above)) and not above[0].endswith(":")
        top -= is_upper
    stacks = [list(column[top:first]) for column in block.columns]
    for column, stack in enumerate(stacks):
        if column in ends:
            stack[: header - top] = [""] * (header - top)
        # A heading that was merged over two columns stands in the first.
        elif column and not texts[column] and stack[-1] and words.is_generic(stack[-1]) and column - 1 in ends:
            stack[header - top] = texts[column - 1]
    return distinct_headings(block, [" ".join(stack) for stack in stacks]), first


def _is_heading(block: Block, row: int, request: Request) -> bool:
    texts, below = block.texts[row], [column[row + 1 :] for column in block.columns]
    stated = names_in(getattr(request.choices, key) or "" for key in _KEYS)
    if stated & names_in(texts):
        return True
    return not any(map(is_numeral, texts)) and any(any(own) and not is_wordy(own) for own in below)


def _continues_headings(texts: list[str], ends: list[int], request: Request) -> bool:
    """Whether a row is one of units, or the headings' second."""
    names = [texts[column] for column in ends]
    if not any(names):
        return True
    if any(map(is_numeral, texts)) or names_in(names) & set(request.known):
        return False
    return all(map(words.is_generic, names)) or (len(set(names)) == 1 and len(set(texts)) > 1)


def _ends(columns: dict[str, list[str]], stated: dict[str, str | None], request: Request) -> tuple[str, str]:
    """Of the columns that may be the ends, the two that have most names in common with each other and the problem."""
    names = {heading: names_in(texts) for heading, texts in columns.items()}
    free = [heading for heading in columns if heading not in stated.values()]
    wordy = [heading for heading in free if is_wordy(columns[heading]) and not words.is_remark(heading)]
    likely = wordy if len(wordy) > 1 else [heading for heading in free if not request.quantity.is_named_by(heading)]
    starts, ends = (
        [own] if (own := stated[f"chart_{end}"]) else [key for key in free if words.end_of(key) == end]
        for end in ("from", "to")
    )
    pairs = [(a, b) for a, b in product(starts or likely[:8], ends or likely[:8]) if a != b]
    if not (starts or ends):
        pairs = [(a, b) for a, b in pairs if free.index(a) < free.index(b)]
        pairs = pairs if len(wordy) > 1 else pairs[:1]
    if not pairs:
        lacking = "to" if starts else "from"
        raise ProblemError(f"The chart has no column '{lacking}', and each row needs both ends. Set --chart-{lacking}.")

    def fitness(pair: tuple[str, str]) -> tuple[int, bool, int]:
        start, end = (names[heading] for heading in pair)
        return len((start | end) & set(request.known)), set(pair) <= set(wordy), len(start & end)

    return max(pairs, key=fitness)


def _value_column(
    others: dict[str, list[str]], leading: list[str], is_log: bool, stated: dict[str, str | None], request: Request
) -> str:
    """`leading` are the columns before the starts, where a log has its own numbering. In a log, pairs come again."""
    if (chosen := stated["chart_value"]) is not None:
        return chosen
    quantity = request.quantity
    named = [
        heading
        for heading, texts in others.items()
        if quantity.is_named_by(heading)
        and (not is_wordy(texts) or len(words_of(heading)) == 1 or any(text[:1].isdigit() for text in texts))
        # A column "Trip" may number the trips, but "Trips" counts them.
        and not (heading.lower() in ("trip", "move", "load", "flow", "pallet") and _is_serial(texts, False))
    ]
    likely = named or [
        heading
        for heading, texts in others.items()
        if any(map(is_numeral, texts))
        and not (words.labels_rows(heading) or words.is_remark(heading) or quantity.is_belied_by(heading))
        and not _is_serial(texts, heading in leading and not heading.startswith("column "))
        and (heading.startswith("column ") or not _look_like_ids(texts, heading in leading, is_log))
    ]
    if len(likely) > 1 and not (plain := [own for own in likely if own.lower() == quantity.noun]):
        every = listed(list(map(quoted, likely)))
        raise ProblemError(f"Several columns may hold each {quantity.noun}. Set --chart-value to one of: {every}.")
    return (plain if len(likely) > 1 else likely or [""])[0]


def _is_serial(texts: list[str], is_leading: bool) -> bool:
    """Whether whole numbers look like those of orders or rows: all different, and consecutive or long."""
    texts = list(filter(is_numeral, texts))
    if len(set(texts)) < max(2, len(texts)) or not all(text.isdecimal() and len(text) < 20 for text in texts):
        return False
    numbers = list(map(int, texts))
    if all(later == earlier + 1 for earlier, later in pairwise(numbers)):
        return is_leading or len(numbers) > 2 or numbers[0] > 1000
    is_long = len(set(map(len, texts))) == 1 and len(texts[0]) >= (4 if is_leading else 6)
    return is_long and any(number % 10 for number in numbers)


def _look_like_ids(texts: list[str], is_leading: bool, is_log: bool) -> bool:
    """For a heading that tells nothing. Amounts vary widely and in no order; ids crowd together, or only rise."""
    texts = list(filter(is_numeral, texts))
    if len(texts) < 3 or not all(text.isdecimal() and len(text) < 20 for text in texts):
        return False
    numbers = list(map(int, texts))
    if not any(number % 5 for number in numbers):
        return False
    least = min(numbers)
    is_crowded = least >= 1000 and max(numbers) - least <= least * (0.1 if is_leading or is_log else 0.02)
    is_rising = len(numbers) > 3 and all(earlier < later for earlier, later in pairwise(numbers))
    return is_crowded or (is_rising and (is_leading or (is_log and (least >= 100 or len(numbers) > 7))))


def _set_aside(
    block: Block, body: list[int], starts: list[str], ends: list[str], values: list[str] | None, request: Request
) -> tuple[set[int], set[int]]:
    """The rows that are totals, and those that are notes."""
    totals, notes = set(), set()
    names = names_in(text for pair in zip(starts, ends, strict=True) if all(pair) for text in pair) | set(request.known)
    for place, (row, start, end) in enumerate(zip(body, starts, ends, strict=True)):
        if start and end:
            if any(words.is_total(text) and folded(text) not in request.known for text in (start, end)):
                totals.add(row)
            elif start.startswith("# ") and not any(map(is_numeral, block.texts[row])):
                notes.add(row)
            continue
        heads_group = bool(start) and place + 1 < len(body) and not starts[place + 1] and bool(ends[place + 1])
        is_sum = not (start or end) and values is not None and _is_sum(values[place], values[:place])
        if heads_group or is_sum or any(map(words.mentions_total, block.texts[row])):
            totals.add(row)
        elif block.filled(row) == 1 and any(map(is_word, block.texts[row])) and folded(start + end) not in names:
            notes.add(row)
    return totals, notes


def _is_sum(total: str, texts: list[str]) -> bool:
    try:
        return math.isclose(float(total.replace(",", ".")), sum(float(own.replace(",", ".") or 0) for own in texts))
    except ValueError:
        return False


def _filled_down(starts: list[str], has_totals: bool, empty: list[int], found: FromTo) -> list[str]:
    """A pivot table, or merged cells, name each start only once. Elsewhere an empty start is a slip."""
    named = [start for start in starts if start]
    if not empty or not (len(set(named)) == len(named) or (has_totals and len(empty) > 1)):
        return starts
    found.notices.append(f"An empty start repeats the one above it: row {listed(list(map(str, empty)), 8)}.")
    filled = list(starts)
    for place in range(1, len(filled)):
        filled[place] = filled[place] or filled[place - 1]
    return filled


def read_compact(block: Block, header: int, request: Request, found: FromTo) -> None:
    """A pivot table with both ends in one column: each start has its sum, and beneath it the ends that make that up."""
    body = [row for row in range(header + 1, len(block)) if not words.is_total(block.texts[row][0])]
    found.shape, found.shown = "rows", block.layer(body, distinct_headings(block, block.texts[header]))
    numbers = found.values(found.shown, list(found.shown.columns)[1], [block.texts[row][1] for row in body], request)
    start, left = "", 0.0
    for place, (row, (number, fault)) in enumerate(zip(body, numbers, strict=True)):
        if fault:
            raise ProblemError(fault)
        if left > 0:
            found.entries.append(Entry(start, block.texts[row][0], number, found.shown.describe(place)))
            left = 0 if math.isclose(left, number or 0) else left - (number or 0)
        elif left == 0 and number:
            start, left = block.texts[row][0], number
    if left:
        raise ProblemError(f"The rows under {quoted(start)} don't add up to it. Show the pivot table in tabular form.")
    found.notices.append("Read as a pivot table in compact form, with the ends beneath each start.")
