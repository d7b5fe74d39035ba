"""How the places and the roads hang together: where each place joins, what nothing joins, and what is cut off."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import shapely
from PySide6.QtGui import QPen

from siteshade.errors import ProblemError
from siteshade.layout.barriers import merge_barriers
from siteshade.layout.roads.roadmap import RoadMap
from siteshade.layout.roads.survey import Survey
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.problem import places
from siteshade_app.painting import colours
from siteshade_app.painting.map.roads import paint_segments, road_width
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, pen

SHORTEST_JOIN = 7
"""In pixels. A shorter one is hidden by its dot."""
MOST_JOINS = 300
"""With more places in view, the joins would veil the map, and only the remote ones are drawn."""
MOST_GAPS = 200

JOIN = pen(colours.FAINT_INK, 1.2, (1.5, 1.5))
REMOTE_JOIN = pen(colours.see_through(colours.TROUBLE, 170), 1.2, (1.5, 1.5))
CUT_OFF = pen(colours.TROUBLE, 2)
GAP = pen(colours.TROUBLE, 1.8)


def survey_of(scene: Scene) -> Survey | None:
    """A problem that can't be worked has one too, if cut-off places are the reason."""
    if "road" in scene.hidden:
        return None
    return scene.model.layout.survey if scene.model else _unworked(scene.drawing)


@lru_cache(maxsize=1)
def _unworked(drawing: Drawing) -> Survey | None:
    if not (len(drawing.of("road")) and parse_gauge(drawing.problem.distance).by_road):
        return None
    try:
        return Survey(drawing, RoadMap.of(drawing, merge_barriers(drawing)))
    except ProblemError:
        return None


def paint_road_access(sketcher: Sketcher, scene: Scene) -> None:
    if (survey := survey_of(scene)) is None:
        return
    roads, width = survey.roads, road_width(sketcher, scene.drawing)
    segments, is_joinable = roads.network.segments, roads.access.is_joinable
    if not is_joinable.all():
        paint_segments(sketcher, segments[~is_joinable], colours.ROAD, width + 1.4)
        paint_segments(sketcher, segments[~is_joinable], colours.FAINT_LINE, max(width - 0.8, 0.8))
    if survey.is_cut_off.any():
        paint_segments(sketcher, segments[survey.is_cut_off], colours.TROUBLE, max(width - 0.8, 1.2))
    if scene.shows_routes:
        _paint_joins(sketcher, survey, scene)
    sketcher.dots(survey.gaps[sketcher.sees(survey.gaps)][:MOST_GAPS], 7, None, GAP)


def _paint_joins(sketcher: Sketcher, survey: Survey, scene: Scene) -> None:
    joins = survey.joins
    is_seen = sketcher.sees(joins.ways[:, 0]) | sketcher.sees(joins.ways[:, 1])
    is_shown = is_seen & (joins.length > SHORTEST_JOIN * sketcher.grid.pixel)
    for role in scene.hidden & {"demand", "hospital", "facility"}:
        is_shown &= ~np.isin(joins.feature, places(scene.drawing.problem, role))
    near = is_shown & ~survey.is_remote & (is_seen.sum() <= MOST_JOINS)
    for chosen, line in ((near, JOIN), (is_shown & survey.is_remote, REMOTE_JOIN)):
        if len(ways := joins.ways[chosen][:MOST_JOINS]):
            sketcher.lines(shapely.linestrings(ways), line)
            sketcher.dots(ways[:, 1], 1.8, line.color(), None)


def access_strokes(scene: Scene) -> Iterator[tuple[str, tuple[QPen, ...]]]:
    """For the legend."""
    if (survey := survey_of(scene)) is None:
        return
    if not survey.roads.access.is_joinable.all():
        yield "no side access", (pen(colours.ROAD, 4.6), pen(colours.FAINT_LINE, 2.4))
    if survey.is_cut_off.any():
        yield "cut-off road", (CUT_OFF,)
    if scene.shows_routes and survey.is_remote.any():
        yield "far from a road", (REMOTE_JOIN,)
