"""The commands that print or write results, and need no display."""

import dataclasses
import json
import math
import signal
import time
from pathlib import Path

import click

from siteshade.api import answers as api
from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.formats import results
from siteshade.formats.examples import EXAMPLES
from siteshade.formats.layers import write_layers
from siteshade.formats.problem_file import EXAMPLE
from siteshade.model import Model
from siteshade.problem.problem import Problem, describe_all, places
from siteshade.problem.specs import counted
from siteshade.shading.search import levels_of, visit_stated
from siteshade.solver.alternatives import level_within, regions_at
from siteshade.solver.solve import TOLERANCE, Optimum, find_optimum
from siteshade_app import words
from siteshade_app.cli.common import CLICKS, JSON, LEVEL, OUTPUT, POINT, prepare, takes_problem, tell, tell_gaps


@click.command("examples")
@JSON
def examples_command(as_json: bool) -> None:
    """List the bundled examples."""
    lines = "\n".join(f"example:{name:18}{sentence}" for name, sentence in EXAMPLES.items())
    listed = [{"name": name, "description": sentence} for name, sentence in EXAMPLES.items()]
    click.echo(json.dumps({"examples": listed}) if as_json else lines)


@click.command("evaluate")
@takes_problem
@click.option("--at", "sites", type=POINT, multiple=True, required=True, help="A site. May be repeated.")
@JSON
def evaluate_command(problem: Problem, sites: tuple[Point, ...], as_json: bool) -> None:
    """Give the value at each site."""
    model = prepare(problem)
    visits = [visit_stated(model, site) for site in sites]
    tell_gaps(model, visits)
    found = [api.evaluation(model, site, visit) for site, visit in zip(sites, visits, strict=True)]
    if as_json:
        click.echo(json.dumps({"sites": [vars(evaluation) for evaluation in found]}))
        return
    for evaluation in found:
        parts = [] if evaluation.feasible else [f"Not feasible: {evaluation.reason}."]
        if evaluation.value is not None:
            parts += [f"Value {words.number(evaluation.value, 8)}.", _deciding(problem, evaluation.critical)]
        click.echo(f"{evaluation.site[0]:.12g}, {evaluation.site[1]:.12g}: {' '.join(parts)}")


@click.command("shade")
@takes_problem
@CLICKS
@LEVEL
@click.option("--within", type=float, metavar="PERCENT", help="Keep what is within this much of the best value.")
@click.option("-o", "--output", type=OUTPUT, required=True, help="A .geojson, .gpkg, .csv or .xlsx file.")
@JSON
def shade_command(
    problem: Problem, clicks: tuple[Point, ...], level: float | None, within: float | None, output: Path, as_json: bool
) -> None:
    """Write the regions that are left unshaded."""
    results.require_suffix(output, results.LAYERS + results.SHEETS)
    model = prepare(problem)
    loss = min(levels_of(model, clicks, level), default=math.inf)
    if within is not None:
        loss = min(loss, level_within(find_optimum(model, with_ties=False).visit.loss, within))
    elif math.isinf(loss) and model.layout.allowed is None:
        raise ProblemError("With no feasible region the whole plane is open. Give --click, --level or --within.")
    rows = results.region_rows(model, *regions_at(model, loss, with_bests=within is not None))
    results.write_regions(output, rows, problem.crs)
    if as_json:
        click.echo(json.dumps({"level": results.finite(model.value(loss)), "regions": [row for _, row in rows]}))
    else:
        bar = f" at the level {words.value(model, loss, 8)}" if math.isfinite(loss) else ""
        click.echo(f"Wrote {counted(len(rows), 'open region')}{bar} to {output}.")


@click.command("solve")
@takes_problem
@click.option("--tolerance", type=float, default=TOLERANCE, show_default=True, help="The relative gap to prove.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Then give the best so far.")
@click.option(
    "-o",
    "--output",
    "outputs",
    type=OUTPUT,
    multiple=True,
    help="Write the site and routes (.geojson, .gpkg), the demands' distances (.csv, .xlsx) or a report (.pdf).",
)
@JSON
def solve_command(
    problem: Problem, tolerance: float, time_limit: float | None, outputs: tuple[Path, ...], as_json: bool
) -> None:
    """Find the best site and prove it. Ctrl-C gives the best so far."""
    for output in outputs:
        results.require_suffix(output, (*results.LAYERS, *results.SHEETS, ".pdf"))
    deadline = api.deadline_after(time_limit)
    model = prepare(problem)
    optimum = _solve_until(model, tolerance, deadline)
    if not optimum.is_proven:
        tell([f"Stopped early, with a gap of {words.percent(optimum.gap)}."])
    tell_gaps(model, [optimum.visit])
    for output in outputs:
        _write_solution(output, model, optimum)
    if as_json:
        tell(words.flatness(model, tolerance))
        found = api.solution(model, optimum)
        fields = {field.name: getattr(found, field.name) for field in dataclasses.fields(found)}
        click.echo(json.dumps(fields | {"optimal_set": found.optimal_set.__geo_interface__}))
    else:
        print_solution(model, optimum, tolerance)


def _solve_until(model: Model, tolerance: float, deadline: float) -> Optimum:
    interrupts: list[int] = []
    usual = signal.signal(signal.SIGINT, lambda number, frame: interrupts.append(number))
    try:
        return find_optimum(model, tolerance, lambda gap: not interrupts and time.monotonic() < deadline)
    finally:
        signal.signal(signal.SIGINT, usual)


def _write_solution(path: Path, model: Model, optimum: Optimum) -> None:
    if path.suffix.lower() in results.LAYERS:
        write_layers(path, results.site_layers(model, optimum.visit, optimum.ties), model.plane.crs)
    elif path.suffix.lower() in results.SHEETS:
        results.write_demands(path, model, optimum.visit)
    else:
        from siteshade_app.startup import start_without_display

        start_without_display()
        from siteshade_app.drawing.report import write_report

        file = click.get_current_context().params["file"]
        write_report(path, model, optimum, Path(file.removeprefix(EXAMPLE)).stem)


def print_solution(model: Model, optimum: Optimum, tolerance: float = TOLERANCE) -> None:
    click.echo(f"Best site: {words.site(model.drawing, optimum.visit.site)}")
    click.echo(f"Value:     {words.value(model, optimum.visit.loss, 8)} ({model.objective.measure})")
    click.echo(f"Bound:     no site is better than {words.value(model, optimum.floor, 8)}")
    for sentence in words.flatness(model, tolerance):
        click.echo(f"           {sentence}")
    if optimum.ties.geom_type != "Point":
        click.echo(f"Ties:      {words.ties(model, optimum.ties)} --json gives the geometry.")
    click.echo(_deciding(model.drawing.problem, model.critical(optimum.visit)))


def _deciding(problem: Problem, critical: tuple[int, ...]) -> str:
    demands = places(problem, "demand")
    if len(critical) == len(demands) > 1:
        return "Every demand counts towards it."
    names = describe_all(problem, demands[list(critical)])
    return f"Decided by {names[:1].lower()}{names[1:]}."
