"""Slabs: triangles with planes below and above both losses.

Each objective is bounded by `bound`, on sources of its own. Where its planes are as close together as the search
needs, a slab's children take them over, and its sources are not read again. So the kink of a cheap objective can be
followed closely without paying for a long sum at every step.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Box, Chosen, Floats, Indices, Mask, cross, grown
from siteshade.fields.planes import with_centres
from siteshade.fronts.overlay import longest_sides, overlay, widths
from siteshade.model.model import Model
from siteshade.solver.spacing import fence_for
from siteshade.subdivision.bounds import Bounded, bound
from siteshade.subdivision.kinks import cut_at_kinks
from siteshade.subdivision.patches import Patches, batch_limits
from siteshade.tolerances import BLUR, CRACK

ROWS = 1_000_000
"""Sources copied at a time."""
_ARRAYS = ("corners", "is_feasible", "is_torn", "holder", "low", "high", "loss", "floor", "is_measured")


@dataclass(frozen=True)
class Slabs:
    """The last axis of each array runs along the slabs, and where the first has two rows they are the objectives."""

    corners: Floats
    """Shaped (2, 3, slabs): x and y of each corner."""
    is_feasible: Mask
    is_torn: Mask
    """Whether the slab is one face of a wall, and only some of its sites stand on that face."""
    holder: Indices
    """The patch in each of `stores` whose sources hold for the slab."""
    low: Floats
    """Shaped (2, 3, slabs), as is the next: planes below and above each loss, by their heights at the corners."""
    high: Floats
    loss: Floats
    """Shaped (2, 4, slabs): at the three corners and the centre."""
    floor: Floats
    is_measured: Mask
    """Whether `loss` is exact, and not read off a parent's plane."""
    stores: tuple[Patches, ...]

    def __len__(self) -> int:
        return len(self.is_feasible)

    def take(self, chosen: Chosen) -> "Slabs":
        index = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return replace(self, **{name: getattr(self, name).take(index, axis=-1) for name in _ARRAYS})

    @staticmethod
    def join(groups: Sequence["Slabs"]) -> "Slabs":
        arrays = {name: np.concatenate([getattr(group, name) for group in groups], axis=-1) for name in _ARRAYS}
        stores = []
        for k in range(2):
            used = [np.unique(group.holder[k], return_inverse=True) for group in groups]
            starts = np.cumsum([0, *(len(own) for own, _ in used)])
            arrays["holder"][k] = np.concatenate([place + at for (_, place), at in zip(used, starts, strict=False)])
            stores.append(
                Patches.join([group.stores[k].take(own) for group, (own, _) in zip(groups, used, strict=True)])
            )
        return Slabs(**arrays, stores=tuple(stores))

    @property
    def is_sure(self) -> Mask:
        """Whether every site in the slab is feasible, and has the slab's losses."""
        return np.asarray(self.is_feasible & ~self.is_torn)

    @cached_property
    def size(self) -> Floats:
        return self.outlines().size

    @cached_property
    def thickness(self) -> Floats:
        """Shaped (2, slabs): how far apart the planes are."""
        return (self.high - self.low).max(axis=1)

    @property
    def rows(self) -> Indices:
        """How many sources each slab has, by objective."""
        return np.stack([store.count[holder] for store, holder in zip(self.stores, self.holder, strict=True)])

    def outlines(self) -> Patches:
        return _outlines(self.corners, self.is_feasible)

    def patches(self, k: int) -> Patches:
        return self.stores[k].take(self.holder[k], self.corners)


def _outlines(corners: Floats, is_feasible: Mask) -> Patches:
    """Patches with no sources. Their `base` is their own number, which tells the parent of what is cut from them."""
    count = len(is_feasible)
    return Patches(corners, np.zeros(count, int), np.empty(0, int), is_feasible, np.arange(count)[None])


