"""The parts of the question, in the order in which they are read. A new limit is one more entry of `PARTS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from siteshade.answers import figures
from siteshade.problem.costs import COSTS
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import Table, parse_gauge
from siteshade.problem.objectives import TotalCost, parse_objective
from siteshade.problem.problem import Problem, places, site_count
from siteshade.problem.specs import parse
from siteshade.problem.supply.capacities import shares_out
from siteshade_app.panels.question import phrases
from siteshade_app.panels.question.aims import Aim, Harm, Reach, Way
from siteshade_app.panels.question.editor import Editor
from siteshade_app.panels.question.limits import CandidatesOnly, LengthLimit, SiteCount, keep_to_candidates
from siteshade_app.panels.question.supply import Capacity, Costs, OpeningCost
from siteshade_app.session.aims import add_second, set_first
from siteshade_app.session.session import Session


@dataclass(frozen=True)
class Offer:
    """How a part that the question lacks is added to it."""

    title: str
    hindrance: Callable[[Problem], str]
    """What the problem lacks for it, or nothing."""
    add: Callable[[Session], None] | None = None
    """Without one, the part's editor opens to ask."""
    asks_too: bool = False
    """Whether it opens after `add` as well."""


@dataclass(frozen=True)
class Part:
    name: str
    lead: str
    """The plain words before it."""
    words: Callable[[Drawing], str]
    """Empty while it is no part of the question."""
    editor: Callable[[Session], Editor]
    offer: Offer | None = None


def _length(key: str, wording: str) -> Callable[[Drawing], str]:
    def words(drawing: Drawing) -> str:
        length = getattr(drawing.problem, key)
        return wording.format(figures.length(length, drawing.plane.unit)) if length else ""

    return words


def _harm(objective: str, cost: str | None, unset: str) -> str:
    if not parse_objective(objective).uses_costs:
        return ""
    return phrases.phrase(parse(cost, COSTS, "cost"), phrases.HARMS) if cost else unset


def _second(words: Callable[[Drawing, dict[str, str]], str]) -> Callable[[Drawing], str]:
    return lambda drawing: words(drawing, dict(drawing.problem.second)) if drawing.problem.second else ""


def _second_reach(drawing: Drawing, second: dict[str, str]) -> str:
    return phrases.reach(drawing, second["objective"], second.get("distance") or drawing.problem.distance)


def _second_way(drawing: Drawing, second: dict[str, str]) -> str:
    way = phrases.way(second["distance"]) if second.get("distance") else "the same way"
    return f"{way}, over barriers" if second.get("over_barriers") else way


def _without_candidates(problem: Problem) -> str:
    return "" if len(places(problem, "candidate")) else "needs candidates"


def _without_rivals(problem: Problem) -> str:
    has_others = site_count(problem) > 1 or len(places(problem, "facility")) > 0
    return "" if has_others and parse_objective(problem.objective).repels else "for several sites that keep away"


def _without_travel_round_barriers(problem: Problem) -> str:
    if parse_gauge(problem.distance).by_road or parse_objective(problem.objective).repels:
        return "for travel round barriers"
    return "" if len(places(problem, "barrier")) else "needs barriers"


def _with_flows_or_second(problem: Problem) -> str:
    return "not with flows" if problem.flows else "not with a second aim" if problem.second else ""


def _without_sharing(problem: Problem) -> str:
    is_suited = parse_objective(problem.objective).takes_capacities
    return _with_flows_or_second(problem) or ("" if is_suited else "for travel, reach or cost")


def _add_costs(session: Session) -> None:
    set_first(session.document, "objective", TotalCost.spelled(1))


def _without_table(problem: Problem) -> str:
    return "in use" if parse_gauge(problem.distance).is_tabled else _without_candidates(problem)


def _add_table(session: Session) -> None:
    set_first(session.document, "distance", Table.name)


def _without_one_site(problem: Problem) -> str:
    return "for one site" if site_count(problem) > 1 else "not with capacities or costs" if shares_out(problem) else ""


SPACING = "The least straight-line distance from a new site to any other, new or built."
CLEARANCE = "How far routes and sites stay from every barrier: half a vehicle's width, or more."
PARTS = (
    Part("New sites", "Place", lambda own: phrases.sites(own.problem), SiteCount),
    Part(
        "Candidates",
        "",
        lambda own: "on candidates" if own.problem.candidates_only else "",
        CandidatesOnly,
        Offer("Sites on candidates only", _without_candidates, keep_to_candidates),
    ),
    Part(
        "Capacity",
        "",
        lambda own: phrases.capacity(own.problem),
        Capacity,
        Offer("A capacity for each site", _without_sharing),
    ),
    Part("Split", "", lambda own: "splitting demands" if own.problem.split else "", Capacity),
    Part(
        "Spacing",
        "",
        _length("spacing", "{} apart"),
        partial(LengthLimit, key="spacing", title="Spacing", meaning=SPACING),
        Offer("A spacing between the sites", _without_rivals),
    ),
    Part("Objective", "to", lambda own: phrases.aim(own.problem), Aim),
    Part("Reach", "within", lambda own: phrases.reach(own, own.problem.objective, own.problem.distance), Reach),
    Part("Harm", "as harm", lambda own: _harm(own.problem.objective, own.problem.cost, "varies by demand"), Harm),
    Part("Distance", "measured", lambda own: phrases.way(own.problem.distance), Way),
    Part(
        "Rates",
        "at",
        phrases.rates,
        Costs,
        Offer("Costs: freight and opening", _with_flows_or_second, _add_costs, True),
    ),
    Part("Opening cost", "plus", lambda own: phrases.opening_cost(own.problem), OpeningCost),
    Part("Table", "", lambda own: "", Way, Offer("Your own table of travel times", _without_table, _add_table)),
    Part(
        "Route clearance",
        "keeping",
        _length("route_clearance", "{} clear of barriers"),
        partial(LengthLimit, key="route_clearance", title="Route clearance", meaning=CLEARANCE),
        Offer("A clearance from barriers", _without_travel_round_barriers),
    ),
    Part(
        "Second objective",
        "and to",
        _second(lambda own, second: phrases.phrase(parse_objective(second["objective"]), phrases.AIMS)),
        partial(Aim, is_second=True),
        Offer("A second aim to trade against", _without_one_site, add_second),
    ),
    Part("Second reach", "within", _second(_second_reach), partial(Reach, is_second=True)),
    Part(
        "Second harm",
        "as harm",
        _second(lambda own, second: _harm(second["objective"], second.get("cost"), "falls as for the first")),
        partial(Harm, is_second=True),
    ),
    Part("Second distance", "measured", _second(_second_way), partial(Way, is_second=True)),
)
