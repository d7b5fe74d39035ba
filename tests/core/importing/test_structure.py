"""Where a table's cells begin and end: spaces, quotes, TSPLIB files and workbooks."""

import csv
import gzip
import io
import random
import zipfile
from pathlib import Path

import openpyxl
import pytest

from inputs.samples import make_xlsb
from running import imported
from siteshade import ProblemError, import_problem
from siteshade.errors import unwatched
from siteshade.importing.tables.delimited import read_delimited

ROUTING = """TOY3

VEHICLE
NUMBER     CAPACITY
   5         120

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      31         52          7          0       1100          0
    1      48         60         12        815        870         45
   12       5          9        140         20         95         45
"""
SPACED = {
    "routing benchmark": ROUTING,
    "single spaces": "CUST NO. XCOORD. YCOORD. DEMAND\n0 31 52 7\n1 48 60 12\n12 5 9 140\n",
    "a header out of line": "To go  x  y  demand\n    0    31    52 7\n    1    48    60 12\n   12     5     9 140",
    "two-word headings": "Stop name x y demand due date\nEly 31 52 7 1\nRye 48 60 12 1\nBath 5 9 140 1",
    "ragged rows": "Stop code  x  y  demand\n0 31 52 7\n1 48 60 12\n12 5 9 140\n",
    "names of two words": "Name      x  y demand\nOld Mill 31 52      7\nFord     48 60     12\nSt Ives   5  9    140",
    "as many words by chance": "Stop no.  x  y  demand  to\n0  31  52  7  A B\n1  48  60  12  C D\n2  5  9  140  E F",
    "an empty cell": "zone  x   y   demand\n4     31  52  7\n      48  60  12\n6     5   9   140\n",
    "a row index": "    x   y  demand\n0  31  52       7\n1  48  60      12\n2   5   9     140\n",
    "a commented header": "# x y demand\n31 52 7\n48 60 12\n5 9 140\n",
    "a rule": "x   y   demand\n--  --  ------\n31  52  7\n48  60  12\n5   9   140\n",
    "quoted names": 'name x y demand\n"Old Mill" 31 52 7\nFord 48 60 12\n"St Ives" 5 9 140\n',
    "decimal commas": "x     y     demand\n31,0  52,0  7\n48,0  60,0  12\n5,0   9,0   140\n",
    "commas in names": "name      x   y   demand\nBath, UK  31  52  7\nRye, UK   48  60  12\nEly, UK   5   9   140\n",
    "markdown": "| x | y | demand |\n|---|---|---|\n| 31 | 52 | 7 |\n| 48 | 60 | 12 |\n| 5 | 9 | 140 |\n",
}


@pytest.mark.parametrize("kind", SPACED)
def test_a_space_in_a_heading_or_name_shifts_no_column(demands, kind):
    found, _ = demands(SPACED[kind], weight="demand")
    assert [(x, y, own["weight"]) for x, y, own in found] == [(31, 52, 7), (48, 60, 12), (5, 9, 140)]


@pytest.mark.parametrize("seed", range(60))
def test_any_lined_up_table_gives_its_cells_back(seed):
    chance = random.Random(seed)
    makers = {
        "x": lambda: str(chance.randint(-99, 9999)),
        "y": lambda: f"{chance.uniform(0, 500):.2f}",
        "Stop name": lambda: chance.choice(["Ely", "Old Mill", "Dock 1", "Isle of Man"]),
        "Due date (days)": lambda: str(chance.randint(0, 300)),
        "Zone no.": lambda: chance.choice(["", "3", "12"]),
    }
    headings = chance.sample(list(makers), len(makers))
    columns = {heading: [makers[heading]() for _ in range(5)] for heading in headings}
    padded = [
        [pad(cell, max(map(len, [heading, *cells]))) for cell in [heading, *cells]]
        for heading, cells in columns.items()
        for pad in [chance.choice([str.ljust, str.rjust])]
    ]
    gap = " " * chance.randint(2, 4)
    layer = read_delimited("\n".join(map(gap.join, zip(*padded, strict=True))), (), unwatched)
    assert {heading: list(cells) for heading, cells in layer.columns.items()} == columns


