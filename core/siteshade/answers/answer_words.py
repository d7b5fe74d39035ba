"""The sentences about trips, comparisons and baselines that an `Answer` is made of."""

import math
from collections.abc import Sequence

import shapely

from siteshade.answers import words
from siteshade.answers.comparing import Measured, share_behind
from siteshade.answers.figures import NOTHING, Rounding, count, share
from siteshade.answers.words import trip
from siteshade.arrays import Floats
from siteshade.model.baseline import Baseline
from siteshade.model.model import Model
from siteshade.model.summary import Summary, Trips, summary_of
from siteshade.model.visits import Visit
from siteshade.plans.plan import Plan
from siteshade.problem.problem import places
from siteshade.text import counted, shortened

DIGITS, MOST_DIGITS, MOST_NAMED = 3, 10, 3
FEW = 5
"""Of fewer demands, nobody asks how far half of them go."""


def headline(model: Model, loss: float, summary: Summary, digits: int = DIGITS) -> str:
    """The one figure that is nearest to what the objective asks."""
    objective = model.objective
    if summary.covered is not None:
        return f"{_covered(model, summary.covered, summary.weight)} within {reach(model)}"
    if is_weighted_worst(model) and math.isfinite(loss):
        return _weighted_worst(model, loss, digits)
    if objective.repels:
        return f"{trip(model, summary.shortest, digits, 'down')} or more away"
    if summary.mean is None:
        return "Some are cut off"
    if objective.worst_only:
        return f"{trip(model, summary.longest, digits, 'up')} at most"
    return f"{trip(model, summary.mean, digits)} on average"


def is_weighted_worst(model: Model) -> bool:
    """Whether the worst demand decides, but by its weight or addend too, so that no trip stands for the value."""
    objective, terms = model.objective, model.terms
    is_even = not terms.has_addends and terms.weight.min() == terms.weight.max()
    return objective.is_linear and objective.worst_only and not is_even


def _weighted_worst(model: Model, loss: float, digits: int) -> str:
    limit = "or more" if model.objective.repels else "at most"
    text = f"{whole_value(model, loss, digits, safe_rounding(model))} {limit}"
    if model.terms.has_addends:
        return f"{text}, with addends"
    return text if words.distance_unit(model) else f"{text}, weighted"


def safe_rounding(model: Model) -> Rounding:
    """That keeps a value true as a limit on every demand, where it is one."""
    if not (model.objective.is_linear and model.objective.worst_only):
        return "nearest"
    return "down" if model.objective.repels else "up"


def _covered(model: Model, part: float, weight: float) -> str:
    if not (noun := words.weight_noun(model)):
        return share(part)
    if part > 1 - 1e-12:
        return f"All {count(weight)} {noun}" if weight != 1 else share(part)
    return f"{count(part * weight, 'down')} of {count(weight)} {noun}"


def reach(model: Model) -> str:
    """What follows "within": the reach as the user stated it, or the bare word if each demand has its own."""
    stated = model.objective.stated_reach
    return "reach" if stated is None else words.length(stated, words.distance_unit(model), 6)


def brief(model: Model, loss: float, distances: Floats, digits: int, rounding: Rounding = "nearest") -> str:
    """For a label: the value, unless a mean or a share ranks sites the same way and says more."""
    objective = model.objective
    if not objective.is_sum or objective.is_money or model.terms.has_addends or not math.isfinite(loss):
        return words.value(model, loss, digits, rounding)
    if objective.has_steps and model.shares_out:
        return f"{share(-loss / model.terms.weight.sum())} served within {reach(model)}"
    summary = summary_of(model, distances)
    if summary.covered is not None:
        return f"{share(summary.covered)} within {reach(model)}"
    return headline(model, loss, summary, max(DIGITS, digits - 2))


def told_apart(model: Model, one: Visit, other: Visit) -> tuple[str, str]:
    """Both in brief, with the headline's digits, or as many more as it takes to show that they differ."""
    for digits in range(DIGITS, MOST_DIGITS + 1):
        first, second = (brief(model, own.loss, own.distances, digits, safe_rounding(model)) for own in (one, other))
        if first != second or one.loss == other.loss:
            break
    return first, second


