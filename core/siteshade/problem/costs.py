"""Harm that falls with distance: PEAK × fall(distance / REACH)."""

from functools import lru_cache

import numpy as np

from siteshade.arrays import Floats
from siteshade.problem.specs import Specified, parse


class Cost(Specified):
    form, labels = "PEAK,REACH", ("Peak harm", "Reach")

    def __init__(self, peak: float, reach: float) -> None:
        super().__init__(peak, reach)
        self.require(peak > 0 and reach > 1e-100, "PEAK and REACH must be above 0")
        self.peak, self.reach = peak, reach

    @staticmethod
    def fall(s: Floats) -> Floats:
        """From 1 at s = 0 down towards 0."""
        raise NotImplementedError

    @staticmethod
    def inverse(share: Floats) -> Floats:
        """The least s at which the fall is down to `share`, for shares from 0 to 1."""
        raise NotImplementedError

    @staticmethod
    def sag(near: Floats, far: Floats) -> tuple[Floats, Floats]:
        """How far the fall may run below and above its chord from `near` to `far`."""
        raise NotImplementedError


class Exponential(Cost):
    name, title = "exponential", "Fades away (exponential)"

    @staticmethod
    def fall(s: Floats) -> Floats:
        return np.exp(-s)

    @staticmethod
    def inverse(share: Floats) -> Floats:
        return -np.log(np.maximum(share, 5e-324))

    @staticmethod
    def sag(near: Floats, far: Floats) -> tuple[Floats, Floats]:
        return np.exp(-near) * np.minimum((far - near) ** 2 / 8, 1), np.zeros_like(near)


class InverseSquare(Cost):
    name, title = "inverse-square", "Spreads out (inverse square)"

    @staticmethod
    def fall(s: Floats) -> Floats:
        return 1 / (1 + s * s)

    @staticmethod
    def inverse(share: Floats) -> Floats:
        return np.sqrt(1 / np.maximum(share, 1e-300) - 1)

    @staticmethod
    def sag(near: Floats, far: Floats) -> tuple[Floats, Floats]:
        # The second derivative is (6s² − 2) / (1 + s²)³, which is negative only below s = 0.58.
        bow = (far - near) ** 2 / 8
        return 6 * bow / (1 + near * near) ** 2, np.where(near < 0.58, 2 * bow, 0)


class Linear(Cost):
    name, title = "linear", "Falls evenly to nothing (linear)"

    @staticmethod
    def fall(s: Floats) -> Floats:
        return np.maximum(0, 1 - s)

    @staticmethod
    def inverse(share: Floats) -> Floats:
        return 1 - share

    @staticmethod
    def sag(near: Floats, far: Floats) -> tuple[Floats, Floats]:
        below = np.maximum(1 - near, 0) * np.maximum(far - 1, 0) / np.maximum(far - near, 1e-300)
        return below, np.zeros_like(near)


COSTS: dict[str, type[Cost]] = {kind.name: kind for kind in (Exponential, InverseSquare, Linear)}


@lru_cache(maxsize=4096)
def parse_cost(spec: str) -> Cost:
    return parse(spec, COSTS, "cost")
