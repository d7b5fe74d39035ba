"""A plan for other programs: its sites, routes and service areas, and who serves each demand."""

from pathlib import Path

import shapely

from siteshade.errors import Progress, unwatched
from siteshade.formats.flow_results import write_flows
from siteshade.formats.layers import write_layers
from siteshade.formats.results import (
    LAYERS,
    SHEETS,
    Row,
    place_row,
    require_suffix,
    site_layers,
    size_row,
    write_demands,
)
from siteshade.plans.naming import server_names
from siteshade.plans.placing import is_planned
from siteshade.plans.plan import Plan, served_by, services
from siteshade.plans.service.areas import ServiceAreas, has_service_areas
from siteshade.plans.service.roads import ServedRoads
from siteshade.shapes import Geometry


def write_plan(path: Path, plan: Plan, ties: Geometry | None = None, progress: Progress = unwatched) -> None:
    """Layers or the demands' table, as the name's ending says. `ties` are a lone site's."""
    require_suffix(path, LAYERS + SHEETS)
    if plan.model.takes_flows:
        write_flows(path, plan, ties)
        return
    model, visit = plan.about(0) if plan.stands else (plan.model, plan.model.visit(plan.model.built[0].site))
    servers = _servers(plan) if len(plan.stands) != 1 or is_planned(model.drawing.problem) else None
    if path.suffix.lower() in SHEETS:
        write_demands(path, model, visit, servers)
        return
    layers = site_layers(model, visit, ties)
    if servers is not None:
        layers["routes"] = [(line, row | {"served_by": servers[row["demand"]]}) for line, row in layers["routes"]]
        layers |= _site_layers(plan, progress)
    write_layers(path, layers, model.plane.crs, model.drawing)


def _servers(plan: Plan) -> list[str | None]:
    names = [*server_names(plan), None]
    return [names[place] for place in served_by(plan)[0].tolist()]


def _site_layers(plan: Plan, progress: Progress) -> dict[str, list[tuple[Geometry, Row]]]:
    model, plane, count = plan.model, plan.model.plane, len(plan.stands)
    rows: list[Row] = [
        {"name": name, "demands": own.demands, "weight": own.weight, "mean_trip": own.mean, "longest_trip": own.longest}
        for name, own in zip(server_names(plan), services(plan), strict=True)
    ]
    points = [shapely.Point(plane.point_to_file(stand.site)) for stand in (*plan.stands, *model.built)]
    for row, stand in zip(rows, (*plan.stands, *model.built), strict=True):
        row |= place_row(model.drawing, stand.site)
    value = {"value": model.value(plan.loss)}
    layers = {"site": [(point, value | row) for point, row in zip(points[:count], rows, strict=False)]}
    if model.built:
        layers["facilities"] = list(zip(points[count:], rows[count:], strict=True))
    if has_service_areas(plan):
        areas = (ServedRoads if model.field.by_road else ServiceAreas)(plan).polygons(progress=progress)
        layers["service_areas"] = [
            (plane.result_to_file(area), row | {"built": place >= count} | size_row(area))
            for place, (area, row) in enumerate(zip(areas, rows, strict=True))
            if not area.is_empty
        ]
    return layers
