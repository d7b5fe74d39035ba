"""Where should it go? What this module exports is the public API; everything else may change."""

from siteshade.api.answers import (
    Evaluation,
    Region,
    Solution,
    alternatives,
    close_gaps,
    evaluate,
    examples,
    mask,
    save_regions,
    shade,
    snap,
    solve,
)
from siteshade.api.importing import import_problem
from siteshade.errors import Notice, ProblemError
from siteshade.formats.problem_file import load, save
from siteshade.problem.problem import Feature, Problem

__all__ = [
    "Evaluation",
    "Feature",
    "Notice",
    "Problem",
    "ProblemError",
    "Region",
    "Solution",
    "alternatives",
    "close_gaps",
    "evaluate",
    "examples",
    "import_problem",
    "load",
    "mask",
    "save",
    "save_regions",
    "shade",
    "snap",
    "solve",
]
