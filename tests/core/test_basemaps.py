import socket
import time
from itertools import product

import numpy as np
import pyproj
import pytest
import rasterio

from driving import wait_until
from inputs.rasters import geotiff, placing
from serving import EQUATOR, colour_at, mbtiles, tile
from siteshade import ProblemError
from siteshade.basemaps import asking, cache, picture, server
from siteshade.basemaps.sources import open_basemap
from siteshade.basemaps.warping import warped
from siteshade.errors import unwatched
from siteshade.formats.basemap import BasemapChoice
from siteshade.geometry.earth.plane import Plane
from siteshade.shading.raster import Grid

TOWN = Plane("EPSG:4326", (7.4, 43.7))
VIEW = Grid((-1500, -1000, 1500, 1000), 300, 200)
SIZE = 4
"""Of a tile's pixels and a colour's steps, what resampling may add up to."""


@pytest.fixture
def look(tmp_path):
    def looking(source, plane=TOWN, grid=VIEW):
        basemap = open_basemap(BasemapChoice(str(source)), tmp_path / "cache")
        return warped(basemap, plane, grid, 1, unwatched), basemap

    return looking


def truth(plane=TOWN, grid=VIEW):
    x0, _, _, y1 = grid.box
    spots = (x0, y1) + (np.stack(np.meshgrid(range(grid.width), range(grid.height)), -1) + 0.5) * (1, -1) * grid.pixel
    way = pyproj.Transformer.from_crs(plane.crs, 3857, always_xy=True)
    return colour_at(*way.transform(*np.moveaxis(plane.unproject(spots), -1, 0)))


def is_true(sheet, plane=TOWN, grid=VIEW):
    return (sheet[..., 3] == 255).all() and abs(sheet[..., :3] - truth(plane, grid)).max() <= SIZE


@pytest.mark.parametrize(
    ("plane", "middle"),
    [(TOWN, (0, 0)), (Plane("EPSG:27700"), (140_000, 930_000)), (Plane("EPSG:4326", (-60.0, -50.0)), (9e5, 4e5))],
)
def test_tiles_are_warped_to_the_plane(tiles, look, plane, middle):
    grid = Grid(tuple(np.add(VIEW.box, middle * 2)), 300, 200)
    assert is_true(look(tiles.address, plane, grid)[0], plane, grid)
    places = [place for place, _ in tiles.asked]
    assert len(set(places)) == len(places) <= 9
    assert all(headers["User-Agent"].startswith("Siteshade/") for _, headers in tiles.asked)


def test_a_view_across_the_180_meridian(tiles, look):
    fiji = Plane("EPSG:4326", (180.0, -17.0))
    errors = abs(look(tiles.address, fiji)[0][..., :3] - truth(fiji))
    # The colours themselves jump at the meridian.
    assert np.delete(errors, range(148, 152), axis=1).max() <= SIZE
    assert len(tiles.asked) <= 6


@pytest.mark.parametrize(
    ("headers", "again"),
    [
        ({}, None),
        ({"Cache-Control": "max-age=600"}, None),
        ({"Cache-Control": "max-age=600", "Age": "700"}, "whole"),
        ({"Cache-Control": "no-store", "ETag": '"a"'}, "whole"),
        ({"Cache-Control": "no-cache", "ETag": '"a"'}, "if changed"),
        ({"Expires": "Thu, 01 Jan 2015 00:00:00 GMT", "ETag": '"a"'}, "if changed"),
    ],
)
def test_tiles_are_kept_as_their_headers_allow(tiles, look, headers, again):
    tiles.sent_headers = headers
    look(tiles.address)
    first, tiles.asked = tiles.asked, []
    assert is_true(look(tiles.address)[0])
    kinds = ["if changed" if "If-None-Match" in own else "whole" for _, own in tiles.asked]
    assert kinds == ([again] * len(first) if again else [])


def test_expired_tiles_stand_in_while_the_server_fails(tiles, look):
    tiles.sent_headers = {"Cache-Control": "max-age=0"}
    look(tiles.address)
    tiles.answer = lambda *_: (503, b"")
    assert is_true(look(tiles.address)[0])


