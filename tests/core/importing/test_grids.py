import numpy as np
import pyproj
import pytest
import shapely

from rasters import geotiff, placing, tiled_doubles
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
