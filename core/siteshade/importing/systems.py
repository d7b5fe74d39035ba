"""Which coordinate system a layer is in, and the way from one to another."""

from functools import lru_cache

import numpy as np
import shapely

from siteshade.arrays import Floats, Mask, Shapes
from siteshade.errors import ProblemError
from siteshade.geometry.earth.chords import carried_whole
from siteshade.geometry.earth.plane import DEGREES, Plane, distorts_lengths, parse_crs
from siteshade.importing.choices import PLAIN, Choices, Region
from siteshade.importing.common.failures import reading
from siteshade.importing.layer import Layer
from siteshade.importing.plan_units import unit_of_system
from siteshade.problem.drawing import NOTABLE_ERROR
from siteshade.shapes import Geometry
from siteshade.text import quoted


@lru_cache(maxsize=32)
def shortest_name(crs: str) -> str | None:
    """The system's code if it has one, else its WKT. None for one that is not tied to the Earth."""
    if crs.strip().lower() == PLAIN:
        return None
    system = parse_crs(crs.strip().encode(errors="replace").decode())
    if system.is_engineering or system.name.lower().startswith("undefined"):
        return None
    if system.is_geocentric or not (system.is_geographic or system.is_projected):
        raise ProblemError(f"The crs {quoted(system.name)} is not one for maps. Set --crs to one such as {DEGREES}.")
    if not 1e5 < system.ellipsoid.semi_major_metre < 1e8:
        raise ProblemError(f"The crs {quoted(system.name)} is damaged: its Earth is of no likely size.")
    system = system.to_2d()
    if system.equals(DEGREES, ignore_axis_order=True):
        return DEGREES
    if code := system.to_authority(min_confidence=90):
        return ":".join(code)
    if "://" in crs:
        raise ProblemError("The crs holds a link, and links are not followed. Give a code such as EPSG:4326.")
    with reading("a map in its crs"):
        # A damaged definition may parse, and fail only when it is used.
        Plane.around(system.to_wkt(), np.zeros((1, 2))).from_file((0, 0))
    return system.to_wkt()


def title_of(crs: str | None) -> str:
    if crs is None:
        return "plain units"
    if parse_crs(crs).is_engineering and (unit := unit_of_system(crs)):
        return f"plain {unit.plural}"
    return crs if len(crs) < 20 else quoted(parse_crs(crs).name)


def is_degrees(crs: str | None) -> bool:
    return crs is not None and parse_crs(crs).is_geographic


def off_earth(points: Floats) -> Mask:
    return (abs(points[:, 0]) > 360) | (abs(points[:, 1]) > 90)


def system_of(layer: Layer, points: Floats, named_degrees: bool, choices: Choices) -> tuple[str | None, list[str]]:
    """What the file states holds; then longitude/latitude, where the format or the headings mean it; then --crs."""
    chosen = shortest_name(choices.crs) if choices.crs else None
    if choices.crs and (choices.overrules or chosen is None):
        return chosen, []
    implied = None
    if not is_degrees(chosen) and (named_degrees or layer.presumes_degrees):
        outside = off_earth(points)
        # Under such headings, a few numbers out of range are mistakes, and are told as such later.
        if not outside.any() or (named_degrees and (chosen is None or outside.mean() < 0.5)):
            implied = DEGREES
    if own := (shortest_name(layer.crs) if layer.crs else None) or implied:
        kept = [f"It is in {title_of(own)}. --crs is only for sources that don't tell their own."]
        return own, kept if chosen not in (None, own) else []
    if chosen is None and layer.presumes_degrees:
        return None, ["Its coordinates are not longitude/latitude, so they are plain units. For a map, set --crs."]
    is_building = layer.anchors is not None and len(points) and np.ptp(points, axis=0).max() > 1
    if layer.is_problem or is_building or is_degrees(chosen):
        return chosen, []
    if looks_like_degrees(points):
        return chosen, [
            f"Its coordinates are taken as {title_of(chosen)}. If they are degrees, set --crs to {DEGREES}."
        ]
    if layer.shapes is None and choices.x and looks_like_degrees(points[:, ::-1]):
        swapped = f"If they are degrees, x is the latitude: swap --x and --y, and set --crs to {DEGREES}."
        return chosen, [f"Its coordinates are taken as {title_of(chosen)}. {swapped}"]
    return chosen, []


