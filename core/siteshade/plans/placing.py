"""First places for the new sites that have none yet, so that there is always a whole plan to look at.

Each goes in turn to the best of a few hundred trial points. That is instant, and makes no claim to be best.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from siteshade.arrays import Array, Floats, Indices, Point, lattice
from siteshade.errors import Progress, unwatched
from siteshade.model.linked import LinkedModel
from siteshade.model.model import Model
from siteshade.model.stands import Stand
from siteshade.plans.linked_placing import first_plan
from siteshade.plans.plan import Plan, plan_at, refusal_of
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem, places, site_count
from siteshade.problem.supply.capacities import shares_out
from siteshade.solver.ground import anywhere

LATTICE = 12
"""Trial points along each side of the map."""
NEAREST = 250
"""Of the candidates, so many are tried for a click: more than the other sites can have taken."""
MOST_DISTANCES = 2_000_000
"""With very many demands there are fewer trial points, so that placing stays instant."""
ELBOW_ROOM = 0.1
"""Of the map's extent: about twice the width of a site's mark."""


def is_planned(problem: Problem) -> bool:
    """Whether there is more to the problem than one site on an empty map. A mere proposal adds nothing to it."""
    has_built = len(places(problem, "facility")) > 0
    is_cover = parse_objective(problem.objective).has_steps
    return (
        site_count(problem) > 1
        or has_built
        or problem.candidates_only
        or is_cover
        or bool(problem.flows)
        or shares_out(problem)
    )


def settled(model: Model, site: Point) -> Point:
    """Where a click puts the site: on the nearest free candidate or road, if it must stand on one."""
    point, points = np.array([site], float), model.layout.candidates.points
    if model.drawing.problem.candidates_only:
        points = model.field.nearest_sites(
            points[np.argsort(model.plane.apart(points, point), kind="stable")[:NEAREST]]
        )
        point = next((own[None] for own in points if stand_at(model, tuple(own.tolist()))), points[:1])
    x, y = model.field.nearest_sites(point)[0].tolist()
    return x, y


def stand_at(model: Model, site: Point) -> Stand | None:
    """If a site may stand there, whether or not the plan then serves every demand."""
    visit = model.visit(site)
    return None if (visit.refusal if model.takes_flows else refusal_of(Plan(model, (visit.stand,)))) else visit.stand


def completed_plan(model: Model, sites: Sequence[Point], progress: Progress = unwatched) -> Plan:
    """A plan of as many sites as the problem has, which begins with these."""
    if isinstance(model, LinkedModel):
        return first_linked(model, dict(enumerate(sites)))
    rest, count = model, model.layout.site_count
    for site in sites:
        progress(len(rest.held) / count)
        rest = rest.standing(plan_at(model, [settled(rest, site)]).stands)
    if len(sites) < count:
        trials = model.field.nearest_sites(_trial_points(model))
        trial, _, distances = model.field.measure(trials)
        for number in range(len(sites), count):
            progress(number / count)
            if rest.field.is_whole and rest.held:
                trial, _, distances = rest.field.measure(trials)
            best_first = trials[trial[_ranked(model, np.minimum(distances, rest.terms.cap))]]
            if isinstance(model.drawing.problem.sites, tuple):
                best_first = _uncrowded_first(rest, best_first)
            ranked = map(tuple, best_first.tolist())
            taken = {stand.site for stand in rest.others}
            stands = (stand_at(rest, site) for site in ranked if site not in taken)
            # With no room left it stands where it may not, and the user is told so.
            stand = next(filter(None, stands), None) or rest.visit(tuple(trials[number % len(trials)].tolist())).stand
            rest = rest.standing([stand])
    return plan_at(model, [stand.site for stand in rest.held])


def first_linked(model: LinkedModel, placed: Mapping[int, Point], are_pinned: bool = False) -> Plan:
    return first_plan(model, placed, lambda: _trial_points(anywhere(model)), are_pinned)


def _trial_points(model: Model) -> Floats:
    """Demands, candidates, a lattice, and a point in each piece of the ground."""
    most = max(16, min(300, MOST_DISTANCES // len(model.terms)))
    if model.drawing.problem.candidates_only:
        return _thinned(model.layout.candidates.points, max(most, 2 * model.layout.site_count))
    box = model.drawing.bounds if model.layout.allowed is None else model.layout.allowed.bounds
    grid = lattice(box, 2 * LATTICE)[1::2, 1::2].reshape(-1, 2)
    demands = shapely.get_coordinates(shapely.point_on_surface(_thinned(model.terms.shape, most)))
    ground = model.ground(box)
    inner = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(ground)))
    points = np.vstack([demands, model.layout.candidates.points, grid])
    points = _thinned(points[shapely.intersects_xy(ground, *points.T)], most)
    points = points if model.layout.allowed is None and len(points) else np.vstack([points, _thinned(inner, most)])
    return points if len(points) else grid


def _uncrowded_first(model: Model, points: Floats) -> Floats:
    """Named sites await their flows, which can be drawn only if no site hides a demand or another site."""
    others = np.concatenate([model.terms.shape, [shapely.Point(stand.site) for stand in model.others]])
    near = shapely.STRtree(others).query(shapely.points(points), "dwithin", ELBOW_ROOM * model.drawing.extent)[0]
    return points[np.argsort(np.isin(np.arange(len(points)), near), kind="stable")]


def _thinned(rows: Array, most: int) -> Array:
    return rows if len(rows) <= most else rows[np.random.default_rng(0).choice(len(rows), most, replace=False)]


def _ranked(model: Model, distances: Floats) -> Indices:
    """Rows of distances, best first: the fewest cut off, then the loss, and among equals the total travel."""
    is_lost = np.isinf(distances)
    reached = np.where(is_lost, 0, distances)
    needs_all = model.objective.needs_all
    loss = model.objective.combine(model.question.losses(slice(None), reached if needs_all else distances))
    travel = reached @ model.terms.weight * (-1 if model.objective.repels else 1)
    return np.lexsort((travel, loss, is_lost.sum(axis=1) * needs_all))
