"""The problem as the user states it, in the file's own coordinates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from siteshade.arrays import Indices
from siteshade.problem.columns import Columns
from siteshade.shapes import Geometry
from siteshade.text import quoted


class Role(NamedTuple):
    dimensions: tuple[int, ...]
    """Of the shapes that it may have."""
    since: int = 1
    """The format version that brought it."""


ROLES = {
    "demand": Role((0, 1, 2)),
    "barrier": Role((1, 2)),
    "passage": Role((0, 2)),
    "feasible": Role((2,)),
    "forbidden": Role((2,)),
    "hospital": Role((0,)),
    "facility": Role((0,), since=2),
    "candidate": Role((0,), since=2),
    "road": Role((1,), since=2),
    "reference": Role((0, 1, 2), since=2),
    "supplier": Role((0,), since=3),
}
BEST = "best"
"""In place of the number of new sites: as many as cost least."""


@dataclass(frozen=True, slots=True)
class Feature:
    """One shape with a role. `properties` may hold `name`, `weight`, `addend`, `distance`, `cost` and `radius`."""

    role: str
    geometry: Geometry
    properties: Mapping[str, Any] = field(default_factory=dict)
    members: Mapping[str, Any] = field(default_factory=dict, kw_only=True, repr=False)
    """Other members of the GeoJSON feature, such as `id`, kept for saving."""
    dormant: frozenset[str] = field(default=frozenset(), kw_only=True, repr=False)
    """The properties that have no effect, since they came from a file of a version in which they meant nothing."""


@dataclass(frozen=True)
class Problem:
    """An immutable siting problem. Make a changed copy with `dataclasses.replace`."""

    features: tuple[Feature, ...] = ()
    objective: str = "minimax"
    distance: str = "euclidean"
    cost: str | None = None
    crs: str | None = None
    sites: int | tuple[str, ...] | Literal["best"] = field(default=1, kw_only=True)
    """How many new sites, or their names. Under `total-cost`, "best" is as many as cost least."""
    candidates_only: bool = field(default=False, kw_only=True)
    spacing: float | None = field(default=None, kw_only=True)
    unit: str | None = field(default=None, kw_only=True)
    """The unit of plain coordinates, such as `m`."""
    route_clearance: float | None = field(default=None, kw_only=True)
    """How far routes and sites stay from every barrier."""
    second: Mapping[str, Any] | None = field(default=None, kw_only=True)
    """A second objective: `objective`, and optionally `distance`, `cost` and `over_barriers`. A spec alone will do."""
    flows: tuple[Mapping[str, Any], ...] = field(default=(), kw_only=True)
    """Each has `from` and `to`, the names of sites or demands, and a `weight`. With any, no site serves by nearness."""
    capacity: float | Literal["own"] | None = field(default=None, kw_only=True)
    """The most load that a new site takes. "own" sets no limit, and lets the features' own capacities count."""
    split: bool = field(default=False, kw_only=True)
    """Whether a demand may be shared among sites."""
    opening_cost: float | None = field(default=None, kw_only=True)
    """Under `total-cost`, that of each new site. A candidate may have its own."""
    currency: str | None = field(default=None, kw_only=True)
    """For the words of an answer."""
    plan: tuple[tuple[float, float], ...] = field(default=(), kw_only=True, repr=False)
    """Where the new sites stand for now. Like the next two, this is the user's search, and binds no solver."""
    active: int = field(default=0, kw_only=True, repr=False)
    """The site that the saved clicks are for, counted from 0."""
    pinned: tuple[int, ...] = field(default=(), kw_only=True, repr=False)
    """The sites that the window's search for a plan leaves where they stand."""
    settings: Mapping[str, Any] = field(default_factory=dict, kw_only=True, repr=False)
    """Other members of the file's `siteshade` object, such as the clicks, kept for saving."""
    members: Mapping[str, Any] = field(default_factory=dict, kw_only=True, repr=False)
    """Other members of the file's top level, kept for saving."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "features", tuple(self.features))
        if isinstance(spec := getattr(self, "second", None), str):
            object.__setattr__(self, "second", {"objective": spec})
        for key in ("sites", "flows", "plan", "pinned"):
            if isinstance(items := getattr(self, key), list):
                object.__setattr__(self, key, tuple(tuple(item) if isinstance(item, list) else item for item in items))

    @cached_property
    def _columns(self) -> Columns:
        return Columns(self.features)


def columns(problem: Problem) -> Columns:
    return problem._columns


def places(problem: Problem, role: str) -> Indices:
    """Where the features of one role stand in the problem."""
    return problem._columns.places(role)


def site_count(problem: Problem) -> int:
    """Where the best number is sought, that of the plan in hand."""
    if problem.sites == BEST:
        return max(1, len(problem.plan))
    return len(problem.sites) if isinstance(problem.sites, tuple) else int(problem.sites)


def site_names(problem: Problem) -> tuple[str, ...]:
    """Sites that have no names are numbered from 1, as on the map."""
    if isinstance(problem.sites, tuple):
        return problem.sites
    return tuple(f"Site {number + 1}" for number in range(site_count(problem)))


def with_features(problem: Problem, changes: Mapping[int, Feature | None], added: Iterable[Feature] = ()) -> Problem:
    """A copy with some features replaced or, for None, removed, and others added at the end."""
    features: list[Feature | None] = list(problem.features)
    for index, feature in changes.items():
        features[index] = feature
    return replace(problem, features=(*(feature for feature in features if feature is not None), *added))


def describe(problem: Problem, index: int) -> str:
    """A feature as messages name it: `demand 3 'Depot'`. People count from 1, and each role has its own count."""
    feature = problem.features[index]
    noun = f"{feature.role} region" if feature.role in ("feasible", "forbidden") else feature.role
    name = feature.properties.get("name")
    number = np.searchsorted(places(problem, feature.role), index) + 1
    return f"{noun} {number}" + ("" if name in (None, "") else f" {quoted(name)}")


def describe_all(problem: Problem, indices: Iterable[int], most: int = 5) -> str:
    """Several features, to open a sentence with."""
    listed = list(indices)
    text = ", ".join(describe(problem, index) for index in listed[:most])
    text += f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return text[:1].upper() + text[1:]
