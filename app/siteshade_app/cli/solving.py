"""`siteshade solve`."""

import contextlib
import json
import math
import re
import signal
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click

import siteshade
from siteshade import PreparedProblem, Problem, ProblemError, Solution, limits
from siteshade.answers import answer_words, plan_words, trade_words, words
from siteshade.api.comparing import Comparison, comparison
from siteshade.api.preparing import model_of
from siteshade.api.solving import plan_of, restored, watching
from siteshade.formats import results
from siteshade.formats.problem_file import EXAMPLE
from siteshade.model.baseline import Baseline
from siteshade.model.summary import Trips
from siteshade.plans.naming import server_names
from siteshade.plans.plan import Plan, services
from siteshade.problem.flows import ONLY_ITS_OWN
from siteshade.problem.problem import places
from siteshade.solver.solve import TOLERANCE, relative_gap
from siteshade.text import counted
from siteshade_app import pictures
from siteshade_app.cli.basemap import check_basemap, takes_basemap
from siteshade_app.cli.common import JSON, deciding, print_table, takes_problem, tell, writes_files
from siteshade_app.cli.comparing import print_comparison

FEWEST = "fewest"
MOST_CANDIDATES = 20


def _counts(text: str | None) -> range | str | None:
    """What `--sites` asks of this command alone: the fewest, or a range."""
    if text is None or text.strip().lower() == FEWEST:
        return text and FEWEST
    if not (ends := re.fullmatch(r"\s*(?:(\d{1,9})\s*[-–]\s*(\d{1,9})|0+)\s*", text)):
        return None
    first, last = int(ends[1] or 0), int(ends[2] or 0)
    if first > last:
        raise ProblemError(f"A range of sites runs from the fewer to the more, such as {last}-{first}.")
    limits.require_within(last, limits.SITES, "new sites")
    return range(first, last + 1)


@click.command("solve")
@takes_problem(own_sites=_counts)
@click.option("--tolerance", type=float, help="The relative gap to prove. Default: 1e-7, or 1e-4 for several sites.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Then give the best so far.")
@click.option("--second-limit", type=float, metavar="Z", help="Only sites whose second value is this or better count.")
@writes_files(
    "Write sites, routes and service areas (.geojson, .gpkg, .dxf), demands (.csv, .xlsx) or a report (.pdf)."
)
@takes_basemap
@JSON
def solve_command(
    problem: Problem,
    sites: range | str | None,
    tolerance: float | None,
    time_limit: float | None,
    second_limit: float | None,
    outputs: tuple[Path, ...],
    as_json: bool,
    **under: Any,
) -> None:
    """Find the best site or plan, and prove it. Ctrl-C gives the best so far.

    --sites also takes a range, such as 1-8, or under cover:R the word fewest.
    """
    for output in outputs:
        results.require_suffix(output, (*results.LAYERS, *results.SHEETS, ".pdf"))
    check_basemap(problem, outputs, **under)
    goes_on = watching(time_limit, None)
    if sites is not None and second_limit is not None:
        raise ProblemError("--second-limit is for one new site, so it can't go with a range of sites or the fewest.")
    if sites is not None and problem.flows:
        raise ProblemError(ONLY_ITS_OWN)
    if sites is not None:
        problem = replace(
            problem, sites=max(1, sites[-1]) if isinstance(sites, range) else 1, plan=(), active=0, pinned=()
        )
    prepared = siteshade.prepare(problem)
    with _interrupted() as is_interrupted:

        def until() -> bool:
            return is_interrupted() or not goes_on(None)

        if isinstance(sites, range):
            found = siteshade.solve_each(prepared, sites, tolerance=tolerance, until=until)
        elif sites == FEWEST:
            found = [siteshade.solve_fewest(prepared, until=until)]
        else:
            found = [siteshade.solve(prepared, tolerance=tolerance, until=until, second_limit=second_limit)]
        was_stopped = until()
    for solution in found:
        if not solution.proven and solution.fewest_bound is None:
            ending = "Stopped early" if was_stopped else "The search stopped gaining"
            own = f" for {counted(len(solution.sites), 'site')}" if len(found) > 1 else ""
            tell([f"{ending}{own}, with a gap of {words.percent(_gap(solution))}."])
    for output in outputs:
        _write(prepared, found[-1], output, under)
    if as_json:
        tell(words.flatness(model_of(prepared), tolerance or TOLERANCE))
        fields = [_fields(solution) | _candidate_fields(prepared, solution) for solution in found]
        click.echo(json.dumps({"plans": fields} if isinstance(sites, range) else fields[0]))
    elif isinstance(sites, range):
        _print_range(prepared, found)
    else:
        print_solution(prepared, found[0], tolerance or TOLERANCE)
    if not as_json and (compared := _candidates(prepared, found[-1])):
        click.echo()
        print_comparison(compared, "the best site" if len(found[-1].sites) == 1 else "the plan above", MOST_CANDIDATES)


