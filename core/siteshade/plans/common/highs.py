"""Runs SciPy's HiGHS so that it can be stopped.

Nothing can interrupt HiGHS, and its own time limit would make the answer depend on the machine. So a program gets a
moment on a thread. If that is not enough it starts again in a helper process, which a stop kills, and which otherwise
stays for the next program. Either way the answer is the same. This file is also the helper's script.
"""

import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any

from scipy.optimize import milp

MOMENT = 0.5
"""In seconds: about what starting the helper takes."""
MOST_ENTRIES_HERE = 100_000
"""With more, HiGHS may work for seconds before it first looks at its clock."""
ALONE = 120
"""In seconds: the end of a program that was left running, where no helper can be started."""
OUT_OF_TIME, INFEASIBLE = 1, 2
"""Statuses of SciPy's."""

Helper = subprocess.Popen[bytes]
_idle: list[Helper] = []
if sys.platform != "win32":
    # Forked workers that shared a helper would read each other's answers.
    os.register_at_fork(after_in_child=lambda: _idle.clear())


def solved(program: dict[str, Any], tick: Callable[[], None]) -> Any:
    """What `milp` gives for these arguments. `tick` is called meanwhile, and may raise."""
    if not _idle and sum(rows.A.size for rows in program["constraints"]) <= MOST_ENTRIES_HERE:
        found = _awaited(lambda: _within(MOMENT, program), tick)
        if found.status != OUT_OF_TIME:
            return found
    with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
        return _by_helper(program, tick)
    return _awaited(lambda: _within(ALONE, program), tick)


def floor_of(found: Any) -> float:
    """No solution of a solved program costs less. SciPy's status is the same if HiGHS only refused its numbers."""
    if found.status == INFEASIBLE:
        return math.inf if "infeasible" in found.message.lower() else -math.inf
    floor = found.mip_dual_bound
    return -math.inf if floor is None or math.isnan(floor) else float(floor)


def _within(seconds: float, program: dict[str, Any]) -> Any:
    return milp(**program | {"options": program["options"] | {"time_limit": seconds}})


def _awaited(work: Callable[[], Any], tick: Callable[[], None]) -> Any:
    result: Future[Any] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while wait([result], 0.05).not_done:
        tick()
    return result.result()


def _by_helper(program: dict[str, Any], tick: Callable[[], None]) -> Any:
    helper = _helper()

    def exchange() -> Any:
        assert helper.stdin and helper.stdout
        pickle.dump(program, helper.stdin)
        helper.stdin.flush()
        return pickle.load(helper.stdout)

    try:
        found = _awaited(exchange, tick)
    except BaseException:
        helper.kill()
        helper.wait()
        raise
    _idle.append(helper)
    return found


def _helper() -> Helper:
    with contextlib.suppress(IndexError):
        return _idle.pop()
    # In a program that embeds Python, such as QGIS, the executable is that program.
    if not Path(sys.executable or "").name.lower().startswith("python"):
        raise FileNotFoundError
    # The helper must not hear Ctrl-C, and on Windows must not open a console.
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW
    return subprocess.Popen(
        [sys.executable, "-P", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        creationflags=flags,
        start_new_session=True,
    )


def _serve() -> None:
    """Until the parent is gone, however that happens, even in the middle of a program."""
    programs: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    # HiGHS sometimes prints, and on Windows a thread that reads the standard input itself can hang a library's loading.
    asked, answered = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)

    def listen() -> None:
        try:
            while True:
                programs.put(pickle.load(asked))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        pickle.dump(milp(**programs.get()), answered)
        answered.flush()


if __name__ == "__main__":
    _serve()
