import openpyxl
import pytest

from running import imported
from siteshade import import_problem
from siteshade.errors import Cancelled, ProblemError
from siteshade.formats.sheets import write_sheet

CLEAN = "name,x,y,weight\nZürich,1.5,-2,1250\nDepot,1030.25,4,3\n"
EUROPEAN = "name;x;y;weight\nZürich;1,5;-2;1.250\nDepot;1.030,25;4;3\n"
WANTED = [(1.5, -2, {"name": "Zürich", "weight": 1250}), (1030.25, 4, {"name": "Depot", "weight": 3})]
MESSY = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    **{f"ends {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n", "\n,,,\n")},
    **{f"delimiter {mark!r}": CLEAN.replace(",", mark) for mark in ("\t", ";", "|", " , ", "  ")},
    "decimal commas": EUROPEAN,
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": "Stops: x, y and more;;;\nMade 1,2,2024\n\n" + EUROPEAN,
    "order and case": "WEIGHT,Northing (m),Name,EASTING (m)\n1250,-2,Zürich,1.5\n3,4,Depot,1030.25",
    "thousands": 'name,x,y,weight\nZürich,1.5,−2,"1,250"\nDepot,"1,030.25",4,3\n',
    "spaced thousands": "name;x;y;weight\nZürich;1,5;(2);1\xa0250\nDepot;1'030,25;+4;3e0\n",
    "full width": CLEAN.replace("1.5", "\uff11\uff0e\uff15"),
    "units": CLEAN.replace("weight\n", "weight\n-,[m],[m],kg\n"),
    "repeated header": CLEAN.replace("Depot", "# page two\nname,x,y,weight\nDepot"),
    "footnotes": CLEAN + "Total,,,1253\n\nCounted in spring,,,\n",
    "summed coordinates": CLEAN + "Total,1031.75,2,1253\n",
}


@pytest.mark.parametrize("kind", MESSY)
def test_a_messy_table_reads_as_the_clean_one(demands, kind):
    assert demands(MESSY[kind])[0] == WANTED


def test_rows_that_are_set_aside_are_listed(demands):
    assert "title, note or total: row 1, 5." in demands("Stops\n" + CLEAN + "Total,,,1253\n")[1]


def test_a_place_called_total_is_kept(demands):
    found, told = demands(CLEAN + "Total,7,8,9\n")
    assert found[2] == (7, 8, {"name": "Total", "weight": 9})
    assert "no sum of the others" in told


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Stanoviště Říčany", "cp1250"),
        ("Łódź Śródmieście", "cp1250"),
        ("São João, Besançon", "cp1252"),
        ("Düsseldorf Köln", "cp850"),
        ("Москва, улица Большая Полянка", "cp1251"),
        ("東京都の新宿駅と渋谷のセンター", "cp932"),
    ],
)
def test_a_code_page_is_guessed_and_told(demands, name, encoding):
    found, told = demands(f"name;x;y\n{name};1;2\n".encode(encoding))
    assert found == [(1, 2, {"name": name})]
    assert f"read as {encoding}" in told


def test_a_code_page_can_be_named(demands):
    assert demands("name,x,y\nPlzeň,1,2".encode("cp1250"), encoding="cp1250") == ([(1, 2, {"name": "Plzeň"})], "")


def test_a_stray_byte_spoils_only_its_own_name(demands):
    found, told = demands("name,x,y\nPlzeň Řež,1,2\n".encode() + b"Caf\xe9,3,4")
    assert [own["name"] for *_, own in found] == ["Plzeň Řež", "Caf\ufffd"]
    assert "line 3" in told


@pytest.mark.parametrize(("decimal", "x"), [("point", 1.234), ("comma", 1234)])
def test_a_number_that_reads_two_ways_needs_the_decimal_mark(demands, decimal, x):
    with pytest.raises(ProblemError, match=r"'1\.234' in row 2.*1234 or 1\.234.*--decimal"):
        demands("x;y\n1.234;5\n")
    assert demands("x;y\n1.234;5\n", decimal=decimal)[0] == [(x, 5, {})]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("x,y\n1,2\n\n3,\n", "row 4, the column 'y' is empty"),
        ("x,y\n1,2\nnan,4\n", "row 3, the column 'x' holds 'nan'"),
        ("x,y\n1,2\n1e999,4\n", "row 3, the column 'x' holds '1e999'"),
        ("x,y\n1,2\n1,5,2,5\n", "row 3, it has 4 cells"),
        ("x;y\n1.5;2\n2,5;3\n", "row 3, the column 'x' holds '2,5'"),
        ("x,y,weight\n1,2,\n", "row 2, the column 'weight' is empty"),
        ("x,y,weight\n1,2,-1\n", "row 2, the weight"),
        ("x,y,distance\n1,2,chebyshev\n3,4,crow\n", "row 3.*Unknown distance 'crow'"),
        ("lat,lon\n-122.4,37.7\n", "row 2.*swapped"),
        ("a,b,c\n1,2,3\n", "Set --x and --y to two of: 'a', 'b', 'c'"),
        ("from lon,from lat,to lon,to lat\n1,2,3,4\n", "Set --x to one of: 'from lon', 'to lon'"),
        ("x,y,weight,weight\n1,2,3,4\n", "Set --weight to one of"),
        ("wkt\nPOINT (1 2)\nPOINT (1\n", "row 3.*no valid WKT"),
        ("x,y\n", "no rows"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "no table"),
    ],
)
def test_a_doubt_is_an_error_that_names_it(demands, table, message):
    with pytest.raises(ProblemError, match=f"table.csv: .*{message}"):
        demands(table)


