"""The open regions' numbers, as the list of regions has them."""

from collections.abc import Container

from siteshade.arrays import size_of
from siteshade_app.painting import colours
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher

MOST_NUMBERED = 60
ROOMY_PIXELS = 200
"""A number stands beside a smaller region, so that it hides no open site."""


def number_regions(sketcher: Sketcher, scene: Scene, known: Container[int]) -> None:
    """A lone region needs none, nor do those `known` by the label of their star. Cells have numbers enough."""
    if not scene.numbers_regions or len(scene.regions) < 2 or scene.studied is not None:
        return
    pixel = sketcher.grid.pixel
    for place, region in enumerate(scene.regions[:MOST_NUMBERED]):
        if place not in known and sketcher.sees(spot := region.point_on_surface().coords[0]):
            size = size_of(region.bounds) / pixel
            gaps = (0, 8) if size >= ROOMY_PIXELS else (3, 8, 14, 22, 32)
            # Labels keep off the box round a small region, but its own number belongs there.
            taken = sketcher.taken
            sketcher.taken = others = [rect for rect in taken if size < 40 or rect != sketcher.rect_of(region.bounds)]
            is_put = any(sketcher.label(spot, f"#{place + 1}", gap, colours.OPEN_EDGE) for gap in gaps)
            sketcher.taken = [*taken, *others[len(others) - is_put :]]
