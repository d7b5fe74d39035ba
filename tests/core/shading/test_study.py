"""One demand's cells, trapezoids, level curves and bends, against the brute-force reference."""

import numpy as np
import pytest
import shapely

from making import feature, lattice_problem, problem
from reference import Reference
from siteshade import ProblemError
from siteshade.model.model import Model
from siteshade.shading.study import Study, demand_called


def distances(reference, study, site):
    """One for each side."""
    number = study.model.terms.demand[study.model.terms.feature == study.feature][0]
    return [reference.distance(number, side) for side in reference.sides(tuple(site))]


@pytest.mark.parametrize("seed", range(6))
def test_the_formula_and_the_trapezoids_are_true(seed):
    stated = lattice_problem(seed, ("maximin", "minimax")[seed % 2], "rectilinear", right_angled=True)
    model, reference = Model.of(stated), Reference(stated)
    study = Study(model, int(model.terms.feature[0]))
    sites = np.random.default_rng(seed).uniform(0, 8, (40, 2)).tolist()
    found = [(site, study.working(tuple(site))) for site in sites]
    found = [(site, working) for site, working in found if working]
    truths = np.array([distances(reference, study, site)[0] for site, _ in found])
    assert [working.totals.min() for _, working in found] == pytest.approx(truths, abs=1e-5)
    inner, outer = np.quantile(truths, (0.3, 0.8)) + 1e-3
    losses = model.objective.losses(model.terms, np.array([0, 0]), np.array([inner, outer]))
    band = study.band(tuple(sorted(losses.tolist(), reverse=True)))
    assert band == pytest.approx((inner, outer))
    pieces = shapely.convex_hull(shapely.multipoints(study.trapezoids(band)))
    for (site, working), truth in zip(found, truths, strict=True):
        corners = [(3, 2, 1, 0)[k] for k in np.nonzero(shapely.intersects_xy(pieces, *site))[1]]
        assert working.totals[corners] == pytest.approx([truth] * int(inner < truth < outer), abs=1e-5)


@pytest.mark.parametrize(("seed", "objective"), [*enumerate(["minisum", "maximin", "minimax", "minisum"])])
def test_curves_and_bends_lie_at_their_distances(seed, objective):
    stated = lattice_problem(seed, objective, "euclidean")
    model, reference = Model.of(stated), Reference(stated)
    study, view = Study(model, int(model.terms.feature[0])), model.drawing.bounds
    routes = study.sampled(view)
    distance = float(np.median([route.length for route in routes])) + 1e-3
    curve = study.curve(distance, view, 1e-3)
    for site in shapely.get_coordinates(
        shapely.line_interpolate_point(curve, np.linspace(0.03, 0.97, 9), normalized=True)
    ):
        assert distances(reference, study, site) == pytest.approx([distance], abs=5e-3)
    bends = study.bends(routes)
    for site, offset in zip(bends.points, bends.distances, strict=True):
        assert min(abs(np.array(distances(reference, study, site)) - offset)) < 1e-5
    for route in routes:
        assert all(np.isclose(bends.points, bend).all(axis=1).any() for bend in route.points[1:-1])


def test_a_name_comes_before_a_number():
    names = ["1", "Mill", "twin", "twin"]
    stated = problem("minimax", "euclidean", [feature("demand", (k, k), name=name) for k, name in enumerate(names)])
    assert [demand_called(stated, name) for name in ("1", 1, "Mill", "3")] == [0, 1, 1, 3]
    for name, cause in (("twin", "share that name"), ("4", "from 0 to 3"), (-1, "no demand"), ("", "no demand")):
        with pytest.raises(ProblemError, match=cause):
            demand_called(stated, name)
