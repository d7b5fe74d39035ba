"""The Answer tab: the headline, one main button, and the sections that fold."""

from collections.abc import Mapping

from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QWidget

from siteshade.answers.answer import Answer
from siteshade_app.panels.answer.brief import Brief
from siteshade_app.panels.answer.grounds import Assumptions, Figures
from siteshade_app.panels.answer.head import Head, Place
from siteshade_app.panels.answer.lists import Clicks, Regions, WhatIf
from siteshade_app.panels.answer.near_best import NearBest
from siteshade_app.panels.answer.plan import HowMany, SiteList
from siteshade_app.panels.answer.trade import TradePanel
from siteshade_app.panels.answer.trips import Trips
from siteshade_app.panels.style import GAP, MARGIN
from siteshade_app.panels.widgets.basic import STRETCH, ActionButton, column, row
from siteshade_app.session.numbers import seeks_number
from siteshade_app.session.session import Session


def _is_settled(session: Session, answer: Answer) -> bool:
    """The best plan of so many sites is not yet the answer to how many."""
    is_about_number = answer.is_for_any_count or answer.fewest_bound is not None
    is_done = answer.is_proven or (answer.fewest_bound is None and session.planner.is_done_with(answer.plan))
    return is_done and (is_about_number or not seeks_number(session.document.problem))


class AnswerPanel(QWidget):
    def __init__(self, session: Session, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session, self._commands = session, commands
        self.brief, self.head, self.trade = Brief(session.document, commands), Head(session), TradePanel(session)
        self.place = Place(session)
        self.find_best = ActionButton(commands["Find the best site"], look="main")
        self.report = ActionButton(commands["Report"], "Write a report…", "main")
        self.watch = ActionButton(commands["Watch it search"], "Watch", "beside")
        self.again = ActionButton(commands["Start again"], look="beside")
        buttons = row(self.find_best, self.report, self.watch, self.again)
        for main in (self.find_best, self.report):
            buttons.setStretchFactor(main, 1)

        self.sites, self.trips, self.how_many = SiteList(session, commands), Trips(session), HowMany(session, commands)
        self.clicks, self.regions, self.near_best = (
            Clicks(session, commands),
            Regions(session, commands),
            NearBest(session),
        )
        self.what_if, self.figures, self.assumptions = WhatIf(session), Figures(session), Assumptions(session)
        self.sections = (
            *(self.sites, self.trips, self.how_many),
            *(self.clicks, self.regions, self.near_best, self.what_if),
            *(self.figures, self.assumptions),
        )
        top = column(self.head, self.trade, buttons, self.place, gap=GAP + 2)
        top.setContentsMargins(MARGIN, MARGIN - 4, MARGIN, MARGIN - 4)
        column(self.brief, top, *self.sections, STRETCH, on=self, gap=0)
        session.lingered.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        is_paired = bool(self.session.document.problem.second)
        self.trade.setVisible(is_paired)
        self.head.setVisible(not is_paired)
        (self.trade if is_paired else self.head).refresh()
        self.place.refresh()
        self._show_buttons()
        for section in self.sections:
            section.refresh()

    def _show_buttons(self) -> None:
        """The main one is the next step: the proof, and after that the report."""
        session, is_exercise = self.session, self.session.document.exercise is not None
        is_done = bool(session.trading.front or (session.answer and _is_settled(session, session.answer)))
        is_lone = not session.sites.is_whole_plan
        self.find_best.setVisible(not is_done and not is_exercise)
        self.report.setVisible(is_done and not is_exercise)
        self.watch.setVisible(is_lone and not is_done and not is_exercise)
        self.again.setVisible((is_lone and is_done) or is_exercise)
