"""The Passage tool: a door at a click, of a width if one is wanted, or a bridge as an area."""

import shapely

from siteshade.editing import picking
from siteshade.editing.walls import doors
from siteshade.problem.problem import Feature
from siteshade.shapes import Geometry
from siteshade_app.painting import colours
from siteshade_app.session.session import Session
from siteshade_app.tools.draw import Draw, Form
from siteshade_app.tools.tool import Aids, Pointer, grid_step


class DrawPassage(Draw):
    def __init__(self, session: Session, aids: Aids) -> None:
        super().__init__(session, aids, "passage", (Form.POINT, Form.AREA), colours.PASSAGE)

    @property
    def width(self) -> float:
        """Of a door, from side to side; 0 for a point."""
        return doors.usual_width(self.document.drawing) if self.chosen_width is None else self.chosen_width

    def _placed(self, pointer: Pointer) -> Geometry:
        drawing, at, reach = self.document.drawing, self.aim(pointer), 2 * pointer.reach
        if not (width := self.width):
            return picking.door_at(drawing, at, reach)
        if opening := doors.opening_at(drawing, pointer.at, reach):
            return doors.doorway_in(opening, width)
        # Snap would put the door's middle on a corner, so only the grid has a say.
        level = picking.on_grid(pointer.at, grid_step(pointer.pixel)) if self.aids.snaps else None
        return doors.doorway_at(drawing, pointer.at, reach, width, level) or shapely.Point(at)

    def click(self, pointer: Pointer) -> None:
        drawing = self.document.drawing
        opening = self.form is Form.POINT and doors.opening_at(drawing, pointer.at, 2 * pointer.reach)
        if opening and 0 < self.width < opening.width:
            # To make an opening narrower, it is walled up and a door is cut in that.
            shapes = (("barrier", opening.shape), ("passage", self._placed(pointer)))
            self.document.add([Feature(role, drawing.plane.shapes_to_file(shape)) for role, shape in shapes], "draw")
            self.document.select(self.document.selection[-1:])
        else:
            super().click(pointer)
