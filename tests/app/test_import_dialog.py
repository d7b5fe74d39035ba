import threading

import ezdxf
import openpyxl
import pytest
import shapely
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication, QDialog

from inputs.towns import BLOCK, HOUSE, osm
from siteshade.errors import Cancelled
from siteshade.formats.layers import write_layers
from siteshade.problem.problem import Feature, Problem
from siteshade_app.dialogs.importing import preview
from siteshade_app.dialogs.importing.dialog import ImportDialog
from siteshade_app.session.starts import MACHINES

Key = Qt.Key
PLAIN = Problem((Feature("barrier", shapely.box(0, 0, 4, 4)), Feature("demand", shapely.Point(9, 9))), "minisum")
MAPPED = Problem((Feature("demand", shapely.Point(14.99, 0)), Feature("demand", shapely.Point(15, 0))), crs="EPSG:4326")


class User:
    def __init__(self, qtbot, problem, source):
        self.qtbot, self.dialog = qtbot, ImportDialog(None, problem, source)
        self.fields = self.dialog.form.fields
        qtbot.addWidget(self.dialog)
        self.dialog.show()

    def reads(self):
        self.qtbot.waitUntil(lambda: self.dialog.preview is not None, timeout=60_000)
        return self.dialog.messages.toPlainText()

    def presses(self, field, *keys):
        self.reads()
        assert self.fields[field].isVisible()
        for key in keys:
            self.qtbot.keyClick(self.fields[field], key)

    def picks(self, field, title):
        self.reads()
        self.presses(field, Key.Key_Home, *[Key.Key_Down] * self.fields[field].findText(title))
        assert self.fields[field].currentText() == title

    def clicks_layer(self, name, on_tick=True):
        self.reads()
        layers = self.dialog.form.layers
        [item] = layers.findItems(name, Qt.MatchFlag.MatchExactly)
        box = layers.visualItemRect(item)
        spot = QPoint(box.left() + 10, box.center().y()) if on_tick else box.center()
        self.qtbot.mouseClick(layers.viewport(), Qt.MouseButton.LeftButton, pos=spot)

    def gives_role(self, name, title):
        self.reads()
        layers = self.dialog.form.layers
        menu = layers.cellWidget(layers.findItems(name, Qt.MatchFlag.MatchExactly)[0].row(), 1)
        for key in (Key.Key_Home, *[Key.Key_Down] * menu.findText(title)):
            self.qtbot.keyClick(menu, key)
        assert menu.currentText() == title

    def imports(self):
        self.reads()
        self.qtbot.keyClick(self.dialog, Key.Key_Return)
        assert self.dialog.result() == QDialog.DialogCode.Accepted
        return self.dialog.imported


@pytest.fixture
def package(tmp_path):
    block, river = shapely.box(500_000, 0, 500_100, 100), shapely.LineString([(500_000, 200), (500_100, 200)])
    write_layers(tmp_path / "town.gpkg", {"buildings": [(block, {})], "river": [(river, {})]}, "EPSG:32633")
    return tmp_path / "town.gpkg"


def test_pasted_rows_are_previewed_and_added(qtbot):
    user = User(qtbot, PLAIN, "Place\tX\tY\tPeople\n<b>A</b>\t5,5\t6\t30\n")
    user.picks("weight", "People")
    problem, rows = user.imports(), user.dialog.rows
    assert (problem.objective, problem.features[:2]) == ("minisum", PLAIN.features)
    assert problem.features[2:] == (Feature("demand", shapely.Point(5.5, 6), {"name": "<b>A</b>", "weight": 30}),)
    assert (rows.index(0, 0).data(), rows.headerData(3, Qt.Orientation.Horizontal)) == ("<b>A</b>", "People → weight")
    assert user.dialog.shapes.picture is not None


def test_an_empty_problem_takes_the_system_of_the_source(qtbot, package):
    problem = User(qtbot, Problem(), package).imports()
    assert (problem.crs, [feature.role for feature in problem.features]) == ("EPSG:32633", ["barrier"])