def looks_like_degrees(points: Floats) -> bool:
    """Plain coordinates tend to be round, or to start near the origin. The more decimals, the less else is asked."""
    points = points[points.any(axis=1)]
    if not len(points) or off_earth(points).any() or (points * 4 % 1 == 0).all():
        return False
    spread, away = np.ptp(points, axis=0).max(), abs(points).min(axis=0).max()
    if (points == points.round(2)).all():
        return bool(spread < away)
    return bool(
        spread < 3 * away or (spread > 100 and points[:, 0].min() < -60 and np.ptp(points[:, 1]) < spread / 1.5)
    )


def lie_on_earth(points: Floats, crs: str) -> Mask:
    """The corners of a world map's rectangle are not."""
    if is_degrees(crs):
        return np.ones(len(points), bool)
    return np.asarray(np.isfinite(Plane(crs).degrees(points)).all(axis=1))


def true_to_lengths(crs: str, points: Floats) -> tuple[str, list[str]]:
    """The system to work a grid in, and notices. Grids come in projections that keep areas, and may stretch lengths."""
    if distorts_lengths(crs) or (error := Plane(crs).scale_error(points)) <= NOTABLE_ERROR:
        return crs, []
    degrees = Plane(crs).degrees(points)
    if error <= (plane := Plane.around(DEGREES, degrees)).error_within(plane.project(degrees)):
        return crs, []
    return DEGREES, [f"Its projection distorts lengths here by {100 * error:.1f} %, so the problem is in degrees."]


def metres_in(crs: str) -> float:
    """The size of the unit that lengths have on a map in this system."""
    return 1.0 if distorts_lengths(crs) else float(parse_crs(crs).axis_info[0].unit_conversion_factor)


def times_larger(size: float, other: float) -> float:
    """The ratio of two units. Feet differ by some millionths, and a heading's "ft" means the map's own."""
    return 1.0 if abs(size / other - 1) < 1e-4 else size / other


def region_in(region: Region, crs: str | None) -> Geometry:
    if region.crs is None or crs is None:
        return region.shape
    return shapely.make_valid(reprojected(np.array([region.shape]), shortest_name(region.crs), crs)[0])


def reprojected(shapes: Shapes, source: str | None, target: str | None) -> Shapes:
    if source == target:
        return shapes
    if source is None:
        raise ProblemError(
            f"It tells no coordinate system, but the problem is in {title_of(target)}. "
            f"Set --crs to the system that its numbers are in, such as {title_of(target)}."
        )
    if target is None:
        raise ProblemError(
            f"It is in {title_of(source)}, but the problem is in plain units, with no place on the Earth. "
            f"To use its numbers as they are, set --crs to '{PLAIN}'. For a map, give the demands a crs too."
        )
    import pyproj

    try:
        way = pyproj.Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise ProblemError(f"There is no way from {title_of(source)} to {title_of(target)}.") from None

    def carry(points: Floats) -> Floats:
        moved = np.stack(way.transform(*points.T.tolist()), axis=1)
        if not np.isfinite(moved).all():
            raise ProblemError(f"Read as {title_of(source)}, it has no place in {title_of(target)}. Check --crs.")
        return moved

    result, is_spread = shapes.copy(), shapely.get_dimensions(shapes) > 0
    result[~is_spread] = shapely.transform(shapes[~is_spread], carry)
    if is_spread.any():
        result[is_spread] = carried_whole(shapes[is_spread], carry)
    return result
