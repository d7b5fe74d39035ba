"""Linked sites for other programs: the sites, and each flow with its route."""

from pathlib import Path

import shapely

from siteshade.formats.layers import write_layers
from siteshade.formats.results import SHEETS, Row, finite
from siteshade.formats.sheets import write_sheet
from siteshade.plans.flows.routes import flow_route, travels
from siteshade.plans.naming import server_names
from siteshade.plans.plan import Plan
from siteshade.shapes import Geometry


def write_flows(path: Path, plan: Plan, ties: Geometry | None) -> None:
    """The table has a row for each flow, and is one that `import --flows` reads."""
    plane, value = plan.model.plane, {"value": plan.model.value(plan.loss)}
    rows: list[Row] = [
        {"from": own.start, "to": own.end, "weight": own.weight, "length": finite(own.length)}
        | {"weighted_length": finite(own.weight * own.length), "critical": own.is_deciding}
        for own in travels(plan)
    ]
    if path.suffix.lower() in SHEETS:
        write_sheet(path, list(rows[0]), (list(row.values()) for row in rows))
        return
    sites, routes = zip(plan.sites, server_names(plan), strict=True), (flow_route(plan, k) for k in range(len(rows)))
    layers = {
        "site": [(shapely.Point(plane.point_to_file(site)), value | {"name": name}) for site, name in sites],
        "flows": [
            (plane.result_to_file(shapely.LineString(route)), row)
            for route, row in zip(routes, rows, strict=True)
            if len(route)
        ],
    }
    if ties is not None and ties.geom_type != "Point":
        layers["optimal_set"] = [(plane.result_to_file(part), value) for part in shapely.get_parts(ties)]
    write_layers(path, layers, plane.crs)
