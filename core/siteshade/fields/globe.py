"""Great circles. The distance from a point is convex only within 90° of it, and the map bends it further.

Take a point C of a patch, at the angle d from a demand, and the unit tangent g that leads away from the demand. A place
X that is a step v from C, of length t, has a distance between

    d + g·v − t² / (2 (π − d))   and   d + g·v + t² / (2 d).

The second holds since ways that fan out stay closer on a sphere than in the plane (Toponogov), and the first is the
same seen from the antipode. Neither is off by more than 2t, and within 90° the first needs no allowance at all. In turn
g·v is within t³/6 of g·X, which is linear in space, and so is a plane on the map but for the map's own `BEND`.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Indices, run_argmin, run_owners, run_reduce, run_starts
from siteshade.errors import Progress, unwatched
from siteshade.fields.field import Field, halves
from siteshade.fields.planes import Distances, Patchwork, samples_of
from siteshade.fields.sources import Sources
from siteshade.geometry.earth import sphere
from siteshade.geometry.earth.globe import BEND, Globe
from siteshade.geometry.earth.sphere import RADIUS
from siteshade.layout.layout import Layout

BLOCK = 4_000
"""Pairs of a patch and a source that are worked at a time: few enough to stay in the processor's cache."""


class Spherical(NamedTuple):
    """Patches on the sphere. The last axis runs along them."""

    samples: Floats
    """(3, 4, n): the corners, and the point C."""
    reach: Floats
    """The largest angle from C."""
    warp: Floats
    """How far g·v may be from the plane through g·X at the corners, for a unit g."""

    @classmethod
    def of(cls, globe: Globe, corners: Floats, shares: Floats | None = None) -> "Spherical":
        points = samples_of(corners, shares)
        reach = globe.reaches(corners, points[:, 3]) / RADIUS
        # A chord is off by half the second derivative times the square of the radius of a circle round the patch.
        spokes = (corners - corners.mean(axis=1, keepdims=True)) / RADIUS
        bend = np.minimum(globe.swerves(corners) + reach, BEND)
        return cls(globe.vectors(*points), reach, bend / 2 * (spokes**2).sum(axis=0).max(axis=0) + reach**3 / 6)


def _fill_angles(rows: Floats, patches: Spherical, places: Floats) -> None:
    """Fill in four rows of angles from the places (3, n), and three each of planes below and above those."""
    samples, reach, warp = patches
    rows[:4] = sphere.angles(samples, places[:, None])
    angle, away = rows[3], sphere.headings(samples[:, 3], places)
    tangent = sphere.dot(samples[:, :3] - samples[:, 3:], away) + angle
    half_square, least = reach * reach / 2, reach / 4 + 1e-300
    below = half_square / np.maximum(math.pi - angle, least) * (angle + reach > math.pi / 2) + warp
    above = half_square / np.maximum(angle, least) + warp
    # On a patch that is large beside the way, the triangle inequality says more.
    rows[4:7] = np.where(below > reach, np.maximum(angle - reach, 0), tangent - below)
    rows[7:] = np.where(above > reach, np.minimum(angle + reach, math.pi), tangent + above)


