"""A problem's settings, each declared once. The file, the checks and the command line's flags follow this table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from numbers import Integral
from typing import Any

from siteshade import limits
from siteshade.errors import ProblemError
from siteshade.geometry.earth.plane import METRES
from siteshade.problem.costs import parse_cost
from siteshade.problem.flows import check_flows
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.later_properties import dormant_property_notices, version_of_properties
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import BEST, ROLES, Problem, places
from siteshade.problem.second import check_second, second_spec
from siteshade.problem.specs import is_number
from siteshade.problem.supply.capacities import check_capacity
from siteshade.text import quoted


@dataclass(frozen=True)
class Declared:
    key: str
    """The field of `Problem`, and the member of the file's settings."""
    check: Callable[[Any], object]
    """Raises a `ProblemError` for a value that is not allowed. It never sees None."""
    since: int = 1
    """The format version that brought it."""
    help: str = ""
    """For its flag. With none, it has no flag."""
    metavar: str = ""
    """With none, the flag is a switch."""
    read: Callable[[str], Any] = str
    """The value that a flag's text stands for."""

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    @property
    def default(self) -> Any:
        return next(field.default for field in fields(Problem) if field.name == self.key)


def _check_sites(sites: Any) -> None:
    if isinstance(sites, str) and sites == BEST:
        return
    if isinstance(sites, tuple) and all(isinstance(name, str) and name.strip() for name in sites):
        if repeated := [name for name in sites if sites.count(name) > 1]:
            raise ProblemError(f"Two sites are named {quoted(min(repeated))}. Give each its own name.")
        sites = len(sites)
    if isinstance(sites, bool) or not isinstance(sites, Integral) or int(sites) < 1:
        raise ProblemError(f"The new sites must be a whole number from 1 up, or a list of names, not {quoted(sites)}.")
    limits.require_within(int(sites), limits.SITES, "new sites")


def _read_sites(text: str) -> int | tuple[str, ...]:
    if text.strip().lower() == BEST:
        return BEST  # type: ignore[return-value]
    names = tuple(name.strip() for name in text.split(","))
    return int(text) if text.strip().isdecimal() and len(text) < 20 else names if len(names) > 1 else text  # type: ignore[return-value]


def _check_switch(key: str, value: Any) -> None:
    if not isinstance(value, bool):
        raise ProblemError(f"The setting '{key}' must be true or false, not {quoted(value)}.")


def _check_length(name: str, length: Any) -> None:
    if not is_number(length, least=0):
        raise ProblemError(f"The {name} must be a finite number from 0 to 1e15, not {quoted(length)}.")


def _check_currency(currency: Any) -> None:
    if not isinstance(currency, str) or len(currency) > 20:
        raise ProblemError(f"The currency must be a short text, such as EUR or $, not {quoted(currency)}.")


def _check_unit(unit: Any) -> None:
    if not isinstance(unit, str) or unit not in METRES:
        raise ProblemError(f"Unknown unit {quoted(unit)}. Use one of: {', '.join(METRES)}.")


def _read_number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _check_plan(plan: Any) -> None:
    def is_site(site: Any) -> bool:
        is_pair = isinstance(site, tuple) and len(site) == 2
        return is_pair and all(map(is_number, site))

    if not isinstance(plan, tuple) or not all(map(is_site, plan)):
        raise ProblemError("The setting 'plan' must be a list of rows of 2 finite numbers.")


def _check_active(place: Any) -> None:
    if not _is_place(place):
        raise ProblemError(f"The setting 'active' must be a whole number from 0 up, not {quoted(place)}.")


def _check_pinned(pinned: Any) -> None:
    if not isinstance(pinned, tuple) or not all(map(_is_place, pinned)):
        raise ProblemError("The setting 'pinned' must be a list of whole numbers from 0 up.")


