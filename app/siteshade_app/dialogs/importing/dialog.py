"""The import dialog: a preview of a file or of pasted rows, and the choices that `siteshade import` has."""

import logging
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QMenu,
    QPlainTextEdit,
    QProgressBar,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QStyle,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from siteshade.errors import Cancelled
from siteshade.importing.choices import CHARTS, TRAVEL
from siteshade.importing.layer import text_of
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.importing.rows.conditions import literal
from siteshade.importing.systems import title_of
from siteshade.problem.problem import Problem, places, site_count
from siteshade.text import counted, quoted
from siteshade_app.dialogs.importing.fields import in_form_words
from siteshade_app.dialogs.importing.form import ImportForm
from siteshade_app.dialogs.importing.preview import Preview, Previewer
from siteshade_app.dialogs.importing.views import RowsModel, ShapesView

_PATTERNS = {
    "Tables": "*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods *.tsp *.vrp *.gz",
    "GIS layers": "*.geojson *.json *.shp *.zip *.gpkg *.fgb *.kml *.kmz *.gpx",
    "OpenStreetMap": "*.osm *.pbf",
    "Grids of people or of land": "*.tif *.tiff",
    "CAD plans": "*.dxf",
}
FILE_FILTER = ";;".join(
    f"{kind} ({patterns})"
    for kind, patterns in {"All data": " ".join(_PATTERNS.values()), **_PATTERNS, "All files": "*"}.items()
)
_PAUSE_MS = 150
_POLL_MS = 25


class _Watch:
    """The progress of one preview, shared between the threads."""

    def __init__(self) -> None:
        self.share, self.is_cancelled = 0.0, False

    def __call__(self, share: float) -> None:
        if self.is_cancelled:
            raise Cancelled
        self.share = max(self.share, share)


