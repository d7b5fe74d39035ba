"""Loads, capacities, opening costs, suppliers and a table of travel times."""

import warnings
from dataclasses import replace
from pathlib import Path

import pytest

from siteshade import ProblemError, import_problem
from siteshade.editing.relinking import with_changes
from siteshade.problem.supply.table_units import table_unit

HOMES = "name,x,y,weight,Load\nAsh,0,0,5,2\nBirch,400,0,7,3\nCedar,0,300,1,4\n"
PLOTS = "name,x,y,Capacity,Fixed cost\nNorth,100,200,6,900\nSouth,300,100,,750.5\n"
TIMES = [{"North": 4, "South": 9}, {"North": 12.5, "South": 0}, {"North": 3}]


@pytest.fixture
def imported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(table=None, homes=HOMES, plots=PLOTS, **keywords):
        for name, text in {"homes": homes, "plots": plots, "times": table or ""}.items():
            Path(f"{name}.csv").write_text(text)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            travel = table and "times.csv"
            problem = import_problem("homes.csv", candidates="plots.csv", travel=travel, crs="none", **keywords)
        return problem, " ".join(str(own.message) for own in caught)

    return run


def stated(problem, key, role="demand"):
    return [own.properties.get(key) for own in problem.features if own.role == role]


def test_the_columns_are_guessed_only_where_they_count(imported):
    problem, _ = imported(objective="total-cost:1", suppliers="POINT (9 9)")
    assert stated(problem, "load") == [2, 3, 4] and stated(problem, "capacity", "candidate") == [6, None]
    assert stated(problem, "opening_cost", "candidate") == [900, 750.5] and problem.features[-1].role == "supplier"
    problem, _ = imported()
    assert stated(problem, "Load") == [2, 3, 4] and stated(problem, "capacity", "candidate") == [None, None]


def test_a_named_column_of_capacities_counts_and_a_declined_one_does_not(imported):
    problem, told = imported(plots=PLOTS.replace("Capacity", "Seats"), capacity_column="seats")
    assert problem.capacity == "own" and stated(problem, "capacity", "candidate") == [6, None] and "count" in told
    problem, _ = imported(homes=HOMES.replace("Load", "load"), load="", capacity=20)
    assert stated(problem, "load") == [None] * 3 and stated(problem, "source_load") == [2, 3, 4]


def test_a_negative_cost_is_refused_by_its_row(imported):
    with pytest.raises(ProblemError, match=r"row 3, the opening cost in the column 'Fixed cost' must be from 0"):
        imported(plots=PLOTS.replace("750.5", "-1"), opening_cost_column="Fixed cost")


def test_merged_demands_keep_their_load(imported):
    problem, _ = imported(load="Load", merge_to=1, capacity=20)
    assert stated(problem, "load") == [9]


@pytest.mark.parametrize(
    ("table", "unit"),
    [
        ("from,to,minutes\nAsh,North,4\nAsh,South,9\nBirch,North,12.5\nBirch,South,0\nCedar,North,3\n", "min"),
        (
            "site,home,km\nnorth,ASH,4\nSouth,Ash,9\nNorth,Birch,12.5\nSouth,Birch,0\nNorth,Cedar,3\nSouth,Cedar,\n",
            "km",
        ),
        (",North,South\nAsh,4,9\nBirch,12.5,0\nCedar,3,NA\n", ""),
        ("Minutes;Ash;Birch;Cedar\nNorth;4;12,5;3\nSouth;9;0;-\n", "min"),
    ],
)
def test_a_table_is_read_as_rows_or_as_a_matrix_either_way_round(imported, table, unit):
    problem, told = imported(table)
    assert stated(problem, "distances") == TIMES and table_unit(problem) == unit
    assert problem.distance == "table" and problem.candidates_only and "no time for 1 of 6 pairs" in told


def test_a_square_table_counts_from_the_demands_and_codes_lose_their_zeros(imported):
    towns = "name,x,y\n01,0,0\n02,400,0\n03,0,300\n"
    problem, _ = imported("from,1,2,3\n1,,5,6\n2,7,,8\n3,9,4,\n", homes=towns, plots=towns)
    assert stated(problem, "distances")[:2] == [{"01": 0, "02": 5, "03": 6}, {"01": 7, "02": 0, "03": 8}]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "Birch,Norht,5",
            "No demand, candidate or built facility is named 'Norht', as in row 3. The nearest name is 'North'",
        ),
        ("Ash,North,5", "one time in row 2 and another in row 3"),
        ("Birch,North,-5", "'-5' in row 3"),
    ],
)
def test_a_bad_table_gets_one_message(imported, rows, message):
    with pytest.raises(ProblemError, match=message):
        imported(f"from,to,time\nAsh,North,4\n{rows}\n")


def test_the_table_follows_a_candidate_that_is_renamed_or_deleted(imported):
    problem, _ = imported(",North,South\nAsh,4,9\nBirch,12.5,0\nCedar,3,\n")
    renamed = replace(problem.features[3], properties={"name": "Hill"})
    assert stated(with_changes(problem, {3: renamed, 4: None}), "distances") == [
        {"Hill": 4},
        {"Hill": 12.5},
        {"Hill": 3},
    ]
    with pytest.raises(ProblemError, match="needs a name of its own"):
        with_changes(problem, {3: replace(renamed, properties={"name": "South"})})
