"""Fields whose distances are the least of convex sources, as under a gauge and along roads.

Where one way round the barriers rules, such a distance is convex: its tangent lies below it, and the plane through its
corner values above. `kernels/sums.py` is the compiled form for long sums, so a change of rule belongs in both.
"""

from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, cross, run_argmin, run_owners, run_reduce, run_starts
from siteshade.fields.field import Field
from siteshade.fields.planes import Distances, Patchwork, samples_of
from siteshade.shapes import segments_of, shrunken
from siteshade.tolerances import CLEAR, CRACK, GRAZE, SHORTER


class ConvexField(Field):
    @property
    def has_cones(self) -> bool:
        return self.sources.cone is not None

    def only(self, term: Indices) -> Field:
        return _Part(self, term)

    def planes(self, patches: Patchwork, shares: Floats | None = None) -> Distances:
        sources, source = self.sources.picked(patches.source)
        terms, noise = self.terms, self.drawing.noise
        patch = np.repeat(np.arange(len(patches)), patches.count)
        x, y = np.repeat(samples_of(patches.corners, shares), patches.count, axis=2)
        reading = sources.read(terms, source, x, y, CRACK * noise)
        tangents, term = sources.tangents(terms, source, reading), sources.term[source]
        starts = run_starts(patch, term)
        if len(starts) == len(source):
            everything = np.ones(len(source), bool)
            return Distances(
                patch, term, reading.distance, tangents, reading.distance[:3], np.arange(len(source)), everything
            )

        pair = run_owners(starts, len(source))
        seen = reading.distance if reading.holds is None else np.where(reading.holds, reading.distance, np.inf)
        ruler = run_argmin(seen[3], starts, pair)
        way = sources.way[source]
        is_ally = way == way[ruler][pair]
        exact = run_reduce(np.minimum, seen, starts, pair)
        touches = np.ones(len(source), bool) if reading.margins is None else _lit(reading.margins[:, :3], noise)
        if len(areas := sources.areas_among(source)):
            shapes = terms.areas.own[term[areas]]
            inner = shapely.polygons(shrunken(patches.triangles[patch[areas]], CRACK * noise))
            touches[areas] = shapely.intersects(shapes, inner)
            seen[:, areas] = np.where(shapely.covers(shapes, inner), 0, np.inf)
        touches[ruler] = True
        counts = touches
        is_round = sources.edge is None and terms.all_round
        if is_round and reading.margins is not None and sources.cone is not None:
            # One way is convex, so where it is also smooth, the ruler's tangent lies below all of its allies.
            is_unbounded = ~sources.cone[:, source[ruler]].reshape(2, 3, -1).any(axis=1)
            is_smooth = ((reading.margins[:, 3, ruler] > CLEAR * noise) | is_unbounded).all(axis=0)
            is_smooth &= np.hypot(reading.dx[3, ruler], reading.dy[3, ruler]) > CLEAR * noise
            counts = touches & ~(is_ally & is_smooth[pair])
            counts[ruler] = True
        near = run_reduce(np.minimum, np.where(counts, tangents, np.inf), starts, pair)
        if reading.margins is None:
            far = seen[:3].take(ruler, axis=1)
        else:
            far = run_reduce(np.minimum, np.where(is_ally, seen[:3], np.inf), starts, pair)
        if np.isinf(exact).any():
            # Rounding can leave a sample in the crack between two cones. The tangents meet across it.
            exact = np.where(np.isinf(exact), np.vstack([near, near.mean(axis=0)]), exact)
        if len(unlit := np.flatnonzero(np.isinf(far).any(axis=0))):
            # The way to the centre and straight on from there is always open.
            at = starts[unlit]
            far[:, unlit] = exact[3, unlit] + terms.length(term[at], x[:3, at] - x[3, at], y[:3, at] - y[3, at])
        is_needed = touches & (is_ally | (tangents < far.take(pair, axis=1) * (1 - SHORTER)).any(axis=0))
        return Distances(patch[starts], term[starts], exact, near, far, pair, is_needed)

    def distances_at(self, patches: Patchwork, points: Floats) -> tuple[Indices, Indices, Floats]:
        patch, term = np.repeat(np.arange(len(patches)), patches.count), self.sources.term[patches.source]
        x, y = np.repeat(points, patches.count, axis=2)
        reading = self.sources.read(self.terms, patches.source, x, y, CRACK * self.drawing.noise)
        distances, starts = reading.distance, run_starts(patch, term)
        if len(starts) < len(term):
            pair = run_owners(starts, len(term))
            seen = distances if reading.holds is None else np.where(reading.holds, distances, np.inf)
            if np.isinf(distances := run_reduce(np.minimum, seen, starts, pair)).any():
                # Rounding can leave a sample in the crack between two cones.
                unseen = run_reduce(np.minimum, reading.distance, starts, pair)
                distances = np.where(np.isinf(distances), unseen, distances)
        return patch[starts], term[starts], distances

    def sources_along(self, patches: Patchwork, ends: Floats) -> Mask | None:
        if (sources := self.sources).cone is None:
            return None
        source, patch = patches.source, np.repeat(np.arange(len(patches)), patches.count)
        x, y = np.repeat(ends.T, patches.count, axis=2)
        margins = sources.read(self.terms, source, x, y, CLEAR * self.drawing.noise).margins
        assert margins is not None
        is_kept, starts = (margins.max(axis=1) >= 0).all(axis=0), run_starts(patch, sources.term[source])
        # Rounding can leave a stretch in the crack between two cones, and every term must keep a source.
        is_kept |= ~np.logical_or.reduceat(is_kept, starts)[run_owners(starts, len(source))]
        return is_kept

    def outlines_across(self, patches: Patchwork) -> tuple[Indices, Floats]:
        sources, noise = self.sources, self.drawing.noise
        if not len(areas := sources.areas_among(patches.source)):
            return super().outlines_across(patches)
        # Round barriers the sources' own edges are moved by a hair, and a cut there would leave a sliver of the area.
        edges = segments_of(self.terms.shape[np.unique(sources.term[patches.source[areas]])])[0]
        tried = np.unique(np.searchsorted(np.cumsum(patches.count), areas, "right"))
        outlines = shapely.linestrings(patches.triangles[tried][:, [0, 1, 2, 0]])
        patch, edge = shapely.STRtree(shapely.linestrings(edges)).query(outlines, "intersects")
        patch, starts, steps = tried[patch], edges[edge, :1], edges[edge, 1:] - edges[edge, :1]
        left = cross(steps, patches.triangles[patch] - starts) / np.linalg.norm(steps, axis=2)
        crosses = (left.min(axis=1) < -noise) & (left.max(axis=1) > noise)
        crossed, first = np.unique(patch[crosses], return_index=True)
        return crossed, left[crosses][first]


class _Part(ConvexField):
    def __init__(self, whole: Field, term: Indices) -> None:
        super().__init__(whole.drawing, whole.barriers, whole.terms.take(term), whole.frame)
        self._whole, self.triangles, self.polygons, self.tree = whole, whole.triangles, whole.polygons, whole.tree
        self.first, self.count = whole.first[:, term], whole.count[:, term]
        self.near, self.far = whole.near[:, term], whole.far[:, term]
        renumbered = np.zeros(len(whole.terms), whole.sources.term.dtype)
        renumbered[term] = np.arange(len(term))
        self.sources = replace(whole.sources, term=renumbered[whole.sources.term])

    def trail(self, source: int) -> Floats:
        return self._whole.trail(source)


def _lit(margins: Floats, noise: float) -> Mask:
    """Which cones reach into their patch. One that only grazes it adds nothing, and would loosen the bound."""
    most, least = margins.max(axis=1), margins.min(axis=1)
    return ((most >= 0) & ((most > CLEAR * noise) | (least >= -GRAZE * noise))).all(axis=0)
