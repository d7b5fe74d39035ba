"""Numbers and problems in the user's words, the same in the window, the shell and the report."""

import math
import re
from collections.abc import Sequence

from siteshade.answers.figures import NOTHING, Rounding, area, count, length, money, number, percent
from siteshade.answers.figures import exact as exact
from siteshade.answers.figures import exact_length as exact_length
from siteshade.arrays import Point
from siteshade.geometry.earth.plane import METRES
from siteshade.model.model import Model
from siteshade.problem.drawing import Drawing
from siteshade.problem.objectives import Objective
from siteshade.problem.problem import Problem, columns, places
from siteshade.problem.supply.table_units import unit_under
from siteshade.problem.units import read_amount
from siteshade.problem.units import read_number as read_number
from siteshade.problem.weights import meaning_of_weights
from siteshade.shapes import Geometry, parts_of
from siteshade.solver.proof import TOLERANCE
from siteshade.text import counted

METRES_A_DEGREE = 111_000
_PLURAL = re.compile(r"(?i)\b(\w{2,}[^\Wsu]s|people|children|staff|women|men|cattle|sheep)\b")
read_length = read_amount


def read_count(text: str) -> float:
    """A capacity or a sum of money as it is typed. In those, `260,000` can only be so many thousands."""
    typed = "".join(text.split())
    is_grouped = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", typed)
    return read_number(typed.replace(",", "") if is_grouped else typed)


def size(model: Model, region: Geometry) -> str:
    plane = model.plane
    return length(region.length, plane.unit, 3) if model.field.by_road else area(plane.area_of(region), plane.unit)


def size_heading(model: Model | None) -> str:
    return "Length" if model and model.field.by_road else "Area"


def distance_unit(model: Model) -> str:
    """That of the demands' distances; empty if some are minutes and some are lengths."""
    units = {unit_under(gauge, model.drawing.problem, model.plane.unit) for gauge in model.terms.gauges}
    return units.pop() if len(units) == 1 else ""


def trip(model: Model, distance: float | None, digits: int = 3, rounding: Rounding = "nearest") -> str:
    """A demand's distance, which may be a time."""
    if distance is None or not math.isfinite(distance):
        return NOTHING
    # A site that the solver puts on a demand may miss it by as much as its tolerance.
    is_nil = not model.field.is_tabled and abs(distance) < TOLERANCE * model.drawing.extent * model.terms.steepest
    return length(0 if is_nil and digits < 7 else distance, distance_unit(model), digits, rounding)


def value(model: Model, loss: float, digits: int = 6, rounding: Rounding = "nearest") -> str:
    """With a unit only where the value is a plain length. `answer_words.value_name` has that of any other."""
    if model.objective.is_money:
        return money(loss, model.drawing.problem.currency, digits, rounding)
    if model.objective.has_steps:
        return count(model.value(loss), rounding, digits)
    if not model.objective.is_linear:
        return number(model.value(loss), digits, rounding)
    if (model.terms.weight != 1).any():
        return number(model.value(loss) * weighted_unit(model)[1], digits, rounding)
    is_nil = abs(loss) < model.drawing.noise * model.terms.steepest
    return length(0 if is_nil else model.value(loss), distance_unit(model), digits, rounding)


def weighted_unit(model: Model) -> tuple[str, float]:
    """The unit that weight × distance is told in, and how many of it make the problem's own."""
    unit = distance_unit(model)
    return ("m", METRES[unit]) if unit in ("mm", "cm") else (unit, 1.0)


def stated_noun(problem: Problem) -> str:
    """What the problem says that its weights count, if that reads as a plural."""
    stated = " ".join(meaning_of_weights(problem).split())
    # An import leaves the name of a column here, which need not be a word.
    if re.fullmatch(r"(?i)(tot(al)?[ _]?)?pop(ulation)?([ _]?(est|max|tot|total|\d+))?", stated):
        return "people"
    if re.fullmatch(r"[^\W\d_]+( [^\W\d_]+){0,3}", stated) and len(stated) <= 30 and _PLURAL.search(stated):
        return stated.lower() if stated.isupper() or stated.istitle() else stated
    return ""


