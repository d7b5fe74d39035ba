import json
import zipfile

import numpy as np
import pytest
import shapely
from pyogrio import raw

from running import imported
from siteshade import import_problem
from siteshade.errors import DemandInBarrier, ProblemError
from siteshade.formats.layers import write_layers
from siteshade.formats.problem_file import load, save

STOPS = "name,lon,lat\nA,14.99,0\nB,15.01,0\n"
BLOCK = shapely.box(500_000, 0, 500_100, 100)
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>
<Folder><name>Towns</name><Placemark><name>Plzeň</name>
<ExtendedData><Data name="people"><value>170000</value></Data></ExtendedData>
<Point><coordinates>13.5,49.75,0</coordinates></Point></Placemark></Folder>
<Folder><name>Lakes</name><Placemark><MultiGeometry><Polygon>
<outerBoundaryIs><LinearRing><coordinates>14,49 15,49 15,50 14,49</coordinates></LinearRing></outerBoundaryIs>
</Polygon></MultiGeometry></Placemark></Folder></Document></kml>"""


def collection(*features, **members):
    stated = [{"properties": own, "geometry": shape and shape.__geo_interface__} for shape, own in features]
    return json.dumps({"type": "FeatureCollection", **members, "features": stated})


@pytest.fixture
def package(tmp_path):
    street = shapely.LineString([(500_000, 200), (500_100, 200)])
    layers = {"buildings": [(BLOCK, {"weight": None, "radius": 9})], "streets": [(street, {})]}
    write_layers(tmp_path / "town.gpkg", layers, "EPSG:32633")
    return (tmp_path / "town.gpkg").rename(tmp_path / "our town!.gpkg")


@pytest.fixture
def shapefile(tmp_path):
    fields = [np.array(["Plzeň, Řež"], object), np.array([7])]
    shapes = shapely.to_wkb([shapely.Point(500_000, 10)])
    options = {"driver": "ESRI Shapefile", "geometry_type": "Point", "crs": "EPSG:32633", "encoding": "cp1250"}
    raw.write(tmp_path / "towns.shp", shapes, fields, ["NAME", "Count"], **options)
    return tmp_path / "towns.shp"


def test_layers_are_brought_into_the_system_of_the_demands(write, package):
    problem, notices = imported(write("stops.csv", STOPS), barriers=f"{package}::BUILD*")
    assert problem.crs == "EPSG:4326"
    assert (problem.features[2].role, problem.features[2].properties) == ("barrier", {"source_radius": 9})
    assert problem.features[2].geometry.bounds == pytest.approx((15, 0, 15.000899, 0.000905), abs=1e-6)
    assert "Converted from EPSG:32633 to EPSG:4326" in notices[-1]


def test_several_layers_need_a_choice(write, package):
    stops = write("stops.csv", STOPS)
    with pytest.raises(ProblemError, match=r"'buildings', 'streets'.*PATH::LAYER"):
        import_problem(stops, barriers=package)
    with pytest.raises(ProblemError, match="No layer matches 'roads'"):
        import_problem(stops, barriers=f"{package}::roads")
    assert len(import_problem(stops, barriers=f"{package}::*").features) == 4


def test_plain_units_and_a_map_combine_only_when_told_how(write, package):
    stops, buildings = write("stops.csv", "x,y\n499990,0\n"), f"{package}::buildings"
    with pytest.raises(ProblemError, match=r"EPSG:32633, but the problem is in plain units.*--crs"):
        import_problem(stops, barriers=buildings)
    with pytest.raises(ProblemError, match=r"tells no coordinate system.*--crs"):
        import_problem(buildings, hospitals=stops, weight="")
    for crs, wanted in (("epsg:32633", "EPSG:32633"), ("none", None)):
        problem = import_problem(stops, barriers=buildings, crs=crs)
        assert problem.crs == wanted and problem.features[1].geometry.equals(BLOCK)


def test_a_demand_in_a_barrier_needs_snap(write, package):
    options = {"barriers": f"{package}::buildings", "crs": "EPSG:32633"}
    stops = write("stops.csv", "name,x,y\nHome,500010,50\n")
    with pytest.raises(DemandInBarrier, match="'Home'"):
        import_problem(stops, **options)
    assert import_problem(stops, **options, snap=True).features[0].geometry.coords[0] == (500_000, 50)


def test_a_hospital_that_is_a_building_becomes_its_middle(shapefile, package):
    problem = import_problem(shapefile, hospitals=f"{package}::buildings")
    assert problem.features[1].geometry.wkt == "POINT (500050 50)"


def test_a_shape_that_does_not_suit_its_role_is_named(shapefile):
    with pytest.raises(ProblemError, match=r"towns\.shp: In feature 0.*line or a polygon"):
        import_problem(shapefile, barriers=shapefile)


@pytest.mark.parametrize("form", ["plain", "no code page", "zipped", "by its table"])
def test_a_shapefile(shapefile, form):
    if form == "no code page":
        shapefile.with_suffix(".cpg").unlink()
    if form == "zipped":
        with zipfile.ZipFile(shapefile.with_name("all.zip"), "w") as archive:
            for part in shapefile.parent.glob("towns.*"):
                archive.write(part, f"folder/{part.name.upper()}")
                archive.writestr(f"__MACOSX/._{part.name}", "")
    path = shapefile.with_name({"zipped": "all.zip", "by its table": "towns.dbf"}.get(form, "towns.shp"))
    problem = import_problem(path, weight="count")
    assert (problem.crs, problem.features[0].geometry.wkt) == ("EPSG:32633", "POINT (500000 10)")
    assert problem.features[0].properties == {"name": "Plzeň, Řež", "weight": 7}


def test_a_shapefile_without_its_index_says_so(shapefile):
    shapefile.with_suffix(".shx").unlink()
    with pytest.raises(ProblemError, match=r"\.shx file is missing"):
        import_problem(shapefile)


@pytest.mark.parametrize(
    ("x", "members", "crs"),
    [
        (14, {}, "EPSG:4326"),
        (5000, {}, None),
        (14, {"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}}, "EPSG:4326"),
        (14, {"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}}, "EPSG:3857"),
    ],
)
def test_the_system_of_geojson(write, x, members, crs):
    problem = import_problem(write("a.json", collection((shapely.Point(x, 50), None), **members)))
    assert (problem.crs, problem.features[0].geometry.x) == (crs, x)


def test_a_feature_without_a_shape_is_not_dropped_silently(write):
    path = write("a.geojson", collection((shapely.Point(1, 2), {}), (None, {})))
    with pytest.raises(ProblemError, match="In feature 1, it has no geometry"):
        import_problem(path)
    assert "Left out 1 bad feature: 1." in imported(path, skip_bad=True)[1][0]


def test_a_problem_file_has_a_layer_for_each_role(write, tmp_path):
    table = write("t.csv", "x,y,weight,r\n1,2,3,\n9,9,1,\n")
    problem = import_problem(table, barriers=write("b.csv", "wkt,r\nPOINT (5 5),1\n"), radius="r")
    save(problem, tmp_path / "p.geojson")
    assert import_problem(tmp_path / "p.geojson", barriers=tmp_path / "p.geojson") == load(tmp_path / "p.geojson")


@pytest.mark.parametrize("name", ["places.kml", "places.kmz"])
def test_kml_has_a_layer_for_each_folder_and_follows_no_link(write, name):
    path = write(name, KML)
    write("more.kml", KML.replace("Plzeň", "Linked"))
    if name.endswith("z"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", KML)
    problem, notices = imported(f"{path}::Towns", barriers=f"{path}::Lakes", weight="people")
    assert [(f.geometry.area, f.properties) for f in problem.features] == [
        (0, {"name": "Plzeň", "weight": 170_000}),
        (0.5, {}),
    ]
    assert problem.crs == "EPSG:4326" and "1 network link" in notices[0]


@pytest.mark.parametrize("name", ["a.vrt", "a.kml", "a.gpkg", "a.geojson", "a.shp"])
def test_a_file_that_points_to_another_is_refused_under_any_name(write, shapefile, name):
    layer = f'<OGRVRTLayer name="towns"><SrcDataSource>{shapefile}</SrcDataSource></OGRVRTLayer>'
    with pytest.raises(ProblemError, match=r"not KML|damaged"):
        import_problem(write(name, f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"))


def test_links_and_addresses_are_not_followed(write, shapefile):
    link = {"type": "link", "properties": {"href": shapefile.with_suffix(".prj").as_uri(), "type": "esriwkt"}}
    problem, notices = imported(write("a.geojson", collection((shapely.Point(1, 2), {}), crs=link)))
    assert problem.crs is None and "links are not followed" in notices[0]
    for address in (shapefile.as_uri(), f"/vsicurl/{shapefile.as_uri()}"):
        with pytest.raises(ProblemError, match="not a local file"):
            import_problem(address)
