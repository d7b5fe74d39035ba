import itertools
from dataclasses import replace

import numpy as np
import pyogrio
import pytest
import shapely

from inputs.towns import BLOCK, HOUSE, osm
from running import imported, noticed
from seeds import seeds
from siteshade import ProblemError, evaluate
from siteshade.geometry.crossings import with_junctions
from siteshade.geometry.network import Network
from siteshade.importing.roads.rules import DRIVER, WALKER, driving_direction, speed_limit


def tags(text):
    return dict(pair.replace("_mph", " mph").split("=") for pair in text.split())


def roads_of(problem):
    return [feature for feature in problem.features if feature.role == "road"]


@pytest.fixture
def town(write):
    def reading(*ways, nodes=None, distance="drive-from:30", **options):
        path = write("town.osm", osm([*BLOCK, HOUSE, *ways], nodes))
        problem, notices = imported(f"{path}::buildings", roads=path, distance=distance, centres=True, **options)
        return {road.properties["osm_id"]: road for road in roads_of(problem)}, problem, "\n".join(notices)

    return reading


@pytest.fixture
def lines(write):
    def reading(table, **options):
        options = {"distance": "roads"} | options
        problem, notices = imported(write("homes.csv", "x,y\n0,0\n"), roads=write("roads.csv", table), **options)
        return problem, "\n".join(notices)

    return reading


@pytest.mark.parametrize(
    ("way", "by_car", "on_foot"),
    [
        ("highway=residential", True, True),
        ("highway=motorway", True, False),
        ("highway=trunk motorroad=yes", True, False),
        ("highway=steps", False, True),
        ("highway=footway access=yes", False, True),
        ("highway=cycleway", False, False),
        ("highway=cycleway foot=designated", False, True),
        ("highway=pedestrian motor_vehicle=destination", True, True),
        ("highway=track", False, True),
        ("highway=construction", False, False),
        ("highway=primary construction=yes", False, True),
        ("highway=primary construction=minor", True, True),
        ("highway=service smoothness=impassable", False, True),
        ("highway=service impassable=yes", False, False),
        ("highway=service status=impassable", False, False),
        ("highway=service maxheight=1.8", False, True),
        ("highway=service maxwidth=5'6\"", False, True),
        ("highway=service maxheight=default", True, True),
        ("highway=service area=yes", False, True),
        ("highway=path motorcar=yes", True, True),
        ("route=ferry", True, True),
        ("route=ferry motor_vehicle=no", False, True),
        ("route=shuttle_train", True, False),
        ("man_made=pier", False, True),
        ("highway=service access=private", False, False),
        ("highway=service access=private foot=yes", False, True),
        ("highway=service access=no motorcar=yes", True, False),
        ("highway=service service=emergency_access", False, True),
        ("highway=primary vehicle=no", False, True),
        ("highway=primary motor_vehicle=agricultural;forestry", False, True),
        ("highway=primary motor_vehicle=no motorcar=destination foot=no", True, False),
    ],
)
def test_who_may_use_a_way(way, by_car, on_foot):
    assert (DRIVER.may_use(tags(way)), WALKER.may_use(tags(way))) == (by_car, on_foot)


@pytest.mark.parametrize(
    ("way", "direction", "speeds"),
    [
        ("maxspeed=50", 0, [50, 50]),
        ("oneway=yes maxspeed=30_mph", 1, [48.28032]),
        ("oneway=-1 maxspeed:forward=70 maxspeed:backward=90", -1, [90]),
        ("maxspeed=70 maxspeed:backward=50", 0, [70, 50]),
        ("maxspeed:backward=100", 0, [None, 100]),
        ("oneway=yes maxspeed=NL:rural", 1, [80]),
        ("oneway=yes maxspeed:type=BE-VLG:rural", 1, [70]),
        ("oneway=yes maxspeed=BE-WAL:motorway", 1, [120]),
        ("oneway=yes maxspeed=UK:nsl_single", 1, [96.56064]),
        ("oneway=yes maxspeed=DE:living_street", 1, [7]),
        ("oneway=yes zone:traffic=HU:urban", 1, [50]),
        ("access=no motor_vehicle:backward=yes", -1, [None]),
        ("junction=roundabout maxspeed=DE:zone30", 1, [30]),
        ("junction=roundabout oneway=no maxspeed=RU:urban", 0, [60, 60]),
        ("highway=motorway maxspeed=signals", 1, [None]),
        ("highway=motorway_link maxspeed=0", 0, [None, None]),
        ("oneway=alternating maxspeed=50;30", 0, [30, 30]),
        ("oneway=yes oneway:motor_vehicle=no source:maxspeed=FR:rural", 0, [80, 80]),
        ("motor_vehicle:forward=no source:maxspeed=sign", -1, [None]),
    ],
)
def test_direction_and_speed(way, direction, speeds):
    assert driving_direction(tags(way)) == direction
    assert [speed_limit(tags(way), own) for own in ([direction] if direction else [1, -1])] == speeds


