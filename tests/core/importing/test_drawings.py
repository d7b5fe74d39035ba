"""A plan is imported as the CAD program shows it."""

import math

import numpy as np
import pytest
import shapely
from ezdxf.math import BSpline
from ezdxf.xclip import XClip

from running import imported
from siteshade.errors import ProblemError

WALL = {"layer": "A-Wall"}
BOX = [(10, 10), (20, 10), (20, 20), (10, 20)]
ISLAND = [(12, 12), (18, 12), (18, 18), (12, 18)]
ISLET = [(14, 14), (16, 14), (16, 16), (14, 16)]


def post(space, x, **attributes):
    return space.add_line((x, 0), (x, 9), attributes)


def across(shapes):
    return sorted(shape.bounds[0] for shape in shapes)


def is_near(shapes, wanted, within=1e-9):
    whole = shapely.union_all(shapes)
    return shapely.covers(shapely.buffer([whole, wanted], within), [wanted, whole]).all()


@pytest.mark.parametrize("hide", ["freeze", "off"])
def test_what_is_hidden_is_left_out_unless_its_layer_is_named(plan, read, hide):
    getattr(plan.layers.add("Old-Wall"), hide)()
    space, block = plan.modelspace(), plan.blocks.new("posts")
    post(space, 10, **WALL), post(space, 11, **WALL, invisible=1), post(space, 12, layer="OLD-WALL")
    post(block, 0), post(block, 1, invisible=1), post(block, 2, layer="Old-Wall"), post(block, 3, **WALL)
    plan.blocks.new("nest").add_blockref("posts", (0, 0), {"layer": "Old-Wall"})
    space.add_blockref("posts", (20, 0), WALL)
    space.add_blockref("posts", (30, 0), {**WALL, "invisible": 1})
    space.add_blockref("nest", (40, 0), WALL)
    shapes, told = read()
    assert across(shapes) == [10, 20, 23]
    assert "3 invisible" in told and "1 inserted on the hidden layer 'Old-Wall'" in told and "as hidden" in told
    assert across(read(layer="old-wall")[0]) == [12, 22, 40, 42]


def test_a_clipped_block_shows_what_is_within_its_outline(plan, read):
    inner = plan.blocks.new("inner", base_point=(1, 1))
    for y in 0, 50:
        inner.add_line((-9, y), (9, y))
    inner.add_hatch().paths.add_polyline_path([(0, 1), (9, 1), (9, 2), (0, 2)])
    clip = XClip(plan.blocks.new("outer").add_blockref("inner", (1, 1)))
    clip.set_block_clipping_path([(-3, -3), (3, 3)])
    outer = plan.modelspace().add_blockref("outer", (100, 0), {**WALL, "rotation": 90, "xscale": 2, "yscale": 2})
    XClip(outer).set_wcs_clipping_path([(0, -2), (200, -2), (200, 99), (0, 99)])
    shapes, told = read()
    assert is_near(shapes, shapely.LineString([(100, -2), (100, 6)]) | shapely.box(96, 0, 98, 6)) and "clipped" in told
    clip.disable_clipping()
    assert shapely.total_bounds(read()[0]) == pytest.approx((0, -2, 100, 18))


def test_an_inverted_clip_shows_what_is_outside(plan, read):
    plan.blocks.new("long").add_line((10, 0), (30, 0))
    clip = XClip(plan.modelspace().add_blockref("long", (0, 0), WALL))
    clip.set_block_clipping_path([(15, -1), (20, 1)])
    clip.invert_clipping_path([(0, -9), (40, 9)], ignore_acad_compatibility=True)
    assert sorted(shape.bounds for shape in read()[0]) == [(10, 0, 15, 0), (20, 0, 30, 0)]


