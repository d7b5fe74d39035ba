"""The process that compiles the kernels while the window is first open. It finds them by solving examples."""

import shapely

import siteshade
from siteshade.jit import background
from siteshade.jit.compiling import insist

EXAMPLES = ("example:town", "example:lakes")
"""Barriers, and then whole areas, which fewer users need."""


def start() -> None:
    background.start(__name__)


def use_every_kernel() -> None:
    insist()
    for example in EXAMPLES:
        siteshade.solve(siteshade.load(example))
    siteshade.solve(_crowd())
    siteshade.solve(_full_sites(), tolerance=0.01)


def _full_sites() -> siteshade.Problem:
    """So few whole demands that every sharing is tried, in sites that they nearly fill."""
    demands = [siteshade.Feature("demand", shapely.Point(k * k % 17, k), {"load": 2 + k % 3}) for k in range(12)]
    return siteshade.Problem(tuple(demands), "minisum", "euclidean", sites=3, capacity=12.5)


def _crowd() -> siteshade.Problem:
    """Points enough round blocks enough to share their work, under a sum."""
    spots = [(x, y) for x in range(16) for y in range(16)]
    demands = [siteshade.Feature("demand", shapely.Point(spot)) for spot in spots]
    blocks = [siteshade.Feature("barrier", shapely.box(x + 0.1, y + 0.2, x + 0.8, y + 0.7)) for x, y in spots[::3]]
    return siteshade.Problem((*demands, *blocks), "minisum", "euclidean")


if __name__ == "__main__":
    background.serve(use_every_kernel)
