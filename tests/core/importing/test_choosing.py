"""Which rows are taken, where they stand, and what they carry."""

import random
import sqlite3

import numpy as np
import pyproj
import pytest
import shapely

import siteshade
from running import imported, run
from siteshade import ProblemError, import_problem
from siteshade.formats.layers import write_layers

TOWNS = """name,x,y,Land use,pop,code,open,addr:street
A,0,0,park,120,007,true,Mill Lane
B,1,0,Car\xa0park,"1,500.0",7,no,
C,2,0,,30,12,,King's Road
D,3,0,wall,,x,yes,High Street
"""


@pytest.mark.parametrize(
    ("where", "names"),
    [
        ("land use = PARK", "A"),
        ("\"Land use\" == 'car park'", "B"),
        ("land use != park", "BCD"),
        ("land use in (wall, car park)", "BD"),
        ("land use not in (wall, car park)", "AC"),
        ("land use like %park", "AB"),
        ("land use is null", "C"),
        ("land use=*", "ABD"),
        ("pop>=120", "AB"),
        ("pop between 30 and 120 and x > 0", "C"),
        ("not (pop < 100 or pop > 1e3)", "AD"),
        ("x = 3 or x < 2 and pop > 200", "BD"),
        ("code = 7", "AB"),
        ("code = '007'", "A"),
        ("open", "AD"),
        ("open = false", "B"),
        ("addr:street = King's Road", "C"),
        ("addr:street = ‘Mill Lane’", "A"),
        ("demands: name > 'b'", "CD"),
        ("code > 7 and x < 3", "C"),
        (["x > 0", "x < 2"], "B"),
    ],
)
def test_a_condition_picks_rows(demands, where, names):
    found, told = demands(TOWNS, where=where)
    assert "".join(own["name"] for *_, own in found) == names
    assert f"Kept {len(names)} of 4 rows" in told


@pytest.mark.parametrize("seed", range(40))
def test_a_condition_on_filled_cells_means_what_it_does_in_sql(demands, seed):
    chance = random.Random(seed)
    rows = [(x, chance.randrange(4), chance.choice(["wall", "well", "fence"])) for x in range(30)]

    def condition(depth):
        if depth and chance.random() < 0.8:
            form = chance.choice(["{} AND {}", "{} OR {}", "NOT {} AND {}", "NOT ({} OR {})", "({} OR {})"])
            return form.format(condition(depth - 1), condition(depth - 1))
        number, sign = chance.randrange(4), chance.choice(["=", "<>", "<", "<=", ">", ">="])
        others = ["kind LIKE 'w_ll'", "kind NOT IN ('wall', 'x')", f"y NOT BETWEEN 1 AND {number}", "kind < 'we'"]
        return chance.choice([f"y {sign} {number}", chance.choice(others)])

    where, database = f"x = 0 OR {condition(3)}", sqlite3.connect(":memory:")
    database.execute("CREATE TABLE t (x, y, kind)").executemany("INSERT INTO t VALUES (?, ?, ?)", rows)
    found, _ = demands("x,y,kind\n" + "\n".join(",".join(map(str, row)) for row in rows), where=where)
    assert [(x,) for x, *_ in found] == database.execute(f"SELECT x FROM t WHERE {where}").fetchall()
    database.close()


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("size > 3", "no column 'size'.*'pop'"),
        ("land use = pond", "Nothing in table.csv meets.*holds 'park', 'Car park', 'wall'"),
        ("code > 7", "row 5, the column 'code' holds 'x', where --where needs a number.*--skip-bad"),
        ("pop > many", "needs a number"),
        ("pop >", "needs a number at its end"),
        ("name = 'A", "needs a closing quote"),
        ("name = A, B", "needs AND, OR or the end at ','"),
        ("(name = A", r"needs '\)'"),
        ("(" * 5000, "fewer brackets"),
        ("barriers: name = A", "for the barriers, but there are none"),
    ],
)
def test_a_condition_that_can_not_be_met_says_why(demands, where, message):
    with pytest.raises(ProblemError, match=message):
        demands(TOWNS, where=where)


def test_rows_that_are_not_wanted_need_not_be_sound_and_the_rest_keep_their_numbers(demands):
    table = "x,y,kind\n?,0,old\n1,2,new\n3,?,new\n"
    assert "bad row: 4." in demands(table, where="kind = new", skip_bad=True)[1]