def test_a_spaced_table_that_can_not_be_lined_up_is_refused(demands):
    with pytest.raises(ProblemError, match=r"row 2, it has 3 cells, and the table has 4 columns. Line the columns up"):
        demands("stop key x y\n1 44 67\n200 4 7\n30 4444 71\n")


@pytest.mark.parametrize("mark", ['"', '""""', "〃", "''"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_ditto_mark_repeats_the_cell_above(demands, mark, delimiter):
    table = "zone,town,x,y\nN,Ely,1,2\n^,Rye,3,4\n^,^,5,6\nS,^,7,8\nT,^,9,^\n".replace(",", delimiter)
    found, told = demands(table.replace("^", mark), name="")
    assert [(own["zone"], own["town"], x, y) for x, y, own in found] == [
        ("N", "Ely", 1, 2),
        ("N", "Rye", 3, 4),
        ("N", "Rye", 5, 6),
        ("S", "Rye", 7, 8),
        ("T", "Rye", 9, 8),
    ]
    assert "'zone', a ditto mark repeats the cell above it: row 3, 4." in told


@pytest.mark.parametrize("seed", range(40))
def test_stray_quotes_swallow_no_rows(demands, seed):
    chance = random.Random(seed)
    delimiter, at = chance.choice(",;\t"), chance.randrange(3)
    names = [chance.choice(["Ely", '"Ely', 'Pipe 6"', '"Old" Mill', f'"A{delimiter} B"']) for _ in range(8)]
    rows = [["x", "y"], *([str(number), "0"] for number in range(8))]
    table = "\n".join(
        delimiter.join([*row[:at], name, *row[at:]]) for row, name in zip(rows, ["name", *names], strict=True)
    )
    assert [x for x, *_ in demands(table)[0]] == list(range(8))


@pytest.mark.parametrize("seed", range(40))
def test_what_is_rightly_quoted_is_read_as_written(seed):
    chance = random.Random(seed)
    notes = ["a\nb", 'say "hi"', "1, 2\n3, 4", "Flat 2\n14, High St\nEly", "x", "a,b;c\td", "\nz"]
    headings = chance.sample(["x", "y", "note", "size", "more"], 5)
    rows = [[chance.choice(notes) if own in ("note", "more") else str(row) for own in headings] for row in range(6)]
    text = io.StringIO()
    csv.writer(text, delimiter=chance.choice(",;\t")).writerows([headings, *rows])
    layer = read_delimited(text.getvalue(), (), unwatched)
    assert [list(row) for row in zip(*layer.columns.values(), strict=True)] == rows


def nodes(kind, body, count=2):
    return f"NAME : toy\nTYPE : TSP\nDIMENSION : {count}\nEDGE_WEIGHT_TYPE : {kind}\n{body}\nEOF\n"


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda text: text.replace(b"\n", b"\r\n")])
def test_a_tsplib_file_gives_its_nodes(demands, pack):
    found, _ = demands(pack(nodes("EUC_2D", "NODE_COORD_SECTION\n 1 1.5e+02 20\n2\t-4 1.250").encode()))
    assert found == [(150, 20, {"name": "1"}), (-4, 1.25, {"name": "2"})]


def test_geographic_nodes_are_in_degrees_and_minutes_with_the_latitude_first(write):
    problem = import_problem(write("a.tsp", nodes("GEO", "NODE_COORD_SECTION\n1 38.30 -20.45\n2 -0.15 26")))
    assert problem.crs == "EPSG:4326"
    assert [own.geometry.coords[0] for own in problem.features] == [(-20.75, 38.5), (26, -0.25)]


