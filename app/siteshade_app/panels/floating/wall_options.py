"""The distance to move the marked wall by, and the button that closes the windows."""

from PySide6.QtWidgets import QLabel, QLineEdit, QPushButton, QWidget

from siteshade.errors import ProblemError
from siteshade_app.canvas.canvas import Canvas
from siteshade_app.panels.widgets.basic import having, row
from siteshade_app.tools.openings import Openings
from siteshade_app.tools.select import Select


class WallOptions(QWidget):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self.canvas, self.caption, self.button = canvas, QLabel(), QPushButton()
        self.distance = having(QLineEdit(), accessibleName="Distance to move the wall by", fixedWidth=80)
        self.distance.setToolTip("Type a distance and press Enter. With a minus it goes the other way.")
        row(self.caption, self.distance, self.button, on=self)
        self.distance.returnPressed.connect(self._move_wall)
        self.button.clicked.connect(self._close_windows)

    def follow_tool(self) -> bool:
        """Say whether there is anything to show."""
        tool = self.canvas.tool
        wall, deed = tool.wall if isinstance(tool, Select) else None, tool.deed if isinstance(tool, Openings) else ""
        self.caption.setText(f"Move the wall {wall.stretch.bearing} by" if wall else "")
        self.distance.setPlaceholderText(tool.document.drawing.plane.unit)
        self.button.setText(deed)
        for widget, is_shown in ((self.caption, wall), (self.distance, wall), (self.button, deed)):
            widget.setVisible(bool(is_shown))
        return bool(wall or deed)

    def _move_wall(self) -> None:
        if isinstance(tool := self.canvas.tool, Select) and self.distance.text().strip():
            try:
                tool.move_wall(self.distance.text())
            except ProblemError as error:
                self.distance.selectAll()
                tool.session.refuse(str(error))
            else:
                self.distance.clear()
                self.canvas.setFocus()
            self.canvas.pointed.emit()

    def _close_windows(self) -> None:
        self.canvas.setFocus()
        self.canvas.tool.finish()
        self.canvas.pointed.emit()
