"""The jobs behind the table of two objectives."""

import statistics
import time
from dataclasses import replace

import numpy as np
import shapely

from benchmarks import maps
from benchmarks.jobs import some_sites, whole_view
from benchmarks.measuring import Figures, serve, timed
from siteshade.arrays import Array, Floats
from siteshade.fronts.front import TOLERANCE, find_front
from siteshade.fronts.measuring import losses_at
from siteshade.fronts.rays import undominated
from siteshade.model.model import Model
from siteshade.shading.clicks import Replay, replay

POPULATION = 200


def contest(name: str, patience: float) -> Figures:
    problem = maps.named(name)
    if not problem.second:
        problem = replace(problem, objective="minisum", second={"objective": "maximin"})
    model = Model.of(problem)
    click = _click(model)
    # Like the peer it runs once, with its libraries loaded.
    seconds, front = timed(lambda: find_front(Model.of(replace(problem))))
    assert front.is_proven
    return {"click": click, "front": seconds, **_evolved(model, front.losses, patience)}


def _click(model: Model) -> float:
    """The median time from a click to its painted frame."""
    from siteshade_app.startup import start_without_display

    start_without_display()
    from siteshade_app.painting.map.shaded_map import ShadedMap
    from siteshade_app.painting.scene import Scene

    scene = Scene(model.drawing, model)
    shaded, played = ShadedMap(scene, whole_view(model)), Replay()
    shaded.frame(scene)

    def click(site: tuple[float, float]) -> None:
        nonlocal played
        played = played.then(model, model.visit(site))
        shaded.frame(replace(scene, levels=played.levels))

    tried = replay(model, some_sites(model)[::-8])
    return statistics.median(timed(lambda k=k: click(tried.visits[k].site))[0] for k in tried.improving)  # type: ignore[misc]


def _evolved(model: Model, front: Array, patience: float) -> Figures:
    """Every site that it ever tries counts for it. Phase I, and checking how close it is, are not on its clock."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem

    ground, span = model.ground(model.drawing.bounds), np.ptp(front, axis=0)
    shapely.prepare(ground)
    kept = np.empty((2, 0))

    class Siting(Problem):
        def _evaluate(self, sites: Floats, out: dict[str, Array]) -> None:
            nonlocal kept
            is_feasible, losses = shapely.intersects_xy(ground, *sites.T), np.full(sites.T.shape, np.inf)
            losses[:, is_feasible] = losses_at(model, sites[is_feasible].T)
            kept = np.hstack([kept, losses[:, np.isfinite(losses[0])]])
            out["F"], out["G"] = np.nan_to_num(losses.T, posinf=0), np.isinf(losses[0]) - 0.5

    search = NSGA2(pop_size=POPULATION)
    bounds = np.reshape(ground.bounds, (2, 2))
    search.setup(Siting(2, 2, 1, xl=bounds[0], xu=bounds[1]), termination=("n_gen", 10**9), seed=1)
    spent, miss = 0.0, np.inf
    while spent < patience and miss > TOLERANCE:
        start = time.perf_counter()
        search.next()
        spent += time.perf_counter() - start
        kept = kept[:, undominated(kept, np.zeros(2))]
        miss = _miss(kept / span[:, None], front.T / span[:, None])
    return {"peer": spent, "has_arrived": bool(miss <= TOLERANCE), "miss": miss}


def _miss(theirs: Array, ours: Array) -> float:
    """The most that their nearest site is worse than one of ours, in either objective. Both are sorted."""
    after = np.searchsorted(theirs[0] - theirs[1], ours[0] - ours[1])
    beside = np.clip([after - 1, after], 0, theirs.shape[1] - 1)
    return float((theirs[:, beside] - ours[:, None]).max(axis=0).min(axis=0).max())


if __name__ == "__main__":
    serve([contest])
