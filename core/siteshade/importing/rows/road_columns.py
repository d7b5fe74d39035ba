"""A road's speed, direction and kind, from the columns that hold them."""

import re
from collections import Counter
from typing import Any

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Floats, Indices, Mask, Shapes
from siteshade.errors import ProblemError
from siteshade.geometry.earth.plane import Plane
from siteshade.importing.choices import flag_of
from siteshade.importing.layer import listed
from siteshade.importing.roads.headings import (
    ROAD_COLUMNS,
    classes_in,
    names_direction,
    plain,
    texts_of,
    unused_notices,
)
from siteshade.importing.roads.rules import DRIVER, HIGHWAYS, KEYS, Tags, highway_of, is_roundabout, kind_of
from siteshade.importing.roads.spellings import (
    BACKWARD,
    BOTH,
    CLOSED,
    FORWARD,
    MILE,
    NO_SPEED,
    ON_FOOT,
    code_of,
    directions_for,
    items_in,
    minutes_in,
    speed_in,
    stated_directions,
)
from siteshade.importing.roads.streets import ferry_speed, speeds_of
from siteshade.importing.rows.reading import Rows
from siteshade.importing.tables.numerals import read_numbers
from siteshade.problem.gauges import SLOWEST, Gauge
from siteshade.problem.origins import OSM_IDS
from siteshade.text import counted, quoted

_IN_WORDS = {
    BOTH: "two-way",
    FORWARD: "one-way as drawn",
    BACKWARD: "one-way against the line",
    CLOSED: "closed",
    ON_FOOT: "closed to cars",
}
_KIND_KEYS = ("bridge", "tunnel", "covered")
_SIDED_SPEEDS = ("maxspeed:forward", "maxspeed:backward")
_TAGS = {spelling: key for key in KEYS for spelling in (key, key.replace(":", "_")) if key != "highway"}
_NO_LIMIT_KNOWN = (-9999, -999, -99, -9, -1, 998, 999, 9999)
"""Surveys write these where they have no speed."""
_YES = re.compile(
    r"\b(y|yes|t|true|1|ja|j|oui|si|viaduct|movable|aqueduct|boardwalk|cantilever|trestle|low_water_crossing|covered"
    r"|building_passage|avalanche_protector|passage|arcade|colonnade)\b|^(bridge|tunnel)$"
)
"""In the columns of those names, which may also hold a structure's number or some word for none."""
_UNITED_STATES = shapely.union_all(shapely.box([-125, -170, -161], [24, 51, 18], [-66, -129, -154], [49, 72, 23]))
_BRITAIN = shapely.Polygon([(-6.5, 49.8), (1, 50.6), (2.2, 52), (0, 61), (-8, 59), (-5.3, 54), (-5.8, 52)])
"""Roughly, as are the United States."""


def as_roads(
    rows: Rows, shapes: Shapes, properties: list[dict[str, Any]], crs: str | None, gauge: Gauge
) -> tuple[Shapes, Mask, Mask]:
    """Adds to the properties. Gives the shapes, drawn as their traffic goes; which were turned; and which are open."""
    choices, count = rows.choices, len(shapes)
    ways = [] if rows.layer.is_problem else _as_ways(rows)
    if choices.speed:
        for own, speed in zip(properties, _speeds(rows, choices.speed, shapes, crs).tolist(), strict=True):
            if speed > 0:
                own["speed"] = speed
    directions = _directions(rows, choices.oneway) if choices.oneway else np.zeros(count, int)
    directions[_bare_roundabouts(rows, ways)] = FORWARD
    is_turned = directions == BACKWARD
    for place in np.flatnonzero(np.isin(directions, (FORWARD, BACKWARD))).tolist():
        properties[place]["oneway"] = True
    is_closed = np.isin(directions, (CLOSED, ON_FOOT) if gauge.is_timed else (CLOSED,) if gauge.by_road else ())
    if is_closed.any():
        rows.notices.append(
            f"Left out {counted(is_closed.sum(), 'road')} that {quoted(choices.oneway)} marks as closed."
        )
    if kept := int((np.isin(directions, (CLOSED, ON_FOOT)) & ~is_closed).sum()):
        rows.notices.append(
            f"Kept {counted(kept, 'road')} closed to cars. To drive, import it again with that distance."
        )
    if not rows.layer.is_problem:
        used = [getattr(choices, key) for key in ROAD_COLUMNS]
        used += _add_sided_speeds(rows, ways, properties, directions, is_turned)
        _add_kinds(rows, ways, shapes, properties, crs)
        is_closed |= _closed_by_class(rows, ways, properties, gauge) | _are_no_roads(rows, ways)
        for key in ROAD_COLUMNS:
            if key != "road_class" or (gauge.is_timed and not choices.road_class and not choices.where):
                rows.notices += unused_notices(rows.layer, key, flag_of(key), used)
    if is_closed.all():
        raise ProblemError(f"None of its roads is open. {rows.notices[-1] if len(rows.notices) else ''}".strip())
    return np.where(is_turned, shapely.reverse(shapes), shapes), is_turned, ~is_closed


