"""Small matrix games, by the simplex method.

Whatever mixtures come out are only ever used as mixtures, so rounding here can loosen a bound but not falsify it.
"""

from siteshade.arrays import Floats, Indices
from siteshade.jit.compiling import lean_kernel

MOST_PIVOTS = 40
"""Against cycling. Any mix gives a true bound, so stopping short only loosens it."""
TINY = 1e-13
"""A smaller pivot or gain is rounding."""


@lean_kernel
def play(game: Floats, rows: int, columns: int, labels: Indices, row_mix: Floats, column_mix: Floats) -> None:
    """Mix the rows so that the largest column is least, and the reverse. Spoils `game`, and a row and column more."""
    least, most = game[0, 0], game[0, 0]
    for r in range(rows):
        for c in range(columns):
            least, most = min(least, game[r, c]), max(most, game[r, c])
    scale = 1 / (most - least) if most > least else 0.0
    for r in range(rows):
        for c in range(columns):
            game[r, c] = 1 + (game[r, c] - least) * scale
        game[r, columns], labels[r], row_mix[r] = -1, r, 0
    for c in range(columns):
        game[rows, c], labels[rows + c], column_mix[c] = 1, rows + c, 0
    game[rows, columns] = 0

    for _ in range(MOST_PIVOTS):
        enters, leaves, ratio = 0, -1, 0.0
        for r in range(rows):
            enters = r if game[r, columns] < game[enters, columns] else enters
        for c in range(columns):
            if game[enters, c] > TINY and (leaves < 0 or game[rows, c] < ratio * game[enters, c]):
                leaves, ratio = c, game[rows, c] / game[enters, c]
        if game[enters, columns] > -TINY or leaves < 0:
            break
        pivot = 1 / game[enters, leaves]
        for r in range(rows + 1):
            if r != enters:
                game[r, leaves] *= pivot
                for c in range(columns + 1):
                    if c != leaves:
                        game[r, c] -= game[r, leaves] * game[enters, c]
        for c in range(columns + 1):
            game[enters, c] *= -pivot
        game[enters, leaves] = pivot
        labels[enters], labels[rows + leaves] = labels[rows + leaves], labels[enters]

    for c in range(columns):
        if labels[rows + c] < rows:
            row_mix[labels[rows + c]] = max(game[rows, c], 0.0)
    for r in range(rows):
        if labels[r] >= rows:
            column_mix[labels[r] - rows] = max(game[r, columns], 0.0)
    _normalise(row_mix, rows)
    _normalise(column_mix, columns)


@lean_kernel
def _normalise(mix: Floats, count: int) -> None:
    total = 0.0
    for k in range(count):
        total += mix[k]
    for k in range(count):
        mix[k] = mix[k] / total if total > 0 else 1 / count
