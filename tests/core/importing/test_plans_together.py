"""A plan among other sources: its rooms and its unit."""

import ezdxf
import pytest

from running import imported
from siteshade.errors import DemandInBarrier
from siteshade.geometry.earth.plane import Plane
from siteshade.importing.plan_units import UNITS, unit_of_system

INCHES, FEET, MILLIMETRES, METRES = 1, 2, 4, 6
OUTER = [(-5, -10), (25, -10), (25, 10), (-5, 10)]
INNER = [(9, -3), (11, -3), (11, 3), (9, 3)]


@pytest.fixture
def drawn(tmp_path):
    def drawing(name, units=0, **layers):
        plan = ezdxf.new(units=units)
        for layer, points in layers.items():
            plan.modelspace().add_lwpolyline(points, close=len(points) > 2, dxfattribs={"layer": layer})
        plan.saveas(tmp_path / name)
        return tmp_path / name

    return drawing


def areas(problem):
    return sorted(feature.geometry.area for feature in problem.features if feature.role == "barrier")


@pytest.mark.parametrize("order", [1, -1])
def test_an_outer_wall_is_a_room_whichever_flag_or_file_holds_the_inner_ones(drawn, order):
    both = drawn("both.dxf", outer=OUTER, inner=INNER)
    apart = [drawn("outer.dxf", outer=OUTER), drawn("inner.dxf", inner=INNER)]
    for barriers in [f"{both}::outer", f"{both}::inner"], apart:
        assert areas(imported("POINT (0 0)", barriers=barriers[::order])[0]) == [0, 12]


def test_walls_meet_across_flags(drawn):
    plan = drawn("plan.dxf", a=[(5, 0), (5, 9)], b=[(5.0002, 9), (9, 9)])
    _, first, second = imported("POINT (0 0)", barriers=[f"{plan}::a", f"{plan}::b"])[0].features
    assert first.geometry.touches(second.geometry)


def test_an_outline_round_all_the_demands_is_a_room_and_one_round_some_is_in_doubt(drawn):
    plan, indoors = drawn("plan.dxf", outer=OUTER), ["POINT (0 0)", "POINT (20 0)"]
    assert areas(imported(indoors, barriers=plan, snap=True)[0]) == [0]
    with pytest.raises(DemandInBarrier, match="--hollow"):
        imported([*indoors, "POINT (90 0)"], barriers=plan)


@pytest.mark.parametrize(
    ("units", "options", "symbol", "length", "says"),
    [
        (MILLIMETRES, {}, "mm", 3000, "states millimetres"),
        (MILLIMETRES, {"unit": "m"}, "m", 3, "from millimetres to metres"),
        (FEET, {"unit": "in"}, "in", 36_000, "from feet to inches"),
        (MILLIMETRES, {"unit": "none"}, "", 3000, ""),
        (MILLIMETRES, {"crs": "none"}, "", 3000, ""),
        (0, {}, "", 3000, ""),
        (0, {"unit": "cm"}, "cm", 3000, ""),
    ],
)
def test_a_problem_takes_its_plans_unit(drawn, units, options, symbol, length, says):
    problem, told = imported("POINT (0 0)", barriers=drawn("a.dxf", units, wall=[(1, 0), (1, 3000)]), **options)
    assert unit_of_system(problem.crs) == UNITS.get(symbol) and problem.features[1].geometry.length == pytest.approx(
        length
    )
    assert says in " ".join(told) and Plane(problem.crs).unit == symbol


def test_a_second_plan_is_converted_and_an_unlikely_unit_is_ignored(drawn):
    plans = [drawn(f"{units}.dxf", units, wall=[(9, 0), (9, 100)]) for units in (MILLIMETRES, METRES, INCHES)]
    problem, told = imported("POINT (0 0)", barriers=plans)
    assert [feature.geometry.length for feature in problem.features[1:]] == pytest.approx([100, 100, 2.54])
    assert Plane(problem.crs).unit == "m" and "under 2 m across" in told[0]


@pytest.mark.parametrize("scale", [1, 1000])
def test_a_plan_on_a_map_is_converted_if_that_puts_it_in_its_place(drawn, scale):
    plan = drawn("a.dxf", MILLIMETRES, wall=[(530_000 * scale, y * scale) for y in (180_000, 183_000)])
    for demands, barriers in (plan, ()), ("POINT (530100 180000)", plan):
        problem, told = imported(demands, barriers=barriers, crs="EPSG:27700", objective="minisum")
        assert problem.features[-1].geometry.bounds == pytest.approx((530_000, 180_000, 530_000, 183_000))
        assert problem.crs == "EPSG:27700" and "millimetres" in " ".join(told)


def test_a_small_layer_has_the_unit_of_its_whole_drawing(drawn):
    plan = drawn("a.dxf", MILLIMETRES, post=[(1, 0), (1, 300)], wall=[(9, 0), (9, 9000)])
    assert unit_of_system(imported("POINT (0 0)", barriers=f"{plan}::post")[0].crs) == UNITS["mm"]
