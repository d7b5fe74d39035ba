"""The other libraries' side of each contest. This runs in their own environment, which has no Siteshade."""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np

from benchmarks.measuring import Figures, best_of, serve, timed


def extremitypathfinder(folder: str) -> Figures:
    from extremitypathfinder import PolygonEnvironment

    task, environment = json.loads(Path(folder, "task.json").read_text()), PolygonEnvironment()
    seconds, _ = timed(lambda: environment.store(task["outline"], task["holes"], validate=False))
    lengths = [environment.find_shortest_path(tuple(start), tuple(goal))[1] for start, goal in task["trips"]]
    return {"seconds": seconds, "lengths": lengths, "version": version("extremitypathfinder")}


def pyvisgraph(folder: str) -> Figures:
    from pyvisgraph import Point, VisGraph

    task, graph = json.loads(Path(folder, "task.json").read_text()), VisGraph()
    seconds, _ = timed(lambda: graph.build([[Point(*xy) for xy in hole] for hole in task["holes"]], status=False))
    paths = [graph.shortest_path(Point(*start), Point(*goal)) for start, goal in task["trips"]]
    lengths = [float(np.hypot(*np.diff([(point.x, point.y) for point in path], axis=0).T).sum()) for path in paths]
    return {"seconds": seconds, "lengths": lengths, "version": version("pyvisgraph")}


def pygeodesic(folder: str, runs: int) -> Figures:
    from pygeodesic.geodesic import PyGeodesicAlgorithmExact

    task = np.load(Path(folder, "task.npz"))
    algorithm = PyGeodesicAlgorithmExact(np.pad(task["points"], ((0, 0), (0, 1))), task["faces"])
    sources, goals = task["sources"], task["goals"]
    seconds, found = best_of(runs, lambda: [algorithm.geodesicDistances(own, None)[0] for own in sources[:, None]])
    return {"seconds": seconds, "lengths": np.array(found)[:, goals].ravel().tolist(), "version": version("pygeodesic")}


def fast_marching(folder: str) -> Figures:
    import skfmm

    task = np.load(Path(folder, "task.npz"))
    blocked, pixel = task["blocked"], float(task["pixel"])
    rows, columns = np.indices(blocked.shape) + 0.5

    def shade() -> np.ndarray:
        least = np.full(blocked.shape, np.inf)
        for x, y, weight, addend in task["demands"]:
            # The front starts as a circle of two pixels round the demand.
            front = np.ma.MaskedArray(np.hypot(columns - x, rows - y) - 2, blocked)
            least = np.minimum(least, weight * pixel * (skfmm.distance(front).filled(np.inf) + 2) + addend)
        return least >= task["level"]

    seconds, is_open = timed(shade)
    np.save(Path(folder, "open.npy"), is_open)
    return {"seconds": seconds, "version": version("scikit-fmm")}


def spopt_choice(folder: str, sites: int, reach: float | None, runs: int) -> Figures:
    import pulp
    from spopt.locate import MCLP, PMedian

    task = np.load(Path(folder, "task.npz"))
    distances, weights = task["distances"], task["weights"]

    def choose() -> float:
        if reach:
            model = MCLP.from_cost_matrix(distances, weights, reach, sites)
        else:
            model = PMedian.from_cost_matrix(distances, weights, sites)
        return model.solve(pulp.PULP_CBC_CMD(msg=False), results=False).problem.objective.value()

    seconds, value = best_of(runs, choose)
    return {"seconds": seconds, "loss": -value if reach else value, "version": version("spopt")}


def spopt_capacitated(folder: str, gap: float, seconds: float) -> Figures:
    """The capacitated p-median. It tells no bound, so CBC is asked to come within the gap of its own."""
    import pulp
    from spopt.locate import PMedian

    task = np.load(Path(folder, "task.npz"))
    # It has one weight for both the travel and the load.
    load = np.maximum(task["load"], 1e-9)

    def choose() -> float | None:
        model = PMedian.from_cost_matrix(
            (task["cost"] / load).T, load, int(task["sites"]), facility_capacities=task["room"]
        )
        model.problem.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=seconds, gapRel=gap))
        return model.problem.objective.value() if model.problem.sol_status > 0 else None

    took, value = best_of(1, choose)
    return {"seconds": took, "value": value}


def pandana_table(folder: str, runs: int) -> Figures:
    """The demands are the last nodes. Building the contraction hierarchy counts."""
    import pandana
    import pandas as pd

    task = np.load(Path(folder, "task.npz"))
    ours, (junctions, demands) = task["table"], task["table"].shape
    # It keeps a thousandth of a unit, so the costs are scaled up as far as its integers allow.
    scale, spots = 1e5 / ours[np.isfinite(ours)].max(), pd.Series(np.arange(junctions + demands, dtype=float))
    links = pd.Series(task["start"]), pd.Series(task["end"]), pd.DataFrame({"cost": scale * task["cost"] + 1e-3})

    def measure() -> np.ndarray:
        network = pandana.Network(spots, spots, *links, twoway=False)
        # Its range query is far quicker than asking for the lengths pair by pair.
        start, end, cost = network.nodes_in_range(junctions + np.arange(demands), 1.01e5).to_numpy().T
        table = np.full((junctions + demands, demands), np.inf)
        table[end.astype(int), start.astype(int) - junctions] = cost / scale
        return table[:junctions]

    seconds, theirs = best_of(runs, measure)
    # Its own messages end without a new line.
    print(flush=True)
    error = abs(np.nan_to_num(theirs, posinf=0) - np.nan_to_num(ours, posinf=0)).max() * scale / 1e5
    return {"seconds": seconds, "error": error, "version": version("pandana")}


if __name__ == "__main__":
    serve([extremitypathfinder, pygeodesic, pyvisgraph, fast_marching, spopt_choice, spopt_capacitated, pandana_table])
