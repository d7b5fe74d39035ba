"""Edits that keep the flows and a table of distances in step with the names that they use."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from siteshade.errors import ProblemError
from siteshade.problem.flows import ENDS, FIXED_ROLES, Flow, fixed_ends, name_of, takes_objective
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.later_properties import with_property
from siteshade.problem.problem import Feature, Problem, describe_all, places, site_names, with_features
from siteshade.text import folded, quoted

TABLED_ROLES = ("candidate", "facility")


def with_flows(problem: Problem, flows: Iterable[Flow]) -> Problem:
    """Numbered sites take their numbers as names, so that removing one renames none. The objective suits flows."""
    objective = problem.objective if takes_objective(problem) else "minisum"
    return replace(problem, flows=tuple(flows), sites=site_names(problem), objective=objective)


def with_chart(problem: Problem, chart: Sequence[Flow]) -> tuple[Problem, list[str]]:
    """With these flows in place of any between the same ends, and a new site for each name that nothing has yet."""
    known = [*fixed_ends(problem), *site_names(problem)]
    spelled = {folded(name): name for name in known}
    chart = [
        {**flow, **{end: spelled.setdefault(folded(flow[end]), flow[end]) for end in ENDS if flow[end] not in known}}
        for flow in chart
    ]
    pairs = {(flow["from"], flow["to"]) for flow in chart}
    flows = [*(flow for flow in problem.flows if (flow["from"], flow["to"]) not in pairs), *chart]
    used = dict.fromkeys(flow[end] for flow in flows for end in ENDS)
    fresh, sites = [name for name in used if name not in known], list(site_names(problem))
    # A site that has only a number and no flow was waiting for its name.
    spare = [] if isinstance(problem.sites, tuple) else [k for k, name in enumerate(sites) if name not in used]
    for place, name in zip(spare, fresh, strict=False):
        sites[place] = name
    return replace(problem, flows=tuple(flows), sites=(*sites, *fresh[len(spare) :])), fresh


def with_changes(problem: Problem, changes: Mapping[int, Feature | None]) -> Problem:
    """As `with_features`. A feature that is renamed keeps its flows, and one that goes takes them with it."""
    changed = _with_table_in_step(problem, with_features(problem, changes), changes)
    if not problem.flows:
        return changed
    named, used, names = fixed_ends(problem), {flow[end] for flow in problem.flows for end in ENDS}, {}
    bearers = {name: len(own) for name, own in fixed_ends(changed).items()}
    for index, feature in changes.items():
        old = name_of(problem, index) or ""
        if not (old and old in used) or len(named[old]) > 1 or old in site_names(problem):
            continue
        is_kept = feature is not None and feature.role in FIXED_ROLES
        names[old] = name_of(Problem((feature,)), 0) if feature and is_kept else None
        if is_kept and names[old] is None:
            raise ProblemError(f"{describe_all(problem, [index])} needs a name, because its flows go by that.", [index])
        if (new := names[old]) and new != old and bearers[new] + (new in site_names(problem)) > 1:
            raise _taken(new)
    return _renamed(changed, names)


def _with_table_in_step(before: Problem, after: Problem, changes: Mapping[int, Feature | None]) -> Problem:
    """A candidate or built facility that is renamed keeps its distances, and one that goes takes them with it."""
    if not parse_gauge(before.distance).is_tabled:
        return after
    names: dict[str, str | None] = {}
    for index, feature in changes.items():
        if before.features[index].role not in TABLED_ROLES or not (old := _name(before.features[index])):
            continue
        if feature is None or feature.role not in TABLED_ROLES:
            names[old] = None
        elif (new := _name(feature)) != old:
            bearers = [_name(after.features[own]) for role in TABLED_ROLES for own in places(after, role).tolist()]
            if not new or bearers.count(new) > 1:
                whose = describe_all(before, [index])
                raise ProblemError(f"{whose} needs a name of its own, because the table goes by that.", [index])
            names[old] = new
    rows: dict[int, Feature | None] = {}
    for index in places(after, "demand").tolist() if names else ():
        if isinstance(row := after.features[index].properties.get("distances"), Mapping):
            kept = {key: own for name, own in row.items() if (key := names.get(name, name)) is not None}
            rows[index] = with_property(after.features[index], "distances", kept)
    return with_features(after, rows) if rows else after


def _name(feature: Feature) -> str:
    name = feature.properties.get("name")
    return "" if name is None else str(name)


def with_site_named(problem: Problem, place: int, name: str) -> Problem:
    sites = list(site_names(problem))
    if not (name := name.strip()):
        raise ProblemError("A site needs a name.")
    old, sites[place] = sites[place], name
    if name != old and (sites.count(name) > 1 or name in fixed_ends(problem)):
        raise _taken(name)
    # Where a demand has the old name too, this is how the two are told apart, and the flows stay with the demand.
    return _renamed(replace(problem, sites=tuple(sites)), {} if old in fixed_ends(problem) else {old: name})


def without_lost_flows(before: Problem, after: Problem) -> Problem:
    """Less the flows of the sites that are gone. One that was built keeps its flows."""
    gone = set(site_names(before)) - set(site_names(after)) - set(fixed_ends(after)) if after.flows else ()
    return _renamed(after, dict.fromkeys(gone))


def _taken(name: str) -> ProblemError:
    return ProblemError(f"Something else is named {quoted(name)} already, so flows could not tell them apart.")


def _renamed(problem: Problem, names: Mapping[str, str | None]) -> Problem:
    """None removes a name's flows."""
    flows = ({**flow, **{end: names.get(flow[end], flow[end]) for end in ENDS}} for flow in problem.flows)
    kept = tuple(flow for flow in flows if all(flow[end] is not None for end in ENDS))
    return problem if kept == problem.flows else replace(problem, flows=kept)
