"""Who may use a way of OpenStreetMap, in which direction and how fast.

The rules are those of its wiki's pages Key:highway, Key:access, Key:oneway, Key:maxspeed and Key:barrier, with the
worldwide defaults. The kinds of barrier and the size of a car are those of OSRM's profiles. The most specific access
tag that is present decides. Rules that hold only at some hours, and turn restrictions, are not read.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from siteshade.importing.roads.spellings import BACKWARD, BOTH, FORWARD, metres_in, speed_in

Tags = Mapping[str, str]

_MAIN = ("trunk", "primary", "secondary", "tertiary")
_STREETS = frozenset(
    (*_MAIN, *(f"{kind}_link" for kind in _MAIN), "unclassified", "residential", "living_street", "service", "road")
)
_MOTORWAYS = frozenset(("motorway", "motorway_link"))
FOOTWAYS = frozenset(("footway", "pedestrian", "path", "steps", "corridor", "platform", "elevator", "pier"))
FERRIES = ("ferry", "shuttle_train")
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
_NO = ("", "no", "n", "f", "false", "0")
_CAR = {"maxheight": 2.0, "maxwidth": 1.9, "maxheight:physical": 2.0, "maxwidth:physical": 1.9}
"""Its size in metres, by the tags that limit that."""
_OPEN_TO_CARS = frozenset(
    (
        *("gate", "lift_gate", "sally_port", "entrance", "arch", "no"),
        *("toll_booth", "border_control", "cattle_grid", "height_restrictor"),
    )
)
_CLOSED_TO_WALKERS = frozenset(("yes", "wall", "fence", "hedge", "retaining_wall", "city_wall"))


def highway_of(way: Tags) -> str | None:
    """Its kind. A ferry and a pier count as kinds too."""
    if way.get("route") in FERRIES and "highway" not in way:
        return way["route"]
    return way.get("highway") or ("pier" if way.get("man_made") == "pier" else None)


@dataclass(frozen=True)
class Traveller:
    title: str
    keys: tuple[str, ...]
    """The access keys that bind it, the most specific first."""
    usual: frozenset[str]
    """The kinds of highway that are open to it unless a tag closes them."""
    by_leave: frozenset[str]
    """Those that are open only if a tag names it."""

    def may_use(self, way: Tags) -> bool:
        if way.get("impassable") == "yes" or way.get("status") == "impassable" or self._is_barred(way):
            return False
        if self._needs_leave(way):
            return bool(_verdict(way, self.keys[:-1]))
        return highway_of(way) in self.usual and self._has_access(way)

    def may_pass(self, node: Tags) -> bool:
        if "barrier" not in node:
            stated = next((node[key] for key in self.keys if key in node), "")
            # On a crossing, the tags are about those who cross.
            return stated != "no" or node.get("highway") == "crossing"
        if self._is_shut_out(node):
            return False
        verdict = _verdict(node, self.keys)
        return self._gets_past(node) if verdict is None else verdict

    def _needs_leave(self, way: Tags) -> bool:
        return highway_of(way) in self.by_leave or way.get("motorroad") == "yes"

    def _has_access(self, way: Tags) -> bool:
        return _verdict(way, self.keys) is not False

    def _is_barred(self, way: Tags) -> bool:
        return False

    def _is_shut_out(self, barrier: Tags) -> bool:
        """Whatever its access tags say. A locked gate may have a way round it for walkers."""
        return barrier.get("locked") == "yes" and not _verdict(barrier, self.keys[:-1])

    def _gets_past(self, barrier: Tags) -> bool:
        return barrier["barrier"] not in _CLOSED_TO_WALKERS


class Driver(Traveller):
    def _needs_leave(self, way: Tags) -> bool:
        return highway_of(way) in self.by_leave

    def _has_access(self, way: Tags) -> bool:
        verdicts = [_verdict(way, _sided(side)) for side in _SIDES.values()]
        if way.get("service") == "emergency_access":
            return any(verdicts)
        return any(verdict is not False for verdict in verdicts)

    def _is_barred(self, way: Tags) -> bool:
        is_being_built = way.get("construction", "no") not in ("no", "minor", "widening")
        is_rough = way.get("smoothness") == "impassable"
        is_foot_ferry = way.get("ferry") in FOOTWAYS and not _verdict(way, self.keys[:-1])
        return is_being_built or is_rough or is_foot_ferry or way.get("area") == "yes" or _is_too_small(way)

    def _is_shut_out(self, barrier: Tags) -> bool:
        return barrier.get("locked") == "yes" or _is_too_small(barrier)

    def _gets_past(self, barrier: Tags) -> bool:
        match barrier["barrier"]:
            case "bollard":
                return barrier.get("bollard") == "rising"
            case "kerb":
                return barrier.get("kerb") in ("lowered", "flush", "no") or barrier.get("highway") == "crossing"
            case "fence":
                return barrier.get("sensory") in ("audible", "audio")
        return barrier["barrier"] in _OPEN_TO_CARS


DRIVER = Driver(
    "by car",
    ("motorcar", "motor_vehicle", "vehicle", "access"),
    _STREETS | _MOTORWAYS | set(FERRIES),
    frozenset(("track", "pedestrian", "busway", "footway", "path", "cycleway", "bridleway", "pier")),
)
WALKER = Traveller(
    "on foot",
    ("foot", "access"),
    _STREETS | FOOTWAYS | {"track", "ferry"},
    _MOTORWAYS | {"cycleway", "bridleway", "busway", "shuttle_train"},
)
HIGHWAYS = DRIVER.usual | WALKER.usual | WALKER.by_leave | {"construction", "proposed", "abandoned", "raceway"}
"""The kinds that the rules know."""

_SIDES = {FORWARD: "forward", BACKWARD: "backward"}
_ONEWAY_KEYS = (*(f"oneway:{key}" for key in DRIVER.keys[:-1]), "oneway")
_IMPLIED_SPEED_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
KEYS = (
    *("highway", "maxspeed", "oneway", "junction", "access", "service", "foot", *DRIVER.keys[:-1], "motorroad"),
    *("bridge", "tunnel", "covered", "layer", "route", "ferry", "duration", "man_made", "area"),
    *("impassable", "status", "smoothness", "construction", *_CAR),
    *(f"{key}:{side}" for key in ("maxspeed", *DRIVER.keys) for side in _SIDES.values()),
    *_ONEWAY_KEYS[:-1],
    *_IMPLIED_SPEED_KEYS,
)
"""Every tag of a way that the rules read."""
NODE_KEYS = ("barrier", "foot", *DRIVER.keys)
"""A node that has none of these stops nobody."""


def _verdict(tags: Tags, keys: tuple[str, ...]) -> bool | None:
    for key in keys:
        if key in tags:
            values = {value.strip() for value in tags[key].split(";")}
            if values & (_OPEN | _CLOSED):
                return bool(values & _OPEN)
    return None


@cache
def _sided(side: str) -> tuple[str, ...]:
    """A car's access keys for one direction."""
    return tuple(own for key in DRIVER.keys for own in (f"{key}:{side}", key))


