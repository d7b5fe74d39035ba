"""A plan for other programs: its sites, routes and service areas, and who serves each demand."""

from pathlib import Path

import numpy as np
import shapely

from siteshade.answers import load_words
from siteshade.errors import Progress, unwatched
from siteshade.formats.flow_results import write_flows
from siteshade.formats.layers import write_layers
from siteshade.formats.results import (
    LAYERS,
    SHEETS,
    Row,
    finite,
    place_row,
    require_suffix,
    site_layers,
    size_row,
    write_demands,
)
from siteshade.formats.sheets import Cell, Rows
from siteshade.plans.loads import demand_shares, site_loads
from siteshade.plans.naming import plot_names, server_names
from siteshade.plans.placing import is_planned
from siteshade.plans.plan import Plan, served_by, services
from siteshade.plans.service.areas import ServiceAreas, has_service_areas
from siteshade.plans.service.roads import ServedRoads
from siteshade.problem.problem import places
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
        if servers is None:
            write_demands(path, model, visit)
        else:
            write_demands(path, model, visit, {"served_by": servers, **_demand_loads(plan)}, _sheets(plan))
        return
    layers = site_layers(model, visit, ties)
    if servers is not None:
        layers["routes"] = [(line, row | {"served_by": servers[row["demand"]]}) for line, row in layers["routes"]]
        layers |= _site_layers(plan, progress)
    write_layers(path, layers, model.plane.crs, model.drawing)


def _servers(plan: Plan) -> list[str | None]:
    names = [*server_names(plan), None]
    return [names[place] for place in served_by(plan)[0].tolist()]


def _demand_loads(plan: Plan) -> dict[str, list[Cell]]:
    """By demand. One of weight 0 is no part of the plan."""
    if not ((sharing := plan.sharing) and (supply := plan.model.layout.supply)):
        return {}
    by_term = {"load": supply.load, "share_served": sharing.served, "past_nearest": sharing.is_diverted}
    by_term["no_room"] = sharing.lacks_room
    term_of = {demand: term for term, demand in enumerate(plan.model.terms.demand.tolist())}
    terms = [term_of.get(demand) for demand in range(plan.model.layout.demand_count)]
    return {key: [None if term is None else own[term] for term in terms] for key, own in by_term.items()}


def _sheets(plan: Plan) -> dict[str, Rows]:
    """The sites, and the shares of the demands if they may be split.

    A plan without loads keeps its one sheet, which an import reads without being told its name.
    """
    if site_loads(plan) is None:
        return {}
    model, names, problem = plan.model, server_names(plan), plan.model.drawing.problem
    sites = [model.plane.point_to_file(stand.site) for stand in (*plan.stands, *model.built)]
    rows = [
        {"name": row["name"], "x": x, "y": y, "built": place >= len(plan.stands)} | row
        for place, ((x, y), row) in enumerate(zip(sites, _site_rows(plan), strict=True))
    ]
    header = list(dict.fromkeys(key for row in rows for key in row))
    sheets: dict[str, Rows] = {"Sites": [header, *([row.get(key) for key in header] for row in rows)]}
    if shares := demand_shares(plan):
        stated = [str(problem.features[index].properties.get("name") or "") for index in places(problem, "demand")]
        split: Rows = ([demand, stated[demand], names[site], share] for demand, site, share in shares)
        sheets["Shares"] = [["demand", "name", "served_by", "share"], *split]
    return sheets


def _site_rows(plan: Plan) -> list[Row]:
    model, sharing, loads = plan.model, plan.sharing, site_loads(plan)
    rows: list[Row] = [
        {"name": name, "demands": own.demands, "weight": own.weight, "mean_trip": own.mean, "longest_trip": own.longest}
        for name, own in zip(server_names(plan), services(plan), strict=True)
    ]
    for place, (row, stand, plot) in enumerate(zip(rows, (*plan.stands, *model.built), plot_names(plan), strict=True)):
        row |= place_row(model.drawing, stand.site)
        if loads is not None:
            row |= {"candidate": plot} if plot else {}
            row["load"] = float(loads[place])
        if sharing and np.isfinite(sharing.capacities).any():
            row["capacity"] = finite(sharing.capacities[place])
        if sharing and model.objective.is_money:
            costs = {f"{part}_cost": float(getattr(sharing, part)[place]) for part in load_words.PARTS}
            row |= {"total_cost": sum(costs.values()), **costs}
    return rows


def _site_layers(plan: Plan, progress: Progress) -> dict[str, list[tuple[Geometry, Row]]]:
    model, plane, count, rows = plan.model, plan.model.plane, len(plan.stands), _site_rows(plan)
    points = [shapely.Point(plane.point_to_file(stand.site)) for stand in (*plan.stands, *model.built)]
    value = {"value": model.value(plan.loss)}
    layers = {"site": [(point, value | row) for point, row in zip(points[:count], rows, strict=False)]}
    if model.built:
        layers["facilities"] = list(zip(points[count:], rows[count:], strict=True))
    if has_service_areas(plan):
        areas = (ServedRoads if model.field.by_road else ServiceAreas)(plan).polygons(progress=progress)
        layers["service_areas"] = [
            (plane.result_to_file(area), row | {"built": place >= count} | size_row(plane, area))
            for place, (area, row) in enumerate(zip(areas, rows, strict=True))
            if not area.is_empty
        ]
    return layers
