"""Results for other programs: map layers and tables, in the file's own coordinates."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from siteshade.answers import place_words
from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.formats.layers import write_layers
from siteshade.formats.sheets import Cell, Rows, write_sheet
from siteshade.geometry.earth.plane import Plane
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.problem.attributes import attribute_columns
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import places
from siteshade.shading.routes import routes
from siteshade.shapes import Geometry

LAYERS, SHEETS = (".geojson", ".json", ".gpkg", ".dxf"), (".csv", ".xlsx")
MOST_ROUTES = 2_000

Row = dict[str, Any]


def require_suffix(path: Path, suffixes: Sequence[str]) -> None:
    if path.suffix.lower() not in suffixes:
        raise ProblemError(f"Can't tell what to write to {path.name}. End its name in one of: {', '.join(suffixes)}.")


def finite(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None


def _cell(attribute: Any) -> Any:
    """A table holds no lists, and no whole number beyond the 15 digits that a spreadsheet keeps."""
    is_short = isinstance(attribute, int) and abs(attribute) < 10**15
    if attribute is None or is_short or isinstance(attribute, str | float):
        return attribute
    return json.dumps(attribute, ensure_ascii=False, default=str)


def size_row(plane: Plane, shape: Geometry) -> Row:
    """Roads have a length and no area."""
    return {"length": shape.length} if shape.length and not shape.area else {"area": plane.area_of(shape)}


def place_row(drawing: Drawing, site: Point) -> Row:
    return {"place": where} if (where := place_words.where(drawing, site)) else {}


def region_row(place: int, area: float, length: float | None, site: Point | None, value: float | None) -> Row:
    """Regions are ranked from 1, as on the map and in the report."""
    best = {"best_x": site[0], "best_y": site[1], "best_value": value} if site else {}
    return {"region": place + 1, **({"area": area} if length is None else {"length": length}), **best}


def road_length(model: Model, region: Geometry) -> float | None:
    return float(region.length) if model.field.by_road else None


def region_rows(model: Model, regions: Sequence[Geometry], bests: Sequence[Visit] = ()) -> list[tuple[Geometry, Row]]:
    rows = []
    for number, region in enumerate(regions):
        site, value = (
            (model.plane.point_to_file(bests[number].site), model.value(bests[number].loss)) if bests else (None, None)
        )
        rows.append(
            (
                model.plane.result_to_file(region),
                region_row(number, model.plane.area_of(region), road_length(model, region), site, value),
            )
        )
    return rows


def write_regions(
    path: Path, rows: Sequence[tuple[Geometry, Row]], crs: str | None, drawing: Drawing | None = None
) -> None:
    """One feature, or one table row, for each region."""
    require_suffix(path, LAYERS + SHEETS)
    if path.suffix.lower() in LAYERS:
        write_layers(path, {"regions": rows}, crs, drawing)
    else:
        write_sheet(path, list(rows[0][1]) if rows else ["region", "area"], (list(row.values()) for _, row in rows))


def site_layers(model: Model, visit: Visit, ties: Geometry | None = None) -> dict[str, list[tuple[Geometry, Row]]]:
    """A site, its ties, and the routes that decide its value."""
    plane, problem = model.plane, model.drawing.problem
    demands, lines = places(problem, "demand"), list[tuple[Geometry, Row]]()
    found = list(routes(model, visit, MOST_ROUTES))
    attributes = attribute_columns([problem.features[route.feature] for route in found], ("demand", "length", "layer"))
    for at, route in enumerate(found):
        name = problem.features[route.feature].properties.get("name")
        row: Row = {"demand": int(np.searchsorted(demands, route.feature)), "name": None if name is None else str(name)}
        attached = {key: _cell(cells[at]) for key, cells in attributes.items()}
        for points, length in ((route.points, route.length), (route.onward, route.onward_length)):
            if points is not None:
                lines.append((plane.result_to_file(shapely.LineString(points)), row | {"length": length} | attached))
    value: Row = {"value": model.value(visit.loss)}
    layers = {
        "site": [(shapely.Point(plane.point_to_file(visit.site)), value | place_row(model.drawing, visit.site))],
        "routes": lines,
    }
    if ties is not None and ties.geom_type != "Point":
        layers["optimal_set"] = [(plane.result_to_file(part), value) for part in shapely.get_parts(ties)]
    return layers


def write_demands(
    path: Path,
    model: Model,
    visit: Visit,
    served: Mapping[str, Sequence[Cell]] | None = None,
    sheets: Mapping[str, Rows] | None = None,
) -> None:
    """Every demand with its distance to a site, the columns of how it is `served`, and its attributes."""
    served = served or {}
    problem, critical = model.drawing.problem, set(model.critical(visit))
    demands = [problem.features[index] for index in places(problem, "demand")]
    marks = shapely.get_coordinates(shapely.point_on_surface([demand.geometry for demand in demands])).tolist()
    header = ["demand", "name", "x", "y", "weight", "addend", "distance_to_site", "critical"]
    header += served
    attributes = attribute_columns(demands, header)
    # These are told already, as `load` and `distance_to_site`.
    if "load" in served:
        attributes.pop("source_load", None)
    if model.field.is_tabled:
        attributes.pop("distances", None)
    rows = (
        [
            number,
            str(stated.get("name") or ""),
            *mark,
            stated.get("weight", 1),
            stated.get("addend", 0),
            finite(distance),
            number in critical,
            *(cells[number] for cells in served.values()),
            *(_cell(cells[number]) for cells in attributes.values()),
        ]
        for number, (demand, mark, distance) in enumerate(
            zip(demands, marks, model.demand_distances(visit), strict=True)
        )
        for stated in [demand.properties]
    )
    write_sheet(path, [*header, *attributes], rows, sheets)
