"""The trade-off between two objectives: the front, and the efficient set that it comes from.

Every feasible site has a site of the front that is no worse in either objective, to within the tolerance as a share of
that objective's range. The two ends are found first, which fixes the scale. One branch and bound then lowers all the
`Rays` between them, and the sites that it found are measured once more before that claim is made.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from siteshade.arrays import Floats
from siteshade.errors import ProblemError, Progress, unwatched, watching
from siteshade.fronts.efficient import EfficientSet
from siteshade.fronts.ends import Ends, feasible_candidates
from siteshade.fronts.facets import Offers
from siteshade.fronts.measuring import confirmed, slacks
from siteshade.fronts.rays import Rays, is_beaten, undominated
from siteshade.fronts.refining import FrontSearch
from siteshade.model.model import Model
from siteshade.shapes import Geometry
from siteshade.solver.proof import FINEST
from siteshade.tolerances import MAY_TIE

TOLERANCE = 1e-3
"""About a pixel of the front's plot."""
RAY_SHARE, PROOF_SHARE = 0.6, 0.3
"""Of the tolerance: the rays' spacing, and how far above its lowest each may stay. The rest is room for the ends."""
FEWEST_RAYS = 1_000
"""A looser tolerance asks for fewer, but the efficient set is traced along them."""
END_TOLERANCE = 1e-9
"""Relative to the values, not to their range along the front, which may be far smaller."""
USUAL_SPREAD = 1e4
"""Of the weights. Past this the heaviest makes up the value and the lightest the range, so the ends are found finer."""
NO_SECOND = "There is no second objective to trade the first against. Set one, as with --second maximin."


@dataclass(frozen=True, eq=False)
class Front:
    sites: Floats
    """Shaped (n, 2), from best in the first objective to best in the second."""
    losses: Floats
    """Shaped (n, 2)."""
    efficient: Geometry
    is_proven: bool
    """Whether every feasible site has one of these within the tolerance in both objectives."""

    def values(self, model: Model) -> Floats:
        return self.losses * [own.objective.sign for own in model.each] + 0.0

    def shares(self, losses: Floats) -> Floats:
        """How far along the front these losses (…, 2) lie: from 0 at its start to 1 at its end."""
        if len(self.losses) == 1:
            return np.full(losses.shape[:-1], 0.5)
        return np.asarray(((losses - self.losses[0]) / (self.losses[-1] - self.losses[0])).mean(axis=-1).clip(0, 1))


def find_front(model: Model, tolerance: float = TOLERANCE, progress: Progress = unwatched) -> Front:
    """`tolerance` is a share of each objective's range along the front."""
    if not model.second:
        raise ProblemError(NO_SECOND)
    if not 1e-5 <= tolerance <= 1:
        raise ProblemError(f"The tolerance of a trade-off must be from 1e-5 to 1, not {tolerance:g}.")
    if model.drawing.problem.candidates_only:
        return _among_candidates(model)

    spread = max(float(own.terms.weight.max() / own.terms.weight.min()) for own in model.each)
    closeness = max(FINEST, END_TOLERANCE * min(1, USUAL_SPREAD / spread))
    searches = Ends(model, closeness, watching(progress))
    bests = [searches.best(k) for k in range(2)]
    ends = Offers.join(*(searches.untied(best, 100 * closeness) for best in bests))
    slack = MAY_TIE * slacks(model, ends.losses) + 1e-300
    # What the ends may differ by in each objective, although they are the same site. Whole steps are told exactly.
    blur = MAY_TIE * slack + 4 * closeness * abs(ends.losses).max(axis=1)
    blur = np.minimum(blur, [own.objective.quantum(own.terms) / 2 or np.inf for own in model.each])
    span = np.array([ends.losses[0, 1] - ends.losses[0, 0], ends.losses[1, 0] - ends.losses[1, 1]])
    if (span <= blur).any():
        # The objectives agree. One ray finds the sites that tie in both.
        rays = Rays(ends.take(np.array([int(span[1] > blur[1])])), blur / END_TOLERANCE, 1)
    else:
        rays = Rays(ends, span, max(FEWEST_RAYS, math.ceil(1 / (RAY_SHARE * tolerance))) + 1)
    search = FrontSearch(searches.slicer, rays, slack, progress)
    is_proven = search.prove(PROOF_SHARE * tolerance)
    search.trace()
    promised = rays.lowest
    found = confirmed(model, rays.known) if len(rays.at) > 1 else ends.take(np.array([int(span[1] > blur[1])]))
    found = Offers.join(ends, found) if len(rays.at) > 1 else found
    rays.restart(found.take(undominated(found.losses, slack)))
    # Measured anew, the sites must be as low as the proof took them to be, but for a small part of the tolerance.
    is_proven &= bool((rays.lowest <= promised + tolerance / 20).all())
    progress(0.9)
    return Front(rays.known.sites.T, rays.known.losses.T, EfficientSet(model, search).geometry(), is_proven)


def _among_candidates(model: Model) -> Front:
    offers = feasible_candidates(model)
    slack = 4 * slacks(model, offers.losses)
    front = offers.take(undominated(offers.losses, slack))
    sites = offers.sites[:, ~is_beaten(offers.losses, front.losses, slack, 2 * slack)]
    return Front(front.sites.T, front.losses.T, shapely.union_all(shapely.points(sites.T)), True)
