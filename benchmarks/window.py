"""Times the real window, from an event to the painted map. Prints one JSON object: seconds and their target, by work.

`python -m benchmarks.window small` runs just that one of `PARTS`.
"""

import gc
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from benchmarks.measuring import best_of, last_line

JUST_OPEN, WITH_WORLD = "just-open", "with-world"
SIDE = 1200
CLICKS = [(10.2, 16.2), (4.0, 2.6), (10.5, 2.6), (18.6, 0.8), (15.4, 18.4), (16.2, 19.0)]
FRAME = 1 / 30
"""Whatever follows the hand must keep 30 frames a second."""
Times = dict[str, tuple[float, float | None]]


def opened(name: str, side: int = 0, **changes: Any) -> Any:
    from benchmarks.maps import named
    from siteshade_app.startup import start_with_display

    start_with_display()
    from siteshade_app.session.document import Opened
    from siteshade_app.window.running import start

    gc.disable()
    window = start(Opened.of(replace(named(name), **changes)), None)
    # The question may take fewer lines at the new width.
    for _ in range(2 if side else 0):
        settle(window)
        window.resize(window.width() + side - window.canvas.width(), window.height() + side - window.canvas.height())
    settle(window)
    return window


def spin(is_done: Callable[[], object]) -> None:
    from PySide6.QtWidgets import QApplication

    QApplication.processEvents()
    while not is_done():
        time.sleep(0.0005)
        QApplication.processEvents()
    QApplication.processEvents()


def settle(window: Any) -> None:
    from siteshade_app.session.lanes import Lane

    lanes = [lane for lane in window.findChildren(Lane) if lane is not window.files.recovery.lane]
    is_busy = window.session.pause.isActive
    spin(lambda: window.canvas.picture.is_settled and not is_busy() and not any(lane.job for lane in lanes))


def painted(window: Any, act: Callable[[], object], sharp: bool = True) -> float:
    """Until the map is painted anew if `sharp`, and otherwise until the window has painted what it has."""
    from PySide6.QtCore import QEvent
    from PySide6.QtWidgets import QApplication

    began = time.perf_counter()
    act()
    if sharp and not window.canvas.picture.is_settled:
        spin(lambda: window.canvas.picture.is_settled)
    QApplication.sendPostedEvents(None, QEvent.Type.UpdateRequest)
    seconds = time.perf_counter() - began
    settle(window)
    return seconds


def point(window: Any, place: tuple[float, float], event: str) -> None:
    from PySide6.QtCore import QPoint, Qt
    from PySide6.QtTest import QTest

    x, y = window.view.grid.to_pixels(place).tolist()
    buttons = [Qt.MouseButton.LeftButton] if event != "mouseMove" else []
    getattr(QTest, event)(window.canvas, *buttons, pos=QPoint(int(x), int(y)))


def start_up() -> Times:
    # An installed copy has its bytecode, as the libraries do.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-m", __spec__.name, JUST_OPEN]
    seconds = best_of(4, lambda: subprocess.run(command, check=True, capture_output=True))[0]
    return {"Start the process and paint the first example": (seconds, 2)}


def small() -> Times:
    window, clicks = opened("example:barriers", SIDE), []
    for place in CLICKS * 3:
        if place == CLICKS[0]:
            painted(window, window.session.forget_clicks)
        painted(window, lambda place=place: point(window, place, "mouseMove"), False)
        clicks.append(painted(window, lambda place=place: point(window, place, "mouseClick")))
    steps = range(-5, 6)
    pans = [painted(window, lambda k=k: window.view.pan(k + 0.5, 3), False) for k in steps]
    zooms = [painted(window, lambda k=k: window.canvas.zoom(1.1**k), True) for k in steps]
    return {
        "First example, 1200×1200: mouse click to painted window": (statistics.median(clicks), 0.02),
        "First example with six bands: one step of a pan, painted": (statistics.median(pans), FRAME),
        "First example with six bands: one step of a zoom, until sharp": (statistics.median(zooms), 0.03),
    }