def _is_place(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0


_OF_THE_SEARCH = (
    Declared("plan", _check_plan, 2),
    Declared("active", _check_active, 2),
    Declared("pinned", _check_pinned, 2),
)
SETTINGS = (
    Declared("objective", lambda spec: parse_objective(str(spec)), help="The objective.", metavar="SPEC"),
    Declared("distance", lambda spec: parse_gauge(str(spec)), help="The distance.", metavar="SPEC"),
    Declared("cost", lambda spec: parse_cost(str(spec))),
    Declared("crs", str),
    Declared(
        "sites", _check_sites, 2, "How many new sites, or their names with commas between, or best.", "P", _read_sites
    ),
    Declared("candidates_only", partial(_check_switch, "candidates_only"), 2, "Put new sites on candidates only."),
    Declared(
        "spacing",
        partial(_check_length, "spacing"),
        2,
        "The least distance from a new site to any other.",
        "D",
        _read_number,
    ),
    Declared(
        "route_clearance",
        partial(_check_length, "route clearance"),
        2,
        "How far routes and sites stay from every barrier.",
        "D",
        _read_number,
    ),
    Declared("unit", _check_unit, 2, f"The unit of plain coordinates: {', '.join(METRES)}.", "UNIT"),
    Declared("second", check_second, 2, "A second objective.", "SPEC", lambda spec: {"objective": spec}),
    Declared("flows", check_flows, 2),
    Declared("capacity", check_capacity, 3, "The most load that a new site takes, or own.", "N", _read_number),
    Declared("split", partial(_check_switch, "split"), 3, "Let a demand be shared among sites."),
    Declared("opening_cost", partial(_check_length, "opening cost"), 3, "What a new site costs.", "COST", _read_number),
    Declared("currency", _check_currency, 3, "The currency of the costs.", "TEXT"),
    *_OF_THE_SEARCH,
)


def check_settings(problem: Problem) -> None:
    for setting in SETTINGS:
        if (value := getattr(problem, setting.key)) is not None or setting.default is not None:
            setting.check(value)


def overridden(problem: Problem, flags: Mapping[str, Any]) -> Problem:
    """A copy with what these flags state, by key. None is a flag that was left off."""
    changes = {
        setting.key: setting.read(text) if setting.metavar else text
        for setting in SETTINGS
        if (text := flags.get(setting.key)) is not None
    }
    if "second" in changes and isinstance(problem.second, Mapping):
        changes["second"] = {**problem.second, **changes["second"]}
    return replace(problem, **changes) if changes else problem


def stated_settings(problem: Problem) -> dict[str, Any]:
    """Those that a file must hold."""
    return {
        setting.key: value
        for setting in SETTINGS
        if (value := getattr(problem, setting.key)) is not None and (setting.since == 1 or value != setting.default)
    }


def version_needed(problem: Problem) -> int:
    """The first format version that can hold the problem, so that an older Siteshade opens all that it can."""
    stated = stated_settings(problem)
    demands = [feature for feature in problem.features if feature.role == "demand"]
    own = {demand.properties.get("distance") for demand in demands}
    return max(
        *(setting.since for setting in SETTINGS if setting.key in stated),
        *(role.since for name, role in ROLES.items() if len(places(problem, name))),
        *(parse_gauge(str(spec)).since for spec in (problem.distance, second_spec(problem, "distance"), *own) if spec),
        *(parse_objective(str(spec)).since for spec in (problem.objective, second_spec(problem, "objective"))),
        version_of_properties(problem),
        3 if problem.sites == BEST else 1,
        2 if any("second_weight" in demand.properties for demand in demands) else 1,
    )


def dormant_notices(problem: Problem) -> list[str]:
    """In a file of an earlier version these names meant nothing, so they are only kept."""
    kept, told = [own for own in SETTINGS if own not in _OF_THE_SEARCH and own.key in problem.settings], []
    for since, version in ((2, "1"), (3, "below 3")):
        if keys := " and ".join(f"'{setting.key}'" for setting in kept if setting.since == since):
            told.append(f"The file's version is {version}, so {keys} had no effect. Set it to {since} for that.")
    return told + dormant_property_notices(problem)
