"""Great circles, against dense sampling of the sphere with a formula of its own. Turning the globe changes nothing."""

import itertools
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely
from scipy.spatial.transform import Rotation

import siteshade
from seeds import seeds
from siteshade import Feature, Problem, ProblemError
from siteshade.geometry.earth.globe import HALF_WAY, Azimuthal, WorldMap
from siteshade.model.model import Model
from siteshade.plans.plan import plan_at
from siteshade.plans.service.areas import ServiceAreas
from siteshade.problem.globe import REPELLING
from siteshade.problem.objectives import OBJECTIVES
from siteshade.solver.first_bound import first_bound
from siteshade.subdivision.bounds import bound

R = 6_371_008.8
VALUES = {
    "minisum": lambda w, d: d @ w,
    "minimax": lambda w, d: (w * d).max(axis=-1),
    "maximin": lambda w, d: (w * d).min(axis=-1),
    "centdian:0.3": lambda w, d: 0.3 * d @ w + 0.7 * (w * d).max(axis=-1),
    "ordered:2,1": lambda w, d: np.sort(w * d, axis=-1)[..., -2:] @ (1, 2),
    "cover:2500000": lambda w, d: (d <= 2_500_000.1) @ w,
    "nuisance": lambda w, d: (w * 10 * np.exp(-d / 4e6)).max(axis=-1),
}
SPREADS = {"world": ((0, 0), 180), "date line": ((179, -15), 30), "pole": ((0, 90), 35), "pacific": ((-170, 5), 95)}


def unit(places):
    lon, lat = np.moveaxis(np.radians(places), -1, 0)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def degrees(v):
    return np.degrees(np.stack([np.arctan2(v[..., 1], v[..., 0]), np.arcsin(v[..., 2].clip(-1, 1))], axis=-1))


def between(sites, places):
    a, b = unit(sites)[..., None, :], unit(places)
    return R * np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(axis=-1))


def evenly(count):
    """A Fibonacci lattice, both poles, and the date line from either side."""
    k = np.arange(count) + 0.5
    points = np.column_stack([k * 137.50776405 % 360 - 180, np.degrees(np.arcsin(2 * k / count - 1))])
    return np.vstack([points, (0, 90), (40, -90), *itertools.product((-180, 180), range(-80, 81, 20))])


DENSE = evenly(8_000)


def scattered(spread, count, seed=0):
    (centre, reach), rng = SPREADS[spread], np.random.default_rng(seed)
    near = DENSE[between(centre, DENSE) <= np.radians(reach) * R]
    return rng.choice(near, count, replace=False), rng.integers(1, 4, count) * 1.0


def stated(objective, places, weights=None, *more, **settings):
    weights = np.ones(len(places)) if weights is None else weights
    demands = [Feature("demand", shapely.Point(p), {"weight": w}) for p, w in zip(places, weights, strict=True)]
    settings = {"distance": "great-circle", "cost": "exponential:10,4000000", "crs": "EPSG:4326"} | settings
    return Problem([*demands, *more], objective, **settings)


def sign_of(objective):
    return OBJECTIVES[objective.partition(":")[0]].sign


def left_open(ready, **how):
    return shapely.union_all([region.geometry for region in siteshade.shade(ready, **how)])


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize(("objective", "count"), [("minisum", 40), ("minisum", 1), ("minisum", 4), ("maximin", 3)])
def test_the_planes_hold_the_loss_on_triangles_of_every_size(spread, objective, count):
    places, weights = scattered(spread, count)
    model, rng = Model.of(stated(objective, places, weights)), np.random.default_rng(1)
    special = model.plane.project(np.vstack([places, degrees(-unit(places)), (0, 90), (0, -90), (180, 0)]))
    middles = np.vstack([rng.choice(special, 600), rng.uniform(-1.2, 1.2, (600, 2)) * HALF_WAY])
    triangles = middles[:, None] + rng.normal(size=(1200, 3, 2)) * 10 ** rng.uniform(0, 7.3, (1200, 1, 1))
    patches = model.roots.patches(np.zeros(1, int)).take(np.zeros(1200, int), triangles.T.copy())
    found, shares = bound(model.question, patches), np.vstack([np.eye(3), rng.dirichlet([0.6] * 3, 30)])
    sites = np.moveaxis(model.plane.vectors(*np.moveaxis(shares @ triangles, -1, 0)), 0, -1)
    away = R * np.arctan2(np.linalg.norm(np.cross(sites[..., None, :], unit(places)), axis=-1), sites @ unit(places).T)
    losses, slack = sign_of(objective) * VALUES[objective](weights, away).T, 1e-6 * weights.sum()
    assert losses[:3] == pytest.approx(found.loss[:3], abs=slack, rel=0)
    assert (np.maximum(shares @ found.low, found.floor) <= losses + slack).all()
    assert (np.minimum(shares @ found.high, found.ceiling) >= losses - slack).all()


