"""A PDF report for people who decide: the answer, the question, the map, the candidates and the runners-up."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from siteshade.answers import comparing, words
from siteshade.answers.answer import Answer
from siteshade.answers.comparing import Proposal
from siteshade.arrays import Point
from siteshade.errors import Progress, unwatched
from siteshade.fronts.front import Front
from siteshade.model.visits import Visit
from siteshade.plans.placing import is_planned
from siteshade.shading.clicks import Replay, Search, replay
from siteshade.shading.regions import ROUGH
from siteshade.solver.alternatives import level_within, regions_at
from siteshade.solver.runners_up import runners_up
from siteshade.text import counted
from siteshade_app.painting.scene import Scene
from siteshade_app.reports import sections
from siteshade_app.reports.page import Page, pages
from siteshade_app.reports.trade_report import write_trade

if TYPE_CHECKING:
    from siteshade.basemaps.basemap import Basemap

MOST_RUNNERS_UP = 4
USUAL_PERCENT = 5
"""How far behind the best a runner-up may be."""


def write_report(
    path: Path,
    answer: Answer,
    title: str,
    progress: Progress = unwatched,
    *,
    basemap: "Basemap | None" = None,
    percent: float | None = None,
    clicks: Sequence[Point] | None = None,
    curve: Mapping[int, tuple[float, float]] | None = None,
    front: Front | None = None,
) -> None:
    """`clicks` are the user's, if not the saved ones. `curve` has a loss and a floor for each number of sites."""
    model = answer.model
    scene, percent = Scene(model.drawing, model, basemap=basemap), USUAL_PERCENT if percent is None else percent
    with pages(path, "Where should it go?" if answer.is_lone else "Where should they go?", title) as page:
        if not answer.is_lone:
            _write_plan(page, answer, scene, percent, progress)
        elif model.second:
            write_trade(page, answer, scene, front, progress)
        else:
            clicks = Search.of(model.drawing.problem).clicks if clicks is None else clicks
            _write_site(page, answer, scene, percent, replay(model, clicks).best, progress)
        if curve and len(curve) > 1:
            rows = [
                [
                    counted(count, "new site") if count else "Today",
                    words.value(model, loss, 7),
                    words.bound(model, floor, 7),
                ]
                for count, (loss, floor) in curve.items()
            ]
            page.table("How many sites?", ["Plan", "Best value found", "No plan is better than"], rows)


def _write_site(
    page: Page, answer: Answer, scene: Scene, percent: float, clicked: Visit | None, progress: Progress
) -> None:
    model, optimum, drawing = answer.model, answer.optimum, scene.drawing
    visit, level = optimum.visit, level_within(optimum.visit.loss, percent)
    others = runners_up(model, visit, percent, sections.least_apart(model), MOST_RUNNERS_UP, progress)
    if clicked and math.dist(clicked.site, visit.site) <= 1e-4 * drawing.extent:
        clicked = None
    scene = Scene(
        drawing,
        model,
        (level,),
        Replay((clicked,), (0,)) if clicked else Replay(),
        regions_at(model, level, False, ROUGH, progress)[0],
        optimum,
        (visit, *others),
        plan=answer.plan if is_planned(drawing.problem) else None,
        basemap=scene.basemap,
    )
    sections.tell(page, answer)
    sections.ask(page, answer)
    page.map(scene, 0, progress)
    if model.built or model.layout.links or model.shares_out:
        sections.list_sites(page, answer)
    proposals = comparing.proposals_of(model)
    if clicked and all(math.dist(clicked.site, own.site) > drawing.touch for own in proposals):
        proposals.append(Proposal("The clicked site", clicked.site))
    best = comparing.measured(Proposal("The best site", visit.site), model, visit)
    sections.list_candidates(page, model, best, comparing.ranked(proposals, comparing.alone(model), progress))
    if not drawing.problem.candidates_only:
        found = [comparing.measured(Proposal(str(k), own.site), model, own) for k, own in enumerate(others, 2)]
        sections.list_runners_up(page, model, best, found, percent, "the best site and from each other")
    if not (model.objective.is_sum or model.layout.links):
        sections.list_deciding(page, model, optimum, progress)


def _write_plan(page: Page, answer: Answer, scene: Scene, percent: float, progress: Progress) -> None:
    model, plan = answer.model, answer.plan
    sections.tell(page, answer)
    sections.ask(page, answer)
    page.map(replace(scene, plan=plan, pinned=answer.pinned), 0, progress)
    sections.list_sites(page, answer)
    if not plan.stands or answer.fault:
        return
    ours = comparing.standing("This plan", plan)
    sections.list_candidates(page, model, ours, answer.candidates(progress))
    if not model.drawing.problem.candidates_only:
        moves = sections.other_places(plan, answer.pinned, percent, progress)
        sections.list_runners_up(page, model, ours, moves, percent, "its place in the plan, while the others stay")
