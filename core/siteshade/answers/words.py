"""Numbers and problems in the user's words, the same in the window, the shell and the report."""

import math
import re

from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.geometry.earth.plane import METRES
from siteshade.model.model import Model
from siteshade.problem.drawing import Drawing
from siteshade.problem.objectives import Objective
from siteshade.problem.problem import Problem, places
from siteshade.shapes import Geometry, parts_of
from siteshade.solver.solve import TOLERANCE, Optimum, relative_gap
from siteshade.text import counted, quoted

METRES_A_DEGREE = 111_000


def number(value: float, digits: int = 6) -> str:
    """To so many significant digits, but never cutting whole numbers short."""
    if not math.isfinite(value):
        return "none"
    if value and not 1e-5 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
    text = f"{value:,.{decimals}f}" if abs(value) >= 10_000 else f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def length(value: float, unit: str, digits: int = 4) -> str:
    if unit == "m" and abs(value) >= 1000:
        value, unit = value / 1000, "km"
    return f"{number(value, digits)} {unit}".strip()


def read_number(text: str) -> float:
    """A number as it is typed. A lone comma is a decimal mark, unless it could separate thousands."""
    typed = text.strip().replace("−", "-")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", typed):
        raise ProblemError(f"{quoted(text)} could be read in two ways. Type it with a decimal point, or with no comma.")
    is_grouped = re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?", typed) and not typed.lstrip("-+").startswith("0")
    try:
        read = float(typed.replace(",", "" if is_grouped else "."))
    except ValueError:
        read = math.nan
    if not math.isfinite(read):
        raise ProblemError(f"{quoted(text)} is not a finite number.")
    return int(read) if read.is_integer() and abs(read) < 1e15 else read


def read_length(text: str, unit: str) -> float:
    """In `unit`. Where that is a real one, the text may name another, as in `20 km`."""
    typed = re.fullmatch(r"(.*?)\s*(km|mm|cm|m|in|ft|mi)", text.strip().lower())
    if not typed:
        return read_number(text)
    if unit not in METRES:
        raise ProblemError(
            f"This problem's unit is not known to be a metre or a foot, so give {quoted(text)} without one."
        )
    return read_number(typed[1]) * (METRES[typed[2]] / METRES[unit])


def exact(value: object) -> str:
    """For a field that is edited: nothing is rounded away but noise."""
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def exact_length(value: float, unit: str) -> str:
    value, unit = (value / 1000, "km") if unit == "m" and value >= 1000 else (value, unit)
    return f"{exact(value)} {unit if unit in METRES else ''}".strip()


def area(value: float, unit: str) -> str:
    if unit == "m" and value >= 1e5:
        value, unit = value / 1e6, "km"
    return number(value, 3) + (f" {unit}²" if unit else "")


def size(model: Model, region: Geometry) -> str:
    return length(region.length, model.plane.unit, 3) if model.field.by_road else area(region.area, model.plane.unit)


def size_heading(model: Model | None) -> str:
    return "Length" if model and model.field.by_road else "Area"


def percent(share: float) -> str:
    return f"{number(100 * share, 3 if share >= 0.1 else 2)} %"


def distance_unit(model: Model) -> str:
    """That of the demands' distances; empty if some are minutes and some are lengths."""
    is_timed = {gauge.is_timed for gauge in model.terms.gauges}
    return "" if len(is_timed) > 1 else "min" if True in is_timed else model.plane.unit


def value(model: Model, loss: float, digits: int = 6) -> str:
    """With a unit only where the value is a plain length."""
    is_length = not (model.objective.uses_costs or model.objective.has_steps) and (model.terms.weight == 1).all()
    return length(model.value(loss), distance_unit(model) if is_length else "", digits)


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


def goal(objective: Objective) -> str:
    return f"make the {objective.measure} as {'large' if objective.sign < 0 else 'small'} as possible."


def sorting_key(text: str) -> str:
    """So that P2 comes before P10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), text[:80].casefold())


def ties(model: Model, optimal_set: Geometry) -> str:
    """What the best sites make up."""
    points, lines, areas = (parts_of(optimal_set, dimension) for dimension in range(3))
    if len(points) == 1 and not len(lines) + len(areas):
        return "No other site is as good."
    kinds = [
        f"{counted(len(areas), 'area')} of {area(optimal_set.area, model.plane.unit)}" if len(areas) else "",
        f"{counted(len(lines), 'line')} of length {length(sum(line.length for line in lines), model.plane.unit)}"
        if len(lines)
        else "",
        counted(len(points), "separate point") if len(points) else "",
    ]
    return f"The best sites make up {' and '.join(filter(None, kinds))}; any of them will do."


def demand_number(problem: Problem, feature: int) -> int:
    return int(places(problem, "demand").searchsorted(feature))


def demand(problem: Problem, feature: int) -> str:
    """Its name, or else its row in the table of demands."""
    name = problem.features[feature].properties.get("name")
    return f"row {demand_number(problem, feature) + 1}" if name in (None, "") else str(name)


def behind(loss: float, best: float) -> str:
    """How far a loss is from the best one."""
    gap = max(0.0, loss - best)
    return number(gap, 3) if not best else percent(gap / abs(best) if gap > TOLERANCE * abs(best) else 0)


def flatness(model: Model, tolerance: float = TOLERANCE) -> list[str]:
    """What a proof must add where the map's own error is the larger."""
    if (error := model.drawing.distortion) <= tolerance:
        return []
    return [f"The bound holds on the flat map, whose lengths may differ from the ground's by up to {percent(error)}."]


def no_better(rival: str, model: Model, loss: float, floor: float, is_proven: bool, digits: int) -> str:
    """A bound has the value's digits, so that rounding can't put the two in the wrong order.

    A proven one that differs in its last digits would read as a second value, so then the gap stands for it.
    """
    bound, gap = value(model, floor, digits), relative_gap(loss, floor)
    if is_proven and bound != value(model, loss, digits) and 0 < gap < 1:
        step = 10.0 ** math.floor(math.log10(gap))
        most = round(100 * max(TOLERANCE, math.ceil(gap / step) * step), 12)
        return f"no {rival} is better by more than {number(most, 1)} %"
    return f"no {rival} is better than {bound}"


def proof(model: Model, optimum: Optimum, digits: int) -> str:
    own = no_better("site", model, optimum.visit.loss, optimum.floor, optimum.is_proven, digits)
    bound = " ".join([f"{own}.", *flatness(model)])
    return f"Proven: {bound}" if optimum.is_proven else f"Stopped early, with a gap of {percent(optimum.gap)}: {bound}"
