"""Capacities, money and tables, as the file and the shell state them."""

import json
from dataclasses import replace

import pytest

import siteshade
from making import feature
from running import noticed, run
from siteshade import Problem, ProblemError

TOWNS = [feature("demand", (x, 0), name=f"T{x}", weight=weight) for x, weight in ((0, 6), (1, 5), (10, 3))]
PLOTS = [feature("candidate", (x, 0), name=name) for x, name in ((0, "West"), (10, "East"))]
TIMES = [{"West": 1, "East": 9}, {"West": 20, "East": 2}, {"East": 4}]
TABLED = [
    replace(town, properties={**town.properties, "distances": own}) for town, own in zip(TOWNS, TIMES, strict=True)
]


@pytest.fixture
def solve(capsys, tmp_path):
    def solving(flags, features=(*TOWNS, *PLOTS), **settings):
        siteshade.save(Problem(features, **{"objective": "minisum", **settings}), tmp_path / "a.geojson")
        code, out, err = run(capsys, f"solve {(tmp_path / 'a.geojson').as_posix()} --json {flags}")
        return err if code else json.loads(out)

    return solving


def test_a_demand_goes_past_a_full_site(solve):
    found = solve("--sites 2 --candidates-only --capacity 8")
    assert (found["value"], found["served_by"], found["loads"], found["proven"]) == (45, [0, 1, 1], [6, 8], True)
    assert "shares" not in found and "loads" not in solve("--sites 2")


def test_a_split_demand_is_served_by_the_site_with_the_most_of_it(solve):
    found = solve("--sites 2 --candidates-only --capacity 8 --split")
    assert (found["value"], found["served_by"], found["loads"]) == (pytest.approx(29), [0, 1, 1], pytest.approx([8, 6]))
    assert found["shares"] == [[0, 0, 1], [1, 0, pytest.approx(0.4)], [1, 1, pytest.approx(0.6)], [2, 1, 1]]


@pytest.mark.parametrize(("cost", "count", "value"), [(1, 3, 3), (20, 2, 45), (100, 1, 133)])
def test_the_best_number_of_sites(solve, cost, count, value):
    found = solve(f"--objective total-cost:1000/km --unit m --opening-cost {cost} --sites best")
    assert (len(found["sites"]), found["value"], found["proven"]) == (count, pytest.approx(value), True)


def test_a_dear_inbound_leg_draws_the_site_to_the_supplier(solve):
    found = solve("--objective total-cost:1,2", [*TOWNS, feature("supplier", (10, 0)), feature("supplier", (50, 0))])
    assert (found["site"], found["value"], found["proven"]) == (pytest.approx([10, 0]), pytest.approx(105), True)


def test_no_new_site_may_be_best(solve):
    found = solve("--objective total-cost:1 --opening-cost 99 --sites best", [*TOWNS, feature("facility", (0, 0))])
    assert (found["sites"], found["value"], found["loads"], found["proven"]) == ([], 35, [14], True)


@pytest.mark.parametrize(("objective", "value"), [("minisum", 28), ("minimax", 12), ("cover:3", 11)])
def test_a_table_gives_the_distances(solve, objective, value):
    found = solve(f"--sites 2 --objective {objective}", [*TABLED, *PLOTS], distance="table", candidates_only=True)
    assert (found["value"], found["bound"], found["loads"][0]) == (value, pytest.approx(value, rel=1e-4), 6)
    assert solve("", [*TABLED, *PLOTS], distance="table", candidates_only=True)["site"] == [10, 0]


def test_barriers_do_not_change_a_table(solve):
    features = [*TABLED, *PLOTS, feature("barrier", "LINESTRING (10 -9, 10 9)"), feature("barrier", (4, -1, 5, 1))]
    found = solve("--sites 2 --capacity 8", features, distance="table", candidates_only=True)
    assert (found["value"], found["proven"]) == (28, True)


def test_the_fewest_for_a_share(solve):
    assert [len(solve(f"--objective cover:1 --sites fewest{own}")["sites"]) for own in (":78", ":79%", "")] == [1, 2, 2]
    assert len(solve("--objective cover:1 --sites fewest --capacity 6")["sites"]) == 3


def altered(own, **properties):
    return replace(own, properties={**own.properties, **properties})


TABLE = {"distance": "table", "candidates_only": True}


