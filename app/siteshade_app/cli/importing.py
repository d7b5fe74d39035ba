"""`siteshade import`: a problem file from the user's own tables, GIS layers and CAD plans."""

import contextlib
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from siteshade import import_problem
from siteshade.errors import Notice, Progress, unwatched
from siteshade.formats.problem_file import save
from siteshade.formats.results import require_suffix
from siteshade.importing.choices import DECIMAL_MARKS
from siteshade.importing.sources import split_source
from siteshade.importing.systems import title_of
from siteshade_app.cli.common import OUTPUT, require_other, tell

_ROLE_FLAGS = ("demands", "barriers", "passages", "feasible", "forbidden", "hospitals")
_STEPS = 100


def _source(flag: str, meaning: str, required: bool = False) -> Callable[[Any], Any]:
    return click.option(flag, metavar="SRC", multiple=True, required=required, help=meaning)


def _column(flag: str, meaning: str) -> Callable[[Any], Any]:
    return click.option(flag, metavar="COLUMN", help=meaning)


@click.command("import")
@_source("--demands", "What the site serves or harms.", required=True)
@_source("--barriers", "Polygons and lines that block travel.")
@_source("--passages", "Doors and bridges.")
@_source("--feasible", "Where the site may be.")
@_source("--forbidden", "Where the site may not be.")
@_source("--hospitals", "For the ambulance objective.")
@click.option(
    "--clearance",
    type=float,
    metavar="LENGTH",
    help="Keep the site this far from the forbidden shapes; in metres for longitude/latitude.",
)
@click.option("-o", "--output", required=True, type=OUTPUT, help="The problem file to write.")
@_column("--x", "The x, easting or longitude.")
@_column("--y", "The y, northing or latitude.")
@_column("--wkt", "Shapes as well-known text.")
@_column("--name", "The names.")
@_column("--weight", "The demands' weights.")
@_column("--addend", "The demands' addends.")
@_column("--radius", "The radius that widens each shape.")
@_column("--distance-column", "Each demand's own distance spec.")
@_column("--cost-column", "Each demand's own cost spec.")
@click.option("--crs", metavar="CRS", help="The system of sources that tell none; 'none' makes all plain units.")
@click.option("--decimal", type=click.Choice(list(DECIMAL_MARKS)), help="The decimal mark.")
@click.option("--encoding", metavar="NAME", help="The code page of text, such as cp1250.")
@click.option("--skip-bad", is_flag=True, help="Leave out the rows that can't be used, and list them.")
@click.option("--hollow", is_flag=True, help="Take the barriers' closed outlines as thin walls, not as solid.")
@click.option("--fill", is_flag=True, help="Make solid the walls that a DXF plan draws as pairs of lines.")
@click.option("--join", type=float, metavar="GAP", help="Join the line ends of a DXF plan that miss by this or less.")
@click.option("--snap", is_flag=True, help="Move point demands that lie in a barrier to its outline.")
@click.option("--objective", metavar="SPEC", default="minimax", show_default=True, help="What makes a site good.")
@click.option("--distance", metavar="SPEC", default="euclidean", show_default=True, help="How travel is measured.")
@click.option("--cost", metavar="SPEC", help="The demands' default cost, for the nuisance objective.")
def import_command(output: Path, **options: Any) -> None:
    """Make a problem file from tables, GIS layers and CAD plans.

    SRC is a CSV, TSV, XLSX, GeoJSON, Shapefile, zip, GeoPackage, KML or DXF file, or PATH::LAYER, where the layer
    may be a pattern such as *WALL*. It may also be one shape as WKT, in the demands' coordinates. Each role may be
    given more than once. Columns that are not named are guessed.
    """
    require_suffix(output, (".geojson", ".json"))
    require_other(output, [split_source(source)[0] for flag in _ROLE_FLAGS for source in options[flag]])
    with _progress_bar() as progress, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        problem = import_problem(**options, progress=progress)
    tell(str(warning.message) for warning in caught if warning.category is Notice)
    save(problem, output)
    counts = Counter(feature.role for feature in problem.features)
    summary = ", ".join(f"{count:,} {role}" for role, count in counts.items())
    click.echo(f"Wrote {output}, in {title_of(problem.crs)}. Features: {summary}.")


@contextlib.contextmanager
def _progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield unwatched
        return
    with click.progressbar(length=_STEPS, label="Importing", file=sys.stderr, show_eta=False) as bar:
        yield lambda share: bar.update(max(0, round(share * _STEPS) - bar.pos))