@pytest.fixture
def export(tmp_path):
    layers = {
        "points": [(shapely.Point(0, 0), {"amenity": "school"}), (shapely.Point(9, 9), {"amenity": "bench"})],
        "lines": [(shapely.LineString([(5, -9), (5, 9)]), {"highway": "footway"})],
        "areas": [(shapely.box(2, 2, 3, 3), {"building": "yes"}), (shapely.box(6, 6, 7, 7), {"building": "no"})],
    }
    write_layers(tmp_path / "town.gpkg", layers, None)
    return f"{tmp_path / 'town.gpkg'}::*"


def test_a_layer_without_the_column_does_not_slip_through(export):
    problem = imported("POINT (0 0)", barriers=export, where="building")[0]
    assert [own.geometry.bounds for own in problem.features[1:]] == [(2, 2, 3, 3)]


def test_one_file_in_two_roles_needs_a_condition_for_each(export):
    with pytest.raises(ProblemError, match="fits the sources of --demands and --barriers"):
        import_problem(export, barriers=export, where="building")
    problem = imported(export, barriers=export, where=["demands:amenity=school", "barrier: building"])[0]
    found = [(own.role, own.properties) for own in problem.features]
    assert found == [("demand", {"amenity": "school"}), ("barrier", {"building": "yes"})]


@pytest.mark.parametrize(
    ("shape", "middle"),
    [
        ("POLYGON ((0 0, 6 0, 0 3, 0 0))", (2, 1)),
        ("LINESTRING (0 0, 6 0, 6 2)", (4, 0)),
        ("MULTILINESTRING ((6 2, 6 0), (0 0, 6 0))", (4, 0)),
        ("MULTIPOLYGON (((0 0, 2 0, 2 2, 0 2, 0 0)), ((50 0, 51 0, 51 1, 50 1, 50 0)))", (1, 1)),
        ("GEOMETRYCOLLECTION (POINT (9 9), LINESTRING (0 0, 4 0))", (2, 0)),
        ("POLYGON ((1 1, 1 1, 1 1, 1 1))", (1, 1)),
        ("POLYGON ((0 0, 2 0, 4 0, 0 0))", (2, 0)),
        ("LINESTRING (1 1, 1 1)", (1, 1)),
    ],
)
def test_centres_takes_a_shape_at_its_middle(demands, shape, middle):
    found, told = demands(f"wkt\tweight\n{shape}\t3\nPOINT (7 7)\t1", centres=True)
    assert found == [(*middle, {"weight": 3}), (7, 7, {"weight": 1})]
    assert "1 shape" in told


def test_the_middle_of_a_ring_of_land_is_on_the_land_and_barriers_stay_whole():
    lake = shapely.box(2, 2, 8, 8)
    shore = shapely.box(0, 0, 10, 10) - lake
    demand, barrier = imported(shore, barriers=lake, centres=True)[0].features
    assert demand.geometry.geom_type == "Point" and shore.contains(demand.geometry) and barrier.geometry == lake


LONDON = "-0.12,51.5\n-0.1,51.52\n-0.08,51.48\n-0.15,51.51\n"


@pytest.mark.parametrize(
    ("table", "far"),
    [
        (f"lon,lat\n0,0\n{LONDON}", [2]),
        (f"lon,lat\n0,0\n{LONDON}0,0\n51.5,-0.1", [2, 7, 8]),
        (f"lon,lat\n{LONDON}-0.12,5.15", [6]),
        ("lon,lat\n-122,47\n0,0\n-80,25\n-71,42", [3]),
        ("x,y\n10,12\n14,11\n13,150\n12,15\n11,13", [4]),
        ("x,y\n0,0\n10,0\n4,8\n7,3\n30,20", []),
        ("x,y\n0,0\n1,0\n0,1\n1,1\n900,900\n901,900\n900,901\n901,901", []),
        ("lon,lat\n179.9,-16.8\n179.8,-16.7\n179.95,-16.9\n179.85,-16.6\n-179.9,-16.8", []),
        ("lon,lat\n0,0\n0.1,0\n0,0.1\n0.1,0.1", []),
    ],
)
def test_a_lone_far_row_is_named_and_left_out_only_on_request(demands, table, far):
    every, told = demands(table)
    assert len(every) == len(table.split()) - 1
    named = f"{', '.join(f'row {number}' for number in far)};"
    assert (f"Far from all the rest: {named}" in told and "--skip-far" in told) if far else "Far" not in told
    kept, told = demands(table, skip_far=True)
    assert kept == [own for number, own in enumerate(every, 2) if number not in far]
    assert not far or named in told


