"""Notices reach a script as warnings."""

import inspect
import warnings
from collections.abc import Iterable, Sequence

from siteshade.errors import Notice
from siteshade.layout.gaps import Gap, gap_notices, opening_notices
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.shading.routes import gaps_at


def warn(notices: Iterable[str]) -> None:
    """Each points at the first caller outside Siteshade."""
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("siteshade", "siteshade_app"):
        frame, depth = frame.f_back, depth + 1
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=depth)


def warn_of_gaps(model: Model, visits: Sequence[Visit]) -> tuple[Gap, ...]:
    gaps = gaps_at(model, visits)
    warn(gap_notices(model.drawing, gaps, "add --close-gaps, or in Python use siteshade.close_gaps"))
    warn(opening_notices(model.drawing, gaps, "add --close-windows, or in Python use siteshade.close_windows"))
    return gaps