@pytest.mark.parametrize(
    ("node", "by_car", "on_foot"),
    [
        ("barrier=gate", True, True),
        ("barrier=gate locked=yes", False, False),
        ("barrier=gate locked=yes access=yes foot=yes", False, True),
        ("barrier=lift_gate access=private", False, False),
        ("barrier=yes", False, False),
        ("barrier=log", False, True),
        ("barrier=cattle_grid", True, True),
        ("barrier=bollard bollard=rising", True, True),
        ("barrier=bollard bollard=rising motor_vehicle=no", False, True),
        ("barrier=kerb", False, True),
        ("barrier=kerb kerb=lowered", True, True),
        ("barrier=height_restrictor maxheight=2.2", True, True),
        ("barrier=height_restrictor maxheight=1.9", False, True),
        ("access=no", False, False),
        ("highway=crossing foot=no", True, True),
    ],
)
def test_who_gets_past_a_node(node, by_car, on_foot):
    assert (DRIVER.may_pass(tags(node)), WALKER.may_pass(tags(node))) == (by_car, on_foot)


def test_a_town_by_car_and_on_foot(town):
    ways = [
        ([(0, 0), (2, 2), (4, 4)], tags("highway=primary oneway=-1 maxspeed=40 name=Höhenweg")),
        ([(4, 0), (0, 4)], tags("highway=steps")),
        ([(4, 0), (6, 0), (4, 4)], tags("highway=primary oneway=reversible")),
    ]
    roads, problem, _ = town(*ways)
    assert sorted(roads) == [1, 2, 4]
    assert roads[4].properties == {"name": "Höhenweg", "osm_id": 4, "highway": "primary", "speed": 40, "oneway": True}
    assert roads[4].geometry.coords[0] == pytest.approx((7.004, 43.004))
    assert (problem.crs, problem.features[0].geometry.geom_type) == ("EPSG:4326", "Point")
    roads = town(*ways, distance="roads")[0]
    assert sorted(roads) == [1, 2, 4, 5, 6]
    assert not {"speed", "oneway"} & set(roads[4].properties)


def test_only_the_part_that_leads_there_and_back_is_kept(town):
    island = [(9, 9), (9, 10)], tags("highway=residential")
    way_out = [(0, 0), (2, 1), (4, 4), (7, 4)], tags("highway=primary oneway=yes")
    roads, _, notices = town(island, way_out)
    assert sorted(roads) == [1, 2, 5]
    assert len(roads[5].geometry.coords) == 3
    assert "Left out 0.36 km, on 2 ways" in notices


@pytest.mark.parametrize(
    ("node", "pieces"),
    [("barrier=bollard", 2), ("barrier=bollard motorcar=yes", 1), ("barrier=gate", 1), ("barrier=gate access=no", 2)],
)
def test_a_bollard_parts_a_road(town, node, pieces):
    problem = town(([(0, 0), (2, 2), (4, 4)], tags("highway=service")), nodes={(2, 2): tags(node)})[1]
    found = [road.geometry for road in roads_of(problem) if road.properties["osm_id"] == 4]
    assert len(shapely.get_parts(shapely.line_merge(shapely.union_all(found)))) == pieces


def test_water_and_rows_by_condition(write, town):
    pond = [(5, 5), (6, 5), (6, 6), (5, 5)], tags("natural=water")
    culvert = [(8, 0), (8, 3)], tags("waterway=stream tunnel=culvert")
    path = write("wet.osm", osm([HOUSE, pond, culvert, ([(8, 3), (8, 6)], tags("waterway=river"))]))
    problem, _ = imported(f"{path}::buildings", barriers=f"{path}::water", objective="minisum")
    assert [own.geometry.geom_type for own in problem.features] == ["Polygon", "Polygon", "LineString"]
    assert sorted(town(([(0, 0), (4, 4)], tags("highway=service")), where="highway != service")[0]) == [1, 2]
    with pytest.raises(ProblemError, match="no elements"):
        imported(f"{path}::buildings", roads=path)


def test_a_house_far_from_any_road(town):
    hut = [(x + 20, y) for x, y in HOUSE[0]], HOUSE[1]
    assert "No road comes within 500 m of 1 demand" in town(hut)[2]
    kept = town(hut, skip_far=True)[1].features
    assert [own.properties["osm_id"] for own in kept if own.role == "demand"] == [3]


