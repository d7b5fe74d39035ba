"""What the sites of a plan are called."""

import numpy as np

from siteshade.arrays import Point
from siteshade.model.model import Model
from siteshade.plans.plan import Plan
from siteshade.problem.problem import Problem, describe, site_names


def point_name(problem: Problem, index: int) -> str:
    """A built facility's or a candidate's own name, or else the one that messages use."""
    name = problem.features[index].properties.get("name")
    return describe(problem, index) if name in (None, "") else str(name)


def plot_of(model: Model, site: Point) -> int | None:
    """The feature of the candidate that a new site stands on, if sites keep to those."""
    if not (model.drawing.problem.candidates_only and len(model.plots)):
        return None
    return int(model.layout.candidates.feature[np.hypot(*(model.plots - site).T).argmin()])


def plot_names(plan: Plan) -> list[str]:
    """By number in `Plan.server`, the name of the candidate that a new site stands on. It is empty for any other."""
    plots, problem = [plot_of(plan.model, site) for site in plan.sites], plan.model.drawing.problem
    return ["" if plot is None else point_name(problem, plot) for plot in plots] + [""] * len(plan.model.built)


def server_names(plan: Plan) -> list[str]:
    """By number in `Plan.server`."""
    problem, count = plan.model.drawing.problem, len(plan.stands)
    new = [*site_names(problem), *(f"Site {number + 1}" for number in range(plan.model.layout.site_count, count))]
    built = plan.model.layout.built.feature.tolist() if plan.model.built else []
    return new[:count] + [point_name(problem, feature) for feature in built]
