"""The layers and roles that the import dialog starts with."""

import re

import shapely

from siteshade.importing.charts import NAMED, is_chart
from siteshade.importing.choices import FLOWS, TRAVEL
from siteshade.importing.layer import Layer, Source
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.importing.sources import placed_layers
from siteshade.importing.travel import is_travel_table
from siteshade.problem.problem import Problem, places

_OSM_ROLES = {"roads": "road", "buildings": "demand", "water": "barrier", "amenities": "facility"}


def _is_osm(source: Source) -> bool:
    return set(_OSM_ROLES) <= set(source.names)


def guess_layers(source: Source, problem: Problem) -> list[str]:
    def matching(pattern: str) -> list[str]:
        return [name for name in source.shown if re.search(pattern, name, re.IGNORECASE)]

    if _is_osm(source):
        return ["amenities" if len(places(problem, "road")) else "roads"]
    if source.shown and set(source.shown) <= set(IMPORTED_ROLES):
        return source.shown
    # In the common CAD standards, A-WALL has the architect's walls and S-COLS the columns.
    if walls := matching(r"\ba-wall") or matching("wall"):
        return walls + matching(r"\b[as]-col(s|umns?)?\b")
    if len(places(problem, "demand")) and (charts := matching(NAMED.pattern)):
        return charts[:1]
    return [*(placed_layers(source) or matching(NAMED.pattern) or source.shown or source.names)][:1]


def guess_role(source: Source, name: str, layer: Layer, problem: Problem) -> str:
    """By the layer's name if the shapes allow it, else by the shapes."""
    dimension = 0 if layer.shapes is None else int(shapely.get_dimensions(layer.shapes).max(initial=0))
    if is_travel_table(layer, problem) and not re.search("flow", name, re.IGNORECASE):
        return TRAVEL
    if is_chart(name, layer):
        return FLOWS
    if _is_osm(source) and name in _OSM_ROLES:
        return _OSM_ROLES[name]
    # The rarer roles come later in the table and win: "hospital buildings" are no barriers.
    for role, own in reversed(IMPORTED_ROLES.items()):
        # Suppliers that come first, and alone, are what the site is to be near.
        if role == "supplier" and len(source.names) == 1 and not len(places(problem, "demand")):
            continue
        if (layer.is_problem or dimension in own.dimensions) and re.search(own.hint, name, re.IGNORECASE):
            return role
    # Blocks with attributes beside the usual three columns, or with names of their own, are desks or machines.
    are_blocks = layer.anchors is not None and len(layer) > 0 and shapely.is_geometry(layer.anchors).all()
    if dimension == 0 or (are_blocks and (len(layer.columns) > 3 or 1 < len(set(layer.columns["name"])) == len(layer))):
        return "demand"
    return "feasible" if dimension == 2 and len(layer) == 1 else "barrier"
