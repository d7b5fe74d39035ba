"""Real maps in the window: near misses, and drawing and tracing in longitude and latitude."""

import numpy as np
import pytest
import shapely
from PIL import Image
from PySide6.QtTest import QTest

import siteshade
from driving import LEFT, pixels_of
from making import problem
from running import noticed, run
from siteshade import Answer
from siteshade.formats.background import Background, with_background

TERRACE = problem("minimax", "euclidean", [(1, -20), (1, 20)], barrier=[(-40, -5, 0, 5), (3e-4, -4, 30, 4)])


def test_a_gap_on_the_route_is_ringed_and_closed_in_one_step(start):
    user = start(TERRACE)
    user.chooses("Find the best site")
    assert user.value < 21
    assert "squeezes through a gap of 0.0003 between barrier 1 and barrier 2" in user.banner
    spot = user.spot(user.waits().gaps[0].place)
    red, green, _ = pixels_of(user.canvas.grab().toImage())[spot.y(), spot.x() - 14].tolist()
    assert red > 150 > green
    QTest.mouseClick(user.window.banner.button, LEFT)
    user.returns()
    assert user.value > 35
    assert not user.waits().gaps
    user.presses("Ctrl+Z")
    assert user.document.problem.features == TERRACE.features


def test_the_command_line_and_a_script_name_a_gap_and_close_it(capsys, tmp_path):
    siteshade.save(TERRACE, path := tmp_path / "terrace.geojson")
    for command in ("solve", "evaluate --at 1,10"):
        assert "should meet, add --close-gaps" in run(capsys, f"{command} {path}")[2]
        assert "squeezes" not in run(capsys, f"{command} {path} --close-gaps")[2]
    assert "use siteshade.close_gaps" in noticed(siteshade.solve, TERRACE)[1][0]
    best, notices = noticed(siteshade.solve, noticed(siteshade.close_gaps, TERRACE)[0])
    assert (best.value > 35, notices) == (True, [])


@pytest.mark.parametrize(("east", "is_told"), [(14.01, False), (17, True)])
def test_the_proof_owns_up_to_the_projection(start, capsys, east, is_told):
    stated = problem("minimax", "euclidean", [(14, 50), (east, 50)], crs="EPSG:4326")
    user = start(stated)
    user.chooses("Find the best site")
    scene = user.waits()
    assert ("flat map" in Answer.of_optimum(scene.model, scene.optimum).proof) is is_told
    siteshade.save(stated, "map.geojson")
    assert ("flat map" in run(capsys, "solve map.geojson")[1]) is is_told
    assert "flat map" not in run(capsys, "solve map.geojson --tolerance 1e-3")[1]


def test_a_background_picture_lies_where_its_coordinates_say(start, tmp_path):
    squares = np.indices((8, 8)).sum(axis=0) % 2
    Image.fromarray(np.kron(squares * 255, np.ones((50, 50))).astype(np.uint8)).save(tmp_path / "board.png")
    stated = problem("minimax", "euclidean", [(9.9, 59.9), (18.1, 64.1)], crs="EPSG:4326")
    user = start(with_background(stated, Background(str(tmp_path / "board.png"), (0.02, 0, 10, 0, -0.01, 64))))
    seen = pixels_of(user.canvas.grab().toImage())
    for row, column in np.ndindex(8, 8):
        for inset in (0.08, 0.92):
            spot = user.spot(user.document.drawing.plane.from_file((10 + column + inset, 64 - (row + inset) / 2)))
            assert (seen[spot.y(), spot.x()].mean() > 200) == squares[row, column]


def test_what_is_drawn_onto_a_wall_or_moved_with_it_stays_on_it(start):
    walls = ["LINESTRING (14 50, 14.2 50)"]
    user = start(problem("minisum", "euclidean", [(14.1, 49.95), (14.1, 50.05)], crs="EPSG:4326", barrier=walls))

    def place(x, y):
        return tuple(user.document.drawing.plane.from_file((x, y)))

    def misses():
        return [shapely.distance(user.features[2].geometry, item.geometry) for item in user.features[3:]]

    user.chooses("Passage")
    user.clicks(place(14.063, 50))
    user.chooses("Wall")
    user.drags(place(14.137, 49.97), place(14.137, 50))
    assert misses() == pytest.approx([0, 0], abs=1e-11)
    user.chooses("Select")
    user.document.select([2, 4])
    user.drags(place(14.03, 50), place(14.035, 50.02))
    assert user.features[2].geometry.bounds[1] > 50.01
    assert misses() == pytest.approx([0, 0], abs=1e-11)
    assert not user.waits().model.layout.notices
