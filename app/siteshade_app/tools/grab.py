"""What the Select tool holds during a drag."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from siteshade.arrays import Array, Point
from siteshade.editing import picking
from siteshade.problem.drawing import Drawing
from siteshade.problem.later_properties import with_property
from siteshade.problem.problem import Feature
from siteshade_app.tools.wall import MarkedWall


@dataclass
class Grab:
    """A drag under way. Each step is worked out afresh from the drawing as it was."""

    drawing: Drawing
    features: list[int]
    text: str
    reshape: Callable[[Point], Array]
    """The features' outlines when the held point is at a place."""
    offset: Point = (0.0, 0.0)
    """From the pointer to the held point."""
    centre: Point | None = None
    """Set if it is a circle's rim that is held."""
    held: Point | None = None
    """Set to the held point if whole shapes are moved."""
    vertex: Point | None = None
    """Set to where it was if a vertex is moved."""
    wall: MarkedWall | None = None
    target: Point | None = None
    applied: Point | None = None
    applied_at: float = 0.0
    refusal: str = ""
    """Why the drag can't end where it is."""

    def changes(self, at: Point) -> dict[int, Feature]:
        stated = self.drawing.problem.features
        if self.wall:
            return self.wall.slide.changes(self.wall.distance_to(at))
        if self.centre:
            radius = float(f"{self.drawing.plane.apart(self.centre, at):.12g}")
            return {index: with_property(stated[index], "radius", radius) for index in self.features if radius}
        if self.held:
            shapes = picking.shifted(self.drawing, self.features, self.held, at)
        else:
            shapes = self.drawing.plane.shapes_to_file(self.reshape(at))
        return {
            index: replace(stated[index], geometry=shape) for index, shape in zip(self.features, shapes, strict=True)
        }
