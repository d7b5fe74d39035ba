"""The starting points of a new problem. Each is declared once, and the start page, tools and help line follow."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from siteshade.problem.flows import ENDS
from siteshade.problem.problem import Problem, places, site_names

MACHINES = ("Machine 1", "Machine 2", "Machine 3")


class Step(NamedTuple):
    advice: str
    command: str
    """Offered beside the advice."""
    is_done: Callable[[Problem], object]


@dataclass(frozen=True)
class Start:
    title: str
    aim: str
    icon: str
    problem: Problem
    steps: tuple[Step, ...] = ()
    tools: tuple[str, ...] = ()
    """Those that are on the bar from the first, besides the ones that every problem has."""

    def next_step(self, problem: Problem) -> Step | None:
        return next((step for step in self.steps if not step.is_done(problem)), None)


def without_stand_ins(problem: Problem) -> Problem:
    """A from-to chart brings its own machines, in place of those that were only there to start from."""
    is_untouched = problem.sites == MACHINES and not problem.flows
    return replace(problem, sites=1, plan=(), active=0, pinned=()) if is_untouched else problem


def _is_a_plan(problem: Problem) -> bool:
    return len(places(problem, "facility")) > 0 or problem.sites != 1


def _links_every_site(problem: Problem) -> bool:
    return {flow[end] for flow in problem.flows for end in ENDS} >= set(site_names(problem))


def _has_demands(problem: Problem) -> bool:
    return len(places(problem, "demand")) > 0


def _place(demands: str, files: str) -> Step:
    return Step(f"Click where the {demands} are, or import {files}.", "Import", _has_demands)


BLANK = Start("Blank", "an empty map to draw on", "blank", Problem())
STARTS = (
    Start(
        "A depot",
        "the least total travel to its customers",
        "depot",
        Problem(objective="minisum"),
        (_place("customers", "a spreadsheet of them"),),
        ("Candidate",),
    ),
    Start(
        "A station",
        "quick to reach even the farthest call",
        "station",
        Problem(objective="minimax"),
        (
            _place("homes", "an OpenStreetMap file of the town"),
            Step(
                "Import today's stations, or click them with Built (T). If there are none, try a site with Shade (S).",
                "Import",
                _is_a_plan,
            ),
        ),
        ("Road", "Built", "Candidate"),
    ),
    Start(
        "A nuisance",
        "as far as can be from every home",
        "nuisance",
        Problem(objective="maximin"),
        (
            _place("homes", "a spreadsheet or a map of them"),
            Step(
                "Add the rest of the homes. Then with Feasible (F), draw the land where the site may be.",
                "Feasible",
                lambda problem: len(places(problem, "feasible")),
            ),
        ),
    ),
    Start(
        "Machines on a floor",
        "the least carrying between them, along the aisles",
        "machines",
        Problem(objective="minisum", distance="rectilinear", sites=MACHINES),
        (
            Step("Import a CAD plan, or draw the walls with Wall (W).", "Import", lambda problem: problem.features),
            Step("With Demand (D), click the docks, stores and all else that stays put.", "Demand", _has_demands),
            Step(
                "Give each machine a flow: with Flow (J), drag from one end to the other, and type how much is "
                "carried. Or import a from-to chart.",
                "Flow",
                _links_every_site,
            ),
        ),
        ("Flow",),
    ),
)
