"""`siteshade compare`."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import siteshade
from siteshade import Problem
from siteshade.answers import answer_words, words
from siteshade.api.comparing import Comparison, comparison
from siteshade.arrays import Point
from siteshade.formats import results
from siteshade_app.cli.common import JSON, OUTPUT, POINT, holds_others, print_table, takes_problem


@click.command("compare")
@takes_problem()
@click.option("--at", "places", type=POINT, multiple=True, help="One more site to compare. May be repeated.")
@holds_others
@click.option("-o", "--output", type=OUTPUT, help="Write the table as a .csv or .xlsx file.")
@JSON
def compare_command(problem: Problem, places: Sequence[Point], output: Path | None, as_json: bool, **held: Any) -> None:
    """Measure the candidates, and list them best first."""
    if output:
        results.require_suffix(output, results.SHEETS)
    compared = comparison(problem, places, **held)
    if output:
        siteshade.save_comparison(compared.candidates, output)
    if as_json:
        click.echo(json.dumps({"candidates": [asdict(candidate) for candidate in compared.candidates]}))
    else:
        print_comparison(compared, "the best candidate")


def print_comparison(compared: Comparison, best: str, most: int | None = None) -> None:
    model, shown = compared.model, compared.found[:most]
    header, rows = answer_words.comparison_table(model, shown, compared.best)
    spots = ["Place", *(words.site(model.drawing, one.site) for one in shown)]
    print_table([[name, spot, *rest] for (name, *rest), spot in zip([header, *rows], spots, strict=True)])
    if left := len(compared.found) - len(shown):
        click.echo(f"… and {left:,} more. `siteshade compare` lists them all.")
    click.echo(f"The value is the {answer_words.value_name(model)}. Behind is measured from {best}.")
