import numpy as np
import pytest

from siteshade import Problem, ProblemError
from siteshade.formats.background import Background, background_of, from_world_file


@pytest.mark.parametrize("name", ["plan.pgw", "plan.PGW", "plan.pngw", "plan.wld"])
def test_a_world_file_places_the_middle_of_the_first_pixel(tmp_path, name):
    (tmp_path / name).write_text("\ufeff2,0\r\n0\r\n0\r\n-2\r\n101\r\n499\r\n", encoding="utf-8")
    background = from_world_file(tmp_path / "plan.png")
    assert background.place(np.array([(0.5, 0.5), (10, 20)])).tolist() == [[101, 499], [120, 460]]


def test_a_picture_without_a_world_file_has_no_placement(tmp_path):
    assert from_world_file(tmp_path / "plan.jpg") is None


@pytest.mark.parametrize("content", [b"", b"1 0 0 -1 5", b"1 0 0 -1 5 nan", b"0 0 0 0 5 5", b"\xff"])
def test_a_bad_world_file_is_named(tmp_path, content):
    (tmp_path / "plan.jgw").write_bytes(content)
    with pytest.raises(ProblemError, match=r"plan\.jgw"):
        from_world_file(tmp_path / "plan.jpg")


def test_scaling_keeps_one_point_in_place():
    scaled = Background("plan.png", (1, 0, 0, 0, -1, 10)).scaled(3, np.array([2, 6]))
    assert scaled.place(np.array([(2, 4), (3, 4)])).tolist() == [[2, 6], [5, 6]]


def test_a_bad_setting_is_named():
    with pytest.raises(ProblemError, match="'background'"):
        background_of(Problem(settings={"background": {"path": "plan.png", "transform": [1, 2]}}))
