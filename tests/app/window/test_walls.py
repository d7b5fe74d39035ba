from dataclasses import replace

import ezdxf
import numpy as np
import pytest
import shapely
from PySide6.QtTest import QTest

from driving import LEFT, naming, pixels_of, pressing, retype
from inputs.floors import DOOR, HOUSE, THICK
from making import problem
from siteshade_app.painting import colours, figure


def walls(user):
    return shapely.union_all([own.geometry for own in user.features if own.role == "barrier"])


def is_house_with(user, step, style="solid"):
    return walls(user).hausdorff_distance(shapely.union_all(HOUSE.with_wall("xs", 1, step).walls(style))) < 1e-9


@pytest.mark.parametrize("style", ["solid", "pairs"])
def test_a_wall_is_dragged_typed_and_never_destroyed(start, style):
    user = start(HOUSE.problem(style))
    user.presses("V")
    user.drags((10, 2), (12, 2.7))
    assert is_house_with(user, 2, style) and user.document.history.count() == 1
    user.waits()
    options = user.window.toolbox.wall_options
    assert options.isVisible() and options.caption.text() == "Move the wall right by"
    retype(options.distance, "-3.25")
    assert is_house_with(user, -1.25, style)
    retype(options.distance, "-5")
    assert "not moved" in user.banner and "It can go 2.87" in user.banner
    user.canvas.setFocus()
    user.drags((8.75, 2), (18, 2))
    assert "wipe out" in user.banner and is_house_with(user, -1.25, style) and user.document.history.count() == 2
    user.presses("Ctrl+Z", "Ctrl+Z")
    user.waits()
    assert is_house_with(user, 0, style) and not options.isVisible()


def test_snap_adds_no_sideways_step_and_a_corner_cannot_flatten_a_shape(start):
    stated = problem("minisum", "rectilinear", [(1, 1)], barrier=[(4.13, 4.37, 8.13, 7.37)], feasible=[(0, 0, 20, 14)])
    user = start(stated)
    user.presses("V")
    user.drags((6, 6), (11, 6))
    x0, y0, x1, y1 = walls(user).bounds
    assert (y0, y1) == (4.37, 7.37) and x0 == pytest.approx(9.13, abs=0.3)
    before = user.document.problem
    user.presses("R")
    user.drags((x1, y1), (x0 - 2, y0 + 1))
    assert "cross itself" in user.banner and user.document.problem is before


def test_a_route_out_of_a_window_leads_to_closing_them_all_but_the_front_door(start):
    user = start(HOUSE.problem(demands=[(5, 1)]))
    user.clicks((5, -1))
    assert user.value == pytest.approx(2, abs=0.1) and "opening in an outer wall" in user.banner
    QTest.mouseClick(user.window.banner.button, LEFT)
    assert user.sees((15, 0)) == colours.WINDOW
    user.clicks((0, 4))
    button = user.window.toolbox.wall_options.button
    assert button.text() == "Close 7 windows"
    QTest.mouseClick(button, LEFT)
    assert user.value > 12 and not user.session.scene.gaps and not button.isVisible()
    user.clicks((5, 0))
    user.presses("Return")
    assert user.value == pytest.approx(2, abs=0.1) and not user.session.scene.gaps


def test_a_door_has_a_width_that_a_clearance_must_fit(start, tmp_path):
    user = start(HOUSE.problem(demands=[(8, 2), (12, 2)]))
    user.presses("F5", "P")
    width = user.window.toolbox.options.reach
    assert width.text() == "1"
    retype(width, "0.6")
    user.clicks((10, 2))
    assert user.value == pytest.approx(4)
    retype(user.adds("A clearance").field, "0.4")
    assert user.value > 5
    retype(user.turns_to("Data", "Selection").selection.fields["width"], "1.2")
    assert user.value == pytest.approx(4)
    user.answering(lambda: user.window.commands.attempt(user.window.exports.site), naming(tmp_path / "out.dxf"))
    assert len(ezdxf.readfile(tmp_path / "out.dxf").modelspace().query('*[layer=="SITESHADE-DOORS"]')) == 1


def test_a_click_on_an_opening_gives_it_a_width_and_one_on_a_wall_cuts_a_new_door(start):
    user = start(HOUSE.problem())
    area = walls(user).area
    user.presses("P")
    retype(user.window.toolbox.options.reach, "0.5")
    user.clicks((10, 4.2), (10, 12.79))
    doors = [own.geometry for own in user.features if own.role == "passage"]
    assert doors[0].centroid.y == pytest.approx(4) and doors[1].centroid.y > 12.5
    assert walls(user).area == pytest.approx(area + DOOR * THICK)


def test_routes_and_labels_leave_a_thin_wall_whole(start):
    wall = (4, 7, 16, 7.08)
    user = start(problem("minisum", "euclidean", [(3, 6.5)], barrier=[wall], feasible=[(0, 0, 20, 14)]))
    user.clicks((17, 7.6))
    scene, grid = user.waits(), user.window.view.grid
    along = np.linspace((4.1, 7.04), (15.9, 7.04), 200)
    columns, rows = grid.to_pixels(along).astype(int).T
    assert (pixels_of(user.canvas.grab().toImage())[rows, columns] == colours.BARRIER.getRgb()[:3]).all()
    # Too small for axes, so that the picture is the view edge to edge.
    exported = pixels_of(figure.picture(scene, (2, 5, 18, 9), (720, 180)))
    assert (exported[88, 95:625] == colours.BARRIER.getRgb()[:3]).all()


def test_a_cad_plan_dropped_on_a_map_offers_a_new_problem(start, tmp_path):
    plan = ezdxf.new()
    plan.modelspace().add_line((0, 0), (500, 0), {"layer": "A-WALL"})
    plan.saveas(path := tmp_path / "plan.dxf")
    user = start(problem("minimax", "euclidean", [(10, 50), (11, 51)], crs="EPSG:4326"))
    user.document.edit(replace(user.document.problem, objective="minisum"), "change the objective")
    user.answering(lambda: user.window.open(str(path)), pressing("Cancel"))
    assert len(user.features) == 2
    answers = pressing("New problem"), pressing("Import"), pressing("Don't save")
    assert "Start a new problem" in user.answering(lambda: user.window.open(str(path)), *answers)[0]
    assert [own.role for own in user.features] == ["barrier"] and not user.document.drawing.plane.centre