def large(count: int) -> Times:
    from siteshade.editing import picking

    window = opened(f"points:{count}")
    window.resize(1440, 900)
    window.side.turn_to("Data")
    settle(window)
    table, drawing = window.side.data.table, window.session.document.drawing
    assert table.visibleRegion().rectCount()
    bar, title = table.verticalScrollBar(), f"{count:,} demands"
    scrolls = [painted(window, lambda k=k: bar.setValue(k * count // 9), False) for k in range(9)]
    picks = [painted(window, lambda k=k: picking.pick(drawing, (100.0 * k, 500.0), 8), False) for k in range(9)]
    return {
        f"{title}: scroll the table": (statistics.median(scrolls), FRAME),
        f"{title}: sort the table": (painted(window, lambda: table.rows.sort(1), False), None),
        f"{title}: find the demand under the pointer": (statistics.median(picks), FRAME),
        f"{title}: draw a new view": (painted(window, lambda: window.canvas.zoom(1.1)), None),
    }


def dragging(name: str, title: str) -> Times:
    """Each step counts until the value, the panels and the service areas have all followed."""
    window, steps = opened(name, objective="minisum", sites=10, side=800), []
    x, y = window.session.scene.plan.sites[1]
    point(window, (x, y), "mousePress")
    for k in range(1, 41):
        began, before = time.perf_counter(), window.session.scene.plan
        point(window, (x + (500 - x) * k / 40, y + (500 - y) * k / 40), "mouseMove")
        spin(lambda: window.canvas.picture.is_settled)
        # Over a lake the site stays where it was.
        if window.session.scene.plan is not before:
            steps.append(time.perf_counter() - began)
    point(window, (500, 500), "mouseRelease")
    settle(window)
    return {f"{title}, 800×800: one step of dragging one of 10 sites": (statistics.mean(steps[2:]), FRAME)}


def world() -> Times:
    """The data are read once in a process, so each opening has its own."""
    times: Times = {}
    for name, title in (("cities:4500", "A continent"), ("cities:60", "A county")):
        command = [sys.executable, "-m", __spec__.name, WITH_WORLD, name]
        runs = [[last_line([*command, shown]) for shown in ("", "shown")] for _ in range(3)]
        bare, drawn = ({key: min(run[k][key] for run in runs) for key in ("open", "click")} for k in range(2))
        times[f"{title}: what coasts and towns add to opening it"] = max(drawn["open"] - bare["open"], 0), 0.3
        times[f"{title}: a click with no coasts and towns"] = bare["click"], None
        times[f"{title}: a click over coasts and towns"] = drawn["click"], 0.05
    return times


def _open_and_click(name: str, is_shown: bool) -> dict[str, float]:
    from benchmarks.maps import named
    from siteshade.answers import place_words
    from siteshade_app.painting.map import world
    from siteshade_app.session.document import Opened

    if not is_shown:
        world.has_degrees = place_words.has_degrees = lambda plane: False
    window, stated = opened("example:barriers", SIDE), Opened.of(named(name))
    began = time.perf_counter()
    window.files.show(stated)
    settle(window)
    seconds, clicks = time.perf_counter() - began, []
    for share in (0.9, 0.7, 0.5, 0.3, 0.1) * 3:
        if share == 0.9:
            painted(window, window.session.forget_clicks)
        place = share * stated.drawing.extent / 4, 0.0
        painted(window, lambda place=place: point(window, place, "mouseMove"), False)
        clicks.append(painted(window, lambda place=place: point(window, place, "mouseClick")))
    return {"open": seconds, "click": statistics.median(clicks)}


PARTS: dict[str, Callable[[], Times]] = {
    "start": start_up,
    "small": small,
    "world": world,
    "large": lambda: large(1_000) | large(10_000) | large(100_000),
    "dragging": lambda: (
        dragging("points:1000", "1,000 demands") | dragging("lakes:108,1000", "1,000 demands and 9 lakes")
    ),
}


def main() -> None:
    if sys.argv[1:] == [JUST_OPEN]:
        opened("example:barriers")
        os._exit(0)
    if sys.argv[1:2] == [WITH_WORLD]:
        print(json.dumps(_open_and_click(sys.argv[2], bool(sys.argv[3]))), flush=True)
        os._exit(0)
    with tempfile.TemporaryDirectory() as home:
        # The user's own settings and unsaved work are left alone.
        os.environ.update(QT_QPA_PLATFORM="offscreen", XDG_CONFIG_HOME=home, XDG_DATA_HOME=home)
        times = {work: row for part in sys.argv[1:] or PARTS for work, row in PARTS[part]().items()}
    print(json.dumps(times), flush=True)
    os._exit(0)


if __name__ == "__main__":
    main()
