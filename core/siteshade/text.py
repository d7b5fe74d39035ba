"""Users' text and counts, as messages need them."""

import re
import unicodedata

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def without_controls(text: str) -> str:
    """A space stands for each control character, which a terminal would obey."""
    return _CONTROL.sub(" ", text)


def folded(text: str) -> str:
    """Without the differences that the eye passes over: letter case, kinds of space, and how an accent is stored."""
    return " ".join(unicodedata.normalize("NFKC", without_controls(text)).casefold().split())


def quoted(text: object) -> str:
    """A user's value for a message: on one line, and cut short."""
    return f"'{shortened(text)}'"


def shortened(text: object, most: int = 60) -> str:
    """As `quoted`, without the quotes."""
    shown = " ".join(without_controls(str(text)).split())
    return f"{shown[:most]}…" if len(shown) > most else shown


def counted(count: int, noun: str) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith("ity") else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"