def carried(planes: Floats, corners: Floats, points: Floats, noise: float) -> Floats:
    """Planes (…, 3, n) on triangles (2, 3, n), read at points (2, k, n) in them."""
    triangles, at = corners.T, points.T
    u, v, spokes = triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0], at - triangles[:, :1]
    area, (start, along) = cross(u, v), longest_sides(triangles)
    is_flat = area**2 <= (CRACK * noise) ** 2 * (along**2).sum(axis=1)
    area = np.where(is_flat, 1, area)[:, None]
    second, third = cross(spokes, v[:, None]) / area, cross(u[:, None], spokes) / area
    shares = np.stack([1 - second - third, second, third]).clip(0, 1)
    if len(flat := np.flatnonzero(is_flat)):
        # A triangle as flat as rounding is its longest side.
        own, reach = (((part - start[:, None]) * along[:, None]).sum(axis=2)[flat] for part in (triangles, at))
        share = (reach / np.maximum(own.max(axis=1, keepdims=True), 1e-300)).clip(0, 1)
        shares[:, flat] = 0
        shares[own.argmin(axis=1), flat] += 1 - share
        shares[own.argmax(axis=1), flat] += share
    shares /= shares.sum(axis=0)
    return planes[..., :1, :] + sum((planes[..., [c], :] - planes[..., :1, :]) * shares[c].T for c in (1, 2))


