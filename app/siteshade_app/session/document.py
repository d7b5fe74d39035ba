"""What the user has stated and can undo: the problem, the search, and which file they belong to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from siteshade.editing.relinking import with_changes
from siteshade.errors import ProblemError
from siteshade.formats.background import background_of
from siteshade.formats.basemap import BasemapChoice, basemap_of, with_basemap
from siteshade.problem.checks import check
from siteshade.problem.drawing import Drawing
from siteshade.problem.later_properties import with_property
from siteshade.problem.problem import Feature, Problem, site_count, with_features
from siteshade.shading.clicks import Search
from siteshade_app.session.exercise import Exercise, exercise_of
from siteshade_app.session.starts import Start

UNTITLED = "Untitled"
State = tuple[Problem, Search]


@dataclass(frozen=True)
class Opened:
    """A problem read and checked. This is the slow part of opening, so a worker does it."""

    drawing: Drawing
    search: Search
    start: Start | None = None

    @classmethod
    def of(cls, problem: Problem) -> "Opened":
        background_of(problem)
        return cls(Drawing(problem), Search.of(problem))


class Document(QObject):
    opened = Signal()
    changed = Signal()
    restated = Signal()
    """The problem itself is another, and not only the search."""
    selected = Signal()
    refused = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.drawing, self.search = Drawing(Problem()), Search()
        self.selection: tuple[int, ...] = ()
        self.basemap: BasemapChoice | None = None
        """The one that is saved with the problem, whether or not the user has agreed to show it."""
        self.path: Path | None = None
        self.title = UNTITLED
        self.start: Start | None = None
        """The starting point that a new problem was begun from."""
        self.history = QUndoStack(self, undoLimit=1000)
        self._pristine: Problem | None = None

    @property
    def problem(self) -> Problem:
        return self.drawing.problem

    @property
    def exercise(self) -> Exercise | None:
        return exercise_of(self.problem)

    @property
    def whole(self) -> Problem:
        """The problem with the search and the base map in its settings, as it is saved."""
        return with_basemap(self.search.into(self.problem), self.basemap)

    @property
    def has_unsaved_work(self) -> bool:
        """Clicks on an untouched example are not worth a prompt."""
        return not self.history.isClean() and self.problem is not self._pristine

    @property
    def is_untouched_example(self) -> bool:
        return self.problem is self._pristine and bool(self.problem.features)

    def open(self, opened: Opened, title: str, path: Path | None = None, is_recovered: bool = False) -> None:
        self.drawing, self.search, self.selection = opened.drawing, opened.search, ()
        self.title, self.path, self.basemap = title, path, basemap_of(self.problem)
        self.start = opened.start
        self._pristine = None if path or is_recovered else self.problem
        self.history.clear()
        if is_recovered:
            self.history.resetClean()
        for signal in (self.opened, self.restated, self.changed, self.selected):
            signal.emit()

    def mark_saved(self, path: Path) -> None:
        self.title, self.path, self._pristine = path.stem, path, None
        self.history.setClean()
        self.changed.emit()

    def edit(self, problem: Problem, text: str, gesture: object = None, search: Search | None = None) -> bool:
        """Edits with the same `gesture` undo as one. One that is not allowed is refused, and changes nothing."""
        try:
            check(problem)
            drawing = Drawing(problem)
        except ProblemError as error:
            self.refused.emit(str(error))
            return False
        search = (search or self.search).fitted(site_count(problem)) if problem.crs == self.problem.crs else Search()
        self.history.push(_Step(self, text, (problem, search), gesture, drawing))
        return True

    def change(self, changes: Mapping[int, Feature | None], text: str, gesture: object = None) -> bool:
        try:
            changed = with_changes(self.problem, changes)
        except ProblemError as error:
            self.refused.emit(str(error))
            return False
        return self.edit(changed, text, gesture)

    def add(self, features: list[Feature], text: str) -> bool:
        count = len(self.problem.features)
        if is_added := self.edit(with_features(self.problem, {}, features), text):
            self.select(range(count, count + len(features)))
        return is_added

    def set_property(self, features: Iterable[int], key: str, value: Any, gesture: object = None) -> bool:
        changes = {index: with_property(self.problem.features[index], key, value) for index in features}
        is_same = all(feature == self.problem.features[index] for index, feature in changes.items())
        return is_same or self.change(changes, f"change the {key.replace('_', ' ')}", gesture)

    def move_on(self, search: Search, text: str, gesture: object = None) -> None:
        if search != self.search:
            self.history.push(_Step(self, text, (self.problem, search), gesture))

    def select(self, features: Iterable[int]) -> None:
        if (selection := tuple(sorted(set(features)))) != self.selection:
            self.selection = selection
            self.selected.emit()

    def withdraw(self, gesture: object) -> None:
        """Take back a gesture that is under way, leaving nothing to redo."""
        step = self.history.command(self.history.index() - 1)
        if isinstance(step, _Step) and step.gesture is gesture:
            self.history.push(_Step(self, "", step.before, gesture))

    def restore(self, state: State, drawing: Drawing | None) -> None:
        problem, self.search = state
        is_renumbered = len(problem.features) != len(self.problem.features)
        self.selection = () if is_renumbered else self.selection
        if problem is not self.problem:
            self.drawing = drawing or Drawing(problem)
            self.restated.emit()
        self.changed.emit()
        if is_renumbered:
            self.selected.emit()


class _Step(QUndoCommand):
    def __init__(
        self, document: Document, text: str, after: State, gesture: object = None, drawing: Drawing | None = None
    ) -> None:
        super().__init__(text)
        self.document, self.gesture, self._drawing = document, gesture, drawing
        self.before, self.after = (document.problem, document.search), after

    def redo(self) -> None:
        # A drawing is large, so the history keeps none.
        drawing, self._drawing = self._drawing, None
        self.document.restore(self.after, drawing)

    def undo(self) -> None:
        self.document.restore(self.before, None)

    def id(self) -> int:
        return -1 if self.gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Step) or other.gesture is not self.gesture:
            return False
        self.after = other.after
        self.setObsolete(self.after[0] is self.before[0] and self.after[1] == self.before[1])
        return True
