"""What the user may settle about a source. Messages name each choice by its flag."""

from dataclasses import dataclass

from siteshade.errors import ProblemError
from siteshade.problem import limits
from siteshade.problem.specs import quoted

PLAIN = "none"
"""The `crs` that stands for plain plane units."""
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Choices:
    """A choice that is None is guessed. A column that is "" is not used."""

    x: str | None = None
    y: str | None = None
    wkt: str | None = None
    name: str | None = None
    weight: str | None = None
    addend: str | None = None
    radius: str | None = None
    distance: str | None = None
    cost: str | None = None
    crs: str | None = None
    overrules: bool = False
    """Whether `crs` holds even if the file states another."""
    decimal: str | None = None
    skip_bad: bool = False
    hollow: bool = False
    fill: bool = False
    join: float | None = None
    clearance: float | None = None
    """What is added to the radius of every forbidden shape."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise ProblemError(f"Set --decimal to 'point' or 'comma', not {quoted(self.decimal)}.")
        for flag, length in (("--join", self.join), ("--clearance", self.clearance)):
            if length is not None and not 0 <= length <= limits.MAGNITUDE:
                raise ProblemError(f"Set {flag} to a length of 0 or more.")
