"""Where should it go? What this module exports is the public API; everything else may change."""

from siteshade.answers.answer import Answer
from siteshade.api.comparing import Candidate, compare, save_comparison
from siteshade.api.evaluating import Evaluation, Route, evaluate, routes
from siteshade.api.importing import import_problem
from siteshade.api.preparing import PreparedProblem, close_gaps, close_windows, examples, prepare, save, snap
from siteshade.api.shading import Region, alternatives, mask, save_regions, shade
from siteshade.api.solution import Solution, explain
from siteshade.api.solving import save_solution, solve, solve_each, solve_fewest
from siteshade.api.trading import Compromise, Tradeoff, save_tradeoff, tradeoff
from siteshade.errors import Notice, ProblemError
from siteshade.formats.problem_file import load
from siteshade.model.summary import Summary
from siteshade.problem.problem import Feature, Problem

__all__ = [
    "Answer",
    "Candidate",
    "Compromise",
    "Evaluation",
    "Feature",
    "Notice",
    "PreparedProblem",
    "Problem",
    "ProblemError",
    "Region",
    "Route",
    "Solution",
    "Summary",
    "Tradeoff",
    "alternatives",
    "close_gaps",
    "close_windows",
    "compare",
    "evaluate",
    "examples",
    "explain",
    "import_problem",
    "load",
    "mask",
    "prepare",
    "routes",
    "save",
    "save_comparison",
    "save_regions",
    "save_solution",
    "save_tradeoff",
    "shade",
    "snap",
    "solve",
    "solve_each",
    "solve_fewest",
    "tradeoff",
]
