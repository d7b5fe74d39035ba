"""What the legend says of a scene: only what the map shows, the ground first and the answer last."""

from collections.abc import Iterator

import shapely
from PySide6.QtCore import QPointF

from siteshade.answers import words
from siteshade.editing.walls.fabric import fillings
from siteshade.plans.service.areas import has_service_areas
from siteshade.shading.levels import Level, first_losses
from siteshade_app.painting import colours
from siteshade_app.painting.landscape import level_text
from siteshade_app.painting.legend.legend import Entry
from siteshade_app.painting.legend.symbols import cross, dot, star, stroke, swatch
from siteshade_app.painting.map.features import paint_hospital
from siteshade_app.painting.map.loads import (
    INBOUND,
    SPOKE,
    inbound_lines,
    paint_diverted,
    paint_gauge,
    paint_turned_away,
)
from siteshade_app.painting.map.road_access import access_strokes, survey_of
from siteshade_app.painting.map.routes import MOST_ROUTES, deciding_routes, routed_in
from siteshade_app.painting.map.services import TINT, colours_demands
from siteshade_app.painting.map.sites import paint_built, paint_candidate, paint_site, paint_supplier
from siteshade_app.painting.map.trade_marks import second_only
from siteshade_app.painting.map.underlay import band_veils
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sizes import are_sized
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.teaching.cells import BAND_ALPHA, BY_CORNER, STUDY, study_of

BAR_WIDTH = 72


def entries_of(scene: Scene, levels: tuple[Level, ...] = ()) -> list[Entry]:
    """`levels` are those of the landscape, if it is on show."""
    return [*_study(scene), *_shading(scene, levels), *_drawn(scene), *_demands(scene), *_answer(scene)]


def _study(scene: Scene) -> Iterator[Entry]:
    if not (study := study_of(scene)):
        return
    if study.has_cells:
        yield Entry("cell", swatch([colours.OPEN], STUDY))
        if study.band(scene.levels):
            yield Entry("trapezoids", swatch([colours.see_through(fill, BAND_ALPHA) for fill in BY_CORNER.values()]))
        return
    yield Entry("level curve", stroke(pen(STUDY, 1.4)))
    if len(scene.shown("barrier")) and not study.model.field.by_road:
        yield Entry("bend", dot(colours.OPEN, STUDY))


def _shading(scene: Scene, levels: tuple[Level, ...]) -> Iterator[Entry]:
    plan = scene.plan
    if scene.is_landscape:
        if scene.model and levels:
            losses = first_losses(levels)
            worst, best = (level_text(scene.model, losses, losses[end]) for end in (0, -1))
            bar = swatch(colours.landscape(len(losses) + 1), width=BAR_WIDTH)
            yield Entry(f"worse: {worst}", lambda sketcher, at: None, 0)
            yield Entry(f"better: {best}", bar, BAR_WIDTH)
    elif scene.model and scene.model.field.is_tabled:
        if scene.levels:
            yield Entry("no worse", dot(colours.OPEN, colours.OPEN_EDGE, 6.5))
    elif plan and has_service_areas(plan) and not scene.levels:
        tints = [colours.see_through(colours.service(number), TINT) for number in range(3)]
        yield Entry("service areas" if plan.model.objective.stated_reach is None else "within reach", swatch(tints))
    else:
        white, shaded = _ground_words(scene)
        yield Entry(white if scene.levels else "open", swatch([colours.OPEN]))
        if scene.levels:
            yield Entry(shaded, swatch(band_veils(3) if scene.basemap else colours.bands(3)))
    if scene.trade and scene.trade.front:
        yield Entry("efficient set", swatch(colours.front(4)))
    if scene.drawing.allowed or (scene.model and scene.model.field.by_road):
        yield Entry("infeasible", swatch([scene.tones.infeasible]))


def _ground_words(scene: Scene) -> tuple[str, str]:
    """For white ground, and for shaded."""
    white, shaded = "still open", "ruled out"
    if scene.optimum and scene.runners_up and scene.levels and isinstance(level := scene.levels[-1], float):
        white, shaded = f"within {words.behind(level, scene.optimum.visit.loss)} of the best", "worse"
    if scene.model and scene.model.is_relaxed:
        white += " (under capacities, some may be worse)" if _has_limits(scene) else " (some may be worse)"
    return white, shaded


def _has_limits(scene: Scene) -> bool:
    return bool(scene.model and (supply := scene.model.layout.supply) and supply.has_limits)


