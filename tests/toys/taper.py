"""A toy distance that is no gauge and is not convex, as on the globe: r + 3 (1 − e^−r) for a straight line of r."""

import numpy as np

from siteshade.fields.field import Field
from siteshade.fields.open import OpenField
from siteshade.problem.gauges import RoundGauge


def tapered(straight):
    return straight + 3 * (1 - np.exp(-straight))


class Taper(RoundGauge):
    name, title, steepest = "taper", "Slow at first", 4.0


class TaperField(Field):
    def __init__(self, layout, frame, earlier=None, progress=None):
        super().__init__(layout.drawing, layout.barriers, layout.terms, frame)
        self.layout, self.straight = layout, OpenField(layout.drawing, layout.barriers, layout.terms, frame)
        for name in "triangles", "sources", "first", "count", "near", "far":
            setattr(self, name, getattr(self.straight, name))

    def only(self, term):
        return TaperField(self.layout.with_terms(self.terms.take(term)), self.frame)

    def distances(self, site, triangles):
        straight, ruling = self.straight.distances(site, triangles)
        return tapered(straight), ruling

    def planes(self, patches, shares=None):
        # The taper is concave, so it lies above its chord and below its tangent.
        found = self.straight.planes(patches, shares)
        least, most, middle = np.maximum(found.near.min(axis=0), 0), found.far.max(axis=0), found.exact[3]
        chord = ((tapered(most) - tapered(least)) / np.maximum(most - least, 1e-100)).clip(1, 4)
        return found._replace(
            exact=tapered(found.exact),
            near=tapered(least) + chord * (found.near - least),
            far=tapered(middle) + (1 + 3 * np.exp(-middle)) * (found.far - middle),
        )
