"""Everything that a picture of the map shows. It is immutable, so a worker can paint it."""

from dataclasses import dataclass, field

from siteshade.arrays import Box
from siteshade.model import Model, Visit
from siteshade.problem.drawing import Drawing
from siteshade.shading.search import Replay
from siteshade.shapes import Geometry
from siteshade.solver.solve import Optimum


@dataclass(frozen=True)
class Scene:
    drawing: Drawing
    model: Model | None = None
    """None while the problem can't be worked."""
    levels: tuple[float, ...] = ()
    replay: Replay = field(default_factory=Replay)
    regions: tuple[Geometry, ...] = ()
    optimum: Optimum | None = None
    runners_up: tuple[Visit, ...] = ()
    """The best site of each near-best region."""
    boxes: tuple[Box, ...] = ()
    is_landscape: bool = False
