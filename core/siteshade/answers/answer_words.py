"""An answer as a person would say it, the same in the window, the shell and the report."""

import math
from collections.abc import Sequence

import shapely

from siteshade.answers import words
from siteshade.answers.comparing import Measured, share_behind
from siteshade.answers.figures import NOTHING, share
from siteshade.answers.words import trip
from siteshade.arrays import Floats
from siteshade.model.baseline import Baseline
from siteshade.model.model import Model
from siteshade.model.summary import Summary, Trips, summary_of
from siteshade.plans.plan import Plan
from siteshade.problem.objectives import Ambulance, Minimax
from siteshade.problem.problem import site_names
from siteshade.text import counted

DIGITS = 3
FEW = 5
"""Of fewer demands, nobody asks how far half of them go."""


def headline(model: Model, summary: Summary, digits: int = DIGITS) -> str:
    """The one figure that is nearest to what the objective asks."""
    objective = model.objective
    if summary.covered is not None:
        return f"{share(summary.covered)} within {trip(model, objective.numbers[0], 6)}"
    if objective.repels:
        return f"{trip(model, summary.shortest, digits, 'down')} or more away"
    if summary.mean is None:
        return "Some are cut off"
    if objective.worst_only:
        return f"{trip(model, summary.longest, digits, 'up')} at most"
    return f"{trip(model, summary.mean, digits)} on average"


def brief(model: Model, loss: float, distances: Floats, digits: int) -> str:
    """For a label: the value, unless a mean or a share ranks sites the same way and says more."""
    if model.objective.is_sum and not model.terms.has_addends and math.isfinite(loss):
        return headline(model, summary_of(model, distances), max(DIGITS, digits - 2))
    return words.value(model, loss, digits)


def mean_and_longest(model: Model, summary: Summary) -> str:
    noun = "distance" if model.objective.repels else "rescue" if model.objective.uses_hospitals else "trip"
    if _goes_by_worst_points(model):
        # The summary has only each demand's worst point, and a mean of those is no mean trip.
        return f"Longest {noun} from any point: {trip(model, summary.longest)}."
    return f"Mean {noun} {trip(model, summary.mean)}, longest {trip(model, summary.longest)}."


def _goes_by_worst_points(model: Model) -> bool:
    """Whether some line or area counts by its farthest point, so that a mean is not that of its inhabitants."""
    counts_farthest = isinstance(model.objective, Minimax | Ambulance) and not model.takes_flows
    return counts_farthest and bool(shapely.get_dimensions(model.drawing.of("demand")).any())


def sentences(model: Model, trips: Trips) -> list[str]:
    """What goes under the headline."""
    summary = trips.summary
    whom = (
        "the weight"
        if (trips.weights != trips.weights[0]).any()
        else "the flows"
        if model.takes_flows
        else "the demands"
    )
    if summary.mean is None:
        lost = trips.weights[trips.distances == math.inf].sum() / summary.weight
        told = [f"{share(lost)} of {whom} can reach no site."]
    else:
        told = [mean_and_longest(model, summary)]
    if trips.covered is not None:
        told.insert(0, f"{counted(trips.left_out, 'demand')} left out." if trips.left_out else "All are within reach.")
    half, most = (trips.reach_for(part) for part in (0.5, 0.9))
    if len(trips.weights) >= FEW and math.isfinite(half) and not _goes_by_worst_points(model):
        rest = f", nine tenths within {trip(model, most, rounding='up')}" if math.isfinite(most) else ""
        told.append(f"Half of {whom} within {trip(model, half, rounding='up')}{rest}.")
    return told


def measure(model: Model) -> str:
    is_flows_longest = model.takes_flows and isinstance(model.objective, Minimax)
    name = "longest flow" if is_flows_longest else model.objective.measure
    return name.replace("distance", "time") if words.distance_unit(model) == "min" else name


def value_name(model: Model) -> str:
    """What the value is, with its unit where the number can't carry that."""
    objective, unit, name = model.objective, words.distance_unit(model), measure(model)
    if objective.uses_costs or objective.has_steps or (model.terms.weight == 1).all():
        return name
    return f"{name}, in weight × {unit}" if unit else f"weighted {name}"


