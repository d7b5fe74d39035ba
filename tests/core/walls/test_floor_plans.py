from dataclasses import replace

import ezdxf
import numpy as np
import pytest
import shapely

import siteshade
from inputs.floors import DOOR, HOUSE, STYLES, THICK, WINDOW, Floor
from making import feature, lattice_barriers, problem
from reference import Reference
from running import noticed
from seeds import seeds
from siteshade import Problem, ProblemError
from siteshade.editing import picking
from siteshade.editing.walls import doors
from siteshade.editing.walls.moving import Slide
from siteshade.editing.walls.openings import openings_in, with_windows
from siteshade.editing.walls.stretches import stretch_at
from siteshade.layout.barriers import merge_barriers
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import with_features

SEEDS = seeds(4)
PLACINGS = [{}, {"turn": 31}, {"origin": (512_345.678, 5_412_345.678)}, {"turn": -58, "origin": (-70.1, 3.3)}]


def slide_at(stated, at):
    drawing = Drawing(stated)
    stretch = stretch_at(drawing, picking.pick(drawing, at, 0.3), at)
    return stretch and Slide(stretch)


def moved(stated, at, distance):
    return with_features(stated, slide_at(stated, at).changes(distance))


def barriers(stated):
    return [own.geometry for own in stated.features if own.role == "barrier"]


def assert_alike(ours, theirs):
    ours, theirs = (shapely.union_all(shapely.buffer(shapes, 1e-6)) for shapes in (ours, theirs))
    assert ours.buffer(1e-5).covers(theirs) and theirs.buffer(1e-5).covers(ours)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_moved_wall_gives_the_plan_that_was_built_with_it_there(seed, style):
    rng, floor = np.random.default_rng(seed), Floor.of(seed, **PLACINGS[seed % 4])
    stated, is_closed = floor.problem(style), seed % 2 and style != "pairs"
    stated = noticed(siteshade.close_windows, stated)[0] if is_closed else stated
    for axis in ("xs", "ys"):
        place, step = rng.integers(len(getattr(floor, axis))), rng.choice([-1.5, -0.25, 0.75, 2])
        after = floor.with_wall(axis, place, step)
        start, end = (
            own.at(own.xs[place], own.up[0] + 1) if axis == "xs" else own.at(own.across[0] + 1, own.ys[place])
            for own in (floor, after)
        )
        slide = slide_at(stated, start)
        stated, floor = with_features(stated, slide.changes(np.subtract(end, start) @ slide.stretch.normal)), after
        assert_alike(barriers(stated), floor.walls(style, with_windows=not is_closed))
        assert shapely.is_valid(barriers(stated)).all()


@pytest.mark.parametrize("style", STYLES)
def test_a_wall_stops_short_of_the_doors_in_the_walls_that_it_meets(style):
    slide = slide_at(HOUSE.problem(style), (10, 2))
    room = 5 - WINDOW / 2 - THICK / 2 * (style != "single")
    assert slide.farthest(9) == pytest.approx(room, abs=0.01) and slide.farthest(-9) == pytest.approx(-room, abs=0.01)
    for distance in (room + 0.01, 5, 10, 30):
        with pytest.raises(ProblemError, match=r"not moved.*It can go 4\.[12]"):
            slide.changes(distance)


def test_a_wall_is_not_moved_into_a_machine_or_off_a_joint():
    stated = with_features(HOUSE.problem(), {}, [feature("barrier", (11, 1, 13, 3))])
    assert slide_at(stated, (12, 1)) is None
    assert slide_at(stated, (10, 2)).harm(1).deed == "run into another wall"
    tee = problem("minisum", "euclidean", [(1, 1)], barrier=["LINESTRING(0 9,6 9)", "LINESTRING(3 9,3 0)"])
    assert "come away" in slide_at(tee, (3, 4)).harm(4).deed
    assert barriers(moved(tee, (3, 4), 2))[1].equals(shapely.from_wkt("LINESTRING(5 9,5 0)"))


def test_a_joint_slides_along_a_slanting_wall_and_doors_ride_along():
    stated = problem(
        "minisum", "euclidean", [(1, 1)], barrier=["LINESTRING(0 0,6 0,6 9,0 6)"], passage=[(6, 3), (2, 0)]
    )
    after = moved(stated, (6, 6), 2)
    assert shapely.equals_exact(barriers(after)[0], shapely.from_wkt("LINESTRING(0 0,8 0,8 10,0 6)"), 1e-12)
    assert [own.geometry.coords[0] for own in after.features[2:]] == [(8, 3), (2, 0)]
    assert slide_at(stated, (6, 6)).harm(-4.5).deed == "run into passage 2"


