"""What the numbers in a table of distances are. That only words the answer, and converts nothing."""

from dataclasses import replace

from siteshade.problem.gauges import Gauge
from siteshade.problem.problem import Problem

_KEY = "distances_are"
TABLE_UNITS = {"min": "Minutes", "s": "Seconds", "h": "Hours", "km": "Kilometres", "m": "Metres", "mi": "Miles"}


def table_unit(problem: Problem) -> str:
    """Empty if it is not stated."""
    stated = problem.settings.get(_KEY)
    return stated if isinstance(stated, str) and stated in TABLE_UNITS else ""


def with_table_unit(problem: Problem, unit: str) -> Problem:
    others = {key: value for key, value in problem.settings.items() if key != _KEY}
    return replace(problem, settings=others | ({_KEY: unit} if unit else {}))


def unit_under(gauge: Gauge, problem: Problem, of_the_map: str) -> str:
    """That of the distances that a gauge gives."""
    if gauge.is_tabled:
        return table_unit(problem)
    return "min" if gauge.is_timed else of_the_map
