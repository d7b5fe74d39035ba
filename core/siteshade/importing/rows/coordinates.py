"""A table's points, from two columns or from a pair in one, with what the headings say of unit and hemisphere."""

from dataclasses import replace

import numpy as np

from siteshade.arrays import Floats
from siteshade.importing.layer import text_of
from siteshade.importing.plan_units import PlanUnit
from siteshade.importing.rows.reading import Rows
from siteshade.importing.systems import is_degrees, looks_like_degrees, metres_in, shortest_name, times_larger
from siteshade.importing.tables.angles import angle_in, is_plainly_angle
from siteshade.importing.tables.headings import LATITUDE, mentioning, names_degrees, pair_order
from siteshade.importing.tables.spellings import Pair, pair_in
from siteshade.importing.tables.units import Unit, counts_backwards, says_o, side_in, unit_of
from siteshade.text import quoted

Points = tuple[Floats, bool]
"""The points as (n, 2), and whether the table says that they are degrees."""

_SIDES = ("EW", "NS")
_SAMPLE = 50


def from_columns(rows: Rows) -> Points:
    columns = x, y = rows.choices.x or "", rows.choices.y or ""
    if names_degrees(y, x):
        rows.notices.append(f"x comes from {quoted(x)}, but on a map x is the longitude. Check --x and --y.")
    units = [unit_of(rows.heading(column)) for column in columns]
    named = names_degrees(x, y) or all(unit and unit.is_angle for unit in units)
    named |= all(any(map(is_plainly_angle, rows.layer.columns[column][:_SAMPLE])) for column in columns)
    is_angle = named or is_degrees(_chosen(rows))
    points = np.stack([rows.numbers(own, sides * is_angle) for own, sides in zip(columns, _SIDES, strict=True)], axis=1)
    if is_angle:
        _turn_to_sides(rows, points, columns)
    return _converted(rows, points, columns, units), named


def _chosen(rows: Rows) -> str | None:
    return shortest_name(rows.choices.crs) if rows.choices.crs else None


def _turn_to_sides(rows: Rows, points: Floats, columns: tuple[str, str]) -> None:
    """A cell's own letter counts first, then a column of letters beside it, then the heading."""
    beside = [_letters_beside(rows, column, sides) for column, sides in zip(columns, _SIDES, strict=True)]
    for axis, (column, sides) in enumerate(zip(columns, _SIDES, strict=True)):
        numbers, way = points[:, axis], "west" if axis == 0 else "south"
        if all(beside):
            is_turned = np.array([side_in(cell) == sides[1] for cell in rows.layer.columns[beside[axis]]])
            numbers[is_turned] = -abs(numbers[is_turned])
            rows.notices.append(f"The hemisphere of {quoted(column)} comes from {quoted(beside[axis])}.")
        elif axis == 0 and says_o(rows.heading(column)) and (numbers > 0).any():
            rows.notices.append(f"The O in {quoted(rows.heading(column))} is taken as east. For west, write W there.")
        elif counts_backwards(rows.heading(column), rows.heading(columns[1 - axis]), sides):
            is_bare = np.array([not ((angle := angle_in(cell)) and angle.side) for cell in rows.layer.columns[column]])
            if (numbers[is_bare] > 0).sum() > (numbers[is_bare] < 0).sum():
                numbers[is_bare] = 0 - numbers[is_bare]
                rows.notices.append(f"{quoted(rows.heading(column))} counts to the {way}, so its signs were changed.")
            elif is_bare.any():
                rows.notices.append(f"{quoted(rows.heading(column))} is mostly negative, so minus is taken as {way}.")


def _letters_beside(rows: Rows, column: str, sides: str) -> str:
    names = list(rows.layer.columns)
    at = names.index(column)
    for name in names[at + 1 : at + 2] + names[:at][-1:]:
        cells = rows.layer.columns[name]
        if side_in(cells[0]) and all(side_in(cell) in tuple(sides) for cell in set(cells) if text_of(cell)):
            return name
    return ""


def _converted(rows: Rows, points: Floats, columns: tuple[str, str], units: list[Unit | None]) -> Floats:
    """In the unit of the chosen system. Plain units are those of x. One heading may speak for both."""
    if not (first := units[0] or units[1]):
        return points
    crs = _chosen(rows)
    if not first.is_angle and is_degrees(crs):
        rows.blame(range(len(points)), f"the coordinates are in {first.length.plural}, not in degrees. Check --crs.")
        return points
    if not first.is_angle and crs is None:
        rows.stated_unit = PlanUnit(first.length)
    size = 1 if first.is_angle else first.size if crs is None else metres_in(crs)
    for axis, (column, stated) in enumerate(zip(columns, units, strict=True)):
        unit = stated or first
        if (factor := times_larger(unit.size, size)) != 1:
            with np.errstate(over="ignore"):
                points[:, axis] *= factor
            rows.notices.append(
                f"{quoted(column)} is in {unit.length.plural}, so its numbers were multiplied by {factor:.9g}."
            )
    return points


def from_pairs(rows: Rows, column: str) -> Points:
    found = [pair_in(cell) for cell in rows.layer.columns[column]]
    rows.blame_cells(np.flatnonzero([pair is None for pair in found]), column, "no pair of coordinates")
    pairs = [pair or Pair("", "") for pair in found]
    unit = unit_of(rows.heading(column))
    named = bool(mentioning([column], LATITUDE) or (unit and unit.is_angle))
    named |= any(is_plainly_angle(pair.first) for pair in pairs[:_SAMPLE])
    named |= "lat" in text_of(rows.layer.columns[column][0]).lower() and bool(pairs[0].order)
    named |= "lat" in column.lower() and bool(pair_order(column))

    def read(order: str, sides: tuple[str, str]) -> Floats:
        ordered = [pair[:2] if (pair.order or order) == "xy" else pair[1::-1] for pair in pairs]
        parts = [replace(rows.layer, columns={column: part}, delimiter=",") for part in zip(*ordered, strict=True)]
        return np.stack([rows.numbers(column, own, layer=part) for own, part in zip(sides, parts, strict=True)], axis=1)

    order = rows.choices.order or pair_order(column)
    points = read(order or "xy", _SIDES if named or is_degrees(_chosen(rows)) else ("", ""))
    sound = points[~np.isnan(points).any(axis=1)]
    is_untold = np.array([bool(pair.first) and not pair.order for pair in pairs])
    is_guessed = not (named or unit or rows.choices.crs or pair_order(column)) and is_untold.any()
    if is_guessed and (looks_like_degrees(sound) or looks_like_degrees(sound[:, ::-1])):
        named = True
        rows.notices.append(f"The pairs in {quoted(column)} look like degrees. If they are not, set --crs to 'none'.")
    if not order and is_untold.any():
        is_angle = named or is_degrees(_chosen(rows))
        order = _likelier_order(sound, text_of(rows.layer.columns[column][0])) if is_angle else "xy"
        words = ("longitude, latitude" if order == "xy" else "latitude, longitude") if is_angle else "x, y"
        rows.notices.append(f"Read the pairs in {quoted(column)} as {words}. For the other way round, set --order.")
        if order == "yx":
            points[is_untold] = points[is_untold, ::-1]
    return _converted(rows, points, (column, column), [unit, unit]), named


def _likelier_order(points: Floats, sample: str) -> str:
    """No latitude passes 90°. Otherwise people put it first, and programs that write lists put it second."""
    first, second = (abs(points) > 90).sum(axis=0)
    return "xy" if first > second or (first == second and sample.startswith("[")) else "yx"
