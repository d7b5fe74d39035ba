"""The worst rescue, against accidents sampled all over each demand."""

import numpy as np
import pytest
import shapely

import siteshade
from making import SIZE, half_lattice, lattice_points, lattice_shape, problem
from reference import length

SYMMETRIC = ["euclidean", "rectilinear", "chebyshev", "lp:1.5", "orientations:0,60,120"]
SPACING = 0.04


def samples(shape):
    return shapely.get_coordinates(shapely.segmentize(shape, SPACING))


@pytest.mark.parametrize("seed", range(30))
def test_no_accident_takes_longer_than_the_value_and_one_takes_as_long(seed):
    rng, distance = np.random.default_rng(seed), SYMMETRIC[seed % len(SYMMETRIC)]
    demands = [lattice_shape(rng, dimension) for dimension in rng.integers(1, 3, 2)]
    hospitals, sites = lattice_points(rng, rng.integers(1, 6)), half_lattice(rng, 12)
    inside = rng.uniform(0, SIZE, (5000, 2))
    accidents = np.vstack([[*samples(shape), *inside[shapely.contains_xy(shape, *inside.T)]] for shape in demands])
    onward = length(distance, hospitals[:, None] - accidents).min(axis=0)
    sampled = (length(distance, sites[:, None] - accidents) + onward).max(axis=1)
    stated = problem("ambulance", distance, demands, hospital=map(tuple, hospitals))
    ours = np.array([found.value for found in siteshade.evaluate(stated, sites)])
    assert (ours >= sampled - 1e-9).all()
    assert ours == pytest.approx(sampled, abs=2 * SPACING)
