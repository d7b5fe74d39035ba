"""From-to charts in the shapes that people give them. A slash stands for a line's end."""

import openpyxl
import pytest

from running import imported
from siteshade import ProblemError
from siteshade.importing.charts import read_chart

WANTED = [("Dock", "Saw", 50), ("Dock", "Press", 7), ("Saw", "Gate", 30)]
ROWS = "Dock,Saw,50 / Dock,Press,7 / Saw,Gate,30"
BODY = "Dock,50,7, / Saw,,,30"
MATRIX = f"From,Saw,Press,Gate / {BODY}"
TURNED = "Saw,50, / Press,7, / Gate,,30"
LISTS = {
    "plain": f"from,to,weight / {ROWS}",
    "no header": ROWS,
    "receiver first": "Receiver,Sender,Trips / Saw,Dock,50 / Press,Dock,7 / Gate,Saw,30",
    "sizes right beneath": f"From,To,Trips / {ROWS} / Machine,Width,Depth / Saw,2,3 / Press,1,1",
    "areas right beneath": f"From,To,Trips / {ROWS} / Machine,Area / Saw,2 / Press,1",
    "other headings": f"A,B,N / {ROWS}",
    "German": f"Von,Nach,Fahrten / {ROWS}",
    "run together": f"FromDept,ToDept,No. of trips / {ROWS}",
    "names last": "Trips,From,To / 50,Dock,Saw / 7,Dock,Press / 30,Saw,Gate",
    "names last, no header": "50,Dock,Saw / 7,Dock,Press / 30,Saw,Gate",
    "to first": "To,From,Qty / Saw,Dock,50 / Press,Dock,7 / Gate,Saw,30",
    "order numbers": "Order,From,To,Boxes / 71,Dock,Saw,50 / 95,Dock,Press,7 / 12,Saw,Gate,30",
    "an index": ",From,To,Boxes / 0,Dock,Saw,50 / 1,Dock,Press,7 / 2,Saw,Gate,30",
    "distances too": "From,To,Distance (m),Boxes / Dock,Saw,4,50 / Dock,Press,9,7 / Saw,Gate,2,30",
    "units": f"From,To,Flow / ,,(t/day) / {ROWS}",
    "units and dashes": f"From,To,Flow / -,-,pallets / {ROWS}",
    "two rows": f"From,To,Trips / machine,machine,per day / {ROWS}",
    "two rows, ends below": f"Route,,Trips / From,To,per day / {ROWS}",
    "merged headings": "From,,To,,Trips / No,Name,No,Name, / 1,Dock,2,Saw,50 / 1,Dock,3,Press,7 / 2,Saw,4,Gate,30",
    "remarks": "From,To,Trips,Remarks / Dock,Saw,50,by hand / Dock,Press,7,2 / Saw,Gate,30,",
    "remarks, no header": "Dock,Saw,50,by hand / Dock,Press,7, / Saw,Gate,30,",
    "remarks, other headings": "A,B,N,Why / Dock,Saw,50,raw / Dock,Press,7,raw / Saw,Gate,30,done",
    "title and notes": f"Plant 2 / Date:,3 May / From,To,Trips / {ROWS} / Total,,87 /  / Source: the works",
    "ditto marks": 'From,To,Units / Dock,Saw,50 / ",Press,7 / Saw,Gate,30',
    "a bare sum": f"From,To,Trips / {ROWS} / ,,87",
    "empty rows": "From,To,Trips /  / Dock,Saw,50 / Dock,Press,7 /  /  / Saw,Gate,30",
    "a repeated header": "From,To,Trips / Dock,Saw,50 / From,To,Trips / Dock,Press,7 / Saw,Gate,30",
    "a new page": "From,To,Trips / Dock,Saw,50 /  / From,To,Trips / Dock,Press,7 / Saw,Gate,30",
    "Markdown": "|From|To|Trips| / |---|:--|--:| / |Dock|Saw|50| / |Dock|Press|7| / |Saw|Gate|30|",
    "tabular pivot": "From,To,Sum of Trips / Dock,Saw,50 / ,Press,7 / Dock Total,,57 / Saw,Gate,30 / Grand Total,,87",
    "outline pivot": "From,To,Sum of Trips / Dock,,57 / ,Saw,50 / ,Press,7 / Saw,,30 / ,Gate,30 / Grand Total,,87",
    "compact pivot": "Row Labels,Sum of Trips / Dock,57 / Saw,50 / Press,7 / Saw,30 / Gate,30 / Grand Total,87",
    "a table beneath": f"From,To,Trips / {ROWS} /  / Machine,Width,Depth / Saw,2,6 / Press,3,3",
    "a table above": f"Machine,Width,Depth / Saw,2,6 / Press,3,3 /  / From,To,Trips / {ROWS}",
    "a table beside": "From,To,Trips,,Machine,Width / Dock,Saw,50,,Saw,2 / Dock,Press,7,,Press,3 / Saw,Gate,30,,,",
    "last year's beneath": f"From,To,Trips / {ROWS} /  / Last year / From,To,Trips / Dock,Saw,1",
}
MATRICES = {
    "plain": MATRIX,
    "square": ",Dock,Saw,Press,Gate / Dock,x,50,7,0 / Saw,0,x,0,30 / Press,0,0,x,0 / Gate,,,,",
    "totals": "From/To,Saw,Press,Gate,Total out / Dock,50,7,,57 / Saw,,,30,30 / Total in,50,7,30,87",
    "totals by other names": ",Saw,Press,Gate,Sent / Dock,50,7,,57 / Saw,,,30,30 / Received,50,7,30,87",
    "totals with no names": ",Saw,Press,Gate, / Dock,50,7,,57 / Saw,,,30,30 / ,50,7,30,87",
    "totals first": ",All,Saw,Press,Gate / All,87,50,7,30 / Dock,57,50,7, / Saw,30,,,30",
    "totals apart": ",Saw,Press,Gate,,Sum / Dock,50,7,,,57 / Saw,,,30,,30 /  / Sum,50,7,30,,87",
    "totals with an empty corner": ",Saw,Press,Gate,Out / Dock,50,7,,57 / Saw,,,30,30 / In,50,7,30,",
    "sizes right beneath": f"{MATRIX} / Machine,Width,Depth / Saw,2,3 / Press,1,1",
    "sizes right above": f"Machine,Width,Depth / Saw,2,3 / Press,1,1 / ,Saw,Press,Gate / {BODY}",
    "distances right beneath, in another order": f"{MATRIX} / Metres,Gate,Saw / Dock,1,2 / Saw,3,",
    "a column of areas": ",Area m2,Saw,Press,Gate / Dock,100,50,7, / Saw,20,,,30",
    "directions in the names": ",From Dock,From Saw / To Saw,50, / To Press,7, / To Gate,,30",
    "numbers along the top": ",1,2,3,4 / 1. Dock,,50,7, / 2. Saw,,,,30 / 3. Press,,,, / 4. Gate,,,,",
    "banner": f",To,, / {MATRIX}",
    "merged banner": f",To,To,To / {MATRIX}",
    "both labels above": f"From,To,, / ,Saw,Press,Gate / {BODY}",
    "banners on both sides": ",,To,, / ,,Saw,Press,Gate / From,Dock,50,7, / ,Saw,,,30",
    "crosstab": f"To,Saw,Press,Gate / From,,, / {BODY}",
    "diagonal corner": f'"To\nFrom",Saw,Press,Gate / {BODY}',
    "arrows": f"To → From ↓,Saw,Press,Gate / {BODY}",
    "turned": f"To \\ From,Dock,Saw / {TURNED}",
    "turned by a word": f"To,Dock,Saw / {TURNED}",
    "turned by a banner": f",From, / ,Dock,Saw / {TURNED}",
    "turned by a side": ",,Dock,Saw / To,Saw,50, / ,Press,7, / ,Gate,,30",
    "turned pivot": f"Sum of Trips,Origin, / Destination,Dock,Saw / {TURNED}",
    "pivot": "Shift,(All) /  / Sum of Trips,Column Labels / Row Labels,Saw,Press,Gate,(blank),Grand Total / "
    "Dock,50,7,,,57 / Saw,,,30,,30 / (blank),,,,, / Grand Total,50,7,30,,87",
    "groups above": f",Shop,,Yard / ,Saw,Press,Gate / {BODY}",
    "codes above": ",,2,3,4 / No,Name,Saw,Press,Gate / 1,Dock,50,7, / 2,Saw,,,30",
    "codes below": f",Saw,Press,Gate / ,2,3,4 / {BODY}",
    "units": f"From,Saw,Press,Gate / ,t/day,t/day,t/day / {BODY}",
    "named units": f"From,Saw,Press,Gate / Unit,kg,t,kg / {BODY}",
    "remarks": "From,Saw,Press,Gate,Remarks / Dock,50,7,,by hand / Saw,,,30,2 shifts",
    "remarks with no heading": "From,Saw,Press,Gate, / Dock,50,7,,by hand / Saw,,,30,",
    "remarks second": "From,What,Saw,Press,Gate / Dock,goods in,50,7, / Saw,cutting,,,30",
    "names last": "Saw,Press,Gate,From / 50,7,,Dock / ,,30,Saw",
    "names last, no corner": "Saw,Press,Gate, / 50,7,,Dock / ,,30,Saw",
    "names on both sides": ",Saw,Press,Gate, / Dock,50,7,,Dock / Saw,,,30,Saw",
    "notes": f"Trips a day / Week:,12 / {MATRIX} /  / Checked by,Ann / All figures are from May",
    "figures beneath": f"{MATRIX} /  / Cost per metre,4 / Shifts,2",
    "distances beneath": f"{MATRIX} /  / Distances,Bay 1,Bay 2 / Dock,8,20 / Bay 1,,12",
    "distances right beneath": f"{MATRIX} / Distances / From,Saw,Press,Gate / Dock,1,2,3",
    "distances above": f"Distances / From,Saw,Press,Gate / Dock,1,2,3 /  / Trips / {MATRIX}",
    "distances beside": "From,Saw,Press,Gate,,Metres,Saw,Gate / Dock,50,7,,,Dock,1,2 / Saw,,,30,,Saw,,3",
}