def mean_and_longest(model: Model, summary: Summary) -> str:
    """Whichever of them the headline leaves untold."""
    objective = model.objective
    noun = "distance" if objective.repels else "rescue" if objective.uses_hospitals else "trip"
    mean, longest = trip(model, summary.mean), trip(model, summary.longest, rounding="up")
    if _goes_by_worst_points(model):
        # The summary has only each demand's worst point, and a mean of those is no mean trip.
        return "Every point of every demand counts."
    if objective.repels and is_weighted_worst(model):
        return f"Nearest demand {extreme(model, summary)}, mean {noun} {mean}, longest {longest}."
    if objective.repels or objective.is_money or summary.covered is not None or is_weighted_worst(model):
        return f"Mean {noun} {mean}, longest {longest}."
    return f"Mean {noun} {mean}." if objective.worst_only else f"Longest {noun} {longest}."


def _goes_by_worst_points(model: Model) -> bool:
    """Whether some line or area counts by its farthest point, so that a mean is not that of its inhabitants."""
    counts_farthest = model.objective.counts_farthest and not model.takes_flows
    return counts_farthest and bool(shapely.get_dimensions(model.drawing.of("demand")).any())


def sentences(model: Model, trips: Trips) -> list[str]:
    """What goes under the headline."""
    summary, whom, told = trips.summary, _whom(model, trips), []
    if trips.covered is not None and trips.left_out:
        left_out = f"{counted(trips.left_out, 'demand')} of {len(trips.weights):,}"
        if not words.weight_noun(model):
            told.append(f"It leaves out {left_out}.")
        elif (trips.weights == 1).all():
            told.append(f"It reaches {share(trips.covered)}.")
        else:
            told.append(f"It reaches {share(trips.covered)}, and leaves out {left_out}.")
    if summary.mean is None:
        lost = trips.weights[trips.distances == math.inf].sum() / summary.weight
        told.append(f"{share(lost)} of {whom} can reach no site.")
    else:
        told.append(mean_and_longest(model, summary))
    half, most = (trips.reach_for(part) for part in (0.5, 0.9))
    if len(trips.weights) >= FEW and math.isfinite(half) and not _goes_by_worst_points(model):
        rest = f", nine tenths within {trip(model, most, rounding='up')}" if math.isfinite(most) else ""
        told.append(f"Half of {whom} within {trip(model, half, rounding='up')}{rest}.")
    return told


def _whom(model: Model, trips: Trips) -> str:
    if noun := words.weight_noun(model):
        return f"the {noun}"
    if (trips.weights != trips.weights[0]).any():
        return "the weight"
    return "the flows" if model.layout.links else "the demands"


def weight_heading(model: Model) -> str:
    """For a column of weights."""
    return words.capital(words.weight_noun(model)) or "Weight"


def deciding(model: Model, critical: Sequence[int]) -> str:
    """`critical` are the demands' numbers, from 0. No few of them decide a sum, so then it is empty."""
    if model.objective.is_sum or not critical:
        return ""
    problem = model.drawing.problem
    demands = places(problem, "demand")
    if len(critical) == len(demands) > MOST_NAMED:
        return "Every demand counts towards it."
    names = [shortened(words.demand(problem, int(demands[number])), 40) for number in critical[:MOST_NAMED]]
    if len(critical) > MOST_NAMED:
        names.append(f"{len(critical) - MOST_NAMED:,} more")
    return f"Decided by {words.joined(names)}."


def measure(model: Model) -> str:
    """What the value is."""
    name = model.objective.measure
    if model.takes_flows and model.objective.worst_only:
        name = "longest flow"
    if model.objective.has_steps and (noun := words.weight_noun(model)):
        name = name.replace("weight", f"number of {noun}")
    return name.replace("distance", "time") if words.distance_unit(model) == "min" else name


def aim(model: Model) -> str:
    """As `measure`, and saying so if the weights count."""
    is_weighted = model.objective.is_linear and model.objective.worst_only and (model.terms.weight != 1).any()
    return f"weighted {measure(model)}" if is_weighted else measure(model)


def value_name(model: Model) -> str:
    """What the value is, with its unit where the number can't carry that."""
    name, unit = measure(model), words.weighted_unit(model)[0]
    if not model.objective.is_linear or (model.terms.weight == 1).all():
        return name
    return f"{name}, in {words.weight_noun(model) or 'weight'} × {unit}" if unit else f"weighted {name}"


def whole_value(model: Model, loss: float, digits: int, rounding: Rounding = "nearest") -> str:
    """The value where no `value_name` stands beside it, so with the unit of a weighted one."""
    text, unit = words.value(model, loss, digits, rounding), words.weighted_unit(model)[0]
    is_weighted = model.objective.is_linear and (model.terms.weight != 1).any()
    return f"{text} {words.weight_noun(model) or 'weight'} × {unit}" if is_weighted and unit else text


