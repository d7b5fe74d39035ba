import zipfile

import pytest
import shapely

from running import imported
from siteshade.errors import ProblemError

RING = "<outerBoundaryIs><LinearRing><coordinates>5,50 6,50 6,51 5,50</coordinates></LinearRing></outerBoundaryIs>"
POINT = "<Point><coordinates>5.9,50.1</coordinates></Point>"


def kml(*content, encoding="UTF-8"):
    return f'<?xml version="1.0" encoding="{encoding}"?><kml><Document>{"".join(content)}</Document></kml>'


def folder(name, *content):
    return f"<Folder><name>{name}</name>{''.join(content)}</Folder>"


def place(name, shape=POINT):
    return f"<Placemark><name>{name}</name>{shape}</Placemark>"


def names(source, **options):
    return "".join(feature.properties["name"] for feature in imported(source, **options)[0].features)


@pytest.mark.parametrize("file", ["a.kml", "a.kmz"])
def test_a_folder_holds_its_subfolders_and_namesakes_stay_apart(write, file):
    text = kml(
        folder("North", place("a"), folder("Schools", place("b"), folder("Primary", place("c")))),
        folder("South", folder("Schools", place("d"))),
        *(folder("Shops", place(name)) for name in "ef"),
    )
    path = write(file, text)
    if file.endswith("z"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", text)
    wanted = {"North": "abc", "South": "d", "North/Schools": "bc", "*Schools": "bcd", "Shops (2)": "f", "*": "abcdef"}
    assert {layer: names(f"{path}::{layer}") for layer in wanted} == wanted
    assert "folders in it: 'North/Schools', 'Primary'." in imported(f"{path}::North")[1][0]
    with pytest.raises(ProblemError, match=r"North/Schools.*South/Schools"):
        imported(f"{path}::Schools")


def test_a_folder_that_holds_everything_need_not_be_named_unless_it_is_mixed(write):
    assert names(write("a.kml", kml(folder("All", folder("Some", place("a")), place("b"))))) == "ab"
    lakes = folder("Lakes", place("b", f"<Polygon>{RING}</Polygon>"))
    with pytest.raises(ProblemError, match="several layers"):
        imported(write("a.kml", kml(folder("All", folder("Towns", place("a")), lakes))))


def test_a_label_point_is_no_part_of_its_area(write):
    shapes = [f"<MultiGeometry>{POINT}{other}</MultiGeometry>" for other in (f"<Polygon>{RING}</Polygon>", POINT)]
    problem, told = imported(write("a.kml", kml(*(place("a", shape) for shape in shapes))), objective="minisum")
    assert [feature.geometry.geom_type for feature in problem.features] == ["Polygon", "MultiPoint"]
    assert "1 label point" in told[0]


@pytest.mark.parametrize(
    ("declared", "saved", "name"),
    [
        ("ISO-8859-2", "iso-8859-2", "Łódź Śląsk"),
        ("KOI8-R", "koi8-r", "Омск"),
        ("Shift_JIS", "shift_jis", "東京"),
        ("UTF-16", "utf-16", "Łódź"),
        ("UTF-16", "utf-8", "Łódź"),
        ("UTF-8", "cp1252", "Köln"),
        ("unheard-of", "utf-8", "Köln"),
    ],
)
def test_the_declared_encoding_counts_where_it_can_be_true(write, declared, saved, name):
    assert names(write("a.kml", kml(place(name), encoding=declared).encode(saved))) == name


@pytest.mark.parametrize("count", [2, 3, 4, 6])
@pytest.mark.parametrize("height", ["", ",0", ",{}"])
@pytest.mark.parametrize("comma", [",", ", ", ",\n"])
def test_coordinates_may_be_joined_by_commas_throughout(write, count, height, comma):
    points = [(5 + step / 8, 50 + step % 2 / 8) for step in range(count)]
    text = comma.join(f"{x},{y}{height.format(20 + 3 * step)}" for step, (x, y) in enumerate(points))
    path = write("a.kml", kml(place("a", f"<LineString><coordinates>{text}</coordinates></LineString>")))
    assert imported(path, objective="minisum")[0].features[0].geometry == shapely.LineString(points)


@pytest.mark.parametrize(("kind", "text"), [("Point", "5,9,50,1"), ("LineString", "45,46,47,46,45,48")])
def test_joined_coordinates_that_are_in_doubt_are_refused(write, kind, text):
    with pytest.raises(ProblemError, match="placemark 1"):
        imported(write("a.kml", kml(place("a", f"<{kind}><coordinates>{text}</coordinates></{kind}>"))))