@pytest.mark.parametrize(
    ("objective", "spread"), list(zip([*VALUES, "minisum"], itertools.cycle(SPREADS), strict=False))
)
@pytest.mark.parametrize("seed", seeds(1))
def test_the_optimum_and_the_open_ground_are_those_of_dense_sampling(objective, spread, seed):
    places, weights = scattered(spread, 35 if objective == "minisum" else 7, seed)
    ready, sign = siteshade.prepare(stated(objective, places, weights)), sign_of(objective)
    found, known = siteshade.solve(ready), sign * VALUES[objective](weights, between(DENSE, places))
    assert found.proven
    assert found.value == pytest.approx(VALUES[objective](weights, between(found.site, places)), rel=1e-9)
    assert sign * found.bound <= sign * found.value <= known.min() + 1e-7 * abs(known.min())
    level = min(np.quantile(known, 0.3), -0.5) if objective.startswith("cover") else np.quantile(known, 0.3)
    regions = siteshade.shade(ready, level=sign * level)
    area = shapely.union_all([region.geometry for region in regions])
    assert area.is_valid and shapely.box(-180, -90, 180, 90).covers(area)
    wrong = DENSE[shapely.intersects_xy(area, *DENSE.T) != (known <= level)]
    assert shapely.dwithin(area.boundary, shapely.points(wrong), 0.05).all() and len(wrong) < 20
    told = sum(region.area for region in regions)
    assert told / (4 * np.pi * R**2) == pytest.approx((known <= level).mean(), abs=0.006)


@pytest.mark.parametrize(
    ("objective", "spread"),
    [("minisum", "world"), ("minimax", "pole"), ("maximin", "world"), ("cover:2500000", "pole")],
)
def test_turning_the_globe_changes_nothing(objective, spread):
    places, weights = scattered(spread, 8, 3)
    first = siteshade.solve(stated(objective, places, weights))
    # The last two bring the optimum to a pole and to the date line.
    turns = [Rotation.from_rotvec((1, 2, 3))]
    turns += [Rotation.align_vectors([to], [unit(first.site)])[0] for to in ((0, 0, 1), (-1, 0, 0))]
    for turn in turns:
        other = siteshade.solve(stated(objective, degrees(turn.apply(unit(places))), weights))
        assert other.proven and other.value == pytest.approx(first.value, rel=2e-7)
        if not objective.startswith("cover"):
            assert other.optimal_set.geom_type == "Point"
            assert between(other.site, [degrees(turn.apply(unit(first.site)))]) < 2e4


@pytest.mark.parametrize(
    ("objective", "spread"),
    [("minisum", "date line"), ("minimax", "world"), ("cover:2500000", "world"), ("centdian:0.3", "pacific")],
)
def test_two_sites_beside_a_built_one_get_a_true_bound(objective, spread):
    places, weights = scattered(spread, 9)
    built, sign = tuple(places[0] + 1), sign_of(objective)
    asked = stated(objective, places, weights, Feature("facility", shapely.Point(built)), sites=2)
    found = siteshade.solve(asked, tolerance=0.01)
    rows = np.minimum(between(np.vstack([evenly(300), places]), places), between(built, places))
    best = (sign * VALUES[objective](weights, np.minimum(rows[:, None], rows))).min()
    assert found.value == pytest.approx(VALUES[objective](weights, between([*found.sites, built], places).min(axis=0)))
    assert sign * found.bound <= best and sign * found.value <= best + 0.01 * abs(best)
    assert first_bound(Model.of(asked), 2) <= sign * found.value


