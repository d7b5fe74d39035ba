"""A problem that a teacher has set: it has a task in words, and the window keeps its optimum hidden.

It is saved among the file's settings. It is no lock: the student can end it, and the command line solves the file.
"""

from dataclasses import dataclass, replace

from siteshade.problem.problem import Problem
from siteshade.shading.clicks import Search

KEY = "exercise"
LONGEST_TASK = 2_000
HIDDEN = "This is an exercise, so the optimum is hidden. Search ▸ End the exercise brings it back."


@dataclass(frozen=True)
class Exercise:
    task: str
    tells_gap: bool = False
    """Whether the student is told how far a click is from the best."""


def exercise_of(problem: Problem) -> Exercise | None:
    stated = problem.settings.get(KEY)
    if not (isinstance(stated, dict) and isinstance(task := stated.get("task"), str)):
        return None
    return Exercise(task[:LONGEST_TASK], stated.get("gap") is True)


def as_exercise(problem: Problem, exercise: Exercise) -> Problem:
    """Without the teacher's own clicks and sites, which would give the answer away."""
    bare = Search().into(problem)
    return replace(bare, settings={**bare.settings, KEY: {"task": exercise.task, "gap": exercise.tells_gap}})


def without_exercise(problem: Problem) -> Problem:
    return replace(problem, settings={key: value for key, value in problem.settings.items() if key != KEY})
