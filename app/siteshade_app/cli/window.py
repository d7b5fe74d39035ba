"""`siteshade [FILE]`."""

import contextlib
import shlex

import click

from siteshade.formats.examples import FIRST
from siteshade.formats.problem_file import EXAMPLE, NotAProblem
from siteshade.problem.problem import Problem
from siteshade.solver.solve import find_optimum
from siteshade_app.cli.common import overrides, prepare, read_problem, tell_gaps
from siteshade_app.cli.results import print_solution
from siteshade_app.startup import has_display, start_with_display


@click.command("open")
@click.argument("file", default=EXAMPLE + FIRST)
@overrides
def open_command(file: str, objective: str | None, distance: str | None, snap: bool, close_gaps: bool) -> None:
    """Open the window. The word `open` may be left out."""
    if not has_display():
        problem = read_problem(file, objective, distance, snap, close_gaps)
        click.echo(f"There is no display, so the window can't open. This is the solution of {file}.", err=True)
        model = prepare(problem)
        optimum = find_optimum(model)
        tell_gaps(model, [optimum.visit])
        print_solution(model, optimum)
        click.echo(f"For a picture, run: siteshade render {shlex.quote(file)} --solve -o map.png")
        return
    start_with_display()
    from siteshade_app.session.document import Opened
    from siteshade_app.window.files import is_foreign
    from siteshade_app.window.running import run

    if not is_foreign(file):
        with contextlib.suppress(NotAProblem):
            run(Opened.of(read_problem(file, objective, distance, snap, close_gaps)), file, None)
    run(Opened.of(Problem()), None, file)
