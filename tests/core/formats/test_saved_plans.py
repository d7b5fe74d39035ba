import json
from dataclasses import replace

import pytest

import siteshade
from siteshade.formats.problem_file import from_bytes, to_bytes
from siteshade.shading.clicks import Search

FOREIGN = {"plan": [[1, 2], [3, 4]], "active": True, "pinned": "yes"}


def with_members(version, **members):
    document = json.loads(to_bytes(siteshade.load("example:barriers")))
    document["siteshade"] |= {"version": version, **members}
    return json.dumps(document).encode()


def test_a_plan_is_saved_with_its_active_and_pinned_sites():
    search = Search(clicks=((1.0, 2.0),), plan=((3.0, 4.0), (1.0, 2.0), (5.5, 6.0)), active=1, pinned=(0, 2))
    content = to_bytes(search.into(replace(siteshade.load("example:barriers"), sites=3)))
    assert json.loads(content)["siteshade"]["plan"] == [[3, 4], [1, 2], [5.5, 6]]
    assert Search.of(from_bytes(content)) == search


def test_members_of_those_names_in_a_file_of_version_1_are_only_kept():
    problem = from_bytes(with_members(1, **FOREIGN))
    assert Search.of(replace(problem, sites=2)) == Search()
    saved = json.loads(to_bytes(Search().into(problem)))["siteshade"]
    assert saved["version"] == 1
    assert {key: saved[key] for key in FOREIGN} == FOREIGN
    grown = json.loads(to_bytes(Search(plan=((7.0, 8.0),)).into(replace(problem, sites=2))))["siteshade"]
    assert (grown["plan"], grown["plan (version 1)"]) == ([[7, 8]], FOREIGN["plan"])


def test_with_fewer_sites_the_rest_of_the_plan_goes():
    search = Search(clicks=((1, 2),), plan=((3, 4), (5, 6), (1, 2)), active=2, pinned=(0, 2))
    assert search.fitted(2) == Search(plan=((3, 4), (5, 6)), pinned=(0,))
    assert search.fitted(1) == Search()


@pytest.mark.parametrize(
    ("key", "value"), [("plan", [[1]]), ("plan", [[1, "2"]]), ("plan", 3), ("active", -1), ("pinned", [0.5])]
)
def test_an_unsound_member_is_named(key, value):
    with pytest.raises(siteshade.ProblemError, match=f"'{key}'"):
        from_bytes(with_members(2, sites=2, **{key: value}))