def behind(loss: float, best: float) -> str:
    """With a sign only where it is ahead."""
    part = share_behind(loss, best)
    if part is None:
        return words.number(loss - best, 3) if math.isfinite(loss - best) else NOTHING
    return words.percent(part) if part >= 0 else f"{words.percent(-part)} ahead"


def comparison_table(model: Model, found: Sequence[Measured], best: float) -> tuple[list[str], list[list[str]]]:
    """A header and rows. The last column is a remark: why a site is not feasible, or which one it replaces."""
    repels, names = model.objective.repels, site_names(model.drawing.problem)
    header = ["Name", "Value", "Mean", "Nearest" if repels else "Longest", "Behind"]
    header += ["Covers"] * model.objective.has_steps + ["Second value"] * bool(model.second)
    rows = []
    for one in found:
        summary, is_valued = one.summary, math.isfinite(one.loss)
        row = [one.proposal.name, words.value(model, one.loss, 7) if is_valued else NOTHING, trip(model, summary.mean)]
        row += [trip(model, summary.shortest if repels else summary.longest)]
        row += [NOTHING if one.refusal else behind(one.loss, best)]
        if summary.covered is not None:
            row.append(share(summary.covered) if is_valued else NOTHING)
        if second := model.second:
            value = math.inf if one.second_value is None else second.objective.sign * one.second_value
            row.append(words.value(second, value, 7) if math.isfinite(value) else NOTHING)
        replaced = "" if one.place is None else names[one.place] if one.place < len(names) else f"Site {one.place + 1}"
        rows.append([*row, f"not feasible: {one.refusal}" if one.refusal else replaced and f"in place of {replaced}"])
    return [*header, ""], rows


def against_baseline(baseline: Baseline, plan: Plan) -> str:
    """Each figure that has changed since, from what and by how much. Values of two objectives are not compared."""
    model, old, new = plan.model, baseline.summary, Trips.of(plan.model, plan.distances).summary
    unit, changes = words.distance_unit(model), []
    was, now = model.objective.sign * baseline.value, plan.loss
    is_alike = baseline.unit == unit or ("" in (baseline.unit, unit) and "min" not in (baseline.unit, unit))
    if baseline.objective == model.objective.spec and is_alike and math.isfinite(now):
        part = share_behind(now, was)
        amount = words.number(abs(now - was), 3) if part is None else words.percent(abs(part))
        changes.append("the same value" if part == 0 else f"{amount} {'worse' if now > was else 'better'}")
    extreme = (
        ("nearest", old.shortest, new.shortest) if model.objective.repels else ("longest", old.longest, new.longest)
    )
    for name, before, after in (("mean", old.mean, new.mean), extreme):
        texts = NOTHING if before is None else words.length(before, baseline.unit, DIGITS), trip(model, after)
        changes += [f"{name} {texts[0]} → {texts[1]}"] * (texts[0] != texts[1])
    if old.covered is not None and new.covered is not None and share(old.covered) != share(new.covered):
        changes.append(f"within reach {share(old.covered)} → {share(new.covered)}")
    if len(baseline.sites) != len(plan.sites):
        changes.append(f"new sites {len(baseline.sites)} → {len(plan.sites)}")
    elif len(plan.sites) == 1:
        moved = math.dist(model.plane.from_file(baseline.sites[0]), plan.sites[0])
        if 1e-4 * model.drawing.extent < moved < math.inf:
            changes.append(f"the site moves {words.length(moved, model.plane.unit, DIGITS)}")
    return f"Against the baseline: {'; '.join(changes) or 'the same trips'}."


def baseline_of(plan: Plan) -> Baseline:
    model = plan.model
    sites, summary = tuple(map(model.plane.point_to_file, plan.sites)), Trips.of(model, plan.distances).summary
    return Baseline(model.objective.spec, words.distance_unit(model), model.value(plan.loss), summary, sites)
