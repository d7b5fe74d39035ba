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
from siteshade.api.importing import IMPORT_SETTINGS
from siteshade.errors import Notice, Progress, unwatched
from siteshade.formats.problem_file import save
from siteshade.formats.results import require_suffix
from siteshade.importing.choices import OPTIONS, flag_of
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.importing.sources import split_source
from siteshade.importing.systems import title_of
from siteshade_app.cli.common import OUTPUT, require_other, tell

_STEPS = 100


def _sources(command: Callable[..., None]) -> Callable[..., None]:
    for role, own in reversed(IMPORTED_ROLES.items()):
        flag = click.option(
            flag_of(own.keyword), metavar="SRC", multiple=True, required=role == "demand", help=own.help
        )
        command = flag(command)
    return command


def _choices(command: Callable[..., None]) -> Callable[..., None]:
    for key, own in reversed(OPTIONS.items()):
        kinds: dict[str, dict[str, Any]] = {
            "switch": {"is_flag": True},
            "column": {"multiple": True},
            "text": {"multiple": own.repeats},
            "length": {"type": float},
            "count": {"type": int},
            "menu": {"type": click.Choice(list(own.menu))},
        }
        command = click.option(flag_of(key), metavar=own.metavar, help=own.help, **kinds.get(own.kind, {}))(command)
    return command


def _settings(command: Callable[..., None]) -> Callable[..., None]:
    for own in reversed(IMPORT_SETTINGS.values()):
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
@click.option("-o", "--output", required=True, type=OUTPUT, help="The problem file to write.")
@_choices
@_settings
def import_command(output: Path, **options: Any) -> None:
    """Make a problem file from tables, GIS layers and CAD plans.

    SRC is a CSV, TSV, XLSX, TSPLIB, GeoJSON, Shapefile, zip, GeoPackage, FlatGeobuf, KML, GPX, OpenStreetMap, GeoTIFF
    or DXF file, or PATH::LAYER, where the layer may be a pattern such as *WALL*. It may also be one shape as WKT, in
    the demands' coordinates. Each role may be given more than once. Columns that are not named are guessed.
    """
    require_suffix(output, (".geojson", ".json"))
    sources = [source for role in IMPORTED_ROLES.values() for source in options[role.keyword]]
    sources += [options["flows"]] if options["flows"] else []
    sources += [options["clip"]] if options["clip"] else []
    require_other(output, [split_source(source)[0] for source in sources])
    with _progress_bar() as progress, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        problem = import_problem(**options, progress=progress)
    tell(str(warning.message) for warning in caught if warning.category is Notice)
    save(problem, output)
    counts = Counter(feature.role for feature in problem.features)
    summary = ", ".join(f"{count:,} {role}" for role, count in counts.items())
    flows = f" Flows: {len(problem.flows):,}." if problem.flows else ""
    click.echo(f"Wrote {output}, in {title_of(problem.crs)}. Features: {summary}.{flows}")


@contextlib.contextmanager
def _progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield unwatched
        return
    with click.progressbar(length=_STEPS, label="Importing", file=sys.stderr, show_eta=False) as bar:
        yield lambda share: bar.update(max(0, round(share * _STEPS) - bar.pos))
