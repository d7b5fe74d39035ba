"""The part of the public API that paints. It needs Qt, but no display."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from siteshade.answers.answer import Answer
from siteshade.api.holding import Held, held
from siteshade.api.notices import warn, warn_of_gaps
from siteshade.api.preparing import AnyProblem, Sites, model_of, points_of, stated
from siteshade.api.solution import Solution, explain
from siteshade.api.trading import Tradeoff, restored_front
from siteshade.arrays import Box
from siteshade.errors import ProblemError
from siteshade.fronts.ends import find_first_best
from siteshade.fronts.front import find_front
from siteshade.plans.finding import find_plan
from siteshade.plans.placing import is_planned
from siteshade.plans.plan import plan_at
from siteshade.problem.problem import site_count
from siteshade.shading.clicks import Search, levels_of, replay
from siteshade.shading.mask import open_in, open_pixels
from siteshade.shading.raster import Grid, require_picture
from siteshade.shading.study import Study, demand_called
from siteshade.text import quoted
from siteshade_app.startup import start_without_display

if TYPE_CHECKING:
    from siteshade_app.painting.scene import Scene

__all__ = ["plot", "render", "report"]
OPTIONAL = ("routes", "labels", "world")
SIZE = (1600, 1200)


def render(
    problem: AnyProblem,
    path: str | Path,
    clicks: Sites = (),
    *,
    level: float | None = None,
    others: Sites | None = None,
    move: str | int | None = None,
    view: Box | None = None,
    size: tuple[int, int] | None = None,
    solve: bool = False,
    landscape: bool = False,
    mask: bool = False,
    basemap: str | Path | None = None,
    credit: str = "",
    cells: str | int | None = None,
    without: Collection[str] = (),
    title: str | None = None,
    slide: bool = False,
    axes: bool = False,
) -> None:
    """Draw the map as the window does, to a .png, .svg or .pdf file. With no click or level, the saved ones count.

    `basemap` is `osm`, a tile address, an MBTiles file, a GeoTIFF or `none`. `credit` replaces the source's own.
    `cells` is a demand's name, or its number from 0: its cells are drawn, or else its level curves.
    `without` may hold `routes`, `labels` and `world`, which is the coasts and towns.
    A `slide` has large type, the question as its `title` unless that is given, and a tight crop.
    The `size` is 1600 by 1200 pixels if none is given; a slide's then fits its map.
    """
    require_picture(*(size or SIZE))
    hidden = frozenset([without] if isinstance(without, str) else without)
    for unknown in sorted(hidden - {*OPTIONAL}):
        raise ProblemError(
            f"A picture can be without {', '.join(OPTIONAL[:-1])} or {OPTIONAL[-1]}, but not {quoted(unknown)}."
        )
    if mask and cells is not None:
        raise ProblemError("A mask is only black and white, so it can't show cells.")
    if mask and (title or slide or axes):
        raise ProblemError("A mask is just the view, so it can't be a slide or have a title or axes.")
    studied = None if cells is None else demand_called(stated(problem), cells)
    start_without_display()
    from siteshade_app.basemap import for_picture
    from siteshade_app.painting import figure, framing
    from siteshade_app.painting.map import features
    from siteshade_app.painting.scene import Scene
    from siteshade_app.reports.trade_report import trade_scene

    under = None if mask else for_picture(stated(problem), basemap, credit)
    points, saved = points_of(clicks), Search.of(stated(problem))
    is_saved_search = not points and level is None and others is None and move is None
    best = None
    if solve and others is None and move is None and site_count(stated(problem)) > 1:
        best, solve, is_saved_search = find_plan(model_of(problem)), False, False
        holding = Held(best.model, best.sites[1:], 0, best.sites[0])
    else:
        holding = held(problem, others, saved.active + 1 if is_saved_search else move)
    model = holding.model(next(iter(points), None))
    played = replay(model, saved.clicks if is_saved_search else points)
    levels = played.levels if is_saved_search else levels_of(model, points, level)
    box = model.plane.view_from_file(view) if view else framing.whole_map(model.drawing)
    if mask:
        size = size or SIZE
        is_open = open_pixels(model, view, size, levels) if view else open_in(model, Grid(box, *size), levels)
        return figure.write_mask(Path(path), is_open)
    warn(features.background_notices(model.drawing.problem))
    if studied is not None:
        Study(model, studied)  # It refuses a demand that has no distances.
    optimum = find_first_best(model) if solve else None
    scene = Scene(model.drawing, model, levels, played, optimum=optimum, is_landscape=landscape)
    scene = replace(scene, plan=best) if best and not levels else _with_plan(scene, holding)
    scene = trade_scene(model, find_front(model), scene) if optimum and model.second else scene
    gaps = warn_of_gaps(model, [scene.starred] if scene.starred else [])
    scene = replace(scene.ringed(), gaps=gaps, basemap=under, hidden=hidden, studied=studied)
    if slide:
        scene = replace(scene, numbers_regions=False)
    if not view:
        box = framing.whole_scene(scene, is_tight=slide)
    if title is None:
        title = figure.usual_title(scene) if slide else ""
    look = figure.Look(title, axes, slide)
    size = size or (figure.slide_size(scene, box, look) if slide else SIZE)
    figure.write_figure(Path(path), scene, box, size, look=look)
    warn([under.trouble] if under and under.trouble else [])


def _with_plan(scene: "Scene", holding: Held) -> "Scene":
    """The moving site stands at the star, or else where the file puts it. With neither, it is left out."""
    whole, place = holding.base, holding.place
    if not (holding.others or is_planned(whole.drawing.problem)):
        return scene
    own = [scene.starred.site] if scene.starred else [holding.own] if holding.own else []
    plan = plan_at(whole, [*holding.others[:place], *own, *holding.others[place:]])
    if not holding.others:
        return replace(scene, plan=plan)
    return replace(scene, plan=plan, active=place if own and scene.levels else None, unplaced=None if own else place)


def plot(problem: AnyProblem, found: Tradeoff, path: str | Path) -> None:
    """Draw a trade-off's front, one objective against the other, to a .png, .svg or .pdf file."""
    start_without_display()
    from siteshade_app.painting.charts.trade_plot import write_plot
    from siteshade_app.reports.trade_report import trade_scene

    write_plot(Path(path), trade_scene(*restored_front(problem, found)))


def report(
    problem: AnyProblem,
    solution: Solution,
    path: str | Path,
    *,
    title: str = "Siteshade",
    basemap: str | Path | None = None,
    credit: str = "",
) -> None:
    """Write a PDF with the map, the problem in words, the solution and its alternatives. See `render`."""
    report_answer(explain(problem, solution), Path(path), title, basemap, credit)


def report_answer(answer: Answer, path: Path, title: str, basemap: str | Path | None, credit: str) -> None:
    start_without_display()
    from siteshade_app.basemap import for_picture
    from siteshade_app.reports.report import write_report

    under = for_picture(answer.model.drawing.problem, basemap, credit)
    write_report(path, answer, title, basemap=under)
    warn([under.trouble] if under and under.trouble else [])
