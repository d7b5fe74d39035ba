"""Line layers as cities and other programs write them: their codes, units, classes, levels and gaps."""

import json

import numpy as np
import pyogrio
import pytest
import shapely

import siteshade
from running import imported, noticed
from seeds import seeds

DIRECT, ROUND = [(0, 0), (1000, 0)], [(0, 0), (0, 400), (1000, 400), (1000, 0)]
SPUR = [(0, 400), (0, 500)]


@pytest.fixture
def layer(write):
    def reading(*roads, distance="drive-to:60", crs="EPSG:32633", corner=(500_000, 5_500_000), **options):
        """The problem as it is saved, with one demand at the corner, and its value 1,000 to the east."""

        def collection(*features):
            features = [
                {
                    "type": "Feature",
                    "properties": own,
                    "geometry": shapely.affinity.translate(shape, *corner).__geo_interface__,
                }
                for shape, own in features
            ]
            return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})

        home = write("home.geojson", collection((shapely.Point(0, 0), {"name": "Mill"})))
        path = write("roads.geojson", collection(*((shapely.LineString(line), own) for line, own in roads)))
        problem, notices = imported(home, roads=path, distance=distance, **options)
        siteshade.save(problem, path)
        reading.problem = siteshade.load(path)
        value = siteshade.evaluate(reading.problem, [np.add(corner, (1000, 0))])[0].value
        return value and pytest.approx(value, rel=2e-5), "\n".join(notices)

    return reading


@pytest.mark.parametrize(
    ("column", "codes", "minutes"),
    [
        ("ONEWAY", ("N", "B", "FT"), 1.8),
        ("ONEWAY", ("N", None, "TF"), 1.8),
        ("ONEWAY", ("N", "N", "FT"), 1),
        ("ONEWAY", ("N", "N", "Y"), 1),
        ("ONEWAY", ("T", None, "F"), 1.8),
        ("ONEWAY", ("T", "F", "F"), 1),
        ("DIR_TRAVEL", ("T", None, None), 1.8),
        ("DIR_TRAVEL", ("F", None, "T"), 1),
        ("trafdir", ("NV", "TW", "FT"), 1.8),
        ("TrafDir", ("A", "T", "W"), 1.8),
        ("TrafDir", ("W", "T", "A"), 1),
        ("TrafDir", ("P", "T", "W"), 1.8),
    ],
)
def test_one_way_codes(layer, column, codes, minutes):
    value, notices = layer(*((line, {column: code}) for line, code in zip((DIRECT, ROUND, SPUR), codes, strict=True)))
    assert value == minutes and f"from the column '{column}'" in notices


def test_a_flag_says_what_codes_mean(layer):
    roads = (DIRECT, {"flow": 2}), (ROUND, {"flow": 3})
    assert "Not used: 'flow'" in layer(*roads)[1]
    with pytest.raises(siteshade.ProblemError, match=r"'2'.*--oneway-codes"):
        layer(*roads, oneway="flow")
    assert layer(*roads, oneway="flow", oneway_codes="2=backward, 3=both")[0] == 1.8
    with pytest.raises(siteshade.ProblemError, match="can't read '2=back'"):
        layer(*roads, oneway="flow", oneway_codes="2=back")


@pytest.mark.parametrize(
    ("stated", "options", "speed", "told"),
    [
        ({"maxspeed": 20}, {}, 20, "'maxspeed', in km/h"),
        ({"maxspeed": "['30', '50']"}, {}, 30, "lowest"),
        ({"maxspeed": ["25 mph", "30 mph"]}, {}, 40.2336, "lowest"),
        ({"maxspeed": "signals"}, {"speed": "maxspeed"}, None, ""),
        ({"SPEED_LIMIT": 25}, {"speed_unit": "mph"}, 40.2336, "miles per hour"),
        ({"SPEED": 25}, {"crs": "EPSG:2274"}, 40.2336, "in feet"),
        ({"SPEED": 25}, {"crs": "EPSG:2274", "speed_unit": "km/h"}, 25, "in km/h"),
        ({"SPEED": 25}, {"crs": "EPSG:32616", "corner": (500_000, 4_000_000)}, 40.2336, "United States"),
        ({"SPEED": 50}, {"crs": "EPSG:32617", "corner": (630_000, 4_835_000)}, 50, "For mph, set --speed-unit"),
        ({"SPEED": 30}, {"crs": "EPSG:27700", "corner": (400_000, 300_000)}, 48.28032, "Britain"),
        ({"maxspeed": 40, "fclass": "primary"}, {"crs": "EPSG:2274"}, 40, "in km/h"),
        ({"FT_SPD": 40}, {}, None, "Not used: 'FT_SPD'"),
    ],
)
def test_speeds(layer, stated, options, speed, told):
    assert told in layer((DIRECT, stated), **options)[1]
    assert layer.problem.features[1].properties.get("speed") == speed


