"""A PDF report for people who decide: the answer, the question, the map, the candidates and the runners-up."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QRectF

from siteshade.answers import answer_words, comparing, plan_words, question_words, words
from siteshade.answers.comparing import Measured, Proposal
from siteshade.errors import Progress, unwatched
from siteshade.model.model import Model
from siteshade.model.summary import Trips
from siteshade.model.visits import Visit
from siteshade.plans.naming import server_names
from siteshade.plans.placing import is_planned
from siteshade.plans.plan import Plan
from siteshade.shading.clicks import Replay, Search, replay
from siteshade.shading.regions import ROUGH
from siteshade.solver.alternatives import level_within, regions_at, what_if
from siteshade.solver.runners_up import runners_up
from siteshade.solver.solve import Optimum
from siteshade.text import counted
from siteshade_app.painting import colours
from siteshade_app.painting.charts.reach import ReachPlot
from siteshade_app.painting.landscape import round_step
from siteshade_app.painting.scene import Scene
from siteshade_app.reports.page import MARGIN, WIDTH, Page, pages

if TYPE_CHECKING:
    from siteshade.basemaps.basemap import Basemap

MOST_ROWS, MOST_RUNNERS_UP, MOST_CANDIDATES = 6, 4, 30
PLOT_WIDTH, PLOT_HEIGHT = 250, 112
APART = 1 / 25
"""Runners-up keep at least this share of the map's extent from the best site and from each other."""


def write_report(
    path: Path,
    model: Model,
    optimum: Optimum,
    title: str,
    percent: float = 5,
    progress: Progress = unwatched,
    basemap: "Basemap | None" = None,
    search: Search | None = None,
) -> None:
    """`search` is the user's, if it is not the one that was saved with the problem."""
    visit, drawing, search = optimum.visit, model.drawing, search or Search.of(model.drawing.problem)
    level, apart, plan = level_within(visit.loss, percent), _apart(model), Plan(model, (visit.stand,))
    others = runners_up(model, visit, percent, apart, MOST_RUNNERS_UP, progress)
    clicked = replay(model, search.clicks).best
    clicked = clicked if clicked and math.dist(clicked.site, visit.site) > 1e-4 * drawing.extent else None
    scene = Scene(
        drawing,
        model,
        (level,),
        Replay((clicked,), (0,)) if clicked else Replay(),
        regions_at(model, level, False, ROUGH, progress)[0],
        optimum,
        (visit, *others),
        plan=plan if is_planned(drawing.problem) else None,
        basemap=basemap,
    )
    with pages(path, "Where should it go?", title) as page:
        opening = f"The best site{'' if optimum.is_proven else ' found'} is at {words.both_ways(drawing, visit.site)}."
        ties = words.ties(model, optimum.ties) if optimum.is_proven else ""
        _answer(page, plan, opening, f"{words.proof(model, optimum, 7)} {ties}", search)
        ask(page, model, 1)
        page.map(scene, 0, progress)
        if model.built or model.takes_flows:
            _list_sites(page, plan)
        proposals = comparing.proposals_of(model)
        if clicked and all(math.dist(clicked.site, own.site) > drawing.touch for own in proposals):
            proposals.append(Proposal("The clicked site", clicked.site))
        best = comparing.measured(Proposal("The best site", visit.site), model, visit)
        list_candidates(page, model, best, comparing.ranked(proposals, comparing.alone(model), progress))
        if not drawing.problem.candidates_only:
            found = [comparing.measured(Proposal(str(k), own.site), model, own) for k, own in enumerate(others, 2)]
            _list_runners_up(page, model, best, found, percent, "the best site and from each other")
        if not (model.objective.is_sum or model.takes_flows):
            _list_deciding(page, model, optimum, progress)


def write_plan_report(
    path: Path,
    plan: Plan,
    title: str,
    pinned: tuple[int, ...] = (),
    curve: Mapping[int, tuple[float, float]] | None = None,
    progress: Progress = unwatched,
    basemap: "Basemap | None" = None,
    search: Search | None = None,
) -> None:
    """`curve` has a loss and a floor for each number of sites."""
    model, percent = plan.model, 5
    with pages(path, "Where should they go?", title) as page:
        proof = plan_words.proof(plan, 7, bool(pinned)) or "It has not been compared with the best plan."
        opening = f"{plan_words.heading(plan)}. {plan_words.fault(plan)}"
        _answer(page, plan, opening, proof, search or Search.of(model.drawing.problem))
        ask(page, model, len(plan.stands))
        page.map(Scene(model.drawing, model, plan=plan, pinned=pinned, basemap=basemap), 0, progress)
        _list_sites(page, plan)
        if plan.stands and not plan_words.fault(plan):
            ours, proposals = comparing.standing("This plan", plan), comparing.proposals_of(model)
            if proposals:
                found = comparing.ranked(proposals, comparing.swapped_into(plan, pinned), progress)
                list_candidates(page, model, ours, found, is_plan=True)
            if not model.drawing.problem.candidates_only:
                moves = _other_places(plan, pinned, percent, progress)
                _list_runners_up(page, model, ours, moves, percent, "its place in the plan, while the others stay")
        if curve and len(curve) > 1:
            rows = [
                [counted(count, "new site") if count else "Today", *(words.value(model, own, 7) for own in found)]
                for count, found in curve.items()
            ]
            page.table("How many sites?", ["Plan", "Best value found", "No plan is better than"], rows)


def _apart(model: Model) -> float:
    return round_step(APART * model.drawing.extent)


