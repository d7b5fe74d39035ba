import pytest
import shapely
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from driving import LEFT, PLAIN, SHIFT, pressing, retype, wait_until
from making import feature, problem
from siteshade import Problem
from siteshade_app.painting import colours
from siteshade_app.panels.data.demands import KEYS

WEIGHT = KEYS.index("weight")


def ground(*demands, distance="euclidean", objective="minisum", **roles):
    return problem(objective, distance, demands or [(1, 1)], feasible=[(0, 0, 20, 14)], **roles)


def is_shape(made, text):
    return made.geometry.equals(shapely.from_wkt(text))


def edit_cell(user, table, row, column, text):
    QTest.mouseClick(table.viewport(), LEFT, PLAIN, table.visualRect(table.model().index(row, column)).center())
    QTest.keyClick(table, text[0])
    QTest.keyClicks(QApplication.focusWidget(), text[1:])
    user.presses("Return")
    user.waits()


def test_a_polygon_click_by_click_with_a_vertex_taken_back(start):
    user = start(ground())
    user.presses("B")
    user.clicks((4, 4), (8, 5), (12, 12))
    user.presses("Backspace")
    user.double_clicks((6, 9))
    assert is_shape(user.features[-1], "POLYGON((4 4,8 5,6 9,4 4))")
    user.waits()
    user.clicks((10, 4), (12, 4))
    user.presses("Return")
    assert "three corners" in user.banner
    user.presses("Esc", "Return")
    assert len(user.features) == 3


def test_barriers_keep_right_angles_under_rectilinear_travel(start):
    user = start(ground(distance="rectilinear"))
    user.presses("B")
    user.clicks((4, 4), (10, 5), (11, 8), (7, 9), (6, 12))
    user.presses("Return")
    assert is_shape(user.features[-1], "POLYGON((4 4,10 4,10 8,7 8,7 12,4 12,4 4))")
    user.presses("V")
    user.drags((10, 8), (12, 6))
    assert is_shape(user.features[-1], "POLYGON((4 4,12 4,12 6,7 6,7 12,4 12,4 4))")


def test_a_door_lands_on_its_wall_and_moves_with_it(start):
    user = start(ground((2, 7), (18, 7)))
    user.presses("W")
    user.drags((9, 0), (12, 14))
    user.presses("F5")
    round_the_end = user.value
    user.presses("P")
    user.clicks((10.65, 7))
    assert user.value == pytest.approx(16, abs=0.01) and round_the_end > 20
    user.presses("V")
    user.drags((9.45, 2), (13.45, 2))
    assert user.features[-1].geometry.x > 14 and user.value == pytest.approx(16, abs=0.01)


def test_circles_strips_areas_and_hospitals(start):
    user = start(ground())
    user.presses("X", "C")
    user.drags((5, 5), (7, 5))
    user.presses("C")
    retype(user.window.toolbox.options.reach, "1.5")
    user.drags((10, 10), (16, 10))
    user.presses("D")
    user.drags((14, 2), (18, 4))
    user.presses("H")
    user.clicks((3, 12))
    assert [(f.role, f.geometry.geom_type, f.properties.get("radius")) for f in user.features[2:]] == [
        ("forbidden", "Point", 2),
        ("forbidden", "LineString", 1.5),
        ("demand", "Polygon", None),
        ("hospital", "Point", None),
    ]
    user.presses("V")
    user.clicks((5, 6))
    user.drags((7, 5), (8, 5))
    assert user.features[2].properties["radius"] == 3


def test_vertices_are_added_moved_removed_and_typed(start):
    user = start(ground(barrier=[(4, 4, 10, 8)]))
    user.presses("V")
    user.clicks((6, 6))
    user.drags((7, 8), (7, 11))
    assert is_shape(user.features[-1], "POLYGON((4 4,10 4,10 8,7 11,4 8,4 4))")
    user.double_clicks((4, 8))
    user.clicks((10, 4))
    user.presses("Del")
    assert is_shape(user.features[-1], "POLYGON((4 4,10 8,7 11,4 4))")
    user.double_clicks((4, 4))
    assert "three vertices" in user.banner
    before = shapely.get_coordinates(user.features[-1].geometry)
    edit_cell(user, user.window.side.data.selection.vertices, 1, 0, "6.125")
    assert shapely.get_coordinates(user.features[-1].geometry)[1].tolist() == [6.125, before[1, 1]]


