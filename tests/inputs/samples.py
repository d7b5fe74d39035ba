"""A small sound file of each kind that can be imported, for the fuzzer to start from."""

import gzip
import json
import struct
import zipfile
from pathlib import Path

import ezdxf
import numpy as np
import shapely
from pyogrio import raw

from inputs.rasters import geotiff, placing, tiled_doubles
from inputs.towns import BLOCK, HOUSE, osm
from siteshade.formats.layers import write_layers
from siteshade.formats.sheets import write_sheet

SHAPES = [shapely.box(14, 50, 14.1, 50.1), shapely.box(14.2, 50, 14.3, 50.1)]
KML = """<kml><Folder><name>A</name><Placemark><Point><coordinates>14,50</coordinates></Point></Placemark><Placemark>
<Polygon><outerBoundaryIs><LinearRing><coordinates>14,49 15,49 15,50 14,49</coordinates></LinearRing></outerBoundaryIs>
</Polygon><ExtendedData><Data name="size"><value>2</value></Data></ExtendedData></Placemark></Folder></kml>"""
TABLES = {
    "a.csv": "Stops\nname;lat;lon;weight\nŘež;50,1;14,4;1.250\nB;50,2;14,5;2\nC;50,3;14,6;3\n",
    "quoted.csv": 'name,x,y,weight\n"A, north",1.5,2,3\n"B ""2""",4,5.25,6\nC,7,8,9\nD,10,11,12\n',
    "aligned.txt": "name      x     y   weight\nOld mill  1.5   2   3\nB         4     5   6\nC         7     8   9\n",
    "angles.tsv": "name\tlat\tlon\nA\t50°06'14\"N\t14°25'E\nB\tN 50 07.2\tE 14 26.5\nC\t50d08m14s\t14:27:10\n",
    "pairs.csv": 'name,location\nA,"(50.1, 14.4)"\nB,"50.2 N, 14.5 E"\nC,"lat: 50.3, lon: 14.6"\n',
    "bare.txt": "1 2\n3.5 4\n5 6\n7 8\n",
}
TEXTS = {
    **TABLES,
    "wkt.csv": f'wkt,distance\n"{SHAPES[0].wkt}",lp:3\n"LINESTRING (1 2, 3 4)",\n{shapely.Point(1, 2).wkb_hex},\n',
    "a.vrp": "NAME: a\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 16.47 96.1\n2 16.5 94.44\n3 20 92\n"
    "DEMAND_SECTION\n1 4\n2 5\n3 6\nEOF\n",
    "a.kml": KML,
}
TAGS = {"highway": "primary", "maxspeed": "30 mph;DE:zone30", "oneway": "-1", "access": "yes", "name": "High"}
ROADS = {
    "a.osm": osm([*BLOCK, HOUSE, ([(0, 0), (2, 1), (4, 4)], TAGS)], {(2, 1): {"barrier": "gate"}}),
    "roads.csv": 'wkt,maxspeed,oneway\n"LINESTRING (7 43, 7 43.01)",30 mph,-1\n"LINESTRING (7 43.01, 7 43)",50,no\n',
}
PEOPLE = np.arange(400.0).reshape(20, 20) % 37 // 35 * 5


def make_plan(path):
    plan = ezdxf.new("R2000")
    plan.blocks.new("post").add_circle((0, 0), 1)
    plan.blocks.new("pair").add_blockref("post", (1, 1))
    space = plan.modelspace()
    space.add_blockref("pair", (3, 3), {"xscale": 2, "rotation": 30}).grid((2, 2), (5, 5))
    space.add_lwpolyline([(0, 0, 0.5), (20, 0, 0), (20, 20, 0)], "xyb", dxfattribs={"const_width": 0.2})
    space.add_arc((9, 9), 2, 10, 100)
    space.add_ellipse((30, 9), (2, 0), 0.5)
    space.add_line((0, 0.0001), (0, 20))
    space.add_open_spline([(30, 0), (31, 2), (33, 2), (34, 0)])
    space.add_polyline2d([(40, 0), (44, 0), (44, 4)], close=True)
    space.add_solid([(50, 0), (52, 0), (50, 2)])
    outline = space.add_hatch().paths.add_edge_path()
    outline.add_line((60, 0), (64, 0))
    outline.add_arc((62, 0), 2, 0, 180)
    plan.saveas(path)


