"""`siteshade examples`, `evaluate` and `shade`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import siteshade
from siteshade import Evaluation, Problem
from siteshade.answers import answer_words, words
from siteshade.api.preparing import model_of, with_sites
from siteshade.api.shading import region_rows
from siteshade.arrays import Point
from siteshade.formats import results
from siteshade.text import counted
from siteshade_app.cli.common import CLICKS, JSON, LEVEL, OUTPUT, POINT, deciding, holds_others, takes_problem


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
def evaluate_command(problem: Problem, places: tuple[Point, ...], as_json: bool, **held: Any) -> None:
    """Give the value at each site."""
    prepared = siteshade.prepare(with_sites(problem, len(held["others"] or ()) + 1))
    found, model = siteshade.evaluate(prepared, places, **held), model_of(prepared)
    if as_json:
        click.echo(json.dumps({"sites": [_fields(evaluation, problem) for evaluation in found]}))
        return
    for evaluation in found:
        parts = [] if evaluation.feasible else [f"Not feasible: {evaluation.reason}."]
        if evaluation.on_road:
            parts.insert(0, "On the road at {:.12g}, {:.12g}.".format(*evaluation.on_road))
        if evaluation.value is not None and (summary := evaluation.summary):
            parts.append(f"{answer_words.headline(model, summary)}.")
            parts += [answer_words.mean_and_longest(model, summary)] * (summary.mean is not None)
            parts += [f"Value {words.number(evaluation.value, 8)}.", deciding(problem, evaluation.critical)]
        if evaluation.second_value is not None:
            parts.append(f"Second value {words.number(evaluation.second_value, 8)}.")
        click.echo(f"{evaluation.site[0]:.12g}, {evaluation.site[1]:.12g}: {' '.join(parts)}")


def _fields(evaluation: Evaluation, problem: Problem) -> dict[str, Any]:
    """What only some problems have is left out of the others."""
    fields = vars(evaluation) | {"summary": evaluation.summary and asdict(evaluation.summary)}
    always = ("value", "reason", *["second_value"] * bool(problem.second))
    return {key: value for key, value in fields.items() if value is not None or key in always}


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
    results.require_suffix(output, results.LAYERS + results.SHEETS)
    prepared = siteshade.prepare(with_sites(problem, len(asked["others"] or ()) + 1))
    regions = siteshade.shade(prepared, **asked)
    siteshade.save_regions(regions, output)
    if as_json:
        click.echo(json.dumps({"level": regions.level, "regions": region_rows(regions)}))
        return
    model = model_of(prepared)
    bar = (
        "" if regions.level is None else f" at the level {words.value(model, model.objective.sign * regions.level, 8)}"
    )
    click.echo(f"Wrote {counted(len(regions), 'open region')}{bar} to {output}.")
