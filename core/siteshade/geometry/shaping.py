"""From stated lines, areas and doors to the shapes that are worked with: projected, repaired, widened and healed."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Array, Mask, Shapes
from siteshade.geometry.earth.chords import Chords
from siteshade.geometry.earth.globe import WorldMap
from siteshade.geometry.earth.plane import Plane
from siteshade.geometry.earth.projecting import projected
from siteshade.geometry.healing import heal, is_tangled
from siteshade.geometry.paths import Paths
from siteshade.geometry.widening import widened_for
from siteshade.shapes import Geometry, parts_of

GROUND = ("barrier", "passage", "feasible", "forbidden")
"""The roles that are overlaid to find where travel and sites may go."""


class Stated(NamedTuple):
    geometries: tuple[Geometry, ...]
    roles: tuple[str, ...]
    radii: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Shaped:
    shapes: Shapes
    chords: Chords | None
    repaired: Mask
    """Which outlines met themselves."""
    hollow: Mask
    """Which are then left with too little for their role."""
    is_healed: bool


@lru_cache(maxsize=2)
def shaped(stated: Stated, plane: Plane, extent: float, touch: float) -> Shaped:
    """The last results are kept, so that an edit of a point or a number costs nothing here."""
    geometries, roles = shapely.force_2d(np.array(stated.geometries, object)), np.array(stated.roles, object)
    radii, is_ground = np.array(stated.radii), np.isin(roles, GROUND)
    shapes, chords, repaired = geometries.copy(), None, ~shapely.is_valid(geometries)
    is_broken = repaired
    if isinstance(plane, WorldMap) and not plane.is_cylindrical:
        shapes[is_broken] = _valid(shapes[is_broken])
        shapes[:] = [plane.from_grid(shape) for shape in shapes]
    elif plane.centre:
        chords = projected(geometries, plane.unbroken(), extent, touch, is_ground)
        shapes = chords.placed.rebuilt()
        is_broken = ~shapely.is_valid(shapes)
        # An outline across the 180° meridian may cross itself on the sheet alone.
        repaired = repaired & is_broken
    shapes[is_broken] = _valid(shapes[is_broken])
    if plane.unbroken() is not plane:
        shapes[:] = [plane.cut(shape) for shape in shapes]
    hollow = is_broken & is_ground
    for index in np.flatnonzero(hollow):
        is_wall = roles[index] == "barrier" and len(parts_of(shapes[index], 1))
        hollow[index] = not (is_wall or len(parts_of(shapes[index], 2)))
    for index in np.flatnonzero(radii):
        shapes[index] = widened_for(roles[index], shapes[index], float(radii[index]))

    is_healed = True
    if not chords or plane.is_polar or is_broken.any() or radii.any() or is_tangled(chords.stated):
        # Nothing is flush with a circle, and it has many vertices. Only as a barrier can it close a way by touching.
        is_round = (radii > 0) & (shapely.get_dimensions(geometries) == 0) & ~np.isin(roles, ("barrier", "passage"))
        is_healed = _heal_in_place(shapes, roles, ~is_round & (is_ground | (radii == 0)), touch)
    return Shaped(shapes, chords, repaired, hollow, is_healed)


def _heal_in_place(shapes: Shapes, roles: Array, wanted: Mask, touch: float) -> bool:
    """Of shapes too tangled to be healed together, heal those that matter most. Say whether the ground is whole."""
    is_ground = np.isin(roles, GROUND)
    for chosen in (wanted, wanted & is_ground, np.isin(roles, ("barrier", "passage"))):
        if is_tangled(paths := Paths.of(before := shapes[chosen])):
            continue
        after = heal(paths, touch, is_ground[chosen]).rebuilt()
        changed = np.flatnonzero([new is not old for new, old in zip(after, before, strict=True)])
        broken = changed[~shapely.is_valid(after[changed])]
        after[broken] = _valid(after[broken])
        # Healing flattens what is thinner than rounding. A barrier still blocks, as a wall; any other stays as it was.
        is_flat = shapely.get_dimensions(after) < shapely.get_dimensions(before)
        shapes[chosen] = np.where(is_flat & (roles[chosen] != "barrier"), before, after)
        return bool(chosen[wanted & is_ground].all())
    return False


def _valid(shapes: Shapes) -> Shapes:
    return shapely.make_valid(shapes, method="structure", keep_collapsed=True)
