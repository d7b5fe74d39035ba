import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from inputs.rasters import geotiff, placing, tiled_doubles
from running import imported
from siteshade import ProblemError, limits, load, save, solve
from siteshade.importing.gis import grids

PLACE = placing(400_000, 300_000, 100, 27700)
PEOPLE = np.random.default_rng(0).integers(0, 4, (37, 41)) * 7


def rows_of(problem):
    return np.array([(*own.geometry.coords[0], own.properties["weight"]) for own in problem.features])


def expected(values):
    row, column = np.nonzero(values > 0)
    return np.column_stack([400_050 + 100 * column, 299_950 - 100 * row, values[row, column]])


def same(found, wanted):
    return sorted(found.tolist()) == sorted(wanted.tolist())


@pytest.mark.parametrize(
    ("kind", "compression", "predictor"),
    [
        ("u1", "packbits", 1),
        ("u2", "tiff_lzw", 2),
        ("i4", "tiff_adobe_deflate", 2),
        ("f4", "raw", 1),
        ("f4", "tiff_lzw", 3),
    ],
)
def test_each_peopled_cell_is_a_demand_at_its_middle(tmp_path, kind, compression, predictor):
    tags = PLACE | {317: predictor, 278: 5, 42113: "21"}
    problem, _ = imported(geotiff(tmp_path / "people.tif", PEOPLE.astype(kind), tags, compression=compression))
    assert problem.crs == "EPSG:27700"
    assert same(rows_of(problem), expected(np.where(PEOPLE == 21, 0, PEOPLE)))


def test_tiles_and_cells_without_data(tmp_path):
    values = np.select([PEOPLE == 7, PEOPLE == 14], [np.nan, -200], PEOPLE / 8)
    problem, notices = imported(tiled_doubles(tmp_path / "people.tif", values, PLACE))
    assert same(rows_of(problem), expected(values))
    assert f"Left out {(PEOPLE == 14).sum()} cells below 0" in "".join(notices)


def test_a_grid_that_places_the_middle_of_its_first_cell(tmp_path):
    tags = placing(10, 50, 0.5) | {34735: (1, 1, 0, 2, 1024, 0, 1, 2, 1025, 0, 1, 2)}
    problem, _ = imported(geotiff(tmp_path / "one.tif", np.ones((1, 1), "f4"), tags))
    assert (problem.crs, rows_of(problem).tolist()) == ("EPSG:4326", [[10, 50, 1]])


def test_clipping(tmp_path):
    path, every = tiled_doubles(tmp_path / "people.tif", PEOPLE, PLACE), expected(PEOPLE)
    region = shapely.Polygon([(401_720, 298_010), (404_900, 297_500), (402_000, 296_420)])
    wanted = every[shapely.intersects_xy(region, *every.T[:2])]
    assert same(rows_of(imported(path, clip=region)[0]), wanted)
    way = pyproj.Transformer.from_crs(27700, 4326, always_xy=True)
    degrees = shapely.transform(region.segmentize(50), way.transform, interleaved=False)
    (tmp_path / "degrees.geojson").write_text(shapely.to_geojson(degrees))
    assert same(rows_of(imported(path, clip=tmp_path / "degrees.geojson")[0]), wanted)
    with pytest.raises(ProblemError, match="None of it lies in the region"):
        imported(path, clip=shapely.box(0, 0, 1, 1))


@pytest.mark.parametrize("held", [grids.MOST_HELD, 300])
def test_merging_keeps_the_people_and_their_centre(tmp_path, monkeypatch, held):
    path, every = tiled_doubles(tmp_path / "people.tif", PEOPLE, PLACE), expected(PEOPLE)
    monkeypatch.setattr(limits, "DEMANDS", 500)
    monkeypatch.setattr(grids, "MOST_HELD", held)
    with pytest.raises(ProblemError, match="--merge-to"):
        imported(path)
    found = rows_of(imported(path, merge_to=60)[0])
    assert 30 < len(found) <= 60
    assert found[:, 2].sum() == PEOPLE.sum()
    assert found[:, 2] @ found[:, :2] == pytest.approx(every[:, 2] @ every[:, :2], rel=1e-12)


def test_rows_are_clipped_and_merged_too(demands):
    table = "x,y,weight\n0,0,1\n4,0,3\n100,100,2\n900,900,5\n"
    found, _ = demands(table, clip="POLYGON((-1 -1,200 -1,200 200,-1 200,-1 -1))", merge_to=2, objective="minisum")
    assert found == [(3, 0, {"weight": 4}), (100, 100, {"weight": 2})]
    found, notices = demands(table, merge_to=3)
    assert found[0] == (3, 0, {"weight": 3, "merged_weight": 4})
    assert "None moved more than 3." in notices
    with pytest.raises(ProblemError, match="own addend"):
        demands(table.replace("weight", "addend"), merge_to=2)


