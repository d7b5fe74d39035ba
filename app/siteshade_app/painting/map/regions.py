"""The open regions on the map: a ring round each that is too small to see, and their numbers."""

from collections.abc import Container

import numpy as np
import shapely

from siteshade.arrays import Point, size_of
from siteshade_app.painting import colours
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.wanted import Kind

MOST_RINGS, MOST_NUMBERED, CROWD = 200, 60, 12
SPECK_PIXELS, RING_PIXELS = 22, 17


def paint_rings(sketcher: Sketcher, scene: Scene) -> None:
    """Round each open region that is too small or too thin to see."""
    pixel, line = sketcher.grid.pixel, pen(colours.OPEN_EDGE, 1.8)
    specks = []
    sketcher.spare_small(scene.regions[-MOST_RINGS:])
    for region in scene.regions[-MOST_RINGS:]:
        size = size_of(region.bounds)
        if size < SPECK_PIXELS * pixel:
            specks.append(np.reshape(region.bounds, (2, 2)).mean(axis=0))
        elif 0 < region.area < region.length * pixel / 2 and size < 4 * size_of(sketcher.grid.box):
            sketcher.areas(region.buffer(7 * pixel), None, line)
    pens = pen(colours.OPEN, 4), line
    sketcher.keep_clear(specks, RING_PIXELS + 1)
    if len(specks) > CROWD:
        # So many rings would hide the map, so those that overlap share one outline.
        rings = shapely.buffer(shapely.multipoints(specks), RING_PIXELS * pixel, quad_segs=6)
        sketcher.lines(list(shapely.get_rings(shapely.get_parts(rings))), *pens)
        return
    for own in pens:
        sketcher.dots(specks, RING_PIXELS, None, own)


def is_by_a_speck(sketcher: Sketcher, scene: Scene, place: Point) -> bool:
    pixel, site = sketcher.grid.pixel, shapely.Point(place)
    specks = [region for region in scene.regions[-MOST_RINGS:] if size_of(region.bounds) < 2 * SPECK_PIXELS * pixel]
    return any(shapely.dwithin(speck, site, 11 * pixel) for speck in specks)


def number_regions(sketcher: Sketcher, scene: Scene, known: Container[int]) -> None:
    """As the list of regions does. A lone region needs no number, nor do those `known` by the label of their star."""
    if not scene.numbers_regions or len(scene.regions) < 2 or scene.studied is not None:
        return
    for place, region in enumerate(scene.regions[:MOST_NUMBERED]):
        if place not in known:
            sketcher.label(region.point_on_surface().coords[0], f"#{place + 1}", Kind.KEY, colours.OPEN_EDGE)
