"""Numbers and problems in the user's words, the same in the window, the shell and the report."""

import math
import re

from siteshade.answers.figures import NOTHING, Rounding, area, length, number, percent
from siteshade.answers.figures import exact as exact
from siteshade.answers.figures import exact_length as exact_length
from siteshade.arrays import Point
from siteshade.model.model import Model
from siteshade.problem.drawing import Drawing
from siteshade.problem.objectives import Objective
from siteshade.problem.problem import Problem, places
from siteshade.problem.units import read_amount
from siteshade.problem.units import read_number as read_number
from siteshade.shapes import Geometry, parts_of
from siteshade.solver.solve import TOLERANCE, Optimum, relative_gap
from siteshade.text import counted

METRES_A_DEGREE = 111_000
read_length = read_amount


def size(model: Model, region: Geometry) -> str:
    return length(region.length, model.plane.unit, 3) if model.field.by_road else area(region.area, model.plane.unit)


def size_heading(model: Model | None) -> str:
    return "Length" if model and model.field.by_road else "Area"


def distance_unit(model: Model) -> str:
    """That of the demands' distances; empty if some are minutes and some are lengths."""
    is_timed = {gauge.is_timed for gauge in model.terms.gauges}
    return "" if len(is_timed) > 1 else "min" if True in is_timed else model.plane.unit


def trip(model: Model, distance: float | None, digits: int = 3, rounding: Rounding = "nearest") -> str:
    """A demand's distance, which may be a time."""
    if distance is None or not math.isfinite(distance):
        return NOTHING
    # A site that the solver puts on a demand may miss it by as much as its tolerance.
    is_nil = abs(distance) < TOLERANCE * model.drawing.extent * model.terms.steepest
    return length(0 if is_nil and digits < 7 else distance, distance_unit(model), digits, rounding)


def value(model: Model, loss: float, digits: int = 6, rounding: Rounding = "nearest") -> str:
    """With a unit only where the value is a plain length."""
    is_length = not (model.objective.uses_costs or model.objective.has_steps) and (model.terms.weight == 1).all()
    if is_length and abs(loss) < model.drawing.noise * model.terms.steepest:
        loss = 0
    return length(model.value(loss), distance_unit(model) if is_length else "", digits, rounding)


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
    gap = relative_gap(loss, floor)
    if is_proven and value(model, floor, digits) == value(model, loss, digits):
        return f"no {rival} is better than {value(model, loss, digits)}"
    if is_proven and 0 < gap < 1:
        return f"no {rival} is better by more than {number(100 * max(TOLERANCE, gap), 1, 'up')} %"
    return f"no {rival} is better than {bound(model, floor, digits)}"


def proof(model: Model, optimum: Optimum, digits: int) -> str:
    own = no_better("site", model, optimum.visit.loss, optimum.floor, optimum.is_proven, digits)
    bound = " ".join([f"{own}.", *flatness(model)])
    return f"Proven: {bound}" if optimum.is_proven else f"Stopped early, with a gap of {percent(optimum.gap)}: {bound}"
