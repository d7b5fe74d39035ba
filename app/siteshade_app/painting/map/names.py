"""The names of what the user drew."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Point
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import places
from siteshade.shapes import Geometry
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, plain
from siteshade_app.painting.wanted import Kind

NAMED_ROLES = ("facility", "supplier", "hospital", "demand", "candidate")
"""Of two names that want one place, that of the earlier role gets it."""
MOST_NAMES, MOST_SERIALS = 40, 8
"""With more of a role in view, none is named until it matters or is pointed at. P1 to P30 tell a reader little."""
SMALL_AREA = 45
"""Its radius, in pixels."""
NUDGES = np.array([(0, 0), (0, 18), (0, -18), (0, 40), (0, -40), (50, 0), (-50, 0)])
REACH = 8
"""How many pixels the pointer may miss a mark by."""


class _Named(NamedTuple):
    """The features of one role, the heaviest first."""

    features: Indices
    spots: Floats
    most: int


def _name(drawing: Drawing, feature: int) -> str:
    name = drawing.problem.features[feature].properties.get("name")
    return "" if name is None else plain(name)


@lru_cache(maxsize=2 * len(NAMED_ROLES))
def _named(drawing: Drawing, role: str) -> _Named:
    features, stated = places(drawing.problem, role), drawing.problem.features
    is_serial = False
    if role == "demand":
        weights = [stated[feature].properties.get("weight", 1) for feature in features.tolist()]
        features = features[np.argsort(-np.array(weights, float), kind="stable")]
        is_serial = len({re.sub(r"[\d.]+$", "#", _name(drawing, own)) for own in features[:MOST_NAMES]}) == 1
    shapes = drawing.shapes[features]
    is_spread = shapely.get_type_id(shapes) != shapely.GeometryType.POINT
    shapes[is_spread] = shapely.point_on_surface(shapes[is_spread])
    return _Named(features, shapely.get_coordinates(shapes), MOST_SERIALS if is_serial else MOST_NAMES)


def _shown(scene: Scene) -> list[_Named]:
    return [_named(scene.drawing, role) for role in NAMED_ROLES if role not in scene.hidden]


def _ask(sketcher: Sketcher, scene: Scene, named: _Named, rows: Iterable[int], kind: Kind) -> None:
    """A large area's name lies within it, and a small one's beside it."""
    for row in rows:
        if not (name := _name(scene.drawing, named.features[row])):
            continue
        shape = scene.drawing.shapes[named.features[row]]
        if not shape.area:
            sketcher.label(named.spots[row], name, kind)
        elif disc := _disc_of(sketcher, shape):
            sketcher.keep_clear(*disc)
            sketcher.label(disc[0], name, kind)
        else:
            sketcher.label(named.spots[row] + sketcher.grid.pixel * NUDGES, name, kind, radius=None)


def _disc_of(sketcher: Sketcher, area: Geometry) -> tuple[Point, float] | None:
    """The round mark that stands for a small area."""
    radius = float(shapely.minimum_bounding_radius(area)) / sketcher.grid.pixel
    return (shapely.minimum_bounding_circle(area).centroid.coords[0], 0.85 * radius) if radius < SMALL_AREA else None


def name_all(sketcher: Sketcher, scene: Scene) -> None:
    """Among one demand's cells, the others' names would only hide the distances."""
    if scene.studied is not None:
        return
    for named in _shown(scene):
        if len(seen := np.flatnonzero(sketcher.sees(named.spots))) <= named.most:
            _ask(sketcher, scene, named, seen, Kind.NAME)


def name_features(sketcher: Sketcher, scene: Scene, features: Iterable[int]) -> None:
    """These matter now, so they are named however many others there are."""
    if wanted := list(features):
        for named in _shown(scene):
            _ask(sketcher, scene, named, np.flatnonzero(np.isin(named.features, wanted)), Kind.KEY)


def name_chosen(sketcher: Sketcher, scene: Scene, sites: Sequence[Point]) -> None:
    """The candidates that new sites stand on."""
    if len(scene.shown("candidate")) and len(sites) <= MOST_NAMES:
        named = _named(scene.drawing, "candidate")
        for site in sites:
            _ask(sketcher, scene, named, _near(named, site, sketcher.grid.pixel)[:1], Kind.SITE)


def feature_at(sketcher: Sketcher, scene: Scene, point: Point) -> list[int]:
    """The one whose mark is under a point, if any."""
    near = [
        (math.dist(named.spots[row], point), int(named.features[row]))
        for named in _shown(scene)
        for row in _near(named, point, REACH * sketcher.grid.pixel)[:1]
    ]
    return [min(near)[1]] if near else []


def _near(named: _Named, point: Point, reach: float) -> Indices:
    """The rows within reach, the nearest first. One coordinate rules most out, which is quicker on a large map."""
    rows = np.flatnonzero(abs(named.spots[:, 0] - point[0]) <= reach)
    away = np.hypot(*(named.spots[rows] - point).T)
    return np.asarray(rows[away <= reach][away[away <= reach].argsort()])
