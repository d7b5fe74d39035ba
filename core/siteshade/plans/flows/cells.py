"""Triangles that a site may still stand in, with planes below the length of each flow.

On one triangle, or one for each end of a flow, the length is bounded below by the least of some planes. Such a bound is
concave, as is a sum of them, so it is least with every site on a corner of its triangle. Corners are thus the only
places that the floor has to consider, and it errs by the square of the triangles' size wherever lengths are smooth.
"""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from siteshade.arrays import Array, Box, cross, spans
from siteshade.fields.field import halves
from siteshade.plans.flows.ruler import Ruler, by_corners
from siteshade.shapes import parts_of, segments_of
from siteshade.solver.fence import Fence
from siteshade.subdivision.bounds import BATCH, distances_on
from siteshade.subdivision.patches import Patches, overlaps
from siteshade.subdivision.question import Question

MOST_SCREENS = 500


@dataclass(frozen=True)
class Cells:
    patches: Patches
    """Their `base` holds the field's triangle that each lies in, since splitting and cutting carry it along."""
    near: Array
    """Shaped (cells, 3, terms): a plane below each of the ruler's distances, by its height at the corners."""
    floor: Array
    """No plan with the site in that cell has a smaller loss."""

    def __len__(self) -> int:
        return len(self.patches)

    @property
    def triangle(self) -> Array:
        assert self.patches.base is not None
        return self.patches.base[0]

    def take(self, index: Array) -> "Cells":
        return Cells(self.patches.take(index), self.near[index], self.floor[index])

    def joined(self, other: "Cells") -> "Cells":
        near, floor = np.concatenate([self.near, other.near]), np.concatenate([self.floor, other.floor])
        return Cells(Patches.join([self.patches, other.patches]), near, floor)


