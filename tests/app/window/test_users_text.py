"""Names that look like markup, shortcuts or formulas are shown and written as they were typed."""

import csv
import io
import itertools
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import ezdxf
import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QTextDocumentFragment
from PySide6.QtGui import Qt as GuiQt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QGraphicsView,
    QGroupBox,
    QHeaderView,
    QLabel,
    QTabBar,
    QWidget,
)

import siteshade
from making import feature
from running import run
from siteshade import Problem
from siteshade.problem.weights import with_meaning_of_weights
from siteshade_app import pictures

MARK, TYPED = "zq", "<b>Zq&A</b>"
"""Wherever the first shows, all of the second must."""
A, B, C, BUILT, PLOT, SAW, PRESS = (f"{start}{TYPED}{k}" for k, start in zip(range(7), itertools.cycle("=+-@")))
YARD = with_meaning_of_weights(
    Problem(
        [
            feature("demand", (1, 1), name=A, weight=2, **{f"={TYPED}": f"@{TYPED}"}),
            feature("demand", (9, 2), name=B),
            feature("demand", (5, 9), name=C, weight=3),
            feature("demand", (2, 7), name=f"\t={TYPED}\x1b[2J\0\n"),
            feature("facility", (10, 10), name=BUILT),
            feature("candidate", (3, 3), name=PLOT),
            feature("candidate", (8, 7), name=f"{PLOT} in the park"),
            feature("forbidden", (7, 6, 9, 8), name=TYPED),
            feature("feasible", (0, 0, 10, 10), name=TYPED),
        ],
        "minimax",
        "rectilinear",
    ),
    TYPED,
)
FLOWS = [{"from": start, "to": end, "weight": 2} for start, end in ((A, SAW), (SAW, PRESS), (PRESS, B), (C, PRESS))]
PROBLEMS = {
    "one": YARD,
    "plan": replace(YARD, sites=(SAW, PRESS), objective="minisum"),
    "flows": replace(YARD, sites=(SAW, PRESS), objective="minisum", flows=FLOWS),
    "two objectives": replace(YARD, second={"objective": "maximin"}),
}


def garbled(texts):
    """Those with the mark that lack a part of what was typed. A text may have been cut short."""
    marked = [text for text in texts if MARK in text.lower()]
    assert marked
    return {text for text in marked if text.lower().count(MARK) > text.count(TYPED) + text.count("…")}


def unless_markup(text):
    return QTextDocumentFragment.fromHtml(text).toPlainText() if GuiQt.mightBeRichText(text) else text


def without_shortcut(text):
    return "&".join(part.replace("&", "") for part in text.split("&&"))


def texts_shown(window):
    """Each as Qt would draw it."""
    for action in window.findChildren(QAction):
        yield from (without_shortcut(action.text()), unless_markup(action.toolTip()))
    for widget in (window, *window.findChildren(QWidget)):
        yield from (widget.windowTitle(), unless_markup(widget.toolTip()))
        match widget:
            case QLabel():
                # A label that is left to guess takes a name for markup or not by what stands before it.
                is_plain = widget.textFormat() == Qt.TextFormat.PlainText
                text = widget.text() if is_plain else QTextDocumentFragment.fromHtml(widget.text()).toPlainText()
                yield without_shortcut(text) if widget.buddy() else text
            case QAbstractButton():
                yield without_shortcut(widget.text())
            case QGroupBox():
                yield without_shortcut(widget.title())
            case QTabBar():
                yield from (without_shortcut(widget.tabText(tab)) for tab in range(widget.count()))
            case QGraphicsView():
                yield from (item.toPlainText() for item in widget.items() if hasattr(item, "toPlainText"))
            case QHeaderView() if model := widget.model():
                for section in range(widget.count()):
                    yield from texts_of_item(lambda role: model.headerData(section, widget.orientation(), role))  # noqa: B023
            case QAbstractItemView() if model := widget.model():
                for row, column in itertools.product(range(model.rowCount()), range(12)):
                    yield from texts_of_item(model.index(row, column).data)


