"""How work ends early."""

from collections.abc import Callable, Iterable

Progress = Callable[[float], None]
"""Told the share of the work that is done. It may raise `Cancelled` to stop the work."""


class ProblemError(ValueError):
    """Bad input. The message names the cause; `features` holds the culprits' places in the problem."""

    def __init__(self, message: str, features: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.features = tuple(int(index) for index in features)


class NotAProblem(ProblemError):
    """GeoJSON without roles or settings. It can be imported."""


class DemandInBarrier(ProblemError):
    """The one error that has a ready cure: snapping the demands to the outline."""


class Notice(UserWarning):
    """Something was assumed or mended, and the work went on."""


class Cancelled(Exception):
    """The caller no longer wants the result."""


def watching(progress: Progress, share: float = 0.0) -> Callable[[float], bool]:
    """A watcher that never stops a search, but lets `progress` cancel it."""

    def watcher(gap: float) -> bool:
        progress(share)
        return True

    return watcher


def unwatched(share: float) -> None:
    """The `Progress` of work that nobody watches."""
