"""The tool that draws a feature of one role, in any of that role's forms."""

import math
from enum import Enum
from itertools import count, product
from string import ascii_uppercase
from typing import Any

import numpy as np
import shapely
from PySide6.QtGui import QColor

from siteshade.answers import figures
from siteshade.arrays import Point
from siteshade.editing import picking
from siteshade.problem.problem import Feature, Problem
from siteshade.shapes import Geometry
from siteshade_app.painting import colours
from siteshade_app.painting.landscape import round_step
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.wanted import Kind
from siteshade_app.session.session import Session
from siteshade_app.session.sites import numbered_name
from siteshade_app.tools.tool import ENTER, ERASE, Aids, Pointer, Tool, grid_step


class Form(Enum):
    POINT = "Point"
    LINE = "Line"
    AREA = "Area"
    CIRCLE = "Circle"
    STRIP = "Strip along a line"


class Draw(Tool):
    def __init__(self, session: Session, aids: Aids, role: str, forms: tuple[Form, ...], colour: QColor) -> None:
        super().__init__(session, aids)
        self.role, self.forms, self.colour = role, forms, colour
        self.form = forms[0]
        self.chosen_width: float | None = None
        self._vertices: list[Point] = []
        self._anchor: Point | None = None
        """Where the drag that is under way began."""
        session.document.opened.connect(self._reset)

    def _reset(self) -> None:
        self.form, self.chosen_width = self.forms[0], None
        self.cancel()

    @property
    def width(self) -> float:
        """How far a strip reaches on each side of its line."""
        return self.chosen_width or round_step(self.document.drawing.extent / 50)

    @property
    def is_drawing(self) -> bool:
        return bool(self._vertices)

    @property
    def hint(self) -> str:
        if self.form is Form.CIRCLE:
            return "Click on the rim." if self._vertices else "Drag from the centre to the rim, or click each in turn."
        if self._vertices:
            return f"Click the next vertex. {ENTER} or a double-click ends, {ERASE} takes one back, Esc cancels."
        if self.form is not Form.POINT:
            dragged = "a rectangle" if self.form is Form.AREA else "one straight piece"
            return f"Click the first vertex, or drag for {dragged}."
        if self.role == "passage":
            return "Click on a wall for a door, or drag a rectangle across a barrier for a bridge."
        return f"Click to place a {self.role}" + (", or drag for a rectangle." if Form.AREA in self.forms else ".")

    @property
    def _is_square(self) -> bool:
        return self.aids.keeps_right_angles and self.role == "barrier" and self.form is not Form.CIRCLE

    def aim(self, pointer: Pointer) -> Point:
        at = self.snapped(pointer)
        last = self._vertices[-1] if self._vertices else self._anchor if self.form is Form.LINE else None
        if self._is_square and last:
            return picking.squared(last, at)
        return at

    def click(self, pointer: Pointer) -> None:
        at = self.aim(pointer)
        if self.form is Form.POINT:
            self._add(self._placed(pointer))
        elif (self._vertices and at == self._vertices[-1]) or (
            self.form is Form.AREA
            and len(self._vertices) > 2
            and math.dist(pointer.at, self._vertices[0]) < pointer.reach
        ):
            self.finish()
        else:
            self._vertices.append(at)
            if self.form is Form.CIRCLE and len(self._vertices) == 2:
                self.finish()

    def _placed(self, pointer: Pointer) -> Geometry:
        return shapely.Point(self.aim(pointer))

    def drag(self, start: Pointer, pointer: Pointer) -> None:
        if not self._vertices and not self._anchor and self.forms != (Form.POINT,):
            self._anchor = self.snapped(start)

    def drop(self, start: Pointer, pointer: Pointer) -> None:
        shape, radius = self._dragged(self.aim(pointer)) if self._anchor else (None, 0)
        self._anchor = None
        if shape is None:
            self.click(pointer)
        else:
            self._add(shape, radius)

    def _dragged(self, at: Point) -> tuple[Geometry | None, float]:
        assert self._anchor
        if self.form not in (Form.POINT, Form.AREA):
            return self._shape([self._anchor, at])
        (x0, x1), (y0, y1) = map(sorted, zip(self._anchor, at, strict=True))
        return shapely.box(x0, y0, x1, y1) if x0 < x1 and y0 < y1 else None, 0

    def _shape(self, vertices: list[Point]) -> tuple[Geometry | None, float]:
        """The geometry that the vertices make, if they are enough, and its radius."""
        if len(set(vertices)) < (3 if self.form is Form.AREA else 2):
            return None, 0
        if self.form is Form.CIRCLE:
            return shapely.Point(vertices[0]), float(f"{self.document.drawing.plane.apart(*vertices[:2]):.12g}")
        if self.form is Form.AREA:
            area = shapely.Polygon(picking.closed_square(vertices) if self._is_square else vertices)
            return area if area.convex_hull.area else None, 0
        return shapely.LineString(vertices), self.width if self.form is Form.STRIP else 0

    def finish(self) -> None:
        shape, radius = self._shape(self._vertices)
        if shape is not None:
            self._add(shape, radius)
        elif self._vertices:
            needs = "three corners that are not in line" if self.form is Form.AREA else "two points"
            self.session.tell(f"This shape needs {needs}. Click on, or press Esc to cancel.")

    def _add(self, shape: Geometry, radius: float = 0) -> None:
        properties: dict[str, Any] = {"radius": radius} if radius else {}
        if self.role == "demand":
            properties["name"] = _unused_name(self.document.problem)
        elif self.role in ("facility", "candidate"):
            properties["name"] = numbered_name(self.document.problem, self.role)
        self.cancel()
        self.document.add([Feature(self.role, self.document.drawing.plane.shapes_to_file(shape), properties)], "draw")

    def take_back(self) -> bool:
        return bool(self._vertices and self._vertices.pop())

    def cancel(self) -> None:
        self._vertices, self._anchor = [], None

    def paint(self, sketcher: Sketcher, pointer: Pointer | None) -> None:
        if self.aids.snaps:
            _paint_grid(sketcher)
        at = self.aim(pointer) if pointer else None
        path = [*self._vertices, *([at] if at else [])]
        shape, radius = self._dragged(at) if self._anchor and at else self._shape(path)
        if pointer and self.form is Form.POINT and not self._anchor:
            shape, path = self._placed(pointer), []
        line = pen(self.colour, 2)
        if shape is not None:
            shape = shape.buffer(radius) if radius else shape
            sketcher.areas(shapely.make_valid(shape), colours.see_through(self.colour, 70))
            sketcher.outlines(shape, line, 4)
        if len(path) > 1:
            sketcher.lines(shapely.LineString(path), line)
        sketcher.dots(path, 3.5, colours.OPEN, line)
        if at and (last := self._anchor or next(reversed(self._vertices), None)) and last != at:
            is_box, plane = self._anchor and self.form in (Form.POINT, Form.AREA), self.document.drawing.plane
            lengths = plane.apart(at, [(last[0], at[1]), (at[0], last[1])] if is_box else [last]).tolist()
            sketcher.label(
                at, " × ".join(figures.length(length, plane.unit) for length in lengths), Kind.ALERT, radius=10
            )


def _unused_name(problem: Problem) -> str:
    """A, B, … Z, AA, AB: letters, so that a name is never taken for a row's number."""
    used = {str(feature.properties.get("name")) for feature in problem.features}
    names = ("".join(letters) for size in count(1) for letters in product(ascii_uppercase, repeat=size))
    return next(name for name in names if name not in used)


def _paint_grid(sketcher: Sketcher) -> None:
    step, (x0, y0, x1, y1) = grid_step(sketcher.grid.pixel), sketcher.grid.box
    across, up = (np.arange(math.ceil(low / step), high / step) * step for low, high in ((x0, x1), (y0, y1)))
    points = np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2)
    sketcher.specks(sketcher.grid.to_pixels(points), 1, colours.see_through(colours.FAINT_INK, 130))
