"""Other people's readers fail on a damaged file in ways that they don't document."""

import contextlib
from collections.abc import Iterator

from siteshade.errors import Cancelled, ProblemError


@contextlib.contextmanager
def reading(kind: str) -> Iterator[None]:
    """Turn any failure into a message."""
    try:
        yield
    except (ProblemError, Cancelled, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # A panic in a Rust library is no `Exception`.
    except BaseException as error:
        cause = " ".join(str(error).split())[:200].rstrip(".") or "it is cut off or damaged"
        raise ProblemError(f"It can't be read as {kind}: {cause}.") from error


@contextlib.contextmanager
def blaming(label: str) -> Iterator[None]:
    """Put the name of the source before any message."""
    try:
        yield
    except ProblemError as error:
        raise ProblemError(f"{label}: {error}") from None
