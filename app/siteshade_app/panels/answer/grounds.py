"""What an answer rests on: its figures with all their digits, and its assumptions."""

from siteshade.answers import question_words
from siteshade_app.panels.widgets.basic import label
from siteshade_app.panels.widgets.section import Section
from siteshade_app.session.session import Session


class Figures(Section):
    def __init__(self, session: Session) -> None:
        super().__init__("All the digits", "The objective's exact value, its bound, and the sites that tie.")
        self.session, self.text = session, label()
        self.hold(self.text)

    def fill(self) -> None:
        if answer := self.session.answer:
            lines = [f"{name}: {text}" for name, text in answer.exact]
            places = (
                [f"Site: {answer.place}"]
                if answer.is_lone
                else [f"{own[0]}: {own[1]}" for own in answer.sites_table[1][: len(answer.plan.stands)]]
            )
            self.text.setText("\n".join(filter(None, [*lines, *places, answer.about_ties])))
        else:
            self.text.setText("There is no site yet.")


class Assumptions(Section):
    def __init__(self, session: Session) -> None:
        super().__init__("Assumptions", "What the answer takes for granted.")
        self.session, self.text = session, label()
        self._shown: object = None
        self.hold(self.text)

    def fill(self) -> None:
        if (model := self.session.preparation.base) is not self._shown or not model:
            self._shown = model
            told = question_words.assumptions(model) if model else ["The problem is not worked out yet."]
            self.text.setText("\n\n".join(filter(None, told)))
