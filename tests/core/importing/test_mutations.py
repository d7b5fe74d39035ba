"""Whatever is done to a file, the import ends in a problem that can be saved and opened, or in a message."""

import io
import json
import random
import re
import zipfile

import ezdxf
import numpy as np
import pytest
import shapely
from pyogrio import raw

from siteshade import import_problem
from siteshade.errors import ProblemError
from siteshade.formats.layers import write_layers
from siteshade.formats.problem_file import from_bytes, to_bytes
from siteshade.formats.sheets import write_sheet

ROUNDS = 50
SHAPES = [shapely.box(14, 50, 14.1, 50.1), shapely.box(14.2, 50, 14.3, 50.1)]
SPLINTERS = [b'"', b",", b";", b"\n", b"\0", b"\xff", b"-", b"[", b"}", b"<", b"(", b" ", b"\xef\xbb\xbf"]
NUMBERS = [b"0", b"-1", b"1e308", b"1e-308", b"1e14", b"NaN", b"null", b"[]", b'"7"', b"", b"9" * 400, b"true"]
KML = """<kml><Folder><name>A</name><Placemark><Point><coordinates>14,50</coordinates></Point></Placemark><Placemark>
<Polygon><outerBoundaryIs><LinearRing><coordinates>14,49 15,49 15,50 14,49</coordinates></LinearRing></outerBoundaryIs>
</Polygon><ExtendedData><Data name="size"><value>2</value></Data></ExtendedData></Placemark></Folder></kml>"""


def make_plan(path):
    plan = ezdxf.new("R2000")
    plan.blocks.new("post").add_circle((0, 0), 1)
    space = plan.modelspace()
    space.add_blockref("post", (3, 3), {"xscale": 2, "rotation": 30}).grid((2, 2), (5, 5))
    space.add_lwpolyline([(0, 0, 0.5), (20, 0, 0), (20, 20, 0)], "xyb")
    space.add_arc((9, 9), 2, 10, 100)
    space.add_ellipse((30, 9), (2, 0), 0.5)
    space.add_line((0, 0.0001), (0, 20))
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


MAKERS = {
    "a.csv": lambda path: path.write_bytes("Stops\nname;lat;lon;weight\nŘež;50,1;14,4;1.250\nB;50,2;14,5;2\n".encode()),
    "wkt.csv": lambda path: path.write_text(f'wkt,distance\n"{SHAPES[0].wkt}",lp:3\n"LINESTRING (1 2, 3 4)",\n'),
    "a.xlsx": lambda path: write_sheet(path, ["name", "x", "y"], [["A", 1, 2.5], ["B", 3, 4]]),
    "a.geojson": make_collection,
    "a.kml": lambda path: path.write_text(KML),
    "a.dxf": make_plan,
    "a.gpkg": lambda path: write_layers(path, {"a": [(shape, {"weight": 2}) for shape in SHAPES]}, "EPSG:4326"),
    **dict.fromkeys(("a.shp", "a.dbf", "a.prj"), make_shapefile),
}


def mutated(content, chance):
    if content.startswith(b"PK") and chance.random() < 0.8:
        packed = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
            for name in old.namelist():
                new.writestr(name, mutated(old.read(name), chance) if "sheet1" in name else old.read(name))
        return packed.getvalue()
    # Most of a plan is tables that no import reads.
    start, end = (content.find(b"ENTITIES"), content.find(b"OBJECTS")) if b"ENTITIES" in content else (0, len(content))
    at = chance.randrange(start, end)
    number = re.compile(rb"\d+(\.\d+)?").search(content, at)
    match chance.randrange(7):
        case 0:
            return content[:at]
        case 1:
            return content[:at] + content[at + chance.randint(1, 9) :]
        case 2:
            return content[:at] + chance.choice(SPLINTERS) + content[at:]
        case 3 | 4 | 5 if number:
            return content[: number.start()] + chance.choice(NUMBERS) + content[number.end() :]
    return content[:at] + chance.randbytes(1) + content[at + 1 :]


@pytest.mark.parametrize("name", MAKERS)
def test_a_mutated_file_gives_a_problem_or_a_message(tmp_path, name):
    path, chance = tmp_path / name, random.Random(name)
    MAKERS[name](path)
    content = path.read_bytes()
    assert import_problem(path).features
    for _ in range(ROUNDS):
        path.write_bytes(mutated(content, chance))
        roles = {role: path for role in ("barriers", "feasible", "hospitals") if chance.random() < 0.15}
        try:
            problem = import_problem(path, **roles, skip_bad=chance.random() < 0.3)
        except ProblemError as error:
            assert str(error).endswith((".", "?"))
        else:
            assert from_bytes(to_bytes(problem)) == problem