def test_a_drag_undoes_in_one_step_and_escape_abandons_it(start):
    user = start(ground((3, 3)))
    user.presses("V")
    end = user.grabs((3, 3), (6, 6))
    wait_until(lambda: user.features[0].geometry.x == 6)
    QTest.mouseRelease(user.canvas, LEFT, PLAIN, user.spot((9, 3)))
    assert is_shape(user.features[0], "POINT(9 3)") and user.document.history.count() == 1
    end = user.grabs((9, 3), (12, 12))
    wait_until(lambda: user.features[0].geometry.x == 12)
    user.presses("Esc")
    QTest.mouseRelease(user.canvas, LEFT, PLAIN, end)
    assert is_shape(user.features[0], "POINT(9 3)") and user.document.history.count() == 1
    user.presses("Ctrl+Z")
    assert is_shape(user.features[0], "POINT(3 3)")
    user.presses("Ctrl+Y")
    assert is_shape(user.features[0], "POINT(9 3)")


def test_selecting_copying_and_deleting(start):
    user = start(ground((2, 2), (4, 2), (12, 9), barrier=["LINESTRING(6 6,9 6)", "LINESTRING(9 6,9 12)"]))
    user.presses("V")
    user.double_clicks((7, 6))
    assert user.document.selection == (4, 5)
    user.drags((1, 1), (5, 3))
    user.clicks((12, 9), (4, 2), modifier=SHIFT)
    assert user.document.selection == (0, 2) and user.window.side.data.table.chosen_rows == [0, 2]
    user.presses("Ctrl+C", "Ctrl+V")
    assert len({f.geometry for f in user.features}) == 8 and user.document.selection == (6, 7)
    user.presses("Del")
    assert len(user.features) == 6


def test_the_table_sorts_edits_and_shares_its_selection(start):
    named = [feature("demand", (x, 5), name=name) for x, name in ((2, "P10"), (8, "=1+1"), (14, "P2"))]
    user = start(ground(*named))
    table = user.turns_to("Data").table
    header = table.horizontalHeader()
    QTest.mouseClick(header.viewport(), LEFT, PLAIN, QPoint(header.sectionPosition(0) + 12, 8))
    assert [table.rows.index(row, 0).data() for row in range(3)] == ["=1+1", "P2", "P10"]
    user.presses("F5")
    edit_cell(user, table, 1, WEIGHT, "2,5")
    assert user.features[2].properties["weight"] == 2.5 and user.document.selection == (2,)
    assert user.value == pytest.approx(18)
    edit_cell(user, table, 0, 0, "depot")
    assert user.features[1].properties["name"] == "depot"
    user.presses("Ctrl+Z", "Ctrl+C")
    assert QApplication.clipboard().text().splitlines()[1].split("\t")[:2] == ["'=1+1", "1"]


@pytest.mark.parametrize(
    ("column", "text", "cause"),
    [
        (WEIGHT, "-2", "weight"),
        (WEIGHT, "heavy", "not a finite number"),
        (KEYS.index("x"), "1e300", "1e+300"),
        (WEIGHT, "1,234", "two ways"),
    ],
)
def test_a_bad_cell_is_refused_by_name(start, column, text, cause):
    user = start(ground(feature("demand", (2, 2), name="<b>Mill</b>")))
    before = user.document.problem
    user.pushes(user.window.side.widen)
    edit_cell(user, user.turns_to("Data").table, 0, column, text)
    assert cause in user.banner and "<b>Mill</b>" in user.banner and user.document.problem is before
    assert user.window.banner.text.textFormat() == Qt.TextFormat.PlainText


def test_a_pasted_column_fills_cells_and_pasted_rows_add_demands(start):
    user = start(ground((2, 2), (4, 2), (6, 2)))
    table = user.turns_to("Data").table
    QTest.mouseClick(table.viewport(), LEFT, PLAIN, table.visualRect(table.rows.index(1, WEIGHT)).center())
    QApplication.clipboard().setText("7\r\n8\r\n")
    user.presses("Ctrl+V")
    assert [f.properties.get("weight") for f in user.features[:3]] == [None, 7, 8]
    QApplication.clipboard().setText("name\tx\ty\nMill\t3\t9\nFarm\t5\t9\n")
    user.answering(lambda: user.presses("Ctrl+V"), pressing("Import"))
    assert [f.properties["name"] for f in user.features[-2:]] == ["Mill", "Farm"]
    user.presses("Ctrl+Z")
    assert len(user.features) == 4