def test_other_columns_are_carried_unchanged_through_a_save(write, tmp_path):
    table = "name,x,y,GEOID,tract,pop,slope,note,Radius,source_Radius\nA,0,0,06075,6029.10,12,-0.5,,1,2\n"
    siteshade.save(imported(write("a.csv", f"{table}B,1,1,36061,6029.2,,3,hi,3,4"))[0], tmp_path / "a.geojson")
    first, second = (own.properties for own in siteshade.load(tmp_path / "a.geojson").features)
    same = {"source_source_Radius": 1, "source_Radius": 2}
    assert first == {"name": "A", "GEOID": "06075", "tract": "6029.10", "pop": 12, "slope": -0.5, **same}
    assert (second["GEOID"], second["note"], "pop" in second) == ("36061", "hi", False)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "geojson", "gpkg"])
def test_attributes_go_out_with_the_results(write, tmp_path, capsys, suffix):
    table = write("a.csv", "name,x,y,GEOID,length,critical,note\nA,0,0,06075,4,no,=1+1\nB,6,0,36061,5,yes,\n")
    run(capsys, f"import --demands {table} -o {tmp_path}/a.geojson")
    assert run(capsys, f"solve {tmp_path}/a.geojson -o {tmp_path}/out.{suffix}")[0] == 0
    is_table = suffix in ("csv", "xlsx")
    source = f"{tmp_path}/out.{suffix}" + "::routes" * (suffix == "gpkg")
    back = [own.properties for own in imported(source, where="GEOID")[0].features]
    keys = (
        ("name", "GEOID", "length", "source_critical") if is_table else ("name", "GEOID", "source_length", "critical")
    )
    assert [[own[key] for key in keys] for own in back] == [["A", "06075", 4, "no"], ["B", "36061", 5, "yes"]]
    assert back[0]["note"] == "=1+1" and back[0]["distance_to_site" if is_table else "length"] == pytest.approx(3)


def test_paths_among_barriers_are_pointed_out(write):
    mixed = write("a.csv", "wkt\thighway\nLINESTRING (1 0, 1 1)\tfootway\nLINESTRING (2 0, 2 1)\t")
    advice = imported("POINT (0 0)", barriers=mixed)[1][0].partition("set --where to: ")[2]
    problem = imported("POINT (0 0)", barriers=mixed, where=advice)[0]
    assert [own.geometry.bounds[0] for own in problem.features] == [0, 2]


def test_facilities_candidates_and_the_new_sites_are_imported(write, tmp_path, capsys):
    write("a.csv", "name,x,y,kind\nA,0,0,town\nB,20,0,town\nOld,5,1,depot\nP,1,9,plot\nQ,19,9,plot")
    roles = {"demands": "town", "facilities": "depot", "candidates": "plot"}
    flags = " ".join(f"--{role} {tmp_path}/a.csv --where {role}:kind={kind}" for role, kind in roles.items())
    line = f"import {flags} --barriers '{shapely.box(4, -5, 9, 5)}' --objective maximin -o {tmp_path}/a.geojson"
    assert "Facility 1 'Old'" in run(capsys, line)[2]
    assert run(capsys, f"{line} --snap --sites Saw,Press --candidates-only --spacing 2.5")[0] == 0
    problem = siteshade.load(tmp_path / "a.geojson")
    assert (problem.sites, problem.candidates_only, problem.spacing) == (("Saw", "Press"), True, 2.5)
    spots = [(own.role, *own.geometry.coords[0]) for own in problem.features[3:]]
    assert spots == [("facility", 4, 1), ("candidate", 1, 9), ("candidate", 19, 9)]
    assert import_problem("POINT (0 0)", sites=["Saw", "Press"]).sites == ("Saw", "Press")
    assert "whole number from 1 up" in run(capsys, f"{line} --snap --sites 0")[2]


