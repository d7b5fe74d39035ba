"""The part of the public API that paints. It needs Qt, but no display."""

from dataclasses import replace
from pathlib import Path

import shapely

from siteshade.api.holding import held
from siteshade.api.notices import warn, warn_of_gaps
from siteshade.api.preparing import AnyProblem, Sites, model_of, points_of, stated
from siteshade.api.solving import Solution, restored
from siteshade.arrays import Box
from siteshade.plans.search import find_plan
from siteshade.problem.problem import site_count
from siteshade.shading.mask import open_in, open_pixels
from siteshade.shading.raster import Grid, require_picture
from siteshade.shading.search import Search, levels_of, replay
from siteshade.solver.solve import Optimum, find_optimum
from siteshade_app.startup import start_without_display

__all__ = ["render", "report"]


def render(
    problem: AnyProblem,
    path: str | Path,
    clicks: Sites = (),
    *,
    level: float | None = None,
    others: Sites | None = None,
    move: str | int | None = None,
    view: Box | None = None,
    size: tuple[int, int] = (1600, 1200),
    solve: bool = False,
    landscape: bool = False,
    mask: bool = False,
) -> None:
    """Draw the map as the window does, to a .png, .svg or .pdf file. With no click or level, the saved ones count."""
    require_picture(*size)
    start_without_display()
    from siteshade_app.drawing import features, figure
    from siteshade_app.drawing.scene import Scene

    points, saved = points_of(clicks), Search.of(stated(problem))
    is_saved_search = not points and level is None and others is None and move is None
    optimum = None
    if solve and others is None and move is None and site_count(stated(problem)) > 1:
        plan = find_plan(model_of(problem))
        model, visit = plan.about(0)
        optimum, is_saved_search = Optimum(visit, plan.floor, shapely.Point(visit.site), plan.is_proven), False
    else:
        moved = saved.active + 1 if is_saved_search else move
        model = held(problem, others, moved).model(next(iter(points), None))
    played = replay(model, saved.clicks if is_saved_search else points)
    levels = played.levels if is_saved_search else levels_of(model, points, level)
    box = model.plane.view_from_file(view) if view else figure.whole_map(model.drawing)
    if mask:
        is_open = open_pixels(model, view, size, levels) if view else open_in(model, Grid(box, *size), levels)
        return figure.write_mask(Path(path), is_open)
    warn(features.background_notices(model.drawing.problem))
    optimum = optimum or (find_optimum(model) if solve else None)
    scene = Scene(model.drawing, model, levels, played, optimum=optimum, is_landscape=landscape)
    gaps = warn_of_gaps(model, [scene.starred] if scene.starred else [])
    figure.write_figure(Path(path), replace(scene.ringed(), gaps=gaps), box, size)


def report(problem: AnyProblem, solution: Solution, path: str | Path, *, title: str = "Siteshade") -> None:
    """Write a PDF with the map, the problem in words, the solution and its alternatives."""
    start_without_display()
    from siteshade_app.drawing.report import write_report

    write_report(Path(path), *restored(problem, solution), title)
