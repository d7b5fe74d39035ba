"""The network that one traveller can use, out of OpenStreetMap's ways. Each vertex has its node's number as its height.

The ways that are open are cut at bollards and locked gates. An extract ends in mid-street, which leaves scraps and
one-way roads that lead nowhere, and a demand that joined one would be cut off. So only the longest part is kept in
which every junction reaches every other.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Shapes, least_linked
from siteshade.errors import ProblemError
from siteshade.geometry.network import Network
from siteshade.importing.layer import Layer, columns_of
from siteshade.importing.roads.levels import by_node, kept_apart, level_property
from siteshade.importing.roads.rules import (
    DRIVER,
    FOOTWAYS,
    WALKER,
    Tags,
    driving_direction,
    highway_of,
    kind_of,
    speed_limit,
)
from siteshade.importing.roads.spellings import BACKWARD, BOTH, FORWARD, minutes_in
from siteshade.text import counted

KM_IN_A_DEGREE = 111.2
SHORT_OF_A_STOP = 5e-6
"""In degrees, about half a metre: enough to part two roads on the widest map."""
FERRY_SPEED = 5
"""In km/h, for a ferry that states no duration. It is OSRM's, and low so as to allow for waiting."""


def usable_streets(ways: Layer, by_car: bool, gates: Mapping[int, Tags]) -> Layer:
    """`gates` are the nodes that may bar the way, by number."""
    assert ways.shapes is not None and ways.surroundings
    who = DRIVER if by_car else WALKER
    tags = [
        {key: cell for key, cell in zip(ways.columns, row, strict=True) if cell is not None}
        for row in zip(*ways.columns.values(), strict=True)
    ]
    directions = [(driving_direction(way) if by_car else BOTH) if who.may_use(way) else None for way in tags]
    if not len(usable := np.flatnonzero([way is not None for way in directions])):
        raise ProblemError(f"None of its {counted(len(ways), 'way')} can be used {who.title}.")
    stated: list[dict[str, Any]] = [{} for _ in tags]
    shapes = ways.shapes.copy()
    for at in usable.tolist():
        stated[at], is_turned = _properties(tags[at], shapes[at], directions[at] or BOTH, by_car)
        shapes[at] = shapes[at].reverse() if is_turned else shapes[at]
    lines, place = shapely.get_parts(shapes[usable], return_index=True)
    lines, line, stops = _cut_at(lines, [number for number, node in gates.items() if not who.may_pass(node)])
    origins = usable[place[line]]
    is_oneway = np.array([bool(stated[at].get("oneway")) for at in origins.tolist()])
    is_ferry = np.array([stated[at]["road_kind"] == "ferry" for at in origins.tolist()])
    lines, line, left_out, told = _longest_part(lines, is_oneway, is_ferry)
    lines, part, levels, _ = kept_apart(lines, by_node)
    kept = origins[line[part]].tolist()

    notices = [
        *ways.notices,
        f"Took the {len(usable):,} of its {counted(len(ways), 'way')} that can be used {who.title}.",
    ]
    if stops:
        notices.append(f"Cut them at {counted(stops, 'place')} where a bollard, a gate or the like bars the way.")
    notices += told + _ferry_notices([tags[at] for at in sorted(set(kept)) if stated[at]["road_kind"] == "ferry"])
    if not by_car:
        notices.append("To drive, import the file again with that distance.")
    elif unknown := sum(stated[at].get("speed") is None for at in kept):
        notices.append(f"{unknown:,} of the {len(kept):,} roads state no speed limit, and take the usual speed.")
    columns = columns_of([stated[at] for at in kept]) | {"road_level": list(map(level_property, levels))}
    return replace(
        ways,
        columns=columns,
        numbers=[ways.numbers[at] for at in kept],
        shapes=lines,
        streets=None,
        is_problem=True,
        surroundings=ways.surroundings._replace(left_out=left_out),
        notices=notices,
    )


def _properties(way: Tags, line: Any, direction: int, by_car: bool) -> tuple[dict[str, Any], bool]:
    """A road's, and whether it is to be drawn from the way's other end."""
    stated = {"osm_id": way["osm_id"], "name": way.get("name"), "highway": highway_of(way), "road_kind": kind_of(way)}
    if stated["road_kind"] == "ferry":
        speed = ferry_speed(way.get("duration", ""), float(lengths_in_km(np.array([line]))[0]))
        return stated | {"speed": speed, "oneway": direction != BOTH}, direction == BACKWARD
    if not by_car:
        return stated, False
    if stated["highway"] in FOOTWAYS:
        stated["motorcar"] = "yes"
    speeds, is_turned = speeds_of(way, direction)
    return stated | speeds | {"oneway": direction != BOTH}, is_turned


def speeds_of(way: Tags, direction: int) -> tuple[dict[str, float | None], bool]:
    """As a road's properties, and whether they are for the way drawn from its other end."""
    if direction != BOTH:
        return {"speed": speed_limit(way, direction)}, direction == BACKWARD
    there, back = speed_limit(way, FORWARD), speed_limit(way, BACKWARD)
    # A speed that is not stated can be left off only as `speed`, since that stands in for `speed_back`.
    if is_turned := there is not None and back is None:
        there, back = back, there
    return {"speed": there, "speed_back": None if back == there else back}, is_turned


def lengths_in_km(lines: Shapes) -> Floats:
    """Of lines in longitude and latitude."""
    from pyproj import Geod

    earth = Geod(ellps="WGS84")
    return np.array([np.nan if line is None else earth.geometry_length(line) / 1000 for line in lines])