def test_the_first_bound_knows_that_the_sides_of_the_map_meet():
    places = [(179, 0), (-179, 1), (178, 85), (-5, 86), (0, -60), (1, -61), (90, 0), (91, 0), (-90, 0), (-91, 0)]
    for objective in "minisum", "minimax":
        asked = stated(objective, places, sites=5)
        assert 0 < first_bound(Model.of(asked), 5) <= siteshade.solve(asked, tolerance=0.01).value
    asked = stated("minimax", [*places[:2], (0, 0)], [9, 9, 1e-3], Feature("feasible", shapely.box(160, -9, 180, 9)))
    assert first_bound(Model.of(asked), 1) <= siteshade.solve(asked).value


def test_two_equal_demands_tie_along_their_great_circle():
    places = [(-74, 40), (-50, 50)]
    found = siteshade.solve(stated("minisum", places))
    assert found.proven and found.optimal_set.geom_type == "LineString"
    points = shapely.get_coordinates(found.optimal_set)
    assert between(points, places).sum(axis=1) == pytest.approx(found.value, rel=1e-7)
    assert between(points, places).min(axis=0).max() < 1e-3 * found.value


def test_the_spacing_is_kept_on_the_sphere():
    places, built = np.array([(0, 10), (20, -30), (-25, 0)]), (175, 20)
    asked = stated("maximin", places, None, Feature("facility", shapely.Point(built)), spacing=3e6)
    is_free, known = between(built, DENSE) >= 3e6, between(DENSE, places).min(axis=1)
    one = siteshade.solve(asked)
    assert one.proven and one.value >= known[is_free].max()
    assert between(one.site, [built]) == pytest.approx(3e6, rel=1e-6)
    is_open = shapely.intersects_xy(left_open(asked, level=1e7), *DENSE.T)
    assert (is_open != (is_free & (known >= 1e7))).sum() < 10
    two = siteshade.solve(replace(asked, sites=2), tolerance=0.01)
    assert between(two.sites[0], [two.sites[1], built]).min() >= 3e6 - 1
    best = np.flatnonzero(is_free)[np.argsort(-known[is_free])[:500]]
    pairs = np.minimum.outer(known[best], known[best])[between(DENSE[best], DENSE[best]) >= 3e6]
    assert two.proven and two.bound >= pairs.max()


ACROSS = shapely.MultiPolygon([shapely.box(160, -40, 180, 10), shapely.box(-180, -40, -165, 10)])


@pytest.mark.parametrize("objective", ["minisum", "maximin"])
@pytest.mark.parametrize(
    ("spread", "role", "shape"),
    [
        ("date line", "forbidden", ACROSS),
        ("world", "feasible", ACROSS),
        ("pacific", "forbidden", ACROSS),
        ("pole", "forbidden", shapely.box(-180, 70, 180, 90)),
        ("date line", "feasible", shapely.box(-180, -90, 180, 90)),
        ("pole", "feasible", shapely.box(-180, -90, 180, -60)),
    ],
)
def test_regions_are_as_the_file_draws_them(objective, spread, role, shape):
    places, weights = scattered(spread, 7)
    ready, sign = siteshade.prepare(stated(objective, places, weights, Feature(role, shape))), sign_of(objective)
    sites = DENSE[:8_000]
    is_feasible = shapely.intersects_xy(shape, *sites.T) == (role == "feasible")
    known, found = sign * VALUES[objective](weights, between(sites, places)), siteshade.solve(ready)
    assert found.proven and sign * found.value <= known[is_feasible].min()
    assert [own.feasible for own in siteshade.evaluate(ready, sites[::97])] == is_feasible[::97].tolist()
    inner = shape.buffer(-1e-3) | shapely.box(-180, -39, -179, 9) | shapely.box(179, -39, 180, 9)
    site = shapely.Point(found.site)
    assert shape.dwithin(site, 1e-3) if role == "feasible" else not (inner & shape).intersects(site)


