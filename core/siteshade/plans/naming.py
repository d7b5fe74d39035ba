"""What the sites of a plan are called."""

from siteshade.plans.plan import Plan
from siteshade.problem.problem import Problem, describe, site_names


def point_name(problem: Problem, index: int) -> str:
    """A built facility's or a candidate's own name, or else the one that messages use."""
    name = problem.features[index].properties.get("name")
    return describe(problem, index) if name in (None, "") else str(name)


def server_names(plan: Plan) -> list[str]:
    """By number in `Plan.server`."""
    problem, count = plan.model.drawing.problem, len(plan.stands)
    new = [*site_names(problem), *(f"Site {number + 1}" for number in range(plan.model.layout.site_count, count))]
    built = plan.model.layout.built.feature.tolist() if plan.model.built else []
    return new[:count] + [point_name(problem, feature) for feature in built]
