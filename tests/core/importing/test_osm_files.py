"""OpenStreetMap as Overpass, the editors and the extracts write it, and the network that its nodes make."""

import json
from dataclasses import replace

import osmium
import pytest
import shapely

import siteshade
from inputs.towns import BLOCK, HOUSE, osm
from making import feature
from running import imported

STREET, STATION = {"highway": "residential"}, '<tag k="amenity" v="fire_station"/>'
SQUARE = [(1, 7.0, 43.0), (2, 7.002, 43.0), (3, 7.002, 43.002), (4, 7.0, 43.002)]
NODES = "".join(f'<node id="{number}" lon="{x}" lat="{y}"/>' for number, x, y in SQUARE)
RING = "".join(f'<nd ref="{number}"/>' for number, _, _ in [*SQUARE, SQUARE[0]])
PLACED_RING = "".join(f'<nd lon="{x}" lat="{y}"/>' for _, x, y in [*SQUARE, SQUARE[0]])
AREA = f'<tag k="type" v="multipolygon"/>{STATION}'
CORNERS = [{"lon": x, "lat": y} for _, x, y in [*SQUARE, SQUARE[0]]]
SIDE_EAST, SIDE_NORTH = 4 * 81.54, 4 * 111.09
"""The sides of the block, in metres."""


def at(x, y):
    return 7 + x / 1000, 43 + y / 1000


@pytest.fixture
def town(write):
    def reading(text, home=(0, 0), distance="drive-to:60", **options):
        path = write("town.osm", text if isinstance(text, str) else osm(text))
        options = {key: own.format(path) if isinstance(own, str) else own for key, own in options.items()}
        homes = write("homes.csv", "name,lon,lat\nHome,{},{}\n".format(*at(*home)))
        problem, notices = imported(homes, roads=path, distance=distance, **options)
        siteshade.save(problem, saved := path.with_suffix(".geojson"))
        return siteshade.load(saved), "\n".join(notices)

    return reading