def texts_of_item(data):
    return str(data(Qt.ItemDataRole.DisplayRole)), unless_markup(str(data(Qt.ItemDataRole.ToolTipRole)))


def formulas_in(text, dialect):
    cells = [cell for row in csv.reader(io.StringIO(text), dialect) for cell in row if MARK in cell.lower()]
    assert not garbled(cells)
    return [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


@pytest.mark.parametrize("kind", PROBLEMS)
def test_in_the_window(start, tmp_path, kind):
    user = start(PROBLEMS[kind])
    window, texts = user.window, []
    user.saves(tmp_path / "R&D.geojson")
    user.presses("Ctrl+1", "S")
    user.clicks((8.5, 7.5), (6, 3))
    texts += texts_shown(window)
    user.presses("F5")
    user.waits()
    user.presses("Ctrl+B")
    for section in window.side.answer.sections:
        section.unfold()
    for tab in ("Answer", "Scenarios", "Data"):
        user.turns_to(tab)
        texts += texts_shown(window)
    user.presses("Ctrl+N")
    texts += texts_shown(window)
    user.presses("Esc")
    for chosen in ([0], [4], [5], [7], [0, 1, 2, 3]):
        user.document.select(chosen)
        user.hovers((1, 1))
        user.waits()
        texts += texts_shown(window)
    assert not garbled(texts)
    assert any("R&D" in text for text in texts) and not any("RD.geojson" in text for text in texts)

    user.presses("Ctrl+1", "Ctrl+C")
    assert not formulas_in(QApplication.clipboard().text(), "excel-tab")
    if kind == "flows":
        user.turns_to("Data", "Flows").flows.table.setFocus()
        user.presses("Ctrl+C")
        assert not formulas_in(QApplication.clipboard().text(), "excel-tab")
        user.presses("Ctrl+V")
        assert user.document.problem.sites == (SAW, PRESS) and len(user.document.problem.flows) == len(FLOWS)


@pytest.mark.parametrize("kind", PROBLEMS)
def test_in_the_exports(qapp, tmp_path, kind):
    ready = siteshade.prepare(PROBLEMS[kind])
    best = siteshade.solve(ready)
    for suffix in ("csv", "xlsx", "dxf"):
        siteshade.save_solution(ready, best, tmp_path / f"solved.{suffix}")
        if kind == "one" and suffix != "dxf":
            siteshade.save_comparison(siteshade.compare(ready), tmp_path / f"compared.{suffix}")
    for path in tmp_path.glob("*.csv"):
        assert not formulas_in(path.read_text(encoding="utf-8-sig"), "excel")
    for path in tmp_path.glob("*.xlsx"):
        cells = [cell for row in openpyxl.load_workbook(path).active for cell in row]
        assert not garbled(str(cell.value) for cell in cells) and all(cell.data_type != "f" for cell in cells)
    assert not garbled(text.plain_text() for text in ezdxf.readfile(tmp_path / "solved.dxf").query("TEXT"))

    pictures.render(ready, tmp_path / "map.svg", [best.site], others=best.sites[1:] or None, size=(900, 700))
    assert not garbled(ElementTree.parse(tmp_path / "map.svg").getroot().itertext())
    pictures.report(ready, best, tmp_path / "report.pdf", title=TYPED)
    if reader := shutil.which("pdftotext"):
        read = subprocess.run([reader, "-raw", tmp_path / "report.pdf", "-"], capture_output=True, check=True)
        # Qt breaks a line after a slash.
        assert not garbled(read.stdout.decode().replace("/\n", "/").splitlines())


@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_name_gives_the_terminal_no_command(capsys, tmp_path, kind):
    siteshade.save(PROBLEMS[kind], path := tmp_path / "a.geojson")
    path.write_bytes(path.read_bytes().replace(b"</b>", rb"</b>\u001b[2J\u0007"))
    told = "".join(text for command in ("solve", "compare") for text in run(capsys, f"{command} '{path}'")[1:])
    assert not garbled(told.splitlines()) and told.replace("\n", "").isprintable()
