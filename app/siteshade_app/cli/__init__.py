"""The command line. Each command's module is imported only when it runs."""

import importlib
import io
import sys
from difflib import get_close_matches
from pathlib import Path

import click

from siteshade.errors import DemandInBarrier, ProblemError
from siteshade_app.cli.common import telling

_COMMANDS = {
    "open": "window",
    "examples": "results",
    "evaluate": "results",
    "compare": "comparing",
    "shade": "results",
    "solve": "solving",
    "tradeoff": "trading",
    "render": "render",
    "import": "importing",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in _COMMANDS:
            return None
        return getattr(importlib.import_module(f"{__name__}.{_COMMANDS[name]}"), f"{name}_command")

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        first = args[0] if args else ""
        is_misspelt = first.isalpha() and not Path(first).exists() and get_close_matches(first, _COMMANDS)
        named = is_misspelt or first in (*_COMMANDS, "--help", "-h", "--version")
        return super().parse_args(ctx, args if named else ["open", *args])


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="siteshade", message="Siteshade %(version)s")
def commands() -> None:
    """Where should it go? `siteshade [FILE]` opens the window. FILE may be example:NAME."""


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows has a legacy code page, which can't hold every name.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with telling():
            commands(arguments, prog_name="siteshade")
    except DemandInBarrier as error:
        _refuse(f"{error} Add --snap to move point demands to the outline.")
    except ProblemError as error:
        _refuse(str(error))
    except MemoryError:
        _refuse("There is not enough memory for this problem.")


def _refuse(message: str) -> None:
    click.echo(f"Error: {message}", err=True)
    sys.exit(2)
