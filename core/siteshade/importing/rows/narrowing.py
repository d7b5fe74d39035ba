"""`--clip` and `--merge-to`, for demands that come as rows."""

from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Array, Indices, Shapes
from siteshade.errors import ProblemError
from siteshade.geometry.earth.plane import Plane
from siteshade.importing.choices import Region
from siteshade.importing.rows.fitting import middles
from siteshade.importing.rows.reading import Rows
from siteshade.importing.systems import is_degrees, region_in
from siteshade.importing.thinning import fitting_side, is_within, merged, square_of
from siteshade.problem.origins import MERGED_FROM_OSM, MERGED_WEIGHT, OSM_IDS
from siteshade.text import counted

_UNMERGEABLE = ("addend", "radius", "distance", "cost")
_WEIGHTS = ("weight", "second_weight")


def clipped(rows: Rows, shapes: Shapes, good: Indices, crs: str | None) -> Indices:
    """Those of the good places whose middles lie in the region."""
    if not isinstance(region := rows.choices.clip, Region):
        return good
    kept = good[is_within(region_in(region, crs), shapely.get_coordinates(middles(shapes[good])))]
    if not len(kept):
        raise ProblemError("None of it lies in the region of --clip.")
    rows.notices.append(f"Kept the {len(kept):,} of {counted(len(good), rows.layer.noun)} in the region of --clip.")
    return kept


def merged_rows(
    rows: Rows, shapes: Shapes, properties: list[dict[str, Any]], crs: str | None, is_worst_case: bool
) -> tuple[Shapes, list[dict[str, Any]]]:
    """In a worst case, ten houses together are no harder to reach than one, so their weights don't add up."""
    if not (most := rows.choices.merge_to) or len(shapes) <= most:
        return shapes, properties
    for key in (key for key in _UNMERGEABLE if any(own.get(key) for own in properties)):
        raise ProblemError(f"Demands that have their own {key} can't be merged. Leave out --merge-to.")
    points = shapely.get_coordinates(middles(shapes))
    even = points * (np.cos(np.radians(points[:, 1].mean())) if is_degrees(crs) else 1, 1)
    square = square_of(even, fitting_side(even, most))
    keys = [key for key in _WEIGHTS if key == "weight" or any(key in own for own in properties)]
    keys += ["load"] if rows.choices.load else []
    amounts = {key: np.array([own.get(key, own.get("weight", 1)) for own in properties], float) for key in keys}
    centres, totals = merged(points, amounts["weight"], square)
    columns: dict[str, Array] = {key: np.bincount(square, own) for key, own in amounts.items()}
    told = "each with the weight of all that it stands for"
    if is_worst_case:
        columns["weight"], columns[MERGED_WEIGHT] = np.zeros(len(totals)), totals
        np.maximum.at(columns["weight"], square, amounts["weight"])
        told = "each with the largest of their weights, as suits a worst case"
    if not OSM_IDS.isdisjoint(properties[0]):
        columns[MERGED_FROM_OSM] = np.ones(len(totals), bool)
    plane = Plane.around(crs, centres)
    moved = np.hypot(*(plane.project(points) - plane.project(centres)[square]).T).max()
    rows.notices.append(
        f"Merged {len(shapes):,} demands into {len(centres):,}, {told}. "
        f"None moved more than {f'{moved:,.4g} {plane.unit}'.strip()}."
    )
    listed = zip(*(own.tolist() for own in columns.values()), strict=True)
    return np.asarray(shapely.points(centres)), [dict(zip(columns, own, strict=True)) for own in listed]
