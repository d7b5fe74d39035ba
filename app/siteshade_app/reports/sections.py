"""The parts that reports are made of. The words are the answer's own."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF

from siteshade.answers import answer_words, comparing, figures, words
from siteshade.answers.answer import Answer
from siteshade.answers.comparing import Measured, Proposal
from siteshade.errors import Progress
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.plans.naming import server_names
from siteshade.plans.plan import Plan
from siteshade.solver.alternatives import what_if
from siteshade.solver.runners_up import runners_up
from siteshade.solver.solve import Optimum
from siteshade_app.painting import colours
from siteshade_app.painting.charts.reach import ReachPlot
from siteshade_app.painting.landscape import round_step
from siteshade_app.reports.page import MARGIN, WIDTH, Page

MOST_ROWS, MOST_CANDIDATES = 6, 30
PLOT_WIDTH, PLOT_HEIGHT = 250, 112
APART = 1 / 25
"""Runners-up keep at least this share of the map's extent from the best site and from each other."""


def least_apart(model: Model) -> float:
    return round_step(APART * model.drawing.extent)


def tell(page: Page, answer: Answer) -> None:
    page.heading("The answer")
    top, has_plot = page.top, len(answer.trips.weights) >= answer_words.FEW
    width = WIDTH - PLOT_WIDTH - 16 if has_plot else WIDTH
    page.write(answer.headline, 19, bold=True, width=width)
    opening = f"{answer.title}: {answer.whereabouts}." if answer.is_lone else f"{answer.title}."
    proof = answer.proof or ("It has not been compared with the best plan." if answer.plan.stands else "")
    page.write(" ".join(filter(None, [opening, answer.fault, answer.at_sea, proof])), width=width)
    page.write(" ".join(answer.details), width=width)
    if has_plot:
        room = QRectF(MARGIN + WIDTH - PLOT_WIDTH, top - 8, PLOT_WIDTH, PLOT_HEIGHT)
        ReachPlot(answer.model, answer.trips, room).paint(page.painter, colours.FAINT_INK)
        page.painter.setPen(colours.FAINT_INK)
        whom = words.weight_noun(answer.model) or "weight"
        page.painter.drawText(room.adjusted(36, -10, 0, 0), f"The {whom} within each distance")
        page.top = max(page.top, room.bottom() + 4)
    exact = [f"{label}: {text.rstrip('.')}." for label, text in answer.exact]
    page.write(" ".join(exact), 11, is_faint=True)


def ask(page: Page, answer: Answer) -> None:
    page.heading("The question")
    for paragraph in (answer.question, *answer.assumptions):
        page.write(paragraph)


def list_sites(page: Page, answer: Answer) -> None:
    page.table("The sites", *answer.sites_table)
    if answer.model.layout.links:
        page.table("The flows", *answer.flows_table)


def _side_by_side(model: Model, ours: Measured, found: Sequence[Measured]) -> tuple[list[str], list[list[str]]]:
    header, rows = answer_words.comparison_table(model, [ours, *found], ours.loss)
    step, is_plan = model.drawing.extent / 1e4, any(one.place is not None for one in found)
    spots = ["" if is_plan and one is ours else words.place(model.drawing, one.site, step) for one in (ours, *found)]
    rows = [[name, spot, *rest] for (name, *rest), spot in zip(rows, spots, strict=True)]
    return [header[0], "Place", *header[1:]], rows


def list_candidates(page: Page, model: Model, ours: Measured, found: Sequence[Measured]) -> None:
    if not found:
        return
    header, rows = _side_by_side(model, ours, found[:MOST_CANDIDATES])
    # A reason is too long for a cell.
    refused = [f"{one.proposal.name[:40]} is {one.refusal}." for one in found[:MOST_CANDIDATES] if one.refusal]
    rows = [[*row[:-1], row[-1].partition(":")[0].removeprefix("in place of ")] for row in rows]
    note = ""
    if any(one.place is not None for one in found):
        replaced = "the nearest site" if model.shares_out else "the site that it replaces best"
        header[-1], note = "Replaces", f"Each takes the place of {replaced}, while the others stay."
    page.table(f"The candidates{_of(len(found), MOST_CANDIDATES)}", header, rows, note)
    page.write(" ".join(refused), 11, is_faint=True)


def list_runners_up(
    page: Page, model: Model, ours: Measured, found: Sequence[Measured], percent: float, others: str
) -> None:
    apart, within = words.length(least_apart(model), model.plane.unit), f"within {words.number(percent)} %"
    if not found:
        page.heading("Runners-up")
        page.write(f"None was found {within} of this value that is {apart} or more from {others}.")
        return
    header, rows = _side_by_side(model, ours, found)
    for row, one in zip(rows[1:], found, strict=True):
        row[-1] = words.length(
            float(model.plane.apart(one.proposal.site if one.place is not None else ours.site, one.site)),
            model.plane.unit,
            3,
        )
    note = f"Other sites {within} of this value. Each is {apart} or more from {others}."
    page.table("Runners-up", [*header[:-1], "Away"], rows, note)


def other_places(plan: Plan, pinned: Sequence[int], percent: float, progress: Progress) -> list[Measured]:
    """For each of the first few sites, the best place that is well away from its own. The proposal is where it was."""
    found, names = [], server_names(plan)
    for place in [place for place in range(len(plan.stands)) if place not in pinned][:MOST_ROWS]:
        model, visit = plan.about(place)
        others: list[Visit] = runners_up(model, visit, percent, least_apart(model), 1, progress)
        found += [comparing.measured(Proposal(f"Move {names[place]}", visit.site), model, own, place) for own in others]
    return sorted(found, key=lambda one: one.loss)


def list_deciding(page: Page, model: Model, optimum: Optimum, progress: Progress) -> None:
    problem, visit, unit = model.drawing.problem, optimum.visit, model.plane.unit
    without = {one.feature: one for one in what_if(model, optimum, MOST_ROWS, progress)}
    distances = model.demand_distances(visit)
    rounding: figures.Rounding = "down" if model.objective.repels else "up"
    rows = [
        [
            words.demand(problem, feature),
            figures.count(problem.features[feature].properties.get("weight", 1)),
            words.trip(model, distances[words.demand_number(problem, feature)], rounding=rounding),
            *(
                (words.length(one.moved, unit, 3), words.value(model, one.visit.loss))
                if (one := without.get(feature))
                else ("", "")
            ),
        ]
        for feature in model.deciding_features(visit)[:MOST_ROWS]
    ]
    weights = "Weight" if (model.terms.weight == 1).all() else answer_words.weight_heading(model)
    way = "Rescue" if model.objective.uses_hospitals else "Distance"
    header = ["Demand", weights, way, "Without it the site moves", "and the value is"]
    page.table(f"Deciding demands{_of(len(model.critical(visit)), MOST_ROWS)}", header, rows)


def _of(count: int, most: int) -> str:
    return f" (the first {most} of {count:,})" if count > most else ""
