"""TSPLIB and CVRPLIB files (Reinelt, 1991): lines of KEY: value, then sections of numbered nodes."""

import re
from collections.abc import Sequence

from siteshade import limits
from siteshade.errors import ProblemError
from siteshade.importing.layer import Layer
from siteshade.text import counted, quoted

_SECTION = re.compile(
    r"^[ \t]*((?:NODE_COORD|DISPLAY_DATA|EDGE_WEIGHT|EDGE_DATA|FIXED_EDGES|DEMAND|DEPOT|TOUR)_SECTION)[ \t:\r]*$", re.M
)
_DISTANCES = {"MAN": "rectilinear", "MAX": "chebyshev"}

Nodes = list[tuple[int, list[str]]]
"""The number of each line of a section, and its words."""


def is_tsplib(text: str) -> bool:
    return bool(re.match(r"\s*([A-Z_]+ *:|NODE_COORD_SECTION)", text) and _SECTION.search(text))


def read_tsplib(text: str, notices: Sequence[str]) -> Layer:
    facts, sections = _parts(text)
    told, kind = list(notices), facts.get("EDGE_WEIGHT_TYPE", "EUC_2D").upper()
    nodes = sections.get("NODE_COORD_SECTION") or sections.get("DISPLAY_DATA_SECTION")
    if not nodes:
        raise ProblemError("It is a TSPLIB file with no coordinates: its NODE_COORD_SECTION is missing or empty.")
    if (stated := facts.get("DIMENSION", "")).isdigit() and stated.lstrip("0") != str(len(nodes)):
        raise ProblemError(f"Its DIMENSION is {quoted(stated)}, but it lists {counted(len(nodes), 'node')}.")
    if "NODE_COORD_SECTION" not in sections:
        told.append("Its coordinates are only meant for display. Its table of distances is not used.")
    elif kind[:3] in _DISTANCES:
        told.append(
            f"Its distances are {kind}, which is called {_DISTANCES[kind[:3]]} here. That is not set by itself."
        )
    elif kind not in ("EUC_2D", "CEIL_2D", "GEO", "GEOM"):
        told.append(f"Its distances are of the kind {quoted(kind)}, which is not used. Only its x and y are read.")

    ids, first, second = ([words[at] if at < len(words) else "" for _, words in nodes] for at in range(3))
    columns: dict[str, Sequence[object]] = {"id": ids, "x": first, "y": second}
    if kind in ("GEO", "GEOM"):
        latitudes, longitudes = ([_degrees(word) if kind == "GEO" else word for word in own] for own in (first, second))
        columns = {"id": ids, "latitude": latitudes, "longitude": longitudes}
    if demands := {words[0]: words[-1] for _, words in sections.get("DEMAND_SECTION", [])}:
        columns["demand"] = [demands.get(node, "") for node in ids]
    width = 4 if "3D" in kind or facts.get("NODE_COORD_TYPE") == "THREED_COORDS" else 3
    faults = {at: "there are too many numbers for a node." for at, (_, own) in enumerate(nodes) if len(own) > width}
    return Layer(columns, [number for number, _ in nodes], "line", delimiter=",", faults=faults, notices=told)


def _parts(text: str) -> tuple[dict[str, str], dict[str, Nodes]]:
    lines = text.splitlines()
    limits.require_within(len(lines), limits.VERTICES, "lines")
    facts: dict[str, str] = {}
    sections: dict[str, Nodes] = {}
    nodes: Nodes = []
    for number, line in enumerate(lines, 1):
        key, colon, value = (part.strip() for part in line.partition(":"))
        if key == "EOF":
            break
        if key.endswith("_SECTION"):
            nodes = sections.setdefault(key, [])
        elif colon:
            facts[key] = value
        elif key:
            nodes.append((number, key.split()))
    return facts, sections


def _degrees(word: str) -> float | str:
    """GEO writes 16°47' as 16.47. Some published files have 60 minutes or more, and count them as they are."""
    if not (found := re.fullmatch(r"([+-]?)(\d{1,3})(\.\d*)?", word)):
        return word
    return (int(found[2]) + float(f"0{found[3] or ''}") * 100 / 60) * (-1 if found[1] == "-" else 1)
