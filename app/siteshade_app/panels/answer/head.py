"""The top of the Answer tab: the headline, the proof in a line, and the site's place, which can be typed."""

import math

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QLabel, QProgressBar, QWidget

from siteshade.answers import answer_words, figures, place_words, trade_words, words
from siteshade.answers.answer import Answer
from siteshade.errors import ProblemError
from siteshade.problem.problem import site_names
from siteshade_app.panels.style import GAP, icon, theme
from siteshade_app.panels.widgets.basic import TextBox, column, having, label, plain_tip, row, say
from siteshade_app.session.session import Session


def headline_of(session: Session) -> tuple[str, str]:
    """What is on show, and its figure."""
    model, visit = session.scene.model, session.scene.starred
    if model and model.second and visit:
        return "Chosen site" if session.trading.front else "Last click", trade_words.values(
            model, visit.losses, answer_words.DIGITS
        )
    if answer := session.answer:
        return answer.title, answer.headline
    if session.preparation.trouble:
        return "Best so far", "No answer yet"
    return ("Best so far", "Click a site") if session.scene.model else ("Best so far", "Working…")


def _value_apart(answer: Answer) -> str:
    """The value that the map shows, where the headline tells a trip instead: a harm, or a blend."""
    model, loss, summary = answer.model, answer.plan.loss, answer.summary
    trips = (own for own in (summary.shortest, summary.longest) if own is not None)
    if model.objective.is_sum or answer_words.is_weighted_worst(model) or math.isinf(loss):
        return ""
    if any(math.isclose(model.value(loss), own) for own in trips):
        return ""
    return f"{words.capital(answer_words.value_name(model))}: {words.value(model, loss, answer_words.DIGITS)}."


class Head(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.title, self.headline, self.details, self.change = (
            label(look="faint"),
            label(look="headline"),
            label(),
            label(look="strong"),
        )
        self.proof, self._tick = label(look="faint"), QLabel()
        self.nearness = having(QProgressBar(), textVisible=False, accessibleName="How near to the best")
        proof = row(self._tick, self.proof, gap=GAP - 2)
        proof.setAlignment(self._tick, Qt.AlignmentFlag.AlignTop)
        proof.setStretch(1, 1)
        figure = column(self.title, self.headline, gap=0)
        column(figure, self.details, self.change, self.nearness, proof, on=self, gap=GAP - 2).addStretch()

    def refresh(self) -> None:
        session, answer = self.session, self.session.answer
        # While an edit or a drag is worked out the words keep their room, so that the buttons below stay put.
        is_passing = session.preparation.lane.job or session.sites.passing or session.findings.solver.job
        self.setMinimumHeight(self.height() if is_passing else 0)
        for shown, text in zip((self.title, self.headline), headline_of(session), strict=True):
            shown.setText(text)
        say(self.details, self._details(answer))
        say(self.change, answer.against_baseline if answer else "")
        self._show_proof(answer)

    def _details(self, answer: Answer | None) -> str:
        if self.session.preparation.trouble:
            return "The note on the map says what is needed."
        if not answer:
            return "Every site that is worse will be shaded." if self.session.scene.model else ""
        if not answer.plan.stands:
            return "Click where a new site might go."
        return " ".join(
            filter(None, (_value_apart(answer), *answer.about_sharing, answer.against_today, answer.deciding))
        )

    def _show_proof(self, answer: Answer | None) -> None:
        findings, text = self.session.findings, answer.proof if answer else ""
        has_gap = bool(answer and answer.is_lone and not text and findings.tells_gap)
        self.nearness.setVisible(has_gap)
        if answer and has_gap and (optimum := findings.optimum):
            loss, best = answer.plan.loss, optimum.visit.loss
            low, high = sorted((abs(loss), abs(best)))
            self.nearness.setValue(round(100 * low / high) if high else 100)
            text = f"{words.behind(loss, best)} behind the best {'possible' if optimum.is_proven else 'found'}"
        elif has_gap:
            text = "Comparing it with the best…"
        say(self.proof, figures.unbroken(text))
        self._tick.setVisible(bool(answer and answer.is_proven))
        self._tick.setPixmap(icon("proven", theme().good).pixmap(self.fontMetrics().height() + 1))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:
            self._show_proof(self.session.answer)
        super().changeEvent(event)


class Place(QWidget):
    """Where the starred or the active site is. Typing other coordinates puts it there."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self._name = session, label(look="faint", wraps=False)
        self.field = having(TextBox(self._type), "quiet", accessibleName="The site's coordinates")
        self.field.setToolTip("Type or paste coordinates, and press Enter.")
        self.where, typed = label(look="strong"), row(self._name, self.field)
        typed.setStretch(1, 1)
        column(typed, self.where, on=self, gap=2)

    def refresh(self) -> None:
        scene, site, name = self.session.scene, None, "Site"
        if scene.plan and scene.active is not None:
            site, name = scene.plan.sites[scene.active], f"Site {scene.active + 1}"
            self._name.setToolTip(plain_tip(site_names(scene.drawing.problem)[scene.active]))
        elif scene.starred:
            site = scene.starred.site
        self._name.setText(f"{name} at")
        self.field.setPlaceholderText("longitude, latitude" if scene.drawing.plane.centre else "x, y")
        self.field.show_text(words.place(scene.drawing, site, scene.drawing.extent / 1e4) if site else "")
        say(self.where, words.capital(place_words.where(scene.drawing, site)) if site else "")

    def _type(self, text: str) -> None:
        from siteshade.importing.typed import typed_places

        try:
            for typed in typed_places(text, self.session.document.drawing)[:1]:
                self.session.put_site(typed.site)
        except ProblemError as error:
            self.session.refuse(str(error))
        self.refresh()