def test_bad_rows_are_left_out_only_by_name(demands):
    found, told = demands("x,y\n1,2\n?,3\n4,5\n6,\n", skip_bad=True)
    assert found == [(1, 2, {}), (4, 5, {})]
    assert "Left out 2 bad rows: 3, 5." in told


def test_a_stray_quote_swallows_no_rows(demands):
    found, _ = demands('x,y,name\n1,2,"Joe\n3,4,Ann\n')
    assert found == [(1, 2, {"name": "Joe"}), (3, 4, {"name": "Ann"})]


def test_a_table_without_a_header_keeps_its_first_row(demands):
    found, told = demands("A\t1\t2\nB\t3\t4\n")
    assert found == [(1, 2, {"name": "A"}), (3, 4, {"name": "B"})]
    assert "x from 'column 2'" in told


def test_columns_can_be_named_in_any_case(demands):
    found, _ = demands("Code,A,B,Pop,weight\n007,1,2,30,9\n", x="b", y="a", name="code", weight="POP")
    assert found == [(2, 1, {"name": "007", "weight": 30, "source_weight": 9})]


def test_a_demand_has_its_own_terms(demands):
    found, _ = demands('x,y,addend,Distance,cost\n1,2,3,lp:3,"linear:1,9"\n4,5,0,,\n')
    assert found == [(1, 2, {"addend": 3, "distance": "lp:3", "cost": "linear:1,9"}), (4, 5, {"addend": 0})]


def test_columns_that_only_sound_like_settings_change_nothing(demands):
    table = "x,y,radius,distance,cost,role\n1,2,50,12.5,300,barrier\n"
    found, told = demands(table, name="")
    others = {"source_distance": 12.5, "source_cost": 300, "source_role": "barrier"}
    assert found == [(1, 2, {"source_radius": 50, **others})]
    assert all(f"'{column}' is not used" in told for column in ("radius", "distance", "cost", "role"))
    assert demands(table, name="", radius="radius")[0] == [(1, 2, {"radius": 50, **others})]


def test_degrees_may_have_minutes_and_sides(write):
    problem = import_problem(write("t.csv", "Lat;Lng\n50°30'36\"N;14,250\n49.5° N;W 1°30'\n"))
    assert problem.crs == "EPSG:4326"
    assert [f.geometry.coords[0] for f in problem.features] == [(14.25, pytest.approx(50.51)), (-1.5, 49.5)]


def test_x_and_y_that_look_like_degrees_get_a_notice(demands):
    assert "--crs" in demands("x,y\n14.40448,50.10412\n14.40596,50.10467\n")[1]


def test_wkt_gives_any_shape_and_its_system(write):
    table = 'id,geom\n1,"SRID=27700;LINESTRING Z (0 0 9, 3 4 9)"\n2,"SRID=27700;MULTIPOINT (EMPTY, (1 2))"\n'
    problem = import_problem(write("t.csv", table))
    assert problem.crs == "EPSG:27700"
    assert [f.geometry.wkt for f in problem.features] == ["LINESTRING (0 0, 3 4)", "MULTIPOINT ((1 2))"]


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_written_tables_read_back(tmp_path, name):
    write_sheet(tmp_path / name, ["name", "x", "y"], [["=1+1", -1.5, 2], [12, 3, 4]])
    problem = import_problem(tmp_path / name)
    assert [(f.properties["name"], f.geometry.x) for f in problem.features] == [("=1+1", -1.5), ("12", 3)]


def test_a_workbook_gives_the_sheet_with_coordinates(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Stops")
    for row in ([None, "Stops"], [], [None, "Name", "X", "Y"], [None, "A", 1.234, "2,5"]):
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    problem, notices = imported(tmp_path / "book.xlsx")
    assert problem.features[0].geometry.coords[0] == (1.234, 2.5)
    assert "Read only 'Stops'" in notices[0]

    sheet.append([None, "B", True, 3])
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(ProblemError, match=r"book\.xlsx::Stops: In row 5, the column 'X' holds 'True'"):
        import_problem(f"{tmp_path}/book.xlsx::st*")


def test_a_far_stray_cell_is_refused_before_it_fills_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "x", 1
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(ProblemError, match="Too large"):
        import_problem(tmp_path / "book.xlsx")


def test_a_long_table_reports_progress_and_can_be_cancelled(write):
    path, shares = write("long.csv", "x,y\n" + "".join(f"{n},{n % 7}\n" for n in range(12_000))), []
    problem = import_problem(path, progress=shares.append)
    assert problem.features[-1].geometry.coords[0] == (11_999, 1)
    assert shares == sorted(shares) and len(shares) > 5 and shares[-1] == 1

    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        import_problem(path, progress=cancel)
