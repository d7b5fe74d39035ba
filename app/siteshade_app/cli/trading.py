"""`siteshade tradeoff`."""

from pathlib import Path

import click

import siteshade
from siteshade import Problem
from siteshade.api import flags, printing
from siteshade_app import pictures
from siteshade_app.cli.common import JSON, print_json, print_lines, takes_problem, writes_files


@click.command("tradeoff")
@takes_problem()
@click.option("--tolerance", type=float, help="A share of each objective's range. Default: 1e-3.")
@writes_files("Write map layers (.geojson, .gpkg, .dxf), a table (.csv, .xlsx) or a plot (.png, .svg, .pdf).")
@JSON
def tradeoff_command(problem: Problem, tolerance: float | None, outputs: tuple[Path, ...], as_json: bool) -> None:
    """Find the sites that no other beats in both of two objectives."""
    flags.require_kind(outputs, "layers", "table", "picture")
    prepared = siteshade.prepare(problem)
    found = siteshade.tradeoff(prepared) if tolerance is None else siteshade.tradeoff(prepared, tolerance=tolerance)
    for output in outputs:
        write = pictures.plot if flags.is_kind(output, "picture") else siteshade.save_tradeoff
        write(prepared, found, output)
    if as_json:
        print_json(printing.tradeoff_fields(found))
    else:
        print_lines(printing.tradeoff_lines(prepared, found))