@pytest.fixture
def chart(write):
    def reading(text, docks="Dock,0,0\nGate,9,4", **options):
        path = write("chart.csv", text.replace(" / ", "\n")) if isinstance(text, str) else text
        problem, notices = imported(
            write("docks.csv", f"name,x,y\n{docks}"), flows=path, objective="minisum", **options
        )
        return [(flow["from"], flow["to"], flow["weight"]) for flow in problem.flows], "\n".join(notices)

    return reading


@pytest.mark.parametrize(
    ("shape", "name"), [*(("rows", name) for name in LISTS), *(("matrix", name) for name in MATRICES)]
)
def test_every_shape_gives_the_same_flows(chart, tmp_path, shape, name):
    text = (LISTS if shape == "rows" else MATRICES)[name]
    flows, told = chart(text)
    assert sorted(flows) == sorted(WANTED) and "Read as" in told
    pasted, _ = read_chart(text.replace(" / ", "\n").replace(",", "\t"))
    assert sorted(tuple(flow.values()) for flow in pasted) == sorted(WANTED)
    if '"' not in text and "|" not in text:
        book = openpyxl.Workbook()
        for row, line in enumerate(text.split(" / "), 3):
            for column, cell in enumerate(line.split(","), 2):
                book.active.cell(row, column, int(cell) if cell.isdigit() else cell or None)
        book.save(tmp_path / "chart.xlsx")
        assert sorted(chart(tmp_path / "chart.xlsx")[0]) == sorted(WANTED)


