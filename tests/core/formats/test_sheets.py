import numpy as np
import openpyxl
import pytest

from siteshade.errors import ProblemError
from siteshade.formats.sheets import write_sheet

HEADER = ["name", "distance", "critical"]
ROWS = [["=1+1", -1.5, True], ["Plzeň, west", np.float64(2.25), np.False_], ["#N/A\x07", float("inf"), None]]


def test_csv_keeps_formulas_as_text_and_negative_numbers_as_numbers(tmp_path):
    write_sheet(tmp_path / "out.csv", HEADER, iter(ROWS))
    assert (tmp_path / "out.csv").read_bytes().decode() == (
        '\ufeffname,distance,critical\r\n\'=1+1,-1.5,True\r\n"Plzeň, west",2.25,False\r\n#N/A\x07,,\r\n'
    )


def test_xlsx_keeps_formulas_as_text(tmp_path):
    write_sheet(tmp_path / "out.XLSX", HEADER, ROWS)
    sheet = openpyxl.load_workbook(tmp_path / "out.XLSX").active
    assert list(sheet.values)[1:] == [("=1+1", -1.5, True), ("Plzeň, west", 2.25, False), ("#N/A\ufffd", None, None)]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_failed_write_leaves_the_old_file(tmp_path, name):
    def rows():
        yield ROWS[0]
        raise ProblemError("No more.")

    (tmp_path / name).write_text("old")
    with pytest.raises(ProblemError, match="No more"):
        write_sheet(tmp_path / name, HEADER, rows())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(ProblemError, match=r"\.csv or \.xlsx"):
        write_sheet(tmp_path / "out.doc", HEADER, ROWS)