class ImportDialog(QDialog):
    """`source` is a file, or text pasted from a spreadsheet. Once accepted, `imported` is the problem with it added."""

    def __init__(self, parent: QWidget | None, problem: Problem, source: Path | str) -> None:
        super().__init__(parent)
        self.imported = problem
        self.preview: Preview | None = None
        """None while the fields have changed and the work is not yet done."""
        self._previewer = Previewer(problem, source)
        # The worker touches no widget and sends no signal, so the dialog may close while it winds down.
        self._worker = ThreadPoolExecutor(1, "import")
        self._watch = _Watch()
        self._work: Future[Preview]
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._poll = QTimer(self, interval=_POLL_MS)

        self.setWindowTitle(f"Import {source.name}" if isinstance(source, Path) else "Import pasted rows")
        self.form = ImportForm(problem)
        self.shapes = ShapesView()
        self.rows = RowsModel()
        self.table = QTableView(wordWrap=False)
        self.messages = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.summary = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.progress = QProgressBar(textVisible=False)
        self._sign = QLabel()
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = self._buttons.addButton("&Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self._lay_out()

        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self.form.changed.connect(self._outdate)
        self.form.part_shown.connect(self._show_rows)
        self.table.customContextMenuRequested.connect(self._offer_filters)
        self._pause.timeout.connect(self._start)
        self._poll.timeout.connect(self._collect)
        self._outdate()
        self._start()

    def _lay_out(self) -> None:
        self.table.setModel(self.rows)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.setTabKeyNavigation(False)
        self.table.setAlternatingRowColors(True)
        self.table.setAccessibleName("Preview of the rows")
        self.table.horizontalHeader().setResizeContentsPrecision(30)
        self.table.horizontalHeader().setMaximumSectionSize(320)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.messages.setAccessibleName("Errors and notices")
        self._fit_messages()
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.import_button.setDefault(True)
        # Otherwise Cancel becomes the default while Import is disabled, and Enter throws the choices away.
        self._buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)

        fields = QScrollArea(widgetResizable=True)
        fields.setFrameShape(QFrame.Shape.NoFrame)
        fields.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        fields.setWidget(self.form)
        for column in (fields, self.form.layers):
            column.setFixedWidth(26 * self.fontMetrics().height())
        previews = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        previews.addWidget(self.shapes)
        previews.addWidget(self.table)
        previews.setSizes([300, 200])

        layout, top, left, bottom = QVBoxLayout(self), QHBoxLayout(), QVBoxLayout(), QHBoxLayout()
        layout.addLayout(top, 1)
        top.addLayout(left)
        left.addWidget(self.form.layers)
        left.addWidget(fields, 1)
        top.addLayout(right := QVBoxLayout(), 1)
        right.addWidget(previews, 1)
        right.addWidget(self.messages)
        layout.addLayout(bottom)
        for widget, stretch in ((self._sign, 0), (self.summary, 2), (self.progress, 1), (self._buttons, 0)):
            bottom.addWidget(widget, stretch)
        self.resize(1080, 660)
        self.form.fields["role"].setFocus()

    def _fit_messages(self) -> None:
        """The notices are told only here, so the box grows to show them."""
        lines = min(max(self.messages.document().lineCount(), 4), 10)
        self.messages.setFixedHeight(lines * self.fontMetrics().lineSpacing() + 12)

    def _offer_filters(self, spot: QPoint) -> None:
        index, layer = self.table.indexAt(spot), self.rows.layer
        if layer is None or not index.isValid() or self.form.part.role in CHARTS:
            return
        name, cells = list(layer.columns.items())[index.column()]
        text = text_of(cells[index.row()])
        tests = {f"is {quoted(text)}": f"= {literal(text)}", f"is not {quoted(text)}": f"!= {literal(text)}"}
        tests = (tests if text else {}) | {"is filled in": "IS NOT NULL", "is empty": "IS NULL"}
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction(f"Keep only rows where {quoted(name)}".replace("&", "&&")).setEnabled(False)
        for title, test in tests.items():
            menu.addAction(title.replace("&", "&&"), partial(self.form.narrow, f"{literal(name)} {test}"))
        menu.popup(self.table.viewport().mapToGlobal(spot))

    def _outdate(self) -> None:
        self._watch.is_cancelled = True
        self._poll.stop()
        self._pause.start()
        self.preview = None
        self.import_button.setEnabled(False)
        self._sign.hide()
        self.summary.setText("Reading…")
        self.progress.setValue(0)
        self.progress.show()

    def _start(self) -> None:
        self._pause.stop()
        self._watch = _Watch()
        self._work = self._worker.submit(self._previewer.preview, self.form.wishes(), self._watch)
        self._poll.start()

    def _collect(self) -> None:
        self.progress.setValue(round(100 * self._watch.share))
        if not self._work.done():
            return
        self._poll.stop()
        if (error := self._work.exception()) is None:
            self._show(self._work.result())
        else:
            logging.getLogger(__name__).error("The import failed.", exc_info=error)
            self._show(Preview(error=f"It can't be read: {type(error).__name__}. {error}"))

    def _show(self, preview: Preview) -> None:
        self.preview = preview
        self.progress.hide()
        self.shapes.show_picture(preview.picture)
        told = [preview.error] if preview.error else [f"• {notice}" for notice in preview.notices]
        self.messages.setPlainText(in_form_words("\n".join(told)) or "Everything was read as it stands.")
        self._fit_messages()
        self.summary.setText(self._summary(preview))
        icon = QStyle.StandardPixmap.SP_MessageBoxCritical
        self._sign.setPixmap(self.style().standardIcon(icon).pixmap(self.fontMetrics().height() + 4))
        self._sign.setVisible(preview.problem is None)
        self.import_button.setEnabled(preview.problem is not None)
        is_first = self.form.layers.isHidden()
        self.form.show_preview(preview)
        if is_first and not self.form.layers.isHidden():
            self.form.layers.setFocus()

    def _show_rows(self) -> None:
        self.rows.show(self.form.part.layer, self.form.part.columns)
        self.table.resizeColumnsToContents()

    def _summary(self, preview: Preview) -> str:
        if preview.problem is None:
            return "Can't be imported yet: see the message above."
        counts = Counter(IMPORTED_ROLES[own.role] for own in preview.problem.features[len(self.imported.features) :])
        added = [f"{count:,} {role.noun if count == 1 else role.plural}" for role, count in counts.items()]
        outcome = f"be in {title_of(preview.problem.crs)}"
        if preview.flows:
            added.append(counted(preview.flows, "flow"))
            outcome = f"have {counted(site_count(preview.problem), 'new site')}"
        if preview.has(TRAVEL):
            stated = (preview.problem.features[index] for index in places(preview.problem, "demand"))
            added.append(counted(sum(len(own.properties["distances"]) for own in stated), "travel time"))
            outcome = "go by this table, with new sites on candidates only"
        *others, last = added or ["nothing"]
        return f"Adds {', '.join(others) + ' and ' if others else ''}{last}. The problem will {outcome}."

    def accept(self) -> None:
        if self.preview is not None and self.preview.problem is not None:
            self.imported = self.preview.problem
            super().accept()

    def done(self, result: int) -> None:
        self._watch.is_cancelled = True
        self._pause.stop()
        self._poll.stop()
        self.form.blockSignals(True)
        self._worker.shutdown(wait=False)
        super().done(result)
