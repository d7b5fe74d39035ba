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
@click.option("--size", default="1600x1200", show_default=True, metavar="WIDTHxHEIGHT", help="In pixels.")
@click.option("--mask", is_flag=True, help="Just the view, white where unshaded and black elsewhere.")
@click.option("--landscape", is_flag=True, help="Show the objective as a colour map.")
@click.option("--solve", is_flag=True, help="Mark the best site and its ties, or the best plan.")
@click.option("--cells", metavar="DEMAND", help="Show its cells, or its level curves. A name, or a number from 0.")
@click.option("--without", type=click.Choice(pictures.OPTIONAL), multiple=True, help="Leave these out. Repeatable.")
@takes_basemap
@click.option("-o", "--output", type=OUTPUT, required=True, help="A .png, .svg or .pdf file.")
def render_command(problem: Problem, size: str, output: Path, **asked: Any) -> None:
    """Draw the map as the window does. With no --click or --level, the file's saved clicks are used."""
    if not (stated := re.fullmatch(r"(\d{1,9})[xX×](\d{1,9})", size)):
        raise click.BadParameter(f"'{size}' must be WIDTHxHEIGHT, such as 1600x1200.", param_hint="--size")
    pictures.render(problem, output, size=(int(stated[1]), int(stated[2])), **asked)
