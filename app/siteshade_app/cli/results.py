"""`siteshade examples`, `evaluate` and `shade`."""

import json
from pathlib import Path
from typing import Any

import click

import siteshade
from siteshade import Problem
from siteshade.api import flags, printing
from siteshade_app.cli.common import (
    CLICKS,
    JSON,
    LEVEL,
    OUTPUT,
    POINT,
    holds_others,
    print_json,
    print_lines,
    takes_problem,
)


@click.command("examples")
@JSON
def examples_command(as_json: bool) -> None:
    """List the bundled examples."""
    lines = "\n".join(f"example:{name:18}{sentence}" for name, sentence in siteshade.examples().items())
    listed = [{"name": name, "description": sentence} for name, sentence in siteshade.examples().items()]
    click.echo(json.dumps({"examples": listed}) if as_json else lines)


@click.command("evaluate")
@takes_problem()
@click.option("--at", "places", type=POINT, multiple=True, required=True, help="A site. May be repeated.")
@holds_others
@JSON
def evaluate_command(problem: Problem, places: tuple[Any, ...], as_json: bool, **held: Any) -> None:
    """Give the value at each site."""
    prepared = flags.prepared_beside(problem, held["others"])
    found = siteshade.evaluate(prepared, places, **held)
    if as_json:
        print_json({"sites": [printing.evaluation_fields(prepared, own) for own in found]})
    else:
        print_lines(printing.evaluation_line(prepared, own) for own in found)


@click.command("shade")
@takes_problem()
@CLICKS
@LEVEL
@click.option("--within", type=float, metavar="PERCENT", help="Keep what is within this much of the best value.")
@holds_others
@click.option("-o", "--output", type=OUTPUT, required=True, help="A .geojson, .gpkg, .dxf, .csv or .xlsx file.")
@JSON
def shade_command(problem: Problem, output: Path, as_json: bool, **asked: Any) -> None:
    """Write the regions that are left unshaded."""
    flags.require_kind([output], "layers", "table")
    prepared = flags.prepared_beside(problem, asked["others"])
    regions = siteshade.shade(prepared, **asked)
    siteshade.save_regions(regions, output)
    if as_json:
        print_json(printing.regions_fields(regions))
    else:
        click.echo(f"Wrote {printing.regions_phrase(prepared, regions)} to {output}.")
