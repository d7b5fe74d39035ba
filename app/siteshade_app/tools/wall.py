"""The stretch of wall that the Select tool has marked, and its moves by a drag or a typed distance."""

import numpy as np
import shapely

from siteshade.answers import words
from siteshade.arrays import Point
from siteshade.editing import picking
from siteshade.editing.walls.moving import Slide
from siteshade.editing.walls.stretches import stretch_at
from siteshade.errors import ProblemError
from siteshade_app.painting import colours
from siteshade_app.painting.landscape import round_step
from siteshade_app.painting.map.furniture import paint_arrow
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.wanted import Kind
from siteshade_app.session.document import Document
from siteshade_app.tools.tool import Pointer

MOVE = "move a wall"


class MarkedWall:
    def __init__(self, slide: Slide, feature: int, at: Point) -> None:
        self.slide, self.stretch, self.drawing, self.feature = slide, slide.stretch, slide.drawing, feature
        way = shapely.shortest_line(self.drawing.shapes[feature], shapely.Point(at))
        self.held: Point = way.coords[0]
        """The point of the wall that was picked."""

    @classmethod
    def at(cls, document: Document, feature: int | None, at: Point) -> "MarkedWall | None":
        stretch = None if feature is None else stretch_at(document.drawing, feature, at)
        return cls(Slide(stretch), feature, at) if stretch and feature is not None else None

    def has(self, pointer: Pointer) -> bool:
        return bool(shapely.dwithin(self.stretch.shape, shapely.Point(pointer.at), pointer.reach))

    def distance_to(self, at: Point) -> float:
        return float(f"{np.subtract(at, self.held) @ self.stretch.normal:.10g}")

    def place_at(self, distance: float) -> Point:
        x, y = (self.held + distance * self.stretch.normal).tolist()
        return x, y

    def aimed(self, at: Point, pixel: float, snaps: bool) -> Point:
        """Straight across the wall. It is the distance that snaps, to a round number."""
        distance = self.distance_to(at)
        return self.place_at(picking.on_grid((distance, 0), round_step(3 * pixel))[0] if snaps else distance)

    def again(self, document: Document, distance: float) -> "MarkedWall | None":
        """The same wall, once it has moved."""
        x, y = document.drawing.plane.from_file(self.drawing.plane.to_file(self.place_at(distance))).tolist()
        return MarkedWall.at(document, self.feature, (x, y))

    def move(self, document: Document, text: str) -> "MarkedWall | None":
        distance = words.read_length(text, self.drawing.plane.unit)
        if abs(distance) > 100 * self.drawing.extent:
            raise ProblemError(f"The wall was not moved: {text.strip()} is far beyond the plan.")
        changes = self.slide.changes(distance)
        return self.again(document, distance) if changes and document.change(changes, MOVE) else self

    def paint(self, sketcher: Sketcher, target: Point | None = None) -> None:
        distance = self.distance_to(target) if target else 0.0
        harm = self.slide.harm(distance) if distance else None
        colour, shape = colours.TROUBLE if harm else colours.SELECTION, self.slide.outline(distance)
        sketcher.areas(shape, colours.see_through(colour, 150), pen(colour, 2))
        sketcher.lines(shape, pen(colour, 4))
        if harm:
            sketcher.outlines(harm.shapes, pen(colours.OPEN, 7))
            sketcher.outlines(harm.shapes, pen(colours.TROUBLE, 4))
        if target:
            sketcher.outlines(self.stretch.shape, pen(colours.SELECTION, 1, (3, 2)))
            moved = words.length(abs(distance), self.drawing.plane.unit)
            sketcher.label(target, f"would {harm.deed}" if harm else moved, Kind.ALERT, colour, radius=14)
            return
        thickness = self.stretch.faces.fabric.thickest if self.stretch.is_thick else 0
        beside = thickness / sketcher.grid.pixel + 4
        for way in (-1, 1):
            tail, tip = (sketcher.at(self.place_at(way * far * sketcher.grid.pixel)) for far in (beside, beside + 22))
            paint_arrow(sketcher, tail, tip, colour)
