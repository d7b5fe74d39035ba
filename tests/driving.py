"""Drives the window with real mouse and key events, as a user would."""

import time

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QImage, QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLabel, QLineEdit, QMessageBox

from siteshade import load
from siteshade_app.session.document import Opened
from siteshade_app.session.lanes import Lane
from siteshade_app.window.main import Window

Key, LEFT = Qt.Key, Qt.MouseButton.LeftButton
PLAIN, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier


def pixels_of(image):
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]


def wait_until(holds, seconds=180):
    """`QTest.qWait` keeps the interpreter's lock, which would starve the workers."""
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline, "It never happened."
        loop = QEventLoop()
        QTimer.singleShot(4, loop.quit)
        loop.exec()


def pressing(title):
    """An answer to a dialog: press a button, and tell what the dialog said."""

    def press(dialog):
        buttons = {button.text().replace("&", ""): button for button in dialog.findChildren(QAbstractButton)}
        assert title in buttons, list(buttons)
        button = buttons[title]
        wait_until(button.isEnabled, 30)
        said = dialog.text() if isinstance(dialog, QMessageBox) else dialog.windowTitle()
        QTest.mouseClick(button, LEFT)
        return said

    return press


def naming(path):
    def name(dialog):
        assert isinstance(dialog, QFileDialog), dialog.text()
        # Typing would race with the dialog's completer, which reads the folder in a thread.
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    return name


def retype(field, text, then=Key.Key_Return):
    field.setFocus()
    QTest.keySequence(field, QKeySequence("Ctrl+A"))
    QTest.keyClick(field, Key.Key_Backspace)
    QTest.keyClicks(field, text)
    QTest.keyClick(field, then)


def _click_tab(tabs, title):
    place = [tabs.tabText(own) for own in range(tabs.count())].index(title)
    assert tabs.isVisible() and tabs.isTabVisible(place), title
    QTest.mouseClick(tabs, LEFT, PLAIN, tabs.tabRect(place).center())


