"""`siteshade [FILE]`."""

import contextlib
import shlex
from typing import Any

import click

from siteshade import Problem
from siteshade.api import printing, solving
from siteshade.api.flags import FIRST_EXAMPLE
from siteshade.errors import NotAProblem
from siteshade_app.cli.common import overrides, print_lines, read_problem
from siteshade_app.startup import has_display, start_with_display


def _is_bare() -> bool:
    """Whether neither a file nor a setting was given."""
    context = click.get_current_context()
    return all(context.get_parameter_source(name) is click.core.ParameterSource.DEFAULT for name in context.params)


@click.command("open")
@click.argument("file", default=FIRST_EXAMPLE)
@overrides
def open_command(file: str, **flags: Any) -> None:
    """Open the window. The word `open` may be left out."""
    if not has_display():
        problem = read_problem(file, flags)
        click.echo(f"There is no display, so the window can't open. This is the solution of {file}.", err=True)
        print_lines(printing.answer_lines(solving.best_answer(problem)))
        click.echo(f"For a picture, run: siteshade render {shlex.quote(file)} --solve -o map.png")
        return
    start_with_display()
    from siteshade_app.session.document import Opened
    from siteshade_app.window.files import is_foreign
    from siteshade_app.window.running import run

    if not is_foreign(file):
        with contextlib.suppress(NotAProblem):
            run(Opened.of(read_problem(file, flags)), file, None, _is_bare())
    run(Opened.of(Problem()), None, file)