def test_the_cache_is_kept_small(tiles, look, tmp_path, monkeypatch):
    look(tiles.address)
    sizes = sorted(path.stat().st_size for path in (tmp_path / "cache").iterdir())
    monkeypatch.setattr(cache, "MOST_BYTES", sizes[-1])
    cache.TileCache(tmp_path / "cache").trim()
    assert len(sizes) > len(list((tmp_path / "cache").iterdir())) > 0


@pytest.mark.parametrize(
    ("answer", "told"),
    [((500, b""), "fails, with the code 500"), ((429, b""), "refuses"), ((200, b"<html>"), "no PNG")],
)
def test_a_failing_server_is_left_alone(tiles, look, answer, told):
    tiles.answer = lambda *_: answer
    sheet, basemap = look(tiles.address, grid=Grid(VIEW.box, 1200, 800))
    assert sheet is None
    assert told in basemap.trouble
    assert len(tiles.asked) <= server.CONNECTIONS


def test_a_slow_server_and_none(tiles, look, monkeypatch):
    monkeypatch.setattr(asking, "PATIENCE", 0.2)
    tiles.gate.clear()
    assert "too slow" in look(tiles.address)[1].trouble
    monkeypatch.setattr(asking, "PATIENCE", 30)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        trouble = look(f"http://127.0.0.1:{closed.getsockname()[1]}/{{z}}/{{x}}/{{y}}?key=secret")[1].trouble
    assert trouble == "The base map is not whole: 127.0.0.1 can't be reached."


def test_a_coarser_tile_stands_in_for_one_that_the_server_lacks(tiles, look):
    tiles.answer = lambda zoom, x, y: (404, b"") if zoom > 12 else (200, tile(zoom, x, y))
    sheet, basemap = look(tiles.address)
    assert np.median(abs(sheet[..., :3] - truth())) <= 1
    assert max(zoom for (zoom, _, _), _ in tiles.asked) > 12
    assert not basemap.trouble


@pytest.mark.parametrize(("status", "last"), [(404, 14), (400, 14), (403, 11), (204, 8)])
def test_a_server_that_stops_at_a_zoom_is_shown_far_beyond_it(tiles, look, status, last):
    tiles.answer = lambda zoom, x, y: (status, b"") if zoom > last else (200, tile(zoom, x, y))
    close = Grid((-250, -200, 250, 200), 1250, 1000)
    sheet, basemap = look(tiles.address, grid=close)
    assert (sheet[..., 3] == 255).all() and not basemap.trouble
    assert last < 11 or np.median(abs(sheet[..., :3] - truth(grid=close))) <= SIZE
    assert max(zoom for (zoom, _, _), _ in tiles.asked) == 18


@pytest.mark.parametrize("status", [400, 403])
def test_a_refused_tile_does_not_stop_the_others(tiles, look, status):
    tiles.answer = lambda *place: (status, b"") if place == tiles.asked[0][0] else (200, tile(*place))
    wide = Grid(VIEW.box, 1200, 800)
    sheet, basemap = look(tiles.address, grid=wide)
    assert is_true(sheet, grid=wide) and not basemap.trouble


