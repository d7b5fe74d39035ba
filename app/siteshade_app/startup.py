"""Starts Qt, or says what this machine lacks. Qt itself would abort the process instead."""

import ctypes
import os
import sys
from typing import Any

from siteshade.errors import ProblemError

FOR_PAINTING = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1 fonts-dejavu-core",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
FOR_X11 = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def missing_packages(libraries: dict[str, str]) -> list[str]:
    """The Debian and Ubuntu packages for the libraries that don't load."""

    def loads(library: str) -> bool:
        try:
            return bool(ctypes.CDLL(library))
        except OSError:
            return False

    return [package for library, package in libraries.items() if sys.platform == "linux" and not loads(library)]


def _require(libraries: dict[str, str]) -> None:
    if packages := missing_packages(libraries):
        raise ProblemError(
            "Qt needs system libraries that are missing. On Debian or Ubuntu, run:\n\n"
            f"    sudo apt-get install {' '.join(packages)}"
        )


def _uses_x11() -> bool:
    platform = os.environ.get("QT_QPA_PLATFORM") or ("wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb")
    return sys.platform == "linux" and platform.startswith("xcb")


def has_display() -> bool:
    if not _uses_x11() or not os.environ.get("DISPLAY"):
        return not _uses_x11()
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    is_broken = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not is_broken


def start_with_display() -> Any:
    _require(FOR_PAINTING | FOR_X11 if _uses_x11() else FOR_PAINTING)
    from PySide6.QtWidgets import QApplication

    return QApplication.instance() or QApplication(["siteshade"])


def start_without_display() -> Any:
    _require(FOR_PAINTING)
    from PySide6.QtGui import QGuiApplication

    # Elsewhere the usual platform needs no display, and the offscreen one finds no fonts.
    platform = ["-platform", "offscreen"] if sys.platform == "linux" else []
    return QGuiApplication.instance() or QGuiApplication(["siteshade", *platform])


if __name__ == "__main__":
    print(*missing_packages(FOR_PAINTING | FOR_X11))
