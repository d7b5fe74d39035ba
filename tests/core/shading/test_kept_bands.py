import numpy as np
import pytest

from making import half_lattice, lattice_problem
from seeds import seeds
from siteshade.model.model import Model
from siteshade.shading.direct import trapezoids
from siteshade.shading.pixels import Shading
from siteshade.shading.raster import Grid


@pytest.mark.parametrize("seed", seeds(8))
def test_bands_that_are_kept_between_views_give_the_pixels_of_fresh_ones(monkeypatch, seed):
    model = Model.of(lattice_problem(seed, ("maximin", "minimax")[seed % 2], "rectilinear", right_angled=True))
    visits = [model.visit(tuple(site)) for site in half_lattice(np.random.default_rng(seed), 12)]
    visits = sorted((visit for visit in visits if np.isfinite(visit.loss)), key=lambda visit: -visit.loss)
    levels, (x, y) = [visit.loss for visit in visits], visits[-1].site
    grids = [Grid((x - half, y - half, x + half, y + half), 61, 61) for half in (1e-5, 0.3, 9, 2)]
    monkeypatch.setattr(trapezoids, "MOST_BANDS_KEPT", 5 if seed % 4 == 0 else 64)
    kept = [Shading(model, grid).tones(levels) for grid in grids]
    monkeypatch.setattr(trapezoids, "MOST_CELLS_KEPT", 0)
    assert np.array_equal(kept, [Shading(model, grid).tones(levels) for grid in grids]) and np.max(kept) > 1
