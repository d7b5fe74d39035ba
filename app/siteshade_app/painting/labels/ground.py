"""Reads the painted map under a label: how much would be hidden there, and what colour lies behind the letters."""

import math

import numpy as np
from PySide6.QtGui import QColor, QImage

from siteshade.arrays import Box, Bytes

GREEN = 1
"""This channel stands for lightness."""
EVEN = 2
"""Ground whose lightness, of 255, has a smaller standard deviation has nothing on it."""
ON_BARRIER, ON_OPEN_GROUND = 40, 12
"""The clutter of a place that lies wholly there."""


class Ground:
    def __init__(self, image: QImage, width: int, barrier: QColor, spares_white: bool) -> None:
        """`width` is the map's, in its own pixels."""
        self._image, self._ratio = image, image.width() / width
        self._pixels = np.asarray(image.constBits()).reshape(image.height(), image.width(), 4)
        lightness, cost = np.arange(256.0), np.zeros(256)
        cost[barrier.green()], cost[255] = ON_BARRIER, ON_OPEN_GROUND if spares_white else 0
        self._moments = np.stack([lightness, lightness**2, cost])

    def _under(self, rect: Box) -> Bytes:
        left, top, right, bottom = [max(0, int(own * self._ratio)) for own in rect]
        step = max(1, int(self._ratio))
        return self._pixels[top : bottom + 1 : step, left : right + 1 : step]

    def _measure(self, pixels: Bytes) -> tuple[float, float]:
        """The lightness's standard deviation, and the mean cost. One histogram is the quickest way to both."""
        light = pixels[..., GREEN].ravel()
        mean, square, cost = (self._moments @ np.bincount(light, minlength=256) / max(light.size, 1)).tolist()
        return math.sqrt(max(square - mean * mean, 0)), cost

    def clutter(self, rect: Box) -> float:
        """0 on bare ground, about 10 across the edge of a band, and 30 or more on a wall or a crowd."""
        spread, cost = self._measure(self._under(rect))
        return cost if spread < EVEN else cost + 0.6 * spread

    def behind(self, rect: Box) -> tuple[QColor, bool]:
        """The typical colour, and whether it is the only one."""
        under = self._under(rect)
        if not len(some := under[::2, ::4].reshape(-1, 4)):
            return QColor("white"), True
        blue, green, red, _ = some[some[:, GREEN].argsort()[len(some) // 2]].tolist()
        return QColor(red, green, blue), self._measure(under)[0] < EVEN