@pytest.mark.parametrize(
    "text",
    [
        "from_id,to_id,count / 1,2,50 / 2,4,30",
        "SourceID,TargetID,Boxes / 1,2,50 / 2,4,30",
        "i,j,f / 1,2,50 / 2,4,30",
        "i,j,flow,note / 1,2,50,a / 2,4,30,",
        "1,2,50 / 2,4,30",
        "from,to,trips_week / 1.0,2.0,50 / 2.0,4.0,30",
        "1 2 50 / 2 4 30",
        ",2,4 / 1,50,0 / 2,0,30",
        "Dept,1,2,4 / 1,0,50,0 / 2,0,0,30 / 4,0,0,0",
        ",To, / From,2,4 / 1,50, / 2,,30",
        "From,2,4,Remarks / 1,50,,raw / 2,,30,done",
        "2,4,From / 50,,1 / ,30,2",
        ",2,4 / 1,50, / 2,,30 /  / Distances,2,4 / 1,3,3 / 2,,3",
    ],
)
def test_numbered_ends(chart, text):
    assert chart(text, "1,0,0\n4,9,4")[0] == [("1", "2", 50), ("2", "4", 30)]


@pytest.mark.parametrize(
    "heading", ["Move ID", "Order", "Order number", "Trip", "#", "WO", "Auftrag", "Forklift", "", "Distance"]
)
def test_a_log_counts_its_moves(chart, heading):
    flows, told = chart(f"{heading},From,To / 1001,Dock,Saw / 1002,Saw,Gate / 1003,dock,SAW")
    assert flows == [("Dock", "Saw", 2), ("Saw", "Gate", 1)]
    assert f"Not used: '{heading or 'column 1'}'" in told and "Each row counts as one move" in told


