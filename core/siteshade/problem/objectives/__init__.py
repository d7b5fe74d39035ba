"""Objectives, with a file for each family. `objective.py` says what a new one must state, and what it may."""

from functools import lru_cache

from siteshade.problem.objectives.centre import Ambulance, Minimax
from siteshade.problem.objectives.covering import Cover
from siteshade.problem.objectives.median import Centdian, Minisum, Ordered
from siteshade.problem.objectives.money import TotalCost
from siteshade.problem.objectives.objective import Objective, PlanMethod
from siteshade.problem.objectives.obnoxious import Maximin, Nuisance
from siteshade.problem.specs import parse

__all__ = [
    "OBJECTIVES",
    "Ambulance",
    "Centdian",
    "Cover",
    "Maximin",
    "Minimax",
    "Minisum",
    "Nuisance",
    "Objective",
    "Ordered",
    "PlanMethod",
    "TotalCost",
    "parse_objective",
]

OBJECTIVES: dict[str, type[Objective]] = {
    kind.name: kind for kind in (Maximin, Minimax, Minisum, Cover, Centdian, Ordered, Nuisance, Ambulance, TotalCost)
}


@lru_cache(maxsize=64)
def parse_objective(spec: str) -> Objective:
    objective = parse(spec, OBJECTIVES, "objective")
    assert objective.sign > 0 or objective.worst_only or objective.is_sum, "Ranks are only for losses of 0 or more."
    return objective