def _drawn(scene: Scene) -> Iterator[Entry]:
    problem, traced = scene.drawing.problem, [colours.see_through(colours.REFERENCE, 36)]
    if len(scene.shown("forbidden")):
        yield Entry(
            "forbidden", swatch([colours.over(scene.tones.forbidden, scene.tones.infeasible)], colours.FORBIDDEN)
        )
    if len(scene.shown("barrier")):
        yield Entry("barrier", swatch([scene.tones.barrier]))
        if fillings(problem, "barrier"):
            yield Entry("closed window", swatch([colours.WINDOW]))
    if references := len(scene.shown("reference")):
        if doors := len(fillings(problem, "reference")):
            yield Entry("outer door", swatch(traced, colours.PASSAGE))
        if references > doors:
            yield Entry("reference", swatch(traced, colours.REFERENCE))
    if len(scene.shown("passage")):
        yield Entry("passage", dot(colours.OPEN, colours.PASSAGE))
    if len(scene.shown("road")):
        yield Entry("road", stroke(pen(colours.ROAD, 3)))
        yield from (Entry(text, stroke(*pens)) for text, pens in access_strokes(scene))
        if (survey := survey_of(scene)) and len(survey.gaps):
            yield Entry("gap", dot(colours.OPEN, colours.TROUBLE, 6))
    if len(scene.shown("hospital")):
        yield Entry("hospital", paint_hospital)
    if len(scene.shown("supplier")):
        yield Entry("supplier", lambda sketcher, at: paint_supplier(sketcher, at, 0.75))
    if len(scene.shown("candidate")):
        yield Entry("candidate", paint_candidate)
    if len(scene.shown("facility")):
        yield Entry("built", lambda sketcher, at: paint_built(sketcher, at, colours.service(0), 0.8))


def _demands(scene: Scene) -> Iterator[Entry]:
    if not len(scene.shown("demand")):
        return
    model, is_served = scene.model, colours_demands(scene.plan)
    text = "demand, sized by weight" if are_sized(scene.drawing) else "demand"
    if is_served or not shapely.get_dimensions(scene.shown("demand")).all():
        yield Entry(text, dot(colours.service(0) if is_served else colours.DEMAND, colours.OPEN))
    else:
        yield Entry("demand", swatch([colours.see_through(colours.DEMAND, 20)], colours.DEMAND))
    if not model:
        return
    if is_served and model.objective.has_steps:
        yield Entry("left out", dot(colours.OPEN, colours.LEFT_OUT, 4))
    if is_served and scene.plan and (sharing := scene.plan.sharing):
        if sharing.is_diverted.any():
            yield Entry("sent past its nearest site", _diverted)
        if sharing.lacks_room.any():
            yield Entry("no room", lambda sketcher, at: paint_turned_away(sketcher, at, 4))
    if seconds := len(second_only(model)) if model.second else 0:
        yield Entry("2nd weight only", dot(colours.SECOND, colours.OPEN))
    if not scene.drawing.problem.flows and len(model.terms) + seconds < model.layout.demand_count:
        yield Entry("weight 0", dot(colours.OPEN, colours.DEMAND))


def _diverted(sketcher: Sketcher, at: QPointF) -> None:
    dot(colours.OPEN, colours.OPEN, 7.5)(sketcher, at)
    dot(colours.service(0), colours.OPEN, 4)(sketcher, at)
    paint_diverted(sketcher, at, 4)


def _answer(scene: Scene) -> Iterator[Entry]:
    if scene.shows_routes:
        yield from _routes(scene)
    if scene.plan and len(scene.plan.sites) > 1:
        yield Entry("new site", lambda sketcher, at: paint_site(sketcher, at, colours.service(0), "1", 7.5))
    if scene.plan and scene.plan.sharing and _has_limits(scene):
        yield Entry("how full", lambda sketcher, at: paint_gauge(sketcher, at, colours.service(0), 0.7, 5.5))
    if len(scene.replay.improving) > 1:
        yield Entry("earlier click", cross)
    if scene.replay.best and scene.active is None:
        yield Entry("best click", star(colours.STAR))
    if scene.optimum:
        yield Entry("chosen site" if scene.trade else "best site", star(colours.OPTIMUM, is_ringed=True))
    if scene.optimum and scene.optimum.ties.geom_type != "Point" and not scene.trade:
        yield Entry("as good", swatch([colours.OPTIMUM], colours.INK))
    if len(scene.runners_up) > 1:
        yield Entry("runner-up", star(colours.STAR, 4.5))


def _routes(scene: Scene) -> Iterator[Entry]:
    if scene.drawing.problem.flows:
        yield Entry("flow", stroke(pen(colours.see_through(colours.ROUTE, 165), 5)))
    if scene.plan and scene.plan.model.field.is_tabled and colours_demands(scene.plan):
        yield Entry("who goes where", stroke(SPOKE))
    if scene.plan and inbound_lines(scene.plan):
        yield Entry("inbound", stroke(pen(colours.OPEN, 4), INBOUND))
    for model, visit, colour in routed_in(scene):
        if drawn := len(deciding_routes(model, visit)):
            text = "route" if model.objective.share else "deciding route"
            if not model.objective.share and len(visit.deciding) > MOST_ROUTES:
                text = f"{drawn} of the deciding routes"
            yield Entry(text if colour == colours.ROUTE else f"{text}, 2nd aim", stroke(pen(colour, 2.2, (3, 1.4))))