@pytest.mark.parametrize("ids", [(4711, 4735, 4720, 4713), (50231, 50231, 50240, 50240), (117, 123, 231, 448)])
def test_ids_under_an_unknown_heading_are_no_weights(chart, ids):
    log = "From,To,Traveller / Dock,Saw,{} / Saw,Gate,{} / Dock,Saw,{} / Dock,Press,{}"
    flows, told = chart(log.format(*ids))
    assert flows == [("Dock", "Saw", 2), ("Saw", "Gate", 1), ("Dock", "Press", 1)] and "Not used: 'Traveller'" in told
    for amounts in ((5, 7, 12, 31), (1200, 1250, 1200, 1230), (4711, 812, 2203, 97)):
        assert sum(weight for _, _, weight in chart(log.format(*amounts))[0]) == sum(amounts)


@pytest.mark.parametrize(
    "text",
    [
        "No.,Dept,1,2,3,4 / 1,Dock,,50,7, / 2,Saw,,,,30 / 3,Press,,,, / 4,Gate,,,,",
        "Dept,,A,B,C,D / Dock,A,,50,7, / Saw,B,,,,30 / Press,C,,,, / Gate,D,,,,",
    ],
)
def test_codes_along_the_top_stand_for_the_names_beside_them(chart, text):
    assert chart(text)[0] == WANTED


def test_named_machines_and_numbered_docks(chart):
    docks, flows = "10,0,0\n20,9,4", [("Saw", "10", 30), ("Saw", "20", 25), ("Press", "20", 7)]
    assert chart("Machine,Bay,Crates / Saw,10,30 / Saw,20,25 / Press,20,7", docks)[0] == flows
    assert chart("Machine,Bay,Crates / Saw,10,30 / Press,20,7", docks)[0] == flows[::2]
    with pytest.raises(ProblemError, match="If the chart is a matrix, set --chart-shape"):
        chart("Bay,Saw,Press / 10,30,5 / 20,20,7", docks)


def test_names_that_sound_like_headings_stay_names(chart):
    text = "From,Total Wash,End of line / Dock,5, / Total Wash,,3"
    assert chart(text)[0] == [("Dock", "Total Wash", 5), ("Total Wash", "End of line", 3)]
    assert chart(",Start,X,End / Start,,5, / X,,,3 / End,,,", "Start,0,0")[0] == [("Start", "X", 5), ("X", "End", 3)]
    assert chart(",Saw,Gate / Dock,5,5 / Press,2,2")[0][1] == ("Dock", "Gate", 5)
    assert chart(",Saw,Total / Dock,5, / Saw,,3", "Dock,0,0\nTotal,9,4")[0][1] == ("Saw", "Total", 3)