@pytest.mark.parametrize(
    ("features", "settings", "message"),
    [
        (
            TOWNS,
            {"sites": 2, "capacity": 6},
            "the load is 14, and 2 new sites can take 12, so 2 is missing.*at least 3",
        ),
        (TOWNS, {"sites": 3, "capacity": 5}, "Demand 1 'T0': larger than any site, with a load of 6"),
        (TOWNS, {"sites": 2, "capacity": 7}, "No plan was found of 2 new sites that serves every demand"),
        ([*TOWNS, *PLOTS], {"sites": 2, "capacity": 7, "candidates_only": True}, "There is no plan of 2 new sites"),
        (TOWNS, {"capacity": -1}, "The capacity must be a number above 0, or the word own"),
        (TOWNS, {"objective": "total-cost:1", "opening_cost": -1}, "The opening cost must be a finite number from 0"),
        (TOWNS, {"objective": "total-cost:1,-1"}, "S must be 0 or more"),
        (
            [*TOWNS, altered(PLOTS[0], opening_cost=-5)],
            {"objective": "total-cost:1", "candidates_only": True},
            "Candidate 1 'West': Its opening_cost is '-5'",
        ),
        ([altered(TOWNS[0], load="many")], {"capacity": 9}, "Demand 1 'T0': Its load is 'many'"),
        (TOWNS, {"sites": "best"}, "the objective must be total-cost"),
        (TOWNS, {"sites": "best", "objective": "total-cost:1"}, "Set an opening cost"),
        (TOWNS, {"capacity": 99, "objective": "centdian:0.5"}, "Capacities work under minisum, minimax"),
        ([feature("demand", (0, 0, 1, 1))], {"capacity": 9, "objective": "minimax"}, "must be a single point"),
        (
            [*TOWNS, PLOTS[0], altered(PLOTS[0], capacity=20)],
            {"capacity": 30, "candidates_only": True},
            "on one spot, but differing in capacity",
        ),
        ([*TABLED, PLOTS[1]], TABLE, "Demand 1 'T0': Its distances name 'West', but no candidate or built facility"),
        ([*TOWNS, *PLOTS], TABLE, "Demand 1 'T0': It has no 'distances'"),
        ([*TABLED, *PLOTS, PLOTS[0]], TABLE, "one name, so a table can't tell them apart"),
        ([*TABLED, *PLOTS], {"distance": "table"}, "new sites must keep to those"),
    ],
)
def test_a_fault_gets_one_clear_message(features, settings, message):
    with pytest.raises(ProblemError, match=message):
        siteshade.solve(Problem(features, **{"objective": "minisum", **settings}))


def test_an_earlier_file_means_what_it_meant(tmp_path):
    path, built = tmp_path / "a.geojson", feature("facility", (0, 0), capacity="a few", opening_cost=-1)
    siteshade.save(Problem([altered(TOWNS[0], load="heavy"), *TOWNS[1:], built], "minisum"), path)
    document = json.loads(path.read_text())
    assert document["siteshade"]["version"] == 2
    document["siteshade"] |= {"capacity": 1, "split": "maybe"}
    path.write_text(json.dumps(document))
    found, notices = noticed(siteshade.solve, stated := siteshade.load(path))
    assert (found.value, found.loads) == (5, None) and "'capacity' and 'split' had no effect" in notices[0]
    siteshade.save(replace(stated, currency="€"), path)
    saved = json.loads(path.read_text("utf-8"))["siteshade"]
    assert (saved["version"], saved["capacity (version 2)"], "capacity" in saved) == (3, 1, False)


@pytest.mark.parametrize(
    "settings",
    [
        {"capacity": "own"},
        {"split": True},
        {"opening_cost": 2.5},
        {"objective": "total-cost:1,2", "sites": "best"},
        TABLE,
    ],
)
def test_each_addition_is_saved_as_version_3(tmp_path, settings):
    siteshade.save(stated := Problem([*TABLED, *PLOTS], **settings), path := tmp_path / "a.geojson")
    assert json.loads(path.read_text())["siteshade"]["version"] == 3 and siteshade.load(path) == stated


def test_under_cover_a_demand_larger_than_any_site_is_told_of():
    stated = Problem(TOWNS, "cover:1", capacity=5, sites=2)
    found, notices = noticed(siteshade.solve, stated)
    assert found.value == 8 and "Demand 1 'T0': larger than any site" in notices[0]
    assert len(noticed(lambda: siteshade.solve_fewest(stated, percent=57))[0].sites) == 2
    with pytest.raises(ProblemError, match=r"No plan covers 58 % of the weight.*: larger than any site"):
        noticed(lambda: siteshade.solve_fewest(stated, percent=58))
