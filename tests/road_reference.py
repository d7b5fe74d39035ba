"""Travel by road by brute force, and seeded lattice towns to try it on. It shares no code with the product.

Every place of interest, the site too, becomes a node, and all distances come from Floyd and Warshall's method.
"""

import itertools
import math
from dataclasses import replace

import numpy as np
import shapely

from making import COSTS, feature
from refusals import accepted
from siteshade import Problem

SIZE = 6
NEAR = 1e-9
ROAD_DISTANCES = ["roads", "drive-to:40", "drive-from:25"]
ROAD_OBJECTIVES = ["minimax", "minisum", "maximin", "cover", "centdian:0.3", "ordered:1,3,0,2", "nuisance", "ambulance"]


def road(*points, **properties):
    return feature("road", shapely.LineString(points), **properties)


def town(seed, objective=None, distance=None, extras=True, raised=False):
    """A problem that can be worked, in km: a ring road, and short ones that cross, overlap and end anywhere."""
    rng = np.random.default_rng(seed)
    objective = objective or ROAD_OBJECTIVES[seed % len(ROAD_OBJECTIVES)]
    objective = f"cover:{rng.integers(2, 7)}" if objective == "cover" else objective

    def spot(step=1):
        return tuple((rng.integers(0, SIZE * step + 1, 2) / step).tolist())

    def box(most):
        x, y = spot()
        return (x, y, x + rng.integers(1, most + 1), y + rng.integers(1, most + 1))

    while True:
        lines = [[(0, 0), (SIZE, 0), (SIZE, SIZE), (0, SIZE), (0, 0)]]
        for _ in range(rng.integers(6, 13)):
            points = np.clip(spot() + np.cumsum(rng.integers(-3, 4, (rng.integers(2, 5), 2)), axis=0), 0, SIZE)
            lines += [points.tolist()] if np.ptp(points, axis=0).any() else []
        choices = {"oneway": [True], "speed": [10, 60, 90], "length": [0, 3, 12]}
        if raised:
            choices |= {
                "speed_back": [5, 80],
                "road_kind": ["bridge", "tunnel"],
                "road_level": [1, [0, 1, 0], [0, 0, 1]],
            }
        features = [
            road(*line, **{key: own[rng.integers(len(own))] for key, own in choices.items() if rng.random() < 0.3})
            for line in lines
        ]
        for _ in range(rng.integers(2, 7)):
            features.append(feature("demand", spot(2), weight=int(rng.integers(1, 4)), addend=int(rng.random() < 0.2)))
        features += [feature("hospital", spot(2)) for _ in range(2 * (objective == "ambulance"))]
        extra = {"barrier": box(2), "forbidden": box(3), "feasible": box(5), "facility": spot(2)}
        features += [feature(role, shape) for role, shape in extra.items() if extras and rng.random() < 0.3]
        problem = Problem(features, objective, distance or ROAD_DISTANCES[seed % 3], COSTS[seed % 3], unit="km")
        model = accepted(problem, _is_cut_off)
        if model and len(model.roots.triangle) > 8:
            return problem


def _is_cut_off(problem, message, culprits):
    """Whether no place on any road has a value."""
    reference = RoadReference(problem)
    places = [(leg, share * line.length) for leg, line in enumerate(reference.lines) for share in (0, 0.5, 1)]
    return np.isinf(reference.losses(reference.distances(places))).all()


def moved(problem, angle, shift):
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    features = [
        replace(own, geometry=shapely.transform(own.geometry, lambda xy: xy @ turn + shift)) for own in problem.features
    ]
    return replace(problem, features=features[::-1]), lambda site: tuple(np.array(site) @ turn + shift)


def _key(point):
    return tuple(np.round(point, 7) + 0.0)