def test_layers_and_the_role_can_be_changed(qtbot, package):
    user = User(qtbot, MAPPED, package)
    user.clicks_layer("buildings")
    assert user.reads() == "Tick at least one layer."
    for key in (Key.Key_Space, Key.Key_Down, Key.Key_Space):
        qtbot.keyClick(user.dialog.form.layers, key)
    user.gives_role("buildings", "Demands")
    user.gives_role("river", "Demands")
    added = user.imports().features[2:]
    assert [(f.role, f.geometry.geom_type) for f in added] == [("demand", "Polygon"), ("demand", "LineString")]
    assert added[0].geometry.bounds[:2] == pytest.approx((15, 0))
    assert user.dialog.preview.notices[0] == "buildings: Converted from EPSG:32633 to EPSG:4326."


def test_a_map_does_not_join_plain_units_unasked(qtbot, package):
    user = User(qtbot, PLAIN, package)
    assert "the problem is in plain units" in user.reads() and "“Coordinate system”" in user.reads()
    user.picks("crs", "None (plain units)")
    assert user.imports().features[2].geometry.bounds == (500_000, 0, 500_100, 100)


def test_bare_numbers_take_the_system_of_the_problem_only_if_they_lie_near(qtbot):
    assert User(qtbot, MAPPED, "x,y\n15.01,0.01").imports().features[2].geometry.x == 15.01
    user = User(qtbot, MAPPED, "x,y\n500000,0")
    assert "tells no coordinate system" in user.reads()
    user.picks("crs", "Other…")
    qtbot.keyClicks(user.fields["code"], "EPSG:326")
    assert "Unknown crs" in user.reads()
    qtbot.keyClicks(user.fields["code"], "33")
    assert user.imports().features[2].geometry.x == pytest.approx(15)


def test_a_doubt_unfolds_the_field_that_settles_it(qtbot):
    user = User(qtbot, Problem(), "x;y\n1.234;5\n?;6")
    assert "Set “Decimal mark”" in user.reads()
    qtbot.keyClick(user.dialog, Key.Key_Return)
    assert user.dialog.isVisible() and user.dialog.rows.rowCount() == 2
    user.picks("decimal", "Comma: 1.234,5")
    assert "row 3" in user.reads()
    user.presses("skip_bad", Key.Key_Space)
    assert [feature.geometry.x for feature in user.imports().features] == [1234]


def test_a_demand_in_a_barrier_can_be_snapped(qtbot):
    user = User(qtbot, PLAIN, "x,y\n1,2")
    assert "inside a barrier" in user.reads()
    user.presses("snap", Key.Key_Space)
    assert user.imports().features[2].geometry.coords[0] == (0, 2)


def test_a_changed_encoding_reads_the_file_again(qtbot, tmp_path):
    (tmp_path / "a.csv").write_bytes("name,x,y\nPlzeň,1,2".encode("cp1250"))
    user = User(qtbot, Problem(), tmp_path / "a.csv")
    user.picks("encoding", "cp1250 (Central European)")
    assert user.imports().features[0].properties == {"name": "Plzeň"}


@pytest.mark.parametrize("content", [None, b"", b"PK\3\4", b"{", b"x,y\n", b",,\n"])
def test_bad_input_gives_a_message_and_changes_nothing(qtbot, tmp_path, content):
    if content is not None:
        (tmp_path / "bad.csv").write_bytes(content)
    user = User(qtbot, PLAIN, tmp_path / "bad.csv")
    assert user.reads() == user.dialog.preview.error != ""
    assert not user.dialog.import_button.isEnabled()
    qtbot.keyClick(user.dialog, Key.Key_Escape)
    assert user.dialog.imported is PLAIN and not user.dialog.isVisible()


def test_a_long_read_shows_progress_and_stops_on_escape(qtbot, monkeypatch):
    stopped = threading.Event()

    def endless(name, text, notices, progress):
        try:
            while not stopped.wait(0.005):
                progress(0.5)
        except Cancelled:
            stopped.set()
            raise

    monkeypatch.setattr(preview, "open_text", endless)
    user = User(qtbot, PLAIN, "x,y")
    qtbot.waitUntil(lambda: user.dialog.progress.value() == 25)
    qtbot.keyClick(user.dialog, Key.Key_Escape)
    qtbot.waitUntil(stopped.is_set)
    assert user.dialog.imported is PLAIN


