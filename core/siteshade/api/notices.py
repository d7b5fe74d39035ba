"""Notices reach a script as warnings."""

import warnings
from collections.abc import Iterable

from siteshade.errors import Notice


def warn(notices: Iterable[str], depth: int = 3) -> None:
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=depth)
