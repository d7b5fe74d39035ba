"""The process that compiles the kernels while the window is first open. It finds them by solving examples."""

import siteshade
from siteshade.fields.kernels.compiling import insist
from siteshade.fields.kernels.runtime import background

EXAMPLES = ("example:town", "example:lakes")
"""Barriers, and then whole areas, which fewer users need."""


def start() -> None:
    background.start(__name__)


def use_every_kernel() -> None:
    insist()
    for example in EXAMPLES:
        siteshade.solve(siteshade.load(example))


if __name__ == "__main__":
    background.serve(use_every_kernel)