@pytest.mark.parametrize(
    "closed",
    [
        {"fclass": "footway"},
        {"fclass": "track_grade3"},
        {"highway": "['residential', 'steps']"},
        {"highway": "service", "access": "private"},
        {"class": "cycleway"},
    ],
)
def test_cars_keep_off_footways(layer, closed):
    roads = (DIRECT, closed), (ROUND, {next(iter(closed)): "primary"})
    assert layer(*roads)[0] == 1.8
    assert layer(*roads, road_class="")[0] == 1
    assert layer(*roads, distance="roads")[0] == 1000


OVERPASS = [
    ([(0, 0), (500, 0)], (0, 1)),
    ([(500, 0), (800, 0)], (1, 0)),
    ([(800, 0), (800, 400), (500, 400)], (0, 0)),
    ([(500, 400), (500, 0)], (0, 0)),
    ([(500, 0), (500, -200), (1000, -200), (1000, 0)], (0, 0)),
]
SPELLINGS = {
    "ends": lambda line, ends: (line, {"F_ZLEV": ends[0], "T_ZLEV": ends[1]}),
    "codes": lambda line, ends: (line, {"frm_lvl_co": 13 + 4 * ends[0], "to_lvl_co": 13 + 4 * ends[1]}),
    "letters": lambda line, ends: (line, {"NodeLevelF": "MQ"[ends[0]], "NodeLevelT": "MQ"[ends[1]]}),
    "elevations": lambda line, ends: (line, {"F_ELEV": 80.1 + 6 * ends[0], "T_ELEV": 80.2 + 6 * ends[1]}),
    "layer": lambda line, ends: (line, {"layer": max(ends) or None}),
    "heights": lambda line, ends: (np.column_stack([line, 300 + 6 * np.linspace(*ends, len(line))]), {}),
    "turned": lambda line, ends: (line[::-1], {"F_ZLEV": ends[1], "T_ZLEV": ends[0], "oneway": "TF"}),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("beneath", [None, [(500, 400), (500, 0)], [(500, 400)]])
def test_an_overpass_is_no_junction(layer, spelling, beneath):
    """The road beneath is split there too, or has a vertex there, or has none."""
    lines = OVERPASS if beneath is None else [*OVERPASS[:3], ([*beneath, *OVERPASS[4][0][1:]], (0, 0))]
    roads = [SPELLINGS[spelling](*own) for own in lines]
    value, notices = layer(*roads, close_gaps=True, join_crossings=True)
    assert value == 2.8 and "Levels come from" in notices
    assert layer(*roads, levels="none")[0] == 1.4


def test_motorways_alone_can_be_joined_and_a_word_for_none_is_no_bridge(layer):
    assert layer((DIRECT, {"fclass": "motorway", "BRIDGE": "Not applicable"}))[0] == 1


def test_heights_in_a_geopackage(tmp_path):
    lines = [shapely.LineString(SPELLINGS["heights"](*own)[0]) for own in OVERPASS]
    pyogrio.raw.write(
        tmp_path / "a.gpkg", shapely.to_wkb(lines), [], [], geometry_type="LineString Z", crs="EPSG:32633"
    )
    problem, _ = imported(shapely.Point(0, 0), roads=tmp_path / "a.gpkg", distance="roads", crs="EPSG:32633")
    assert siteshade.evaluate(problem, [(1000, 0)])[0].value == pytest.approx(2800)


def test_a_bridge_still_meets_the_ground_at_its_ends(layer):
    cross = [(300, -100), (300, 0), (300, 100)], {"layer": 0}
    bridge = [(300, 0), (700, 0)], {"layer": 1, "bridge": "T"}
    assert layer(([(0, 0), (300, 0)], {"bridge": "F"}), bridge, cross, ([(700, 0), (1000, 0)], {}))[0] == 1
    assert [own.properties.get("road_kind") for own in layer.problem.features[1:3]] == [None, "bridge"]


@pytest.mark.parametrize(
    ("gap", "options", "length", "told"),
    [
        (0.004, {}, 1000, "Closed 1 gap"),
        (0.004, {"join": 0}, 1800, "--close-gaps"),
        (0.06, {}, 1800, "--close-gaps"),
        (0.06, {"close_gaps": True}, 1000, "Closed 1 gap"),
        (3, {"close_gaps": True}, 1800, ""),
        (3, {"join": 5}, 1000, "Closed 1 gap"),
    ],
)
@pytest.mark.parametrize("side", [-1, 1])
def test_an_end_that_stops_short_or_runs_over(layer, side, gap, options, length, told):
    short, long = [(0, 0), (900 + side * gap, 0)], [(0, 0), (0, 400), (900, 400), (900, -50), (1000, -50), (1000, 0)]
    value, notices = layer((short, {}), (long, {}), distance="roads", **options)
    assert value == length + 100 and told in notices
    if "--close-gaps" in told:
        assert told in " ".join(noticed(siteshade.solve, layer.problem)[1])


@pytest.mark.parametrize("seed", seeds(8))
def test_a_shaken_grid_of_streets_is_mended(seed):
    random = np.random.default_rng(seed)
    lines = [[(x, y), (x + 1, y)] for x in range(4) for y in range(1, 5)] + [[(0, 0), (4, 0)]]
    lines += [[(x, y), (x, y + 1)] for x in range(5) for y in range(4)]
    crs, size, corner = [("EPSG:32633", 250, (5e5, 55e5)), ("EPSG:4326", 0.002, (7, 43))][seed % 2]

    def distances(shake):
        points = corner + size * (lines + shake * random.uniform(-1, 1, np.shape(lines)))
        roads = [siteshade.Feature("road", shapely.LineString(own)) for own in points]
        homes = [siteshade.Feature("demand", shapely.LineString(own).centroid) for own in points]
        problem = siteshade.close_gaps(siteshade.Problem([*homes, *roads], distance="roads", crs=crs))
        found, notices = noticed(siteshade.evaluate, problem, [homes[0].geometry.coords[0]])
        assert not notices
        return found[0].distances

    assert distances(1e-4) == pytest.approx(distances(0), abs=0.5)


STREET = {"osm_id": 1, "highway": "residential"}


@pytest.mark.parametrize(
    ("line", "tags", "options", "minutes"),
    [
        (DIRECT[::-1], {"junction": "roundabout"}, {}, 1.8),
        (DIRECT[::-1], {"junction": "roundabout", "oneway": "no"}, {}, 1),
        (DIRECT[::-1], {"junction": "roundabout"}, {"oneway": ""}, 1),
        (DIRECT[::-1], {"other_tags": '"name:de"=>"\\"A\\"","oneway"=>"yes"'}, {}, 1.8),
        (DIRECT, {"other_tags": '{"access": "private"}'}, {}, 1.8),
        (DIRECT, {"tags": {"maxspeed": "40"}}, {}, 1.5),
        (DIRECT, {"maxspeed": 100, "maxspeed:forward": "40"}, {}, 1.5),
        (DIRECT[::-1], {"maxspeed": 100, "maxspeed:forward": "40"}, {}, 0.6),
        (DIRECT, {"maxspeed_forward": "40"}, {}, 1.5),
        (DIRECT[::-1], {"maxspeed_forward": "40"}, {}, 1),
        (DIRECT[::-1], {"oneway": "-1", "maxspeed:backward": "40"}, {}, 1.5),
        (DIRECT, {"maxspeed:forward": "40"}, {"speed": ""}, 1),
        (DIRECT, {"highway": None, "waterway": "stream"}, {}, 1.8),
        (DIRECT, {"highway": None, "osm_id": None}, {}, 1),
    ],
)
def test_a_layer_made_from_openstreetmap_keeps_its_rules(layer, line, tags, options, minutes):
    assert layer((line, STREET | tags), (ROUND, STREET), **options)[0] == minutes


@pytest.mark.parametrize("mark", [-1, 999])
def test_a_mark_for_no_speed_is_none(layer, mark):
    value, notices = layer((DIRECT, {"POSTED_SPE": mark}), (ROUND, {"POSTED_SPE": 25}), crs="EPSG:2274")
    assert value == 0.3048 and f"A speed of {mark} is taken as none" in notices and "miles per hour" in notices


def test_a_doubtful_column_of_levels_is_named(layer):
    assert (
        "'level'. If that is each road's level, set --levels" in layer((DIRECT, {"level": 1}), (ROUND, {"level": 2}))[1]
    )


def test_crossings_with_no_junction_are_counted(layer):
    across, stub = [(500, 400), (500, -100)], [(700, 0), (700, 100)]
    roads = [(line, {}) for line in (DIRECT, ROUND, across, stub)]
    assert "without a junction in 1 place," in layer(*roads)[1]
    assert "without a junction" not in layer(*roads, join_crossings=True)[1]
    assert "without a junction" not in layer(*roads[:2], (across, {"bridge": "yes"}))[1]
