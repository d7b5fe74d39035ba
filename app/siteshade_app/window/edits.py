"""The Edit menu's commands on the selected shapes."""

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
from siteshade_app.tools.tool import grid_step
from siteshade_app.window.files import Files

SHAPES = "application/x-siteshade-features"


class Edits:
    def __init__(self, files: Files, canvas: Canvas, table: DemandTable) -> None:
        self.files, self.canvas, self.table, self.document = files, canvas, table, files.document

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
        features = (
            self.table.rows.features.tolist() if self.table.hasFocus() else range(len(self.document.problem.features))
        )
        self.document.select(features if self.table.hasFocus() else self.files.session.display.touchable(features))

    def delete(self) -> None:
        if not self.canvas.tool.take_back():
            self._remove("delete")
        self.canvas.update()

    def _remove(self, text: str) -> None:
        self.canvas.interrupt()
        if locked := {feature.role for feature in self._selected} & self.files.session.display.locked:
            raise ProblemError(f"The {IMPORTED_ROLES[min(locked)].plural} are locked. Unlock them in View ▸ Layers.")
        self.document.change(dict.fromkeys(self.document.selection), text)

    def cut(self) -> None:
        self.copy()
        self._remove("cut")

    def copy(self) -> None:
        content, problem = QMimeData(), Problem(tuple(self._selected), crs=self.document.problem.crs)
        content.setData(SHAPES, wait_for(self.files.window, "Copying…", lambda job: to_bytes(problem)))
        content.setText(self.table.copied())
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
        elif not (self.table.hasFocus() and self.table.paste_over(content.text())):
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

    def _mend(self, mend: Callable[[Problem], tuple[Problem, list[str]]], text: str, if_idle: str) -> None:
        problem = self.document.problem
        mended, notices = wait_for(self.files.window, "Mending the map…", lambda job: mend(problem))
        if notices:
            self.document.edit(mended, text)
        self.files.session.tell(" ".join(notices) or if_idle)
