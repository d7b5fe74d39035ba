"""What the commands share: reading a problem, points and boxes, and telling the user."""

import contextlib
import functools
import json
import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from siteshade import Notice, Problem, ProblemError
from siteshade.api import flags

Command = Callable[..., None]


class Numbers(click.ParamType):
    """Comma-separated numbers, as many as `form` names."""

    def __init__(self, form: str) -> None:
        self.name = form

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[float, ...]:
        if not (numbers := flags.read_point(value, len(self.name.split(",")))):
            self.fail(f"'{value}' must be {self.name}, as finite numbers within ±1e15.", param, ctx)
        return numbers


class Amount(click.ParamType):
    """A number that may have a unit."""

    name = "number"

    def __init__(self, read: Callable[[str], float | str]) -> None:
        self.read = read

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float | str:
        try:
            return self.read(value)
        except ValueError as error:
            self.fail(str(error) if isinstance(error, ProblemError) else f"'{value}' is not a number.", param, ctx)


AMOUNT, SECONDS = Amount(flags.read_number), Amount(flags.read_seconds)
POINT = Numbers("X,Y")
OUTPUT = click.Path(path_type=Path)
CLICKS = click.option(
    "--click", "clicks", type=POINT, multiple=True, help="A site; all that is worse is shaded. May be repeated."
)
LEVEL = click.option("--level", type=AMOUNT, help="Shade all that is worse than this value.")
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


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(line)


def print_json(fields: dict[str, Any]) -> None:
    click.echo(json.dumps(fields))


def read_problem(file: str, given: dict[str, Any]) -> Problem:
    """Takes the flags of `overrides` out of `given`."""
    keys = [*(own.key for own in flags.OVERRIDES), *flags.MENDS]
    return flags.read_problem(file, {key: given.pop(key) for key in keys})


def overrides(command: Command) -> Command:
    """The flags of every command that reads a problem."""
    for key, (_, help) in flags.MENDS.items():
        command = click.option(f"--{key.replace('_', '-')}", is_flag=True, help=help)(command)
    for own in reversed(flags.OVERRIDES):
        if own.metavar:
            option = click.option(own.flag, metavar=own.metavar, help=f"{own.help} In place of the file's.")
        else:
            option = click.option(f"{own.flag}/--no-{own.flag[2:]}", own.key, default=None, help=own.help)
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
        def reading(file: str, **given: Any) -> None:
            own = {"sites": own_sites(given["sites"])} if own_sites else {}
            if own.get("sites") is not None:
                given["sites"] = None
            problem = read_problem(file, given)
            for key in ("level", "second_limit"):
                if isinstance(text := given.get(key), str):
                    given[key] = flags.read_value(problem, text, is_second=key == "second_limit")
            sources = flags.sources_of(file, problem)
            for output in [given["output"]] if given.get("output") else given.get("outputs", ()):
                flags.require_other(output, sources)
            command(problem, **own, **given)

        return click.argument("file")(overrides(reading))

    return decorate
