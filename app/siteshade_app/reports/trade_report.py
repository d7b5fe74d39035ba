"""The PDF report of a problem with two objectives: the chosen site, the efficient set and the plot."""

from dataclasses import replace
from pathlib import Path

from siteshade.answers import answer_words, comparing, trade_words, words
from siteshade.errors import Progress, unwatched
from siteshade.fronts.front import TOLERANCE, Front, find_front
from siteshade.model.model import Model
from siteshade.model.summary import Trips
from siteshade_app.painting import colours
from siteshade_app.painting.charts.trade_plot import TradePlot
from siteshade_app.painting.figure import whole_map
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.trade import Trade
from siteshade_app.reports.page import MARGIN, WIDTH, pages
from siteshade_app.reports.report import ask, list_candidates

PLOT_HEIGHT, ROWS = 255, 5


def trade_scene(model: Model, front: Front, scene: Scene | None = None) -> Scene:
    trade = Trade.of(model, whole_map(model.drawing)).with_front(model, front)
    return replace(scene or Scene(model.drawing, model), trade=trade)


def write_trade_report(
    path: Path,
    scene: Scene,
    title: str,
    front: Front | None = None,
    limit: float | None = None,
    progress: Progress = unwatched,
) -> None:
    """The scene's optimum is the chosen site, and `limit` the second loss that its proof is under."""
    assert scene.model and scene.optimum
    model, chosen = scene.model, scene.optimum
    front, visit = front or find_front(model, progress=progress), chosen.visit
    scene = trade_scene(model, front, scene)
    both = zip(trade_words.measures(model), model.each, visit.losses, strict=True)
    verdict = [f"It has {' and '.join(f'a {name} of {words.value(own, loss, 7)}' for name, own, loss in both)}."]
    verdict.append(trade_words.bargain(model, front, visit.losses))
    if chosen.is_proven:
        verdict += [trade_words.among(model, limit), words.proof(model, chosen, 7)]
    proof = f"Every feasible site has one on the front within {words.percent(TOLERANCE)} of each objective's range."
    header, *rows = trade_words.table(model, front, ROWS)

    with pages(path, "Where should it go?", title) as page:
        painter = page.painter
        page.heading(f"Chosen site: {words.both_ways(model.drawing, visit.site)}")
        page.write(" ".join(filter(None, verdict)))
        page.write(" ".join(answer_words.sentences(model, Trips.of(model, visit.distances))))
        page.write(f"{trade_words.summary(front)} {proof * front.is_proven}")
        ask(page, model, 1)
        page.write(trade_words.goal(model.drawing.problem))
        page.map(scene, 0, progress)
        page.make_room(PLOT_HEIGHT)
        painter.translate(MARGIN, page.top)
        TradePlot(scene, WIDTH - 6, PLOT_HEIGHT).paint(painter, colours.INK)
        painter.resetTransform()
        page.top += PLOT_HEIGHT
        page.table("Along the front", header, rows)
        found = comparing.ranked(comparing.proposals_of(model), comparing.alone(model), progress)
        list_candidates(
            page, model, comparing.measured(comparing.Proposal("The chosen site", visit.site), model, visit), found
        )