def test_a_bound_layer_goes_by_its_own_name_unless_another_has_that_too(qtbot, tmp_path):
    plan = ezdxf.new()
    for place, layer in enumerate(("east$0$DOOR", "east$0$WALL", "west$0$WALL")):
        plan.modelspace().add_line((place, 0), (place, 9), {"layer": layer})
    plan.saveas(tmp_path / "plan.dxf")
    user = User(qtbot, Problem(), tmp_path / "plan.dxf")
    user.imports()
    assert [user.dialog.form.layers.item(row, 0).text() for row in range(3)] == ["DOOR", "east$0$WALL", "west$0$WALL"]


def test_an_outer_wall_that_came_first_becomes_a_room_and_a_frozen_layer_waits_to_be_ticked(qtbot, tmp_path):
    plan = ezdxf.new()
    plan.layers.add("Wall-old").freeze()
    plan.modelspace().add_line((5, 0), (5, 9), {"layer": "Wall-old"})
    plan.modelspace().add_lwpolyline([(0, 0), (9, 0), (9, 9), (0, 9)], close=True, dxfattribs={"layer": "Wall"})
    plan.saveas(tmp_path / "plan.dxf")
    user = User(qtbot, Problem(), tmp_path / "plan.dxf")
    problem = user.imports()
    assert user.dialog.form.layers.item(1, 0).text() == "Wall-old (hidden)"
    assert [feature.geometry.area for feature in problem.features] == [81]
    later = User(qtbot, problem, "x\ty\n1\t1\n8\t8\n").imports()
    assert (later.features[0].geometry.geom_type, later.crs) == ("LineString", problem.crs)


def test_a_far_outlier_is_offered_to_be_left_out(qtbot):
    rows = "lon,lat\n-0.12,51.5\n-0.1,51.52\n-0.08,51.48\n"
    user = User(qtbot, Problem(), rows)
    assert user.reads() and not user.fields["skip_far"].isVisible()
    user = User(qtbot, Problem(), f"{rows}0,0")
    assert "row 5" in user.reads() and "“Leave out far outliers”" in user.reads()
    user.presses("skip_far", Key.Key_Space)
    assert user.reads() and user.fields["skip_far"].isVisible()
    assert len(user.imports().features) == 3


def test_a_cell_offers_conditions_on_its_column(qtbot):
    user = User(qtbot, Problem(), "x,y,land use\n1,1,King's & Co\n2,2,park\n3,3,\n")
    user.reads()
    table = user.dialog.table
    spot = table.visualRect(user.dialog.rows.index(0, 2)).center()
    QApplication.sendEvent(table.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, spot, spot))
    menu = QApplication.activePopupWidget()
    for _ in range(2):
        qtbot.keyClick(menu, Key.Key_Down)
    assert menu.activeAction().text().startswith("is not")
    qtbot.keyClick(menu, Key.Key_Return)
    assert "Kept 2 of 3 rows" in user.reads() and user.dialog.rows.rowCount() == 2
    qtbot.keyClicks(user.fields["where"], " and")
    assert "needs a column" in user.reads() and user.dialog.rows.rowCount() == 3
    qtbot.keyClicks(user.fields["where"], " x < 3")
    assert [feature.geometry.x for feature in user.imports().features] == [2]


def test_areas_can_be_taken_at_their_middles(qtbot, package):
    user = User(qtbot, Problem(), package)
    user.gives_role("buildings", "Demands")
    user.presses("centres", Key.Key_Space)
    assert user.imports().features[0].geometry == shapely.Point(500_050, 50)


