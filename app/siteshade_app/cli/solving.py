"""`siteshade solve`."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from siteshade import Problem, ProblemError
from siteshade.api import flags, printing, solving
from siteshade_app import pictures
from siteshade_app.cli.basemap import check_basemap, takes_basemap
from siteshade_app.cli.common import AMOUNT, JSON, SECONDS, print_json, print_lines, takes_problem, tell, writes_files


@click.command("solve")
@takes_problem(own_sites=flags.read_counts)
@click.option("--tolerance", type=float, help="The relative gap to prove. Default: 1e-7, or 1e-4 for several sites.")
@click.option("--time-limit", type=SECONDS, metavar="SECONDS", help="Then give the best so far.")
@click.option("--second-limit", type=AMOUNT, metavar="Z", help="Only sites whose second value is this or better count.")
@writes_files(
    "Write sites, routes and service areas (.geojson, .gpkg, .dxf), demands (.csv, .xlsx) or a report (.pdf)."
)
@takes_basemap
@JSON
def solve_command(
    problem: Problem,
    sites: range | float | None,
    tolerance: float | None,
    time_limit: float | None,
    second_limit: float | None,
    outputs: tuple[Path, ...],
    as_json: bool,
    **under: Any,
) -> None:
    """Find the best site or plan, and prove it. Ctrl-C gives the best so far.

    --sites also takes a range, such as 1-8; under cover:R, fewest, or fewest:90 for 90 % of the weight; and under
    total-cost, best.
    """
    flags.require_kind(outputs, "layers", "table", "report")
    check_basemap(problem, outputs, **under)
    if sites is not None and second_limit is not None:
        raise ProblemError("--second-limit is for one new site, so it can't go with a range of sites or the fewest.")
    interrupted = threading.Event()
    goes_on = solving.watching(time_limit, interrupted.is_set)
    prepared = flags.prepared_for(problem, sites)
    with _on_interrupt(interrupted):
        if isinstance(sites, range):
            answers = list(solving.answers_for_each(prepared, sites, tolerance, goes_on))
        elif sites is not None:
            answers = [solving.fewest_answer(prepared, goes_on, sites)]
        else:
            answers = [solving.best_answer(prepared, tolerance, goes_on, second_limit)]
    tell(printing.shortfalls(answers, was_stopped=not goes_on(None)))
    last = answers[-1]
    for output in outputs:
        if flags.is_kind(output, "report"):
            title = flags.title_of(click.get_current_context().params["file"])
            pictures.report_answer(last, output, title, **under)
        else:
            solving.save_answer(last, output)
    if as_json:
        tell(filter(None, [last.flatness]))
        fields = list(map(printing.answer_fields, answers))
        print_json({"plans": fields} if isinstance(sites, range) else fields[0])
    else:
        print_lines(printing.range_lines(answers) if isinstance(sites, range) else printing.answer_lines(last))
        print_lines(printing.candidate_lines(last))


@contextlib.contextmanager
def _on_interrupt(interrupted: threading.Event) -> Iterator[None]:
    usual = signal.signal(signal.SIGINT, lambda number, frame: interrupted.set())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