def test_a_door_beside_a_moved_wall_keeps_its_width():
    floor = replace(HOUSE, across=(5, 10.875))
    inner = shapely.union_all([*floor.walls("solid", with_windows=False)])
    stated = problem("minisum", "euclidean", [(2, 2)], barrier=list(shapely.get_parts(inner)))
    found = openings_in(Drawing(moved(stated, (10, 2), 2)))
    assert [own.width for own in found] == pytest.approx([DOOR] * 4)
    assert (12.875, 8) in [own.place for own in found]


def test_a_wall_moves_by_true_metres_in_longitude_and_latitude():
    def in_degrees(shape):
        return shapely.transform(shape, lambda points: points / (55_800, 111_412) + (25, 60))

    flat = HOUSE.problem()
    stated = replace(
        flat, features=[replace(f, geometry=in_degrees(f.geometry)) for f in flat.features], crs="EPSG:4326"
    )
    at = tuple(Drawing(stated).plane.from_file(in_degrees(shapely.Point(10, 2)).coords[0]))
    back = shapely.transform(barriers(moved(stated, at, 2)), lambda points: (points - (25, 60)) * (55_800, 111_412))
    wanted = shapely.union_all(HOUSE.with_wall("xs", 1, 2).walls("solid"))
    assert shapely.union_all(back).hausdorff_distance(wanted) < 1e-3


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_openings_are_those_that_were_cut(seed, style):
    floor = Floor.of(seed, **PLACINGS[seed % 4])
    found = openings_in(Drawing(floor.problem(style)))
    cut = list(floor.gaps())
    assert len(found) == len(cut)
    for gap, is_window in cut:
        [own] = [own for own in found if floor.placed(gap).centroid.distance(shapely.Point(own.place)) < 1e-6]
        assert own.is_outer == is_window and own.width == pytest.approx(gap.length)


def test_a_plan_full_of_machines_is_still_a_plan():
    spots = [(x, y) for x in (1, 2.5, 6.5, 8, 11, 12.5, 16.5, 18) for y in (0.5, 2, 5, 6.5, 8.5, 10, 13, 14.5)]
    machines = [feature("barrier", (x, y, x + 1.25, y + 1.25)) for x, y in spots]
    stated = with_features(HOUSE.problem(demands=[(5, 4)]), {}, machines)
    assert sum(shapely.length([own.geometry for own in machines])) > sum(shapely.length(HOUSE.walls("solid")))
    assert sum(own.is_outer for own in openings_in(Drawing(stated))) == 8
    assert_alike(barriers(moved(stated, (10, 3), 0.5))[:-64], HOUSE.with_wall("xs", 1, 0.5).walls("solid"))


def test_blocks_of_houses_are_no_plan():
    town = problem("minisum", "euclidean", [(0, 0)], barrier=[(x, 1, x + 2, 5) for x in range(1, 60, 3)])
    assert not openings_in(Drawing(town)) and slide_at(town, (1, 3)) is None


def test_a_route_out_of_a_window_is_told_until_it_is_closed_or_called_a_door():
    stated = HOUSE.problem(demands=[(5, 1)])
    [result], notices = noticed(siteshade.evaluate, stated, [(5, -3)])
    assert result.value == pytest.approx(4) and "opening in an outer wall, 1.5 wide at 5, 0" in notices[0]
    assert not noticed(siteshade.evaluate, stated, [(15, 12)])[1]
    found = openings_in(drawing := Drawing(stated))
    front = with_windows(drawing, found, [k for k, own in enumerate(found) if own.is_outer and own.place != (0, 4)])
    [result], notices = noticed(siteshade.evaluate, front, [(5, -3)])
    assert result.value == pytest.approx(
        Reference(replace(front, features=[f for f in front.features if f.role != "reference"])).value((5, -3)),
        abs=1e-5,
    )
    assert result.value > 12 and not notices and siteshade.close_windows(front) is front
    closed, notices = noticed(siteshade.close_windows, stated)
    assert notices == ["Closed 8 openings in outer walls. Kept 4 doors."]
    assert not siteshade.evaluate(closed, [(5, -3)])[0].feasible


@pytest.mark.parametrize("seed", SEEDS)
def test_the_margin_is_the_clearance_or_within_2_percent_more(seed):
    rng, clearance = np.random.default_rng(seed), (0.5, 0.3, 1)[seed % 3]
    stated = Problem([own for own in lattice_barriers(rng) if own.role == "barrier"], route_clearance=clearance)
    points = rng.uniform(-2, 10, (20_000, 2))
    apart = shapely.distance(np.array(barriers(stated))[:, None], shapely.points(points)).min(axis=0) / clearance
    is_held = merge_barriers(Drawing(stated)).holds(*points.T)
    assert is_held[apart < 1].all() and not is_held[apart > 1.02].any()


