"""The objective as a colour map: round levels that span the view, and where to label their curves."""

import math

import numpy as np

from siteshade.answers import words
from siteshade.arrays import Array, Bytes
from siteshade.errors import Progress
from siteshade.model.model import Model
from siteshade.shading.pixels import INFEASIBLE, OPEN
from siteshade.shading.raster import Grid
from siteshade_app.painting.sketcher import Sketcher

LARGE = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))


def round_step(least: float) -> float:
    """The first of 1, 2 and 5 times a power of ten that is `least` or more."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def landscape_levels(model: Model, grid: Grid, ground: Bytes, progress: Progress) -> tuple[float, ...]:
    """Falling losses, about ten."""
    rows, columns = np.nonzero(ground[::4, ::4] != INFEASIBLE)
    chosen = np.random.default_rng(0).permutation(len(rows))[: 160 if len(model.terms) < 5000 else 30]
    losses = []
    for x, y in grid.to_plane(4 * np.stack([columns[chosen], rows[chosen]], axis=1) + 0.5).tolist():
        progress(0)
        losses += [loss] if math.isfinite(loss := model.visit((x, y)).loss) else []
    if not losses or max(losses) - min(losses) <= 100 * model.slack(losses[0]):
        return ()
    step = round_step((max(losses) - min(losses)) / 14)
    return tuple(step * k for k in range(math.floor(max(losses) / step), math.ceil(min(losses) / step) - 1, -1))


def level_text(model: Model, levels: tuple[float, ...], level: float) -> str:
    step = abs(levels[0] - levels[-1]) / len(levels) or abs(level) or 1
    digits = max(3, 2 + math.ceil(math.log10(max(abs(level) / step, 1))))
    # One word for all the levels, so that they can be compared.
    size, word = next((pair for pair in LARGE if 1000 * pair[0] > max(map(abs, levels)) >= pair[0]), (1, ""))
    return words.number(model.value(level) / size, digits) + word * bool(level)


def paint_level_labels(sketcher: Sketcher, model: Model, levels: tuple[float, ...], grid: Grid, tones: Bytes) -> None:
    rank = np.where(tones == OPEN, len(levels) + 2, tones).astype(int)[::3, ::3]
    rows, columns = np.nonzero((abs(np.diff(rank, axis=0)) == 1) & (rank[1:] > OPEN))
    curve = np.minimum(rank[rows, columns], rank[rows + 1, columns]) - OPEN - 1
    shuffled = np.random.default_rng(0).permutation(len(rows))
    for number, level in enumerate(levels):
        placed: list[Array] = []
        for k in shuffled[curve[shuffled] == number][:40]:
            spot = np.array([3 * columns[k] + 0.5, 3 * rows[k] + 2])
            is_apart = all(np.hypot(*(spot - other)) > grid.width / 3 for other in placed)
            if (
                len(placed) < 3
                and is_apart
                and sketcher.label(grid.to_plane(spot), level_text(model, levels, level), 0)
            ):
                placed.append(spot)
