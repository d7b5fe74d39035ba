"""A road's speed and direction, from the columns that hold them."""

import re
from typing import Any

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Floats, Indices, Shapes
from siteshade.importing.layer import text_of
from siteshade.importing.roads.spellings import BACKWARD, BOTH, MILE, directions_for, speed_in
from siteshade.importing.rows.reading import Rows
from siteshade.importing.tables.numerals import read_numbers
from siteshade.problem.gauges import SLOWEST
from siteshade.text import counted, quoted


def as_roads(rows: Rows, shapes: Shapes, properties: list[dict[str, Any]]) -> Shapes:
    """Adds `speed` and `oneway` to the properties, and gives the shapes, each drawn the way that its traffic goes."""
    if column := rows.choices.speed:
        for own, speed in zip(properties, _speeds(rows, column).tolist(), strict=True):
            if speed > 0:
                own["speed"] = speed
    if not (column := rows.choices.oneway):
        return shapes
    directions = _directions(rows, column)
    for place in np.flatnonzero(directions != BOTH).tolist():
        properties[place]["oneway"] = True
    return np.where(directions == BACKWARD, shapely.reverse(shapes), shapes)


def _speeds(rows: Rows, column: str) -> Floats:
    """NaN or 0 where a road states none."""
    speeds, notices = read_numbers(rows.layer, column, rows.choices.decimal)
    rows.notices += notices
    texts = [text_of(cell) for cell in rows.layer.columns[column]]
    if re.search(r"(?<![a-z])mph(?![a-z])", rows.heading(column).lower()):
        speeds = (speeds * MILE).round(6)
        rows.notices.append(f"{quoted(column)} is in miles per hour, and was converted to km/h.")
    is_worded = np.array([bool(re.search(r"[A-Za-z;|]{2}|[;|]", text)) for text in texts])
    speeds[is_worded] = [speed_in(texts[place]) or np.nan for place in np.flatnonzero(is_worded).tolist()]
    is_sound = (speeds == 0) | ((speeds >= SLOWEST) & (speeds <= limits.MAGNITUDE))
    rows.blame_cells(np.flatnonzero(~is_sound & np.array(list(map(bool, texts)))), column, "no speed")
    if zeros := int((speeds == 0).sum()):
        rows.notices.append(f"A speed of 0 is taken as none stated, on {counted(zeros, 'road')}.")
    return speeds


def _directions(rows: Rows, column: str) -> Indices:
    words = [text_of(cell).lower() for cell in rows.layer.columns[column]]
    meanings = directions_for(set(words))
    if "b" not in words and not {"t", "f"}.isdisjoint(words):
        rows.notices.append(f"In {quoted(column)}, T is taken as one-way, and F as two-way.")
    unknown = [place for place, word in enumerate(words) if word not in meanings]
    rows.blame_cells(np.array(unknown, int), column, "not yes, no, or -1 for one-way against the line")
    return np.array([meanings.get(word, BOTH) for word in words])