def test_candidates_bring_the_settings_of_the_new_sites(qtbot):
    user = User(qtbot, PLAIN, "x,y\n5,6\n7,8")
    assert user.reads() and not user.fields["sites"].isVisible()
    user.picks("role", "Candidates")
    user.presses("sites", Key.Key_Backspace, Key.Key_2)
    user.presses("candidates_only", Key.Key_Space)
    problem = user.imports()
    assert (problem.sites, problem.candidates_only, problem.features[-1].role) == (2, True, "candidate")


def test_a_built_facility_in_a_barrier_can_be_snapped(qtbot):
    user = User(qtbot, PLAIN, "x,y\n1,2")
    user.picks("role", "Built facilities")
    user.presses("snap", Key.Key_Space)
    assert user.imports().features[2] == Feature("facility", shapely.Point(0, 2))


FLOOR = Problem((Feature("demand", shapely.Point(0, 0), {"name": "Dock"}),), "minisum", sites=MACHINES)


@pytest.mark.parametrize(
    ("chart", "is_guessed"),
    [
        (",Saw,Press\nDock,12,\nSaw,,30\n", True),
        ("From,To,Trips\nDock,Saw,12\nSaw,Press,30\n", True),
        ("From/To,Saw,Press\nDock,12,\nSaw,,30\n", True),
        ("Dock,Saw,12\nSaw,Press,30\n", False),
    ],
)
def test_a_chart_brings_its_flows_and_its_own_machines(qtbot, tmp_path, chart, is_guessed):
    (tmp_path / "parts.csv").write_text(chart)
    user = User(qtbot, FLOOR, tmp_path / "parts.csv")
    if not is_guessed:
        user.picks("role", "Flows, from a from-to chart")
    problem = user.imports()
    assert (problem.sites, problem.features) == (("Saw", "Press"), FLOOR.features)
    assert problem.flows == ({"from": "Dock", "to": "Saw", "weight": 12}, {"from": "Saw", "to": "Press", "weight": 30})
    assert user.dialog.summary.text() == "Adds 2 flows. The problem will have 2 new sites."


def test_a_bad_chart_is_refused_and_places_are_never_taken_for_one(qtbot, tmp_path):
    user = User(qtbot, FLOOR, "From\tTo\tTrips\nSaw\tSaw\t3\n")
    assert "row 2 runs from 'Saw' to itself" in user.reads() and not user.dialog.import_button.isEnabled()
    (tmp_path / "flows.csv").write_text("name,x,y\nWeir,1,2\n")
    assert User(qtbot, FLOOR, tmp_path / "flows.csv").imports().features[1].geometry == shapely.Point(1, 2)


def test_built_stations_come_from_the_amenities_of_a_town(qtbot, tmp_path):
    hall = HOUSE[0], {"building": "yes", "amenity": "fire_station", "name": "Hall"}
    nodes = {(4, 0): {"amenity": "fire_station", "name": "Post"}, (4, 4): {"amenity": "cafe"}}
    (tmp_path / "town.osm").write_text(osm([*BLOCK, hall], nodes))
    user = User(qtbot, Problem(), tmp_path / "town.osm")
    user.clicks_layer("amenities")
    user.reads()
    qtbot.keyClicks(user.fields["where"], "amenity = fire_station")
    features = user.imports().features
    assert {own.role for own in features} == {"road", "demand", "facility"}
    built = {own.properties["name"]: own.geometry.coords[0] for own in features if own.role == "facility"}
    assert built == {"Post": pytest.approx((7.004, 43)), "Hall": pytest.approx((7.00125, 43.0025))}


