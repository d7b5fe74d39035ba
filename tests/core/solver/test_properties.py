import numpy as np
import pytest
import shapely

import siteshade
from making import SIZE, half_lattice, lattice_problem, moved
from seeds import seeds

SEEDS = seeds(60)
KINDS = [
    {"barriers": False, "spread": True},
    {"distance": "rectilinear", "right_angled": True},
    {},
    {"spread": True},
    {"barriers": False},
]


def stated(seed):
    problem = lattice_problem(seed, **KINDS[seed % len(KINDS)])
    if seed % 7 == 0:
        features = [item for item in problem.features if item.role != "feasible"]
        problem = siteshade.Problem(features, problem.objective, problem.distance)
    return problem


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_holds_and_the_optimal_set_is_whole(seed):
    problem, rng = stated(seed), np.random.default_rng(seed)
    found = siteshade.solve(problem)
    sign = -1 if problem.objective == "maximin" else 1
    assert found.proven
    assert 0 <= sign * (found.value - found.bound) <= 1e-7 * abs(found.value) + 1e-9

    [there] = siteshade.evaluate(problem, [found.site])
    assert there.feasible
    assert there.value == found.value

    close = found.site + rng.normal(size=(30, 2)) * 10.0 ** rng.integers(-5, 0, (30, 1))
    for sample in siteshade.evaluate(
        problem, np.vstack([half_lattice(rng, 150), rng.uniform(-2, SIZE + 2, (30, 2)), close])
    ):
        if sample.feasible:
            assert sign * (sample.value - found.bound) >= -1e-9, sample
            if abs(sample.value - found.value) < 1e-12:
                assert found.optimal_set.distance(shapely.Point(sample.site)) < 2e-2, sample

    parts = shapely.get_parts(found.optimal_set)
    for tie in siteshade.evaluate(problem, shapely.get_coordinates(shapely.point_on_surface(parts))):
        assert tie.value == pytest.approx(found.value, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 4])
def test_the_optimum_does_not_depend_on_origin_unit_or_turn(seed):
    problem = lattice_problem(seed, ["maximin", "minisum", "minimax"][seed % 3], "euclidean")
    features = [siteshade.Feature(item.role, item.geometry) for item in problem.features]
    problem = siteshade.Problem(features, problem.objective, "euclidean")
    far = moved(problem, 23.0 * seed, 37.3, (612345.67, 5438764.37))[0]
    assert siteshade.solve(far).value / 37.3 == pytest.approx(siteshade.solve(problem).value, rel=1e-6, abs=1e-7)
