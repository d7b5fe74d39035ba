"""What the commands share: reading a problem, points and boxes, and telling the user."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from siteshade.errors import ProblemError
from siteshade.fields.choose import COMPILING, must_compile
from siteshade.formats.background import background_of
from siteshade.formats.files import is_same_file
from siteshade.formats.problem_file import load
from siteshade.model import Model, Visit
from siteshade.problem import closing, limits
from siteshade.problem.checks import check
from siteshade.problem.drawing import Drawing
from siteshade.problem.gaps import Gap, gap_notices
from siteshade.problem.layout import Layout, snap_demands
from siteshade.problem.problem import Problem
from siteshade.shading.routes import gaps_at


class Numbers(click.ParamType):
    """Comma-separated numbers, as many as `form` names."""

    def __init__(self, form: str) -> None:
        self.name = form

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[float, ...]:
        try:
            numbers = tuple(float(word) for word in value.split(","))
        except ValueError:
            numbers = ()
        if len(numbers) != len(self.name.split(",")) or not all(abs(n) <= limits.MAGNITUDE for n in numbers):
            self.fail(f"'{value}' must be {self.name}, as finite numbers within ±1e15.", param, ctx)
        return numbers


POINT = Numbers("X,Y")
OUTPUT = click.Path(path_type=Path)
CLICKS = click.option(
    "--click", "clicks", type=POINT, multiple=True, help="A site; all that is worse is shaded. May be repeated."
)
LEVEL = click.option("--level", type=float, help="Shade all that is worse than this value.")
JSON = click.option("--json", "as_json", is_flag=True, help="Print the exact result as JSON.")


def tell(notices: Iterable[str]) -> None:
    for notice in notices:
        click.echo(f"Notice: {notice}", err=True)


def tell_gaps(model: Model, visits: Sequence[Visit]) -> tuple[Gap, ...]:
    gaps = gaps_at(model, visits)
    tell(gap_notices(model.drawing, gaps, "add --close-gaps"))
    return gaps


def require_other(output: Path, sources: Iterable[str | Path]) -> None:
    """A slip of the hand must not replace the user's own data with results."""
    if any(is_same_file(output, source) for source in sources):
        raise ProblemError(f"{output} is one of the sources. Give the output another name.")


def read_problem(file: str, objective: str | None, distance: str | None, snap: bool, close_gaps: bool) -> Problem:
    problem = load(file)
    if objective is not None:
        problem = replace(problem, objective=objective)
    if distance is not None:
        problem = replace(problem, distance=distance)
    if (objective, distance) != (None, None):
        check(problem)
    if close_gaps:
        problem, notices = closing.close_gaps(problem)
        tell(notices)
    if snap:
        problem, notices = snap_demands(problem)
        tell(notices)
    return problem


def prepare(problem: Problem) -> Model:
    layout = Layout(Drawing(problem))
    tell([*layout.notices, *([COMPILING] if must_compile(layout) else [])])
    return Model(layout)


def overrides(command: Callable[..., None]) -> Callable[..., None]:
    """The flags of every command that reads a problem."""
    for option in (
        click.option("--close-gaps", is_flag=True, help="Make shapes that miss each other by a hair meet."),
        click.option("--snap", is_flag=True, help="Move point demands that lie in a barrier to its outline."),
        click.option("--distance", metavar="SPEC", help="Use this distance in place of the file's."),
        click.option("--objective", metavar="SPEC", help="Use this objective in place of the file's."),
    ):
        command = option(command)
    return command


def takes_problem(command: Callable[..., None]) -> Callable[..., None]:
    """Turn FILE and the overrides into the command's first argument."""

    @functools.wraps(command)
    def reading(
        file: str, objective: str | None, distance: str | None, snap: bool, close_gaps: bool, **others: Any
    ) -> None:
        problem = read_problem(file, objective, distance, snap, close_gaps)
        picture = background_of(problem)
        for output in [others["output"]] if "output" in others else others.get("outputs", ()):
            require_other(output, [file, picture.path] if picture else [file])
        command(problem, **others)

    return click.argument("file")(overrides(reading))