def _answer(page: Page, plan: Plan, opening: str, proof: str, search: Search) -> None:
    model, trips = plan.model, Trips.of(plan.model, plan.distances)
    page.heading("The answer")
    top, has_plot = page.top, len(trips.weights) >= answer_words.FEW
    width = WIDTH - has_plot * (PLOT_WIDTH + 16)
    page.write(answer_words.headline(model, trips.summary), 19, bold=True, width=width)
    page.write(opening, width=width)
    page.write(" ".join(answer_words.sentences(model, trips)), width=width)
    if has_plot:
        room = QRectF(MARGIN + WIDTH - PLOT_WIDTH, top - 8, PLOT_WIDTH, PLOT_HEIGHT)
        ReachPlot(model, trips, room).paint(page.painter, colours.FAINT_INK)
        page.painter.setPen(colours.FAINT_INK)
        page.painter.drawText(room.adjusted(36, -10, 0, 0), "The weight within each distance")
        page.top = max(page.top, room.bottom() + 4)
    page.write(f"The value, the {answer_words.value_name(model)}, is {plan_words.value(plan, 7)}. {proof}")
    has_change = search.baseline and math.isfinite(plan.loss)
    change = answer_words.against_baseline(search.baseline, plan) if search.baseline and has_change else ""
    page.write(" ".join(filter(None, [plan_words.against_today(plan), change])))


def ask(page: Page, model: Model, count: int) -> None:
    page.heading("The question")
    for paragraph in (question_words.question(model, count), *question_words.assumptions(model)):
        page.write(paragraph)


def _list_sites(page: Page, plan: Plan) -> None:
    header, rows = plan_words.site_table(plan)
    spots = (words.place(plan.model.drawing, stand.site) for stand in (*plan.stands, *plan.model.built))
    rows = [[name, spot, *rest] for (name, *rest), spot in zip(rows, spots, strict=False)]
    page.table("The sites", [header[0], "Place", *header[1:]], rows)
    if plan.model.takes_flows:
        page.table("The flows", *plan_words.flow_table(plan))


def _side_by_side(model: Model, ours: Measured, found: Sequence[Measured]) -> tuple[list[str], list[list[str]]]:
    header, rows = answer_words.comparison_table(model, [ours, *found], ours.loss)
    step, is_plan = model.drawing.extent / 1e4, any(one.place is not None for one in found)
    spots = ["" if is_plan and one is ours else words.place(model.drawing, one.site, step) for one in (ours, *found)]
    rows = [[name, spot, *rest] for (name, *rest), spot in zip(rows, spots, strict=True)]
    return [header[0], "Place", *header[1:]], rows


def list_candidates(page: Page, model: Model, ours: Measured, found: Sequence[Measured], is_plan: bool = False) -> None:
    if not found:
        return
    header, rows = _side_by_side(model, ours, found[:MOST_CANDIDATES])
    # A reason is too long for a cell.
    refused = [f"{one.proposal.name[:40]} is {one.refusal}." for one in found[:MOST_CANDIDATES] if one.refusal]
    rows = [[*row[:-1], row[-1].partition(":")[0].removeprefix("in place of ")] for row in rows]
    note = "Each takes the place of the site that it replaces best, while the others stay." * is_plan
    page.table(f"The candidates{_of(len(found), MOST_CANDIDATES)}", [*header[:-1], "Replaces" * is_plan], rows, note)
    page.write(" ".join(refused), 11, is_faint=True)


def _list_runners_up(
    page: Page, model: Model, ours: Measured, found: Sequence[Measured], percent: float, others: str
) -> None:
    apart, within = words.length(_apart(model), model.plane.unit), f"within {words.number(percent)} %"
    if not found:
        page.heading("Runners-up")
        page.write(f"None was found {within} of this value that is {apart} or more from {others}.")
        return
    header, rows = _side_by_side(model, ours, found)
    for row, one in zip(rows[1:], found, strict=True):
        row[-1] = words.length(
            math.dist(one.proposal.site if one.place is not None else ours.site, one.site), model.plane.unit, 3
        )
    note = f"Other sites {within} of this value. Each is {apart} or more from {others}."
    page.table("Runners-up", [*header[:-1], "Away"], rows, note)


def _other_places(plan: Plan, pinned: Sequence[int], percent: float, progress: Progress) -> list[Measured]:
    """For each of the first few sites, the best place that is well away from its own. The proposal is where it was."""
    found, names = [], server_names(plan)
    for place in [place for place in range(len(plan.stands)) if place not in pinned][:MOST_ROWS]:
        model, visit = plan.about(place)
        others: list[Visit] = runners_up(model, visit, percent, _apart(model), 1, progress)
        found += [comparing.measured(Proposal(f"Move {names[place]}", visit.site), model, own, place) for own in others]
    return sorted(found, key=lambda one: one.loss)


def _list_deciding(page: Page, model: Model, optimum: Optimum, progress: Progress) -> None:
    problem, visit, unit = model.drawing.problem, optimum.visit, model.plane.unit
    without = {one.feature: one for one in what_if(model, optimum, MOST_ROWS, progress)}
    distances = model.demand_distances(visit)
    rows = [
        [
            words.demand(problem, feature),
            words.number(problem.features[feature].properties.get("weight", 1)),
            answer_words.trip(model, distances[words.demand_number(problem, feature)], 4),
            *(
                (words.length(one.moved, unit), words.value(model, one.visit.loss))
                if (one := without.get(feature))
                else ("", "")
            ),
        ]
        for feature in model.deciding_features(visit)[:MOST_ROWS]
    ]
    way = "Rescue" if model.objective.uses_hospitals else "Distance"
    header = ["Demand", "Weight", way, "Without it the site moves", "and the value is"]
    page.table(f"Deciding demands{_of(len(model.critical(visit)), MOST_ROWS)}", header, rows)


def _of(count: int, most: int) -> str:
    return f" (the first {most} of {count:,})" if count > most else ""
