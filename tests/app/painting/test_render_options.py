"""`render --cells`, `--without` and `--slide`."""

import xml.etree.ElementTree as ET

import pytest

from running import run

CELLS = "example:barriers --click 1,6 --click 16,17 --cells P14"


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
    assert "A mask is just the view" in drawn("example:barriers --slide --mask")


def test_the_manuals_worked_cell_is_all_in_the_picture(drawn):
    texts = [one.text for one in ET.fromstring(drawn(CELLS)).iter() if one.tag.endswith("text")]
    assert {"6.5", "4", "9.5", "12", "P14", "Distance from P14: the least of"} <= set(texts)
    assert len(texts) < 90


def test_a_slide_has_a_title_large_type_and_no_spare_ground(capsys, qapp, tmp_path):
    def slide(options):
        assert run(capsys, f"render example:barriers --slide {options} -o {tmp_path / 'slide.svg'}")[0] == 0
        root = ET.parse(tmp_path / "slide.svg").getroot()
        return [one.text for one in root.iter() if one.tag.endswith("text")], root.get("viewBox").split()[2:]

    texts, (width, height) = slide("")
    assert "Keep it far from everyone" in texts and float(height) == 450 and float(width) < 560
    texts, (width, height) = slide("--title <b>R&D --size 1920x1080")
    assert "<b>R&D" in texts and (float(width), float(height)) == (800, 450)