def test_settings_that_no_longer_suit_the_import_are_told(town):
    shed = [(x + 1, y) for x, y in HOUSE[0]], HOUSE[1]
    problem = town(([(4, 0), (0, 4)], tags("highway=steps")), shed, distance="roads", merge_to=1)[1]

    def told(**settings):
        return " ".join(noticed(evaluate, replace(problem, **settings), [(7, 43)])[1])

    assert told() == told(distance="drive-to:5") == ""
    assert "footways" in told(distance="drive-to:30")
    assert "each counts once" in told(objective="minisum")


def test_a_file_that_is_cut_off_is_refused(write):
    with pytest.raises(ProblemError, match="OpenStreetMap"):
        imported(f"{write('cut.osm', osm([*BLOCK, HOUSE])[:-40])}::buildings")


def test_speeds_and_directions_from_columns(lines):
    table = 'wkt,limit,dir,length\n"LINESTRING(0 0,1 0)",30 mph,-1,7\n"LINESTRING(0 0,1 1,1 0)",,no,8\n'
    problem, _ = lines(table, speed="limit", oneway="dir", unit="km", distance="drive-to:20")
    first, second = roads_of(problem)
    assert first.properties == {"speed": 48.28032, "oneway": True, "source_length": 7}
    assert (first.geometry.coords[0], second.properties, problem.unit) == ((1, 0), {"source_length": 8}, "km")
    with pytest.raises(ProblemError, match=r"row 2.*'fast'"):
        lines(table.replace("30 mph", "fast"), speed="limit")
    with pytest.raises(ProblemError, match=r"row 3.*'maybe'"):
        lines(table.replace("no", "maybe"), oneway="dir")
    with pytest.raises(ProblemError, match="No source has a column 'kmh'"):
        lines(table, speed="kmh")


def test_f_and_t_beside_b_are_directions(lines):
    rows = [f'"LINESTRING(0 0,1 {y})",{way},10' for y, way in enumerate("BFT")]
    roads = roads_of(lines("\n".join(["wkt,oneway,speed_mph", *rows]), speed="speed_mph")[0])
    assert [(own.properties.get("oneway"), own.geometry.coords[0][0]) for own in roads] == [(None, 0), (1, 0), (1, 1)]
    assert roads[0].properties["speed"] == 16.09344


def test_crossings_are_joined_on_request(lines):
    table = 'wkt\n"LINESTRING(0 0,2 2)"\n"LINESTRING(0 2,2 0)"\n'
    assert "2 parts" in lines(table)[1]
    problem, notices = lines(table, join_crossings=True)
    assert [road.geometry.coords[1] for road in roads_of(problem)] == [(1, 1), (1, 1)]
    assert "parts" not in notices


@pytest.mark.parametrize("seed", seeds(20))
def test_roads_that_cross_meet_after_joining(seed):
    random = np.random.default_rng(seed)
    points = random.integers(0, 6, (6, 3, 2)) @ (1, 1j)
    points = points[(np.diff(points) != 0).all(axis=1)]
    drawn, turned = (
        shapely.linestrings(np.stack([own.real, own.imag], axis=-1))
        for own in (points, points * np.exp(1j * seed) + 500 + 70j)
    )
    joined = with_junctions(turned)[0]
    assert shapely.length(joined) == pytest.approx(shapely.length(drawn))
    network = Network.of(joined, 1e-8)
    for first, second in itertools.combinations(range(len(drawn)), 2):
        shared = np.intersect1d(network.ends[network.road == first], network.ends[network.road == second])
        assert bool(len(shared)) == drawn[first].intersects(drawn[second])


def test_gpx(write):
    track = '<trk><trkseg><trkpt lat="50" lon="8"/><trkpt lat="50.1" lon="8"/></trkseg></trk>'
    text = f'<gpx version="1.1"><wpt lat="50.5" lon="8.25"><name>Hütte</name></wpt>{track}</gpx>'
    path = write("walk.gpx", f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- by hand -->{text}')
    problem, _ = imported(f"{path}::waypoints", roads=f"{path}::tracks")
    hut, walk = problem.features
    assert (hut.geometry.coords[0], hut.properties, problem.crs) == ((8.25, 50.5), {"name": "Hütte"}, "EPSG:4326")
    assert walk.geometry.length == pytest.approx(0.1)


def test_flatgeobuf(tmp_path):
    shapes, path = shapely.to_wkb(shapely.points([(530000, 180000)])), tmp_path / "homes.fgb"
    pyogrio.raw.write(path, shapes, [np.array([4.0])], ["weight"], geometry_type="Point", crs="EPSG:27700")
    problem, _ = imported(path)
    assert (problem.crs, problem.features[0].properties) == ("EPSG:27700", {"weight": 4})
