"""The sources `world:land` and `world:towns`. Each is cut to the surroundings of the problem that it is added to."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import shapely

from siteshade.errors import ProblemError
from siteshade.importing.layer import Layer, Source
from siteshade.problem.problem import Problem, places
from siteshade.shapes import area_of
from siteshade.text import counted, quoted
from siteshade.world.degrees import WGS84
from siteshade.world.land import LARGE_LAKE, fitting_coarseness, land_in
from siteshade.world.outlines import FINEST
from siteshade.world.packages import COAST_CREDIT, FROM_WORLD, TOWN_CREDIT
from siteshade.world.surroundings import Vicinity, surroundings
from siteshade.world.towns import SMALL, every_town

WORLD = "world:"
LAND, TOWNS = Path(f"{WORLD}land"), Path(f"{WORLD}towns")
MOST_VERTICES = 15_000
"""A finer coast than this would slow every click."""


def is_world(path: Path) -> bool:
    return str(path).startswith(WORLD)


def open_world(path: Path) -> Source:
    if path not in (LAND, TOWNS):
        raise ProblemError(f"There is no source {quoted(path)}. The world has {LAND} and {TOWNS}.")
    name, read = str(path).removeprefix(WORLD), cache(_land if path == LAND else _towns)
    return Source([name], lambda names: {name: read()})


def _land() -> Layer:
    """Its shape is a stand-in until the problem is known."""
    shapes = np.array([shapely.box(-180, -90, 180, 90)])
    return Layer({"name": ["Land"], FROM_WORLD: ["land"]}, [1], "area", shapes, WGS84, settle=_land_round)


def _required(problem: Problem) -> Vicinity:
    if around := surroundings(problem):
        return around
    if problem.features:
        raise ProblemError("The problem is in plain units, with no place on the Earth. Give the demands a crs.")
    raise ProblemError("It is cut to the surroundings of the data, so the demands must come first.")


def _land_round(layer: Layer, role: str, problem: Problem) -> tuple[Layer, str]:
    around = _required(problem)
    coarseness = fitting_coarseness(around.boxes, MOST_VERTICES)
    if (land := area_of(land_in(around.boxes, coarseness) & around.area)).is_empty:
        raise ProblemError("There is no land near the data. For a small island, import its outline or a raster of it.")
    notices = [
        f"Took the land round the data, less lakes of {LARGE_LAKE} km² or more. "
        f"Its coast is true to about {coarseness // 1000} km ({COAST_CREDIT})."
    ]
    if coarseness == FINEST:
        notices.append("For a finer one, import an outline or a raster of the land.")
    else:
        notices.append("It lacks the smaller islands.")
    rough = f"to about {coarseness // 1000} km"
    if role != "feasible" or not len(places(problem, "feasible")):
        columns = {"name": [f"Land, {rough}"], FROM_WORLD: ["land"]}
        return replace(layer, columns=columns, shapes=np.array([land]), notices=[" ".join(notices)]), role
    # Feasible regions add up, so one more would keep no site from the sea.
    if (water := area_of(around.area - land)).is_empty:
        raise ProblemError("There is no sea or large lake near the data, so every site is ashore already.")
    notices.append("The problem has feasible regions already, so the water was added as a forbidden region.")
    columns = {"name": [f"Water, {rough}"], FROM_WORLD: ["water"]}
    return replace(layer, columns=columns, shapes=np.array([water]), notices=[" ".join(notices)]), "forbidden"


def _towns() -> Layer:
    towns = every_town()
    order = np.argsort(-towns.people, kind="stable")
    columns = {
        "name": towns.names[order].tolist(),
        "population": towns.people[order].tolist(),
        "country": towns.countries[order].astype(str).tolist(),
        FROM_WORLD: ["towns"] * len(order),
    }
    shapes = np.asarray(shapely.points(towns.places[order]))
    notice = (
        f"It has towns of about {SMALL:,} people or more ({TOWN_CREDIT}). "
        "Some large cities' districts are listed too, and their people then count twice."
    )
    return Layer(columns, range(1, len(order) + 1), "town", shapes, WGS84, settle=_towns_round, notices=[notice])


def _towns_round(layer: Layer, role: str, problem: Problem) -> tuple[Layer, str]:
    if not problem.features:
        return layer, role
    near = np.flatnonzero(_required(problem).hold(shapely.get_coordinates(layer.shapes))).tolist()
    if not near:
        raise ProblemError(f"None of its {counted(len(layer), 'town')} lies near the data.")
    return replace(
        layer.only(near), notices=[*layer.notices, f"Took the {counted(len(near), 'town')} round the data."]
    ), role
