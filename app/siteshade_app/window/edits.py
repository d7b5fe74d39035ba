"""The Edit menu's commands on the selected shapes."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely
from PySide6.QtCore import QMimeData
from PySide6.QtWidgets import QApplication

from siteshade.editing import picking
from siteshade.errors import ProblemError
from siteshade.formats.problem_file import from_bytes, to_bytes
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.layout.closing import close_gaps
from siteshade.layout.trapped import snap_demands
from siteshade.problem.problem import Feature, Problem
from siteshade_app.canvas.canvas import Canvas
from siteshade_app.dialogs.waiting import wait_for
from siteshade_app.panels.data.table import DemandTable
from siteshade_app.panels.side import SidePanel
from siteshade_app.tools.select import Select
from siteshade_app.tools.tool import grid_step
from siteshade_app.window.files import Files

SHAPES = "application/x-siteshade-features"


class Edits:
    def __init__(self, files: Files, canvas: Canvas, side: SidePanel) -> None:
        self.files, self.canvas, self.side, self.document = files, canvas, side, files.document

    @property
    def _table_in_use(self) -> DemandTable | None:
        return focus if isinstance(focus := QApplication.focusWidget(), DemandTable) else None

    @property
    def _selected(self) -> list[Feature]:
        return [self.document.problem.features[index] for index in self.document.selection]

    def undo(self) -> None:
        if not (self.canvas.tool.is_drawing and self.canvas.tool.take_back()):
            self.canvas.interrupt()
            self.document.history.undo()
        self.canvas.update()

    def redo(self) -> None:
        self.canvas.interrupt()
        self.document.history.redo()

    def select_all(self) -> None:
        if table := self._table_in_use:
            self.document.select(table.rows.features.tolist())
        else:
            self.document.select(self.files.session.display.touchable(range(len(self.document.problem.features))))

    def backspace(self) -> None:
        """A Mac's key for deleting. One press too many while a shape is drawn must not delete the last one."""
        if self.canvas.hasFocus() and not isinstance(self.canvas.tool, Select):
            self.canvas.tool.take_back()
            self.canvas.pointed.emit()
        elif self.document.selection and (self.canvas.hasFocus() or self._table_in_use):
            self.delete()

    def delete(self) -> None:
        if not self.canvas.tool.take_back():
            self._remove("delete")
        self.canvas.update()

    def _remove(self, text: str) -> None:
        self.canvas.interrupt()
        if locked := {feature.role for feature in self._selected} & self.files.session.display.locked:
            raise ProblemError(f"The {IMPORTED_ROLES[min(locked)].plural} are locked. Unlock them under Data ▸ Layers.")
        self.document.change(dict.fromkeys(self.document.selection), text)

    def cut(self) -> None:
        self.copy()
        self._remove("cut")

    def copy(self) -> None:
        content, problem = QMimeData(), Problem(tuple(self._selected), crs=self.document.problem.crs)
        content.setData(SHAPES, wait_for(self.files.window, "Copying…", lambda job: to_bytes(problem)))
        content.setText(self.side.data.table.copied())
        QApplication.clipboard().setMimeData(content)

    def paste(self) -> None:
        content, problem = QApplication.clipboard().mimeData(), self.document.problem
        if content and content.hasFormat(SHAPES):
            copied = from_bytes(bytes(content.data(SHAPES).data()))
            if copied.crs != problem.crs:
                raise ProblemError("These shapes come from another coordinate system. Save them, and import that file.")
            self._add(list(copied.features), "paste")
        elif not content or not content.text().strip():
            raise ProblemError("There is nothing to paste. Copy shapes here, or rows in a spreadsheet.")
        elif not ((table := self._table_in_use) and table.paste_over(content.text())):
            self.files.bring_in(content.text())

    def duplicate(self) -> None:
        self._add(self._selected, "duplicate")

    def _add(self, features: list[Feature], text: str) -> None:
        """A copy that would lie on its original is set beside it."""
        drawing, step = self.document.drawing, 2 * grid_step(self.canvas.view.grid.pixel)
        shapes = drawing.plane.shapes_from_file(np.array([feature.geometry for feature in features]))
        while shapely.equals_exact(drawing.outlines, shapes[0], drawing.touch).any() and step > 4 * drawing.touch:
            shapes = picking.moved(shapes, (0, 0), (step, -step))
        placed = drawing.plane.shapes_to_file(shapes)
        self.document.add(
            [replace(feature, geometry=shape, members={}) for feature, shape in zip(features, placed, strict=True)],
            text,
        )

    def snap(self) -> None:
        self._mend(snap_demands, "move demands out of barriers", "No point demand lies in a barrier.")

    def close_gaps(self) -> None:
        self._mend(close_gaps, "close gaps", "There is no gap narrower than a ten-thousandth of the map.")

    def keep_ashore(self) -> None:
        from siteshade.importing.assembling import kept_ashore

        session = self.files.session
        was_solved = bool(session.answer and session.answer.plan.lower_bound > -math.inf)
        self._mend(kept_ashore, "keep sites ashore", "")
        if was_solved:
            session.find_best()

    def _mend(self, mend: Callable[[Problem], tuple[Problem, list[str]]], text: str, if_idle: str) -> None:
        problem = self.document.problem
        mended, notices = wait_for(self.files.window, "Mending the map…", lambda job: mend(problem))
        if notices:
            self.document.edit(mended, text)
        self.files.session.tell(" ".join(notices) or if_idle)
