"""The map's colours, as colour-blind readers and grey print have them."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from PySide6.QtGui import QImage

from driving import pixels_of
from making import feature, problem
from siteshade_app import pictures
from siteshade_app.painting import colours
from siteshade_app.painting.map.services import TINT

# On linear RGB, at full severity: Machado, Oliveira and Fernandes (2009).
SIGHTS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def lab(colour, sight="normal"):
    rgb = np.array(colour.getRgbF()[:3])
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = TO_XYZ @ (SIGHTS[sight] @ linear).clip(0, 1) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def least_difference(palette, sight):
    """CIE76. About 2.3 can just be seen."""
    return min(np.linalg.norm(lab(one, sight) - lab(other, sight)) for one, other in combinations(palette, 2))


@pytest.mark.parametrize("sight", SIGHTS)
def test_the_sites_and_their_areas_differ_to_every_eye(sight):
    sites = [colours.service(number) for number in range(colours.SERVICES)]
    tints = [colours.mixed(colours.OPEN, own, TINT / 255) for own in sites]
    assert least_difference([*sites, colours.LEFT_OUT], sight) > 15 and least_difference(sites[:5], sight) > 30
    assert least_difference(tints, sight) > 4 and least_difference(tints[:5], sight) > 8


def test_no_site_has_the_red_of_trouble():
    for number in range(colours.SERVICES):
        assert np.linalg.norm(lab(colours.service(number)) - lab(colours.TROUBLE)) > 30


def test_the_kinds_of_ground_differ_in_grey_and_open_ground_is_the_lightest():
    darkest, _, lightest = colours.bands(3)
    for order in (
        [colours.OPEN, colours.INFEASIBLE, lightest, darkest, colours.BARRIER],
        [colours.OPEN, lightest, darkest, colours.DARK.barrier, colours.DARK.infeasible],
    ):
        assert all(lab(lighter)[0] - lab(darker)[0] > 7 for lighter, darker in pairwise(order))


def test_what_is_left_out_is_grey_and_drawn_by_its_weight(qapp, tmp_path):
    demands = [feature("demand", at, weight=weight) for at, weight in (((10, 5), 20), ((3, 5), 1), ((17, 5), 40))]
    plan = replace(problem("cover:2", "euclidean", demands), sites=2, plan=((10, 4), (10, 6)))
    pictures.render(plan, tmp_path / "map.png", view=(0, 0, 20, 10), size=(700, 400))
    pixels = pixels_of(QImage(str(tmp_path / "map.png"))).astype(int)[160:240]
    light, heavy = pixels[:, 60:160], pixels[:, 540:640]
    assert np.ptp(light, axis=2).max() < 20 and np.ptp(heavy, axis=2).max() < 20
    assert 0 < 2 * (255 - light).sum() < (255 - heavy).sum()
