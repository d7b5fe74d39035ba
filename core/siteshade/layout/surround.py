"""The box round everything drawn, which stands in for a feasible region."""

import numpy as np
import shapely

from siteshade.arrays import Floats, Mask, Shapes, box_of, grown, size_of
from siteshade.geometry.earth.projecting import laid_out, projected
from siteshade.geometry.healing import heal
from siteshade.geometry.paths import Paths, offsets
from siteshade.problem.drawing import Drawing
from siteshade.shapes import Geometry
from siteshade.tolerances import MEET

BOX_GIVES_WAY = np.array([False, True])
"""As `is_firm` for healing the box and the vertices on it: only the box may move."""


def surround(drawing: Drawing) -> Geometry:
    """A box in the file's coordinates, or round a pole in the plane's, healed to the shapes that are flush with it."""
    bounds, touch = drawing.bounds, drawing.touch
    if min(np.subtract(bounds[2:], bounds[:2])) < drawing.noise:
        return shapely.box(*grown(bounds, drawing.noise))
    ground = np.concatenate([drawing.of("barrier"), drawing.of("forbidden")])
    corners = shapely.get_coordinates(ground)
    box = _as_stated(drawing, ground, corners) or shapely.box(*bounds)
    flush = shapely.multipoints(corners[_near_outline(box, corners, MEET * touch)])
    healed = heal(Paths.of(np.array([box, flush])), touch, BOX_GIVES_WAY).rebuilt()[0]
    return healed if healed.is_valid else box


def _as_stated(drawing: Drawing, ground: Shapes, corners: Floats) -> Geometry | None:
    plane = drawing.plane
    if plane.centre is None or plane.is_polar:
        return None
    drawn = plane.unproject(shapely.get_coordinates(drawing.shapes[drawing.counted]))
    stated = box_of(laid_out(Paths.of(shapely.points(drawn)), plane).points)
    # Shapes along one parallel have a box in the plane only.
    if min(np.subtract(stated[2:], stated[:2])) < 1e-6 * size_of(stated):
        return None
    box, corners = shapely.box(*stated), laid_out(Paths.of(shapely.points(plane.unproject(corners))), plane).points
    flush = shapely.multipoints(corners[_near_outline(box, corners, 1e-6 * size_of(stated))])
    chords = projected(np.array([box, flush]), plane, *drawing.steady_sizes, BOX_GIVES_WAY)

    # A site on the true side must be feasible, so where nothing is flush with a chord, tangents take its place.
    edge = np.flatnonzero(chords.placed.path[1:] == 0)
    starts, ends = chords.placed.points[edge], chords.placed.ends[edge]
    middles, true = (starts + ends) / 2, plane.project((chords.stated.points + chords.stated.ends)[edge] / 2)
    is_short = offsets(starts, ends, true)[1] < -drawing.touch / 2
    is_short[shapely.STRtree(ground).query(shapely.points(middles), "dwithin", drawing.touch)[0]] = False
    return chords.placed.split(edge[is_short], edge[is_short], (2 * true - middles)[is_short]).rebuilt()[0]


def _near_outline(box: Geometry, points: Floats, reach: float) -> Mask:
    outline = box.boundary
    shapely.prepare(outline)
    return shapely.dwithin(outline, shapely.points(points), reach)
