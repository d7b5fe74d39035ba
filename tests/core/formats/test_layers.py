import json
import math

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

import siteshade
from making import problem
from siteshade.errors import ProblemError
from siteshade.formats.layers import write_layers
from siteshade.formats.results import site_layers
from siteshade.model.model import Model
from siteshade.shading.clicks import visit_stated

SQUARE = shapely.box(500_000, 5_000_000, 500_100, 5_000_100)
LAYERS = {
    "open": [(SQUARE, {"area": 1e4}), (shapely.MultiPolygon([SQUARE]), {"area": float("nan")})],
    "site": [(SQUARE.centroid, {"name": "Plzeň", "critical": [np.int64(3)], "fid": "a", "count": 2, "best": True})],
    "routes": [],
}


def read(path, layer=None):
    meta, _, shapes, fields = pyogrio.raw.read(path, layer=layer)
    return meta["crs"], shapely.from_wkb(shapes), dict(zip(meta["fields"], (f.tolist() for f in fields), strict=True))


def test_a_geopackage_has_one_layer_for_each(tmp_path):
    write_layers(tmp_path / "out.gpkg", LAYERS, "EPSG:32633")
    kinds = dict(pyogrio.list_layers(tmp_path / "out.gpkg").tolist())
    assert kinds == {"open": "MultiPolygon", "site": "Point", "routes": "Unknown"}
    crs, shapes, fields = read(tmp_path / "out.gpkg", "site")
    assert (crs, shapes[0].wkt) == ("EPSG:32633", "POINT (500050 5000050)")
    assert fields == {"name": ["Plzeň"], "critical": ["[3]"], "fid_": ["a"], "count": [2], "best": [True]}


def test_geojson_names_the_layers_only_if_there_are_several(tmp_path):
    write_layers(tmp_path / "all.geojson", LAYERS, "EPSG:32633")
    write_layers(tmp_path / "one.json", {"open": LAYERS["open"]}, None)
    crs, _, fields = read(tmp_path / "all.geojson")
    assert (crs, fields["layer"]) == ("EPSG:32633", ["open", "open", "site"])
    features = json.loads((tmp_path / "one.json").read_text())["features"]
    assert [feature["properties"] for feature in features] == [{"area": 1e4}, {"area": None}]


@pytest.mark.parametrize("name", ["out.geojson", "out.gpkg"])
def test_a_system_without_a_code_is_kept(tmp_path, name):
    system = pyproj.CRS("+proj=tmerc +lon_0=14.2 +ellps=GRS80")
    write_layers(tmp_path / name, {"open": LAYERS["open"]}, system.to_wkt())
    assert pyproj.CRS(read(tmp_path / name)[0]).equals(system)


@pytest.mark.parametrize("name", ["out.geojson", "out.gpkg"])
def test_regions_and_routes_are_cut_at_the_date_line(tmp_path, name):
    ground = shapely.Polygon([(179, -17), (-178, -17), (-178, -16), (179, -16)])
    stated = problem("minisum", "euclidean", [(179, -17)], crs="EPSG:4326", feasible=[ground])
    siteshade.save_regions(siteshade.shade(stated), tmp_path / name)
    crs, (region,), _ = read(tmp_path / name)
    assert crs == "EPSG:4326"
    assert sorted(part.bounds[::2] for part in region.geoms) == [pytest.approx((-180, -178)), pytest.approx((179, 180))]

    model = Model.of(stated)
    routes = site_layers(model, visit_stated(model, (-179, -16.5)))["routes"]
    write_layers(tmp_path / name, {"routes": routes}, stated.crs)
    assert read(tmp_path / name)[1][0].length == pytest.approx(math.hypot(2, 0.5), rel=1e-4)


@pytest.mark.parametrize("name", ["out.geojson", "out.gpkg"])
def test_an_empty_layer_replaces_an_older_file(tmp_path, name):
    write_layers(tmp_path / name, LAYERS, None)
    write_layers(tmp_path / name, {"open": []}, "EPSG:4326")
    assert len(read(tmp_path / name)[1]) == 0
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(ProblemError, match=r"\.gpkg"):
        write_layers(tmp_path / "out.shp", LAYERS, None)
