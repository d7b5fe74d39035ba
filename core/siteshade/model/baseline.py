"""A result that the user keeps, to see what later edits do to it. It holds figures only, so no edit outdates it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from siteshade import limits
from siteshade.arrays import Point
from siteshade.model.summary import Summary

KEY = "baseline"


@dataclass(frozen=True)
class Baseline:
    objective: str
    unit: str
    """Of its distances."""
    value: float
    summary: Summary
    sites: tuple[Point, ...]
    """In the file's coordinates."""

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> "Baseline | None":
        """A member of that name in any other form is someone else's, and is left alone."""
        try:
            own = settings[KEY]
            figures = {field.name: own["summary"][field.name] for field in fields(Summary)}
            summary = Summary(**{key: None if value is None else _number(value) for key, value in figures.items()})  # type: ignore[arg-type]
            sites = tuple((_number(x, limits.MAGNITUDE), _number(y, limits.MAGNITUDE)) for x, y in own["sites"])
            return cls(str(own["objective"]), str(own["unit"]), _number(own["value"]), summary, sites)
        except (KeyError, TypeError, ValueError):
            return None


def with_baseline(settings: Mapping[str, Any], baseline: Baseline | None) -> dict[str, Any]:
    others = {key: value for key, value in settings.items() if key != KEY or not Baseline.from_settings(settings)}
    if baseline is None:
        return others
    aside = {f"{KEY} (version 1)": others[KEY]} if KEY in others else {}
    return others | aside | {KEY: asdict(baseline) | {"sites": [list(site) for site in baseline.sites]}}


def _number(stated: Any, most: float = 1e100) -> float:
    if type(stated) not in (int, float) or not abs(stated) <= most:
        raise ValueError(stated)
    return float(stated)
