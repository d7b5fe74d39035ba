"""Exported pictures, read back and compared with the true values."""

import xml.etree.ElementTree as ET

import numpy as np
import pytest
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from driving import pixels_of
from making import feature, problem
from siteshade.geometry.earth.plane import Plane
from siteshade.model.model import Model
from siteshade.shading.clicks import replay
from siteshade_app.painting import colours
from siteshade_app.painting.figure import Look, write_figure
from siteshade_app.painting.framing import whole_map
from siteshade_app.painting.legend.axes import BOTTOM, axis_ticks
from siteshade_app.painting.scene import Scene

SIZE, AXES = (700, 600), Look(has_axes=True)
EAST, NORTH = 532_000, 6_181_000

pytestmark = pytest.mark.usefixtures("qapp")


def scene_of(east, north, distance, name="Mill"):
    """The click's level curve passes through (east + 300, north + 400)."""
    demands = [feature("demand", (east, north), name=name)]
    model = Model.of(problem("maximin", distance, demands, feasible=[(east, north, east + 1000, north + 1000)]))
    return Scene(model.drawing, model, replay(model, [(east + 300, north + 400)]).levels)


def read(path):
    if path.suffix == ".png":
        return pixels_of(QImage(str(path)))
    image = QImage(*SIZE, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        QSvgRenderer(str(path)).render(painter)
    return pixels_of(image)


def shaded(pixels):
    return (pixels == colours.bands(1)[0].getRgb()[:3]).all(axis=2)


@pytest.mark.parametrize("suffix", [".png", ".svg"])
@pytest.mark.parametrize(("distance", "slope"), [("rectilinear", 1), ("euclidean", 0.75)])
def test_the_edge_is_in_place_at_deep_zoom_on_a_national_grid(tmp_path, suffix, distance, slope):
    x, y, half, path = EAST + 300, NORTH + 400, 5e-4, tmp_path / f"deep{suffix}"
    write_figure(path, scene_of(EAST, NORTH, distance), (x - half, y - half, x + half, y + half), SIZE, look=AXES)
    pixels = read(path)
    is_frame = (pixels[:550].astype(int).sum(axis=2) < 620) & ~shaded(pixels[:550])
    left, right = np.flatnonzero(is_frame[20:520].mean(axis=0) > 0.95)[[0, -1]]
    top, bottom = np.flatnonzero(is_frame[:, left:right].mean(axis=1) > 0.95)[[0, -1]]
    rows = np.arange(top + 100, bottom - 100)
    edge = np.array([np.flatnonzero(row).max() for row in shaded(pixels)[rows]])
    # The outline covers the last two shaded pixels.
    assert abs(edge + 2 - ((left + right) / 2 + (rows - (top + bottom) / 2) / slope)).max() <= 2
    assert not shaded(pixels)[:550, : left - 1].any() and not shaded(pixels)[bottom + 2 : 560].any()


def test_vector_files_hold_no_picture_and_only_small_numbers(tmp_path):
    scene = scene_of(EAST, NORTH, "euclidean")
    for name in ("map.svg", "map.pdf"):
        write_figure(tmp_path / name, scene, whole_map(scene.drawing), SIZE)
    elements = list(ET.parse(tmp_path / "map.svg").iter())
    numbers = [
        float(word.strip("MLCZ"))
        for one in elements
        for word in one.get("d", "").replace(",", " ").split()
        if word != "Z"
    ]
    assert (
        not any(one.tag.endswith("image") for one in elements) and len(numbers) > 100 and max(map(abs, numbers)) < 1000
    )
    assert b"/Subtype /Image" not in (tmp_path / "map.pdf").read_bytes()


def test_a_name_stays_text_in_svg(tmp_path):
    name = '<b>R&D</b> "1"'
    scene = scene_of(0, 0, "euclidean", name + "\x00")
    write_figure(tmp_path / "map.svg", scene, (-500, -500, 500, 500), SIZE)
    assert name in [one.text.strip() for one in ET.parse(tmp_path / "map.svg").iter() if one.tag.endswith("text")]


def test_the_axes_of_a_map_are_numbered_in_degrees_across_the_date_line():
    plane, view = Plane("EPSG:4326", (180.0, -17.0)), (-250_000, -200_000, 250_000, 200_000)
    ticks = axis_ticks(view, BOTTOM, 600, plane)
    assert [text for _, text in ticks] == ["178°", "179°", "180°", "-179°", "-178°"]
    assert plane.point_to_file((ticks[1][0], view[1]))[0] == pytest.approx(179, abs=1e-4)
