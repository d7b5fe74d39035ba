"""The worst-served points of whole lines and areas, and the trips that they need."""

import math
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from siteshade.arrays import Floats
from siteshade.model.model import Model
from siteshade.model.visits import Visit

if TYPE_CHECKING:
    from siteshade.fields.whole.field import WholeField

TIE = 2e-6
"""Points this close to the worst, relatively, are shown with it. The solver leaves true ties nearer than that."""
APART = 1 / 25
"""As a share of the extent. Where a whole ridge or plateau ties, points this far apart stand for it."""
MOST = 60
"""More routes than this would hide the map."""


class WorstTrip(NamedTuple):
    term: int
    there: Floats
    """From the worst-served point to its site."""
    onward: Floats | None
    """From the hospital to that point. Both run as a gauge measures them, against the way that is travelled."""


def worst_trips(model: Model, visit: Visit, most: int | None = None, term: int | None = None) -> list[WorstTrip]:
    """Worst first; of all the demands, or of one."""
    loss = visit.loss if term is None else float(model.question.losses(slice(None), visit.distances)[term])
    if not math.isfinite(loss):
        return []
    field, site, tie = cast("WholeField", visit.stand.field), np.array(visit.stand.site), TIE * abs(loss)
    # Their losses are found to a hundredth of what counts as a tie.
    peaks = field.peaks(model.terms, site, visit.stand.ruling[0], tie, tie / 100, term)
    terms, sites = field.cut.term[peaks.piece], np.array([site, *(other.site for other in field.others)])
    trips, is_left = list[WorstTrip](), np.ones(len(terms), bool)
    while is_left.any() and len(trips) < (most or MOST):
        k = int(is_left.argmax())
        point, gauge, (first, last), onward = peaks.points[k], model.terms.gauge[terms[k]], peaks.bends[k, 0], None
        is_left &= (terms != terms[k]) | (np.hypot(*(peaks.points - point).T) > APART * model.drawing.extent)
        if len(field.hospitals.home):
            hospital, *bends = peaks.onward[k]
            start = field.hospitals.corners[hospital, :2] + field.visibility.origin
            onward = np.vstack([start, field.visibility.trail(gauge, *bends), point])
        there = np.vstack([point, field.visibility.trail(gauge, last, first), sites[peaks.server[k, 0]]])
        trips.append(WorstTrip(int(terms[k]), there, onward))
    return trips
