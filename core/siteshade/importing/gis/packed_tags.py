"""GDAL and QGIS pack most of a way's OpenStreetMap tags into one column. The road rules need theirs by name."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from siteshade.importing.roads.rules import KEYS

_PACKED = ("other_tags", "all_tags", "tags")
_PAIR = re.compile(r'"([^"\\]*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')
"""PostgreSQL's hstore."""


def with_road_tags(columns: Mapping[str, Sequence[Any]]) -> Mapping[str, Sequence[Any]]:
    """With a column for each such tag, in a layer that has highways."""
    if (packed := next((name for name in columns if name.lower() in _PACKED), None)) is None:
        return columns
    rows, present = list(map(_tags_in, columns[packed])), {name.lower() for name in columns}
    found = set[str]().union(*rows)
    if "highway" not in present | found:
        return columns
    return {**columns, **{key: [own.get(key) for own in rows] for key in KEYS if key in found and key not in present}}


def _tags_in(cell: Any) -> Mapping[str, Any]:
    if isinstance(cell, str) and cell.startswith("{"):
        try:
            cell = json.loads(cell)
        except (ValueError, RecursionError):
            return {}
    if isinstance(cell, str):
        return dict(_PAIR.findall(cell))
    return cell if isinstance(cell, dict) else {}