def ferry_speed(duration: str, km: float) -> float:
    """What makes a crossing take its duration."""
    minutes = minutes_in(duration)
    return max(round(60 * km / minutes, 6), 0.001) if minutes else FERRY_SPEED


def _ferry_notices(ferries: list[Tags]) -> list[str]:
    if not ferries:
        return []
    told = f"Took {len(ferries):,} {'ferry' if len(ferries) == 1 else 'ferries'}, with no time for waiting."
    if untimed := sum(not minutes_in(own.get("duration", "")) for own in ferries):
        told += f" For {untimed:,} with no duration, the speed is {FERRY_SPEED} km/h."
    return [told]


def _cut_at(lines: Shapes, stops: list[int]) -> tuple[Shapes, Indices, int]:
    """The lines, ending just short of these nodes; the line that each came from; and how many stops were met."""
    points, owner = shapely.get_coordinates(lines, include_z=True, return_index=True)
    is_stop, unused = np.isin(points[:, 2], stops), points[:, 2].max() + 1
    barred = np.unique(owner[is_stop])
    origins = np.setdiff1d(np.arange(len(lines)), barred).tolist()
    made = lines[origins].tolist()
    for line in barred.tolist():
        start, end = np.searchsorted(owner, (line, line + 1))
        marks = np.unique([start, *(start + np.flatnonzero(is_stop[start:end])), end - 1])
        for first, last in pairwise(marks):
            run = points[first : last + 1].copy()
            for tip, vertex, neighbour in ((0, first, first + 1), (-1, last, last - 1)):
                if is_stop[vertex]:
                    step = points[neighbour, :2] - points[vertex, :2]
                    run[tip, :2] += step * min(1 / 3, SHORT_OF_A_STOP / (np.hypot(*step) or 1))
                    run[tip, 2], unused = unused, unused + 1
            made.append(shapely.LineString(run))
            origins.append(line)
    order = np.argsort(origins, kind="stable")
    return np.array(made)[order], np.array(origins)[order], len(np.unique(points[is_stop, 2]))


def _by_nodes(lines: Shapes) -> tuple[Network, Floats]:
    """The network, and each vertex's node. Two nodes that follow each other in one place are one."""
    points, line = shapely.get_coordinates(lines, include_z=True, return_index=True)
    nodes, first, vertex = np.unique(points[:, 2], return_index=True, return_inverse=True)
    start = np.flatnonzero(np.diff(line) == 0)
    is_long = (points[start, :2] != points[start + 1, :2]).any(axis=1)
    twins = vertex[start[~is_long, None] + (0, 1)]
    vertex[:] = least_linked(len(nodes), twins.ravel(), twins[:, ::-1].ravel())[vertex]
    start = start[is_long]
    return Network(points[first, :2], np.column_stack([vertex[start], vertex[start + 1]]), line[start]), nodes


def _longest_part(lines: Shapes, is_oneway: Mask, is_ferry: Mask) -> tuple[Shapes, Indices, Shapes, list[str]]:
    """Its lines, the line that each came from, the lines on land that are left out, and a notice of those."""
    network, nodes = _by_nodes(lines)
    steps, on_water = network.segments[:, 1] - network.segments[:, 0], is_ferry[network.road]
    km = KM_IN_A_DEGREE * np.hypot(steps[:, 0] * np.cos(np.radians(network.segments[:, 0, 1])), steps[:, 1])
    start, end = network.parts(is_oneway)[network.ends].T
    if not ((start == end) & ~on_water).any():
        raise ProblemError("Its roads are all one-way or ferries, and none leads back. Use a larger extract.")
    is_kept = (start == end) & (start == np.bincount(start, km * (start == end) * ~on_water).argmax())
    is_kept &= ~_lead_nowhere(network, is_kept & on_water, is_kept & ~on_water)
    made, line = _lines_of(network.take(np.flatnonzero(is_kept)), nodes)
    lost = np.flatnonzero(~is_kept & ~on_water)
    if not len(lost):
        return made, line, made[:0], []
    told = (
        f"Kept the largest part in which every junction reaches every other, {km[is_kept].sum():,.1f} km. Left out "
        f"{km[lost].sum():,.2f} km, on {counted(len(np.unique(network.road[lost])), 'way')}."
    )
    return made, line, shapely.force_2d(_lines_of(network.take(lost), nodes)[0]), [told]


def _lead_nowhere(network: Network, on_water: Mask, on_land: Mask) -> Mask:
    """The pieces of ferries that have a road at one end only. Such a ferry may run for days, and widen the map."""
    is_landing = np.zeros(len(network.points), bool)
    is_landing[network.ends[on_land]] = True
    pieces, idle = np.flatnonzero(on_water), np.zeros(len(network), bool)
    while len(pieces):
        arms = np.bincount(np.unique(np.sort(network.ends[pieces]), axis=0).ravel(), minlength=len(is_landing))
        is_loose = ((arms == 1) & ~is_landing)[network.ends[pieces]].any(axis=1)
        idle[pieces[is_loose]] = True
        pieces = pieces[~is_loose] if is_loose.any() else pieces[:0]
    return idle


def _lines_of(part: Network, nodes: Floats) -> tuple[Shapes, Indices]:
    """The runs of pieces, and the line that each is of."""
    is_first = np.append(True, (part.road[1:] != part.road[:-1]) | (part.ends[1:, 0] != part.ends[:-1, 1]))
    vertex = part.ends[np.column_stack([is_first, np.ones(len(part), bool)])]
    points = np.column_stack([part.points[vertex], nodes[vertex]])
    return shapely.linestrings(points, indices=np.repeat(np.cumsum(is_first) - 1, 1 + is_first)), part.road[is_first]
