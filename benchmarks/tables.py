"""Figures as Markdown."""

from collections.abc import Iterable, Sequence


def time(seconds: float) -> str:
    return f"{_rounded(seconds)} s" if seconds >= 0.9995 else f"{_rounded(seconds * 1e3)} ms"


def memory(count: float) -> str:
    return f"{_rounded(count / 1e9)} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"


def ratio(factor: float) -> str:
    return f"{_rounded(factor)}×"


def error(share: float) -> str:
    return f"{share:.0e}".replace("e-0", "e-") if share else "0"


def verdict(holds: bool) -> str:
    return "yes" if holds else "**no**"


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows)]
    return "\n".join([f"### {title}", "", *lines])


def _rounded(number: float) -> str:
    return f"{number:,.0f}" if number >= 9.95 else f"{number:.2g}"
