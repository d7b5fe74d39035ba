"""A from-to table with names down one side and along its top."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from siteshade.arrays import Floats
from siteshade.importing.from_to import words
from siteshade.importing.from_to.aliases import names_for_codes, without_direction
from siteshade.importing.from_to.blocks import Block, is_numeral, is_word, is_wordy, names_in
from siteshade.importing.from_to.table import Entry, FromTo, Request, distinct_headings
from siteshade.importing.layer import listed
from siteshade.text import folded, quoted

_MOST_HEADINGS = 30


@dataclass(frozen=True)
class Frame:
    """Where a matrix has its names."""

    side: int
    header: int
    top: list[str]
    """By column. The side's own is the corner."""
    shared: int
    """How many names along the top are down the side too, or are the problem's."""


def frame_of(block: Block, request: Request) -> Frame | None:
    """The column and the row that have most names in common. Failing that, the fullest."""
    wordy = [is_wordy(column[1:]) for column in block.columns]
    sides = [
        at
        for at, column in enumerate(block.columns)
        if not _banner(column) and (wordy[at] or at in (0, 1, block.width - 1))
    ]

    def fitness(frame: Frame) -> tuple[int, bool, int]:
        corner, side = frame.top[frame.side], block.columns[frame.side][frame.header + 1 :]
        names = names_in(side)
        is_label = wordy[frame.side] and not words.is_remark(corner) and len(names) > 1 and 2 * len(names) > len(side)
        # A column of amounts may hold some of the names by chance, where those are numbers.
        is_telling = not is_numeral(corner) and (words.is_corner(corner) or 2 * frame.shared > len(side))
        if not (wordy[frame.side] or frame.side == sides[0] or is_telling):
            return -1, False, 0
        return frame.shared + len(names & set(request.known)), is_label, -frame.side

    frames = [frame for side in sides[:8] if (frame := _frame(block, side, request))]
    return max(frames, key=fitness, default=None)


def _banner(texts: Sequence[str]) -> words.End:
    """The end that a row or column names, if it holds nothing else."""
    filled = set(filter(None, texts))
    return words.end_of(text) if len(filled) == 1 and words.is_corner(text := filled.pop()) else ""


def _frame(block: Block, side: int, request: Request) -> Frame | None:
    names, is_numbered = block.columns[side], not is_wordy(block.columns[side][1:])
    candidates: list[tuple[int, list[str]]] = []
    for row, texts in enumerate(block.texts[: min(_MOST_HEADINGS, len(block) - 1)]):
        cells = texts[:side] + texts[side + 1 :]
        is_named = bool(names[row]) and not words.is_corner(names[row]) and not (is_numbered and is_word(names[row]))
        if candidates and is_named and any(map(is_numeral, cells)) and not names[row].endswith(":"):
            break
        if any(cells) and not all(words.is_corner(text) for text in cells if text):
            if candidates and candidates[-1][0] == row - 1:
                # A name may be broken over two rows.
                joined = [f"{a} {b}".strip() for a, b in zip(block.texts[row - 1], texts, strict=True)]
                candidates.append((row, [*joined[:side], names[row], *joined[side + 1 :]]))
            candidates.append((row, texts))

    def fitness(row: int, top: list[str]) -> tuple[int, bool, int, bool, int]:
        along = names_in(top[:side] + top[side + 1 :])
        shared = along & (names_in(names[row + 1 :]) | set(request.known))
        return len(shared), top is block.texts[row], len(along), is_wordy(top), row

    if not candidates:
        return None
    header, top = max(candidates, key=lambda own: fitness(*own))
    return Frame(side, header, top, fitness(header, top)[0])


