"""The tool that takes two points of the background picture, whose true distance is then asked for."""

from collections.abc import Callable

import shapely

from siteshade.arrays import Point
from siteshade_app.painting import colours
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.session.session import Session
from siteshade_app.tools.tool import Aids, Pointer, Tool


class Measure(Tool):
    def __init__(self, session: Session, aids: Aids, measured: Callable[[Point, Point], None]) -> None:
        super().__init__(session, aids)
        self._measured = measured
        self._first: Point | None = None

    @property
    def hint(self) -> str:
        return f"Click {'the other' if self._first else 'one'} end of a length that you know in the picture."

    def pans_from(self, start: Pointer) -> bool:
        return True

    def click(self, pointer: Pointer) -> None:
        first, self._first = self._first, None if self._first else pointer.at
        if first and first != pointer.at:
            self._measured(first, pointer.at)

    def cancel(self) -> None:
        self._first = None

    def paint(self, sketcher: Sketcher, pointer: Pointer | None) -> None:
        if self._first and pointer:
            sketcher.lines(shapely.LineString([self._first, pointer.at]), pen(colours.SELECTION, 2))
            sketcher.dots(self._first, 4, colours.OPEN, pen(colours.SELECTION, 2))