def test_one_import_gives_each_layer_of_a_plan_its_role(qtbot, tmp_path):
    plan = ezdxf.new()
    boxes = {"A-FLOOR": (0, 0, 30, 20), "A-AISLE": (0, 8, 30, 10), "A-WALL": (5, 12, 6, 18), "Q-RACK": (9, 1, 12, 3)}
    for layer, box in (*boxes.items(), ("A-NOTE", (40, 0, 50, 5))):
        plan.modelspace().add_lwpolyline(shapely.box(*box).exterior.coords[:4], close=True, dxfattribs={"layer": layer})
    for spot in ((1, 1), (29, 19)):
        plan.modelspace().add_point(spot, {"layer": "A-DOCK"})
    plan.saveas(tmp_path / "hall.dxf")
    user = User(qtbot, Problem(), tmp_path / "hall.dxf")
    for name in ("A-FLOOR", "A-AISLE", "A-DOCK", "Q-RACK"):
        user.clicks_layer(name)
    user.gives_role("Q-RACK", "Forbidden regions")
    assert [(own.role, own.geometry.bounds) for own in user.imports().features] == [
        ("demand", (1, 1, 1, 1)),
        ("demand", (29, 19, 29, 19)),
        ("barrier", boxes["A-WALL"]),
        ("feasible", boxes["A-FLOOR"]),
        ("forbidden", boxes["A-AISLE"]),
        ("forbidden", boxes["Q-RACK"]),
    ]
    assert user.dialog.summary.text().startswith(
        "Adds 2 demands, 1 barrier, 1 feasible region and 2 forbidden regions."
    )


def test_each_sheet_has_its_own_columns_and_a_chart_follows_its_docks(qtbot, tmp_path):
    sheets = {
        "Docks": [("name", "x", "y", "a"), ("Dock", 0, 0, 5), ("Gate", 9, 4, 6)],
        "Old docks": [("name", "a", "b"), ("Shed", 7, 8)],
        "Flows": [("From", "To", "Order"), ("Dock", "Saw", 71), ("Saw", "Gate", 95)],
    }
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "plant.xlsx")
    user = User(qtbot, Problem(), tmp_path / "plant.xlsx")
    user.picks("name", "a")
    user.clicks_layer("Old docks")
    assert user.reads().startswith("Old docks: No columns are named as coordinates")
    user.picks("x", "a")
    user.picks("y", "b")
    user.clicks_layer("Docks", on_tick=False)
    assert [user.fields[key].currentText() for key in ("x", "name")] == ["Automatic: x", "a"]
    assert user.dialog.rows.rowCount() == 2
    user.picks("name", "name")
    user.clicks_layer("Flows")
    assert "Each row counts as one move" in user.reads()
    user.picks("chart_value", "Order")
    problem = user.imports()
    assert [own.geometry.coords[0] for own in problem.features] == [(0, 0), (9, 4), (7, 8)]
    assert (problem.sites, [flow["weight"] for flow in problem.flows]) == (("Saw",), [71, 95])


def test_a_matrix_can_be_turned_and_a_second_table_picked(qtbot):
    user = User(qtbot, FLOOR, "From\tSaw\tPress\nDock\t12\t\nSaw\t\t30\n\nFrom\tMill\tLathe\nDock\t5\t6\n")
    assert "several tables" in user.reads() and not user.fields["chart_from"].isVisible()
    user.presses("chart_table", Key.Key_Up, Key.Key_Up)
    user.picks("chart_shape", "Matrix, from top to side")
    assert [tuple(flow.values()) for flow in user.imports().flows] == [("Mill", "Dock", 5), ("Lathe", "Dock", 6)]


def test_an_obvious_weight_is_shown_and_can_be_refused(qtbot):
    user = User(qtbot, Problem(objective="minisum"), "x,y,Volume\n0,0,500\n30,40,200")
    assert "comes from 'Volume'" in user.reads() and user.fields["weight"].currentText() == "Automatic: Volume"
    user.picks("weight", "None")
    assert user.imports().features[0].properties == {"Volume": 500}


def test_a_road_layers_own_codes_and_unit(qtbot, tmp_path):
    path = tmp_path / "roads.csv"
    path.write_text('wkt,oneway,maxspeed\n"LINESTRING (5 9, 9 9)",2,10\n"LINESTRING (9 9, 9 20)",0,\n')
    user = User(qtbot, PLAIN, path)
    user.picks("role", "Roads")
    assert "“One-way codes”" in user.reads()
    user.presses("oneway_codes", *"2=backward")
    user.picks("speed_unit", "Miles per hour")
    road = user.imports().features[2]
    assert (road.geometry.coords[0], road.properties) == ((9, 9), {"speed": 16.09344, "oneway": True})
