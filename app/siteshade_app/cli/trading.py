"""`siteshade tradeoff`."""

import json
from pathlib import Path

import click

import siteshade
from siteshade import Problem
from siteshade.answers import trade_words
from siteshade.api.trading import restored_front
from siteshade.formats import results
from siteshade.fronts.front import TOLERANCE
from siteshade_app import pictures
from siteshade_app.cli.common import JSON, print_table, takes_problem, writes_files

PLOTS = (".png", ".svg", ".pdf")


@click.command("tradeoff")
@takes_problem()
@click.option("--tolerance", type=float, default=TOLERANCE, help="A share of each objective's range. Default: 1e-3.")
@writes_files("Write map layers (.geojson, .gpkg, .dxf), a table (.csv, .xlsx) or a plot (.png, .svg, .pdf).")
@JSON
def tradeoff_command(problem: Problem, tolerance: float, outputs: tuple[Path, ...], as_json: bool) -> None:
    """Find the sites that no other beats in both of two objectives."""
    for output in outputs:
        results.require_suffix(output, (*results.LAYERS, *results.SHEETS, *PLOTS))
    prepared = siteshade.prepare(problem)
    found = siteshade.tradeoff(prepared, tolerance=tolerance)
    for output in outputs:
        (pictures.plot if output.suffix.lower() in PLOTS else siteshade.save_tradeoff)(prepared, found, output)
    if as_json:
        fields = {"front": list(map(vars, found.front)), "efficient_set": found.efficient_set.__geo_interface__}
        click.echo(json.dumps(vars(found) | fields))
        return
    model, front = restored_front(prepared, found)
    click.echo(trade_words.summary(front))
    print_table(trade_words.table(model, front, 7))
    if len(front.sites) > 7:
        click.echo(f"--json and -o give all {len(front.sites):,} sites of the front.")
