"""Conditions on a row's attributes, in the part of SQL that a GIS's filter box takes.

    condition = test | NOT condition | condition AND condition | condition OR condition | ( condition )
    test      = column | column SIGN value | column IS [NOT] NULL
                | column [NOT] (IN ( value, … ) | LIKE value | BETWEEN value AND value)

Unlike in SQL, quotes are needed only round signs and keywords, letter case never counts, and an empty cell is simply
unequal to every value, so that `highway != footway` keeps the buildings.
"""

import fnmatch
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn, Protocol

import numpy as np

from siteshade.arrays import Floats, Mask
from siteshade.errors import ProblemError
from siteshade.text import folded, quoted


class CellValues(Protocol):
    """A layer's columns, as a condition asks for them."""

    def texts(self, column: str) -> list[str]: ...

    def numbers(self, column: str, strict: bool) -> Floats: ...


Test = Callable[[CellValues], Mask]
"""Which rows pass."""

_TOKEN = re.compile(
    r"""\s*(?:('(?:[^']|'')*'|"(?:[^"]|"")*"|`[^`]*`)|([<>!=]=|<>|[<>=(),])|([^\s<>!=(),'"`][^\s<>!=(),]*))"""
)
_KEYWORDS = {"and", "or", "not", "in", "is", "like", "ilike", "between", "null"}
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_NUMERAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_NO, _YES = {"no", "false", "0"}, {"yes", "true", "1"}
_DEEPEST = 40


@dataclass(frozen=True)
class Condition:
    text: str
    columns: tuple[str, ...]
    limits: tuple[float, ...]
    """The numbers that columns are compared with, and their neighbours."""
    test: Test


@dataclass(frozen=True)
class _Token:
    text: str
    kind: str
    """Either "word" or "quoted", or the sign or keyword itself."""

    @property
    def number(self) -> float | None:
        return float(self.text) if self.kind == "word" and _NUMERAL.fullmatch(self.text.lower()) else None


def parse_condition(text: str) -> Condition:
    parser = _Parser(text.strip().translate(str.maketrans("‘’“”", "''\"\"")))
    test = parser.either(0)
    if parser.tokens:
        parser.fail("AND, OR or the end")
    limits = [near for limit in parser.limits for near in (limit, *np.nextafter(limit, (-np.inf, np.inf)))]
    return Condition(text.strip(), tuple(dict.fromkeys(parser.columns)), tuple(limits), test)


def literal(text: str) -> str:
    """A column's name or a value, as a condition must spell it."""
    is_plain = re.fullmatch(r"[^\W\d][\w.]*|-?[1-9]\d{0,14}|0", text) and text.lower() not in _KEYWORDS
    return text if is_plain else "'{}'".format(text.replace("'", "''"))


