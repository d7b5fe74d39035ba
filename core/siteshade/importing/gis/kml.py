"""KML. It is read here, since GDAL picks a driver by content, and some of its XML drivers follow links."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from siteshade.arrays import Floats
from siteshade.errors import ProblemError
from siteshade.importing.common.failures import reading
from siteshade.importing.layer import Layer, Source, columns_of, listed
from siteshade.importing.systems import DEGREES, off_earth
from siteshade.shapes import Geometry
from siteshade.text import counted, quoted

_CLEARLY = 3
"""How many times longer its steps must be for a reading of joined coordinates to be ruled out."""


def open_kml(name: str, text: str, notices: Sequence[str]) -> Source:
    """Each folder is a layer, with the folders in it."""
    with reading("KML"):
        root = ElementTree.fromstring(text.lstrip())
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("kml", "Document", "Folder"):
        raise ProblemError("It is XML, but not KML. Save the layer as GeoPackage, GeoJSON or KML.")
    if links := len(root.findall(".//NetworkLink")):
        notices = [*notices, f"Left out {counted(links, 'network link')}: only the file itself is read."]
    with reading("KML"):
        folders = _folders(root, name)
    if links and not folders:
        raise ProblemError("It holds only network links, which are not followed. Save the places themselves as KML.")

    titles = {element: title for title, element in folders.items()}

    @cache
    def layer(folder: str) -> Layer:
        inner = [quoted(titles[own]) for own in folders[folder].iter() if own in titles][1:]
        told = [f"It includes the folders in it: {listed(inner)}."] if inner else []
        return _layer(list(folders[folder].iter("Placemark")), [*notices, *told])

    def outermost(chosen: Sequence[str]) -> list[str]:
        inner = {own for folder in chosen for child in folders[folder] for own in child.iter()}
        return [folder for folder in chosen if folders[folder] not in inner]

    tops = outermost(list(folders))
    kinds = {(own.find(".//Polygon") is None, own.find(".//LineString") is None) for own in root.iter("Placemark")}
    return Source(
        list(folders),
        lambda chosen: {folder: layer(folder) for folder in outermost(chosen)},
        whole=tops[0] if len(tops) == 1 and len(kinds) == 1 else None,
    )


def _folders(root: Element, file_name: str) -> dict[str, Element]:
    """Those that hold placemarks at any depth. Namesakes are told apart by their parents, or else by numbers."""
    found: list[tuple[tuple[str, ...], Element]] = []

    def visit(element: Element, parents: tuple[str, ...], is_top: bool) -> None:
        if element.find(".//Placemark") is None:
            return
        # The document itself is a layer only if it has placemarks outside its folders.
        if element.find("Placemark") is not None or element.tag == "Folder" or not is_top:
            parents = (*parents, element.findtext("name", "").strip() or file_name)
            found.append((parents, element))
        for child in element:
            visit(child, parents, element.tag == "kml")

    visit(root, (), True)
    namesakes = Counter(path[-1].lower() for path, _ in found)
    titles = ["/".join(path) if namesakes[path[-1].lower()] > 1 else path[-1] for path, _ in found]
    folders, repeats = dict[str, Element](), Counter(titles)
    numbers: dict[str, Iterator[int]] = {}
    for title, (_, element) in zip(titles, found, strict=True):
        while repeats[title] > 1 or title in folders:
            title = f"{title} ({next(numbers.setdefault(title, count(1)))})"
        folders[title] = element
    return folders


def _layer(placemarks: list[Element], notices: Sequence[str]) -> Layer:
    shapes, faults, records = np.empty(len(placemarks), object), {}, []
    labels = 0
    for place, placemark in enumerate(placemarks):
        record = {"name": placemark.findtext("name")}
        record |= {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
        records.append(record | {data.get("name", ""): data.text for data in placemark.iter("SimpleData")})
        try:
            with np.errstate(invalid="ignore"):
                parts = list(_parts(placemark))
            # A point beside lines or areas only tells Google Earth where to put the label.
            drawn = [part for part in parts if part.geom_type != "Point"]
            if 0 < len(parts) - len(drawn) <= len(drawn):
                labels, parts = labels + len(parts) - len(drawn), drawn
            shapes[place] = parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)
        except (ValueError, IndexError, RecursionError, shapely.errors.ShapelyError):
            faults[place] = "its coordinates must be longitude,latitude pairs, enough for its shape."
    if labels:
        notices = [*notices, f"Left out {counted(labels, 'label point')} of areas or lines."]
    numbers = range(1, len(placemarks) + 1)
    return Layer(columns_of(records), numbers, "placemark", shapes, DEGREES, faults=faults, notices=notices)


def _parts(parent: Element) -> Iterator[Geometry]:
    for element in parent:
        match element.tag:
            case "MultiGeometry":
                yield from _parts(element)
            case "Point":
                [position] = _positions(element)
                yield shapely.Point(position)
            case "LineString" | "LinearRing":
                yield shapely.LineString(_positions(element))
            case "Polygon":
                shell = element.findall("outerBoundaryIs/LinearRing")[0]
                holes = element.findall("innerBoundaryIs/LinearRing")
                yield shapely.Polygon(_positions(shell), [_positions(hole) for hole in holes])


def _positions(element: Element) -> Floats:
    """Longitude and latitude (n, 2). Spaces should part the positions, and commas their numbers, but writers vary."""
    text = element.findtext("coordinates", "")
    words = [word.strip(",").split(",") for word in text.split()]
    if not all(2 <= len(word) <= 3 for word in words):
        words = [word.strip(",").split(",") for word in re.sub(r"\s*,\s*", ",", text).split()]
    if len(words) == 1 and len(words[0]) > 3:
        return _unjoined(np.array(words[0], float))
    if any(len(numbers) > 3 for numbers in words):
        raise ValueError
    return np.array([(float(numbers[0]), float(numbers[1])) for numbers in words])


def _unjoined(numbers: Floats) -> Floats:
    """Numbers that come in twos, or in threes with a height. Read the wrong way, they leap about the globe."""
    readings = [numbers.reshape(-1, width)[:, :2] for width in (2, 3) if len(numbers) % width == 0]
    readings = [points for points in readings if not off_earth(points).any()] or readings
    if not readings:
        raise ValueError
    if len(readings) == 1:
        return readings[0]
    for is_right in (
        [(points[0] == points[-1]).all() for points in readings],
        [False, len(set(numbers[2::3])) == 1],
    ):
        if sum(is_right) == 1:
            return readings[is_right.index(True)]
    pairs, triples = (abs(np.diff(points, axis=0)).mean() for points in readings)
    if max(pairs, triples) < _CLEARLY * min(pairs, triples):
        raise ValueError
    return readings[int(triples < pairs)]
