"""The value against the number of sites, in the headline's own unit."""

from typing import NamedTuple

from siteshade.answers import answer_words, figures, words
from siteshade.model.model import Model

_LARGE = ((1e9, " bn"), (1e6, " M"), (1e4, " k"))


class Scale(NamedTuple):
    title: str
    size: float
    """What a loss is multiplied by."""
    unit: str = ""
    currency: str | None = None

    def text(self, height: float, rounding: figures.Rounding = "nearest") -> str:
        if self.currency is not None:
            return figures.money(height, self.currency, 4, rounding)
        return f"{figures.number(height, 3, rounding)} {self.unit}".strip()

    def ticks(self, heights: list[float]) -> list[str]:
        least, letter = next((pair for pair in _LARGE if max(heights, default=0) >= pair[0]), (1, ""))
        size = 1e3 if least == 1e4 else least
        return [f"{figures.number(own / size, 4)}{letter} {self.unit}".strip() if own else "0" for own in heights]


def scale_of(model: Model, loss: float) -> Scale:
    """For losses up to about this one. Where no trip stands for the value, it is that of the value itself."""
    objective, terms, problem = model.objective, model.terms, model.drawing.problem
    if objective.has_steps:
        whom = words.weight_noun(model) or "weight"
        return Scale(f"{words.capital(whom)} within {answer_words.reach(model)}", -100 / terms.weight.sum(), "%")
    if objective.is_money:
        currency = problem.currency or ""
        return Scale(f"Total cost, in {currency}" if currency else "Total cost", 1, currency=currency)
    is_plain = objective.is_linear and not terms.has_addends
    if is_plain and objective.is_sum:
        title, size = "Mean trip", 1 / terms.weight.sum()
    elif is_plain and objective.worst_only and terms.weight.min() == terms.weight.max():
        title, size = words.capital(answer_words.measure(model)), objective.sign / terms.weight[0]
    else:
        size = words.weighted_unit(model)[1] if objective.is_linear else 1
        return Scale(words.capital(answer_words.value_name(model)), objective.sign * size)
    usual, unit = figures.in_usual_unit(trip := loss * size, words.distance_unit(model))
    return Scale(title, size * usual / trip, unit) if usual else Scale(title, size, words.distance_unit(model))