def weight_noun(model: Model) -> str:
    """What the weights count, such as `residents`. It is empty if that is not known."""
    problem = model.drawing.problem
    if model.layout.links:
        return "flows" if (model.layout.links.weight == 1).all() else ""
    # The second objective's own problem has no `second`, and its weights stand for something else.
    is_second = not problem.second and "second_weight" in columns(problem).keys
    if not is_second and (noun := stated_noun(problem)):
        return noun
    if (model.terms.weight != 1).any():
        return ""
    # OpenStreetMap's tag comes along with each building that is imported.
    tags = columns(problem).values("building", None)[model.terms.feature].tolist()
    return "buildings" if all(isinstance(tag, str) for tag in tags) else "demands"


def bound(model: Model, floor: float, digits: int = 6) -> str:
    """The value that nothing beats, rounded so that this stays true."""
    return value(model, floor, digits, "down" if model.objective.sign > 0 else "up")


def site(drawing: Drawing, place: Point, resolution: float | None = None) -> str:
    """A site of the plane in the file's coordinates, with enough decimals to tell `resolution` apart."""
    plane, step = drawing.plane, resolution or drawing.extent * 1e-6
    x, y = plane.point_to_file(place)
    step = abs(plane.point_to_file((place[0], place[1] + step))[1] - y) if plane.centre else step
    decimals = min(15, max(0, math.ceil(-math.log10(step)))) if 0 < step < math.inf else 6
    texts = [f"{round(coordinate, decimals) + 0.0:.{decimals}f}" for coordinate in (x, y)]
    return ", ".join(text if resolution or not decimals else text.rstrip("0").rstrip(".") for text in texts)


def degrees(drawing: Drawing, place: Point, resolution: float | None = None) -> str:
    """Longitude and latitude, where the file's coordinates are Web Mercator's, which nobody can read. Else empty."""
    if not (drawing.plane.is_mercator and all(map(math.isfinite, angles := drawing.plane.degrees(place).tolist()))):
        return ""
    decimals = min(12, max(0, math.ceil(-math.log10((resolution or drawing.extent * 1e-5) / METRES_A_DEGREE))))
    sides = zip(angles, ("EW", "NS"), strict=True)
    return ", ".join(f"{abs(angle):.{decimals}f}° {side[angle < 0]}" for angle, side in sides)


def place(drawing: Drawing, at: Point, resolution: float | None = None) -> str:
    """As `site`, but to be read and not typed in again."""
    return degrees(drawing, at, resolution) or site(drawing, at, resolution)


def both_ways(drawing: Drawing, at: Point) -> str:
    """As `site`, with the degrees after it where those are needed."""
    return site(drawing, at) + (f" ({own})" if (own := degrees(drawing, at)) else "")


def objective_title(objective: Objective) -> str:
    """With its numbers, but for a reach or a rate, which is told with its unit."""
    is_told_apart = objective.has_steps or objective.is_money
    return f"{objective.title} ({objective.spec})" if objective.numbers and not is_told_apart else objective.title


def goal(objective: Objective, measure: str = "") -> str:
    return f"make the {measure or objective.measure} as {'large' if objective.sign < 0 else 'small'} as possible."


def sorting_key(text: str) -> str:
    """So that P2 comes before P10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), text[:80].casefold())


def ties(model: Model, optimal_set: Geometry) -> str:
    """What the best sites make up."""
    points, lines, areas = (parts_of(optimal_set, dimension) for dimension in range(3))
    if len(points) == 1 and not len(lines) + len(areas):
        return "No other site is as good."
    kinds, unit = [], model.plane.unit
    if len(areas):
        kinds.append(f"{counted(len(areas), 'area')} of {area(model.plane.area_of(optimal_set), unit)}")
    if len(lines):
        kinds.append(f"{counted(len(lines), 'line')} of length {length(sum(map(model.plane.length_of, lines)), unit)}")
    if len(points):
        kinds.append(counted(len(points), "separate point"))
    return f"The best sites make up {joined(kinds)}; any of them will do."


def joined(items: Sequence[str]) -> str:
    """As in `a, b and c`."""
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def demand_number(problem: Problem, feature: int) -> int:
    return int(places(problem, "demand").searchsorted(feature))


def demand(problem: Problem, feature: int) -> str:
    """Its name, or else its row in the table of demands."""
    name = problem.features[feature].properties.get("name")
    return f"demand {demand_number(problem, feature) + 1}" if name in (None, "") else str(name)


def behind(loss: float, best: float) -> str:
    """How far a loss is from the best one."""
    gap = max(0.0, loss - best)
    return number(gap, 3) if not best else percent(gap / abs(best) if gap > TOLERANCE * abs(best) else 0)