def metres(problem, x, y):
    """At 60 km/h."""
    return pytest.approx(1000 * siteshade.evaluate(problem, [at(x, y)])[0].value, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(
    "body",
    [
        f'{NODES}<way id="9">{RING}{STATION}</way>',
        f'<way id="9">{RING}{STATION}</way>{NODES}',
        f'<way id="9">{RING}{STATION}</way><way id="9">{RING}</way>{NODES}',
        f'<way id="9">{PLACED_RING}{STATION}</way>',
        f'<way id="9"><center lon="7.001" lat="43.001"/>{RING}{STATION}</way>',
        f'<relation id="9"><member type="way" ref="9" role="outer"/>{AREA}</relation>{NODES}<way id="9">{RING}</way>',
        f'<relation id="9"><member type="way" ref="5" role="outer">{PLACED_RING}</member>{AREA}</relation>',
        f'<relation id="9"><center lon="7.001" lat="43.001"/><member type="way" ref="5"/>{AREA}</relation>',
        f'{NODES}<way id="9">{RING}{STATION}</way><way id="8" action="delete">{RING}{STATION}</way>',
        f'<node id="8" visible="false">{STATION}</node><node id="9" lon="7.001" lat="43.001">{STATION}</node>',
        {"type": "way", "id": 9, "geometry": CORNERS, "nodes": [1, 2, 3, 4, 1]},
        {"type": "way", "id": 9, "center": {"lon": 7.001, "lat": 43.001}, "nodes": [1, 2, 3, 4, 1]},
        {"type": "relation", "id": 9, "members": [{"type": "way", "ref": 5, "geometry": CORNERS}]},
    ],
)
def test_one_station_however_it_is_written(write, body):
    if isinstance(body, dict):
        path = write("a.json", json.dumps({"elements": [body | {"tags": {"amenity": "fire_station"}}]}))
    else:
        path = write("a.osm", f'<osm version="0.6">{body}</osm>')
    [station] = imported(f"{path}::amenities")[0].features
    assert station.geometry.centroid.coords[0] == pytest.approx((7.001, 43.001), abs=1e-9)


def test_a_long_file_with_its_nodes_last_is_read_whole(write):
    ways = "".join(f'<way id="{number}">{RING}<tag k="building" v="yes"/></way>' for number in range(12_000))
    problem, _ = imported(f"{write('a.osm', f'<osm>{ways}{NODES}</osm>')}::buildings", centres=True)
    assert len(problem.features) == 12_000


def test_a_query_that_timed_out_is_told(town, write):
    remark = "<remark> runtime error: Query timed out. </remark></osm>"
    assert "incomplete" in town(osm(BLOCK).replace("</osm>", remark))[1]
    with pytest.raises(siteshade.ProblemError, match="timed out"):
        imported(f"{write('a.osm', '<osm>' + remark)}::amenities")


@pytest.mark.parametrize("sign", ["-", ""])
def test_pbf_gives_what_xml_does(write, tmp_path, sign):
    text = osm([*BLOCK, HOUSE, ([(0, 0), (2, 2), (4, 4)], STREET)], {(2, 2): {"barrier": "block"}})
    outline = '<member type="way" ref="1" role="outer"/><member type="way" ref="2" role="outer"/>'
    text = text.replace('="-', f'="{sign}').replace("</osm>", f'<relation id="7">{outline}{AREA}</relation></osm>')
    with osmium.SimpleWriter(str(tmp_path / "a.osm.pbf")) as writer:
        osmium.apply(str(write("a.osm", text)), writer)
    xml, pbf = (
        imported(f"{path}::buildings", roads=path, reference=f"{path}::amenities", distance="roads")[0].features
        for path in (tmp_path / "a.osm", tmp_path / "a.osm.pbf")
    )
    assert [own.role for own in pbf] == ["demand", "road", "road", "road", "reference"]
    for ours, theirs in zip(xml, pbf, strict=True):
        assert ours.properties == theirs.properties and ours.geometry.equals_exact(theirs.geometry, 1e-9)


def test_roads_that_hold_their_own_coordinates(town):
    box = '<bounds minlon="7" minlat="43" maxlon="7.002" maxlat="43.002"/>'
    problem, notices = town(f'<osm><way id="1">{box}{PLACED_RING}<nd/><tag k="highway" v="service"/></way></osm>')
    assert metres(problem, 0, 2) == SIDE_NORTH / 2 and "no gates" in notices


def test_no_road_is_made_up_where_a_node_is_missing(town):
    text = osm([*BLOCK, ([(0, 0), (1, 1), (2, 9), (3, 3), (4, 4)], STREET)])
    text = "\n".join(row for row in text.split("\n") if 'lat="43.009"' not in row)
    problem, notices = town(text)
    assert metres(problem, 4, 4) == SIDE_EAST + SIDE_NORTH and "lacks some nodes" in notices


@pytest.mark.parametrize("other", [[(4, 4), (2, 0.5)], [(4, 4), (2, 0.5), (2, 0.2)]])
@pytest.mark.parametrize("ours", [[(0, 0), (2, 0.5)], [(0, 0), (2, 0.5), (3, 0.5)], [(0, 0), (1, 0.5), (3, 0.5)]])
def test_ways_meet_only_at_a_node(town, ours, other):
    twin = [(x + 1e-5, y) if (x, y) == (2, 0.5) else (x, y) for x, y in other]
    text = osm([*BLOCK, (ours, STREET), (twin, STREET)]).replace(str(at(2 + 1e-5, 0)[0]), "7.002")
    assert metres(town(text)[0], 4, 4) == SIDE_EAST + SIDE_NORTH


@pytest.mark.parametrize("tags", [{"tunnel": "yes"}, {"bridge": "viaduct"}, {"highway": "motorway", "oneway": "no"}])
def test_nothing_joins_or_stands_on_a_tunnel_a_bridge_or_a_motorway(town, tags):
    problem, _ = town([*BLOCK, ([(0, 0), (4, 4)], STREET | tags | {"maxspeed": "120"})], home=(1, 1))
    assert metres(problem, 0, 1) == SIDE_EAST / 4
    assert siteshade.evaluate(problem, [at(3, 3)])[0].on_road == pytest.approx(at(4, 3), abs=1e-6)
    assert metres(problem, 4, 4) == SIDE_EAST / 4 + SIDE_NORTH / 4 + (SIDE_EAST**2 + SIDE_NORTH**2) ** 0.5 / 2


def test_each_direction_has_its_own_speed(town):
    for key, expected in (("forward", [0.5, 1]), ("backward", [1, 0.5])):
        problem, _ = town([([(0, 0), (4, 0)], STREET | {f"maxspeed:{key}": "120"})])
        for distance, share in zip(("drive-to:60", "drive-from:60"), expected, strict=True):
            assert metres(replace(problem, distance=distance), 4, 0) == share * SIDE_EAST


@pytest.mark.parametrize(
    ("way", "barrier", "layer"),
    [
        ({"tunnel": "building_passage"}, {"building": "yes"}, "buildings"),
        ({"covered": "yes"}, {"building": "roof"}, "buildings"),
        ({"bridge": "yes"}, {"natural": "water"}, "water"),
    ],
)
def test_a_road_passes_what_it_was_built_to_pass_but_not_a_flood(town, way, barrier, layer):
    ways = [([(-1, 0), (0, 0), (1, 0)], STREET), ([(1, 0), (3, 0)], STREET | way), ([(3, 0), (4, 0)], STREET)]
    problem, _ = town([*ways, ([(1, -1), (3, -1), (3, 1), (1, 1), (1, -1)], barrier)], barriers="{}::" + layer)
    assert metres(problem, 4, 0) == SIDE_EAST
    flood = feature("barrier", shapely.box(*at(1.8, -2), *at(2.2, 2)))
    assert siteshade.evaluate(replace(problem, features=(*problem.features, flood)), [at(4, 0)])[0].value is None


def test_another_layer_lets_tunnels_pass_and_closes_bridges(town):
    for key, is_open in (("tunnel", True), ("bridge", False)):
        ways = [([(0, 0), (1, 0)], STREET), ([(1, 0), (3, 0)], STREET | {key: "yes"}), ([(3, 0), (4, 0)], STREET)]
        problem, notices = town(ways, barriers=shapely.box(*at(1.5, -1), *at(2.5, 1)))
        assert (siteshade.evaluate(problem, [at(4, 0)])[0].value is not None) == is_open
        assert ("add a passage" not in notices) == is_open


ISLAND = [(8, 0), (9, 0)], STREET


@pytest.mark.parametrize(
    ("duration", "minutes"), [("10", 10), ("1:05", 65), ("00:02:30", 2.5), ("PT1H5M", 65), ("", SIDE_EAST * 60 / 5000)]
)
def test_a_ferry_takes_its_duration(town, duration, minutes):
    far_away = [(4, 4), (400, 900)], {"route": "ferry"}
    problem, notices = town(
        [*BLOCK, ISLAND, ([(4, 0), (8, 0)], {"route": "ferry", "duration": duration}), far_away], (8, 0)
    )
    assert metres(problem, 4, 0) == 1000 * minutes and "Took 1 ferry" in notices


def test_a_ferry_that_is_a_relation(town):
    legs = (
        '<member type="way" ref="4"/><member type="way" ref="5"/><tag k="route" v="ferry"/><tag k="duration" v="20"/>'
    )
    text = osm([*BLOCK, ISLAND, ([(4, 0), (5, 0)], {}), ([(5, 0), (8, 0)], {})])
    assert metres(town(text.replace("</osm>", f'<relation id="1">{legs}</relation></osm>'), (8, 0))[0], 4, 0) == 20_000


def test_a_place_beyond_the_water_is_named(town):
    assert "'Home': on roads that were left out" in town([*BLOCK, ISLAND], (8, 0))[1]
    coast = [(4.5, -5), (4.5, 9)], {"natural": "coastline"}
    assert "'Home': joined to the roads by a straight line over water" in town([*BLOCK, coast], (5, 1))[1]
    assert "Home" not in town([*BLOCK, coast], (4.2, 1))[1]


def test_closing_gaps_leaves_a_bollard_shut(town):
    text = osm([*BLOCK, ([(0, 0), (2, 2), (4, 4)], STREET), ([(4, 4), (200, 4)], STREET)], {(2, 2): {"barrier": "yes"}})
    problem, notices = town(text, close_gaps=True)
    assert metres(problem, 4, 4) == SIDE_EAST + SIDE_NORTH and "gap" not in notices


GROUNDS, WARD = [(0, 0), (3, 0), (3, 3), (0, 3), (0, 0)], [(1, 1), (2, 1), (2, 2), (1, 2), (1, 1)]


@pytest.mark.parametrize(
    ("grounds", "spot", "node", "names"),
    [
        ({"name": "General"}, (0.5, 0.5), {}, ["General"]),
        ({}, (0.5, 0.5), {"name": "General"}, ["General"]),
        ({"name": "General"}, (3.2, 1), {"name": "general"}, ["General"]),
        ({"name": "General"}, (3.2, 1), {}, [None, "General"]),
        ({"name": "General"}, (0.5, 0.5), {"name": "Eye Clinic"}, ["Eye Clinic", "General"]),
        ({"name": "General"}, (0.5, 0.5), {"amenity": "cafe"}, [None, "General"]),
    ],
)
def test_a_place_that_is_mapped_twice_comes_once(write, grounds, spot, node, names):
    hospital = {"amenity": "hospital"}
    ways = [(GROUNDS, hospital | grounds), (WARD, hospital | {"building": "yes"}), ([spot, (9, 9)], {})]
    problem, _ = imported(f"{write('a.osm', osm(ways, {spot: hospital | node}))}::amenities")
    assert [own.properties.get("name") for own in problem.features] == names
    assert problem.features[-1].geometry.area == pytest.approx(9e-6)


def test_a_route_is_no_amenity(write):
    route = f'<relation id="1"><member type="way" ref="9"/><tag k="type" v="route"/>{STATION}</relation>'
    path = write(
        "a.osm", f'<osm>{NODES}<way id="9">{RING}</way>{route}<node id="7" lon="8" lat="43">{STATION}</node></osm>'
    )
    assert [own.properties["osm_id"] for own in imported(f"{path}::amenities")[0].features] == [7]


def test_water_is_known_from_the_file_of_the_places_too(write):
    path = write("a.osm", osm([HOUSE, ([(0.5, -5), (0.5, 9)], {"waterway": "river"})]))
    roads = write("roads.csv", 'wkt\n"SRID=4326;LINESTRING (7 43, 7 43.004)"')
    _, notices = imported(f"{path}::buildings", roads=roads, distance="roads")
    assert sum("straight line over water" in notice for notice in notices) == 1


def test_a_town_with_water_can_be_taken_in_plain_units(write):
    path = write("a.osm", osm([*BLOCK, HOUSE, ([(0.5, -5), (0.5, 9)], {"waterway": "river"})]))
    assert imported(f"{path}::buildings", roads=path, distance="roads", crs="none")[0].crs is None
