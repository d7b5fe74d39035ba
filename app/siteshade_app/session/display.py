"""What the map shows, and what may be picked on it. None of this changes an answer, so none of it is undone."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from siteshade.problem.problem import ROLES, places
from siteshade_app.session.document import Document

if TYPE_CHECKING:
    from siteshade.basemaps.basemap import Basemap

LOCKED_AT_FIRST = frozenset({"reference"})
"""It often covers the map, and would be caught by every drag."""


class Display(QObject):
    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document = document
        self.basemap: Basemap | None = None
        self.hidden: frozenset[str] = frozenset()
        self.locked = LOCKED_AT_FIRST
        self.reads_regions = False
        """Whether the user is at the list of regions, and so needs their numbers on the map."""
        self._counts: dict[str, int] = {}
        self._told = ""
        self._studied: int | None = None
        """By its place among the demands, which adding or removing other shapes leaves alone."""
        document.selected.connect(self._study_selection)
        document.opened.connect(self._reset)
        document.restated.connect(self._show_what_is_new)

    @property
    def untouchable(self) -> frozenset[str]:
        return self.hidden | self.locked

    @property
    def studied(self) -> int | None:
        """The demand whose cells are on show."""
        demands = places(self.document.problem, "demand")
        return None if self._studied is None or not len(demands) else int(demands[min(self._studied, len(demands) - 1)])

    def study(self, feature: int | None) -> None:
        demands = places(self.document.problem, "demand")
        self._studied = None if feature is None else int(demands.searchsorted(feature))
        self.changed.emit()

    def read_regions(self, is_reading: bool) -> None:
        if is_reading != self.reads_regions:
            self.reads_regions = is_reading
            self.changed.emit()

    def _study_selection(self) -> None:
        chosen, features = self.document.selection, self.document.problem.features
        if self._studied is not None and len(chosen) == 1 and features[chosen[0]].role == "demand":
            self.study(chosen[0])

    def _reset(self) -> None:
        self._studied = None
        self.hidden, self.locked = frozenset(), LOCKED_AT_FIRST
        self._lay(None)

    def _show_what_is_new(self) -> None:
        earlier, self._counts = self._counts, {role: len(places(self.document.problem, role)) for role in ROLES}
        if grown := {role for role in self.hidden if self._counts[role] > earlier.get(role, 0)}:
            self.hidden -= grown

    def show(self, role: str, is_shown: bool) -> None:
        self.hidden = self.hidden - {role} if is_shown else self.hidden | {role}
        self._let_go()

    def lock(self, role: str, is_locked: bool) -> None:
        self.locked = self.locked | {role} if is_locked else self.locked - {role}
        self._let_go()

    def _let_go(self) -> None:
        self.document.select(self.touchable(self.document.selection))
        self.changed.emit()

    def touchable(self, features: Iterable[int]) -> list[int]:
        stated, barred = self.document.problem.features, self.untouchable
        return [index for index in features if stated[index].role not in barred]

    def lay(self, basemap: "Basemap | None") -> None:
        self._lay(basemap)
        self.changed.emit()

    def _lay(self, basemap: "Basemap | None") -> None:
        if self.basemap:
            self.basemap.close()
        self.basemap, self._told = basemap, ""

    def news(self) -> str:
        """The base map's trouble, once."""
        trouble, told = self.basemap.trouble if self.basemap else "", self._told
        self._told = trouble
        return "" if trouble == told else trouble