class RoadReference:
    """For point demands, and barriers that are lone polygons."""

    def __init__(self, problem):
        self.problem = problem
        self.of = lambda role: [own for own in problem.features if own.role == role]
        name, _, speed = problem.distance.partition(":")
        self.speed, self.is_ambulance = float(speed or 60), problem.objective == "ambulance"
        self.is_timed, self.from_site = name != "roads", name == "drive-from" or self.is_ambulance
        self.solid = shapely.union_all([own.geometry for own in self.of("barrier")])
        self.legs = [leg for number, own in enumerate(self.of("road")) for leg in self._legs(number, own)]
        """Each is a line, the nodes at its ends, its paces both ways, and whether it is one-way and ordinary."""
        self.is_ordinary = np.array([leg[5] for leg in self.legs])
        self.lines = np.array([leg[0] for leg in self.legs])

    def _legs(self, number, own):
        def level(road, place):
            return np.broadcast_to(road.properties.get("road_level", 0), 3)[place]

        own = replace(own, geometry=shapely.remove_repeated_points(own.geometry))
        kind, last = own.properties.get("road_kind"), len(own.geometry.coords) - 2
        tips = [
            np.array(other.geometry.coords[end])
            for other in self.of("road")
            for end in (0, -1)
            if level(other, end) == level(own, 1) and kind in (None, other.properties.get("road_kind"))
        ]
        speed = own.properties.get("speed", self.speed)
        speeds = np.array([speed, own.properties.get("speed_back", speed)] if self.is_timed else [60, 60])
        pace = own.properties.get("length", own.geometry.length) / own.geometry.length * 60 / speeds
        is_oneway = self.is_timed and own.properties.get("oneway", False)
        for place, (a, b) in enumerate(itertools.pairwise(own.geometry.coords)):
            line = shapely.LineString([a, b])
            on_it = [point for point in [*tips, *own.geometry.coords] if line.distance(shapely.Point(point)) < NEAR]
            stops = {_key(point): (_key(point), level(own, 1)) for point in on_it}
            stops[_key(a)] = _key(a), level(own, int(place > 0))
            stops[_key(b)] = _key(b), level(own, 1 + (place == last))
            points = {_key(point): point for point in on_it}
            for point in shapely.get_coordinates(line.intersection(self.solid.boundary)):
                stops.setdefault(_key(point), (number, place, _key(point)))
                points.setdefault(_key(point), point)
            for start, end in itertools.pairwise(sorted(stops, key=lambda stop, a=a: math.dist(stop, a))):
                leg = shapely.LineString([points[start], points[end]])
                if not self.solid.buffer(-NEAR).contains(leg.centroid):
                    yield leg, stops[start], stops[end], pace, is_oneway, kind is None

    def feet(self, point):
        """Each nearest place on the roads, as a leg and a length along it, and how far away it is."""
        away = np.where(self.is_ordinary, shapely.distance(self.lines, point), np.inf)
        nearest = np.flatnonzero(away <= away.min() + NEAR)
        return [(leg, self.lines[leg].project(point)) for leg in nearest], away.min()

    def _table(self, places):
        """The distances from each of these places on the legs to each."""
        nodes, links = {}, []

        def node(leg, along):
            line, start, end = self.legs[leg][:3]
            name = start if along < NEAR else end if along > line.length - NEAR else (leg, round(along, 9), "on")
            return nodes.setdefault(name, len(nodes))

        for leg, (line, _, _, pace, is_oneway, _) in enumerate(self.legs):
            for a, b in itertools.pairwise(sorted({0, line.length, *(along for own, along in places if own == leg)})):
                links.append((node(leg, a), node(leg, b), pace[0] * (b - a)))
                links += [] if is_oneway else [(node(leg, b), node(leg, a), pace[1] * (b - a))]
        table = np.where(np.eye(len(nodes), dtype=bool), 0, np.inf)
        for a, b, cost in links:
            table[a, b] = min(table[a, b], cost)
        for via in range(len(nodes)):
            table = np.minimum(table, table[:, via, None] + table[via])
        chosen = [node(*place) for place in places]
        return table[np.ix_(chosen, chosen)]

    def distances(self, places):
        """Shaped (places, demands), to the nearest of each place and the built facilities."""
        groups = [[self.feet(own.geometry) for own in self.of(role)] for role in ("demand", "facility", "hospital")]
        every = [*places, *(place for group in groups for feet, _ in group for place in feet)]
        table, pace = self._table(every), 60 / self.speed
        demands, built, hospitals = (
            [([every.index(place) for place in feet], away * pace) for feet, away in group] for group in groups
        )

        def trip(start, end):
            return start[1] + table[np.ix_(start[0], end[0])].min() + end[1]

        def served(site, demand):
            lead = min(trip(demand, hospital) for hospital in hospitals) if self.is_ambulance else 0
            return lead + (trip(site, demand) if self.from_site else trip(demand, site))

        built = [] if self.problem.objective in ("maximin", "nuisance") else built
        caps = [min((served(site, demand) for site in built), default=np.inf) for demand in demands]
        own = np.array([[served(([row], 0), demand) for demand in demands] for row in range(len(places))])
        return np.where(np.isfinite(own).any(axis=1, keepdims=True), np.minimum(own, caps), np.nan)

    def losses(self, distances):
        """The values, signed so that less is better, and infinite where there is none."""
        name, _, tail = self.problem.objective.partition(":")
        numbers = [float(word) for word in tail.split(",") if word]
        weight, addend = (
            np.array([own.properties.get(key, default) for own in self.of("demand")])
            for key, default in (("weight", 1), ("addend", 0))
        )
        t = weight * distances + addend
        with np.errstate(invalid="ignore"):
            if name == "nuisance":
                kind, _, tail = self.problem.cost.partition(":")
                peak, reach = map(float, tail.split(","))
                s = distances / reach
                fall = {"exponential": np.exp(-s), "inverse-square": 1 / (1 + s * s), "linear": np.maximum(0, 1 - s)}
                losses = (weight * peak * fall[kind]).max(axis=-1)
            elif name == "cover":
                losses = -((distances + addend <= numbers[0] + NEAR) * weight).sum(axis=-1)
            elif name == "maximin":
                losses = -t.min(axis=-1)
            else:
                share = {"minisum": 1, "centdian": numbers[0] if numbers else 0}.get(name, 0)
                factors = numbers if name == "ordered" else [1, *[share] * t.shape[-1]]
                losses = np.sort(t, axis=-1)[..., ::-1] @ np.array([*factors, *[0] * t.shape[-1]])[: t.shape[-1]]
        return np.where(np.isnan(losses) | np.isnan(distances).any(axis=-1), np.inf, losses)

    def is_permitted(self, point):
        allowed = [own.geometry for own in self.of("feasible")] or [shapely.box(-99, -99, 99, 99)]
        ground = allowed[0].difference(shapely.union_all([own.geometry for own in self.of("forbidden")]))
        return ground.distance(point) < NEAR

    def loss(self, site):
        """Where roads cross or overlap, the site is on the better one."""
        return self.losses(self.distances(self.feet(shapely.Point(site))[0])).min()

    def samples(self, shares=(0, 0.23, 0.5, 0.81, 1)):
        """Feasible sites along every leg, and their distances."""
        places = [(leg, share * line.length) for leg, line in enumerate(self.lines) for share in shares]
        places = [place for place in places if self.is_ordinary[place[0]]]
        points = np.array([self.lines[leg].interpolate(along) for leg, along in places])
        is_permitted = np.array([self.is_permitted(point) for point in points])
        return shapely.get_coordinates(points)[is_permitted], self.distances(places)[is_permitted]