def test_flags_change_each_guess(chart):
    text = "Order,A,B,Trips,Tons / 7,Dock,Saw,5,2"
    assert chart(text, chart_value="tons", chart_from="B", chart_to="A")[0] == [("Saw", "Dock", 2)]
    assert chart(text, chart_value="Order")[0] == [("Dock", "Saw", 7)]
    assert chart(text, chart_value="")[0] == [("Dock", "Saw", 1)]
    assert chart(MATRIX, chart_shape="transposed")[0][0] == ("Saw", "Dock", 50)
    assert chart(MATRICES["turned"], chart_shape="matrix")[0][0] == ("Saw", "Dock", 50)
    assert chart("1,2,3 / 4,5,6", "4,0,0", chart_shape="matrix")[0] == [("4", "2", 5), ("4", "3", 6)]
    assert chart("a,b,c / 4,5,6", "4,0,0", chart_shape="rows")[0] == [("4", "5", 6)]
    flows, told = chart(LISTS["last year's beneath"], chart_table=2)
    assert flows == [("Dock", "Saw", 1)] and "several tables: 1 at row 1, 2 at row 6" in told
    flows, told = chart(f"From,To,Trips / {ROWS} / Saw,Saw,4 / Saw,Gate,lots", skip_bad=True)
    assert flows == WANTED and "2 bad flows: row 5, row 6" in told


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("From,To,Trips / Dock,Saw,many / Saw,Gate,3", "'many' in row 2"),
        ("From,To,Trips / Dock,Saw,3 /  / Saw,Gate,many / Saw,Press,3", "'many' in row 4"),
        ("From,To,Trips / Dock,Saw,3 / Dock,Gate,3 / ,Press,3", "row 4 lacks the name"),
        ("From,To,Trips / Dock,Saw,", "row 2 lacks its weight"),
        ("Part,Out of,Into / Axle,Dock,Saw", "Set --chart-from and --chart-to"),
        ("From,To / Dock,Saw / Saw,", "row 3 lacks the name"),
        (",Saw,Gate / Dock,some, / Saw,,3", "'some' in row 2"),
        (",Saw,Gate / Press,some, / Saw,1,3", "'some' in row 2"),
        (",Saw,Press / Dock,2,#REF! / Saw,,", "'#REF!' in row 2"),
        (",Saw,Press / Dock,2,1O / Saw,,3", "'1O' in row 2"),
        (",Saw,Gate / Dock,1,2 / Press,some,few / Saw,,3", "'some' in row 3"),
        ("From,To,Trips / Dock,Saw,3 / Mill,Press,many / Saw,Gate,3", "'many' in row 3"),
        (",Saw, / Dock,2,3 / Saw,,3", "no name above"),
        ("Row Labels,Sum of Trips / Dock,57 / Saw,50 / Gate,9", "don't add up"),
    ],
)
def test_a_slip_is_not_taken_for_a_remark(chart, text, message):
    with pytest.raises(ProblemError, match=message):
        chart(text)


def test_the_one_sheet_with_a_chart_is_read(chart, tmp_path):
    book = openpyxl.Workbook()
    for row in (("Machine", "Width"), ("Saw", 2)):
        book.active.append(row)
    sheet = book.create_sheet("May")
    for row in (("From", "Saw"), ("Dock", 5)):
        sheet.append(row)
    book.save(tmp_path / "plant.xlsx")
    flows, told = chart(tmp_path / "plant.xlsx")
    assert flows == [("Dock", "Saw", 5)] and "only the sheet 'May'" in told


def test_a_paste_names_no_flags():
    assert read_chart("Trips\tFrom\tTo\n3\tA\tB")[1] == [
        "Read as rows, from 'From' to 'To'; each weight is in 'Trips'."
    ]
    with pytest.raises(ProblemError, match=r"each weight\. To choose how it is read, paste it on the map"):
        read_chart("from,to,a,b\nA,B,1,2")
