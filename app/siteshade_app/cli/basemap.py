"""`--basemap` and `--credit`, for the commands that draw a map."""

from collections.abc import Callable, Sequence
from pathlib import Path

import click

from siteshade import Problem
from siteshade_app.cli.common import tell


def takes_basemap(command: Callable[..., None]) -> Callable[..., None]:
    kinds = "osm, a {z}/{x}/{y} tile address, an MBTiles file, a GeoTIFF, or none"
    source = click.option("--basemap", metavar="SOURCE", help=f"What goes under the map: {kinds}.")
    credit = click.option("--credit", metavar="TEXT", default="", help="The base map's credit, in place of its own.")
    return source(credit(command))


def check_basemap(problem: Problem, outputs: Sequence[Path], basemap: str | None, credit: str) -> None:
    """Refuse a bad source before a long search, and not after it."""
    if basemap is None:
        return
    from siteshade_app.basemap import for_picture

    for_picture(problem, basemap, credit)
    if not any(output.suffix.lower() == ".pdf" for output in outputs):
        tell(["--basemap is for the map in a report. Ask for one with -o report.pdf."])
