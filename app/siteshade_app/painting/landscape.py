"""The objective as a colour map: round levels that span the view, and where to label their curves."""

import math

import numpy as np

from siteshade.answers import figures, words
from siteshade.arrays import Bytes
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
    if word and level:
        return figures.number(model.value(level) / size, digits) + word
    return words.value(model, level, digits)


def label_levels(sketcher: Sketcher, model: Model, levels: tuple[float, ...], grid: Grid, tones: Bytes) -> None:
    """Once on each curve, and on a wide one once towards each side."""
    rank = np.where(tones == OPEN, len(levels) + 2, tones).astype(int)[::3, ::3]
    rows, columns = np.nonzero((abs(np.diff(rank, axis=0)) == 1) & (rank[1:] > OPEN))
    curve = np.minimum(rank[rows, columns], rank[rows + 1, columns]) - OPEN - 1
    chance = np.random.default_rng(0)
    for number, level in enumerate(levels):
        spots = np.column_stack([3 * columns + 0.5, 3 * rows + 2])[curve == number]
        is_wide = len(spots) > 2 and np.ptp(spots[:, 0]) > grid.width / 2
        for part in np.array_split(spots[spots[:, 0].argsort()], 3)[::2] if is_wide else [spots]:
            tried = grid.to_plane(chance.permutation(part)[:12])
            sketcher.label(tried, level_text(model, levels, level), radius=None)
