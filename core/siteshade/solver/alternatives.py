"""Near-best regions, and what each deciding demand costs.

Both only ask the solver again: within each region that is open at a level, or with one demand's weight set to 0.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import shapely

from siteshade.errors import ProblemError, Progress, unwatched, watching
from siteshade.layout.layout import Layout
from siteshade.model.linked import make_model
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import Feature, with_features
from siteshade.shading.dominance import regions_left
from siteshade.shading.levels import Level, Priced, is_dominated, least_loss
from siteshade.shading.regions import PRECISION
from siteshade.shapes import Geometry
from siteshade.solver.candidates import open_candidates
from siteshade.solver.solve import Optimum, find_optimum


@dataclass(frozen=True)
class Without:
    """The optimum if one demand were gone."""

    feature: int
    visit: Visit
    moved: float
    gain: float
    """How much better the value gets."""


def level_within(loss: float, percent: float) -> float:
    if not 0 <= percent <= 1e6:
        raise ProblemError(f"The percentage must be 0 or more, not {percent:g}.")
    return loss + abs(loss) * percent / 100


def regions_at(
    model: Model,
    level: float | Sequence[Level],
    with_bests: bool,
    precision: float = PRECISION,
    progress: Progress = unwatched,
    optimum: Visit | None = None,
) -> tuple[tuple[Geometry, ...], tuple[Visit, ...]]:
    """The open regions, largest first; or, `with_bests`, best first and with each one's own best site.

    Where sites keep to candidates, each that is open is a region of its own. The `optimum`, if it is known, is
    its region's best site: a second search would end a few digits away.
    """
    levels = level if isinstance(level, Sequence) else [level]
    if model.drawing.problem.candidates_only:
        visits = [own for own in open_candidates(model, least_loss(levels)) if not is_dominated(model, own, levels)]
        return tuple(shapely.Point(visit.site) for visit in visits), tuple(visits) if with_bests else ()
    if optimum and model.shares_out and not isinstance(level, Sequence):
        levels = [Priced(level, (optimum,))]
    regions, bests = regions_left(model, levels, precision, progress), []
    if not with_bests:
        return tuple(regions), ()
    home = None
    if optimum:
        away = shapely.distance([*regions], site := shapely.Point(optimum.site))
        if away.min(initial=math.inf) <= precision * model.drawing.extent:
            home = int(away.argmin())
        elif not is_dominated(model, optimum, levels) and optimum.loss <= least_loss(levels):
            # Ground of no area can be lost to an overlay's rounding, but the best site must never be.
            home, regions = len(regions), [*regions, site.buffer(model.drawing.touch / 2, quad_segs=1)]
    for done, region in enumerate(regions):
        watcher = watching(progress, done / len(regions))
        known = optimum if done == home else None
        bests.append(known or find_optimum(model, watcher=watcher, within=region, with_ties=False).visit)
    order = sorted(range(len(regions)), key=lambda place: (place != home, bests[place].loss))
    return tuple(regions[place] for place in order), tuple(bests[place] for place in order)


def what_if(model: Model, optimum: Optimum, most: int, progress: Progress = unwatched) -> list[Without]:
    """Solve again without each of the heaviest deciding demands."""
    visit, problem, found = optimum.visit, model.drawing.problem, []
    # A demand's weight is nothing to a flow, so there is none to take away.
    features = [] if problem.flows else model.deciding_features(visit)[:most]
    for done, index in enumerate(features):
        # A weight of 0 keeps the plane, the default region and the numbering as they are.
        gone: Feature = replace(problem.features[index], properties={**problem.features[index].properties, "weight": 0})
        try:
            lighter = make_model(Layout(Drawing(with_features(problem, {index: gone})), model.layout), model)
            other = find_optimum(lighter, watcher=watching(progress, done / len(features)))
        except ProblemError:
            # Nothing is left to site for.
            continue
        # Among ties, the move is to the nearest.
        x, y = shapely.shortest_line(other.ties, shapely.Point(visit.site)).coords[0]
        nearest = lighter.visit((x, y))
        is_tie = nearest.refusal is None and math.isclose(nearest.loss, other.visit.loss, rel_tol=1e-6)
        best = nearest if is_tie else other.visit
        found.append(
            Without(
                index, best, float(model.plane.apart(best.site, visit.site)), max(0.0, visit.loss - other.visit.loss)
            )
        )
    return found
