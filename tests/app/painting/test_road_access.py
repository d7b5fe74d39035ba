"""The map shows where places join the roads, and what is cut off."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QImage, QPainter

from making import feature
from road_reference import road
from siteshade import Problem
from siteshade.model.model import Model
from siteshade.problem.drawing import Drawing
from siteshade.shading.raster import Grid
from siteshade_app.painting import colours
from siteshade_app.painting.map.road_access import access_strokes, paint_road_access
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher

ROADS = road((0, 0), (900, 0)), road((0, 400), (500, 400)), road((900, 0), (900, 400), road_kind="tunnel")
TOWN = Problem((*ROADS, feature("demand", (700, 150))), distance="roads", unit="m")
GRID = Grid((-50, -50, 950, 450), 500, 250)


def inks(scene, *points):
    """The colours that are painted within a few pixels of each point."""
    image = QImage(GRID.width, GRID.height, QImage.Format.Format_RGB32)
    image.fill(colours.OPEN)
    with QPainter(image) as painter:
        paint_road_access(Sketcher(painter, GRID), scene)
    return [
        {image.pixel(x + right, y + down) for right in range(-3, 4) for down in range(-3, 4)} - {colours.OPEN.rgb()}
        for x, y in GRID.to_pixels(np.array(points, float)).astype(int).tolist()
    ]


@pytest.mark.parametrize("is_worked", [True, False])
def test_joins_and_cut_off_roads_are_drawn(qapp, is_worked):
    scene = Scene(Drawing(TOWN), Model.of(TOWN) if is_worked else None)
    join, beside, apart, main, tunnel = inks(scene, (700, 70), (800, 150), (250, 400), (250, 0), (900, 200))
    assert join and not beside and not main
    assert colours.TROUBLE.rgb() in apart and colours.FAINT_LINE.rgb() in tunnel
    assert [text for text, _ in access_strokes(scene)] == ["no side access", "cut-off road"]
    assert inks(replace(scene, hidden=frozenset({"demand"})), (700, 70)) == [set()]
