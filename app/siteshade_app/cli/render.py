"""`siteshade render`."""

import re
from dataclasses import replace
from pathlib import Path

import click

from siteshade.arrays import Box, Point
from siteshade.problem.problem import Problem
from siteshade.shading.mask import open_in, open_pixels
from siteshade.shading.raster import Grid, require_picture
from siteshade.shading.search import Search, levels_of, replay
from siteshade.solver.solve import find_optimum
from siteshade_app.cli.common import CLICKS, LEVEL, OUTPUT, Numbers, prepare, takes_problem, tell, tell_gaps
from siteshade_app.startup import start_without_display


@click.command("render")
@takes_problem
@CLICKS
@LEVEL
@click.option("--view", type=Numbers("X0,Y0,X1,Y1"), help="The box to show. Default: the whole map.")
@click.option("--size", default="1600x1200", show_default=True, metavar="WIDTHxHEIGHT", help="In pixels.")
@click.option("--mask", is_flag=True, help="Just the view, white where unshaded and black elsewhere.")
@click.option("--landscape", is_flag=True, help="Show the objective as a colour map.")
@click.option("--solve", is_flag=True, help="Mark the best site and its ties.")
@click.option("-o", "--output", type=OUTPUT, required=True, help="A .png, .svg or .pdf file.")
def render_command(
    problem: Problem,
    clicks: tuple[Point, ...],
    level: float | None,
    view: Box | None,
    size: str,
    mask: bool,
    landscape: bool,
    solve: bool,
    output: Path,
) -> None:
    """Draw the map as the window does. With no --click or --level, the file's saved clicks are used."""
    if not (stated := re.fullmatch(r"(\d{1,9})[xX×](\d{1,9})", size)):
        raise click.BadParameter(f"'{size}' must be WIDTHxHEIGHT, such as 1600x1200.", param_hint="--size")
    pixels = int(stated[1]), int(stated[2])
    require_picture(*pixels)
    start_without_display()
    from siteshade_app.drawing import features, figure
    from siteshade_app.drawing.scene import Scene

    model = prepare(problem)
    if clicks or level is not None:
        levels, played = levels_of(model, clicks, level), replay(model, clicks)
    else:
        played = replay(model, Search.from_settings(problem.settings).clicks)
        levels = played.levels
    box = model.plane.view_from_file(view) if view else figure.whole_map(model.drawing)
    if mask:
        is_open = open_pixels(model, view, pixels, levels) if view else open_in(model, Grid(box, *pixels), levels)
        figure.write_mask(output, is_open)
    else:
        tell(features.background_notices(problem))
        optimum = find_optimum(model) if solve else None
        scene = Scene(model.drawing, model, levels, played, optimum=optimum, is_landscape=landscape)
        gaps = tell_gaps(model, [scene.starred] if scene.starred else [])
        figure.write_figure(output, replace(scene.ringed(), gaps=gaps), box, pixels)