def test_refusals(tmp_path):
    with pytest.raises(ProblemError, match="base map"):
        imported(geotiff(tmp_path / "photo.tif", np.ones((4, 4, 3), "u1"), PLACE))
    with pytest.raises(ProblemError, match="where it lies"):
        imported(geotiff(tmp_path / "loose.tif", np.ones((4, 4), "f4"), {}))
    whole = geotiff(tmp_path / "cut.tif", PEOPLE.astype("f4"), PLACE).read_bytes()
    for length in (6, 40, len(whole) // 2):
        (tmp_path / "cut.tif").write_bytes(whole[:length])
        with pytest.raises(ProblemError, match=r"cut\.tif"):
            imported(tmp_path / "cut.tif")


def test_a_reference_is_kept_and_changes_nothing(write, tmp_path):
    homes = write("homes.csv", "x,y\n0,0\n4,3\n")
    plain, drawn = (
        imported(homes, objective="maximin", **more)[0] for more in ({}, {"reference": "LINESTRING(-9 0,9 9)"})
    )
    save(drawn, tmp_path / "drawn.geojson")
    assert load(tmp_path / "drawn.geojson").features[-1].role == "reference"
    assert '"version": 2' in (tmp_path / "drawn.geojson").read_text()
    assert solve(drawn).value == solve(plain).value


def written(path, values, crs="EPSG:27700", corner=(400_000, 300_000), size=100, mask=None, **more):
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    transform = rasterio.Affine(size, 0, corner[0], 0, -size, corner[1])
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, **shape, **more) as file:
        file.write(values, 1)
        if mask is not None:
            file.write_mask(mask)
    return path


@pytest.mark.parametrize("way", ["inner mask", ".msk", ".aux.xml", "mask and mark"])
def test_every_way_to_mark_no_data(tmp_path, way):
    path, values = tmp_path / "people #1.tif", np.where(PEOPLE == 21, 65535, PEOPLE).astype("u2")
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=way != ".msk"):
        mask = {".aux.xml": None, "mask and mark": PEOPLE != 0}.get(way, PEOPLE != 21)
        written(path, values, mask=mask, nodata=65535 if way == "mask and mark" else None)
    if way == ".aux.xml":
        assert "cells hold 65535, and count as people" in "".join(imported(path)[1])
        marking = '<PAMDataset><PAMRasterBand band="1"><NoDataValue>65535</NoDataValue></PAMRasterBand></PAMDataset>'
        path.with_suffix(".tif.aux.xml").write_text(marking)
    assert same(rows_of(imported(path)[0]), expected(np.where(PEOPLE == 21, 0, PEOPLE)))


@pytest.mark.parametrize("suffix", [".aux.xml", ".msk", ".ovr"])
def test_a_companion_that_is_damaged_or_of_another_format_is_refused(tmp_path, suffix):
    (tmp_path / f"people.tif{suffix}").write_text('<VRTDataset rasterXSize="41" rasterYSize="37">')
    with pytest.raises(ProblemError, match=f"'people.tif{suffix}' beside it"):
        imported(geotiff(tmp_path / "people.tif", PEOPLE.astype("u2"), PLACE))


@pytest.mark.parametrize(
    ("crs", "corner"),
    [
        ("+proj=longlat +ellps=clrk80ign +pm=paris +towgs84=-168,-60,320", (0.2, 48)),
        ("+proj=longlat +ellps=intl +towgs84=-87,-98,-121", (9, 48)),
        ("+proj=lcc +lat_1=46.8 +lat_0=46.8 +x_0=600000 +ellps=clrk80ign +pm=paris +towgs84=-168,-60,320", (6e5, 9e4)),
        ("+proj=tmerc +lon_0=9.5 +ellps=bessel +towgs84=598,74,418,0.2,0.05,-2.5,6.7 +units=us-ft", (1e4, 1.8e7)),
        ("+proj=merc +lat_ts=42 +lon_0=10 +ellps=bessel +towgs84=598,74,418", (0, 4.8e6)),
        ("ESRI:54009", (9e6, 5e6)),
    ],
)
def test_a_grid_keeps_its_own_datum_and_meridian(tmp_path, crs, corner):
    problem, _ = imported(written(tmp_path / "one.tif", np.ones((1, 1), "f4"), crs, corner, 1e-6))
    found, wanted = (
        pyproj.Transformer.from_crs(own, 4326, always_xy=True).transform(*at)
        for own, at in ((problem.crs, rows_of(problem)[0, :2]), (crs, corner))
    )
    assert found == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize("crs", ["ESRI:54009", "ESRI:54008", "EPSG:6933", "EPSG:8857", "ESRI:54052"])
def test_a_world_projection_does_not_stretch_lengths(tmp_path, crs):
    way = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    x, y = way.transform(139.7, 55.7)
    path = written(tmp_path / "world.tif", np.ones((2, 1), "f4"), crs, (x - 500, y + 500), 1000)
    problem, notices = imported(path, objective="minisum", candidates=f"POINT ({x} {y})")
    ends = [way.transform(x, y - down, direction="INVERSE") for down in (0, 1000)]
    assert solve(problem).value == pytest.approx(pyproj.Geod(ellps="WGS84").inv(*ends[0], *ends[1])[2], rel=1e-5)
    assert problem.features[-1].geometry.coords[0] == pytest.approx((139.7, 55.7))
    assert "so the problem is in degrees" in "".join(notices)


def test_cells_beyond_the_rim_of_a_world_map_are_left_out(tmp_path):
    path = written(tmp_path / "rim.tif", np.ones((1, 3), "f4"), "ESRI:54009", (18_020_000, 5000), 10_000)
    problem, notices = imported(path)
    assert len(problem.features) == 2 and "Left out 1 cell beyond" in "".join(notices)
