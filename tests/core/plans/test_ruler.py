"""The short cuts of the distance between any two places, against trying everything."""

import numpy as np
import pytest
import shapely

import siteshade
from flow_reference import linked_problem
from seeds import seeds
from siteshade.api.preparing import model_of
from siteshade.errors import unwatched
from siteshade.plans.flows.ruler import Ruler
from siteshade.plans.flows.screens import Screens

pytestmark = pytest.mark.filterwarnings("ignore::siteshade.Notice")


def model_for(seed):
    return model_of(siteshade.prepare(linked_problem(seed, "minisum", count=3, barriers=True, right_angled=seed % 2)))


@pytest.mark.parametrize("vertices", [1, 3])
@pytest.mark.parametrize("seed", seeds(3))
def test_shapes_are_parted_just_if_one_screen_crosses_every_line_between_them(seed, vertices):
    screens, rng = Screens(model_for(seed).layout.barriers), np.random.default_rng(seed)
    here, there = rng.uniform(0, 8, (2, 20, 1, 2)) + rng.uniform(-0.4, 0.4, (2, 20, vertices, 2))
    ends = np.stack(np.broadcast_arrays(here[:, None, :, None], there[None, :, None, :]), axis=-2)
    crosses = shapely.crosses(shapely.linestrings(ends)[..., None], shapely.linestrings(screens.segments))
    wanted = crosses.all(axis=(2, 3)).any(axis=2)
    assert wanted.any() and not wanted.all()
    assert (screens.part(here, there) == wanted).all()


@pytest.mark.parametrize("seed", seeds(3))
def test_the_way_by_the_best_corner_is_found_among_ties_and_corners_that_are_cut_off(seed):
    ruler, rng = Ruler(model_for(seed), (0, 0, 8, 8), unwatched), np.random.default_rng(seed)
    for lost in (0, 0.1, 0.9):
        there, onward = rng.integers(0, 4, (2, 30, 40)) + rng.integers(0, 9, (2, 1, 40)) * 1.0
        there[rng.random(there.shape) < lost], onward[:, rng.random(40) < lost] = np.inf, np.inf
        found = ruler.by_corners(there, onward, np.ones((30, 30), bool))
        assert found == pytest.approx((there[:, None] + onward).min(axis=2), abs=1e-5)