@pytest.mark.parametrize("width", [30, 2400])
def test_a_server_that_refuses_every_tile_is_named_and_left_alone(tiles, look, width):
    tiles.answer = lambda *_: (403, b"")
    assert "refuses, with the code 403" in look(tiles.address, grid=Grid(VIEW.box, width, width * 2 // 3))[1].trouble
    assert len(tiles.asked) < 30


@pytest.mark.parametrize("form", ["600", "%a, %d %b %Y %H:%M:%S GMT", "%A, %d-%b-%y %H:%M:%S GMT", "%a %b %d %X %Y"])
def test_a_pause_is_asked_for_in_seconds_or_by_a_date(tiles, look, monkeypatch, form):
    monkeypatch.setattr(server, "PAUSE", 0.3)
    tiles.answer = lambda *_: (429, b"")
    tiles.sent_headers = {"Retry-After": time.strftime(form, time.gmtime(time.time() + 600))}
    _, basemap = look(tiles.address)
    count = len(tiles.asked)
    time.sleep(0.35)
    assert warped(basemap, TOWN, VIEW, 1, unwatched) is None
    assert len(tiles.asked) == count


def test_tiles_that_scroll_away_are_never_asked_for(tiles, tmp_path, qapp):
    basemap, wide = open_basemap(BasemapChoice(tiles.address), tmp_path), Grid(VIEW.box, 1200, 800)
    tiles.gate.clear()
    assert warped(basemap, TOWN, wide, 1, None) is None
    wait_until(lambda: len(tiles.asked) == server.CONNECTIONS)
    time.sleep(0.1)
    warped(basemap, TOWN, VIEW, 1, None)
    tiles.gate.set()
    wait_until(lambda: not basemap.is_loading)
    assert is_true(warped(basemap, TOWN, VIEW, 1, None))
    assert [zoom for (zoom, _, _), _ in tiles.asked].count(15) == server.CONNECTIONS


def test_the_preset_as_text(tmp_path):
    basemap = open_basemap(BasemapChoice("osm"), tmp_path)
    assert basemap.address == "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    assert (
        basemap.credit == "© OpenStreetMap contributors, ODbL: openstreetmap.org/copyright" and not basemap.is_loading
    )


@pytest.mark.parametrize(
    "address", ["ftp://127.0.0.1/{z}/{x}/{y}", "http://127.0.0.1/map", "http://127.0.0.1/{z}/{x}/{y}?k={key}"]
)
def test_a_wrong_address_is_refused(tmp_path, address):
    with pytest.raises(ProblemError, match="tile address"):
        open_basemap(BasemapChoice(address), tmp_path)


def test_mbtiles(tmp_path, look):
    places = list(product([13], range(4263, 4266), range(2987, 2990)))
    path = mbtiles(tmp_path / "a #1.mbtiles", {at: tile(*at) for at in places}, "<a href='x'>&copy; A town</a>")
    sheet, basemap = look(path)
    assert is_true(sheet)
    assert basemap.credit == "© A town"
    assert "nothing for this view" in look(path, Plane("EPSG:4326", (9.0, 9.0)))[1].trouble
    with pytest.raises(ProblemError, match="Vector tiles"):
        look(mbtiles(tmp_path / "vector.mbtiles", {(0, 0, 0): b"\x1f\x8b"}))
    (tmp_path / "notes.txt").write_text("No map, but long enough to be looked at. " * 9)
    with pytest.raises(ProblemError, match=r"notes\.txt"):
        look(tmp_path / "notes.txt")


@pytest.mark.parametrize("kept", [picture.MOST_KEPT, 0])
def test_a_geotiff(tmp_path, look, monkeypatch, kept):
    monkeypatch.setattr(picture, "MOST_KEPT", kept)
    left, top, steps = EQUATOR * 7.37 / 360, 5_421_500, 5 * (np.arange(1300) + 0.5)
    colours = colour_at(left + steps, top - steps[:900, None]).round().astype("u1")
    assert is_true(look(geotiff(tmp_path / "air.tif", colours, placing(left, top, 5, 3857)))[0])
    with pytest.raises(ProblemError, match="no place on the Earth"):
        look(tmp_path / "air.tif", Plane())


@pytest.mark.parametrize("kept", [picture.MOST_KEPT, 0])
def test_a_masked_geotiff_with_overviews(tmp_path, look, monkeypatch, kept):
    monkeypatch.setattr(picture, "MOST_KEPT", kept)
    left, top, steps = EQUATOR * 7.37 / 360, 5_421_500, 5 * (np.arange(1301) + 0.5)
    colours = colour_at(left + steps, top - steps[:901, None]).round().astype("u1")
    with rasterio.open(geotiff(tmp_path / "air.tif", colours, placing(left, top, 5, 3857)), "r+") as file:
        file.write_mask(np.broadcast_to(steps < EQUATOR * 0.03 / 360, colours.shape[:2]))
        file.build_overviews([2, 4], rasterio.enums.Resampling.average)
    sheet = look(tmp_path / "air.tif")[0]
    assert (sheet[:, :147, 3] == 255).all() and not sheet[:, 153:, 3].any()
    assert abs(sheet[..., :3] - truth())[:, :147].max() <= SIZE
