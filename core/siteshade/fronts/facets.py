"""Facets: triangles on which a pair of planes stands for the two losses.

A slab is its own facet, unless an objective has steps. No plane fits those, so the slab is cut into the shards on
which that loss is level. Cells that err towards reach bound it from below, and those that err inwards from above.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Chosen, Floats, Indices, Mask
from siteshade.fields.planes import with_centres
from siteshade.fronts.overlay import fanned
from siteshade.fronts.slabs import Slabs, Slicer, carried
from siteshade.subdivision.steps import is_simple, placed, step_shards


class Facets(NamedTuple):
    slab: Indices
    corners: Floats
    """Shaped (2, 3, facets): x and y of each corner."""
    planes: Floats
    """Shaped (2, 3, facets): each loss at each corner."""

    def take(self, chosen: Chosen) -> "Facets":
        return Facets(self.slab[chosen], *(part[..., chosen] for part in self[1:]))


class Offers(NamedTuple):
    """Feasible sites. Each array is shaped (2, sites)."""

    losses: Floats
    """The site does at least this well."""
    sites: Floats
    inner: Floats
    """A point further into the site's slab, which tells the side of a wall."""

    def take(self, chosen: Chosen) -> "Offers":
        return Offers(*(part[:, chosen] for part in self))

    @staticmethod
    def join(*groups: "Offers") -> "Offers":
        return Offers(*(np.concatenate(parts, axis=1) for parts in zip(*groups, strict=True)))


def facets_below(slicer: Slicer, slabs: Slabs) -> Facets:
    """No site of a slab does better than the planes of its facet."""
    return _cut_at_steps(slicer, slabs, Facets(np.arange(len(slabs)), slabs.corners, slabs.low), errs_inwards=False)


def facets_above(slicer: Slicer, slabs: Slabs) -> Facets:
    """Every point of these is feasible, and does as well as the planes say."""
    facets = Facets(np.arange(len(slabs)), slabs.corners, slabs.high).take(slabs.is_sure)
    return _cut_at_steps(slicer, slabs, facets, errs_inwards=True)


def samples(slicer: Slicer, slabs: Slabs) -> Offers:
    """The slabs' feasible corners and centres."""
    above = np.concatenate([slabs.high, slabs.high.mean(axis=1, keepdims=True)], axis=1)
    losses, sites = np.where(slabs.is_measured[:, None], slabs.loss, above), with_centres(slabs.corners)
    is_feasible = np.tile(slabs.is_sure, (4, 1))
    is_crossed = ~slabs.is_feasible & ~slabs.is_torn
    is_feasible[:, is_crossed] = slicer.fence.holds(*sites[..., is_crossed])
    return Offers(losses[:, is_feasible], sites[:, is_feasible], sites[:, 3, np.nonzero(is_feasible)[1]])


def extremes(heights: Floats) -> tuple[Floats, Mask]:
    """For planes (3, n): how far along each side they are 0, and whether they are so anywhere on it."""
    following = heights[[1, 2, 0]]
    is_crossed = (heights < 0) != (following < 0)
    return np.divide(heights, heights - following, out=np.zeros_like(heights), where=is_crossed), is_crossed


def with_crossings(values: Floats, shares: Floats) -> Floats:
    """Values (…, 3, n) at the corners, followed by those at these shares of the three sides."""
    return np.concatenate([values, values + shares * (values[..., [1, 2, 0], :] - values)], axis=-2)


def offers_at(facets: Facets, shares: Floats, place: Indices) -> Offers:
    """One point of each facet, by its place among the corners and crossings."""
    every = np.arange(len(place))
    losses, sites = (with_crossings(part, shares)[:, place, every] for part in (facets.planes, facets.corners))
    return Offers(losses, sites, facets.corners.mean(axis=1))


def _cut_at_steps(slicer: Slicer, slabs: Slabs, facets: Facets, errs_inwards: bool) -> Facets:
    for k, question in enumerate(slicer.questions):
        if not question.objective.has_steps:
            continue
        uneven = np.flatnonzero(slabs.thickness[k, facets.slab] > 0)
        patches = slabs.stores[k].take(slabs.holder[k, facets.slab[uneven]], facets.corners[..., uneven])
        is_cut = is_simple(question, patches)
        if not is_cut.any():
            continue
        if errs_inwards:
            # The reach takes in what touches it. Half of that is left as room for rounding the site.
            terms = question.terms
            question = replace(question, terms=replace(terms, addend=terms.addend + terms.touch * terms.steepest / 2))
        patches = patches.take(is_cut)
        shards = step_shards(question, patches, errs_inwards).shards
        triangles, shard = fanned(placed(patches, shards.patch, shards.corners))
        parents = facets.take(uneven[is_cut][shards.patch[shard]])
        planes = carried(parents.planes, parents.corners, triangles.T, slicer.drawing.noise)
        planes[k] = shards.loss[shard]
        whole = facets.take(np.delete(np.arange(len(facets.slab)), uneven[is_cut]))
        pairs = zip(whole[1:], (triangles.T, planes), strict=True)
        facets = Facets(np.append(whole.slab, parents.slab), *(np.concatenate(parts, axis=-1) for parts in pairs))
    return facets
