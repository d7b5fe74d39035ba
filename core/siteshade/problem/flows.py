"""Flows between named sites and fixed ends: the setting, its checks, and the terms that it stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Floats, Indices, Mask, Shapes
from siteshade.errors import ProblemError
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import Gauge, parse_gauge
from siteshade.problem.objectives import Minimax, Minisum, parse_objective
from siteshade.problem.problem import Problem, describe_all, places, site_names
from siteshade.problem.specs import is_number
from siteshade.problem.terms import Terms
from siteshade.text import quoted

Flow = Mapping[str, Any]
ENDS = ("from", "to")
FIXED_ROLES = ("demand", "facility")
"""The features that a flow may start or end at."""
ONLY_ITS_OWN = "The flows name the sites, so their number can't be varied. Add or remove a site and its flows instead."


def describe_flow(flow: Flow) -> str:
    return f"The flow from {quoted(flow['from'])} to {quoted(flow['to'])}"


def check_flows(flows: Any) -> None:
    """Only their form. Names are looked up later, so that a file with a wrong one opens and can be mended."""
    example = '{"from": "Dock", "to": "Saw", "weight": 12}'
    if not isinstance(flows, tuple):
        raise ProblemError(f"The setting 'flows' must be a list such as [{example}], not {quoted(flows)}.")
    limits.require_within(len(flows), limits.FLOWS, "flows")
    for number, flow in enumerate(flows):
        if not isinstance(flow, Mapping) or not all(isinstance(flow.get(end), str) for end in ENDS):
            raise ProblemError(f"Flow {number + 1} must name both its ends, as in {example}, not {quoted(flow)}.")
        weight = flow.get("weight", 1)
        if not is_number(weight, least=0):
            raise ProblemError(
                f"{describe_flow(flow)} has the weight {quoted(weight)}, which must be a finite number from 0 to 1e15."
            )


def name_of(problem: Problem, index: int) -> str | None:
    """What flows call a feature, if they can end at it."""
    feature = problem.features[index]
    name = feature.properties.get("name")
    return None if feature.role not in FIXED_ROLES or name in (None, "") else str(name)


def fixed_ends(problem: Problem) -> dict[str, list[int]]:
    """The features that bear each name."""
    named: dict[str, list[int]] = {}
    for index in np.sort(np.concatenate([places(problem, role) for role in FIXED_ROLES])).tolist():
        if (name := name_of(problem, index)) is not None:
            named.setdefault(name, []).append(index)
    return named


@dataclass(frozen=True, eq=False)
class FlowLinks:
    """The flows that have a weight, with their names looked up."""

    flow: Indices
    """Each one's place in the problem's list."""
    site: Indices
    """Shaped (flows, 2): the site at its start and at its end, or −1."""
    feature: Indices
    """Likewise, the demand or built facility."""
    weight: Floats
    gauges: tuple[Gauge, ...]
    """Each one's own, which measures from its start to its end."""
    count: int
    """Of sites."""

    def __len__(self) -> int:
        return len(self.flow)

    @cached_property
    def is_inner(self) -> Mask:
        """Whether both ends are sites."""
        return self.site.min(axis=1) >= 0

    @cached_property
    def is_fixed(self) -> Mask:
        """Whether neither is."""
        return self.site.max(axis=1) < 0

    @cached_property
    def idle_sites(self) -> list[int]:
        return np.setdiff1d(np.arange(self.count), self.site).tolist()

    @cached_property
    def group(self) -> Indices:
        """By site, a number that it shares with those that flows join it to, directly or through other sites."""
        group = np.arange(self.count)
        for start, end in self.site[self.is_inner].tolist():
            group[group == group[start]] = group[end]
        return group


def links_of(problem: Problem) -> FlowLinks:
    """Raises a `ProblemError` for the first flow whose ends are not two things that can be told by their names."""
    sites, named = {name: place for place, name in enumerate(site_names(problem))}, fixed_ends(problem)
    for flow in problem.flows:
        for name in (flow[end] for end in ENDS):
            bearers = named.get(name, [])
            if name not in sites and not bearers:
                raise ProblemError(f"{describe_flow(flow)}: no site or demand is named {quoted(name)}.")
            if len(bearers) + (name in sites) > 1:
                both = describe_all(problem, bearers) + (" and a new site" if name in sites else "")
                raise ProblemError(f"{both} share the name {quoted(name)}, so a flow can't tell them apart.", bearers)
        if flow["from"] == flow["to"]:
            raise ProblemError(f"A flow runs from {quoted(flow['from'])} to itself. Give it two different ends.")
    kept = {number: flow for number, flow in enumerate(problem.flows) if flow.get("weight", 1) > 0}
    if not kept:
        raise ProblemError("Every flow has a weight of 0, so none is left to measure.")
    site = np.array([[sites.get(flow[end], -1) for end in ENDS] for flow in kept.values()])
    feature = np.array([[named.get(flow[end], [-1])[0] for end in ENDS] for flow in kept.values()])
    weight = np.array([flow.get("weight", 1) for flow in kept.values()], float)
    gauges = tuple(_gauge_between(problem, ends) for ends in feature.tolist())
    return FlowLinks(np.array(list(kept)), site, feature, weight, gauges, len(sites))


def _gauge_between(problem: Problem, ends: Sequence[int]) -> Gauge:
    demands = [problem.features[index] for index in ends if index >= 0 and problem.features[index].role == "demand"]
    own = (demand.properties.get("distance") for demand in demands)
    return parse_gauge(str(next(filter(None, own), problem.distance)))


