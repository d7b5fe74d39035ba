"""A problem's roads as a whole, once every source is in."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Indices, Shapes, rows_of
from siteshade.errors import ProblemError
from siteshade.geometry.crossings import with_junctions
from siteshade.importing.choices import PLAIN, Choices
from siteshade.importing.layer import Surroundings
from siteshade.importing.systems import DEGREES, reprojected
from siteshade.layout.barriers import Barriers
from siteshade.layout.roads.access import Way, linked_to_main
from siteshade.layout.roads.roadmap import RoadMap
from siteshade.layout.roads.survey import REMOTE, Survey
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import DriveTo, parse_gauge
from siteshade.problem.later_properties import in_force, with_property
from siteshade.problem.problem import Problem, describe_all, places, with_features
from siteshade.problem.roads import BRIDGE, MOTORWAY, ORDINARY, stated_of
from siteshade.text import counted

FAR_FROM_ITS_OWN = 100
"""In metres. A place that joins from this far, and has a road that was left out much nearer, is named."""
NO_BARRIERS = Barriers(shapely.MultiPolygon(), shapely.MultiLineString(), np.empty((0, 2)))


def join_crossings(problem: Problem) -> tuple[Problem, list[str]]:
    roads = places(problem, "road").tolist()
    if not roads:
        return problem, ["There are no roads, so --join-crossings does nothing."]
    stated = np.array([problem.features[index].geometry for index in roads])
    lines, count = with_junctions(stated, levels=stated_of(problem).crossing_levels)
    changes = {index: replace(problem.features[index], geometry=line) for index, line in zip(roads, lines, strict=True)}
    return with_features(problem, changes), [f"Made a junction of {counted(count, 'crossing')}."]


def with_roads_to_join(problem: Problem) -> tuple[Problem, list[str]]:
    """A map of motorways alone is meant to be used as it is."""
    roads, kind = places(problem, "road"), stated_of(problem).kind
    if (kind == ORDINARY).any() or not len(motorways := roads[kind == MOTORWAY].tolist()):
        return problem, []
    changes = {index: with_property(problem.features[index], "road_kind", None) for index in motorways}
    return with_features(problem, changes), ["There is no ordinary road, so places and sites may use the motorways."]


def with_crossable_barriers(problem: Problem, known: int) -> tuple[Problem, list[str]]:
    """Marks the barriers that roads were built to pass, where one of the two is among the features from `known` on.

    OpenStreetMap's own buildings and water are such. Another layer may be a flood, which a bridge doesn't escape, so
    its barrier is marked only if nothing but tunnels and ferries cross it.
    """
    roads, barriers = places(problem, "road"), places(problem, "barrier")
    if not (len(roads) and len(barriers)) or (kind := stated_of(problem).kind).max() < BRIDGE:
        return problem, []
    lines, shapes = (np.array([problem.features[at].geometry for at in own.tolist()]) for own in (roads, barriers))
    road, barrier = shapely.STRtree(shapes).query(lines, "intersects")
    is_from_osm = np.array(["osm_id" in problem.features[at].properties for at in barriers.tolist()])
    is_passed = (kind[road] >= BRIDGE) & (np.maximum(roads[road], barriers[barrier]) >= known)
    doubtful = np.flatnonzero((kind[road] <= BRIDGE) & ~is_from_osm[barrier] & np.isin(barrier, barrier[is_passed]))
    is_through = ~shapely.touches(lines[road[doubtful]], shapely.make_valid(shapes[barrier[doubtful]]))
    closing = np.unique(barrier[doubtful[is_through]])
    marked = barriers[np.setdiff1d(barrier[is_passed], closing)].tolist()
    marked = [at for at in marked if in_force(problem.features[at], "crossable") is None]
    notices = []
    if marked:
        notices.append(f"Bridges, tunnels and ferries stay open where they pass {counted(len(marked), 'barrier')}.")
    if len(closed := np.unique(road[is_passed & np.isin(barrier, closing)])):
        notices.append(
            f"{describe_all(problem, roads[closed])}: a bridge, tunnel or ferry that a barrier closes. "
            "To keep it open, add a passage."
        )
    changes = {at: with_property(problem.features[at], "crossable", True) for at in marked}
    return with_features(problem, changes), notices


def _survey(drawing: Drawing) -> Survey | None:
    """Of the roads as they are drawn, whatever barriers close. None if nothing can join them."""
    try:
        return Survey(drawing, RoadMap.of(drawing, NO_BARRIERS))
    except ProblemError:
        return None


def _remote(survey: Survey | None) -> Indices:
    """The demands whose every point is."""
    if survey is None:
        return np.empty(0, int)
    demands, joins = places(survey.drawing.problem, "demand"), survey.joins
    return np.setdiff1d(demands, joins.feature[~survey.is_remote])


def without_remote(problem: Problem) -> tuple[Problem, list[str]]:
    if not (len(places(problem, "road")) and parse_gauge(problem.distance).by_road):
        return problem, []
    if not len(remote := _remote(_survey(Drawing(problem)))):
        return problem, []
    told = f"{describe_all(problem, remote)}: left out, as more than {REMOTE} m from any road."
    return with_features(problem, dict.fromkeys(remote.tolist())), [told]


def road_notices(drawing: Drawing, choices: Choices, surroundings: Sequence[Surroundings] = ()) -> list[str]:
    """What would keep the roads from being used as the user hopes."""
    if not len(places(drawing.problem, "road")):
        return []
    gauge, notices = parse_gauge(drawing.problem.distance), []
    if not gauge.by_road:
        notices.append("The roads are only drawn. To travel on them, set --distance to roads or drive-from:30.")
    elif gauge.is_timed and drawing.plane.metres is None:
        notices.append("Driving needs to know how long the roads are. Set --unit, or --crs.")
    if (survey := _survey(drawing)) is None:
        return notices
    network = survey.roads.drawn
    notices += survey.gap_notices()
    if (count := len(np.unique(network.parts()[network.ends]))) > 1:
        if len(survey.gaps):
            cure = " Set --close-gaps, since ends miss each other by a hair."
        else:
            cure = " If ends stop short, set --join to the widest gap."
            cure += "" if choices.join_crossings else " If they meet wherever they cross, set --join-crossings."
        notices.append(f"The roads fall into {count:,} parts, with no way between them.{cure}")
    elif count := _unmarked_flyovers(survey):
        notices.append(
            f"Roads cross without a junction in {counted(count, 'place')}, as at a flyover. "
            "If they meet there, set --join-crossings."
        )
    if not gauge.by_road:
        return notices
    notices += survey.place_notices()
    if count := len(_remote(survey)):
        notices.append(
            f"No road comes within {REMOTE} m of {counted(count, 'demand')}, so the way there is a straight line. "
            "To leave such demands out, set --skip-far."
        )
    if isinstance(gauge, DriveTo) and len(trapped := _trapped(survey, "in" if gauge.starts_at_site else "out")):
        notices.append(f"{describe_all(drawing.problem, trapped)}: cut off from the main roads by one-way rules.")
    # With `--crs none`, the map is no longer in longitude and latitude.
    return notices if choices.crs == PLAIN else notices + _surroundings_notices(survey, surroundings)


def _unmarked_flyovers(survey: Survey) -> int:
    """The crossings of roads that tell no levels or bridges, and so may just lack their junctions."""
    network, stated = survey.roads.drawn, survey.roads.stated
    if stated.levels.any() or (stated.kind != ORDINARY).any():
        return 0
    pieces = np.asarray(shapely.linestrings(network.segments))
    first, second = shapely.STRtree(pieces).query(pieces)
    is_apart = (first < second) & (network.ends[first, :, None] != network.ends[second, None]).all(axis=(1, 2))
    return int(shapely.crosses(pieces[first[is_apart]], pieces[second[is_apart]]).sum())


def _trapped(survey: Survey, way: Way) -> Indices:
    """The demands on the main part of the roads that cars can't leave, or can't reach."""
    joins, network, is_oneway = survey.joins, survey.roads.network, survey.roads.stated.is_oneway
    is_linked, is_near = (linked_to_main(network, is_oneway, own)[joins.piece] for own in (way, "either"))
    demands = np.intersect1d(places(survey.drawing.problem, "demand"), joins.feature[is_near])
    return np.setdiff1d(demands, joins.feature[is_linked])


def _surroundings_notices(survey: Survey, surroundings: Sequence[Surroundings]) -> list[str]:
    drawing, joins, notices = survey.drawing, survey.joins, []

    def placed(shapes: Shapes) -> Shapes:
        return np.asarray(drawing.plane.shapes_from_file(reprojected(shapes, DEGREES, drawing.problem.crs)))

    # The layers of one file share its water.
    water = np.array([shape for read in {own.water for own in surroundings} for shape in read()], object)
    left_out = np.array([line for own in surroundings if own.left_out is not None for line in own.left_out], object)
    if len(water) and len(wet := survey.crossing(placed(water))):
        notices.append(f"{describe_all(drawing.problem, wet)}: joined to the roads by a straight line over water.")
    far = rows_of(joins, joins.length * (survey.roads.metres or 0) > FAR_FROM_ITS_OWN)
    if len(left_out) and len(far.feature):
        join, _ = shapely.STRtree(placed(left_out)).query(shapely.points(far.ways[:, 0]), "dwithin", far.length / 3)
        if len(join):
            notices.append(
                f"{describe_all(drawing.problem, np.unique(far.feature[join]))}: on roads that were left out, since "
                "no road or ferry links them both ways with the rest. A straight line stands in for the way there."
            )
    return notices
