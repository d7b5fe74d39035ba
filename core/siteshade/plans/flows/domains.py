"""A site's domain: the patches that it may still stand in, with planes below the length of each flow.

On one triangle, or one for each end of a flow, the length is bounded below by the least of some planes. Such a bound is
concave, as is a sum of them, so it is least with every site on a corner of its triangle. Corners are thus the only
places that the floor has to consider, and it errs by the square of the triangles' size wherever lengths are smooth.
"""

from dataclasses import dataclass, replace

import numpy as np

from siteshade.arrays import Box, Floats, Indices
from siteshade.fields.field import halves
from siteshade.plans.flows.ruler import Ruler
from siteshade.solver.fence import Fence
from siteshade.subdivision.bounds import BATCH
from siteshade.subdivision.patches import Patches, overlaps
from siteshade.subdivision.question import Question


@dataclass(frozen=True, eq=False)
class Domain:
    patches: Patches
    """Their `base` holds the field's triangle that each lies in, since splitting and cutting carry it along."""
    near: Floats
    """Shaped (patches, 3, terms): a plane below each of the ruler's distances, by its height at the corners."""
    floor: Floats
    """No plan with the site in that patch has a smaller loss."""

    def __len__(self) -> int:
        return len(self.patches)

    @property
    def triangle(self) -> Indices:
        assert self.patches.base is not None
        return self.patches.base[0]

    def take(self, index: Indices) -> "Domain":
        return Domain(self.patches.take(index), self.near[index], self.floor[index])

    def joined(self, other: "Domain") -> "Domain":
        near, floor = np.concatenate([self.near, other.near]), np.concatenate([self.floor, other.floor])
        return Domain(Patches.join([self.patches, other.patches]), near, floor)


class Divider:
    """Makes patches, splits them, and bounds the way from one to another."""

    def __init__(self, ruler: Ruler, fence: Fence) -> None:
        self.ruler, self.fence, self.field, self.noise = ruler, fence, ruler.field, ruler.model.drawing.noise
        self.question = Question(ruler.field, ruler.model.objective, ruler.field.terms)

    def roots(self, box: Box) -> Domain:
        """The permitted ground that some flow reaches."""
        field = self.field
        corners = (halves(*np.array(box)[:, None]) if field.is_open else field.triangles).T.copy()
        triangle = np.flatnonzero(overlaps(corners, box) & field.is_reached)
        count, source = field.sources_in(triangle)
        patches = Patches(corners[..., triangle], count, source, triangle < 0, triangle[None])
        return self._measured(self.fence.restrict(patches))

    def at(self, point: Floats) -> Domain:
        """A patch of no size for each side of a pinned site."""
        triangle = self.field.locate(point)
        corners = np.broadcast_to(point[:, None, None], (2, 3, len(triangle))).copy()
        patches = Patches(corners, 0 * triangle, triangle[:0], triangle >= 0, triangle[None])
        near = self.field.distances(point, triangle)[0][:, None].repeat(3, axis=1)
        return Domain(patches, near, np.zeros(len(triangle)))

    def split(self, domain: Domain, chosen: Indices) -> Domain:
        """With the chosen patches replaced by their children, which inherit their floors."""
        if not len(chosen):
            return domain
        numbered = replace(domain.patches.take(chosen), base=np.stack([domain.triangle[chosen], chosen]))
        children = self.fence.restrict(numbered.split(self.noise))
        assert children.base is not None
        born = self._measured(replace(children, base=children.base[:1]))
        rest = domain.take(np.delete(np.arange(len(domain)), chosen))
        return rest.joined(replace(born, floor=domain.floor[children.base[1]]))

    def _measured(self, patches: Patches) -> Domain:
        near, start = np.full((len(patches), 3, len(self.field.terms)), np.inf), 0
        for batch in patches.batches(BATCH):
            found = self.question.field.planes(batch)
            # Round a term's own place its tangent dips far below 0, and the level plane is the better one.
            near[start + found.patch, :, found.term] = (found.near * (found.exact[3] > 0)).T
            start += len(batch)
        return Domain(patches, near, np.zeros(len(patches)))

    def between(self, starts: Domain, ends: Domain, is_fine: bool) -> Floats:
        """A bound on the way from each patch to each or, if it `is_fine`, from each of their corners to each."""
        ruler, here, there = self.ruler, starts.patches.triangles, ends.patches.triangles
        is_hidden = ruler.hidden(
            ruler.inside(here, starts.triangle[:, None]), ruler.inside(there, ends.triangle[:, None])
        )
        here, there = here - here[0, 0], there - here[0, 0]
        slope_x, slope_y = ruler.gauge.slope(
            *(there.mean(axis=1)[None] - here.mean(axis=1)[:, None]).transpose(2, 0, 1)
        )
        leaving = np.array([slope_x * x[:, None] + slope_y * y[:, None] for x, y in here.transpose(1, 2, 0)])
        arriving = np.array([slope_x * x + slope_y * y for x, y in there.transpose(1, 2, 0)])
        least = arriving.min(axis=0) - leaving.max(axis=0)
        first, second = starts.near[..., ruler.reaching], ends.near[..., ruler.leaving]
        if not is_fine:
            bent = ruler.by_corners(first.min(axis=1), second.min(axis=1), is_hidden)
            return np.maximum(least.clip(0), np.where(is_hidden, bent, 0))
        # Between patches that touch, a level plane is better than a tangent that dips below 0.
        is_apart = least >= -self.noise
        heights = (arriving * is_apart).transpose(1, 2, 0)[:, None] - (leaving * is_apart).transpose(1, 0, 2)[..., None]
        if is_hidden.any():
            there, onward = (own.reshape(3 * len(own), -1) for own in (first, second))
            bent = ruler.by_corners(there, onward, is_hidden.repeat(3, axis=0).repeat(3, axis=1)).reshape(heights.shape)
            is_higher = is_hidden & (bent.sum(axis=1).sum(axis=2) > heights.sum(axis=1).sum(axis=2))
            heights = np.where(is_higher[:, None, :, None], bent, heights)
        return heights.reshape(3 * len(starts), -1)
