import math

import pytest
import shapely

from siteshade import import_problem
from siteshade.errors import DemandInBarrier, ProblemError

WALL = {"layer": "A-Wall"}
SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]


@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_lines_and_curves_are_read_by_layer(plan, read, fmt):
    space = plan.modelspace()
    space.add_line((0, 0), (3, 4, 7), WALL)
    space.add_arc((20, 0), 2, 270, 90, dxfattribs=WALL)
    space.add_lwpolyline([(30, 0, 1), (32, 0, 0)], "xyb", dxfattribs={"layer": "A-WALL"})
    space.add_circle((40, 0), 3, WALL)
    space.add_text("Kitchen", dxfattribs=WALL)
    space.add_line((0, 0), (9, 9), {"layer": "Notes"})
    (line, arc, bulge, circle), told = read(fmt=fmt)
    assert line.wkt == "LINESTRING (0 0, 3 4)"
    assert arc.bounds == pytest.approx((20, -2, 22, 2), abs=0.003)
    assert (bulge.length, circle.area) == pytest.approx((math.pi, 9 * math.pi), rel=0.002)
    assert "1 TEXT" in told


def test_a_mirrored_arc_lies_where_it_is_seen(plan, read):
    plan.modelspace().add_arc((20, 0), 2, 0, 90, dxfattribs={**WALL, "extrusion": (0, 0, -1)})
    assert read()[0][0].bounds == pytest.approx((-22, 0, -20, 2))


def test_blocks_are_nested_turned_scaled_and_repeated(plan, read):
    plan.blocks.new("post", base_point=(1, 0)).add_line((1, 0), (2, 0))
    plan.blocks.new("pair").add_blockref("post", (0, 0), {"rotation": 90})
    plan.blocks["pair"].add_line((0, 0), (5, 5), {"layer": "Notes"})
    plan.modelspace().add_blockref("pair", (10, 0), {**WALL, "yscale": 3}).grid((1, 2), (0, 7))
    assert [line.bounds for line in read()[0]] == [pytest.approx((x, 0, x, 3)) for x in (10, 17)]
    assert [point.wkt for point in read("hospitals")[0]] == ["POINT (10 0)", "POINT (17 0)"]


def test_a_block_that_holds_itself_is_refused(plan, read):
    plan.blocks.new("loop").add_blockref("loop", (1, 0))
    plan.modelspace().add_blockref("loop", (0, 0), WALL)
    with pytest.raises(ProblemError, match="holds itself"):
        read()


def test_ends_that_miss_by_rounding_are_joined_and_doors_stay_open(plan, read):
    for start, end in [((0, 0), (10, 1)), ((10.0003, 1.0002), (10, 9)), ((5, 0.5004), (5, 9)), ((5.8, 9), (10, 9))]:
        plan.modelspace().add_line(start, end, WALL)
    (south, east, middle, north), told = read()
    assert south.touches(east) and south.touches(middle) and middle.distance(north) == pytest.approx(0.8)
    assert "Joined 2 line ends that missed by up to 0.0004" in told
    (south, east, *_), told = read(join=0)
    assert south.disjoint(east) and not told


def test_an_outline_is_solid_unless_something_is_drawn_inside(plan, read):
    plan.modelspace().add_lwpolyline(SQUARE, close=True, dxfattribs=WALL)
    with pytest.raises(DemandInBarrier):
        read()
    assert read(hollow=True)[0][0].geom_type == "LineString"
    plan.modelspace().add_circle((5, 5), 1, WALL)
    assert [shape.geom_type for shape in read()[0]] == ["LineString", "Polygon"]


def test_loose_lines_enclose_a_region(plan, read):
    for start, end in zip(SQUARE, [(10, 0), (10, 10.0001), (0, 10), (0, 0)], strict=True):
        plan.modelspace().add_line(start, end, WALL)
    plan.modelspace().add_line((20, 0), (30, 0), WALL)
    (region,), told = read("feasible")
    assert region.equals(shapely.Polygon(SQUARE))
    assert "1 loose line" in told


def test_a_cut_off_plan_and_a_dwg_are_refused(plan, write, tmp_path):
    plan.modelspace().add_line((0, 0), (1, 1))
    plan.saveas(tmp_path / "plan.dxf")
    with pytest.raises(ProblemError, match="can't be read as a DXF plan"):
        import_problem(write("cut.dxf", (tmp_path / "plan.dxf").read_bytes()[:-900]))
    with pytest.raises(ProblemError, match="Save it as DXF"):
        import_problem(write("plan.dwg", b"AC1032\0\0\0\0"))


def test_walls_drawn_as_pairs_of_lines_are_told_of_and_can_be_filled(plan, read):
    for start, end in [
        ((0, 10), (40, 10)),
        ((0, 10.5), (40.5, 10.5)),
        ((40, 10), (40, -20)),
        ((40.5, 10.5), (40.5, -20)),
    ]:
        plan.modelspace().add_line(start, end, WALL)
    plan.modelspace().add_line((20, 10), (20, 0), WALL)
    shapes, notices = read()
    assert len(shapes) == 5 and "--fill" in notices
    (single, solid), notices = read(fill=True)
    assert solid.equals(shapely.box(0, 10, 40.5, 10.5) | shapely.box(40, -20, 40.5, 10)) and "1 solid wall" in notices
    assert single.length == 10 and single.touches(solid)
