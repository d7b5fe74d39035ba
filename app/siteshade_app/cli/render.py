"""`siteshade render`."""

import re
from pathlib import Path
from typing import Any

import click

from siteshade import Problem
from siteshade_app import pictures
from siteshade_app.cli.basemap import takes_basemap
from siteshade_app.cli.common import CLICKS, LEVEL, OUTPUT, Numbers, holds_others, takes_problem


@click.command("render")
@takes_problem()
@CLICKS
@LEVEL
@holds_others
@click.option("--view", type=Numbers("X0,Y0,X1,Y1"), help="The box to show. Default: the whole map.")
@click.option("--size", metavar="WIDTHxHEIGHT", help="In pixels. Default: 1600x1200, or what fits a slide's map.")
@click.option("--mask", is_flag=True, help="Just the view, white where unshaded and black elsewhere.")
@click.option("--landscape", is_flag=True, help="Show the objective as a colour map.")
@click.option("--solve", is_flag=True, help="Mark the best site and its ties, or the best plan.")
@click.option("--cells", metavar="DEMAND", help="Show its cells, or its level curves. A name, or a number from 0.")
@click.option("--without", type=click.Choice(pictures.OPTIONAL), multiple=True, help="Leave these out. Repeatable.")
@click.option("--title", help="Write this above the map.")
@click.option("--slide", is_flag=True, help="For a slide: a title, large type and a tight crop.")
@click.option("--axes", is_flag=True, help="Number the map's edges with its coordinates.")
@takes_basemap
@click.option("-o", "--output", type=OUTPUT, required=True, help="A .png, .svg or .pdf file.")
def render_command(problem: Problem, size: str | None, output: Path, **asked: Any) -> None:
    """Draw the map as the window does. With no --click or --level, the file's saved clicks are used."""
    pictures.render(problem, output, size=None if size is None else _read_size(size), **asked)


def _read_size(size: str) -> tuple[int, int]:
    if not (stated := re.fullmatch(r"(\d{1,9})[xX×](\d{1,9})", size)):
        raise click.BadParameter(f"'{size}' must be WIDTHxHEIGHT, such as 1600x1200.", param_hint="--size")
    return int(stated[1]), int(stated[2])
