import pytest

import siteshade
from running import noticed
from siteshade.formats.examples import ASSETS


def test_every_example_file_is_listed():
    assert {path.stem for path in ASSETS.glob("examples/*.geojson")} == set(siteshade.examples())


@pytest.mark.parametrize("name", siteshade.examples())
def test_an_example_is_solved_without_a_notice(name):
    stated = siteshade.load(f"example:{name}")
    best, notices = noticed(siteshade.solve, stated)
    (there,) = siteshade.evaluate(stated, [best.site], others=best.sites[1:])
    assert (best.proven, notices, there.feasible, there.value) == (True, [], True, pytest.approx(best.value))
