"""`siteshade import`: a problem file from the user's own tables, GIS layers and CAD plans."""

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from siteshade import Notice, import_problem, save
from siteshade.api import flags, printing
from siteshade.errors import Progress, unwatched
from siteshade_app.cli.common import AMOUNT, OUTPUT, tell

_STEPS = 100


def _flag(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def _sources(command: Callable[..., None]) -> Callable[..., None]:
    for keyword, help in reversed(flags.IMPORT_SOURCES.items()):
        is_needed = keyword == "demands"
        command = click.option(_flag(keyword), metavar="SRC", multiple=True, required=is_needed, help=help)(command)
    return command


def _choices(command: Callable[..., None]) -> Callable[..., None]:
    for key, own in reversed(flags.IMPORT_OPTIONS.items()):
        kinds: dict[str, dict[str, Any]] = {
            "switch": {"is_flag": True},
            "column": {"multiple": True},
            "text": {"multiple": own.repeats},
            "length": {"type": AMOUNT},
            "count": {"type": int},
            "menu": {"type": click.Choice(list(own.menu))},
        }
        command = click.option(_flag(key), metavar=own.metavar, help=own.help, **kinds.get(own.kind, {}))(command)
    return command


def _settings(command: Callable[..., None]) -> Callable[..., None]:
    for own in reversed(flags.IMPORT_FLAGS):
        stated: dict[str, Any] = {"is_flag": True, "help": own.help}
        if own.key == "cost":
            stated = {"metavar": "SPEC", "help": "The demands' default cost, for the nuisance objective."}
        elif own.metavar:
            stated = {"metavar": own.metavar, "help": own.help, "type": lambda text, read=own.read: read(str(text))}
        command = click.option(own.flag, default=own.default, show_default=bool(own.default), **stated)(command)
    return command


@click.command("import")
@_sources
@click.option("--flows", metavar="TABLE", help="A from-to chart, as rows or as a matrix. Its other names are sites.")
@click.option("--travel", metavar="TABLE", help="Your own times from demands to candidates, as rows or as a matrix.")
@click.option("-o", "--output", required=True, type=OUTPUT, help="The problem file to write.")
@_choices
@_settings
def import_command(output: Path, **options: Any) -> None:
    """Make a problem file from tables, GIS layers and CAD plans.

    SRC is a CSV, TSV, XLSX, TSPLIB, GeoJSON, Shapefile, zip, GeoPackage, FlatGeobuf, KML, GPX, OpenStreetMap, GeoTIFF
    or DXF file, or PATH::LAYER, where the layer may be a pattern such as *WALL*. It may also be one shape as WKT, in
    the demands' coordinates, or world:land or world:towns, which need no file. Each role may be given more than once.
    Columns that are not named are guessed.
    """
    flags.require_kind([output], "problem")
    flags.require_other(output, flags.imported_files(options))
    with _progress_bar() as progress, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        problem = import_problem(**options, progress=progress)
    tell(str(warning.message) for warning in caught if warning.category is Notice)
    save(problem, output)
    click.echo(f"Wrote {output}, {printing.imported_phrase(problem)}")


@contextlib.contextmanager
def _progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield unwatched
        return
    with click.progressbar(length=_STEPS, label="Importing", file=sys.stderr, show_eta=False) as bar:
        yield lambda share: bar.update(max(0, round(share * _STEPS) - bar.pos))