@pytest.mark.parametrize("objective", ["minisum", "maximin"])
@pytest.mark.parametrize("wkt", ["POINT (175 -10)", "POINT (30 80)", "LINESTRING (150 50, 178 65)"])
def test_a_radius_is_measured_on_the_sphere(objective, wkt):
    shape = shapely.from_wkt(wkt)
    points = shapely.get_coordinates(shape.segmentize(0.1))
    asked = stated(objective, points[:1] + 1, None, Feature("forbidden", shape, {"radius": 2e6}))
    sites = DENSE[abs(between(DENSE, points[::10]).min(axis=1) - 2e6) < 3e5]
    away, found = between(sites, points).min(axis=1), siteshade.evaluate(asked, sites)
    assert (np.array([own.feasible for own in found]) == (away > 2e6))[abs(away - 2e6) > 1e3].all()
    if objective == "minisum":
        assert between(siteshade.solve(asked).site, points).min() == pytest.approx(2e6, rel=3e-4)


def test_a_factor_candidates_and_a_demand_of_several_points():
    places, plots = np.array([(170, 5), (-160, 20), (-175, -30)]), np.array([(179, 0), (-170, 0), (100, 0)])
    twins = Feature("demand", shapely.MultiPoint([(150, 0), (-150, 0)]), {"distance": "great-circle:2"})
    more = [twins, *(Feature("candidate", shapely.Point(plot)) for plot in plots)]
    asked = stated("minisum", places, None, *more, distance="great-circle:1.2")

    def totals(sites):
        return 1.2 * between(sites, places).sum(axis=-1) + 2 * between(sites, [(150, 0), (-150, 0)]).min(axis=-1)

    assert siteshade.solve(replace(asked, candidates_only=True)).value == pytest.approx(totals(plots).min())
    found = siteshade.solve(asked)
    assert found.proven and totals(DENSE).min() >= found.value == pytest.approx(totals(found.site))


def test_an_ambulance_flies_on_to_the_nearest_hospital():
    places, weights = scattered("world", 6)
    hospitals = [(179, 40), (-20, -70)]
    more = [Feature("hospital", shapely.Point(own)) for own in hospitals]
    found = siteshade.solve(stated("ambulance", places, weights, *more, distance="great-circle:1.5"))

    def worst(sites):
        return (1.5 * weights * (between(sites, places) + between(places, hospitals).min(axis=1))).max(axis=-1)

    assert found.proven and worst(DENSE).min() >= found.value == pytest.approx(worst(found.site))


@pytest.mark.parametrize("far", [(-120, 35), (-40, 36), (0, 0), (-40, -34)])
def test_a_route_follows_the_great_circle_and_is_cut_at_the_date_line(far):
    site = (140, 35)
    [route] = siteshade.routes(stated("maximin", [far]), site)
    runs = [shapely.get_coordinates(part) for part in shapely.get_parts(route.geometry)]
    assert all(abs(run[:, 0]).max() <= 180 for run in runs)
    middles = np.vstack([(run[1:] + run[:-1]) / 2 for run in runs])
    assert between(middles, [far, site]).sum(axis=1) == pytest.approx(route.length, rel=1e-6)
    drawn = sum(between(a, [b])[0] for run in runs for a, b in itertools.pairwise(run))
    assert drawn == pytest.approx(route.length, rel=1e-4) and route.length == pytest.approx(between(far, [site])[0])


@pytest.mark.parametrize("spread", ["date line", "world", "pacific"])
def test_the_mask_and_the_service_areas_are_right_across_the_date_line(spread):
    places, weights = scattered(spread, 7)
    asked = stated("minisum", places, weights)
    grid = np.stack(np.meshgrid(np.arange(150.5, 210), np.arange(29.5, -30, -1)), axis=-1)
    known = between(grid, places) @ weights
    is_open = siteshade.mask(asked, (150, -30, -150, 30), (60, 60), level=np.median(known))
    assert (is_open != (known <= np.median(known))).sum() < 25
    model = Model.of(replace(asked, sites=3))
    areas = ServiceAreas(plan_at(model, model.plane.project(places[:3]))).polygons()
    for site, area in enumerate(areas):
        away = between(DENSE[shapely.contains_xy(area, *model.plane.project(DENSE).T)], places[:3])
        assert len(away) and (away[:, site] <= away.min(axis=1) + 1e4).all()


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:2263", "EPSG:4807"])
def test_any_system_gives_metres_on_the_sphere(crs):
    places = np.array([(-74.2, 40.6), (-73.7, 40.9), (-73.9, 41.2)])
    system = pyproj.CRS(crs)
    way = pyproj.Transformer.from_crs(system.geodetic_crs, system, always_xy=True)
    own = places / 0.9 if system.is_geographic else np.column_stack(way.transform(*places.T))
    ready, plain = siteshade.prepare(stated("minimax", own, crs=crs)), siteshade.solve(stated("minimax", places))
    found = siteshade.solve(ready)
    assert found.proven and found.value == pytest.approx(plain.value, rel=1e-6)
    assert left_open(ready, level=1.2 * found.value).contains(shapely.Point(found.site))


