"""Reads specs, which have the form `name:1,2,3`."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, ClassVar, TypeVar

from siteshade import limits
from siteshade.errors import ProblemError
from siteshade.text import quoted


class Specified:
    """A distance, objective or cost. Subclasses take the spec's numbers and check them."""

    name: ClassVar[str]
    title: ClassVar[str]
    """The plain words for it."""
    form: ClassVar[str] = ""
    """How its numbers are written, such as `TO,K`. A closing `…` allows any count."""
    optional: ClassVar[int] = 0
    """How many of the last numbers may be left off."""
    typical: ClassVar[tuple[float, ...]] = ()
    """The numbers to start from."""
    labels: ClassVar[tuple[str, ...]] = ()
    """Plain names for the numbers; one name if they are a list."""
    since: ClassVar[int] = 1
    """The format version that brought it."""

    def __init_subclass__(cls) -> None:
        """Short cuts count on what a `final` method does, so overriding one would give false proofs."""
        for name in vars(cls):
            if any(getattr(vars(base).get(name), "__final__", False) for base in cls.__mro__[1:]):
                raise TypeError(f"{cls.__name__} may not override `{name}`. Derive it from a more general class.")

    def __init__(self, *numbers: float) -> None:
        self.numbers = numbers

    @property
    def spec(self) -> str:
        return self.spelled(*self.numbers)

    @classmethod
    def spelled(cls, *numbers: float) -> str:
        return f"{cls.name}:{','.join(f'{number:.15g}' for number in numbers)}" if numbers else cls.name

    @classmethod
    def usage(cls) -> str:
        return f"{cls.name}:{cls.form}" if cls.form else cls.name

    def require(self, holds: object, rule: str) -> None:
        if not holds:
            raise ProblemError(f"{quoted(self.spec)} is not allowed: {rule}.")


Kind = TypeVar("Kind", bound=Specified)


def is_number(value: Any, least: float = -limits.MAGNITUDE) -> bool:
    """Whether a user's value is a number within the limit. True, NaN and a whole number of 400 digits are not."""
    is_real: bool = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and bool(least <= value <= limits.MAGNITUDE)


def parse(spec: object, kinds: Mapping[str, type[Kind]], what: str) -> Kind:
    name, _, tail = spec.partition(":") if isinstance(spec, str) else ("", "", "")
    kind = kinds.get(name.strip().lower())
    if kind is None:
        allowed = ", ".join(known.usage() for known in kinds.values())
        raise ProblemError(f"Unknown {what} {quoted(spec)}. Use one of: {allowed}.")
    try:
        numbers = [float(word) for word in tail.split(",")] if tail.strip() else []
    except ValueError:
        numbers = [math.nan]
    wanted = len(kind.form.split(",")) if kind.form else 0
    counted = bool(numbers) if kind.form.endswith("…") else wanted - kind.optional <= len(numbers) <= wanted
    if not counted or not all(abs(number) <= limits.MAGNITUDE for number in numbers):
        raise ProblemError(f"The {what} {quoted(spec)} must be written {kind.usage()}, with finite numbers.")
    return kind(*numbers)
