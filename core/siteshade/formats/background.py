"""Where a background picture lies. It is kept in the problem's settings."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from siteshade import limits
from siteshade.arrays import Floats
from siteshade.errors import ProblemError
from siteshade.formats.files import read_bytes
from siteshade.problem.problem import Problem

KEY = "background"


@dataclass(frozen=True)
class Background:
    path: str
    transform: tuple[float, ...]
    """a, b, c, d, e, f: the point `column` across and `row` down from the picture's top left corner lies at
    x = a·column + b·row + c and y = d·column + e·row + f, in the file's coordinates."""

    def place(self, pixels: Floats) -> Floats:
        matrix = np.reshape(self.transform, (2, 3))
        return pixels @ matrix[:, :2].T + matrix[:, 2]

    def scaled(self, factor: float, about: Floats) -> "Background":
        matrix = np.reshape(self.transform, (2, 3)) * factor
        matrix[:, 2] += (1 - factor) * about
        return replace(self, transform=tuple(matrix.ravel().tolist()))


def background_of(problem: Problem) -> Background | None:
    match problem.settings.get(KEY):
        case None:
            return None
        case {"path": str(path), "transform": [*numbers]} if _is_transform(numbers):
            return Background(path, tuple(map(float, numbers)))
    raise ProblemError(f"The setting '{KEY}' must hold a 'path' and a 'transform' of six finite numbers.")


def _is_transform(numbers: list[float]) -> bool:
    is_finite = all(type(number) in (int, float) and abs(number) <= limits.MAGNITUDE for number in numbers)
    return len(numbers) == 6 and is_finite and numbers[0] * numbers[4] != numbers[1] * numbers[3]


def with_background(problem: Problem, background: Background | None) -> Problem:
    settings = dict(problem.settings)
    earlier = settings.pop(KEY, None) or {}
    if background:
        settings[KEY] = {**earlier, "path": background.path, "transform": list(background.transform)}
    return replace(problem, settings=settings)


def with_picture_path(problem: Problem, change: Callable[[str], str]) -> Problem:
    background = background_of(problem)
    return with_background(problem, replace(background, path=change(background.path))) if background else problem


def from_world_file(picture: Path) -> Background | None:
    """The placement that a world file beside the picture gives, if there is one."""
    suffix = picture.suffix.lower()
    endings = (suffix[:2] + suffix[-1:] + "w", suffix + "w", ".wld")
    found = [
        path for ending in endings for case in (ending, ending.upper()) if (path := picture.with_suffix(case)).is_file()
    ]
    if not found:
        return None
    try:
        a, d, b, e, x, y = map(float, read_bytes(found[0]).decode("utf-8-sig").replace(",", ".").split())
    except ValueError:
        a = d = b = e = x = y = math.nan
    # A world file places the middle of the first pixel.
    numbers = [a, b, x - (a + b) / 2, d, e, y - (d + e) / 2]
    if not _is_transform(numbers):
        raise ProblemError(f"The world file {found[0].name} must hold six finite numbers, one on each line.")
    return Background(str(picture.absolute()), tuple(numbers))
