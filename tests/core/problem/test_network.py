import numpy as np
import pytest
import shapely

import siteshade
from siteshade.formats.problem_file import from_bytes, to_bytes
from siteshade.geometry.network import Network
from siteshade.problem.checks import check

ACROSS = [(0, 0), (4, 0)]


def parts_among(*lines, oneway=None):
    network = Network.of(np.array([shapely.LineString(line) for line in lines]), 1e-9)
    return len(np.unique(network.parts(None if oneway is None else np.array(oneway))[network.ends]))


@pytest.mark.parametrize(
    ("lines", "parts"),
    [
        ([ACROSS, [(2, -1), (2, 1)]], 2),
        ([ACROSS, [(2, -1), (2, 0), (2, 1)]], 2),
        ([[(0, 0), (2, 0), (4, 0)], [(2, -1), (2, 0), (2, 1)]], 1),
        ([ACROSS, [(2, 1e-12), (2, 1)]], 1),
        ([ACROSS, [(2, 1e-6), (2, 1)]], 2),
        ([ACROSS, [(4 + 1e-12, 0), (5, 1)]], 1),
    ],
)
def test_roads_meet_at_a_shared_vertex_and_where_one_ends_on_another(lines, parts):
    assert parts_among(*lines) == parts


def test_a_one_way_road_joins_a_part_only_with_a_way_back():
    assert parts_among(ACROSS, oneway=[True]) == 2
    assert parts_among(ACROSS, [(4, 0), (2, 2), (0, 0)], oneway=[True, True]) == 1


@pytest.mark.parametrize("properties", [{"speed": 0}, {"speed": "50"}, {"length": -1}, {"oneway": "yes"}])
def test_a_bad_property_names_its_road(properties):
    with pytest.raises(siteshade.ProblemError, match=f"Road 1: Its {next(iter(properties))}"):
        check(siteshade.Problem([siteshade.Feature("road", shapely.LineString(ACROSS), properties)]))


@pytest.mark.parametrize("settings", [{"unit": "km"}, {"distance": "roads"}, {"distance": "drive-from:40"}])
def test_these_settings_are_saved_as_version_2(settings):
    saved = to_bytes(problem := siteshade.Problem(**settings))
    assert b'"version":2' in saved.replace(b" ", b"") and from_bytes(saved) == problem
