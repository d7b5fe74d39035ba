"""Reads the painted map under a label: how much would be hidden there, and what colour lies behind the letters."""

import numpy as np
from PySide6.QtGui import QColor, QImage

from siteshade.arrays import Box, Bytes

EVEN = 10
"""Ground whose lightness, of 255, varies by less than this has nothing on it."""
GREEN = 1
"""This channel stands for lightness."""


class Ground:
    def __init__(self, image: QImage, width: int, solid: QColor, spares_white: bool) -> None:
        """`width` is the map's, in its own pixels. `solid` is the barriers' colour."""
        self._image, self._ratio = image, image.width() / width
        self._pixels = np.asarray(image.constBits()).reshape(image.height(), image.width(), 4)
        self._solid, self._spares_white = solid.green(), spares_white

    def _under(self, rect: Box) -> Bytes:
        left, top, right, bottom = (max(0, int(own * self._ratio)) for own in rect)
        step = max(1, int(self._ratio))
        return self._pixels[top : bottom + 1 : step, left : right + 1 : step]

    def clutter(self, rect: Box) -> float:
        """0 on bare ground, about 10 across the edge of a band, and 30 or more on a wall or a crowd."""
        if not (light := self._under(rect)[..., GREEN]).size:
            return 0
        low, high = int(light.min()), int(light.max())
        clutter = 0.0 if high - low < EVEN else 0.6 * float(light.std())
        if low <= self._solid <= high:
            clutter += 40 * np.count_nonzero(light == self._solid) / light.size
        if self._spares_white and high == 255:
            clutter += 12 * np.count_nonzero(light == 255) / light.size
        return clutter

    def behind(self, rect: Box) -> tuple[QColor, bool]:
        """The typical colour, and whether it is the only one."""
        if not (pixels := self._under(rect)[::2, ::2].reshape(-1, 4)).size:
            return QColor("white"), True
        order = pixels[:, GREEN].argsort()
        blue, green, red, _ = pixels[order[len(order) // 2]].tolist()
        return QColor(red, green, blue), bool(np.ptp(self._under(rect)[..., GREEN]) < EVEN)