def test_a_routing_file_offers_its_demands_as_weights(demands):
    text = nodes("MAN_2D", "NODE_COORD_SECTION\n1 0 0\n2 3 4\nDEMAND_SECTION\n2 9\n1 5\nDEPOT_SECTION\n1\n-1")
    assert "rectilinear" in demands(text)[1] and "from 'demand', set --weight" in demands(text)[1]
    assert [own["weight"] for *_, own in demands(text, weight="demand")[0]] == [5, 9]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (nodes("EXPLICIT", "EDGE_WEIGHT_SECTION\n0 1\n1 0"), "no coordinates"),
        (nodes("EUC_2D", "NODE_COORD_SECTION\n1 0 0\n2 3 4", 3), "DIMENSION is '3', but it lists 2 nodes"),
        (nodes("EUC_2D", "NODE_COORD_SECTION\n1 0 0\n2 3"), "line 7, the column 'y' is empty"),
    ],
)
def test_a_tsplib_file_that_falls_short_is_refused(demands, text, message):
    with pytest.raises(ProblemError, match=message):
        demands(text)


ERRORS = [["x", "y", "setback"], [0, 0, 5], [9, 0, "#N/A"], ["#REF!"] * 3, [4, 4, 1], ["#DIV/0!"] * 3]


def xlsx(path, rows):
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    sheet = book.create_sheet("Stops & more")
    for row in rows:
        sheet.append(row)
    book.save(path)


def ods(path, rows):
    def cell(value):
        if isinstance(value, int):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        error = ' office:string-value="" calcext:value-type="error"' * value.startswith("#")
        return f'<table:table-cell office:value-type="string"{error}><text:p>{value}</text:p></table:table-cell>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        table = f'<table:table table:name="Stops">{body}</table:table>'
        archive.writestr("content.xml", f"<office:document-content {spaces}>{table}</office:document-content>")


def xls(path, rows):
    path.write_bytes((Path(__file__).parents[2] / "files" / "error-cells.xls").read_bytes())


def xlsb(path, rows):
    codes = {"#N/A": b"\x2a", "#REF!": b"\x17", "#DIV/0!": b"\x07"}
    make_xlsb(path, [[codes.get(cell, cell) for cell in row] for row in rows])


def text(path, rows):
    path.write_text("\n".join(",".join(map(str, row)) for row in rows))


@pytest.mark.parametrize("save", [xlsx, xlsb, ods, xls, text])
def test_an_error_cell_makes_a_bad_row(tmp_path, save):
    save(path := tmp_path / f"book.{save.__name__}", ERRORS)
    with pytest.raises(ProblemError, match=r"row 3, the column 'setback' holds '#N/A'.* 3 rows are bad"):
        import_problem(path, radius="setback")
    problem, notices = imported(path, radius="setback", skip_bad=True)
    assert [own.properties["radius"] for own in problem.features] == [5, 1]
    assert "Left out 3 bad rows: 3, 4, 6." in notices[-1]


@pytest.mark.parametrize("save", [xlsx, xlsb])
def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_filled(tmp_path, save):
    rows = [["x", "y"], [1, 2], *[[]] * 5000, [None] * 12_000 + [1]]
    save(path := tmp_path / f"book.{save.__name__}", rows)
    with pytest.raises(ProblemError, match="cells up to a sheet's last filled one"):
        import_problem(path)


def test_a_formula_that_was_never_worked_out_is_no_empty_cell(tmp_path):
    xlsx(tmp_path / "book.xlsx", [["x", "y"], [1, 2], ["=A2+1", "=B2+1"]])
    with pytest.raises(ProblemError, match=r"row 3, the column 'x' holds '=A2\+1'"):
        import_problem(tmp_path / "book.xlsx")


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_when_named(tmp_path, state):
    book = openpyxl.Workbook()
    for title, x in (("Demands", 1), ("Now", 2)):
        sheet = book.create_sheet(title)
        sheet.append(["x", "y"] if title == "Demands" else ["a", "b"])
        sheet.append([x, 0])
    del book["Sheet"]
    book["Demands"].sheet_state, book.active = state, 1
    book.save(path := tmp_path / "book.xlsx")
    for source in (path, f"{path}::*"):
        problem, notices = imported(source, x="a", y="b")
        assert [own.geometry.x for own in problem.features] == [2]
        assert "Left out as hidden: 'Demands'" in notices[0]
    assert import_problem(f"{path}::demands").features[0].geometry.x == 1