def test_a_route_keeps_its_clearance_round_a_corner():
    stated = replace(problem("minisum", "euclidean", [(-4, 0)], barrier=["LINESTRING(0 -50,0 0)"]), route_clearance=2)
    by_the_arc = 2 * 12**0.5 + 2 * np.pi / 3
    assert by_the_arc <= siteshade.evaluate(stated, [(4, 0)])[0].value <= by_the_arc + 0.02 * 2 * np.pi / 3
    assert not siteshade.evaluate(stated, [(1.9, -9)])[0].feasible
    with pytest.raises(ProblemError, match="route clearance"):
        siteshade.solve(replace(stated, route_clearance=5))


@pytest.mark.parametrize("placing", PLACINGS)
def test_a_door_lets_through_only_what_is_narrower(placing):
    floor = replace(HOUSE, **placing)
    closed = noticed(siteshade.close_windows, floor.problem(demands=[(5, 4)]))[0]
    narrow, flush = (
        siteshade.evaluate(replace(closed, route_clearance=half), [floor.at(15, 4)])[0] for half in (0.49, DOOR / 2)
    )
    assert narrow.value == pytest.approx(10) and not flush.feasible


@pytest.mark.parametrize("style", STYLES)
def test_a_door_is_cut_to_its_width_and_can_be_widened(style):
    stated = HOUSE.problem(style, demands=[(8, 1.5)], route_clearance=0.3)
    door = doors.doorway_at(Drawing(stated), (10.2, 1.5), 0.3, 0.5)
    stated = with_features(stated, {}, [feature("passage", door)])
    last = len(stated.features) - 1
    assert doors.width_of(Drawing(stated), last) == 0.5
    assert noticed(siteshade.evaluate, stated, [(12, 1.5)])[0][0].value > 5
    stated = with_features(stated, {last: feature("passage", doors.with_width(Drawing(stated), last, 0.7))})
    assert doors.width_of(Drawing(stated), last) == 0.7
    assert siteshade.evaluate(stated, [(12, 1.5)])[0].value == pytest.approx(4)
    assert moved(stated, (10, 6), 1).features[last].geometry.centroid.x == pytest.approx(11)


def test_a_clearance_is_saved_as_version_2_and_shuts_a_door_of_no_width(tmp_path):
    stated = problem("minisum", "euclidean", [(0, 0)], barrier=["LINESTRING(2 -3,2 3)"], passage=[(2, 0)])
    siteshade.save(replace(stated, route_clearance=0.5), path := tmp_path / "hall.geojson")
    assert '"version":2' in path.read_text().replace(" ", "")
    [result], notices = noticed(siteshade.evaluate, siteshade.load(path), [(4, 0)])
    assert result.value > 8 and "door of no width" in notices[0]


def test_results_go_out_as_dxf_with_the_plan_and_its_unit(tmp_path):
    stated = noticed(siteshade.close_windows, HOUSE.problem(demands=[(2, 2), (18, 2), (5, 14)], unit="ft"))[0]
    stated = with_features(stated, {0: feature("demand", (2, 2), name="Küche %%d\n0\\P")})
    siteshade.save_solution(stated, solution := siteshade.solve(stated), tmp_path / "site.dxf")
    siteshade.save_regions(regions := siteshade.shade(stated, within=5), tmp_path / "open.dxf")
    site, shaded = (ezdxf.readfile(tmp_path / name) for name in ("site.dxf", "open.dxf"))

    def on(document, layer, kind="LWPOLYLINE"):
        found = document.modelspace().query(f'{kind}[layer=="SITESHADE-{layer}"]')
        return [own.get_points("xy") for own in found] if kind == "LWPOLYLINE" else list(found)

    assert site.units == shaded.units == 2 and not site.audit().has_errors
    assert tuple(on(site, "SITE", "POINT")[0].dxf.location)[:2] == solution.site
    assert sum(shapely.LineString(route).length for route in on(site, "ROUTES")) == pytest.approx(solution.value)
    assert len(on(site, "WINDOWS")) == 8 and on(site, "DEMANDS", "TEXT")[0].plain_text() == "Küche % %d 0/P"
    assert_alike([shapely.Polygon(ring) for ring in on(shaded, "BARRIERS")], HOUSE.walls("solid"))
    assert sum(shapely.Polygon(ring).area for ring in on(shaded, "REGIONS")) == pytest.approx(
        sum(r.area for r in regions)
    )
