"""Whatever is done to a file or a typed text, reading it ends in something sound or in one message."""

import contextlib
import json
import sqlite3
from dataclasses import replace

import pytest

import siteshade
from inputs.mutating import chances, mutated, mutated_once, mutated_text, mutated_values
from inputs.samples import MAKERS, ROADS, TABLES, sample
from making import COSTS, DISTANCES, OBJECTIVES, feature, problem
from running import imported
from serving import mbtiles, tile
from siteshade import ProblemError, import_problem
from siteshade.basemaps.sources import open_basemap
from siteshade.basemaps.warping import warped
from siteshade.errors import unwatched
from siteshade.formats.basemap import BasemapChoice
from siteshade.formats.problem_file import from_bytes, to_bytes
from siteshade.geometry.earth.plane import Plane
from siteshade.importing.charts import read_chart
from siteshade.importing.typed import typed_places
from siteshade.problem.drawing import Drawing
from siteshade.shading.clicks import Search
from siteshade.shading.raster import Grid

LONGEST_MESSAGE = 1500
OPTIONS = {"skip_bad": True, "centres": True, "merge_to": 2, "fill": True, "join": 0.1, "hollow": True, "snap": True}
CHARTS = ["from,to,trips\nDock,Saw,3\nSaw,Press,1.5\n", "\tSaw\tPress\tTotal\nDock\t3\t-\t3\nSaw\t\t1,5\t1,5\n"]
TYPED = "name\tx\ty\nOld depot, 7.01, 43.02\n43°01'12\"N 7.03° E\n(7.02; 43,01) Mill\n"
CONDITIONS = ["weight BETWEEN 2 AND 9.5 AND NOT (name IN ('C', \"D\") OR name LIKE 'B%_')", "x >= 1e0 or y is not null"]
YARD = problem(
    "minisum",
    "rectilinear",
    [feature("demand", (1, 1), name="A", weight=2, addend=1), feature("demand", (7, 6), name="B", second_weight=3)],
    barrier=[(3, 2, 4, 5), "LINESTRING (5 0, 5 7)"],
    passage=[(5, 3)],
    feasible=[(0, 0, 8, 8)],
    candidate=[(2, 6), (6, 2)],
)
SEARCHED = {
    "clicks": [[2, 2], [6, 6]],
    "zooms": [[0, 0, 4, 4]],
    "stack": [[4, 4, 8, 8]],
    "background": {"path": "plan.png", "transform": [1, 0, 0, 0, -1, 8]},
    "basemap": {"source": "town.mbtiles", "credit": "The town"},
}
STREETS = [
    feature("road", "LINESTRING (1 1, 1 6, 7 6)", speed=30, oneway=False, length=12),
    feature("facility", (1, 6)),
]
DEPOTS = [feature("supplier", (0, 7)), feature("facility", (1, 6), capacity=2)]
PUPILS = [feature("demand", (x, 1), load=x, distances={"N": 2, "S": x}) for x in (2, 3)]
SCHOOLS = [feature("candidate", (0, 5), name="N", capacity=3), feature("facility", (0, 0), name="S", capacity=2.5)]
PROBLEMS = {
    "searched": replace(YARD, settings=SEARCHED, members={"bbox": [0, 0, 8, 8]}, second={"objective": "maximin"}),
    "linked": replace(YARD, sites=("P", "Q"), flows=[{"from": a, "to": b, "weight": 2} for a, b in ("AP", "PQ", "QB")]),
    "planned": replace(YARD, sites=2, plan=[(2, 2), (6, 6)], active=1, pinned=[0], spacing=1, candidates_only=True),
    "roads": replace(YARD, features=[*YARD.features[:2], *STREETS], distance="drive-from:40", unit="km"),
    "supplied": replace(
        YARD, features=[*YARD.features, *DEPOTS], objective="total-cost:2,1", sites="best", opening_cost=3, currency="€"
    ),
    "tabled": siteshade.Problem([*PUPILS, *SCHOOLS], "minisum", "table", candidates_only=True, capacity=4, split=True),
}


@contextlib.contextmanager
def refused_in_words():
    try:
        yield
    except ProblemError as error:
        message = str(error)
        assert message.endswith((".", "?", "40", "2")) and len(message) < LONGEST_MESSAGE, message[:2000]
        assert "\n" not in message, message


def rows_of(made):
    return [(own.geometry, own.properties.get("weight", 1)) for own in made.features]


@pytest.mark.parametrize("name", MAKERS)
def test_a_damaged_file_gives_a_problem_or_a_message(tmp_path, name):
    content = (path := sample(tmp_path, name)).read_bytes()
    (homes := tmp_path / "homes.csv").write_text("lon,lat\n7.001,43.001\n")
    demands, given = (homes, {"roads": path, "distance": "drive-from:30", "crs": 4326}) if name in ROADS else (path, {})
    assert import_problem(demands, **given).features
    for chance in chances(name, 25):
        path.write_bytes(mutated(content, chance))
        roles = {role: path for role in ("barriers", "feasible", "hospitals") if chance.random() < 0.15}
        options = {key: value for key, value in OPTIONS.items() if chance.random() < 0.15}
        with refused_in_words():
            made = import_problem(demands, **given, **roles, **options)
            assert from_bytes(to_bytes(made)) == made