def read_matrix(block: Block, frame: Frame, request: Request, found: FromTo) -> None:
    names, top = block.columns[frame.side], frame.top
    sure = (names_in(names[frame.header + 1 :]) & names_in(top)) | set(request.known)
    body, notes = _body(block, frame, sure)
    columns, unused = _columns(block, frame, body, sure)
    found.shown = block.layer(body, distinct_headings(block, top))
    layer = block.layer(body, {column: str(block.column_numbers[column]) for column in columns})
    cells = [
        found.values(layer, key, [block.texts[row][column] for row in body], request)
        for column, key in zip(columns, layer.columns, strict=True)
    ]
    numbers = np.array([[number or 0 for number, _ in own] for own in cells], float).reshape(len(columns), len(body))
    starts, side_end = without_direction([names[row] for row in body], request.known)
    ends, top_end = without_direction([top[column] for column in columns], request.known)
    beside = [column for column in unused if abs(column - frame.side) == 1]
    labels = [block.columns[column][frame.header + 1 :] for column in beside]
    if full := names_for_codes(names[frame.header + 1 :], ends, labels, request.known):
        starts, ends = ([full.get(name, name) for name in own] for own in (starts, ends))
        unused = [column for column in unused if column not in beside]
        found.notices.append("The codes along the top stand for the names down the side.")
    total_columns = _totals(ends, starts, numbers, request)
    total_rows = _totals(starts, ends, numbers.T, request)

    stated = request.choices.chart_shape
    side_end = side_end or words.opposite(top_end) or _end_down_the_side(block, frame)
    is_turned = stated == "transposed" if stated else side_end == "to"
    found.shape = "transposed" if is_turned else "matrix"
    way = (
        "from the names along the top to those down the side"
        if is_turned
        else "from the names down the side to those along the top"
    )
    found.notices.append(f"Read as a matrix, {way}. To read it otherwise, set --chart-shape.")
    for place, start in enumerate(starts):
        for at, (end, key) in enumerate(zip(ends, layer.columns, strict=True)):
            number, fault = cells[at][place]
            where = f"{layer.describe(place)}, column {key}"
            if number and not (start and end):
                fault = f"The number in {where} has no name {'above' if start else 'beside'} it."
            if (
                (fault or (number is not None and start and end))
                and place not in total_rows
                and at not in total_columns
            ):
                found.entries.append(Entry(*((end, start) if is_turned else (start, end)), number, where, fault))
    totals = [f"the row {quoted(starts[at]) if starts[at] else layer.numbers[at]}" for at in sorted(total_rows)]
    totals += [
        f"the column {quoted(ends[at]) if ends[at] else list(layer.columns)[at]}" for at in sorted(total_columns)
    ]
    if totals:
        found.notices.append(f"Left out as totals: {listed(totals)}.")
    if unused:
        shown = [quoted(top[at]) if top[at] else str(block.column_numbers[at]) for at in unused]
        found.notices.append(f"Left out as remarks or labels: the column {listed(shown)}.")
    found.leave_out(block, [*range(frame.header), *notes], "a title, heading or note")


def _body(block: Block, frame: Frame, sure: set[str]) -> tuple[list[int], list[int]]:
    """The rows of data, and those of units and notes. A word among the numbers of any other row is a fault."""
    body: list[int] = []
    notes = []
    rows = range(frame.header + 1, len(block))
    numeric = [at for at, own in enumerate(block.columns) if at != frame.side and any(map(is_numeral, own[rows[0] :]))]
    for row in rows:
        name, cells = block.texts[row][frame.side], [block.texts[row][column] for column in numeric]
        has_numbers = any(map(is_numeral, cells))
        is_aside = not (name and any(cells)) or (not body and all(map(is_word, cells)))
        is_note = folded(name) not in sure and not has_numbers and is_aside
        # Codes may stand beneath the names.
        is_heading = not body and (not name or words.is_corner(name)) and folded(name) not in sure
        is_repeat = cells == [frame.top[column] for column in numeric] and name == frame.top[frame.side]
        if is_note or is_repeat or (is_heading and all(cells)):
            notes += [row] if any(cells) or len(name.split()) > 3 else []
        else:
            body.append(row)
    # Lines such as "Shifts, 2" may follow, set apart.
    start = len(body)
    while start > 1 and len(numeric) > 1 and _is_setting(block, body[start - 1], frame.side, sure):
        start -= 1
    is_apart = start < len(body) and block.row_numbers[body[start]] - block.row_numbers[body[start - 1]] > (
        block.row_numbers[body[0]] - block.row_numbers[body[0] - 1]
    )
    return (body[:start], notes + body[start:]) if is_apart else (body, notes)


