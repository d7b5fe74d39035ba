"""What the commands share: reading a problem, points and boxes, and telling the user."""

import contextlib
import functools
import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import click

import siteshade
from siteshade import Notice, Problem, ProblemError, limits
from siteshade.formats.background import background_of
from siteshade.formats.files import is_same_file
from siteshade.problem.checks import check
from siteshade.problem.problem import describe_all, places
from siteshade.problem.settings import SETTINGS, overridden
from siteshade.text import without_controls

Command = Callable[..., None]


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


def writes_files(help: str) -> Callable[[Command], Command]:
    """An `-o` that may be given several times."""
    return click.option("-o", "--output", "outputs", type=OUTPUT, multiple=True, help=help)


def tell(notices: Iterable[str]) -> None:
    for notice in notices:
        click.echo(f"Notice: {notice}", err=True)


@contextlib.contextmanager
def telling() -> Iterator[None]:
    """The library's notices, and its word of long waits, go to standard error as they come. Each is told once."""
    told: set[str] = set()
    usual = warnings.showwarning

    def tell_once(notice: str) -> None:
        if notice not in told:
            told.add(notice)
            tell([notice])

    def show(message: Warning | str, category: type[Warning], *others: Any) -> None:
        tell_once(str(message)) if category is Notice else usual(message, category, *others)

    class Teller(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            tell_once(record.getMessage())

    log = logging.getLogger("siteshade")
    level = log.level
    log.addHandler(teller := Teller())
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", Notice)
            warnings.showwarning = show  # type: ignore[assignment]
            yield
    finally:
        log.removeHandler(teller)
        log.setLevel(level)


def deciding(problem: Problem, critical: tuple[int, ...]) -> str:
    demands = places(problem, "demand")
    if len(critical) == len(demands) > 1:
        return f"Every {'flow' if problem.flows else 'demand'} counts towards it."
    if not critical:
        return "No demand counts towards it."
    names = describe_all(problem, demands[list(critical)])
    return f"Decided by {names[:1].lower()}{names[1:]}."


def print_table(rows: list[list[str]]) -> None:
    rows = [list(map(without_controls, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def require_other(output: Path, sources: Iterable[str | Path]) -> None:
    """A slip of the hand must not replace the user's own data with results."""
    if any(is_same_file(output, source) for source in sources):
        raise ProblemError(f"{output} is one of the sources. Give the output another name.")


def read_problem(file: str, flags: dict[str, Any]) -> Problem:
    """Takes the flags of `overrides` out of `flags`."""
    problem = siteshade.load(file)
    if (changed := overridden(problem, {own.key: flags.pop(own.key) for own in SETTINGS if own.help})) is not problem:
        check(problem := changed)
    problem = siteshade.close_gaps(problem) if flags.pop("close_gaps") else problem
    problem = siteshade.close_windows(problem) if flags.pop("close_windows") else problem
    return siteshade.snap(problem) if flags.pop("snap") else problem


def overrides(command: Command) -> Command:
    """The flags of every command that reads a problem."""
    settings = [
        click.option(own.flag, metavar=own.metavar, help=f"{own.help} In place of the file's.")
        if own.metavar
        else click.option(f"{own.flag}/--no-{own.flag[2:]}", own.key, default=None, help=own.help)
        for own in SETTINGS
        if own.help
    ]
    for option in (
        click.option("--close-windows", is_flag=True, help="Close the openings in a floor plan's outer walls."),
        click.option("--close-gaps", is_flag=True, help="Make shapes that miss each other by a hair meet."),
        click.option("--snap", is_flag=True, help="Move point demands that lie in a barrier to its outline."),
        *reversed(settings),
    ):
        command = option(command)
    return command


def holds_others(command: Command) -> Command:
    """The flags of the commands that ask about one site of a plan."""
    for option in (
        click.option("--move", metavar="NAME", help="The site that is asked about. Default: the first."),
        click.option(
            "--with",
            "others",
            type=POINT,
            multiple=True,
            callback=lambda context, option, sites: sites or None,
            help="One of the plan's other sites, held still. Repeat it for each, in order.",
        ),
    ):
        command = option(command)
    return command


def takes_problem(own_sites: Callable[[str | None], Any] | None = None) -> Callable[[Command], Command]:
    """Turn FILE and the overrides into the command's first argument.

    `own_sites` reads the forms of `--sites` that only this command knows. What it gives is passed on as `sites`.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def reading(file: str, **flags: Any) -> None:
            own = {"sites": own_sites(flags["sites"])} if own_sites else {}
            if own.get("sites") is not None:
                flags["sites"] = None
            problem = read_problem(file, flags)
            picture = background_of(problem)
            for output in [flags["output"]] if flags.get("output") else flags.get("outputs", ()):
                require_other(output, [file, picture.path] if picture else [file])
            command(problem, **own, **flags)

        return click.argument("file")(overrides(reading))

    return decorate