@pytest.mark.parametrize("name", TABLES)
def test_damage_to_one_row_changes_no_other_in_silence(tmp_path, name):
    whole, usual = imported(path := sample(tmp_path, name))
    lines, rows = path.read_bytes().splitlines(), rows_of(whole)
    for chance in chances(name, 30):
        place = -chance.randint(1, len(rows))
        damaged = [*lines[:place], mutated_once(lines[place], chance), *lines[place:][1:]]
        path.write_bytes(b"\n".join(damaged))
        with refused_in_words():
            made, notices = imported(path)
            others = [row for row in rows if row is not rows[place]]
            is_kept = all(row in rows_of(made) for row in others)
            assert set(notices) - set(usual) or (
                is_kept and (len(made.features) >= len(rows) or not damaged[place].strip(b'\0\t\r\n ,;"'))
            ), [own[:60] for own in damaged]


@pytest.mark.parametrize("name", [name for name in MAKERS if name not in (*TABLES, *ROADS, "wkt.csv")])
def test_a_file_that_is_cut_off_is_never_read_as_less_in_silence(tmp_path, name):
    whole, usual = imported(path := sample(tmp_path, name))
    content = path.read_bytes()
    for chance in chances(name, 8):
        path.write_bytes(content[: chance.randrange(1, len(content))])
        with refused_in_words():
            made, notices = imported(path)
            assert set(notices) - set(usual) or rows_of(made) == rows_of(whole), path.stat().st_size


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_damaged_problem_file_is_worked_or_refused(tmp_path, name):
    content, path = to_bytes(PROBLEMS[name]), tmp_path / "problem.geojson"
    for chance in chances(name, 60):
        by_value = json.dumps(mutated_values(json.loads(content), chance)).encode()
        path.write_bytes(by_value if chance.random() < 0.8 else mutated(content, chance))
        with refused_in_words():
            stated = siteshade.load(path)
            siteshade.save(Search.of(stated).into(stated), path)
            assert Search.of(siteshade.load(path)) == Search.of(stated)
            others = [(6, 2)] if name in ("linked", "planned") else None
            [there] = siteshade.evaluate(stated, [(2, 6)], others=others)
            assert there.value >= 0 if there.feasible else there.reason


def test_a_count_too_large_for_a_float_is_refused():
    with pytest.raises(ProblemError, match="Too large: over 1e15 new sites"):
        siteshade.prepare(replace(YARD, sites=10**400))


def test_a_damaged_spec_is_worked_or_refused():
    specs = {"objective": [*OBJECTIVES, "cover:5"], "distance": DISTANCES, "cost": COSTS}
    field = problem("nuisance", "euclidean", [(1, 1), (7, 6), (2, 5)], COSTS[0], feasible=[(0, 0, 8, 8)])
    for chance in chances("specs", 200):
        key = chance.choice(list(specs))
        with refused_in_words():
            stated = replace(field, **{key: mutated_text(chance.choice(specs[key]), chance)})
            [there] = siteshade.evaluate(stated, [(3, 3)])
            assert there.feasible and there.value >= 0, getattr(stated, key)


def test_a_damaged_chart_gives_flows_or_a_message():
    for chance in chances("charts", 200):
        with refused_in_words():
            flows, _ = read_chart(mutated_text(chance.choice(CHARTS), chance))
            assert flows and all(flow["from"] and flow["to"] and 0 < flow["weight"] <= 1e15 for flow in flows)


def test_damaged_typing_gives_places_near_the_map_or_a_message():
    drawing = Drawing(problem("minimax", "euclidean", [(7, 43), (7.05, 43.05)], crs="EPSG:4326"))
    assert len(typed_places(TYPED, drawing)) == 3
    for chance in chances("typed", 200):
        with refused_in_words():
            for _, (x, y), _ in typed_places(mutated_text(TYPED, chance), drawing):
                assert abs(x) <= 180 and abs(y) <= 90


def test_a_damaged_condition_picks_rows_or_is_refused(tmp_path):
    every = rows_of(import_problem(path := sample(tmp_path, "quoted.csv")))
    for chance in chances("conditions", 100):
        with refused_in_words():
            picked = rows_of(import_problem(path, where=mutated_text(chance.choice(CONDITIONS), chance)))
            assert picked and all(row in every for row in picked)


def with_a_cell_damaged(path, chance):
    with contextlib.closing(sqlite3.connect(path)) as file, file:
        column = chance.choice(["zoom_level", "tile_column", "tile_row", "tile_data"])
        value = chance.choice([None, -1, 31, 2**62, 1.5, 1e300, "", "7", b"", mutated(tile(1, 1, 0), chance)])
        file.execute(f"UPDATE tiles SET {column} = ? WHERE rowid >= ?", [value, chance.randint(1, 2)])


@pytest.mark.parametrize("name", ["a.mbtiles", "plain.tif", "packed.tif", "tiled.tif"])
def test_a_damaged_base_map_is_shown_or_refused(tmp_path, name):
    path, is_tiled = tmp_path / name, name.endswith("mbtiles")
    mbtiles(path, {own: tile(*own) for own in ((0, 0, 0), (1, 1, 0))}) if is_tiled else sample(tmp_path, name)
    content, plane, grid = path.read_bytes(), Plane("EPSG:4326", (8.0, 44.0)), Grid((-2e5, -2e5, 2e5, 2e5), 40, 40)
    for chance in chances(name, 25):
        is_by_cell = is_tiled and chance.random() < 0.6
        path.write_bytes(content if is_by_cell else mutated(content, chance))
        if is_by_cell:
            with_a_cell_damaged(path, chance)
        with refused_in_words():
            sheet = warped(open_basemap(BasemapChoice(str(path)), tmp_path), plane, grid, 1, unwatched)
            assert sheet is None or sheet.shape == (40, 40, 4)
