"""A plan's sections: its sites, and how many sites it takes."""

from collections.abc import Mapping
from functools import cached_property, lru_cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPainter, QPixmap

from siteshade.answers import load_words, plan_words
from siteshade.plans.placing import is_planned
from siteshade.problem.objectives import parse_objective
from siteshade.shading.raster import Grid
from siteshade_app.painting.map.sites import paint_built, paint_site, site_colour
from siteshade_app.painting.sketcher import Sketcher
from siteshade_app.panels.answer.curve import CountPlot
from siteshade_app.panels.widgets.basic import STRETCH, ActionButton, Count, column, label, row, say
from siteshade_app.panels.widgets.listing import Listing
from siteshade_app.panels.widgets.section import Section
from siteshade_app.session.numbers import seeks_number
from siteshade_app.session.session import Session

MOST_ROWS = 300
_ICON = 36


class SiteList(Section):
    def __init__(self, session: Session, commands: Mapping[str, QAction]) -> None:
        super().__init__("Sites", "What each site serves. Choose one to make it active.", is_open=True)
        self.session, self.list = session, Listing("Sites", self._choose)
        names = {"Add": "Add a site", "Remove": "Remove the site", "Pin": "Pin the site", "Built": "Mark as built"}
        self.buttons = {text: ActionButton(commands[name], text) for text, name in names.items()}
        self.hold(self.list, row(*self.buttons.values(), gap=4))
        rename, document = commands["Rename the site"], session.document
        self.list.doubleClicked.connect(lambda at: rename.trigger() if at.row() == document.search.active else None)

    @property
    def is_needed(self) -> bool:
        return is_planned(self.session.document.problem)

    def fill(self) -> None:
        scene = self.session.scene
        if not (plan := scene.plan):
            if not self.session.preparation.lane.job:
                self.list.show_message("None can be placed yet.")
            return
        if not (plan.stands or plan.model.built):
            self.list.show_message("None yet. Click the map to try one.")
            return
        header, rows = plan_words.site_table(plan)
        # With no heading, a place in words goes under its site's name.
        header, rows = ["" if title == plan_words.WHERE else title for title in header], rows[:MOST_ROWS]
        for place in scene.pinned:
            rows[place][0] += " (pinned)"
        numbers = [str(place + 1) if place < len(plan.stands) else "" for place in range(len(rows))]
        self.list.marks = [_icon(site_colour(plan, place).name(), number) for place, number in enumerate(numbers)]
        shares = load_words.fullness(plan.sharing)[: len(rows)] if plan.sharing else []
        self.list.bars = [None if own is None else (own, site_colour(plan, place)) for place, own in enumerate(shares)]
        if plan.sharing or plan.model.field.is_tabled:
            # The bar and the percentage tell the capacity, and the trips have a section of their own.
            is_spare = {"Capacity", "Longest", "Mean trip" if "Cost" in header or load_words.FULL in header else ""}
            kept = [column for column, title in enumerate(header) if not title or title not in is_spare]
            header, *rows = [[cells[column] for column in kept] for cells in (header, *rows)]
        self.list.show_rows(header, rows)
        if scene.active is not None and scene.active < self.list.first_rows:
            self.list.setCurrentIndex(self.list.model().index(scene.active, 0))

    def _choose(self, row: int) -> None:
        if not (plan := self.session.scene.plan):
            return
        if row >= len(plan.stands):
            self.session.document.select([int(plan.model.layout.built.feature[row - len(plan.stands)])])
        else:
            self.session.sites.activate(row)


class HowMany(Section):
    def __init__(self, session: Session, commands: Mapping[str, QAction]) -> None:
        super().__init__("How many sites?", "The best value for each number of new sites.")
        self.session, self.most = session, Count("The most sites to plot")
        self.most.setValue(6)
        names = {"Plot": "Plot the value against the number", "Fewest": "Find the fewest that reach all"}
        self.buttons = {text: ActionButton(commands[name], text) for text, name in names.items()}
        self.caption = label(look="small")
        self._above = column(self.caption, gap=2)
        self.hold(self._above, row(label("Up to", wraps=False), self.most, *self.buttons.values(), STRETCH))
        session.document.restated.connect(
            lambda: self.most.setValue(
                max(self.most.value(), session.sites.count + (2 if seeks_number(session.document.problem) else 0))
            )
        )

    @cached_property
    def plot(self) -> CountPlot:
        made = CountPlot(self.session)
        self._above.addWidget(made)
        return made

    @property
    def is_needed(self) -> bool:
        problem, planner = self.session.document.problem, self.session.planner
        is_asked = is_planned(problem) or bool(planner.curve or planner.lane.job)
        return is_asked and not (problem.flows or self.session.document.exercise)

    def sweep(self) -> None:
        self.session.planner.sweep(self.most.value())
        self.unfold()

    def fill(self) -> None:
        self.buttons["Fewest"].setVisible(parse_objective(self.session.document.problem.objective).has_steps)
        self.plot.refresh()
        say(self.caption, self.plot.caption)


@lru_cache(maxsize=2 * MOST_ROWS)
def _icon(colour: str, number: str) -> QIcon:
    """A new site's mark or, with no number, a built facility's."""
    pixmap = QPixmap(_ICON, _ICON)
    pixmap.fill(Qt.GlobalColor.transparent)
    fill = QColor(colour)
    with QPainter(pixmap) as painter:
        sketcher = Sketcher(painter, Grid((0, 0, 1, 1), _ICON, _ICON))
        if number:
            paint_site(sketcher, sketcher.rect.center(), fill, number, 0.4 * _ICON)
        else:
            paint_built(sketcher, sketcher.rect.center(), fill, 1.9)
    return QIcon(pixmap)