class User:
    def __init__(self, source, size=(1366, 740)):
        self.window = window = Window()
        self.session, self.canvas, self.document = window.session, window.canvas, window.session.document
        is_named = isinstance(source, str)
        window.files.show(Opened.of(load(source) if is_named else source), source if is_named else None)
        window.resize(*size)
        window.show()
        self.returns()
        self.waits()

    def returns(self):
        self.window.activateWindow()
        wait_until(self.window.isActiveWindow)

    def leaves(self):
        self.document.history.setClean()
        self.window.close()
        self.window.deleteLater()

    def waits(self):
        """Until all that is on show is up to date."""
        lanes = [lane for lane in self.window.findChildren(Lane) if lane is not self.window.files.recovery.lane]
        QApplication.processEvents()
        is_busy = self.session.pause.isActive
        wait_until(lambda: self.canvas.picture.is_settled and not is_busy() and not any(lane.job for lane in lanes))
        QApplication.processEvents()
        return self.session.scene

    def spot(self, place):
        spot = QPoint(*np.floor(self.window.view.grid.to_pixels(np.array(place, float))).astype(int).tolist())
        assert self.canvas.rect().contains(spot), f"{place} is out of view"
        return spot

    def hovers(self, place):
        QTest.mouseMove(self.canvas, self.spot(place))

    def clicks(self, *places, modifier=PLAIN):
        for place in places:
            QTest.mouseClick(self.canvas, LEFT, modifier, self.spot(place))

    def double_clicks(self, place):
        self.clicks(place)
        QTest.mouseDClick(self.canvas, LEFT, PLAIN, self.spot(place))

    def grabs(self, start, end, modifier=PLAIN, button=LEFT):
        start, end = self.spot(start), self.spot(end)
        QTest.mousePress(self.canvas, button, modifier, start)
        QTest.mouseMove(self.canvas, (start + end) / 2)
        QTest.mouseMove(self.canvas, end)
        return end

    def drags(self, start, end, modifier=PLAIN, button=LEFT):
        QTest.mouseRelease(self.canvas, button, modifier, self.grabs(start, end, modifier, button))

    def scrolls(self, place, notches):
        spot = QPointF(self.spot(place))
        turn = QPoint(0, 120 * notches)
        event = QWheelEvent(
            spot, spot, QPoint(), turn, Qt.MouseButton.NoButton, PLAIN, Qt.ScrollPhase.NoScrollPhase, False
        )
        QApplication.sendEvent(self.canvas, event)

    def presses(self, *keys):
        for key in keys:
            combination = QKeySequence(key)[0]
            QTest.keyClick(
                QApplication.activePopupWidget() or QApplication.focusWidget() or self.window,
                combination.key(),
                combination.keyboardModifiers(),
            )

    def picks(self, choice, title):
        """From a combo box's list."""
        choice.setFocus()
        choice.showPopup()
        view = choice.view()
        above = range(choice.findText(title, Qt.MatchFlag.MatchStartsWith))
        for key in (Key.Key_Home, *(Key.Key_Down for row in above if not view.isRowHidden(row)), Key.Key_Return):
            QTest.keyClick(view, key)
        self.returns()

    def pushes(self, button):
        assert button.isVisible() and button.isEnabled(), button.text()
        # A box to tick answers only where it is drawn.
        QTest.mouseClick(button, LEFT, PLAIN, QPoint(10, button.height() // 2))
        QApplication.processEvents()

    def opens_part(self, name):
        """Of the question. Returns its editor."""
        question = self.window.question
        if not question.buttons[name].isChecked():
            self.pushes(question.buttons[name])
        return question.popover.editor

    def asks(self, name, title, keeps_open=False):
        """Choose for a part of the question, from its list."""
        choice = self.opens_part(name).editor.choice
        [item, *_] = choice.findItems(f" {title}", Qt.MatchFlag.MatchStartsWith)
        QTest.mouseClick(choice.viewport(), LEFT, PLAIN, choice.visualItemRect(item).center())
        if self.window.question.popover.editor and not keeps_open:
            self.presses("Esc")

    def adds(self, title):
        """A limit or a second aim, to the question. Returns its editor, if one opens."""
        offers = self.window.question.offers
        offers.popup(QPoint())
        self._clicks_entry(offers, next(action for action in offers.actions() if action.text().startswith(title)))
        return self.window.question.popover.editor

    def turns_to(self, tab, page=None):
        """A tab of the side panel, and a page of that. Returns the tab's panel."""
        side = self.window.side
        _click_tab(side.tabs, tab)
        if page:
            _click_tab(side.data.tabs, page)
        self.waits()
        return getattr(side, tab.lower())

    def unfolds(self, name):
        """A section of the Answer tab."""
        section = getattr(self.turns_to("Answer"), name)
        if not section.is_open:
            self.pushes(section.heading)
        wait_until(lambda: not section.scrolling.isActive())
        self.waits()
        return section

    def chooses(self, name):
        """From a menu."""
        action = self.window.commands[name]
        menu = action.parent()
        menu.popup(QPoint())
        self._clicks_entry(menu, action)

    def _clicks_entry(self, menu, action):
        # Qt 6.8 ignores a click until the pointer has moved some way over the menu.
        for across in range(8):
            QTest.mouseMove(menu, menu.actionGeometry(action).center() + QPoint(across, 0))
        QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())
        self.returns()

    def answering(self, act, *answers):
        """Do something that opens dialogs, and answer each. Returns what the answers returned."""
        waiting, told, seen, faults = list(answers), [], [], []

        def poll():
            dialog = QApplication.activeModalWidget()
            if dialog is None or type(dialog).__name__ == "_Waiting" or any(dialog is other for other in seen):
                return
            seen.append(dialog)
            try:
                assert waiting, f"An unexpected dialog: {dialog.text() if isinstance(dialog, QMessageBox) else dialog}"
                told.append(waiting.pop(0)(dialog))
                assert not dialog.isVisible(), "The dialog did not take the answer."
            except Exception as fault:
                faults.append(fault)
                dialog.reject()

        timer = QTimer(interval=10, timeout=poll)
        timer.start()
        act()
        wait_until(lambda: not waiting or faults, 30)
        timer.stop()
        if faults:
            raise faults[0]
        if self.window.isVisible():
            self.returns()
        return told

    def saves(self, path):
        self.answering(lambda: self.presses("Ctrl+Shift+S"), naming(path))

    def sees(self, place):
        """The colour of the screen there."""
        self.waits()
        return self.canvas.grab().toImage().pixelColor(self.spot(place))

    @property
    def features(self):
        return self.document.problem.features

    @property
    def banner(self):
        return self.window.banner.text.text()

    @property
    def head(self):
        """All that the top of the Answer tab says."""
        head = self.turns_to("Answer").head
        return " ".join(own.text() for own in head.findChildren(QLabel) if own.isVisible())

    @property
    def value(self):
        scene = self.waits()
        return scene.model.value((scene.optimum.visit if scene.optimum else scene.replay.best).loss)
