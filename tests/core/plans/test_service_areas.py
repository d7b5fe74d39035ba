import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from making import DISTANCES, SIZE, feature, half_lattice, lattice_problem, problem
from reference import Reference
from seeds import seeds
from siteshade.model.assignment import NOBODY
from siteshade.model.model import Model
from siteshade.plans.placing import completed_plan, settled
from siteshade.plans.plan import plan_at, refusal_of
from siteshade.plans.service.areas import ServiceAreas
from siteshade.plans.service.bisectors import voronoi_areas
from siteshade.shading.raster import Grid

SEEDS = seeds(6)
GRID = Grid((-0.013, -0.007, SIZE + 0.02, SIZE + 0.026), 200, 200)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_place_goes_to_the_site_that_it_would_travel_to(seed):
    rng, distance, reach = (
        np.random.default_rng(seed),
        DISTANCES[(4 * seed + 7) % len(DISTANCES)],
        [np.inf, 3][seed % 3 == 2],
    )
    made = lattice_problem(seed, "minisum", distance, barriers=seed % 5 > 0, right_angled=distance == "rectilinear")
    kept = [item for item in made.features if item.role in ("barrier", "passage")]
    demands = [item for item in made.features if item.role == "demand"]
    stated = replace(made, features=[*kept, *demands], sites=4, objective="minisum" if reach > 3 else "cover:3")
    model = Model.of(stated)
    linework = shapely.union_all([item.geometry for item in kept])
    sites = [
        site for site in map(tuple, half_lattice(rng, 30).tolist()) if not linework.intersects(shapely.Point(site))
    ]
    areas = ServiceAreas(plan_at(model, sites := sites[:4]))

    spots = rng.integers(0, 200, (16, 2))
    spots = spots[~shapely.dwithin(linework, shapely.points(GRID.to_plane(spots + 0.5)), 1e-3)]
    points = GRID.to_plane(spots + 0.5)
    reference = Reference(replace(stated, features=[*kept, *(feature("demand", tuple(p)) for p in points.tolist())]))
    trips = np.array(
        [*(np.min(reference.distances(site), axis=0) for site in sites), np.full(len(points), min(reach, 1e9))]
    )
    polygons = areas.polygons(GRID.box, 1e-3)
    holds = np.array([shapely.contains_xy(polygon, *points.T) for polygon in polygons])
    assert holds.sum(axis=0).max() == 1
    by_polygon = np.where(holds.any(axis=0), holds.argmax(axis=0), NOBODY)
    for owners, error in ((areas.pixels(GRID)[spots[:, 1], spots[:, 0]], 2 * GRID.pixel), (by_polygon, 4e-3)):
        assert (trips[owners, np.arange(len(points))] <= trips.min(axis=0) + error).all()


@pytest.mark.parametrize("objective", ["minisum", "cover:2.5"])
def test_the_short_cut_for_straight_lines_gives_the_same_areas(objective):
    sites = [*map(tuple, half_lattice(np.random.default_rng(1), 6).tolist()), (2, 2), (2, 4), (4, 4), (4, 2), (2, 2)]
    plan = plan_at(Model.of(replace(problem(objective, "euclidean", [(0, 0), (8, 8)]), sites=len(sites))), sites)
    quick, general = voronoi_areas(plan, GRID.box, 1e-4), ServiceAreas(plan).pixels(GRID)
    assert shapely.area(quick).sum() > 40
    centres = GRID.to_plane(np.argwhere(general > NOBODY)[::37, ::-1] + 0.5)
    assert shapely.dwithin(quick[general[general > NOBODY][::37]], shapely.points(centres), GRID.pixel).all()
    assert shapely.area(quick).sum() == pytest.approx((general > NOBODY).sum() * GRID.pixel**2, rel=0.01)


def test_ground_that_ties_goes_to_the_first_site():
    model = Model.of(replace(problem("minisum", "rectilinear", [(0, 0), (8, 8)]), sites=3))
    first, second, twin = ServiceAreas(plan_at(model, [(5, 5), (3, 3), (5, 5)])).polygons((0, 0, 8, 8))
    assert (first.area, second.area, twin.area) == pytest.approx((64 - 23, 23, 0), abs=1e-6)


def test_a_site_on_a_wall_has_only_its_own_side():
    stated = problem("minisum", "euclidean", [(3, 4), (8, 4)], barrier=["LINESTRING (4 -20, 4 28)"])
    west, east = ServiceAreas(plan_at(Model.of(replace(stated, sites=2)), [(4, 4), (8, 4)])).polygons((0, 0, 8, 8))
    assert [*west.bounds, *east.bounds] == pytest.approx([0, 0, 4, 8, 4, 0, 8, 8], abs=1e-6)


def test_first_places_reach_every_island_and_take_a_candidate_each():
    moat = "POLYGON ((10 -3, 16 -3, 16 3, 10 3, 10 -3), (11 -2, 15 -2, 15 2, 11 2, 11 -2))"
    demands, plots = [(0, 0), (1, 0), (0, 1), (13, 0)], [(0, 0), (1, 1), (2, 2), (12, 1)]
    stated = replace(problem("minisum", "euclidean", demands, barrier=[moat], candidate=plots), sites=2)
    assert np.isfinite(completed_plan(Model.of(stated), []).loss)
    model = Model.of(replace(stated, sites=3, candidates_only=True))
    plan = completed_plan(model, [(0.1, 0), (0.2, 0)])
    assert (plan.sites, refusal_of(plan)) == (((0, 0), (1, 1), (12, 1)), None)
    assert settled(plan.about(2)[0], (0, 0)) == (2, 2)


def test_a_plan_goes_out_with_its_service_areas_and_servers(tmp_path):
    stated = problem("minisum", "euclidean", [(1, 2), (7, 2), (7, 3), (7, 1)], feasible=[(0, 0, 8, 4)])
    stated = replace(stated, features=[*stated.features, feature("facility", (1, 2), name="Old")])
    solution = siteshade.solve(stated)
    siteshade.save_solution(stated, solution, tmp_path / "plan.geojson")
    siteshade.save_solution(stated, solution, tmp_path / "plan.csv")
    rows = [item["properties"] for item in json.loads((tmp_path / "plan.geojson").read_text())["features"]]
    areas = [(row["name"], row["built"], row["weight"], round(row["area"], 2)) for row in rows if "area" in row]
    assert areas == [("Site 1", False, 3, 16), ("Old", True, 1, 16)]
    servers = [line.split(",")[-1] for line in (tmp_path / "plan.csv").read_text().splitlines()]
    assert servers == ["served_by", "Old", "Site 1", "Site 1", "Site 1"]
