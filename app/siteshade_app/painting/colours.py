"""The map's colours. Open ground is white in every theme, so that it is always the clearest thing on the map.

They differ in lightness as well as hue, for colour-blind readers and for grey print.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor

OPEN = QColor("#ffffff")
OPEN_EDGE = QColor("#17456f")
INFEASIBLE = QColor("#e7e8ea")
FAINT_LINE = QColor("#bdbcb5")
BARRIER = QColor("#2f3643")
FENCE = QColor("#6f7683")
ROAD = QColor("#77777a")
OPEN_ROAD = QColor("#3d424b")
CLOSED_ROAD = QColor("#a9a8a2")
"""One that can be driven, but can't hold the site."""
REFERENCE = QColor("#7d6b55")
FORBIDDEN = QColor("#a04a7c")
PASSAGE = QColor("#00795a")
WINDOW = QColor("#1f6fe0")
HOSPITAL = QColor("#00795a")
SUPPLIER = QColor("#4b3fa8")
DEMAND = QColor("#d55e00")
LEFT_OUT = QColor("#6b7078")
"""A grey, which no site has."""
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


class Tones(NamedTuple):
    """What differs between the themes."""

    infeasible: QColor
    barrier: QColor
    fence: QColor
    forbidden: QColor
    """It is laid over infeasible ground."""
    plate: QColor
    ink: QColor
    """On a plate."""


LIGHT = Tones(INFEASIBLE, BARRIER, FENCE, QColor(160, 74, 124, 26), QColor(255, 255, 255, 240), INK)
DARK = Tones(
    infeasible=QColor("#2e323a"),
    barrier=QColor("#505969"),
    fence=QColor("#8f96a3"),
    forbidden=QColor(226, 190, 212, 150),
    plate=QColor(33, 36, 42, 240),
    ink=QColor("#e8e9ec"),
)
DIMMED = LIGHT._replace(infeasible=QColor("#d2d4d9"), plate=DARK.plate, ink=DARK.ink)
"""For a town in the dark theme. Dark ground between its streets would make a chequerboard of it."""

# Each was picked to lie farthest from those before it, to normal eyes and under the three kinds of colour blindness.
# None is red, which marks trouble.
_SERVICES = (
    "#1f6fc0",
    "#e0a020",
    "#4000b0",
    "#30ccd8",
    "#b4c084",
    "#603c6c",
    "#cc6030",
    "#909cfc",
    "#9c6054",
    "#fc78b4",
)
SERVICES = len(_SERVICES)
_BLUES = [(122, 152, 196), (153, 177, 212), (184, 202, 228)]
_FRONT = [(252, 206, 60), (242, 132, 75), (204, 71, 120), (126, 30, 158)]
_LANDSCAPE = [(78, 72, 140), (59, 112, 154), (47, 151, 150), (98, 194, 120), (190, 224, 96), (253, 243, 170)]


def see_through(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


def mixed(colour: QColor, other: QColor, share: float) -> QColor:
    """With that share of the other."""
    pairs = ((colour.red(), other.red()), (colour.green(), other.green()), (colour.blue(), other.blue()))
    return QColor(*(round(own + share * (theirs - own)) for own, theirs in pairs))


def over(veil: QColor, ground: QColor) -> QColor:
    return mixed(ground, veil, veil.alphaF())


def luminance(colour: QColor) -> float:
    """From 0 for black to 1 for white."""
    return float(0.2126 * colour.redF() ** 2.2 + 0.7152 * colour.greenF() ** 2.2 + 0.0722 * colour.blueF() ** 2.2)


def ink_on(fill: QColor) -> QColor:
    return OPEN if luminance(fill) < 0.2 else INK


def lettering(colour: QColor) -> QColor:
    """A line's colour, dark enough for letters on shaded ground."""
    return mixed(colour, INK, 0.55)


def service(number: int) -> QColor:
    """A site's own."""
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