@pytest.mark.parametrize("add", ["add_lwpolyline", "add_polyline2d"])
@pytest.mark.parametrize(
    ("vertices", "close", "area", "length"),
    [
        ([(10, 0, 2, 2, 0), (20, 0, 2, 2, 0), (20, 10, 0, 0, 0)], False, 40, 0),
        ([(10, 0, 4, 0, 0), (20, 0, 0, 0, 0)], False, 20, 0),
        ([(10, 0, 2, 2, 1), (20, 0, 0, 0, 0)], False, 10 * math.pi, 0),
        ([(10, 0, 2, 0, -1), (20, 0, 0, 0, 0)], False, 5 * math.pi, 0),
        ([(10, 0, 4, 4, 1), (14, 0, 4, 4, 1)], True, 16 * math.pi, 0),
        ([(x, y, 2, 2, 0) for x, y in BOX], True, 144, 0),
        ([(10, 0, 2, 2, 0), (20, 0, 0, 0, 0), (30, 0, 0, 0, 0)], False, 20, 10),
    ],
)
def test_a_wide_polyline_is_as_wide_as_it_is_drawn(plan, read, add, vertices, close, area, length):
    getattr(plan.modelspace(), add)(vertices, format="xyseb", close=close, dxfattribs=WALL)
    parts = shapely.get_parts(shapely.union_all(read()[0]))
    assert shapely.area(parts).sum() == pytest.approx(area, rel=0.003) and len(parts) == 1 + bool(length)
    assert sum(part.length for part in parts if not part.area) == length


def test_a_width_is_mirrored_and_scaled_with_its_block(plan, read):
    plan.blocks.new("bar").add_lwpolyline([(1, 0), (3, 0)], dxfattribs={"const_width": 2, "extrusion": (0, 0, -1)})
    plan.modelspace().add_blockref("bar", (20, 0), {**WALL, "yscale": 3})
    for role in "barriers", "forbidden", "feasible":
        [bar], _ = read(role)
        assert bar.equals(shapely.box(17, -3, 19, 3))


def test_a_bold_border_round_a_region_is_still_its_border(plan, read):
    space = plan.modelspace()
    space.add_lwpolyline(BOX, dxfattribs={**WALL, "const_width": 1})
    space.add_line(BOX[3], BOX[0], WALL)
    [region], _ = read("feasible")
    assert region.equals(shapely.Polygon(BOX))
    assert shapely.union_all(read("forbidden")[0]).equals(shapely.box(10, 9.5, 20.5, 20.5))


@pytest.mark.parametrize(("style", "area"), [(0, 68), (1, 64), (2, 100)])
@pytest.mark.parametrize("role", ["barriers", "forbidden"])
def test_a_hatch_is_an_area_with_its_islands_and_its_outlines_add_nothing(plan, read, style, area, role):
    hatch = plan.modelspace().add_hatch(dxfattribs=WALL)
    hatch.set_pattern_fill("ANSI31", style=style)
    for loop in ISLAND, BOX, ISLET:
        hatch.paths.add_polyline_path(loop)
    for loop in (BOX, ISLAND)[: 1 + (style < 2)]:
        plan.modelspace().add_lwpolyline(loop, close=True, dxfattribs=WALL)
    shapes, _ = read(role)
    assert sum(shape.area for shape in shapes) == area and all(shape.area for shape in shapes)


@pytest.mark.parametrize("is_anticlockwise", [True, False])
def test_a_hatch_may_be_edged_with_curves(plan, read, is_anticlockwise):
    paths = plan.modelspace().add_hatch(dxfattribs=WALL).paths
    edges = paths.add_edge_path()
    edges.add_line((10, 0), (20, 0))
    edges.add_arc((15, 0), 5, 0, 180, is_anticlockwise)
    paths.add_edge_path().add_ellipse((40, 0), (0, 4), 0.5, ccw=is_anticlockwise)
    edges = paths.add_edge_path()
    edges.add_spline(control_points=[(60, 0), (63, 6), (66, 0)], knot_values=[0, 0, 0, 1, 1, 1], degree=2)
    edges.add_line((60, 0), (66, 0))
    shapes = sorted(read()[0], key=lambda shape: shape.bounds)
    assert shapely.area(shapes) == pytest.approx([12.5 * math.pi, 8 * math.pi, 12], rel=0.003)
    assert shapes[0].bounds == pytest.approx((10, 0, 20, 5))


@pytest.mark.parametrize("form", ["wrapped", "short", "no knots"])
def test_a_closed_spline_stays_within_its_control_points(plan, read, form):
    spline = plan.modelspace().add_spline(dxfattribs=WALL)
    spline.control_points, spline.closed = BOX + BOX[:3] * (form == "wrapped"), True
    spline.knots = range({"wrapped": 11, "short": 5, "no knots": 0}[form])
    [loop], _ = read()
    assert loop.area and loop.bounds == pytest.approx(15 + np.array([-1, -1, 1, 1]) * 55 / 12, abs=0.004)