def test_a_column_flag_is_for_the_sources_that_have_the_column(write):
    homes = write("homes.csv", "geometry,centre,y,Pop\nPOINT (0 0),Leeds,1999,7\n")
    plots = write("plots.csv", 'title,centre,area\nA,POINT (3 4),"POLYGON ((0 0, 6 0, 3 9, 0 0))"\n')
    built = write("built.csv", "e1,y,e2\n1,2,3\n")
    problem, _ = imported(homes, candidates=plots, facilities=built, wkt="centre", x="e2", y="y", name="title")
    assert [own.geometry.coords[0] for own in problem.features] == [(0, 0), (3, 2), (3, 4)]
    assert problem.features[2].properties["name"] == "A"
    with pytest.raises(ProblemError, match=r"No source has a column 'center'.*'centre'"):
        imported(homes, candidates=plots, wkt="center")


def test_a_column_flag_may_be_given_once_for_each_source(write):
    both = [write("homes.csv", "a,b,Pop\n1,2,7\n"), write("works.csv", "c,d,Staff\n3,4,9\n")]
    places = {"x": ["a", "c"], "y": ["b", "d"]}
    with pytest.raises(ProblemError, match=r"Give --weight again.*'Staff'"):
        imported(both, weight="Pop", **places)
    for weight, wanted in ((["Pop", "Staff"], [7, 9]), (["Pop", ""], [7, None])):
        problem, _ = imported(both, weight=weight, **places)
        assert [own.properties.get("weight") for own in problem.features] == wanted
    assert [own.geometry.coords[0] for own in problem.features] == [(1, 2), (3, 4)]


@pytest.mark.parametrize("column", ["Volume", "Population", "POP2000", "TOT_POP", "Annual demand (t)", "Einwohner"])
def test_an_obvious_weight_is_taken_for_a_total_and_otherwise_named(demands, column):
    table = f"id,x,y,{column}\n1,0,0,500\n2,30,40,200\n"
    found, told = demands(table, objective="minisum")
    assert [own["weight"] for *_, own in found] == [500, 200] and f"comes from '{column}'" in told
    doubtful = f"x,y,{column},Height\n0,0,500,3\n", table.replace("200\n", "\n")
    for text, objective in ((table, "minimax"), *((own, "minisum") for own in doubtful)):
        found, told = demands(text, objective=objective)
        assert "weight" not in found[0][2] and f"To take them from '{column}', set --weight" in told
    found, told = demands(table, objective="minisum", weight="")
    assert "weight" not in found[0][2] and column not in told


def test_other_numbers_are_no_weights(demands):
    for column in ("Height", "Customer ID", "Pop density", "Sales rank"):
        assert demands(f"x,y,{column}\n0,0,500\n30,40,200\n", objective="minisum")[1] == ""


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize(
    ("box", "strays", "are_far"),
    [
        ((96, -7, 140, 5), [(-93, 38), (-4, 41)], True),
        ((-123, 26, -70, 48), [(2, 49), (0, 52), (13, 52), (151, -34), (77, 28), (23, 38), (31, 30), (18, -34)], True),
        ((-9, 37, 28, 60), [(-95, 33), (-84, 34), (-71, -33)], True),
        ((-123, 26, -70, 48), [(-150, 61), (-66, 18)], False),
        ((-180, -50, 180, 60), [(0, -80)], False),
    ],
)
def test_rows_that_were_geocoded_to_other_continents(demands, crs, box, strays, are_far):
    places = np.vstack([np.random.default_rng(1).uniform(box[:2], box[2:], (60, 2)), strays])
    xs, ys = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*places.T)
    table = "x,y\n" + "".join(f"{x},{y}\n" for x, y in zip(xs, ys, strict=True))
    kept, told = demands(table, crs=crs, skip_far=True)
    assert len(kept) == (60 if are_far else len(places))
    assert not are_far or all(f"row {62 + number}" in told for number in range(len(strays)))


def test_many_wrong_geocodes_are_named_if_they_are_strewn(demands):
    home = [(-4 + at % 6 * 0.7, 51 + at // 6 * 0.8) for at in range(30)]
    strewn = [(-71, 42), (-86, 33), (115, -32), (-79, 43), (151, -32), (172, -43), (-76, 39)]
    for abroad, is_named in ((strewn, True), ([(-71 - at, 42) for at in range(7)], False)):
        told = demands("lon,lat\n" + "\n".join(f"{x},{y}" for x, y in home + abroad))[1]
        assert ("Far from all the rest: row 32, row 33" in told) == is_named


def test_a_count_of_incidents_is_offered_as_the_weight(demands):
    assert "To take them from 'Incidents', set --weight" in demands("x,y,Incidents\n1,2,5\n3,4,7")[1]