@contextlib.contextmanager
def _interrupted() -> Iterator[Callable[[], bool]]:
    interrupts: list[int] = []
    usual = signal.signal(signal.SIGINT, lambda number, frame: interrupts.append(number))
    try:
        yield lambda: bool(interrupts)
    finally:
        signal.signal(signal.SIGINT, usual)


def _gap(solution: Solution) -> float:
    """A value may be made large or small, so its bound may lie on either side."""
    return relative_gap(solution.value, solution.value - abs(solution.value - solution.bound))


def _fields(solution: Solution) -> dict[str, Any]:
    fields = {name: value for name, value in vars(solution).items() if value is not None}
    fields["summary"] = solution.summary and asdict(solution.summary)
    if solution.flow_lengths is not None:
        del fields["served_by"]
    if not solution.sites:
        return fields | {"site": None, "optimal_set": None}
    return fields | {"optimal_set": solution.optimal_set.__geo_interface__}


def _candidates(prepared: PreparedProblem, solution: Solution) -> Comparison | None:
    has_any = solution.sites and len(places(prepared.problem, "candidate"))
    return comparison(prepared, against=solution) if has_any else None


def _candidate_fields(prepared: PreparedProblem, solution: Solution) -> dict[str, Any]:
    compared = _candidates(prepared, solution)
    return {"candidates": [asdict(candidate) for candidate in compared.candidates]} if compared else {}


def _write(prepared: PreparedProblem, solution: Solution, path: Path, under: dict[str, Any]) -> None:
    if path.suffix.lower() == ".pdf":
        file = click.get_current_context().params["file"]
        pictures.report(prepared, solution, path, title=Path(file.removeprefix(EXAMPLE)).stem, **under)
    else:
        siteshade.save_solution(prepared, solution, path)


def print_solution(prepared: PreparedProblem, solution: Solution, tolerance: float = TOLERANCE) -> None:
    plan = plan_of(prepared, solution)
    model, is_lone = plan.model, len(plan.stands) == 1
    loss, trips = model.objective.sign * solution.value, Trips.of(model, plan.distances)
    if is_lone:
        click.echo(f"Best site: {words.both_ways(model.drawing, plan.sites[0])}")
    else:
        click.echo(f"Best plan: {counted(len(plan.stands), 'new site')}")
    click.echo(f"Answer:    {answer_words.headline(model, trips.summary)}")
    click.echo(f"           {' '.join(answer_words.sentences(model, trips))}")
    if baseline := Baseline.from_settings(prepared.problem.settings):
        click.echo(f"           {answer_words.against_baseline(baseline, plan)}")
    click.echo(f"Value:     {words.value(model, loss, 8)} ({answer_words.value_name(model)})")
    if model.second and solution.second_value is not None:
        sign = model.second.objective.sign
        value = words.value(model.second, sign * solution.second_value, 8)
        click.echo(f"Second:    {value} ({model.second.objective.measure})")
        if solution.second_limit is not None:
            click.echo(f"Limit:     {trade_words.among(model, sign * solution.second_limit)}")
    if model.built and math.isfinite(today := Plan(model, ()).loss):
        click.echo(f"Today:     {words.value(model, today, 8)}")
    if solution.fewest_bound is None:
        bound = words.no_better("site" if is_lone else "plan", model, loss, plan.floor, solution.proven, 8)
        click.echo(f"Bound:     {bound}")
    else:
        click.echo(f"Bound:     covering every demand takes at least {counted(solution.fewest_bound, 'new site')}")
    for sentence in words.flatness(model, tolerance):
        click.echo(f"           {sentence}")
    if is_lone and solution.optimal_set.geom_type != "Point":
        click.echo(f"Ties:      {words.ties(model, restored(prepared, solution)[1].ties)} --json gives the geometry.")
    if len(plan.stands) + len(model.built) > 1:
        _print_sites(plan)
    if model.takes_flows:
        click.echo()
        header, rows = plan_words.flow_table(plan)
        print_table([header, *rows])
    elif not model.objective.has_steps:
        click.echo(deciding(prepared.problem, solution.critical))
    else:
        click.echo(f"It covers {len(solution.critical):,} of {counted(len(model.terms), 'demand')}.")


def _print_sites(plan: Plan) -> None:
    model, unit, names = plan.model, words.distance_unit(plan.model), server_names(plan)
    rows = [
        [
            name,
            words.site(model.drawing, stand.site),
            words.number(own.weight),
            *(words.length(trip, unit) if own.demands else "" for trip in (own.mean, own.longest)),
        ]
        for name, stand, own in zip(names, (*plan.stands, *model.built), services(plan), strict=True)
    ]
    print_table([["", "Place", "Weight", "Mean", "Longest"], *rows])


def _print_range(prepared: PreparedProblem, found: list[Solution]) -> None:
    model = model_of(prepared)
    rows = [
        [
            str(len(solution.sites)),
            *(words.value(model, model.objective.sign * own, 8) for own in (solution.value, solution.bound)),
            "proven" if solution.proven else words.percent(_gap(solution)),
            answer_words.headline(model, solution.summary) if solution.summary else "",
        ]
        for solution in found
    ]
    print_table([["New sites", "Value", "Bound", "Gap", "Answer"], *rows])
