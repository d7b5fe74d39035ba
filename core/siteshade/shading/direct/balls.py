"""Under a polygonal ball, what a point source puts too near is a polygon: the ball, cut to its cone and triangle.

The pieces are exact, and need no subdividing.
"""

import numpy as np

from siteshade.arrays import Box, Floats, clip_convex, join_polygons
from siteshade.model.model import Model

MOST_FACES = 8
"""Each face is one more pass of clipping, and one more corner for every piece."""
MOST_SOURCES = 20_000
"""Any more overlap many deep, and subdividing drops those early."""


def too_near(model: Model, level: float, view: Box) -> Floats | None:
    """Convex pieces (n, k, 2) that cover the sites in view with a loss above `level`, or None where this does not
    apply.
    """
    roots, terms = model.roots_for(view), model.terms
    faces = terms.gauges[0].faces
    is_simple = terms.all_points and len(terms.gauges) == 1 and 0 < len(faces) <= MOST_FACES
    if not (is_simple and model.only_repels and roots.field.has_cones):
        return None
    near, radii = roots.within(view), model.objective.radii(terms, level)
    is_lost = roots.floor[near] > level
    patches = roots.patches(near[~is_lost & (roots.ceiling[near] > level)], ignoring=level)
    sources, source = roots.field.sources.picked(patches.source)
    left = radii[sources.term[source]] - sources.offset[source]
    if (left > 0).sum() > MOST_SOURCES or np.isinf(left).any():
        return None
    source, pieces = source[left > 0], np.repeat(patches.triangles, patches.count, axis=0)[left > 0]
    anchors, left = np.stack([sources.x[source], sources.y[source]], axis=1)[:, None], left[left > 0]
    # Each side keeps what has a·dx + b·dy ≤ c.
    assert sources.cone is not None
    cone = -sources.cone[:, source].reshape(2, 3, -1)
    cone[:, 2] += model.drawing.noise
    sides = np.concatenate([[np.broadcast_arrays(a, b, left) for a, b in faces], cone])
    pieces = pieces - anchors
    for k in range(len(sides)):
        a, b, c = sides[k, :, :, None]
        heights = a * pieces[..., 0] + b * pieces[..., 1] - c
        kept = np.flatnonzero((heights < 0).any(axis=1))
        pieces = clip_convex(pieces.take(kept, axis=0), heights.take(kept, axis=0))
        anchors, sides = anchors.take(kept, axis=0), sides.take(kept, axis=2)
    lost = roots.corners[..., near[is_lost]].T
    return join_polygons([pieces + anchors, lost])
