"""The PDF report of a problem with two objectives: the chosen site, the efficient set and the plot."""

from dataclasses import replace

from siteshade.answers import answer_words, comparing, trade_words, words
from siteshade.answers.answer import Answer
from siteshade.errors import Progress
from siteshade.fronts.front import TOLERANCE, Front, find_front
from siteshade.model.model import Model
from siteshade_app.painting import colours
from siteshade_app.painting.charts.trade_plot import TradePlot
from siteshade_app.painting.framing import whole_map
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.trade import Trade
from siteshade_app.reports import sections
from siteshade_app.reports.page import MARGIN, WIDTH, Page

PLOT_HEIGHT, ROWS = 255, 5


def trade_scene(model: Model, front: Front, scene: Scene | None = None) -> Scene:
    trade = Trade.of(model, whole_map(model.drawing)).with_front(model, front)
    return replace(scene or Scene(model.drawing, model), trade=trade)


def write_trade(page: Page, answer: Answer, scene: Scene, front: Front | None, progress: Progress) -> None:
    """The answer is the chosen site."""
    model, visit, painter = answer.model, answer.optimum.visit, page.painter
    front = front or find_front(model, progress=progress)
    scene = trade_scene(model, front, replace(scene, optimum=answer.optimum))
    both = zip(trade_words.measures(model), model.each, visit.losses, strict=True)
    values = [f"a {name} of {answer_words.whole_value(own, loss, 4)}" for name, own, loss in both]
    verdict = [f"It has {words.joined(values)}."]
    verdict.append(trade_words.bargain(model, front, visit.losses))
    if answer.is_proven:
        verdict += [answer.limit, answer.proof]
    about_front = [trade_words.summary(front)]
    if front.is_proven:
        share = words.percent(TOLERANCE)
        about_front.append(f"Every feasible site has one on the front within {share} of each objective's range.")
    page.heading(f"Chosen site: {answer.whereabouts}")
    for sentences in (verdict, [f"{answer.headline}.", *answer.about_trips], about_front):
        page.write(" ".join(filter(None, sentences)))
    sections.ask(page, answer)
    page.write(trade_words.goal(model.drawing.problem))
    page.map(scene, 0, progress)
    page.make_room(PLOT_HEIGHT)
    painter.translate(MARGIN, page.top)
    TradePlot(scene, WIDTH - 6, PLOT_HEIGHT).paint(painter, colours.INK)
    painter.resetTransform()
    page.top += PLOT_HEIGHT
    header, *rows = trade_words.table(model, front, ROWS)
    page.table("Along the front", header, rows)
    chosen = comparing.measured(comparing.Proposal("The chosen site", visit.site), model, visit)
    sections.list_candidates(page, model, chosen, answer.candidates(progress))
