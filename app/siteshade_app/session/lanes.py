"""Work off the GUI thread. Only the latest job of a lane is wanted, so no stale result ever arrives."""

import contextlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from siteshade.errors import Cancelled, ProblemError


class Job:
    """One piece of work. The work is handed the job as its `Progress`."""

    def __init__(self, work: Callable[["Job"], Any], delay: float = 0) -> None:
        self._work, self._delay = work, delay
        self.started, self.seconds = time.monotonic() + delay, 0.0
        self.share, self.note = 0.0, ""
        self.cancelled, self.finished = threading.Event(), threading.Event()
        self.result: Any = None
        self.error: Exception | None = None

    def __call__(self, share: float) -> None:
        if self.cancelled.is_set():
            raise Cancelled
        self.share = share

    def execute(self) -> None:
        try:
            self.cancelled.wait(self._delay)
            self(0)
            self.result = self._work(self)
        except MemoryError:
            self.error = ProblemError("There is not enough memory for this.")
        except Exception as error:
            self.error = error
        self.seconds = time.monotonic() - self.started
        self.finished.set()


class Lane(QObject):
    failed = Signal(ProblemError)
    _finished = Signal(Job)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.job: Job | None = None
        """The one whose result is awaited."""
        self.running: Job | None = None
        """The one that the thread took up last. It may be a cancelled one that can't be interrupted."""
        self._done: Callable[[Any], None]
        self._thread = ThreadPoolExecutor(1)
        self._last_seconds = 0.0
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def run(
        self, work: Callable[[Job], Any], done: Callable[[Any], None], patience: float = 0, delay: float = 0
    ) -> None:
        """Work that takes less than `patience` seconds is waited for, so that quick answers don't flicker.

        A `delay` lets more urgent work go first, and skips work that is soon outdated.
        """
        self.cancel()
        self.job, self._done = (job := Job(work, delay)), done
        self._thread.submit(self._execute, job)
        if self._last_seconds < patience and job.finished.wait(patience):
            self._deliver(job)

    def cancel(self) -> None:
        if self.job:
            self.job.cancelled.set()
            self._last_seconds = max(self._last_seconds, self.waited)
        self.job = None

    def abandon(self) -> None:
        """Cancel, and don't make later jobs wait for work that can't be interrupted."""
        self.cancel()
        self._thread.shutdown(wait=False)
        self._thread, self._last_seconds = ThreadPoolExecutor(1), 0.0

    @property
    def waited(self) -> float:
        return time.monotonic() - self.job.started if self.job else 0

    def _execute(self, job: Job) -> None:
        self.running = job
        job.execute()
        if not job.cancelled.is_set():
            # The window may be gone by now.
            with contextlib.suppress(RuntimeError):
                self._finished.emit(job)

    def _deliver(self, job: Job) -> None:
        if job is not self.job:
            return
        self.job, self._last_seconds = None, job.seconds
        if job.error is None:
            self._done(job.result)
        elif isinstance(job.error, ProblemError):
            self.failed.emit(job.error)
        else:
            self.failed.emit(ProblemError(fault_message(job.error)))
            raise job.error


def fault_message(error: BaseException) -> str:
    return (
        f"Siteshade hit a fault of its own ({type(error).__name__}: {error}). Your work is unharmed and can be saved."
    )
