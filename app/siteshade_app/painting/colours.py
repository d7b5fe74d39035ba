"""The map's colours. It is paper in every theme, so that open ground is always the clearest thing on it.

They differ in lightness as well as hue, for colour-blind readers and for grey print.
"""

from functools import cache

import numpy as np
from PySide6.QtGui import QColor

OPEN = QColor("#ffffff")
OPEN_EDGE = QColor("#17456f")
INFEASIBLE = QColor("#e6e5e0")
HATCH = QColor("#bdbcb5")
BARRIER = QColor("#30343c")
FENCE = QColor("#55554f")
ROAD = QColor("#77777a")
OPEN_ROAD = QColor("#3d424b")
CLOSED_ROAD = QColor("#a9a8a2")
"""One that can be driven, but can't hold the site."""
REFERENCE = QColor("#7d6b55")
FORBIDDEN = QColor("#8c2d64")
PASSAGE = QColor("#00795a")
WINDOW = QColor("#1f6fe0")
HOSPITAL = QColor("#00795a")
DEMAND = QColor("#d55e00")
ROUTE = QColor("#c44e00")
PREVIEW = QColor("#4a4f5a")
TAG = QColor("#fff6d6")
"""Not white, so that a label is never taken for open ground."""
STAR = QColor("#ffd23f")
OPTIMUM = QColor("#00b386")
SECOND = QColor("#6a2c91")
"""The second objective's own demands and routes."""
SELECTION = QColor("#8a2be2")
TROUBLE = QColor("#d1002c")
INK = QColor("#1b1e24")
FAINT_INK = QColor("#5b606b")

_SERVICES = (
    "#1b8a78",
    "#8e4fa8",
    "#b8860b",
    "#c4456f",
    "#3f7d20",
    "#3d56b2",
    "#c2571a",
    "#1887ab",
    "#7a5238",
    "#6b7020",
)
SERVICES = len(_SERVICES)
_BLUES = [(96, 135, 181), (146, 175, 208), (200, 216, 234)]
_FRONT = [(252, 206, 60), (242, 132, 75), (204, 71, 120), (126, 30, 158)]
_LANDSCAPE = [(78, 72, 140), (59, 112, 154), (47, 151, 150), (98, 194, 120), (190, 224, 96), (253, 243, 170)]


def see_through(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


def service(number: int) -> QColor:
    """A site's own. Each is dark enough to carry a white number."""
    return QColor(_SERVICES[number % SERVICES])


def _along(stops: list[tuple[int, int, int]], share: float) -> QColor:
    return QColor(*(round(np.interp(share, np.linspace(0, 1, len(stops)), channel)) for channel in np.transpose(stops)))


@cache
def bands(count: int) -> list[QColor]:
    """One tone for each click, the earliest darkest."""
    return [_along(_BLUES, (k + 1) / (count + 1) if count < 3 else k / (count - 1)) for k in range(count)]


@cache
def front(count: int) -> list[QColor]:
    """From the best sites for the first objective to the best for the second."""
    return [_along(_FRONT, k / (count - 1)) for k in range(count)]


@cache
def landscape(count: int) -> list[QColor]:
    """From the worst ground to the best."""
    return [_along(_LANDSCAPE, k / max(count - 1, 1)) for k in range(count)]