def test_the_ball_is_reshaped_by_its_handles_and_bad_numbers_are_refused(start):
    user = start(ground(distance="wind:0,0.5"))
    editor = user.opens_part("Distance").editor
    first, middle, last = (
        QPoint(*editor.ball.grid.to_pixels(at).round().astype(int).tolist()) for at in [(0.5, 0), (0.3, 0.3), (0, 0.8)]
    )
    QTest.mousePress(editor.ball, LEFT, PLAIN, first)
    QTest.mouseMove(editor.ball, middle)
    QTest.mouseMove(editor.ball, last)
    QTest.mouseRelease(editor.ball, LEFT, PLAIN, last)
    assert editor.setting.numbers == pytest.approx((90, 0.8), abs=0.05) and user.document.history.count() == 1
    dragged = user.document.problem.distance
    retype(editor.fields[1], "1")
    assert "below 1" in user.banner and user.document.problem.distance == dragged


def test_a_demand_gets_its_own_distance(start):
    user = start(ground((2, 2), (5, 6), objective="minimax"))
    user.presses("V")
    user.clicks((2, 2))
    user.picks(user.turns_to("Data", "Selection").selection.distance.choice, "Along a street grid")
    assert [f.properties.get("distance") for f in user.features[:2]] == ["rectilinear", None]


def test_a_demand_in_a_barrier_is_marked_can_be_saved_and_can_be_snapped(start, tmp_path):
    user = start(ground(barrier=[(4, 4, 10, 10)]))
    user.presses("D")
    user.clicks((7, 5))
    user.presses("Ctrl+Shift+A")
    assert user.sees((7 + 11 * user.window.view.grid.pixel, 5)) == colours.TROUBLE
    assert "Demand 2 'A'" in user.banner and user.session.scene.model is None
    user.saves(tmp_path / "unfinished.geojson")
    assert (tmp_path / "unfinished.geojson").exists()
    QTest.mouseClick(user.window.banner.button, LEFT)
    assert is_shape(user.features[-1], "POINT(7 4)") and user.waits().model


def test_clicks_are_replayed_after_an_edit(start):
    user = start(ground((2, 2), objective="maximin"))
    user.clicks((10, 2))
    assert user.value == pytest.approx(8, abs=0.05) and user.sees((4, 12)) == colours.OPEN
    user.presses("V")
    user.drags((2, 2), (4, 10))
    assert user.value == pytest.approx(10, abs=0.05) and user.sees((4, 12)) != colours.OPEN


def test_drawing_on_a_map_stores_degrees_and_reads_kilometres(start):
    user = start(problem("minimax", "euclidean", [(179.5, -17), (-179.5, -17)], crs="EPSG:4326"))
    user.presses("X", "C", "C")
    retype(user.window.toolbox.options.reach, "20 km")
    user.drags((0, -30_000), (0, 30_000))
    user.presses("F5")
    assert user.features[-1].properties == {"radius": 20_000} and abs(
        user.features[-1].geometry.bounds[0]
    ) == pytest.approx(180)
    assert user.value == pytest.approx((50_000**2 + 53_243**2) ** 0.5, rel=0.05)
    assert user.turns_to("Answer").head.headline.text().endswith(" km at most")


def test_an_empty_problem_offers_to_place_demands(start):
    user = start(Problem())
    user.presses("S")
    user.clicks((5, 5))
    QTest.mouseClick(user.window.banner.button, LEFT)
    user.clicks((5, 5), (9, 5))
    assert [f.properties["name"] for f in user.features] == ["A", "B"] and not user.document.search.clicks


@pytest.mark.parametrize(
    "wall", [[(10, -9, 10.3, 23)], ["LINESTRING(10 -9,10 23)", "LINESTRING(10.2 -9,10.2 23)"]], ids=["solid", "double"]
)
def test_a_door_opens_a_thick_wall(start, wall):
    user = start(ground((2, 7), (18, 7), barrier=wall))
    user.presses("P")
    user.clicks((10, 7))
    user.presses("F5")
    assert user.value == pytest.approx(16)


def test_a_wide_view_stays_when_the_first_demand_is_placed(start):
    user = start(Problem())
    user.scrolls((5, 5), -10)
    user.scrolls((5, 5), -10)
    pixel = user.window.view.grid.pixel
    user.clicks((0, 0))
    user.presses("Ctrl+Left")
    assert user.window.view.grid.pixel == pytest.approx(pixel, rel=0.05) and pixel > 4
