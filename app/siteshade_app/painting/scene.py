"""Everything that a picture of the map shows. It is immutable, so a worker can paint it."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from siteshade.arrays import Box, Shapes
from siteshade.errors import Progress, unwatched
from siteshade.layout.gaps import Gap
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.plans.plan import Plan
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import parse_gauge
from siteshade.shading.clicks import Replay
from siteshade.shading.dominance import regions_left
from siteshade.shading.levels import Level
from siteshade.shading.regions import ROUGH
from siteshade.shapes import Geometry
from siteshade.solver.solve import Optimum
from siteshade_app.painting.colours import DARK, DIMMED, LIGHT, Tones
from siteshade_app.painting.trade import Trade

if TYPE_CHECKING:
    from siteshade.basemaps.basemap import Basemap

WORLD = "world"
EXTRAS = {"routes": "ro&utes", "labels": "&labels", "boxes": "&zoom boxes", WORLD: "c&oasts and towns"}
"""What a picture may leave out."""


@dataclass(frozen=True)
class Scene:
    drawing: Drawing
    model: Model | None = None
    """None while the problem can't be worked."""
    levels: tuple[Level, ...] = ()
    replay: Replay = field(default_factory=Replay)
    regions: tuple[Geometry, ...] = ()
    optimum: Optimum | None = None
    runners_up: tuple[Visit, ...] = ()
    """The best site of each near-best region."""
    boxes: tuple[Box, ...] = ()
    is_landscape: bool = False
    gaps: tuple[Gap, ...] = ()
    """The near misses that the starred site's value rests on."""
    plan: Plan | None = None
    """Every site as it stands. None where a lone site is all there is to show."""
    active: int | None = None
    """The one of several new sites that `model`, the levels and the clicks are about."""
    pinned: tuple[int, ...] = ()
    unplaced: int | None = None
    """A new site that has no place, and so is missing from `plan`."""
    basemap: "Basemap | None" = None
    hidden: frozenset[str] = frozenset()
    """The roles that are not drawn, and any of `EXTRAS`."""
    studied: int | None = None
    """The feature of the demand whose cells or level curves are shown."""
    numbers_regions: bool = True
    trade: Trade | None = None
    """With two objectives. Then `optimum` is the chosen site of the front."""
    is_dark: bool = False
    """Only ever on the screen."""

    @property
    def tones(self) -> Tones:
        if not self.is_dark:
            return LIGHT
        return DIMMED if self.basemap or parse_gauge(self.drawing.problem.distance).by_road else DARK

    def shown(self, role: str) -> Shapes:
        """The shapes of a role, or none if it is hidden."""
        return np.empty(0, object) if role in self.hidden else self.drawing.of(role)

    @property
    def is_shaded(self) -> bool:
        """Whether white ground is what the clicks have left open. A table says nothing of the ground."""
        return bool(self.levels) and not (self.model and self.model.field.is_tabled)

    @property
    def shows_labels(self) -> bool:
        return "labels" not in self.hidden

    @property
    def shows_routes(self) -> bool:
        """Among one demand's cells, the routes of the others would only confuse."""
        return "routes" not in self.hidden and self.studied is None

    @property
    def starred(self) -> Visit | None:
        return self.optimum.visit if self.optimum else self.replay.best

    def ringed(self, progress: Progress = unwatched) -> "Scene":
        """With its open regions found, so that a picture rings every speck."""
        if self.regions or not (self.model and self.levels):
            return self
        return replace(self, regions=tuple(regions_left(self.model, self.levels, ROUGH, progress)))
