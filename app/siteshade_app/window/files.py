"""New, Open, Save, Import and recovery. Nothing replaces the open problem until it has been read whole."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from siteshade.errors import Cancelled, ProblemError
from siteshade.formats.files import is_same_file
from siteshade.formats.problem_file import EXAMPLE, NotAProblem, load, save
from siteshade.problem.problem import Problem, places
from siteshade_app.dialogs.asking import ExerciseForm
from siteshade_app.dialogs.waiting import Button, message_box, wait_for
from siteshade_app.session.document import UNTITLED, Opened
from siteshade_app.session.exercise import as_exercise
from siteshade_app.session.recovery import Recovery, abandoned
from siteshade_app.session.session import Session
from siteshade_app.session.starts import BLANK, Start
from siteshade_app.window.resuming import Resuming, without_what_was_on_show

PROBLEMS = {"Siteshade problem": ".geojson"}
MOST_RECENT = 8


def is_foreign(source: str) -> bool:
    """Whether a file's name shows that it is data or a picture, and no problem file."""
    return Path(source).suffix.lower() not in ("", ".geojson", ".json")


class Files(QObject):
    imported = Signal()

    def __init__(self, window: QWidget, session: Session, resuming: Resuming) -> None:
        super().__init__(window)
        self.resuming = resuming
        self.window, self.session, self.document = window, session, session.document
        self.recovery = Recovery(self.document)
        self.recovery.lane.failed.connect(
            lambda error: session.refuse(f"No copy for crash recovery is being kept. {error}")
        )

    @property
    def recent(self) -> list[str]:
        return [str(path) for path in QSettings().value("recent", [], list)]  # type: ignore[attr-defined]

    def _remember(self, path: Path) -> None:
        QSettings().setValue("recent", list(dict.fromkeys([str(path), *self.recent]))[:MOST_RECENT])

    def _ask(self, dialog: QFileDialog) -> Path:
        dialog.setDirectory(str(QSettings().value("folder", str(Path.cwd()))))
        is_chosen = dialog.exec()
        dialog.deleteLater()
        if not is_chosen:
            raise Cancelled
        path = Path(dialog.selectedFiles()[0])
        QSettings().setValue("folder", str(path.parent))
        return path

    def ask_to_read(self, title: str, filters: str) -> Path:
        dialog = QFileDialog(self.window, title, filter=filters)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        return self._ask(dialog)

    def ask_to_write(self, title: str, kinds: dict[str, str], ending: str = "") -> Path:
        """`kinds` gives the suffix for each kind of file. A name typed without one gets that of the chosen kind."""
        suffixes = {f"{kind} (*{suffix})": suffix[1:] for kind, suffix in kinds.items()}
        dialog = QFileDialog(self.window, title, filter=";;".join(suffixes))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(next(iter(suffixes.values())))
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffixes[chosen]))
        dialog.selectFile(f"{self.document.title}{ending}.{dialog.defaultSuffix()}")
        return self._ask(dialog)

    def confirm_leaving(self) -> None:
        """Raises `Cancelled` unless the work is saved or the user gives it up."""
        if not self.document.has_unsaved_work:
            return
        box = message_box(
            self.window, f"Save the changes to {self.document.title}?", Button.Save | Button.Discard | Button.Cancel
        )
        box.setDefaultButton(Button.Save)
        box.button(Button.Discard).setText("&Don't save")
        if (answer := box.exec()) == Button.Save:
            self.save()
        elif answer != Button.Discard:
            raise Cancelled

    def new(self, start: Start = BLANK) -> None:
        self.confirm_leaving()
        self.show(replace(Opened.of(start.problem), start=start))

    def choose_and_open(self) -> None:
        self.open(str(self.ask_to_read("Open", "Siteshade problems (*.geojson *.json);;All files (*)")))

    def open(self, source: str, may_add: bool = False) -> None:
        """A problem file or an example. Other data is imported: into a new problem, unless it `may_add` to this one."""
        try:
            if is_foreign(source):
                raise NotAProblem(source)
            opened = wait_for(self.window, "Opening…", lambda job: Opened.of(load(source)))
        except NotAProblem:
            self.bring_in(Path(source), starts_anew=not may_add)
            return
        self.confirm_leaving()
        self.show(opened, source)

    def show(self, opened: Opened, source: str | None = None) -> None:
        path = None if not source or source.startswith(EXAMPLE) else Path(source).absolute()
        self.document.open(opened, path.stem if path else (source or UNTITLED).removeprefix(EXAMPLE), path)
        if path:
            self._remember(path)

    def clear_away_example(self) -> None:
        """The user's own data has nothing to do with the example that happened to be open."""
        if self.document.is_untouched_example:
            self.show(Opened.of(Problem()))

    def save(self) -> None:
        self._save_to(self.document.path or self.ask_to_write("Save", PROBLEMS))

    def save_as(self) -> None:
        self._save_to(self.ask_to_write("Save as", PROBLEMS))

    def save_exercise(self) -> None:
        """A copy for the students. The teacher's own problem stays open as it is."""
        form = ExerciseForm(self.window, self.document.exercise)
        if not form.exec():
            return
        path = self.ask_to_write("Save as an exercise", PROBLEMS, "-exercise")
        if self.document.path and is_same_file(path, self.document.path):
            raise ProblemError(f"{path.name} is the open problem's own file. Give the exercise another name.")
        problem = as_exercise(without_what_was_on_show(self.document.whole), form.read())
        wait_for(self.window, "Saving…", lambda job: save(problem, path), can_cancel=False)
        self._remember(path)
        self.session.tell(f"Saved the exercise as {path.name}. Open it to see what the students will see.")

    def _save_to(self, path: Path) -> None:
        problem = self.resuming.into(self.document.whole)
        wait_for(self.window, "Saving…", lambda job: save(problem, path), can_cancel=False)
        self.document.mark_saved(path)
        self._remember(path)

    def choose_and_import(self) -> None:
        from siteshade_app.dialogs.importing.dialog import FILE_FILTER

        self.bring_in(self.ask_to_read("Import", FILE_FILTER))

    def add_from_world(self, name: str) -> None:
        """It is cut to the open problem's surroundings, so even an example stays."""
        self.bring_in(Path(f"world:{name}"), keeps_example=True)

    def bring_in(self, source: Path | str, starts_anew: bool = False, keeps_example: bool = False) -> None:
        """Add a file, or pasted text, to the problem. A file takes the place of an untouched example."""
        from siteshade_app.dialogs.importing.dialog import ImportDialog

        document = self.document
        is_fresh = isinstance(source, Path) and document.is_untouched_example and not keeps_example
        is_new = not is_fresh and isinstance(source, Path) and (starts_anew or self._wants_new_problem(source))
        dialog = ImportDialog(self.window, Problem() if is_fresh or is_new else document.problem, source)
        is_accepted = dialog.exec()
        dialog.deleteLater()
        if not is_accepted:
            return
        if is_fresh:
            self.clear_away_example()
        elif is_new:
            self.new()
        if document.edit(dialog.imported, "import"):
            self.session.looked.emit(None)
            self.imported.emit()

    def _wants_new_problem(self, source: Path) -> bool:
        """A CAD plan can seldom join a map of the Earth, and a whole town seldom joins another."""
        problem, title, suffixes = self.document.problem, self.document.title, {*map(str.lower, source.suffixes)}
        if ".dxf" in suffixes and self.document.drawing.plane.centre and problem.features:
            text = (
                f"{source.name} is a CAD plan, but {title} is a map of the Earth. "
                "Start a new problem with it?\n\nTo add it to the map, you must know its coordinate system."
            )
        elif suffixes & {".osm", ".pbf"} and len(places(problem, "road")):
            text = f"{source.name} is a town, but {title} has roads already. Start a new problem with it?"
        else:
            return False
        box = message_box(self.window, text, Button.Yes | Button.No | Button.Cancel, QMessageBox.Icon.Question)
        box.button(Button.Yes).setText("&New problem")
        box.button(Button.No).setText("&Add to the map")
        box.setDefaultButton(Button.Yes)
        if (answer := box.exec()) not in (Button.Yes, Button.No):
            raise Cancelled
        return answer == Button.Yes

    def offer_recovery(self) -> None:
        if not (copy := abandoned()):
            return
        try:
            problem, title, path = wait_for(self.window, "Looking for unsaved work…", lambda job: copy.read())
        except ProblemError as error:
            copy.path.rename(kept := copy.path.with_suffix(".damaged"))
            raise ProblemError(f"Unsaved work from a crash can't be read, and is kept as {kept}. {error}") from None
        text = f"Siteshade did not close properly, and unsaved work on {title} was kept. Recover it?"
        box = message_box(self.window, text, Button.Yes | Button.Discard | Button.Cancel, QMessageBox.Icon.Question)
        for button, name in (
            (Button.Yes, "&Recover"),
            (Button.Discard, "&Discard it"),
            (Button.Cancel, "Ask &next time"),
        ):
            box.button(button).setText(name)
        box.setDefaultButton(Button.Yes)
        if (answer := box.exec()) == Button.Yes:
            self.document.open(Opened.of(problem), title, path, is_recovered=True)
            self.recovery.adopt(copy)
            return
        if answer == Button.Discard:
            copy.discard()
        copy.lock.unlock()
