from dataclasses import replace

import numpy as np
import pytest
import shapely
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from driving import naming, pressing, retype, wait_until
from inputs.rasters import geotiff, placing
from inputs.towns import BLOCK, HOUSE, osm
from running import noticed
from siteshade import Feature, Problem, import_problem, load, save
from siteshade.formats.basemap import BasemapChoice, basemap_of, with_basemap
from siteshade_app import pictures

HOMES = [Feature("demand", shapely.Point(spot)) for spot in [(530_000, 180_000), (532_000, 181_500)]]
TOWN = Problem(tuple(HOMES), crs="EPSG:27700")
GREEN = 120, 220, 120
NEAR, FAR = (531_100, 180_650), (531_900, 180_300)


@pytest.fixture
def lawn(tmp_path):
    return geotiff(tmp_path / "lawn.tif", np.full((90, 90, 3), GREEN, "u1"), placing(526_000, 185_000, 100, 27700))


def typing(address):
    def answer(form):
        retype(form.address, address)

    return answer


def is_green(colour):
    return colour.green() > colour.red() + 30


def test_shading_is_a_veil_and_open_ground_stays_clear(start, lawn):
    user = start(TOWN)
    user.answering(lambda: user.chooses("MBTiles or GeoTIFF file"), naming(lawn))
    before = user.sees(NEAR)
    user.clicks((531_400, 180_500))
    clear, veiled = user.sees(NEAR), user.sees(FAR)
    assert clear == before
    assert "clear ground" in user.banner
    assert is_green(clear) and is_green(veiled)
    assert veiled.lightness() < clear.lightness() - 40
    assert veiled.blue() <= veiled.red()
    user.saves(lawn.with_name("town.geojson"))
    assert '"source": "lawn.tif"' in lawn.with_name("town.geojson").read_text()
    user.chooses("None")
    assert user.sees(NEAR).name() == "#ffffff"
    user.window.open(str(lawn.with_name("town.geojson")))
    wait_until(lambda: is_green(user.sees(NEAR)))


def test_a_files_address_is_contacted_only_with_consent(start, tiles, tmp_path):
    save(with_basemap(TOWN, BasemapChoice(tiles.address)), path := tmp_path / "sent.geojson")
    assert "only if --basemap" in "".join(noticed(pictures.render, load(path), tmp_path / "a.png", size=(300, 200))[1])
    user = start(TOWN)
    [question] = user.answering(lambda: user.window.open(str(path)), pressing("Not now"))
    assert "127.0.0.1" in question
    assert (user.sees(NEAR).name(), tiles.asked) == ("#ffffff", [])
    assert basemap_of(user.document.whole).source == tiles.address
    user.answering(lambda: user.window.open(str(path)), pressing("Show it"))
    assert user.sees(NEAR).name() != "#ffffff"


def test_the_window_works_while_the_server_hangs_and_then_fails(start, tiles):
    user = start(TOWN)
    tiles.gate.clear()
    tiles.answer = lambda *_: (503, b"")
    user.answering(lambda: user.chooses("Tile address"), typing(tiles.address))
    user.clicks((531_400, 180_500))
    wait_until(lambda: tiles.asked and user.canvas.picture.frame.levels)
    tiles.gate.set()
    user.waits()
    assert user.banner == "The base map is not whole: 127.0.0.1 fails, with the code 503."


def test_exports_wait_for_tiles_and_carry_the_credit(qapp, tiles, tmp_path):
    for name in ("map.png", "map.svg"):
        pictures.render(TOWN, tmp_path / name, size=(500, 400), basemap=tiles.address, credit="© A <town>")
    assert Image.open(tmp_path / "map.png").getpixel((330, 200))[2] == pytest.approx(0.8 * 200 + 0.2 * 255, abs=1)
    assert "© A &lt;town&gt;" in (tmp_path / "map.svg").read_text("utf-8")


@pytest.mark.parametrize("merge_to", [None, 1])
def test_a_map_of_openstreetmaps_shapes_names_the_licence(qapp, tmp_path, merge_to):
    (tmp_path / "a.osm").write_text(osm([HOUSE, ([(x + 3, y) for x, y in HOUSE[0]], HOUSE[1])]))
    problem = import_problem(f"{tmp_path / 'a.osm'}::buildings", merge_to=merge_to)
    pictures.render(problem, tmp_path / "map.svg")
    assert "ODbL: openstreetmap.org/copyright" in (tmp_path / "map.svg").read_text("utf-8")


def test_layers_are_hidden_and_locked(start):
    wall = Feature("barrier", shapely.box(530_900, 180_500, 531_300, 180_900))
    park = Feature("reference", shapely.box(531_600, 180_100, 539_000, 180_600))
    user = start(replace(TOWN, features=(*HOMES, wall, park)))
    user.presses("Ctrl+L")
    user.chooses("Select")

    def ticks(role, column):
        box = user.window.side.data.layers.rows[role][column]
        assert box.isVisible()
        QTest.keyClick(box, Qt.Key.Key_Space)

    def picked(place):
        user.waits()
        user.clicks(place)
        return user.document.selection

    assert user.window.view.grid.box[2] < 535_000
    assert (picked(FAR), picked(NEAR)) == ((), (2,))
    ticks("barrier", 2)
    assert (user.document.selection, picked(NEAR)) == ((), ())
    ticks("reference", 2)
    assert picked(FAR) == (3,)
    model = user.waits().model
    assert user.sees(NEAR).lightness() < 80 and user.sees(FAR).name() != "#ffffff"
    ticks("barrier", 0)
    ticks("reference", 0)
    assert user.sees(NEAR).lightness() > 150 and user.sees(FAR).name() == "#ffffff"
    assert user.waits().model is model


def test_one_openstreetmap_file_makes_a_town(start, tmp_path):
    (tmp_path / "town.osm").write_text(osm([*BLOCK, HOUSE]))
    user = start()
    user.answering(lambda: user.window.open(str(tmp_path / "town.osm")), pressing("Import"))
    assert [feature.role for feature in user.features] == ["road", "road", "demand"]
    assert user.waits().model and user.document.problem.distance == "drive-from:30"


def test_a_dropped_picture_starts_a_problem_in_its_own_place(start, lawn):
    user = start()
    user.window.open(str(lawn))
    user.waits()
    assert (user.document.problem.crs, [own.role for own in user.features]) == ("EPSG:27700", ["reference"])
    assert is_green(user.sees(NEAR))
