"""A toy gauge, whose ball is lopsided and has two corners. It opts into nothing."""

import numpy as np

from siteshade.problem.gauges import Gauge


class Egg(Gauge):
    name, title = "egg", "Egg-shaped"

    def length(self, x, y):
        return np.hypot(x, 2 * y) + 0.5 * abs(x) + 0.75 * y

    def slope(self, x, y):
        norm = np.maximum(np.hypot(x, 2 * y), 1e-300)
        return x / norm + 0.5 * np.sign(x), 4 * y / norm + 0.75