@pytest.mark.parametrize(
    ("crs", "objective", "places", "ring"),
    [
        ("EPSG:32615", "maximin", [(-92, 37), (-93, 40)], [(-93, 38), (-92, 38), (-92, 39), (-93, 39)]),
        ("EPSG:2263", "maximin", [(-74, 40), (-73, 41)], [(-74, 40.5), (-73, 40.5), (-73.5, 42)]),
        ("EPSG:3460", "maximin", [(178, -18), (-179, -16)], [(178.5, -17), (-179.5, -17), (-179.5, -15)]),
        ("EPSG:3832", "minisum", [(104, 1), (-118, 34), (-71, -33)], [(160, -30), (-160, -30), (-160, 20), (160, 20)]),
        ("EPSG:3413", "maximin", [(0, 70), (120, 70), (-120, 71)], [(0, 80), (90, 80), (180, 80), (-90, 75)]),
        ("EPSG:3413", "minisum", [(0, 10), (120, 10), (-120, 10)], [(0, 60), (90, 60), (180, 60), (-90, 50)]),
    ],
)
def test_a_region_of_a_grid_keeps_its_place_on_the_world_map(crs, objective, places, ring):
    way = pyproj.Transformer.from_crs(pyproj.CRS(crs).geodetic_crs, crs, always_xy=True)
    own, corners = (np.column_stack(way.transform(*np.transpose(points))) for points in (places, ring))
    region = shapely.Polygon(corners)
    ready = siteshade.prepare(stated(objective, own, None, Feature("forbidden", region), crs=crs))
    sites = corners.min(axis=0) + np.random.default_rng(0).uniform(-0.2, 1.2, (60, 2)) * np.ptp(corners, axis=0)
    assert [not own.feasible for own in siteshade.evaluate(ready, sites)] == list(shapely.contains_xy(region, *sites.T))
    assert siteshade.solve(ready).proven


def test_an_outline_round_the_pole_means_the_same_under_every_objective():
    ring = Feature("forbidden", shapely.Polygon([(0, 80), (90, 78), (170, 80), (-90, 75)]))
    for objective in "minisum", "maximin":
        ready = siteshade.prepare(stated(objective, [(0, 70), (120, 70), (-120, 60)], None, ring))
        assert [own.feasible for own in siteshade.evaluate(ready, [(0, 90), (180, 85), (180, 70)])] == [0, 0, 1]
    found = siteshade.solve(ready)
    assert found.proven and found.value >= between(DENSE, [(0, 70), (120, 70), (-120, 60)]).min(axis=1).max()


def test_the_world_map_says_when_it_takes_an_edge_the_short_way():
    def notices(places, region):
        return " ".join(Model.of(stated("minisum", places, None, Feature("feasible", region))).drawing.notices)

    wide, pacific = shapely.box(-170, -60, 170, 70), [(139, 35), (-118, 34), (151, -34), (-71, -33)]
    assert "Feasible region 1: an edge is taken the short way" in notices(pacific, wide)
    assert not notices(pacific, wide.segmentize(180)) and not notices([*pacific, (0, 50), (70, 20)], wide)


def test_a_map_of_mars_is_measured_on_mars():
    found = siteshade.solve(stated("minisum", [(0, 0), (1, 0)], crs="IAU_2015:49900", distance="euclidean"))
    assert found.value == pytest.approx(np.radians(3_396_190))


