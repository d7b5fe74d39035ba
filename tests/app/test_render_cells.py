"""`render --cells` and `--without`."""

import pytest

from running import run


@pytest.fixture
def drawn(capsys, qapp, tmp_path):
    def draw(line):
        code, _, err = run(capsys, f"render {line} --size 700x600 -o {tmp_path / 'map.svg'}")
        return err if code else (tmp_path / "map.svg").read_text(encoding="utf-8")

    return draw


@pytest.mark.parametrize(("name", "sign"), [("barriers", "cmax"), ("ontario", "level curve"), ("bridges", "by road")])
def test_cells_or_curves_are_drawn_with_the_sums_at_the_star(drawn, name, sign):
    assert sign in drawn(f"example:{name} --solve --cells 0")


def test_routes_and_labels_can_be_left_out(drawn):
    signs, line = ('stroke="#c44e00"', "best site:"), "example:ties --solve"
    whole, bare = drawn(line), drawn(f"{line} --without routes --without labels")
    assert [(sign in whole, sign in bare) for sign in signs] == [(True, False)] * 2


def test_refusals_name_their_cause(drawn):
    assert "from 0 to 29" in drawn("example:barriers --cells 30")
    assert "can't show cells" in drawn("example:barriers --cells 0 --mask")
