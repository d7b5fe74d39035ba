"""The trade-off at the top of the Answer tab: both values, the plot, and a slider along the front."""

from PySide6.QtCore import QEvent, QLineF, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QGridLayout, QSlider, QWidget

from siteshade.answers import answer_words, trade_words
from siteshade.arrays import Point
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade_app.painting import colours
from siteshade_app.painting.charts.trade_plot import TOP, TradePlot
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import pen
from siteshade_app.panels.answer.head import headline_of
from siteshade_app.panels.widgets.basic import button, column, having, label, row
from siteshade_app.session.session import Session

STEPS = 200
REACH, FRONT_REACH = 8, 40
"""In pixels: from a click or candidate, and from the front."""


class PlotView(QWidget):
    pointed = Signal(object)
    """The site that the pointer is on, or None."""

    def __init__(self, session: Session) -> None:
        super().__init__(mouseTracking=True, accessibleName="One objective against the other")
        self.session = session
        self.setFixedHeight(14 * self.fontMetrics().height())
        self._drawn: tuple[Scene, TradePlot, QPixmap] | None = None
        self._probe: tuple[Model, Visit] | None = None
        self._is_sliding = False
        session.changed.connect(self.update)

    @property
    def plot(self) -> TradePlot | None:
        """While an edit is worked out, the last one."""
        scene, ratio = self.session.scene, self.devicePixelRatioF()
        shown = scene if scene.trade else self._drawn[0] if self._drawn and scene.drawing.problem.second else None
        if not shown or self.session.preparation.trouble:
            self._drawn = None
        elif not self._drawn or self._drawn[0] is not shown or self._drawn[2].size() != self.size() * ratio:
            plot, picture = TradePlot(shown, self.width(), self.height()), QPixmap(self.size() * ratio)
            picture.setDevicePixelRatio(ratio)
            picture.fill(Qt.GlobalColor.transparent)
            with QPainter(picture) as painter:
                plot.paint(painter, self.palette().windowText().color())
            self._drawn = shown, plot, picture
        return self._drawn[1] if self._drawn else None

    def show_probe(self, probe: tuple[Model, Visit] | None) -> None:
        """Mark what holds at the place that the map points to."""
        self._probe = probe if probe and probe[1].second and not probe[1].refusal else None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not ((plot := self.plot) and self._drawn):
            return
        with QPainter(self) as painter:
            painter.setOpacity(1 if plot.scene is self.session.scene else 0.35)
            painter.drawPixmap(0, 0, self._drawn[2])
            if self._probe and self._probe[0] is plot.model:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                at = QPointF(*plot.pixels(self._probe[1].losses))
                painter.setPen(pen(colours.PREVIEW, 1, (3, 3)))
                painter.drawLines(
                    [QLineF(at, QPointF(plot.left, at.y())), QLineF(at, QPointF(at.x(), TOP + plot.grid.height))]
                )
                for line in (pen(colours.OPEN, 4.5), pen(colours.PREVIEW, 2.2)):
                    painter.setPen(line)
                    painter.drawEllipse(at, 6, 6)

    def changeEvent(self, event: QEvent) -> None:
        self._drawn = None
        super().changeEvent(event)

    def _under(self, event: QMouseEvent) -> tuple[Point | None, int | None]:
        """The site, and its place if it is one of the front."""
        plot, front, pixel = self.plot, self.session.trading.front, (event.position().x(), event.position().y())
        if not plot or plot.scene is not self.session.scene:
            return None, None
        place, away = plot.nearest_of_front(pixel) or (0, float("inf"))
        if not self._is_sliding and (site := plot.mark_at(pixel, min(REACH, away - 1))):
            return site, None
        if front and (self._is_sliding or away <= FRONT_REACH):
            return tuple(front.sites[place].tolist()), place
        return None, None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        site, place = self._under(event)
        if self._is_sliding and place is not None:
            self.session.trading.choose(place)
        self.setCursor(Qt.CursorShape.PointingHandCursor if site else Qt.CursorShape.ArrowCursor)
        self.pointed.emit(None if self._is_sliding else site)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        site, place = self._under(event)
        if site and event.button() == Qt.MouseButton.LeftButton:
            self._is_sliding = place is not None
            self.mouseMoveEvent(event)
            self.session.sought.emit(site)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._is_sliding and (optimum := self.session.scene.optimum):
            self.session.sought.emit(optimum.visit.site)
        self._is_sliding = False

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if site := self._under(event)[0]:
            self.session.click(site)

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit(None)


class TradePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.trading = session, session.trading
        self.heading, self.details, self.view = label(look="faint"), label(), PlotView(session)
        self.values, self._names = [label(look="title") for _ in range(2)], [label(look="small") for _ in range(2)]
        self.details.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.details.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.slider = having(QSlider(Qt.Orientation.Horizontal), accessibleName="Along the front", pageStep=STEPS // 10)
        self.slider.setToolTip("From the best site for the first objective to the best for the second.")
        self.shade = button("Shade", self._shade, tip="Click on the chosen site, to shade all that it beats.")
        both, self._along = QGridLayout(), QWidget()
        both.setVerticalSpacing(0)
        for place, (value, name) in enumerate(zip(self.values, self._names, strict=True)):
            name.setAlignment(Qt.AlignmentFlag.AlignTop)
            both.addWidget(value, 0, place)
            both.addWidget(name, 1, place)
            both.setColumnStretch(place, 1)
        row(self.slider, self.shade, on=self._along)
        column(self.heading, both, self.view, self._along, self.details, on=self, gap=4)
        self.slider.valueChanged.connect(self._slide)
        self.slider.sliderReleased.connect(self._seek)

    @property
    def _is_stepped(self) -> bool:
        """A front of a few sites has a notch for each."""
        return bool(self.trading.front and len(self.trading.front.sites) <= STEPS)

    def _slide(self, position: int) -> None:
        self.trading.choose(position) if self._is_stepped else self.trading.slide(position / STEPS)
        if not self.slider.isSliderDown():
            self._seek()

    def _shade(self) -> None:
        if optimum := self.session.scene.optimum:
            self.session.click(optimum.visit.site)

    def _seek(self) -> None:
        if optimum := self.session.scene.optimum:
            self.session.sought.emit(optimum.visit.site)

    def refresh(self) -> None:
        scene, front = self.session.scene, self.trading.front
        model, visit = scene.model, scene.starred
        self.slider.setEnabled(bool(front and len(front.sites) > 1))
        self._along.setVisible(self.session.findings.is_revealed)
        self.shade.setEnabled(bool(front))
        self.slider.blockSignals(True)
        self.slider.setMaximum(len(front.sites) - 1 if front and self._is_stepped else STEPS)
        # Only the front's very ends are shown at the slider's, so that those can always be reached.
        share = self.trading.share
        notch = min(max(round(share * STEPS), 1), STEPS - 1) if 0 < share < 1 else round(share * STEPS)
        self.slider.setValue(self.trading.place if self._is_stepped else notch)
        self.slider.blockSignals(False)
        if not (model and model.second):
            for value, caption in zip(self.values, self._names, strict=True):
                value.setText("–")
                caption.clear()
            self.heading.setText("Trade-off")
            self.details.setText("See the note on the map." if self.session.preparation.trouble else "Working…")
            return
        self.heading.setText(headline_of(self.session)[0] if visit else "Trade-off")
        names = trade_words.measures(model, answer_words.value_name)
        for k, (own, name) in enumerate(zip(model.each, names, strict=True)):
            self.values[k].setText(trade_words.value(own, visit.losses[k], answer_words.DIGITS) if visit else "–")
            self._names[k].setText(name)
        self.details.setText(self._details(model, visit))

    def _details(self, model: Model, visit: Visit | None) -> str:
        front = self.trading.front
        if front and visit:
            doubt = "" if front.is_proven else " The search ran out of room, so it may have missed better ones."
            return trade_words.bargain(model, front, visit.losses) + doubt
        if not visit:
            return "Click a site. All that it beats in both objectives is shaded, on the map and here."
        return "Every click counts. What it beats in both objectives is shaded."
