"""The Select tool: pick and move shapes or one stretch of a wall, and drag, add and remove their vertices."""

import math
import time
from dataclasses import replace

import numpy as np
import shapely
from PySide6.QtCore import Qt, QTimer

from siteshade.arrays import Array, Box, Floats, Point
from siteshade.editing import picking
from siteshade.editing.walls.fabric import filling_of
from siteshade.errors import ProblemError
from siteshade.problem.problem import with_features
from siteshade.shapes import Geometry, segments_of
from siteshade_app.painting import colours
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.wanted import Kind
from siteshade_app.session.session import Session
from siteshade_app.tools.grab import Grab
from siteshade_app.tools.tool import Aids, Pointer, Tool, grid_step
from siteshade_app.tools.wall import MOVE, MarkedWall

MOST_HANDLES = 600
SHORTEST_SPLIT_EDGE = 36
LONGEST_LAG = 0.5
"""A drag waits for the answer to its last step, so that answers keep coming, but no more seconds than this."""


class Select(Tool):
    cursor = Qt.CursorShape.ArrowCursor

    def __init__(self, session: Session, aids: Aids) -> None:
        super().__init__(session, aids)
        self._grab: Grab | None = None
        self._band: Box | None = None
        self._wall: MarkedWall | None = None
        self._vertex: tuple[Geometry, Array] | None = None
        """The vertex that was clicked, and the outline that it belongs to."""
        self._shows_handles = True
        """A vertex that can't be seen is never marked."""
        self._timer = QTimer(session, interval=15)
        self._timer.timeout.connect(self._apply_when_ready)

    @property
    def wall(self) -> MarkedWall | None:
        """The marked stretch, until the problem or the selection changes in another way."""
        wall = self._wall
        is_current = wall and wall.drawing is self.document.drawing and set(self.document.selection) <= {wall.feature}
        return wall if is_current or (self._grab and self._grab.wall) else None

    def move_wall(self, distance: str) -> None:
        if wall := self.wall:
            self._wall = wall.move(self.document, distance)

    def _mark(self, hit: int | None, pointer: Pointer) -> bool:
        """Mark the stretch of wall there, if it is one. A thick wall's solid is far more, and is not selected."""
        self._wall = None if pointer.shift else MarkedWall.at(self.document, hit, pointer.at)
        if wall := self._wall:
            stated = self.document.problem.features[wall.feature]
            self.document.select([wall.feature] if filling_of(stated) or not wall.stretch.is_thick else [])
        return wall is not None

    @property
    def hint(self) -> str:
        if self.wall:
            return "Drag the wall sideways, or type a distance to move it by. Click it again for the whole shape."
        if self._marked is not None:
            return "Drag the vertex. Delete removes this vertex alone; press Esc first to delete the whole shape."
        if self._outline is not None and self._outline.geom_type != "Point":
            return "Drag the shape or a vertex. Drag a small dot to add a vertex; double-click a vertex to remove it."
        return (
            "Click or drag a shape, or drag a box round several. Shift adds; a double-click takes all that is joined."
        )

    @property
    def _outline(self) -> Geometry | None:
        selection = self.document.selection
        is_lone = len(selection) == 1 and self.session.display.touchable(selection)
        return self.document.drawing.outlines[selection[0]] if is_lone else None

    @property
    def _marked(self) -> Array | None:
        return self._vertex[1] if self._vertex and self._vertex[0] is self._outline else None

    def _handles(self, pixel: float) -> tuple[Floats, Floats, Floats]:
        """Of the one selected shape: its vertices, the edges that are long enough to split, and a circle's rim."""
        outline, none = self._outline, np.empty((0, 2))
        if outline is None or outline.geom_type == "Point":
            radius = outline and self.document.problem.features[self.document.selection[0]].properties.get("radius")
            return (
                none,
                np.empty((0, 2, 2)),
                np.array([(outline.x + radius, outline.y)]) if outline and radius else none,
            )
        edges = segments_of(outline)[0]
        return (
            picking.vertices_of(outline),
            edges[np.hypot(*(edges[:, 1] - edges[:, 0]).T) > SHORTEST_SPLIT_EDGE * pixel],
            none,
        )

    def _under(self, pointer: Pointer) -> int | None:
        return picking.pick(self.document.drawing, pointer.at, pointer.reach, self.session.display.untouchable)

    def click(self, pointer: Pointer) -> None:
        vertices, self._vertex = self._handles(pointer.pixel)[0], None
        vertex = picking.nearest(vertices, pointer.at, pointer.reach)
        if vertex is not None and not pointer.shift and self._shows_handles:
            self._vertex = self._outline, vertices[vertex]
            return
        hit = self._under(pointer)
        if self.wall and self.wall.has(pointer):
            self._wall = None
        elif self._mark(hit, pointer):
            return
        picked = set() if hit is None else {hit}
        self.document.select(picked ^ set(self.document.selection) if pointer.shift else picked)

    def double_click(self, pointer: Pointer) -> None:
        if not self.take_back() and (hit := self._under(pointer)) is not None:
            self._wall = None
            self.document.select(picking.joined_to(self.document.drawing, hit))

    def take_back(self) -> bool:
        if (vertex := self._marked) is None:
            return False
        index = self.document.selection[0]
        try:
            shape = self.document.drawing.plane.shapes_to_file(picking.without_vertex(self._outline, vertex))
            changes = {index: replace(self.document.problem.features[index], geometry=shape)}
            picking.require_whole(self.document.problem, changes)
            self.document.change(changes, "remove a vertex")
            self.session.tell(f"Removed one vertex of the {changes[index].role}. Delete now removes the whole of it.")
        except ProblemError as error:
            self.session.refuse(str(error))
        self._vertex = None
        return True

    def drag(self, start: Pointer, pointer: Pointer) -> None:
        if not self._grab and not self._band:
            self._grab = self._grab_handle(start) or self._grab_wall(start) or self._grab_shapes(start)
        if not (grab := self._grab):
            self._band = start.box_to(pointer)
            return
        # An edit may move the centre of a map's projection.
        x, y = grab.drawing.plane.from_file(self.document.drawing.plane.to_file(pointer.at)) + grab.offset
        grab.target = self._target(grab, (float(x), float(y)), pointer)
        if not self._timer.isActive():
            self._timer.start()

    def _target(self, grab: Grab, at: Point, pointer: Pointer) -> Point:
        if grab.wall:
            return grab.wall.aimed(at, pointer.pixel, self.aids.snaps)
        if not self.aids.snaps:
            return at
        step, hidden = grid_step(pointer.pixel), self.session.display.hidden
        target = picking.snapped(grab.drawing, at, pointer.reach, step, set(grab.features), hidden)
        # A vertex that snaps to another shape is meant to meet it, level or not.
        held = grab.held or (grab.vertex if target == picking.on_grid(at, step) else None)
        return picking.kept_level(held, at, target, pointer.reach) if held else target

    def _grab_wall(self, start: Pointer) -> Grab | None:
        """A wall that is selected as a whole shape moves as one."""
        if (hit := self._under(start)) in self.document.selection and not self.wall:
            return None
        if not self._mark(hit, start) or not (wall := self._wall):
            return None
        offset = wall.held[0] - start.at[0], wall.held[1] - start.at[1]
        return Grab(wall.drawing, [], MOVE, lambda at: np.empty(0), offset, wall=wall)

    def _grab_handle(self, start: Pointer) -> Grab | None:
        drawing, features, outline = self.document.drawing, list(self.document.selection), self._outline
        vertices, edges, rim = self._handles(start.pixel)
        if (vertex := picking.nearest(vertices, start.at, start.reach)) is not None:
            is_square = self.aids.keeps_right_angles and drawing.problem.features[features[0]].role == "barrier"
            within = drawing.touch if is_square else None
            return Grab(
                drawing,
                features,
                "move a vertex",
                lambda at: np.array([picking.with_vertex_moved(outline, vertices[vertex], at, within)]),
                vertex=tuple(vertices[vertex].tolist()),
            )
        if (edge := picking.nearest(edges.mean(axis=1), start.at, 0.6 * start.reach)) is not None:
            return Grab(
                drawing,
                features,
                "add a vertex",
                lambda at: np.array([picking.with_vertex_added(outline, edges[edge], at)]),
            )
        if outline and picking.nearest(rim, start.at, start.reach) is not None:
            centre = outline.coords[0]
            return Grab(
                drawing, features, "resize", lambda at: np.array([outline.buffer(math.dist(centre, at))]), centre=centre
            )
        return None

    def _grab_shapes(self, start: Pointer) -> Grab | None:
        drawing = self.document.drawing
        if (hit := self._under(start)) is None:
            return None
        if hit not in self.document.selection:
            self.document.select([hit, *(self.document.selection if start.shift else ())])
        carried = {*self.document.selection, *picking.doors_in(drawing, self.document.selection)}
        features = self.session.display.touchable(sorted(carried))
        vertices = picking.vertices_of(drawing.outlines[hit])
        x, y = vertices[picking.nearest(vertices, start.at)].tolist()
        offset = x - start.at[0], y - start.at[1]
        return Grab(
            drawing,
            features,
            "move",
            lambda at: picking.moved(drawing.outlines[features], (x, y), at),
            offset,
            held=(x, y),
        )

    def _apply_when_ready(self) -> None:
        findings = self.session.findings
        is_busy = self.session.preparation.lane.job or (findings.is_revealed and findings.solver.job)
        if self._grab and (not is_busy or time.monotonic() - self._grab.applied_at > LONGEST_LAG):
            self._apply(self._grab)

    def _apply(self, grab: Grab) -> None:
        if grab.target and grab.target != grab.applied:
            grab.applied = grab.target
            try:
                changes, grab.refusal = grab.changes(grab.target), ""
                picking.require_whole(grab.drawing.problem, changes)
            except ProblemError as error:
                changes, grab.refusal = {}, str(error)
            if changes:
                self.document.edit(with_features(grab.drawing.problem, changes), grab.text, grab)
            else:
                self.document.withdraw(grab)
            grab.applied_at = time.monotonic()

    def drop(self, start: Pointer, pointer: Pointer) -> None:
        self.drag(start, pointer)
        if grab := self._grab:
            self._apply(grab)
            if grab.wall and grab.target:
                self._wall = grab.wall.again(self.document, 0 if grab.refusal else grab.wall.distance_to(grab.target))
            if grab.refusal:
                self.session.refuse(grab.refusal)
        elif self._band:
            kept = self.document.selection if pointer.shift else ()
            caught = self.session.display.touchable(picking.features_in(self.document.drawing, self._band))
            self.document.select([*kept, *caught])
        self._let_go()

    def cancel(self) -> None:
        if self._grab:
            self.document.withdraw(self._grab)
        self._wall = None
        self._let_go()

    def _let_go(self) -> None:
        self._timer.stop()
        self._grab = self._band = self._vertex = None

    def aim(self, pointer: Pointer) -> Point:
        return self._grab.target if self._grab and self._grab.target else pointer.at

    def paint(self, sketcher: Sketcher, pointer: Pointer | None) -> None:
        line = pen(colours.SELECTION, 1.5)
        if self._band:
            sketcher.areas(shapely.box(*self._band), colours.see_through(colours.SELECTION, 30), line)
        elif (grab := self._grab) and grab.wall:
            grab.wall.paint(sketcher, grab.target)
        elif grab and grab.target:
            ink = colours.TROUBLE if grab.refusal else colours.SELECTION
            sketcher.outlines(grab.reshape(grab.target), pen(ink, 1.5, (3, 2)))
        else:
            if self.wall:
                self.wall.paint(sketcher)
            vertices, edges, rim = self._handles(sketcher.grid.pixel)
            self._shows_handles = sketcher.sees(vertices).sum() <= MOST_HANDLES
            if self._shows_handles:
                sketcher.dots(edges.mean(axis=1), 2.6, colours.SELECTION, pen(colours.OPEN))
                sketcher.dots(np.vstack([vertices, rim]), 4.2, colours.OPEN, line)
            if (marked := self._marked) is not None:
                sketcher.dots(marked, 5.5, colours.SELECTION, pen(colours.OPEN))
                sketcher.label(marked, "one vertex", Kind.ALERT, colours.SELECTION, radius=7)