class GlobeField(Field):
    is_unobstructed = True

    def __init__(self, layout: Layout, frame: Box, earlier: Field | None = None, progress: Progress = unwatched):
        super().__init__(layout.drawing, layout.barriers, layout.terms, frame)
        assert isinstance(layout.drawing.plane, Globe)
        self._layout, self.globe, terms = layout, layout.drawing.plane, layout.terms
        points, term = shapely.get_coordinates(terms.shape, return_index=True)
        x, y = points.T.copy()
        self.sources = Sources(term, x, y, terms.lead[term], way=np.arange(len(term)))
        self.places = self.globe.vectors(x, y)
        """By source, as is the next."""
        self.scale = RADIUS * np.array([gauge.steepest for gauge in terms.gauges])[terms.gauge[term]]
        self.triangles = halves(*np.array(frame)[:, None])
        self.count = np.tile(np.bincount(term), (2, 1))
        self.first = np.cumsum(self.count, axis=1) - self.count
        self.near, self.far = np.zeros(self.count.shape), np.full(self.count.shape, np.inf)
        self._has_groups = len(term) > len(terms)
        """Whether some demand is several points, of which the nearest counts."""

    def only(self, term: Indices) -> Field:
        return GlobeField(self._layout.with_terms(self.terms.take(term)), self.frame)

    def locate(self, site: Floats) -> Indices:
        """Nothing here has sides."""
        return super().locate(site)[:1]

    def nearest_sites(self, points: Floats) -> Floats:
        return self.globe.nearest_on_sheet(points)

    def _to_sources(self, sites: Floats) -> Floats:
        """(sites, sources)."""
        lengths = sphere.angles(self.globe.vectors(*sites.T)[..., None], self.places[:, None])
        return np.asarray(lengths * self.scale + self.sources.offset)

    def _lengths(self, sites: Floats, triangles: Indices) -> Floats:
        lengths = self._to_sources(sites)
        return np.minimum.reduceat(lengths, self.first[0], axis=1) if self._has_groups else lengths

    def distances(self, site: Floats, triangles: Indices) -> tuple[Floats, Indices]:
        lengths = self._to_sources(np.broadcast_to(site, (len(triangles), 2)))
        if not self._has_groups:
            return lengths, np.broadcast_to(self.sources.term, lengths.shape)
        ruling = np.lexsort((lengths, np.broadcast_to(self.sources.term, lengths.shape)))[:, self.first[0]]
        return np.take_along_axis(lengths, ruling, axis=1), ruling

    def distances_at(self, patches: Patchwork, points: Floats) -> tuple[Indices, Indices, Floats] | None:
        if self._has_groups:
            return None
        source, sites = patches.source, np.repeat(self.globe.vectors(*points), patches.count, axis=2)
        lengths = sphere.angles(sites, self.places.take(source, axis=1)[:, None]) * self.scale[source]
        return np.repeat(np.arange(len(patches)), patches.count), source, lengths + self.sources.offset[source]

    def planes(self, patches: Patchwork, shares: Floats | None = None) -> Distances:
        source, on_sphere = patches.source, Spherical.of(self.globe, patches.corners, shares)
        patch, lengths = np.repeat(np.arange(len(patches)), patches.count), np.empty((10, len(source)))
        for start in range(0, len(source), BLOCK):
            own, chosen = patch[start : start + BLOCK], source[start : start + BLOCK]
            own = own[:1] if own[0] == own[-1] else own
            block = lengths[:, start : start + BLOCK]
            _fill_angles(
                block, Spherical(*(part.take(own, axis=-1) for part in on_sphere)), self.places.take(chosen, 1)
            )
            block *= self.scale[chosen]
            block += self.sources.offset[chosen]
        term, every = self.sources.term[source], np.arange(len(source))
        found = Distances(patch, term, lengths[:4], lengths[4:7], lengths[7:], every, np.ones(len(source), bool))
        return _nearest_of_each(found) if self._has_groups else found

    def route(self, source: int, site: Floats) -> Floats:
        return self.globe.way((self.sources.x[source], self.sources.y[source]), site)


def _nearest_of_each(d: Distances) -> Distances:
    """From rows by source to rows by term. The least of some planes lies above the one through its corners."""
    starts = run_starts(d.patch, d.term)
    pair = run_owners(starts, len(d.term))
    ruler = run_argmin(d.far.sum(axis=0), starts, pair)
    far = d.far.take(ruler, axis=1)
    is_needed = np.asarray((d.near < far.take(pair, axis=1)).any(axis=0))
    is_needed[ruler] = True
    exact, near = (run_reduce(np.minimum, part, starts, pair) for part in (d.exact, d.near))
    return Distances(d.patch[starts], d.term[starts], exact, near, far, pair, is_needed)