def takes_objective(problem: Problem) -> bool:
    return isinstance(parse_objective(problem.objective), Minisum | Minimax)


def require_workable(drawing: Drawing, links: FlowLinks) -> None:
    """Refuse what flows can't be combined with."""
    problem, objective = drawing.problem, parse_objective(drawing.problem.objective)
    if not takes_objective(problem):
        raise ProblemError(f"Flows work with the objectives minisum and minimax only. This one is {objective.name}.")
    if any(gauge.by_road for gauge in links.gauges):
        raise ProblemError("Flows can't be measured along roads, so choose another distance or remove the flows.")
    if problem.second:
        raise ProblemError("Flows can't be combined with a second objective, so remove one or the other.")
    if problem.candidates_only and links.count > 1:
        raise ProblemError(
            "Linked sites can't be kept to candidates, so turn 'candidates only' off or remove the flows."
        )
    is_spread = _is_spread(drawing, links)
    if isinstance(objective, Minimax) and len(spread := np.unique(links.feature[is_spread])):
        raise ProblemError(f"{describe_all(problem, spread)}: under minimax a flow must end at a single point.", spread)
    if len(between_shapes := np.flatnonzero(is_spread.all(axis=1))):
        flow = between_shapes[0]
        raise ProblemError(
            f"{describe_flow(problem.flows[links.flow[flow]])} joins two demands, so one must be a single point.",
            links.feature[flow],
        )


def _is_spread(drawing: Drawing, links: FlowLinks) -> Mask:
    return (links.feature >= 0) & (shapely.get_num_coordinates(drawing.shapes[links.feature]) > 1)


def flow_notices(problem: Problem, links: FlowLinks) -> list[str]:
    notices = [idle_sites_message(problem, links.idle_sites)] if links.idle_sites else []
    if links.is_inner.all():
        notices.append("No flow starts or ends at a demand, so nothing holds the sites in place.")
    if weightless := [flow for flow in problem.flows if flow.get("weight", 1) == 0]:
        others = f" and {len(weightless) - 1:,} more" if len(weightless) > 1 else ""
        notices.append(f"{describe_flow(weightless[0])}{others}: left out, for a weight of 0.")
    fixed = np.concatenate([places(problem, role) for role in FIXED_ROLES])
    if len(unused := np.setdiff1d(fixed, links.feature)):
        notices.append(f"{describe_all(problem, unused)}: no flow starts or ends there, so it has no effect.")
    stated = {index: problem.features[index].properties for index in np.intersect1d(fixed, links.feature).tolist()}
    if weighted := [index for index, own in stated.items() if own.get("weight", 1) != 1 or own.get("addend", 0)]:
        notices.append(
            f"{describe_all(problem, weighted)}: its weight and addend have no effect, as flows have their own."
        )
    return notices


def idle_sites_message(problem: Problem, idle: Sequence[int]) -> str:
    names = ", ".join(quoted(site_names(problem)[place]) for place in idle[:5]) + (" …" if len(idle) > 5 else "")
    return f"No flow starts or ends at {names}, so any place would do. Give each site a flow, or remove it."


def measured_from(drawing: Drawing, links: FlowLinks) -> Indices:
    """By flow, the end that Phase I spreads from, 0 or 1: a fixed one if it has any, and of two the larger."""
    return np.where(links.is_fixed, _is_spread(drawing, links)[:, 1], links.feature[:, 1] >= 0).astype(int)


def flow_terms(drawing: Drawing, links: FlowLinks) -> Terms:
    """One term for each flow. Those between two sites have no place to spread from yet, and count for nothing."""
    every, end, demands = np.arange(len(links)), measured_from(drawing, links), places(drawing.problem, "demand")
    feature = links.feature[every, end]
    terms = Terms(
        gauges=(),
        costs=(None,),
        demand=np.where(np.isin(feature, demands), np.searchsorted(demands, feature), -1),
        feature=feature,
        shape=np.where(feature >= 0, drawing.shapes[feature], shapely.point_on_surface(drawing.shapes[demands[:1]])),
        gauge=0 * every,
        cost=0 * every,
        weight=links.weight,
        addend=np.zeros(len(links)),
        lead=np.zeros(len(links)),
        onward=np.full((len(links), 2), np.nan),
        cap=np.where(links.is_inner | links.is_fixed, 0.0, np.inf),
        touch=drawing.touch,
    )
    return spreading(terms, links, terms.shape, end, feature >= 0)


def spreading(terms: Terms, links: FlowLinks, shape: Shapes, end: Indices, is_measured: Mask) -> Terms:
    """The flows' terms, each spreading from a shape at one end. The rest repeat one of those, which costs nothing."""
    like = np.where(is_measured, np.arange(len(links)), is_measured.argmax())
    gauges = [links.gauges[flow].reversed if end[flow] else links.gauges[flow] for flow in like.tolist()]
    return with_gauges(replace(terms, shape=shape[like]), gauges)


def with_gauges(terms: Terms, gauges: Sequence[Gauge]) -> Terms:
    """The terms with these gauges, one for each."""
    distinct = {gauge.spec: gauge for gauge in gauges}
    number = {spec: place for place, spec in enumerate(distinct)}
    return replace(terms, gauges=tuple(distinct.values()), gauge=np.array([number[gauge.spec] for gauge in gauges]))
