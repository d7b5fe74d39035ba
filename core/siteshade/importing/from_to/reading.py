"""Picks the table that is meant, and tells rows from a matrix."""

import io
import re
from itertools import pairwise

from siteshade import limits
from siteshade.errors import ProblemError, unwatched
from siteshade.importing.from_to import words
from siteshade.importing.from_to.blocks import Block, is_numeral, is_word, is_wordy, names_in, tables_in
from siteshade.importing.from_to.listing import headed_row, read_compact, read_listing
from siteshade.importing.from_to.matrix import Frame, frame_of, read_matrix
from siteshade.importing.from_to.table import FromTo, Request
from siteshade.importing.layer import listed
from siteshade.importing.tables.aligned import words_in
from siteshade.importing.tables.quoting import split_rows
from siteshade.text import counted

_FENCE = "```"
"""Markdown puts it round a block of text."""
_DELIMITERS = "\t;|,"


def sheet_of(text: str) -> Block:
    lines = io.StringIO(text.replace("\r\r\n", "\n"), newline=None).readlines()
    lines = ["\n" if line.startswith(_FENCE) or re.match(r'"?sep=', line) else line for line in lines]
    limits.require_within(len(lines), limits.DEMANDS, "lines in a from-to chart")
    counts = {mark: sum(mark in line for line in lines) for mark in _DELIMITERS}
    if not (most := max(counts.values())):
        return Block.of([(number, words_in(line)) for number, line in enumerate(lines, 1)], " ")
    delimiter = next(mark for mark, count in counts.items() if 2 * count > most)
    return Block.of(split_rows(lines, delimiter, unwatched), delimiter)


def read_from_to(sheet: Block, request: Request, found: FromTo) -> None:
    block = _picked(sheet, request, found)
    choices, header = request.choices, headed_row(block)
    has_columns = choices.chart_from or choices.chart_to or choices.chart_value is not None
    shape = choices.chart_shape or ("rows" if has_columns or header is not None else None)
    if not shape and (pivot := _compact_header(block)) is not None:
        read_compact(block, pivot, request, found)
        return
    frame = None if shape == "rows" else frame_of(block, request)
    if frame and (shape or _is_matrix(block, frame, request)):
        read_matrix(block, frame, request, found)
    elif shape in (None, "rows"):
        read_listing(block, header, request, found)
    else:
        raise ProblemError("A matrix needs names along its top, and rows beneath them. Check --chart-shape.")


def _compact_header(block: Block) -> int | None:
    """The header of a pivot table that has one column of names and one of numbers."""
    for row, (texts, below) in enumerate(pairwise(block.texts[:10]) if block.width == 2 else ()):
        if all(map(words.is_pivot_label, texts)) and is_numeral(below[1]):
            return row
    return None


def _picked(sheet: Block, request: Request, found: FromTo) -> Block:
    """The first of the tables whose titles and headings suit best."""
    blocks = [block for block in tables_in(sheet) if block.width > 1]
    tables = [block for block in blocks if _is_table(block)] or blocks
    if not tables:
        noun = request.quantity.noun
        raise ProblemError(f"A from-to chart needs rows of from, to and {noun}, or a matrix with names on two sides.")
    found.tables = len(tables)

    def fitness(block: Block) -> tuple[bool, bool, bool]:
        first = next((row for row, texts in enumerate(block.texts) if any(map(is_numeral, texts[1:]))), 1)
        titles = [texts[0] for texts in block.texts[: max(first, 1)]]
        header, frame = headed_row(block), frame_of(block, request)
        titles += [] if header is None else block.texts[header]
        is_named = any(map(request.quantity.is_named_by, titles))
        is_belied = not is_named and any(map(request.quantity.is_belied_by, titles))
        is_likely = _has_ends(block, request) or not frame or not _is_matrix(block, frame, request)
        return is_likely, not is_belied, is_named

    if (number := request.choices.chart_table) and number > len(tables):
        raise ProblemError(f"It has only {counted(len(tables), 'table')}. Check --chart-table.")
    picked = tables[number - 1] if number else max(tables, key=fitness) if len(tables) > 1 else tables[0]
    if len(tables) > 1:
        every = listed([f"{number} at {_place(block)}" for number, block in enumerate(tables, 1)])
        told = f"It has several tables: {every}. Only table {tables.index(picked) + 1} was read."
        found.notices.append(f"{told} For another, set --chart-table.")
    if aside := [row for block in blocks if block not in tables for row in block.row_numbers]:
        found.notices.append(f"Left out as a title or note: row {listed(list(map(str, aside)), 8)}.")
    return picked


def shows_ends(sheet: Block, request: Request) -> bool:
    """Whether some table on it plainly runs from names to names."""
    return any(_has_ends(block, request) for block in tables_in(sheet) if block.width > 1)


def _has_ends(block: Block, request: Request) -> bool:
    frame = frame_of(block, request)
    return headed_row(block) is not None or bool(frame and (frame.shared or words.is_corner(frame.top[frame.side])))


def _is_table(block: Block) -> bool:
    wide = [texts for row, texts in enumerate(block.texts) if block.filled(row) > 1 and not texts[0].endswith(":")]
    has_data = any(is_numeral(text) for texts in wide[1:] for text in texts) or headed_row(block) is not None
    return bool(wide) and len(block) > 1 and has_data


def _place(block: Block) -> str:
    column = block.column_numbers[0]
    return f"row {block.row_numbers[0]}" + (f" and column {column}" if column > 1 else "")


def _is_matrix(block: Block, frame: Frame, request: Request) -> bool:
    """For a table in which no row heads both ends."""
    corner, side = frame.top[frame.side], block.columns[frame.side][frame.header + 1 :]
    top = [text for column, text in enumerate(frame.top) if column != frame.side]
    others = [column[frame.header + 1 :] for at, column in enumerate(block.columns) if at != frame.side]
    names = names_in(side) | set(request.known)
    # Rows have a second column of names, beneath a heading or with none.
    is_headless = any(map(is_numeral, top)) and any(map(is_word, frame.top)) and is_wordy(side)
    if not any(is_numeral(text) for column in others for text in column):
        return False
    if not corner or len(set(words.ends_in(corner))) == 2 or "\\" in corner or words.is_pivot_label(corner):
        return frame.shared > 0 or not any(is_wordy(own) and all(own) and names_in(own) & names for own in others)
    if any(is_wordy(own) and all(own) for own in others) and is_wordy(side):
        return frame.shared > (1 if is_headless else 0) and block.width > 3
    if any(map(request.quantity.is_named_by, top)) and not frame.shared:
        return False
    # A matrix has one row for each name.
    if block.width == 3 and not frame.shared and len(names_in(side)) < sum(map(bool, side)):
        return False
    if block.width > 3 or not all(map(all, others)) or words.is_corner(corner):
        return not is_numeral(corner)
    if is_numeral(corner) or any(map(is_numeral, top)):
        return not is_numeral(corner) and frame.shared == len(top)
    if not frame.shared and names_in(others[0]) <= set(request.known):
        return False
    return frame.shared > 0 or is_wordy(side) or not names_in(others[0]) & names
