"""Who may use a way of OpenStreetMap, in which direction and how fast.

The rules are those of its wiki's pages Key:highway, Key:access, Key:oneway, Key:maxspeed and Key:barrier, with the
worldwide defaults. The most specific access tag that is present decides. Rules that hold only at some hours, and turn
restrictions, are not read.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from siteshade.importing.roads.spellings import BACKWARD, BOTH, FORWARD, speed_in

Tags = Mapping[str, str]

_MAIN = ("trunk", "primary", "secondary", "tertiary")
_STREETS = frozenset(
    (*_MAIN, *(f"{kind}_link" for kind in _MAIN), "unclassified", "residential", "living_street", "service", "road")
)
_MOTORWAYS = frozenset(("motorway", "motorway_link"))
FOOTWAYS = frozenset(("footway", "pedestrian", "path", "steps", "corridor", "platform", "elevator"))
_OPEN = frozenset(
    ("yes", "designated", "official", "public", "permissive", "destination", "customers", "discouraged", "dismount")
)
_CLOSED = frozenset(
    (
        *("no", "private", "permit", "agricultural", "forestry", "delivery", "military", "emergency"),
        *("psv", "bus", "taxi", "residents", "use_sidepath"),
    )
)
_ONEWAY = {"yes": FORWARD, "true": FORWARD, "1": FORWARD, "-1": BACKWARD, "reverse": BACKWARD}
_TWO_WAY = ("no", "false", "0", "alternating")


@dataclass(frozen=True)
class Traveller:
    title: str
    keys: tuple[str, ...]
    """The access keys that bind it, the most specific first."""
    usual: frozenset[str]
    """The kinds of highway that are open to it unless a tag closes them."""
    by_leave: frozenset[str]
    """Those that are open only if a tag names it."""
    stoppers: frozenset[str]
    """The kinds of barrier that it can't pass unless a tag lets it."""

    def may_use(self, way: Tags) -> bool:
        kind = way.get("highway")
        if kind in self.by_leave or (self is WALKER and way.get("motorroad") == "yes"):
            return bool(_verdict(way, self.keys[:-1]))
        if self is DRIVER and way.get("service") == "emergency_access":
            return bool(_verdict(way, self.keys))
        return kind in self.usual and _verdict(way, self.keys) is not False

    def may_pass(self, node: Tags) -> bool:
        verdict = _verdict(node, self.keys)
        return node.get("barrier") not in self.stoppers if verdict is None else verdict


_WALLS = frozenset(("wall", "fence"))
DRIVER = Traveller(
    "by car",
    ("motorcar", "motor_vehicle", "vehicle", "access"),
    _STREETS | _MOTORWAYS,
    frozenset(("track", "pedestrian", "busway")),
    _WALLS
    | {"bollard", "block", "bus_trap", "chain", "cycle_barrier", "debris", "jersey_barrier", "planter"}
    | {"kissing_gate", "stile", "turnstile", "full-height_turnstile", "sump_buster", "motorcycle_barrier"},
)
WALKER = Traveller(
    "on foot",
    ("foot", "access"),
    _STREETS | FOOTWAYS | {"track"},
    _MOTORWAYS | {"cycleway", "bridleway", "busway"},
    _WALLS,
)

_SIDES = {FORWARD: "forward", BACKWARD: "backward"}
_ONEWAY_KEYS = (*(f"oneway:{key}" for key in DRIVER.keys[:-1]), "oneway")
_IMPLIED_SPEED_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed")
KEYS = (
    *("highway", "maxspeed", "oneway", "junction", "access", "service", "foot", *DRIVER.keys[:-1], "motorroad"),
    *(f"{key}:{side}" for key in ("maxspeed", *DRIVER.keys) for side in _SIDES.values()),
    *_ONEWAY_KEYS[:-1],
    *_IMPLIED_SPEED_KEYS,
)
"""Every tag of a way that the rules read."""


def _verdict(tags: Tags, keys: tuple[str, ...]) -> bool | None:
    for key in keys:
        if key in tags:
            values = {value.strip() for value in tags[key].split(";")}
            if values & (_OPEN | _CLOSED):
                return bool(values & _OPEN)
    return None


def driving_direction(way: Tags) -> int | None:
    """None if no direction can be relied on, as where it changes with the hour."""
    stated = next((way[key] for key in _ONEWAY_KEYS if key in way), "")
    if stated == "reversible":
        return None
    is_implied = way.get("junction") in ("roundabout", "circular") or way.get("highway") == "motorway"
    drawn = _ONEWAY.get(stated, FORWARD if is_implied and stated not in _TWO_WAY else BOTH)
    allowed = [
        direction
        for direction, side in _SIDES.items()
        if drawn in (BOTH, direction) and _verdict(way, tuple(f"{key}:{side}" for key in DRIVER.keys)) is not False
    ]
    return sum(allowed) if allowed else None


def speed_limit(way: Tags, direction: int) -> float | None:
    """A road has one speed, so the lower counts where its two directions differ."""
    sides = [side for own, side in _SIDES.items() if direction in (BOTH, own)]
    stated = [speed_in(way.get(f"maxspeed:{side}") or way.get("maxspeed", "")) for side in sides]
    implied = (speed_in(way[key]) for key in _IMPLIED_SPEED_KEYS if key in way)
    return min(filter(None, stated), default=None) or next(filter(None, implied), None)
