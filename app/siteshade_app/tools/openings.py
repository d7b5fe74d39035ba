"""The Openings tool: shows a plan's doors and windows, and closes the windows in one step."""

import shapely
from PySide6.QtCore import Qt

from siteshade.answers import figures
from siteshade.editing.walls.openings import Opening, openings_in, with_windows
from siteshade.problem.drawing import Drawing
from siteshade.text import counted
from siteshade_app.painting import colours
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.wanted import Kind
from siteshade_app.session.session import Session
from siteshade_app.tools.tool import ENTER, Aids, Pointer, Tool

MOST_LABELLED = 80


class Openings(Tool):
    def __init__(self, session: Session, aids: Aids) -> None:
        super().__init__(session, aids)
        self._drawing: Drawing | None = None
        self._found: list[Opening] = []
        self._switched: set[int] = set()

    @property
    def found(self) -> list[Opening]:
        if self._drawing is not self.document.drawing:
            self._drawing, self._switched = self.document.drawing, set()
            self._found = openings_in(self._drawing)
        return self._found

    @property
    def windows(self) -> set[int]:
        """Those that are closed, or are about to be."""
        return {place for place, opening in enumerate(self.found) if opening.is_likely_window} ^ self._switched

    @property
    def deed(self) -> str:
        """What Enter would do; empty if nothing."""
        windows, closed = self.windows, {place for place, own in enumerate(self.found) if own.kind == "window"}
        if windows - closed:
            return f"Close {counted(len(windows - closed), 'window')}"
        doors = [own for place, own in enumerate(self.found) if place not in windows and own.kind != "door"]
        count = sum(own.is_outer or own.kind == "window" for own in doors)
        return f"Keep {counted(count, 'door')} open" if count else ""

    @property
    def hint(self) -> str:
        if not self.found:
            return "No opening was found. An opening is a gap in line between the ends of two walls."
        windows = len(self.windows)
        kinds = f"{counted(windows, 'window')} in blue, {counted(len(self.found) - windows, 'door')} in green"
        hint = f"{kinds}. Click one to make it the other kind."
        return f"{hint} {ENTER} closes the windows." if self.deed else hint

    @property
    def guidance(self) -> str:
        if not any(opening.is_outer and not opening.kind for opening in self.found):
            return self.hint
        return (
            "Openings in outer walls are taken for windows, in blue. Click each one that is a door, so that it turns "
            f"green. Then press {ENTER} to close the windows."
        )

    @property
    def is_drawing(self) -> bool:
        return bool(self.deed)

    def _under(self, pointer: Pointer | None) -> int | None:
        if pointer is None or not self.found:
            return None
        apart = shapely.distance([opening.shape for opening in self.found], shapely.Point(pointer.at))
        return int(apart.argmin()) if apart.min() <= 1.5 * pointer.reach else None

    def pans_from(self, start: Pointer) -> bool:
        return True

    def cursor_at(self, pointer: Pointer | None) -> Qt.CursorShape:
        return Qt.CursorShape.ArrowCursor if self._under(pointer) is None else Qt.CursorShape.PointingHandCursor

    def click(self, pointer: Pointer) -> None:
        if (place := self._under(pointer)) is None:
            return
        if self.found[place].kind == "door" and not self.found[place].fillings:
            self.session.refuse("A passage keeps this opening a door. Delete the passage to close it.")
        else:
            self._switched ^= {place}

    def double_click(self, pointer: Pointer) -> None:
        self.click(pointer)

    def finish(self) -> None:
        windows, doors = len(self.windows), len(self.found) - len(self.windows)
        if self.deed and self.document.edit(
            with_windows(self.document.drawing, self.found, self.windows), "close the windows"
        ):
            self.session.tell(
                f"The plan now has {counted(windows, 'closed window')} and {counted(doors, 'open door')}."
            )

    def cancel(self) -> None:
        self._switched = set()

    def paint(self, sketcher: Sketcher, pointer: Pointer | None) -> None:
        windows, under = self.windows, self._under(pointer)
        seen = [(place, opening) for place, opening in enumerate(self.found) if sketcher.sees(opening.place)]
        for place, opening in seen:
            line = pen(colours.WINDOW if place in windows else colours.PASSAGE, 10 if place == under else 7)
            if place not in windows:
                line.setColor(colours.see_through(line.color(), 150))
            sketcher.lines(shapely.LineString(opening.span), pen(colours.OPEN, line.widthF() + 3), line)
            sketcher.spare([opening.shape.buffer(4 * sketcher.grid.pixel)])
        if len(seen) > MOST_LABELLED:
            return
        for place, opening in seen:
            width = figures.length(opening.width, self.document.drawing.plane.unit, 3)
            kind = "window " if place in windows else "door " if opening.is_outer else ""
            ink = colours.WINDOW if place in windows else colours.PASSAGE
            sketcher.label(opening.place, kind + width, Kind.KEY, colours.lettering(ink), radius=9)
