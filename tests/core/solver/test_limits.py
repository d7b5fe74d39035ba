"""Each limit, lowered so that a small problem passes it."""

import numpy as np
import pytest
import shapely

from making import feature, problem
from siteshade import ProblemError, limits
from siteshade.model.model import Model
from siteshade.shading import raster

DEMANDS = [(0, 0), (9, 1), feature("demand", (1, 9), distance="chebyshev")]
BLOCKED = problem("minisum", "euclidean", DEMANDS, barrier=[(3, 3, 5, 6)])
TANGLED = problem(
    "maximin", "euclidean", DEMANDS, barrier=[shapely.LineString(np.random.default_rng(0).uniform(2, 8, (900, 2)))]
)


@pytest.mark.parametrize(
    ("limit", "value", "stated", "words"),
    [
        ("DEMANDS", 2, BLOCKED, "3 demands"),
        ("VERTICES", 2, BLOCKED, "8 vertices"),
        ("BARRIER_VERTICES", 2, BLOCKED, "barrier vertices"),
        ("DEMANDS_ROUND_BARRIERS", 2, BLOCKED, "3 demands on a map with barriers"),
        ("DEMANDS_TIMES_BARRIER_VERTICES", 2, BLOCKED, "12 demands × barrier vertices"),
        ("SIGHT_LINES", 20, BLOCKED, "lines of sight"),
        ("CROSSINGS", 1000, TANGLED, "crossings"),
        ("OVERLAPS", 1000, TANGLED, "boxes overlap"),
        ("DISTANCES", 0, BLOCKED, "different distances"),
        ("HOSPITALS_TIMES_VERTICES", 2, problem("ambulance", "euclidean", DEMANDS, hospital=[(4, 4)]), "hospitals"),
    ],
)
def test_past_a_limit_the_refusal_names_it(limit, value, stated, words, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(ProblemError, match=f"Too large: .*{words}.*the limit is {value:,}"):
        Model.of(stated)


def test_a_picture_filled_in_strips_is_the_same(monkeypatch):
    area = shapely.MultiPoint(np.random.default_rng(0).uniform(0, 8, (40, 2))).buffer(0.6)
    grid = raster.Grid((0, 0, 8, 8), 90, 70)
    whole = raster.fill_area(grid, area)
    monkeypatch.setattr(raster, "MOST_CROSSINGS", 50)
    assert whole.any()
    assert (raster.fill_area(grid, area) == whole).all()
