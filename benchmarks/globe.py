"""The table of great circles, on made-up cities that crowd into a few continents."""

import warnings
from collections.abc import Iterator
from typing import Any

from benchmarks import tables
from benchmarks.measuring import Figures, run, serve

CONTINENTS = ((-95, 37), (-58, -15), (15, 49), (20, 3), (78, 22), (115, 28), (140, -28))
"""Longitude and latitude."""


def globe_table() -> str:
    return tables.table("Great circles", ["Work", "Measured", "Target", "Met"], _rows())


def _rows() -> Iterator[list[str]]:
    def row(work: str, seconds: float, target: float, is_proven: bool = True) -> list[str]:
        return [work, tables.time(seconds), tables.time(target), tables.verdict(is_proven and seconds <= target)]

    for objective in ("minisum", "minimax", "maximin"):
        click = run("globe", "clicked", cities=200, objective=objective)["click"]
        yield row(f"200 cities, {objective}: click to painted frame", click, 0.05)
        for cities, sites, target in ((200, 1, 1), (200, 6, 10), (100_000, 1, 5)):
            if sites == 1 or objective != "maximin":
                figures = run("globe", "solved", cities=cities, objective=objective, sites=sites)
                work = f"{cities:,} {'cities' if cities < 1_000 else 'points'}, {objective}"
                proof = "one site" if sites == 1 else f"{sites} sites"
                yield row(f"{work}: {proof} proven", figures["seconds"], target, figures["proven"])


def _world(cities: int, objective: str, sites: int = 1) -> Any:
    import numpy as np
    import shapely

    from siteshade import Feature, Problem

    rng = np.random.default_rng(0)
    places = rng.choice(CONTINENTS, cities) + rng.normal(0, (14, 8), (cities, 2))
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    weights = 1 + rng.pareto(2, cities) if objective == "minisum" else np.ones(cities)
    points = zip(shapely.points(places.clip((-180, -90), (180, 90))), weights.tolist(), strict=True)
    demands = tuple(Feature("demand", point, {"weight": weight}) for point, weight in points)
    return Problem(demands, objective, "great-circle", crs="EPSG:4326", sites=sites)


def clicked(cities: int, objective: str) -> Figures:
    from benchmarks.jobs import RANKS, painted, some_sites
    from siteshade.model.model import Model

    model = Model.of(_world(cities, objective))
    sites = some_sites(model)
    rounds = [painted(model, [sites[rank] for rank in RANKS])[0][1:] for _ in range(5)]
    return {"click": max(map(min, zip(*rounds, strict=True)))}


def solved(cities: int, objective: str, sites: int) -> Figures:
    from dataclasses import replace

    import siteshade
    from benchmarks.measuring import best_of

    warnings.simplefilter("ignore", siteshade.Notice)
    problem = _world(cities, objective, sites)
    seconds, found = best_of(2, lambda: siteshade.solve(replace(problem)))
    return {"seconds": seconds, "proven": found.proven}


if __name__ == "__main__":
    serve([clicked, solved])