def _speeds(rows: Rows, column: str, shapes: Shapes, crs: str | None) -> Floats:
    """NaN or 0 where a road states none."""
    speeds, notices = read_numbers(rows.layer, column, rows.choices.decimal)
    rows.notices += notices
    texts = texts_of(rows.layer, column)
    is_worded = np.array([bool(re.search(r"[A-Za-z]{2}|[;|\[({]", text)) for text in texts])
    speeds[is_worded] = np.nan
    if not rows.layer.is_problem and (is_mark := np.isin(speeds, _NO_LIMIT_KNOWN)).any():
        marks = " or ".join(f"{own:.0f}" for own in np.unique(speeds[is_mark]))
        rows.notices.append(f"A speed of {marks} is taken as none stated, on {counted(is_mark.sum(), 'road')}.")
        speeds[is_mark], texts = np.nan, np.where(is_mark, "", texts).tolist()
    unit = 1.0 if rows.layer.is_problem else _speed_unit(rows, column, speeds[speeds > 0], shapes, crs)
    speeds = (speeds * unit).round(6) if unit != 1 else speeds
    speeds[is_worded] = [speed_in(texts[place], unit) or np.nan for place in np.flatnonzero(is_worded).tolist()]
    is_sound = (speeds == 0) | ((speeds >= SLOWEST) & (speeds <= limits.MAGNITUDE))
    odd = [
        place for place in np.flatnonzero(~is_sound).tolist() if not NO_SPEED.issuperset(items_in(texts[place].lower()))
    ]
    if plain(column) == "maxspeed" and odd:
        # Anyone may write anything in this tag.
        speeds[odd] = np.nan
        rows.notices.append(
            f"{counted(len(odd), 'speed')} can't be read, such as {quoted(texts[odd[0]])}, and count as none stated."
        )
    else:
        rows.blame_cells(np.array(odd, int), column, "no speed")
    if zeros := int((speeds == 0).sum()):
        rows.notices.append(f"A speed of 0 is taken as none stated, on {counted(zeros, 'road')}.")
    if lists := sum(len(items_in(texts[place])) > 1 for place in np.flatnonzero(is_worded).tolist()):
        rows.notices.append(f"Of a list of speeds, the lowest is taken, on {counted(lists, 'road')}.")
    return speeds


def _speed_unit(rows: Rows, column: str, speeds: Floats, shapes: Shapes, crs: str | None) -> float:
    """That of the bare numbers, in km/h."""
    heading = re.sub(r"[^a-z]", "", rows.heading(column).lower())
    if stated := rows.choices.speed_unit:
        is_mph, why = stated == "mph", ""
    elif "mph" in heading.replace("kmph", "") or re.search(r"kph|kmh|kmph", heading):
        is_mph, why = not re.search(r"kph|kmh|kmph", heading), ""
    else:
        # OpenStreetMap's bare numbers are km/h in every country.
        is_osm = heading == "maxspeed" and any(
            plain(name) in ("osmid", "fclass", "highway") for name in rows.layer.columns
        )
        cause = "" if is_osm or not len(speeds) else _hint_of_miles(rows, speeds, shapes, crs)
        is_mph = bool(cause)
        why = f" That is a guess, as {cause}; if not, set --speed-unit." if cause else " For mph, set --speed-unit."
    unit = "miles per hour, converted to km/h" if is_mph else "km/h"
    rows.notices.append(f"Each speed comes from the column {quoted(column)}, in {unit}.{why}")
    return MILE if is_mph else 1.0


