"""KML. It is read here, since GDAL picks a driver by content, and some of its XML drivers follow links."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from siteshade.errors import ProblemError, Progress
from siteshade.importing.common.failures import reading
from siteshade.importing.layer import Layer, Source, columns_of
from siteshade.importing.systems import DEGREES
from siteshade.problem.specs import counted
from siteshade.shapes import Geometry


def open_kml(name: str, text: str, notices: Sequence[str], progress: Progress) -> Source:
    """Each folder that holds placemarks is a layer."""
    with reading("KML"):
        root = ElementTree.fromstring(text.lstrip())
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("kml", "Document", "Folder"):
        raise ProblemError("It is XML, but not KML. Save the layer as GeoPackage, GeoJSON or KML.")
    if links := len(root.findall(".//NetworkLink")):
        notices = [*notices, f"Left out {counted(links, 'network link')}: only the file itself is read."]
    folders = defaultdict(list)
    for parent in root.iter():
        for placemark in parent.iterfind("Placemark"):
            folders[parent.findtext("name", "").strip() or name].append(placemark)
    if links and not folders:
        raise ProblemError("It holds only network links, which are not followed. Save the places themselves as KML.")
    return Source.of({folder: _layer(placemarks, notices, progress) for folder, placemarks in folders.items()})


def _layer(placemarks: list[Element], notices: Sequence[str], progress: Progress) -> Layer:
    shapes, faults, records = np.empty(len(placemarks), object), {}, []
    for place, placemark in enumerate(placemarks):
        if place % 1000 == 0:
            progress(place / len(placemarks))
        record = {"name": placemark.findtext("name")}
        record |= {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
        records.append(record | {data.get("name", ""): data.text for data in placemark.iter("SimpleData")})
        try:
            with np.errstate(invalid="ignore"):
                parts = list(_parts(placemark))
            shapes[place] = parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)
        except (ValueError, IndexError, RecursionError, shapely.errors.ShapelyError):
            faults[place] = "its coordinates must be longitude,latitude pairs, enough for its shape."
    numbers = range(1, len(placemarks) + 1)
    return Layer(columns_of(records), numbers, "placemark", shapes, DEGREES, faults=faults, notices=notices)


def _parts(parent: Element) -> Iterator[Geometry]:
    for element in parent:
        match element.tag:
            case "MultiGeometry":
                yield from _parts(element)
            case "Point":
                yield shapely.Point(_positions(element))
            case "LineString" | "LinearRing":
                yield shapely.LineString(_positions(element))
            case "Polygon":
                shell = element.findall("outerBoundaryIs/LinearRing")[0]
                holes = element.findall("innerBoundaryIs/LinearRing")
                yield shapely.Polygon(_positions(shell), [_positions(hole) for hole in holes])


def _positions(element: Element) -> list[tuple[float, float]]:
    tuples = [word.split(",") for word in re.sub(r" ?, ?", ",", element.findtext("coordinates", "")).split()]
    if any(len(numbers) > 3 for numbers in tuples):
        raise ValueError
    return [(float(numbers[0]), float(numbers[1])) for numbers in tuples]
