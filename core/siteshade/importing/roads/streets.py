"""The network that one traveller can use, out of OpenStreetMap's ways.

The ways that are open are cut at bollards and locked gates. An extract ends in mid-street, which leaves scraps and
one-way roads that lead nowhere, and a demand that joined one would be cut off. So only the longest part is kept in
which every junction reaches every other.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from siteshade.arrays import Array, Indices, Mask, Shapes
from siteshade.errors import ProblemError
from siteshade.geometry.network import Network
from siteshade.importing.layer import Layer
from siteshade.importing.roads.rules import DRIVER, WALKER, Tags, driving_direction, speed_limit
from siteshade.importing.roads.spellings import BACKWARD, BOTH
from siteshade.text import counted

KM_IN_A_DEGREE = 111.2
SHORT_OF_A_STOP = 5e-6
"""In degrees, about half a metre: enough to part two roads on the widest map."""


def usable_streets(ways: Layer, by_car: bool, gates: Sequence[tuple[complex, Tags]]) -> Layer:
    """`gates` are the nodes that may bar the way, each at longitude + latitude × i."""
    assert ways.shapes is not None
    who = DRIVER if by_car else WALKER
    tags = [
        {key: cell for key, cell in zip(ways.columns, row, strict=True) if cell is not None}
        for row in zip(*ways.columns.values(), strict=True)
    ]
    directions = [(driving_direction(way) if by_car else BOTH) if who.may_use(way) else None for way in tags]
    is_area = shapely.get_dimensions(ways.shapes) == 2
    # People walk round the edge of a square.
    usable = np.flatnonzero([way is not None for way in directions] & ~(is_area & by_car))
    if not len(usable):
        raise ProblemError(f"None of its {counted(len(ways), 'way')} can be used {who.title}.")
    shapes = np.where(is_area, shapely.boundary(ways.shapes), ways.shapes)
    shapes = np.where([way == BACKWARD for way in directions], shapely.reverse(shapes), shapes)
    lines, place = shapely.get_parts(shapes[usable], return_index=True)
    lines, line, stops = _cut_at(lines, np.array([spot for spot, node in gates if not who.may_pass(node)], complex))
    origins = usable[place[line]]
    lines, line, left_out = _longest_part(lines, np.array(directions)[origins] != BOTH)
    kept = origins[line].tolist()

    columns = {key: [tags[at].get(key) for at in kept] for key in ("osm_id", "name", "highway")}
    notices = [f"Took the {len(usable):,} of its {counted(len(ways), 'way')} that can be used {who.title}."]
    notices += [f"Cut them at {counted(stops, 'place')} where a bollard or a gate bars the way."] * bool(stops)
    layer = replace(ways, numbers=[ways.numbers[at] for at in kept], shapes=lines, streets=None)
    if not by_car:
        told = "To drive, import the file again with that distance."
        return replace(layer, columns=columns, notices=[*ways.notices, *notices, *left_out, told])
    speeds = [speed_limit(tags[at], directions[at] or BOTH) for at in kept]
    if unknown := speeds.count(None):
        left_out.append(f"{unknown:,} of the {len(kept):,} roads state no speed limit, and take the usual speed.")
    driving = {"speed": speeds, "oneway": [directions[at] != BOTH for at in kept]}
    return replace(layer, columns={**columns, **driving}, notices=[*ways.notices, *notices, *left_out])


def _cut_at(lines: Shapes, stops: Array) -> tuple[Shapes, Indices, int]:
    """The lines, ending just short of the stops; the line that each came from; and how many stops were met."""
    points, owner = shapely.get_coordinates(lines, return_index=True)
    is_stop = np.isin(points @ (1, 1j), stops)
    barred = np.unique(owner[is_stop])
    origins = np.setdiff1d(np.arange(len(lines)), barred).tolist()
    made = lines[origins].tolist()
    for line in barred.tolist():
        start, end = np.searchsorted(owner, (line, line + 1))
        marks = np.unique([start, *(start + np.flatnonzero(is_stop[start:end])), end - 1])
        for first, last in pairwise(marks):
            run = points[first : last + 1].copy()
            for tip, vertex, neighbour in ((0, first, first + 1), (-1, last, last - 1)):
                step = points[neighbour] - points[vertex]
                if is_stop[vertex] and step.any():
                    run[tip] += step * min(1 / 3, SHORT_OF_A_STOP / np.hypot(*step))
            made.append(shapely.LineString(run))
            origins.append(line)
    order = np.argsort(origins, kind="stable")
    return np.array(made)[order], np.array(origins)[order], len(np.unique(points[is_stop], axis=0))


def _longest_part(lines: Shapes, is_oneway: Mask) -> tuple[Shapes, Indices, list[str]]:
    """Its lines, the line that each came from, and a notice of the rest."""
    network = Network.of(lines)
    steps = network.segments[:, 1] - network.segments[:, 0]
    km = KM_IN_A_DEGREE * np.hypot(steps[:, 0] * np.cos(np.radians(network.segments[:, 0, 1])), steps[:, 1])
    start, end = network.parts(is_oneway)[network.ends].T
    if not (start == end).any():
        raise ProblemError("Its roads are all one-way, and none leads back. Use a larger extract.")
    is_kept = (start == end) & (start == np.bincount(start, km * (start == end)).argmax())
    part = network.take(np.flatnonzero(is_kept))
    is_first = np.append(True, (part.road[1:] != part.road[:-1]) | (part.ends[1:, 0] != part.ends[:-1, 1]))
    is_taken, run = np.column_stack([is_first, np.ones(len(part), bool)]), np.cumsum(is_first) - 1
    made = shapely.linestrings(part.segments[is_taken], indices=np.repeat(run, 1 + is_first))
    told = (
        f"Kept the largest part in which every junction reaches every other, {km[is_kept].sum():,.1f} km. Left out "
        f"{km[~is_kept].sum():,.2f} km, on {counted(len(np.unique(network.road[~is_kept])), 'way')}."
    )
    return made, part.road[is_first], [] if is_kept.all() else [told]
