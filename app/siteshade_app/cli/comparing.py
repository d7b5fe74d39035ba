"""`siteshade compare`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import siteshade
from siteshade import Problem
from siteshade.api import flags, printing
from siteshade.api.comparing import comparison
from siteshade_app.cli.common import JSON, OUTPUT, POINT, holds_others, print_json, print_lines, takes_problem


@click.command("compare")
@takes_problem()
@click.option("--at", "places", type=POINT, multiple=True, help="One more site to compare. May be repeated.")
@holds_others
@click.option("-o", "--output", type=OUTPUT, help="Write the table as a .csv or .xlsx file.")
@JSON
def compare_command(problem: Problem, places: Sequence[Any], output: Path | None, as_json: bool, **held: Any) -> None:
    """Measure the candidates, and list them best first."""
    if output:
        flags.require_kind([output], "table")
    compared = comparison(problem, places, **held)
    if output:
        siteshade.save_comparison(compared.candidates, output)
    if as_json:
        print_json(printing.comparison_fields(compared))
    else:
        print_lines(printing.comparison_lines(compared, "the best candidate"))
