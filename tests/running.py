"""Calling the product as its users do, and catching what it tells them."""

import shlex
import warnings

import pytest

import siteshade
from siteshade_app.cli import main


def noticed(function, *arguments, **options):
    """A public function's result, and its notices."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", siteshade.Notice)
        result = function(*arguments, **options)
    return result, [str(warning.message) for warning in caught if warning.category is siteshade.Notice]


def imported(demands, **options):
    return noticed(siteshade.import_problem, demands, **options)


def run(capsys, line):
    """The exit code, standard output and standard error of `siteshade LINE`."""
    with pytest.raises(SystemExit) as ending:
        main(shlex.split(line))
    return ending.value.code, *capsys.readouterr()
