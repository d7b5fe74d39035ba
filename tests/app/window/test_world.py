"""Coasts, towns and street names on the map, places in words, and keeping sites ashore."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtTest import QTest

import siteshade
from driving import LEFT, pixels_of
from inputs.rasters import geotiff, placing
from making import problem
from siteshade.importing.assembling import kept_ashore
from siteshade_app import pictures
from siteshade_app.dialogs.importing.dialog import ImportDialog
from siteshade_app.painting.wanted import Kind

LAKE = problem("minimax", "euclidean", [(-87.95, 43.04), (-86.15, 43.2), (-87.65, 41.85)], crs="EPSG:4326")


def labels(user, kind):
    return {
        own.placed.label.text: own.placed
        for own in user.canvas.picture.composed().labels
        if own.placed.label.kind is kind
    }


def test_a_map_has_its_water_and_its_towns_until_they_are_turned_off(start):
    user = start(LAKE)

    def lightness(place):
        spot = user.spot(user.document.drawing.plane.from_file(place))
        return np.median(
            pixels_of(user.canvas.grab().toImage())[spot.y() - 4 : spot.y() + 4, spot.x() - 4 : spot.x() + 4]
        )

    user.waits()
    assert {"Chicago", "Milwaukee"} <= labels(user, Kind.TOWN).keys()
    assert 240 < lightness((-87, 42.6)) < lightness((-88.4, 42.75)) == 255
    user.chooses("Coasts and towns")
    user.waits()
    assert not labels(user, Kind.TOWN) and lightness((-87, 42.6)) == 255


def test_a_site_in_a_lake_is_brought_ashore_by_one_click(start):
    user = start(LAKE)
    user.chooses("Find the best site")
    afloat = user.value
    assert "The site is in a lake" in user.banner
    QTest.mouseClick(user.window.banner.button, LEFT)
    user.returns()
    assert user.waits().optimum.is_proven and user.value > afloat and "in a lake" not in user.banner
    [place] = user.window.session.answer.places
    assert place and user.turns_to("Answer").place.where.text().lower() == place.lower()
    user.presses("Ctrl+Z")
    assert user.document.problem.features == LAKE.features


def test_a_site_that_stands_in_a_town_bears_its_name(start):
    user = start(replace(LAKE, objective="minisum", sites=3))
    user.chooses("Find the best site")
    user.waits()
    assert "Chicago" in labels(user, Kind.SITE) and "Chicago" not in labels(user, Kind.TOWN)
    assert any("in Chicago" in row for row in user.window.side.answer.sites.list.rows)


def test_streets_are_named_along_their_length(start):
    user = start(siteshade.load("example:bridges"))
    user.waits()
    names = {own.properties.get("name") for own in user.document.problem.features if own.role == "road"}
    streets = labels(user, Kind.STREET)
    assert len(streets) > 2 and streets.keys() <= names
    assert all(abs(own.angle) <= 90 for own in streets.values()) and any(own.angle for own in streets.values())


def test_exports_credit_the_world_and_a_mask_has_none_of_it(qapp, tmp_path):
    pictures.render(LAKE, path := tmp_path / "map.svg")
    assert all(text in path.read_text("utf-8") for text in ("Milwaukee", "GSHHG", "GeoNames"))
    pictures.render(LAKE, path, without=["world"])
    assert not any(text in path.read_text("utf-8") for text in ("Milwaukee", "GSHHG"))
    pictures.render(LAKE, path := tmp_path / "mask.png", mask=True, size=(200, 200))
    assert np.asarray(Image.open(path)).min() == 255


@pytest.mark.parametrize(
    ("source", "role"), [("world:land", "feasible"), ("world:towns", "candidate"), ("", "feasible")]
)
def test_the_import_dialog_guesses_the_role(qtbot, tmp_path, source, role):
    path = Path(source) if source else geotiff(tmp_path / "land.tif", np.ones((9, 9), np.uint8), placing(-88, 43, 0.1))
    qtbot.addWidget(dialog := ImportDialog(None, LAKE, path))
    qtbot.waitUntil(lambda: dialog.preview is not None, timeout=60_000)
    assert {own.role for own in dialog.preview.problem.features[3:]} == {role}


def test_a_finer_land_takes_the_place_of_the_world_s(qtbot, tmp_path):
    path = geotiff(tmp_path / "land.tif", np.ones((9, 9), np.uint8), placing(-88, 43, 0.1))
    qtbot.addWidget(dialog := ImportDialog(None, kept_ashore(LAKE)[0], path))
    qtbot.waitUntil(lambda: dialog.preview is not None, timeout=60_000)
    assert [own.role for own in dialog.preview.problem.features[3:]] == ["reference", "feasible"]
    assert "takes the place of the world's land" in " ".join(dialog.preview.notices)