def _hint_of_miles(rows: Rows, speeds: Floats, shapes: Shapes, crs: str | None) -> str:
    """Why the speeds are most likely in miles per hour, if they are."""
    if speeds.max() > 85:
        return ""
    if crs is None:
        return "the map is in feet or miles" if rows.choices.unit in ("ft", "mi") and not (speeds % 5).any() else ""
    points = shapely.get_coordinates(shapes)
    points = points[:: len(points) // 100 + 1]
    plane = Plane.around(crs, points)
    if plane.metres and 0.3 < plane.metres < 0.31:
        return "the coordinates are in feet"
    if (speeds % 5).any() or not len(points):
        return ""
    middle = shapely.Point(np.median(plane.degrees(plane.project(points)), axis=0))
    # Canada and Mexico sign whole tens, and the United States mostly the fives between.
    if _UNITED_STATES.contains(middle) and np.mean(speeds % 10 == 5) >= 0.25:
        return "they look like the limits of the United States"
    return "the roads are in Britain" if _BRITAIN.contains(middle) and speeds.max() <= 70 else ""


def _directions(rows: Rows, column: str) -> Indices:
    texts = texts_of(rows.layer, column)
    # A merged road is one-way if any part of it is.
    codes = [code_of(max(items_in(text))) for text in texts]
    meanings = directions_for(Counter(codes), names_direction(column))
    meanings |= stated_directions(rows.choices.oneway_codes or "")
    unknown = [place for place, code in enumerate(codes) if code not in meanings]
    wanted = "no one-way code that is known. Say what it means with --oneway-codes, such as 2=backward,3=closed"
    rows.blame_cells(np.array(unknown, int), column, wanted)
    if not rows.layer.is_problem:
        spelled = dict(zip(codes, texts, strict=True))
        told = [
            f"{quoted(spelled[code]) if code else 'an empty cell'} is {_IN_WORDS[meanings[code]]}"
            for code in sorted(spelled.keys() & meanings.keys(), key=lambda code: (not code, code))
        ]
        is_plain = rows.choices.oneway_codes or spelled.keys() <= {"", "yes", "no", "true", "false", "-1"}
        cure = "" if is_plain else " For other meanings, set --oneway-codes."
        rows.notices.append(f"One-way rules come from the column {quoted(column)}: {listed(told)}.{cure}")
    return np.array([meanings.get(code, BOTH) for code in codes])


def _as_ways(rows: Rows) -> list[dict[str, str]]:
    """Each row's cells in the columns that are called as OpenStreetMap's tags, with its class as `highway`."""
    layer, ways = rows.layer, [dict[str, str]() for _ in rows.layer.numbers]
    named = {_TAGS[name.lower()]: name for name in layer.columns if name.lower() in _TAGS}
    if not rows.choices.road_class:
        named = {key: name for key, name in named.items() if key in (*_KIND_KEYS, "route", "duration", "junction")}
    for key, name in (named | ({"highway": rows.choices.road_class} if rows.choices.road_class else {})).items():
        for way, text in zip(ways, texts_of(layer, name), strict=True):
            if key in _KIND_KEYS:
                way |= {key: "yes"} if _YES.search(text.lower()) else {}
            elif text and text.lower() not in ("nan", "none", "null"):
                way[key] = text if key == "highway" else ";".join(items_in(text.lower()))
    return ways


def _bare_roundabouts(rows: Rows, ways: list[dict[str, str]]) -> list[int]:
    """Those that state no direction. In OpenStreetMap they needn't."""
    stated = texts_of(rows.layer, rows.choices.oneway) if rows.choices.oneway else [""] * len(ways)
    found = [place for place, way in enumerate(ways) if is_roundabout(way) and not stated[place]]
    if not found or rows.asked.oneway == "":
        return []
    rows.notices.append(f"Roundabouts are one-way as drawn, on {counted(len(found), 'road')}.")
    return found


def _add_sided_speeds(
    rows: Rows, ways: list[dict[str, str]], properties: list[dict[str, Any]], directions: Indices, is_turned: Mask
) -> list[str]:
    """Lets a limit for one direction overrule `maxspeed`, which may turn a road. Gives the columns that were used."""
    sided = [place for place, way in enumerate(ways) if not way.keys().isdisjoint(_SIDED_SPEEDS)]
    if not sided or rows.asked.speed == "" or plain(rows.choices.speed or "maxspeed") != "maxspeed":
        return []
    for place in sided:
        own, direction = properties[place], directions[place] if abs(directions[place]) == 1 else BOTH
        speeds, is_turned[place] = speeds_of(ways[place] | {"maxspeed": str(own.pop("speed", ""))}, direction)
        own |= {key: speed for key, speed in speeds.items() if speed}
    rows.notices.append(f"A limit for one direction holds on {counted(len(sided), 'road')}.")
    return [name for name in rows.layer.columns if _TAGS.get(name.lower()) in _SIDED_SPEEDS]


def _are_no_roads(rows: Rows, ways: list[dict[str, str]]) -> Mask:
    """GDAL's layer of OpenStreetMap's lines has its rivers, railways and walls too."""
    ids = next((name for name in rows.layer.columns if name.lower() in OSM_IDS), None)
    if ids is None or plain(rows.choices.road_class or "") != "highway":
        return np.zeros(len(ways), bool)
    found = np.array(
        [bool(own) and not highway_of(way) for own, way in zip(texts_of(rows.layer, ids), ways, strict=True)]
    )
    if found.any():
        rows.notices.append(f"Left out {counted(found.sum(), 'line')} with no highway tag, such as rivers and walls.")
    return found


def _add_kinds(
    rows: Rows, ways: list[dict[str, str]], shapes: Shapes, properties: list[dict[str, Any]], crs: str | None
) -> None:
    kinds = [kind_of(way | {"highway": classes_in(way.get("highway", ""))[0]}) if way else None for way in ways]
    for place, kind in enumerate(kinds):
        if kind:
            properties[place]["road_kind"] = kind
        if kind == "ferry" and crs and shapes[place] and minutes_in(duration := ways[place].get("duration", "")):
            plane = Plane.around(crs, shapes[[place]])
            km = plane.shapes_from_file(shapes[place]).length * (plane.metres or 1) / 1000
            properties[place]["speed"] = ferry_speed(duration, km)
    if counts := Counter(filter(None, kinds)):
        told = ", ".join(f"{kind} ({count:,})" for kind, count in counts.items())
        rows.notices.append(f"Nothing joins these roads from the side, and no site stands on them: {told}.")


def _closed_by_class(rows: Rows, ways: list[dict[str, str]], properties: list[dict[str, Any]], gauge: Gauge) -> Mask:
    """A class that the rules don't know is open."""
    if not (column := rows.choices.road_class):
        return np.zeros(len(ways), bool)
    for own, way in zip(properties, ways, strict=True):
        own |= {column: way["highway"]} if "highway" in way else {}

    def is_closed(way: Tags) -> bool:
        kinds = [kind for kind in classes_in(way.get("highway", "")) if kind in HIGHWAYS]
        return not all(DRIVER.may_use({**way, "highway": kind}) for kind in kinds)

    are_closed = np.array([is_closed(way) for way in ways])
    names = listed(
        [name for name, _ in Counter(ways[at]["highway"] for at in np.flatnonzero(are_closed)).most_common()], 6
    )
    told = f"Each class comes from the column {quoted(column)}."
    if are_closed.any() and gauge.is_timed:
        told += f" Left out {counted(are_closed.sum(), 'road')} that cars can't use: {names}."
    elif are_closed.any():
        told += f" Kept {counted(are_closed.sum(), 'road')} that cars can't use."
        told += " To drive, import it again with that distance."
    rows.notices.append(told)
    return are_closed & gauge.is_timed