class Tiling:
    """Makes cells, splits them, and bounds the way from one to another."""

    def __init__(self, ruler: Ruler, fence: Fence) -> None:
        self.ruler, self.fence, self.field, self.noise = ruler, fence, ruler.field, ruler.model.drawing.noise
        self.question = Question(ruler.field, ruler.model.objective, ruler.field.terms)
        inner = segments_of(shapely.constrained_delaunay_triangles(parts_of(ruler.barriers.solid, 2)))[0]
        screens = np.concatenate([ruler.barriers.edges, inner])
        screens = np.unique(np.sort(screens[..., 0] + 1j * screens[..., 1], axis=1), axis=0)
        screens = screens[np.argsort(-abs(screens[:, 1] - screens[:, 0]), kind="stable")[:MOST_SCREENS]]
        self.screens = np.stack([screens.real, screens.imag], axis=-1)
        """Walls, outlines and lines across barriers. A straight way can cross one only at a corner."""

    def roots(self, box: Box) -> Cells:
        """The permitted ground that some flow reaches."""
        field = self.field
        corners = (halves(*np.array(box)[:, None]) if field.is_open else field.triangles).T.copy()
        triangle = np.flatnonzero(overlaps(corners, box) & (field.count > 0).any(axis=1))
        count = field.count[triangle]
        source = spans(field.first[triangle].ravel(), count.ravel())
        patches = Patches(corners[..., triangle], count.sum(axis=1), source, triangle < 0, triangle[None])
        return self._measured(self.fence.restrict(patches))

    def at(self, point: Array) -> Cells:
        """A cell of no size for each side of a pinned site."""
        triangle = self.field.locate(point)
        corners = np.broadcast_to(point[:, None, None], (2, 3, len(triangle))).copy()
        patches = Patches(corners, 0 * triangle, triangle[:0], triangle >= 0, triangle[None])
        near = self.field.distances(point, triangle)[0][:, None].repeat(3, axis=1)
        return Cells(patches, near, np.zeros(len(triangle)))

    def split(self, cells: Cells, chosen: Array) -> Cells:
        """With the chosen cells replaced by their children, which inherit their floors."""
        if not len(chosen):
            return cells
        numbered = replace(cells.patches.take(chosen), base=np.stack([cells.triangle[chosen], chosen]))
        children = self.fence.restrict(numbered.split(self.noise))
        assert children.base is not None
        born = self._measured(replace(children, base=children.base[:1]))
        rest = cells.take(np.delete(np.arange(len(cells)), chosen))
        return rest.joined(replace(born, floor=cells.floor[children.base[1]]))

    def _measured(self, patches: Patches) -> Cells:
        near, start = np.full((len(patches), 3, len(self.field.terms)), np.inf), 0
        for batch in patches.batches(BATCH):
            found = distances_on(self.question, batch)
            # Round a term's own place its tangent dips far below 0, and the level plane is the better one.
            near[start + found.patch, :, found.term] = (found.near * (found.exact[3] > 0)).T
            start += len(batch)
        return Cells(patches, near, np.zeros(len(patches)))

    def between(self, starts: Cells, ends: Cells, is_hidden: Array) -> Array:
        """A bound on the way from each cell to each, as (cells, 3, cells, 3) heights at the pairs of corners."""
        ruler, here, there = self.ruler, starts.patches.triangles, ends.patches.triangles
        here, there = here - here[0, 0], there - here[0, 0]
        slope_x, slope_y = ruler.gauge.slope(
            *(there.mean(axis=1)[None] - here.mean(axis=1)[:, None]).transpose(2, 0, 1)
        )
        leaving = slope_x[:, None] * here[:, :, None, 0] + slope_y[:, None] * here[:, :, None, 1]
        arriving = slope_x[..., None] * there[..., 0] + slope_y[..., None] * there[..., 1]
        # Between cells that touch, a level plane is better than a tangent that dips below 0.
        is_apart = arriving.min(axis=2) >= leaving.max(axis=1) - self.noise
        heights = (arriving * is_apart[..., None])[:, None] - (leaving * is_apart[:, None])[..., None]
        if is_hidden.any():
            rows, columns = np.flatnonzero(is_hidden.any(axis=1)), np.flatnonzero(is_hidden.any(axis=0))
            first = starts.near[rows][..., ruler.reaching].reshape(3 * len(rows), -1)
            second = ends.near[columns][..., ruler.leaving].reshape(3 * len(columns), -1)
            bent = by_corners(first, second).reshape(len(rows), 3, len(columns), 3)
            # A corner that is taken on one side lies a hair's breadth off the true way.
            bent -= 32 * ruler.touch * ruler.gauge.steepest
            row, column = np.nonzero(is_hidden[np.ix_(rows, columns)])
            bent, straight = bent[row, :, column], heights[rows[row], :, columns[column]]
            is_higher = bent.sum(axis=(1, 2)) > straight.sum(axis=(1, 2))
            heights[rows[row[is_higher]], :, columns[column[is_higher]]] = bent[is_higher]
        return heights

    def hidden(self, starts: Cells, ends: Cells) -> Array:
        """For each two cells, whether one screen parts them wholly, so that every way between them passes a corner."""
        here, there = (self.ruler.inside(cells.patches.triangles, cells.triangle[:, None]) for cells in (starts, ends))
        is_hidden = np.zeros((len(here), len(there)), bool)
        start, step = self.screens[:, None, None, 0], (self.screens[:, 1] - self.screens[:, 0])[:, None, None]
        length = np.hypot(step[..., 0], step[..., 1])
        (up, along), (down, beside) = (
            (cross(step, points - start) / length, ((points - start) * step).sum(axis=-1) / length)
            for points in (here, there)
        )
        for sign in (1, -1):
            is_above, is_below = (sign * up > 0).all(axis=2), (sign * down < 0).all(axis=2)
            for screen in np.flatnonzero(is_above.any(axis=1) & is_below.any(axis=1)).tolist():
                rows, columns = np.flatnonzero(is_above[screen]), np.flatnonzero(is_below[screen])
                # A way crosses the screen's line beyond a point if its ends' cotangents from there sum above 0.
                is_parted = np.ones((len(rows), len(columns)), bool)
                for end, way in ((-self.ruler.touch, 1), (length[screen].item() + self.ruler.touch, -1)):
                    first = (way * (along[screen, rows] - end) / abs(up[screen, rows])).min(axis=1)
                    second = (way * (beside[screen, columns] - end) / abs(down[screen, columns])).min(axis=1)
                    is_parted &= first[:, None] >= -second
                is_hidden[np.ix_(rows, columns)] |= is_parted
        return is_hidden
