"""GeoJSON. It is read here, since GDAL would fetch a `crs` that is a link."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from siteshade.errors import ProblemError, Progress
from siteshade.formats import geojson
from siteshade.importing.gis.packed_tags import with_road_tags
from siteshade.importing.layer import Layer, Source, columns_of
from siteshade.importing.osm.layers import open_osm
from siteshade.importing.osm.text import read_json
from siteshade.problem.later_properties import with_meanings_of
from siteshade.problem.problem import ROLES
from siteshade.shapes import Geometry

_BATCH = 2000


def open_collection(name: str, text: str, notices: Sequence[str], progress: Progress) -> Source:
    """One layer, or one for each role if the features have roles."""
    document = geojson.decode(text.encode(errors="replace"))
    if isinstance(document.get("elements"), list) and "features" not in document:
        return open_osm(read_json(document))
    features = _features(document)
    records = [found if isinstance(found := feature.get("properties"), dict) else {} for feature in features]
    shapes, faults = np.empty(len(features), object), dict[int, str]()
    for start in range(0, len(features), _BATCH):
        progress(start / len(features))
        shapes[start : start + _BATCH] = _shapes(features[start : start + _BATCH], start, faults)

    is_problem = isinstance(document.get("siteshade"), dict)
    crs = document["siteshade"].get("crs") if is_problem else _named_crs(document.get("crs"))
    if is_problem:
        records = [with_meanings_of(record, document["siteshade"].get("version")) for record in records]
    is_linked = not is_problem and crs is None and document.get("crs") is not None
    if is_linked:
        notices = [*notices, "Its crs is a link or has no name, and links are not followed. Set --crs."]

    def layer(places: Sequence[int]) -> Layer:
        columns = columns_of([records[place] for place in places])
        return Layer(
            columns if is_problem else with_road_tags(columns),
            places,
            "feature",
            shapes[list(places)],
            crs=None if crs is None else str(crs),
            presumes_degrees=not (is_problem or is_linked),
            is_problem=is_problem,
            faults={at: faults[place] for at, place in enumerate(places) if place in faults},
            notices=notices,
        )

    roles = [record.get("role") for record in records]
    if not roles or not all(role in ROLES for role in roles):
        return Source.of({name: layer(range(len(features)))})
    present = [role for role in ROLES if role in roles]
    return Source.of({role: layer([at for at, own in enumerate(roles) if own == role]) for role in present})


def _features(document: Any) -> list[dict[str, Any]]:
    match document:
        case {"features": [*features]}:
            return [feature if isinstance(feature, dict) else {} for feature in features]
        case {"type": "Feature"}:
            return [document]
        case {"coordinates": _} | {"geometries": _}:
            return [{"geometry": document}]
    raise ProblemError("It is JSON, but not GeoJSON: it has no features.")


def _shapes(features: list[dict[str, Any]], start: int, faults: dict[int, str]) -> list[Geometry]:
    try:
        return geojson.read_geometries([feature.get("geometry") for feature in features])
    except ProblemError as error:
        if len(features) == 1:
            faults[start] = str(error)
            return [None]
    return [_shapes([feature], place, faults)[0] for place, feature in enumerate(features, start)]


def _named_crs(member: Any) -> str | None:
    match member:
        case str(name) | {"properties": {"name": str(name)}}:
            return name
        case {"properties": {"code": int(code)}}:
            return f"EPSG:{code}"
    return None