def behind(loss: float, best: float) -> str:
    """With a sign only where it is ahead."""
    part = share_behind(loss, best)
    if part is None:
        return words.number(loss - best, 3) if math.isfinite(loss - best) else NOTHING
    return words.percent(part) if part >= 0 else f"{words.percent(-part)} ahead"


def extreme(model: Model, summary: Summary) -> str:
    """The nearest demand's distance or the longest trip, rounded as the headline rounds it."""
    if model.objective.repels:
        return trip(model, summary.shortest, rounding="down")
    return trip(model, summary.longest, rounding="up")


def comparison_table(model: Model, found: Sequence[Measured], best: float) -> tuple[list[str], list[list[str]]]:
    """A header and rows. The last column is a remark: why a site is not feasible, or which one it replaces."""
    header = ["Name", "Value", "Mean", "Nearest" if model.objective.repels else "Longest", "Behind"]
    if model.objective.has_steps:
        header.append("Covers")
    if model.second:
        header.append("Second value")
    return [*header, ""], [_compared(model, one, best) for one in found]


def _compared(model: Model, one: Measured, best: float) -> list[str]:
    summary, is_valued = one.summary, math.isfinite(one.loss)
    row = [one.proposal.name, words.value(model, one.loss, 7) if is_valued else NOTHING]
    row += [trip(model, summary.mean), extreme(model, summary), NOTHING if one.refusal else behind(one.loss, best)]
    if summary.covered is not None:
        row.append(share(summary.covered) if is_valued else NOTHING)
    if second := model.second:
        loss = math.inf if one.second_value is None else second.loss(one.second_value)
        row.append(words.value(second, loss, 7) if math.isfinite(loss) else NOTHING)
    if one.refusal:
        return [*row, f"not feasible: {one.refusal}"]
    replaced = one.replaces(model.drawing.problem)
    return [*row, f"in place of {replaced}" if replaced else ""]


def against_baseline(baseline: Baseline, plan: Plan) -> str:
    """Each figure that has changed since, from what and by how much. Values of two objectives are not compared."""
    model, old, new = plan.model, baseline.summary, plan.summary
    unit, changes = words.distance_unit(model), []
    was, now = model.loss(baseline.value), plan.loss
    is_alike = baseline.unit == unit or ("" in (baseline.unit, unit) and "min" not in (baseline.unit, unit))
    if baseline.objective == model.objective.spec and is_alike and math.isfinite(now):
        part = share_behind(now, was)
        amount = words.number(abs(now - was), 3) if part is None else words.percent(abs(part))
        changes.append("the same value" if part == 0 else f"{amount} {'worse' if now > was else 'better'}")
    figures: list[tuple[str, float | None, float | None, Rounding]] = [("mean", old.mean, new.mean, "nearest")]
    if model.objective.repels:
        figures.append(("nearest", old.shortest, new.shortest, "down"))
    else:
        figures.append(("longest", old.longest, new.longest, "up"))
    for name, *both, rounding in figures:
        before, after = (
            NOTHING if own is None else words.length(own, its_unit, DIGITS, rounding)
            for own, its_unit in zip(both, (baseline.unit, unit), strict=True)
        )
        if before != after:
            changes.append(f"{name} {before} → {after}")
    if old.covered is not None and new.covered is not None and share(old.covered) != share(new.covered):
        changes.append(f"within reach {share(old.covered)} → {share(new.covered)}")
    if len(baseline.sites) != len(plan.sites):
        changes.append(f"new sites {len(baseline.sites)} → {len(plan.sites)}")
    elif len(plan.sites) == 1:
        moved = float(model.plane.apart(model.plane.from_file(baseline.sites[0]), plan.sites[0]))
        if 1e-4 * model.drawing.extent < moved < math.inf:
            changes.append(f"the site moves {words.length(moved, model.plane.unit, DIGITS)}")
    return f"Against the baseline: {'; '.join(changes) or 'the same trips'}."


def baseline_of(plan: Plan) -> Baseline:
    model = plan.model
    sites = tuple(map(model.plane.point_to_file, plan.sites))
    return Baseline(model.objective.spec, words.distance_unit(model), model.value(plan.loss), plan.summary, sites)
