"""Keeps a copy of unsaved work on disk. A copy whose lock has no living owner was left by a crash."""

import contextlib
import uuid
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QStandardPaths

from siteshade.formats.files import read_bytes, write_bytes
from siteshade.formats.problem_file import from_bytes, to_bytes
from siteshade.problem.problem import Problem
from siteshade_app.session.document import UNTITLED, Document
from siteshade_app.session.lanes import Job, Lane

ORIGIN = "recovered_from"
PAUSE = 0.5
FEATURES_A_SECOND = 10_000
"""A large problem takes long to write, so its copy waits for a longer pause in the work."""


def _folder() -> Path:
    return Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation), "unsaved")


@dataclass(frozen=True)
class Copy:
    path: Path
    lock: QLockFile

    @classmethod
    def claim(cls, path: Path) -> "Copy | None":
        lock = QLockFile(str(path.with_suffix(".lock")))
        lock.setStaleLockTime(0)
        return cls(path, lock) if lock.tryLock(0) else None

    def read(self) -> tuple[Problem, str, Path | None]:
        """The problem, its title and the file that it belongs to."""
        problem = from_bytes(read_bytes(self.path))
        settings = dict(problem.settings)
        title, path = settings.pop(ORIGIN, (UNTITLED, None))
        return replace(problem, settings=settings), title, path and Path(path)

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self.path.unlink(missing_ok=True)


def abandoned() -> Copy | None:
    """The newest copy that no running Siteshade owns."""
    with contextlib.suppress(OSError):
        paths = sorted(_folder().glob("[!.]*.geojson"), key=lambda path: -path.stat().st_mtime)
        return next(filter(None, map(Copy.claim, paths)), None)
    return None


class Recovery(QObject):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document, self.lane = document, Lane(self)
        with contextlib.suppress(OSError):
            _folder().mkdir(parents=True, exist_ok=True)
        self.copy = Copy.claim(_folder() / f"{uuid.uuid4().hex}.geojson")
        document.changed.connect(self._keep)
        document.history.cleanChanged.connect(self._keep)

    def adopt(self, copy: Copy) -> None:
        """Carry on in a recovered copy, so that the work is on disk at every moment."""
        self.close()
        self.copy = copy

    def close(self) -> None:
        self.lane.cancel()
        if self.copy:
            self.copy.discard()
            self.copy.lock.unlock()
        self.copy = None

    def _keep(self) -> None:
        if not (copy := self.copy):
            return
        if not self.document.has_unsaved_work:
            self.lane.run(lambda job: copy.discard(), lambda _: None)
            return
        problem, path = self.document.whole, self.document.path
        problem = replace(problem, settings={**problem.settings, ORIGIN: [self.document.title, path and str(path)]})

        def work(job: Job) -> None:
            content = to_bytes(problem)
            job(1)
            write_bytes(copy.path, content)
            if self.copy is not copy:
                copy.discard()

        self.lane.run(work, lambda _: None, delay=max(PAUSE, len(problem.features) / FEATURES_A_SECOND))
