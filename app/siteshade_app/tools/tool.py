"""What the map tells a tool, whether the mouse or the keyboard did it."""

import sys
from dataclasses import dataclass

from PySide6.QtCore import Qt

from siteshade.arrays import Box, Point
from siteshade.editing import picking
from siteshade_app.painting.landscape import round_step
from siteshade_app.painting.sketcher import Sketcher
from siteshade_app.session.session import Session

REACH = 8
"""How many pixels a pick or a snap may miss by."""
ENTER, ERASE = ("Return", "Delete") if sys.platform == "darwin" else ("Enter", "Backspace")
"""What is written on these keys. A Mac's Delete is the other keyboards' Backspace."""


@dataclass(frozen=True)
class Pointer:
    at: Point
    pixel: float
    shift: bool = False

    @property
    def reach(self) -> float:
        return REACH * self.pixel

    def box_to(self, other: "Pointer") -> Box:
        (x0, x1), (y0, y1) = map(sorted, zip(self.at, other.at, strict=True))
        return x0, y0, x1, y1


@dataclass
class Aids:
    """The drawing options that the tools share."""

    snaps: bool = True
    keeps_right_angles: bool = False


def grid_step(pixel: float) -> float:
    return round_step(9 * pixel)


class Tool:
    cursor = Qt.CursorShape.CrossCursor
    previews_routes = False

    def __init__(self, session: Session, aids: Aids) -> None:
        self.session, self.document, self.aids = session, session.document, aids

    @property
    def hint(self) -> str:
        """What the tool does next."""
        raise NotImplementedError

    @property
    def is_drawing(self) -> bool:
        """Whether a shape is begun, so that Enter would end it."""
        return False

    def pans_from(self, start: Pointer) -> bool:
        """Whether a drag that begins here moves the map."""
        return False

    def cursor_at(self, pointer: Pointer | None) -> Qt.CursorShape:
        return self.cursor

    def aim(self, pointer: Pointer) -> Point:
        """Where a click would land."""
        return pointer.at

    def snapped(self, pointer: Pointer) -> Point:
        if not self.aids.snaps:
            return pointer.at
        step, hidden = grid_step(pointer.pixel), self.session.display.hidden
        return picking.snapped(self.document.drawing, pointer.at, pointer.reach, step, hidden=hidden)

    def click(self, pointer: Pointer) -> None:
        pass

    def double_click(self, pointer: Pointer) -> None:
        self.finish()

    def drag(self, start: Pointer, pointer: Pointer) -> None:
        pass

    def drop(self, start: Pointer, pointer: Pointer) -> None:
        self.click(pointer)

    def finish(self) -> None:
        pass

    def take_back(self) -> bool:
        """Remove a vertex, if one is at hand."""
        return False

    def cancel(self) -> None:
        pass

    def paint(self, sketcher: Sketcher, pointer: Pointer | None) -> None:
        pass