def test_a_grid_does_not_write_what_it_can_not_hold():
    asked = stated("minisum", [(5e5, 5e6), (6e5, 5.1e6)], crs="EPSG:32633")
    assert left_open(asked, level=2e6).contains(shapely.Point(5e5, 5.9e6))
    with pytest.raises(ProblemError, match="than this crs can hold"):
        siteshade.shade(asked, level=3e7)


def test_a_regional_map_writes_the_far_side_too():
    area = left_open(stated("minisum", [(0, 0), (0, 10)]), level=1e9)
    assert area.area == pytest.approx(360 * 180)


def test_two_objectives_trade_off_on_the_sphere():
    places, weights = scattered("date line", 5)
    region = Feature("feasible", ACROSS)
    front = siteshade.tradeoff(stated("minisum", places, weights, region, second="maximin"))
    sites = DENSE[shapely.intersects_xy(ACROSS, *DENSE.T)]
    first, second = (VALUES[name](weights, between(sites, places)) for name in ("minisum", "maximin"))
    for own in front.front:
        away = between(own.site, places)
        # A site on an edge is found on its chord, which may be 1e-7 of the extent away.
        assert own.values == pytest.approx((away @ weights, (away * weights).min()), abs=weights.sum())
        assert not ((first < 0.999 * own.values[0]) & (second > 1.001 * own.values[1] + 1e4)).any()


def test_the_map_suits_the_data():
    def plane(objective, places):
        return Model.of(stated(objective, places)).plane

    assert plane("minisum", scattered("pole", 30)[0]) == Azimuthal("EPSG:4326", (0, 90))
    assert plane("minisum", [(170, -10), (-170, 10)]) == Azimuthal("EPSG:4326", (-180, 0))
    assert plane("minisum", scattered("world", 30)[0]) == WorldMap("EPSG:4326", (0, 0))
    assert plane("minisum", [(104, 1), (151, -34), (-118, 34), (-71, -33)]) == WorldMap("EPSG:4326", (-165, 0))
    assert plane("maximin", [(0, 50), (10, 45)]) == WorldMap("EPSG:4326", (0, 0))
    assert set(REPELLING) == {name for name, kind in OBJECTIVES.items() if kind.repels}


@pytest.mark.parametrize(
    ("more", "settings", "said"),
    [
        ([Feature("barrier", shapely.box(1, 1, 2, 2))], {}, "can't go round barriers: make those forbidden"),
        ([Feature("demand", shapely.box(1, 1, 2, 2))], {}, "Demand 3: great circles measure only from points"),
        ([Feature("demand", shapely.Point(1, 1), {"radius": 5})], {}, "only from points"),
        ([Feature("demand", shapely.Point(1, 1), {"distance": "euclidean"})], {}, "can't be mixed"),
        ([Feature("demand", shapely.Point(1, 100))], {}, "not on the Earth"),
        ([Feature("feasible", shapely.box(30, -120, 45, -70))], {}, "Feasible region 1: not on the Earth"),
        ([], {"second": {"objective": "maximin", "distance": "euclidean"}}, "can't be mixed"),
        ([Feature("forbidden", shapely.Point(1, 1), {"radius": 3e7})], {}, "covers too much of the globe"),
        ([], {"crs": None}, "need a map's crs"),
        ([], {"crs": 'LOCAL_CS["Plan",UNIT["metre",1]]'}, "need a map's crs"),
        ([], {"crs": "IAU_2015:49900"}, "on the Earth"),
        ([], {"distance": "great-circle:0"}, "K must be above 0"),
    ],
)
def test_what_great_circles_can_not_measure_is_refused(more, settings, said):
    with pytest.raises(ProblemError, match=said):
        siteshade.solve(stated("minisum", [(0, 0), (5, 5)], None, *more, **settings))


def test_a_wide_flat_map_offers_great_circles_where_they_would_work():
    flat = stated("minisum", [(-120, 35), (-70, 42)], distance="euclidean")
    [offer] = Model.of(flat).layout.notices
    assert "may be off by" in offer and "--distance great-circle" in offer
    walled = replace(flat, features=(*flat.features, Feature("barrier", shapely.box(-100, 20, -99, 21))))
    assert "great" not in Model.of(walled).drawing.notices[0]
    assert Model.of(replace(flat, distance="great-circle")).layout.notices == []
