"""Which roads of a line layer pass over each other: from columns of levels, or from the lines' heights."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Shapes
from siteshade.errors import ProblemError
from siteshade.importing.choices import PLAIN
from siteshade.importing.roads.headings import guess_level_columns, texts_of, unused_level_notices
from siteshade.importing.roads.levels import HEADROOM, Levelled, by_height, by_layer, kept_apart, level_property
from siteshade.importing.rows.columns import find_column
from siteshade.importing.rows.reading import Rows
from siteshade.importing.tables.numerals import read_numbers
from siteshade.text import counted, quoted

_LAYERS = {"bridge": 1, "tunnel": -1}
MOST_LEVELS = 26
"""In columns, whole numbers up to this are levels, and not heights. Some cities use the letters."""
HIGHEST_LEVEL = 3
"""Heights that are whole numbers up to this stand for levels."""
SEA_LEVEL = 20
"""Among roads that lie higher than this, a line whose heights are all 0 has none."""


def at_levels(
    rows: Rows, shapes: Shapes, properties: list[dict[str, Any]], origins: Indices, is_turned: Mask
) -> tuple[Shapes, list[dict[str, Any]]]:
    """The roads without heights, and with a `road_level` where that keeps them apart. `origins` are their rows."""
    flat = shapely.force_2d(shapes), properties
    if rows.layer.is_problem or rows.choices.levels == PLAIN or not len(shapes) or rows.layer.anchors is not None:
        return flat
    lines, road = shapely.get_parts(shapes, return_index=True)
    columns, row = _columns(rows), origins[road]
    source = " and ".join(map(quoted, columns))
    if len(columns) == 2:
        ends = _end_levels(rows, columns)[row]
        found = _by_ends(lines, np.where(is_turned[row, None], ends[:, ::-1], ends))
    elif not columns and np.nan_to_num(shapely.get_coordinates(lines, include_z=True)[:, 2]).any():
        found, source = _by_heights(lines), "the lines' heights"
    else:
        layers = np.nan_to_num(read_numbers(rows.layer, columns[0], None)[0])[row] if columns else np.zeros(len(row))
        layers = np.where(layers == 0, [_LAYERS.get(properties[at].get("road_kind", ""), 0) for at in road], layers)
        if not layers.any():
            return flat
        found = kept_apart(shapely.force_3d(shapely.force_2d(lines), layers), by_layer)
        source = source or "the bridges and tunnels"
    if not found.levels.any():
        return flat
    where = f", as in {counted(found.places, 'place')} here" if found.places else ""
    rows.notices.append(
        f"Levels come from {source}. Roads on different levels don't meet{where}. If they do, set --levels to none."
    )
    stated = [
        properties[at] if (level := level_property(own)) is None else properties[at] | {"road_level": level}
        for at, own in zip(road[found.origin].tolist(), found.levels, strict=True)
    ]
    return found.lines, stated


def _columns(rows: Rows) -> list[str]:
    if rows.choices.levels is None:
        if not (guessed := guess_level_columns(rows.layer)):
            rows.notices += unused_level_notices(rows.layer)
        return guessed
    if len(names := [name.strip() for name in rows.choices.levels.split(",") if name.strip()]) > 2:
        raise ProblemError("Set --levels to one column, or to two with a comma between: for the start and the end.")
    return [find_column(rows.layer, name, "--levels") for name in names]


def _end_levels(rows: Rows, columns: list[str]) -> Floats:
    """Shaped (rows, 2). Letters count as levels too, and an empty cell is on the commonest."""
    ends = np.column_stack([read_numbers(rows.layer, name, rows.choices.decimal)[0] for name in columns])
    if np.isnan(ends).all():
        texts = np.column_stack([texts_of(rows.layer, name) for name in columns])
        ends = np.where(texts == "", np.nan, np.unique(texts, return_inverse=True)[1].reshape(-1, 2))
    known = Counter(ends[~np.isnan(ends)].tolist())
    return np.nan_to_num(ends, nan=0 if 0 in known or len(known) < 2 else known.most_common(1)[0][0])


def _by_ends(lines: Shapes, ends: Floats) -> Levelled:
    points, line = shapely.get_coordinates(lines, return_index=True)
    first = np.searchsorted(line, np.arange(len(lines) + 1))
    share = (np.arange(len(line)) - first[line]) / (np.diff(first)[line] - 1)
    keys = ends[line, 0] + share * (ends[line, 1] - ends[line, 0])
    if (ends % 1).any() or abs(ends).max() > MOST_LEVELS:
        return _by_heights(shapely.linestrings(np.column_stack([points, keys]), indices=line))
    ends = ends - (0 if (ends == 0).any() else Counter(ends.ravel().tolist()).most_common(1)[0][0])
    along = np.take_along_axis(ends, abs(ends).argmin(axis=1)[:, None], axis=1)
    tips = np.column_stack([points[np.concatenate([first[:-1], first[1:] - 1])], ends.T.ravel()])
    count = int((np.unique(np.unique(tips, axis=0)[:, :2], axis=0, return_counts=True)[1] > 1).sum())
    return Levelled(shapely.force_2d(lines), np.arange(len(lines)), np.hstack([ends[:, :1], along, ends[:, 1:]]), count)


def _by_heights(lines: Shapes) -> Levelled:
    points, line = shapely.get_coordinates(lines, include_z=True, return_index=True)
    heights = points[:, 2]
    # No data is often written as 0 or -9999.
    heights[heights < -999] = np.nan
    is_level = (np.bincount(line, np.nan_to_num(heights) != 0) == 0)[line]
    if np.isnan(heights[~is_level]).all() or np.nanmin(heights[~is_level]) > SEA_LEVEL:
        heights[is_level] = np.nan
    known = heights[~np.isnan(heights)]
    are_levels = len(known) and not (known % 1).any() and abs(known).max() <= HIGHEST_LEVEL
    rule = partial(by_height, headroom=0.5 if are_levels else HEADROOM)
    return kept_apart(shapely.linestrings(points, indices=line), rule)
