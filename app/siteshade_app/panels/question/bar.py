"""The question as one sentence along the top. Each part is a button that opens its own choices."""

from functools import cached_property, partial

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QFrame, QMenu, QPushButton, QWidget

from siteshade_app.panels.question.editor import Editor
from siteshade_app.panels.question.parts import PARTS, Offer, Part
from siteshade_app.panels.question.popover import Popover
from siteshade_app.panels.style import GAP, MARGIN, theme
from siteshade_app.panels.widgets.basic import STRETCH, column, having, label, row, say
from siteshade_app.panels.widgets.flowing import Flowing
from siteshade_app.panels.widgets.section import paint_chevron
from siteshade_app.session.session import Session

ADD = "Add a limit, a cost or a second aim"
ADD_TITLES = (f"+ {ADD}", "+ Add", "+")


class _PartButton(QPushButton):
    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            paint_chevron(painter, QPointF(self.width() - 13, self.height() / 2 + 1), theme().accent_ink, True)


class QuestionBar(QFrame):
    left = Signal()
    """The choices have closed with the keys in them, and the keys need a new home."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        having(self, "bar", accessibleName="Question")
        self.session, self.document = session, session.document
        self.buttons: dict[str, QPushButton] = {}
        self._holders: dict[str, QWidget] = {}
        self._editors: dict[str, Editor] = {}
        self._sentence = Flowing(GAP - 2)
        for part in PARTS:
            own = having(_PartButton(), "part", checkable=True, toolTip=part.name, focusPolicy=Qt.FocusPolicy.TabFocus)
            own.clicked.connect(partial(self._toggle, part))
            self.buttons[part.name], self._holders[part.name] = own, QWidget()
            lead = [label(part.lead, "sentence", wraps=False)] if part.lead else []
            row(*lead, own, on=self._holders[part.name], gap=GAP - 2)
            self._sentence.add(self._holders[part.name])
        self.more = having(QPushButton(), "quiet", toolTip=ADD, accessibleName=ADD, focusPolicy=Qt.FocusPolicy.TabFocus)
        self.offers = QMenu(self)
        self.more.setMenu(self.offers)
        self._sentence.add(self.more)
        self.commands = row(gap=2)
        """For the window's own buttons, at the right end."""
        whole = row(self._sentence, column(self.commands, STRETCH, gap=0), on=self)
        whole.setContentsMargins(MARGIN - 2, GAP - 2, MARGIN - 4, GAP + 1)
        whole.setStretch(0, 1)
        self.offers.aboutToShow.connect(self._fill_offers)
        self.document.restated.connect(self._refresh)
        self.document.refused.connect(self._show_refusal)
        self.document.opened.connect(lambda: self.popover.dismiss())

    @cached_property
    def popover(self) -> Popover:
        made = Popover(self)
        made.closed.connect(self._release)
        return made

    @property
    def text(self) -> str:
        drawing = self.document.drawing
        return " ".join(f"{part.lead} {words}".strip() for part in PARTS if (words := part.words(drawing)))

    def open(self, name: str) -> None:
        part = next(part for part in PARTS if part.name == name)
        if name not in self._editors:
            self._editors[name] = part.editor(self.session)
            self._editors[name].finished.connect(self.popover.dismiss)
        self.popover.open(self._editors[name], self.buttons[name] if self.buttons[name].isVisible() else self.more)
        self.buttons[name].setChecked(True)

    def _toggle(self, part: Part, *_: object) -> None:
        if self.buttons[part.name].isChecked():
            self.open(part.name)
        else:
            self.popover.dismiss()

    def _release(self) -> None:
        for own in self.buttons.values():
            own.setChecked(False)
        if (focus := QApplication.focusWidget()) is None or self.popover.isAncestorOf(focus):
            self.left.emit()

    def _fill_offers(self) -> None:
        self.popover.dismiss()
        self.offers.clear()
        drawing = self.document.drawing
        lacking = [(part, part.offer) for part in PARTS if part.offer and not part.words(drawing)]
        for part, offer in sorted(lacking, key=lambda own: bool(own[1].hindrance(drawing.problem))):
            hindrance = offer.hindrance(drawing.problem)
            action = self.offers.addAction(f"{offer.title} ({hindrance})" if hindrance else offer.title)
            action.setEnabled(not hindrance)
            action.triggered.connect(partial(self._add, part, offer))

    def _add(self, part: Part, offer: Offer, *_: object) -> None:
        if offer.add:
            offer.add(self.session)
        if offer.asks_too or not offer.add:
            self.open(part.name)

    def _show_refusal(self, message: str) -> None:
        if self.popover.editor:
            say(self.popover.refusal, message)
            self.popover.editor.refresh()

    def _refresh(self) -> None:
        for part in PARTS:
            words = part.words(self.document.drawing)
            having(self.buttons[part.name], text=words.replace("&", "&&"), accessibleName=f"{part.name}: {words}")
            self._holders[part.name].setVisible(bool(words))
        self._fit_offer()
        if self.popover.editor:
            say(self.popover.refusal, "")
            self.popover.editor.refresh()

    def _fit_offer(self) -> None:
        """Its long name is not worth a line of its own."""

        def height_with(title: str) -> int:
            self.more.setText(title)
            return self._sentence.needed_height

        self.more.setText(min(ADD_TITLES, key=height_with))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit_offer()
        if self.popover.editor:
            self.popover.place()