def _is_setting(block: Block, row: int, side: int, sure: set[str]) -> bool:
    name, *cells = block.texts[row][side:]
    return is_word(name) and folded(name) not in sure and block.filled(row) == 2 and any(cells[:1])


def _columns(block: Block, frame: Frame, body: list[int], sure: set[str]) -> tuple[list[int], list[int]]:
    """The columns of numbers, and those of remarks or labels."""
    columns, unused = [], []
    has_right = any(folded(name) in sure for name in frame.top[frame.side + 1 :])
    for column, heading in enumerate(frame.top):
        texts = [block.texts[row][column] for row in body]
        if column == frame.side or not any(texts) or _banner(block.columns[column]):
            continue
        # A cell such as "12 t" or "#REF!" is a number gone wrong.
        is_words = is_wordy(texts) and not (heading and any(re.match(r"[\d#]", text) for text in texts))
        is_label = column < frame.side and (has_right or not heading or words.labels_rows(heading))
        is_remark = words.is_remark(heading) and (len(heading.split()) == 1 or is_wordy(texts) or "%" in heading)
        if folded(heading) not in sure and (is_words or is_label or is_remark or words.is_size(heading)):
            unused.append(column)
        else:
            columns.append(column)
    return columns, unused


def _totals(names: list[str], across: list[str], numbers: Floats, request: Request) -> set[int]:
    """The lines that are totals, by their names or because they add up the rest. `numbers` has a row for each."""
    totals = {at for at, name in enumerate(names) if words.is_total(name) and folded(name) not in request.known}
    others = names_in(across)
    for at in reversed(range(len(names))):
        name = names[at]
        if at in totals or folded(name) in request.known:
            continue
        is_hinted = words.mentions_total(name) or folded(name) in ("", "all")
        if not is_hinted and (folded(name) in others or not (at == 0 or set(range(at + 1, len(names))) <= totals)):
            continue
        rest = np.delete(numbers, [*totals, at], axis=0)
        agrees = list(map(math.isclose, numbers[at], rest.sum(axis=0)))
        # The corner where two lines of totals meet is often left empty.
        has_empty_corner = len(across) > 2 and not numbers[at, -1] and folded(across[-1]) not in request.known
        is_sum = numbers[at].any() and all(agrees[:-1] if has_empty_corner else agrees)
        # Among few numbers, a line may equal the others by chance.
        is_telling = is_hinted or (rest.any(axis=1).sum() > 1 and np.count_nonzero(numbers[at]) > 1)
        if (is_sum and is_telling) or (words.mentions_total(name) and folded(name) not in others):
            totals.add(at)
    return totals


def _end_down_the_side(block: Block, frame: Frame) -> words.End:
    """By a label over or beside the side's names, else by the corner, else by a label over the top's names."""
    names, header = block.columns[frame.side], frame.header
    under = [words.end_of(text) for text in names[header + 1 : header + 2] if words.is_corner(text)]
    under = under if block.filled(header + 1) == 1 else []
    beside = [_banner(column[header:]) for at, column in enumerate(block.columns) if at != frame.side]
    beside = [end for at, end in enumerate(beside) if at < frame.side]
    corners = [
        words.side_of(text) for text in [frame.top[frame.side], *frame.top[: frame.side]] if words.is_corner(text)
    ]
    above = [
        words.opposite(words.end_of(text)) if column > frame.side or frame.side == block.width - 1 > column else ""
        for texts in block.texts[max(0, header - 2) : header]
        for column, text in enumerate(texts)
        if words.is_corner(text)
    ]
    higher = [words.side_of(text) for text in names[max(0, header - 1) : header] if len(words.ends_in(text)) == 2]
    return next(filter(None, [*under, *beside, *corners, *above, *higher]), "")