class Slicer:
    """Makes and splits the slabs of two objectives' models, on the permitted ground within a box."""

    def __init__(self, models: Sequence[Model], box: Box) -> None:
        self.models, self.drawing = models, models[0].drawing
        self._roots = [model.roots_for(box).narrowed(box) for model in models]
        self.questions = [roots.question for roots in self._roots]
        self.fence = fence_for(models[0], models[0].layout.permitted(grown(box, self.drawing.touch)))
        self._overlay = overlay(self._roots[0], self._roots[1], box)

    def first_slabs(self, ceilings: Floats) -> Iterator[Slabs]:
        """In batches, those that may hold a site within both ceilings. There is always one, if only an empty one."""
        corners, roots = self._overlay
        floors = np.stack([own.floor[root] for own, root in zip(self._roots, roots, strict=True)])
        chosen = np.flatnonzero((floors <= ceilings[:, None]).all(axis=0))
        rows = np.full(len(chosen), 2 * sum(len(model.terms) for model in self.models))
        for start, stop in list(batch_limits(rows, ROWS)) or [(0, 0)]:
            batch = chosen[start:stop]
            inside = self.fence.restrict(_outlines(corners[..., batch], np.zeros(len(batch), bool)))
            parent, count = batch[_parents(inside)], len(inside)
            used = [np.unique(root[parent], return_inverse=True) for root in roots]
            blank = Slabs(
                inside.corners,
                inside.is_feasible,
                np.zeros(count, bool),
                np.stack([place for _, place in used]),
                low=np.zeros((2, 3, count)),
                high=np.zeros((2, 3, count)),
                loss=np.zeros((2, 4, count)),
                floor=floors[:, parent],
                is_measured=np.ones((2, count), bool),
                stores=tuple(own.patches(root) for own, (root, _) in zip(self._roots, used, strict=True)),
            )
            yield self._sided(self._measured(blank), np.ones(count, bool))

    def split(self, slabs: Slabs, flat: Floats, times: int = 1) -> Slabs:
        """Children of about half the size. An objective's planes are taken over where they are within `flat`."""
        outlines = slabs.outlines()
        for _ in range(times):
            outlines = outlines.split(self.drawing.noise)
        outlines = self.fence.restrict(outlines)
        return self._sided(self._cut(slabs, outlines, flat), ~slabs.is_sure[_parents(outlines)])

    def cut_at_kinks(self, slabs: Slabs, k: int, flat: Floats) -> Slabs:
        """Three pieces of each slab, as three runs, with one kink of objective `k` between them."""
        corners = cut_at_kinks(self.questions[k], slabs.patches(k)).patches.corners
        return self._cut(slabs, slabs.outlines().take(np.tile(np.arange(len(slabs)), 3), corners), flat)

    def _cut(self, slabs: Slabs, outlines: Patches, flat: Floats) -> Slabs:
        parents = slabs.take(_parents(outlines))
        planes = np.stack([parents.low, parents.high, parents.loss[:, :3]])
        low, high, loss = carried(planes, parents.corners, outlines.corners, self.drawing.noise)
        children = replace(
            parents,
            corners=outlines.corners,
            is_feasible=outlines.is_feasible,
            low=low,
            high=high,
            loss=np.concatenate([loss, loss.mean(axis=1, keepdims=True)], axis=1),
            floor=np.maximum(parents.floor, low.min(axis=1)),
            is_measured=parents.thickness > flat[:, None],
        )
        return self._measured(children)

    def _sided(self, slabs: Slabs, is_new: Mask) -> Slabs:
        """Where a wall is flush with the permitted ground, its far face is left as slabs of no width.

        A site there can't step off the wall, and stands on whichever side is better for the first objective. So such a
        slab counts only as far as that side is its own.
        """
        model, chosen = self.models[0], np.flatnonzero(is_new & (widths(slabs.corners.T) <= self.drawing.touch))
        if not len(chosen) or any(own.field.by_road for own in self.models):
            return slabs
        middles = shapely.points(slabs.corners[..., chosen].mean(axis=1).T)
        chosen = chosen[shapely.dwithin(model.layout.barriers.seams.own, middles, self.drawing.touch)]
        if not len(chosen):
            return slabs
        site, _, distances = self.questions[0].field.measure(with_centres(slabs.corners[..., chosen]).reshape(2, -1).T)
        is_served, best = model.question.serves(np.isfinite(distances)), np.full(4 * len(chosen), np.inf)
        losses = model.objective.combine(model.question.losses(slice(None), distances[is_served]))
        np.minimum.at(best, site[is_served], losses)
        leeway = model.slack(float(abs(slabs.loss[0]).max())) * BLUR * self.drawing.touch / self.drawing.noise
        is_other = slabs.loss[0][:, chosen] > best.reshape(4, -1) + leeway
        slabs.is_torn[chosen] = is_other.any(axis=0)
        return slabs.take(np.delete(np.arange(len(slabs)), chosen[is_other.all(axis=0)]))

    def _measured(self, slabs: Slabs) -> Slabs:
        """Fills in the arrays of new slabs, wherever they are marked as measured."""
        stores = list(slabs.stores)
        for k, (question, store) in enumerate(zip(self.questions, slabs.stores, strict=True)):
            fresh, stale = np.flatnonzero(slabs.is_measured[k]), np.flatnonzero(~slabs.is_measured[k])
            if not len(fresh):
                continue
            batches = (fresh[start:stop] for start, stop in batch_limits(store.count[slabs.holder[k, fresh]], ROWS))
            own = Bounded.join(
                [bound(question, store.take(slabs.holder[k, at], slabs.corners[..., at])) for at in batches]
            )
            slabs.low[k][:, fresh], slabs.high[k][:, fresh], slabs.loss[k][:, fresh] = own.low, own.high, own.loss
            slabs.floor[k, fresh] = np.maximum(slabs.floor[k, fresh], own.floor)
            # A level plane may be the closer one, as on a plateau that a kink crosses.
            is_level = fresh[own.ceiling <= own.floor]
            slabs.low[k][:, is_level] = slabs.high[k][:, is_level] = slabs.floor[k, is_level]
            kept, place = np.unique(slabs.holder[k, stale], return_inverse=True)
            slabs.holder[k, fresh], slabs.holder[k, stale] = np.arange(len(fresh)), len(fresh) + place
            stores[k] = Patches.join([own.patches, store.take(kept)]) if len(kept) else own.patches
        return replace(slabs, stores=tuple(stores))


def _parents(outlines: Patches) -> Indices:
    assert outlines.base is not None
    return outlines.base[0]