def make_shapefile(path):
    options = {"driver": "ESRI Shapefile", "geometry_type": "Polygon", "crs": "EPSG:4326"}
    raw.write(path.with_suffix(".shp"), shapely.to_wkb(SHAPES), [np.array([1.5, 2])], ["weight"], **options)


def make_collection(path):
    features = [{"properties": {"weight": 2}, "geometry": shape.__geo_interface__} for shape in SHAPES]
    features.append(
        {"properties": {"weight": 1, "name": 5}, "geometry": {"type": "Point", "coordinates": [14.5, 50.5]}}
    )
    path.write_text(json.dumps({"crs": {"properties": {"name": "EPSG:4326"}}, "features": features}))


def make_archive(path):
    make_shapefile(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for part in sorted(set(path.parent.glob(f"{path.stem}.*")) - {path}):
            archive.write(part, part.name)


def make_xlsb(path, rows):
    """A binary workbook, after [MS-XLSB]. A cell is None, text, a number, or the one byte of an error's code."""

    def record(kind, body=b""):
        head = bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128])
        return head + bytes([len(body)] if len(body) < 128 else [len(body) % 128 + 128, len(body) // 128]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(column, value):
        start = struct.pack("<II", column, 0)
        if isinstance(value, bytes):
            # In odd columns it is the result of a formula.
            return record(11, start + value + bytes(10)) if column % 2 else record(3, start + value)
        return record(6, start + wide(value)) if isinstance(value, str) else record(5, start + struct.pack("<d", value))

    cells = b"".join(
        record(0, struct.pack("<I", number) + bytes(13))
        + b"".join(cell(*own) for own in enumerate(row) if own[1] is not None)
        for number, row in enumerate(rows)
    )
    size = record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    sheets = record(143) + record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("Stops")) + record(144)
    link = '<Relationship Id="rId1" Target="worksheets/sheet1.bin"/>'
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("[Content_Types].xml", "<Types/>")
        book.writestr("xl/workbook.bin", record(131) + sheets + record(157, bytes(26)) + record(132))
        book.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{link}</Relationships>")
        book.writestr("xl/worksheets/sheet1.bin", record(129) + size + record(145) + cells + record(146) + record(130))
    return path


MAKERS = {
    **{name: lambda path, text=text: path.write_bytes(text.encode()) for name, text in (TEXTS | ROADS).items()},
    "a.csv.gz": lambda path: path.write_bytes(gzip.compress(TABLES["quoted.csv"].encode("utf-16"), mtime=0)),
    "a.xlsx": lambda path: write_sheet(path, ["name", "x", "y"], [["A", 1, 2.5], ["B", 3, 4]]),
    "a.xlsb": lambda path: make_xlsb(path, [["name", "x", "y", "note"], ["A", 1, 2.5, b"\x2a"], ["B", 3, 4, ""]]),
    "a.geojson": make_collection,
    "a.dxf": make_plan,
    "a.gpkg": lambda path: write_layers(path, {"a": [(shape, {"weight": 2}) for shape in SHAPES]}, "EPSG:4326"),
    **dict.fromkeys(("a.shp", "a.dbf", "a.prj"), make_shapefile),
    "a.zip": make_archive,
    "plain.tif": lambda path: geotiff(path, PEOPLE.astype("f4"), placing(7, 43, 0.01) | {42113: "-99"}),
    "packed.tif": lambda path: geotiff(
        path, PEOPLE.astype("u2"), placing(5e5, 5e6, 100, 32632), compression="tiff_lzw"
    ),
    "tiled.tif": lambda path: tiled_doubles(path, PEOPLE, placing(7, 43, 0.01)),
}


def sample(folder: Path, name: str) -> Path:
    MAKERS[name](folder / name)
    return folder / name