def _is_too_small(tags: Tags) -> bool:
    return any(key in tags and (metres_in(tags[key]) or size) < size for key, size in _CAR.items())


def is_set(value: str) -> bool:
    """Of a tag or a column such as `bridge`, whose values are many kinds of yes."""
    return value.lower() not in _NO


def kind_of(way: Tags) -> str | None:
    """Its `road_kind`. A road under a roof passes through the building as a tunnel does."""
    if highway_of(way) in FERRIES or way.get("route") in FERRIES:
        return "ferry"
    if is_set(way.get("tunnel", "")) or is_set(way.get("covered", "")):
        return "tunnel"
    if is_set(way.get("bridge", "")):
        return "bridge"
    return "motorway" if way.get("highway") in _MOTORWAYS or way.get("motorroad") == "yes" else None


def is_roundabout(way: Tags) -> bool:
    return way.get("junction") in ("roundabout", "circular")


def driving_direction(way: Tags) -> int | None:
    """None if no direction can be relied on, as where it changes with the hour."""
    stated = next((way[key] for key in _ONEWAY_KEYS if key in way), "")
    if stated == "reversible":
        return None
    is_implied = is_roundabout(way) or way.get("highway") == "motorway"
    drawn = _ONEWAY.get(stated, FORWARD if is_implied and stated not in _TWO_WAY else BOTH)
    allowed = [
        direction
        for direction, side in _SIDES.items()
        if drawn in (BOTH, direction) and _verdict(way, _sided(side)) is not False
    ]
    return sum(allowed) if allowed else None


def speed_limit(way: Tags, direction: int) -> float | None:
    """For a car that goes FORWARD or BACKWARD."""
    keys = f"maxspeed:{_SIDES[direction]}", "maxspeed", *_IMPLIED_SPEED_KEYS
    return next(filter(None, (speed_in(way[key]) for key in keys if key in way)), None)