class _Parser:
    """Recursive descent. `tokens` holds what is left, last first."""

    def __init__(self, text: str) -> None:
        self.text, self.columns, self.tokens = text, list[str](), list[_Token]()
        self.limits: list[float] = []
        at = 0
        while found := _TOKEN.match(text, at):
            at, (within, sign, word) = found.end(), found.groups()
            if within:
                self.tokens.append(_Token(within[1:-1].replace(within[0] * 2, within[0]), "quoted"))
            else:
                self.tokens.append(
                    _Token(sign or word, sign or (word.lower() if word.lower() in _KEYWORDS else "word"))
                )
        self.tokens.reverse()
        if rest := text[at:].strip():
            self.tokens = [_Token(rest, "")]
            self.fail("!= or NOT" if rest[0] == "!" else "a closing quote")

    def fail(self, wanted: str) -> NoReturn:
        where = f"at {quoted(self.tokens[-1].text)}" if self.tokens else "at its end"
        raise ProblemError(
            f"The condition {quoted(self.text)} needs {wanted} {where}. "
            "Set --where to one such as: kind IN (wall, fence) AND height > 2"
        )

    def takes(self, *kinds: str) -> str:
        return self.tokens.pop().kind if self.tokens and self.tokens[-1].kind in kinds else ""

    def needs(self, kind: str) -> None:
        if not self.takes(kind):
            self.fail(kind.upper() if kind.isalpha() else f"'{kind}'")

    def either(self, depth: int) -> Test:
        groups = [[self.negated(depth)]]
        while joint := self.takes("and", "or"):
            if joint == "or":
                groups.append([])
            groups[-1].append(self.negated(depth))
        return lambda cells: np.any([np.all([test(cells) for test in group], axis=0) for group in groups], axis=0)

    def negated(self, depth: int) -> Test:
        if depth > _DEEPEST:
            self.fail("fewer brackets")
        if self.takes("not"):
            return _opposite(self.negated(depth + 1))
        if self.takes("("):
            test = self.either(depth + 1)
            self.needs(")")
            return test
        self.columns.append(column := self.term("a column").text)
        if self.takes("is"):
            is_denied = self.takes("not")
            self.needs("null")
            return _filled(column) if is_denied else _opposite(_filled(column))
        if sign := self.takes(*_ORDERS):
            return self.ordered(column, sign)
        if self.takes("=", "=="):
            return _among(column, [self.term("a value")])
        if self.takes("!=", "<>"):
            return _opposite(_among(column, [self.term("a value")]))
        if self.takes("not"):
            return _opposite(self.worded(column) or self.fail("IN, LIKE or BETWEEN"))
        return self.worded(column) or _where_text(column, lambda text: text != "" and text not in _NO)

    def worded(self, column: str) -> Test | None:
        if self.takes("in"):
            self.needs("(")
            values = [self.term("a value")]
            while self.takes(","):
                values.append(self.term("a value"))
            self.needs(")")
            return _among(column, values)
        if self.takes("like", "ilike"):
            wild = {"%": "*", "_": "?", "[": "[[]", "?": "[?]"}
            pattern = folded(self.term("a pattern").text).translate(str.maketrans(wild))
            return _where_text(column, lambda text: text != "" and fnmatch.fnmatchcase(text, pattern))
        if self.takes("between"):
            above = self.ordered(column, ">=")
            self.needs("and")
            below = self.ordered(column, "<=")
            return lambda cells: above(cells) & below(cells)
        return None

    def ordered(self, column: str, sign: str) -> Test:
        value, holds = self.term("a number"), _ORDERS[sign]
        if _NUMERAL.fullmatch(value.text.lower()):
            self.limits.append(float(value.text))
            return lambda cells: holds(cells.numbers(column, strict=True), float(value.text))
        if value.kind == "word" and not re.match(r"\d{4}-\d\d", value.text):
            self.tokens.append(value)
            self.fail("a number, a date or text in quotes")
        return _where_text(column, lambda text: text != "" and holds(text, folded(value.text)))

    def term(self, wanted: str) -> _Token:
        """One quoted text, or a run of words."""
        if self.tokens and self.tokens[-1].kind == "quoted":
            return self.tokens.pop()
        words = []
        while self.tokens and self.tokens[-1].kind == "word":
            words.append(self.tokens.pop().text)
        return _Token(" ".join(words), "word") if words else self.fail(wanted)


def _opposite(test: Test) -> Test:
    return lambda cells: ~test(cells)


def _where_text(column: str, holds: Callable[[str], bool]) -> Test:
    return lambda cells: np.array([holds(text) for text in cells.texts(column)], bool)


def _filled(column: str) -> Test:
    return _where_text(column, bool)


def _among(column: str, values: list[_Token]) -> Test:
    if _Token("*", "word") in values:
        return _filled(column)
    texts = {folded(value.text) for value in values}
    # A true-or-false field may reach us as True, as 1 or as yes, depending on the format.
    texts |= (_YES if "true" in texts else set()) | (_NO if "false" in texts else set())
    by_text = _where_text(column, texts.__contains__)
    if not (numbers := [value.number for value in values if value.number is not None]):
        return by_text
    return lambda cells: by_text(cells) | np.isin(cells.numbers(column, strict=False), numbers)