@pytest.mark.parametrize("seed", range(4))
def test_a_spline_follows_its_curve(plan, read, seed):
    random = np.random.default_rng(seed)
    curve = BSpline(random.integers(10, 30, (8, 2)).tolist(), 2 + seed, weights=random.uniform(0.5, 2, 8).tolist())
    plan.modelspace().add_spline(dxfattribs=WALL).apply_construction_tool(curve)
    assert is_near(read()[0], shapely.LineString([point.vec2 for point in curve.approximate(1260)]), 0.012)


@pytest.mark.parametrize("is_closed", [True, False])
def test_a_spline_goes_through_its_fit_points(plan, read, is_closed):
    plan.modelspace().add_spline(BOX, dxfattribs=WALL).closed = is_closed
    [line], _ = read(hollow=True)
    assert line.is_closed == is_closed and line.distance(shapely.points(BOX)).max() < 0.01 and line.length > 31


@pytest.mark.parametrize("add", ["add_polyline2d", "add_polyline3d"])
def test_a_fitted_polyline_leaves_out_its_control_frame(plan, read, add):
    polyline = getattr(plan.modelspace(), add)([(10, 0), (15, 50), (10, 0), (15, 5), (20, 0)], dxfattribs=WALL)
    for vertex, flags in zip(polyline.vertices, (16, 16, 8, 8, 8), strict=True):
        vertex.dxf.flags |= flags
    assert read()[0][0].wkt == "LINESTRING (10 0, 15 5, 20 0)"


def test_a_bulge_is_true_however_long_its_polyline(plan, read):
    plan.modelspace().add_lwpolyline([(10, 0, 0), (5000, 0, 1), (5002, 0, -0.01), (6002, 0, 0)], "xyb", dxfattribs=WALL)
    [line], _ = read()
    half_circle = line & shapely.box(5000, -2, 5002, 0)
    assert 0.999 <= half_circle.distance(shapely.Point(5001, 0)) <= 1 and line.bounds == pytest.approx(
        (10, -1, 6002, 5)
    )


@pytest.mark.parametrize("damage", ["knots", "garbled", "loop"])
def test_a_bad_entity_matters_only_on_a_layer_that_is_read(plan, write, tmp_path, damage):
    block, trees = plan.blocks.new("yard"), {"layer": "Trees"}
    post(block, 10, **WALL), post(block, 20, **trees)
    if damage == "knots":
        block.add_open_spline(BOX, dxfattribs=trees).knots = [0, 0, 1, 1]
    elif damage == "garbled":
        block.add_circle((0, 0), 123.456, trees)
    else:
        plan.blocks.new("loop").add_blockref("loop", (0, 0))
        block.add_blockref("loop", (0, 0), trees)
    plan.modelspace().add_blockref("yard", (0, 0))
    plan.saveas(path := tmp_path / "plan.dxf")
    write("plan.dxf", path.read_text().replace("123.456", "1.#INF"))
    assert len(imported("POINT (0 0)", barriers=f"{path}::A-Wall")[0].features) == 2
    with pytest.raises(ProblemError, match=r"handle \w+ on 'Trees' is damaged.*--skip-bad"):
        imported("POINT (0 0)", barriers=f"{path}::Trees")
    assert imported("POINT (0 0)", barriers=f"{path}::Trees", skip_bad=True)[0].features[1].geometry.length == 9


def test_attributes_give_names_and_weights_even_within_a_block(plan, tmp_path):
    plan.blocks.new("desk").add_circle((0, 0), 1, {"layer": "Desks"})
    plan.blocks["desk"].add_line((0, 0), (1, 1), {"layer": "Desks"})
    floor = plan.blocks.new("floor")
    for x, tags in enumerate([{"NO": "7", "STAFF": "3", "ROOM": "Lab"}, {"Code": "B", "Name": "Hall", "Staff": "5"}]):
        desk = floor.add_blockref("desk", (10 * x, 0))
        for tag, text in {**tags, "WEIGHT": "2"}.items():
            desk.add_attrib(tag, text)
    plan.modelspace().add_blockref("floor", (100, 0))
    plan.saveas(tmp_path / "plan.dxf")
    for layer, column, weights in ("0", None, (2, 2)), ("*", "staff", (3, 5)), ("Desks", "staff", (3, 5)):
        problem, _ = imported(f"{tmp_path}/plan.dxf::{layer}", weight=column)
        found = [(own.geometry.x, own.properties["name"], own.properties["weight"]) for own in problem.features]
        assert found == [(100, "Lab", weights[0]), (110, "Hall", weights[1])]
