"""Layers of results as a CAD drawing, which lies over the plan that they came from."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import box_of, size_of
from siteshade.editing.walls.fabric import filling_of
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import Feature, Problem
from siteshade.shapes import Geometry, parts_of

Rows = Sequence[tuple[Geometry, Mapping[str, Any]]]
_UNITS = {"in": 1, "ft": 2, "mi": 3, "mm": 4, "cm": 5, "m": 6, "km": 7}
_COLOURS = {"site": 3, "optimal_set": 3, "routes": 30, "regions": 5, "demands": 1, "windows": 4, "doors": 94}
"""In AutoCAD's index. Any other layer is 7, which is black on paper."""
_PLAN_LAYERS = {"barrier": "barriers", "passage": "doors", "demand": "demands"}
LETTER = 0.01
"""The height of text, as a share of the drawing's size."""


def _plan_layers(drawing: Drawing) -> dict[str, Rows]:
    """The barriers, doors and demands as they now stand, since edits have made them differ from the CAD plan."""
    layers: dict[str, list[tuple[Geometry, Mapping[str, Any]]]] = {}
    doorways = shapely.union_all(parts_of(drawing.of("passage"), 2))
    for feature, shape in zip(drawing.problem.features, drawing.shapes, strict=True):
        if name := _layer_of(feature):
            is_cut = feature.role == "barrier" and shape.intersects(doorways)
            worked = shape.difference(doorways) if is_cut else shape
            is_as_stated = not is_cut and not feature.properties.get("radius")
            stated = feature.geometry if is_as_stated else drawing.plane.result_to_file(worked)
            layers.setdefault(name, []).append((stated, {"name": feature.properties.get("name")}))
    return dict(layers)


def _layer_of(feature: Feature) -> str | None:
    return f"{kind}s" if (kind := filling_of(feature)) else _PLAN_LAYERS.get(feature.role)


def encode(layers: Mapping[str, Rows], crs: str | None, drawing: Drawing | None) -> bytes:
    """Lines and outlines are polylines. A point has a circle round it, and its name and value beside it."""
    import ezdxf

    layers = {**_plan_layers(drawing), **layers} if drawing else layers
    plane = drawing.plane if drawing else Drawing(Problem(crs=crs)).plane
    # Degrees are no unit of CAD's.
    document = ezdxf.new("R2010", units=0 if plane.centre else _UNITS.get(plane.unit, 0))
    space = document.modelspace()
    corners = shapely.get_coordinates([shape for rows in layers.values() for shape, _ in rows])
    box = box_of(corners) if len(corners) else (0.0, 0.0, 1.0, 1.0)
    size = size_of(box) or 1.0
    for name, rows in layers.items():
        on = {"layer": f"SITESHADE-{name.upper().replace('_', '-')}"}
        document.layers.add(on["layer"], color=_COLOURS.get(name, 7))
        for shape, properties in rows:
            for line in parts_of(shape, 1):
                space.add_lwpolyline(shapely.get_coordinates(line).tolist(), "xy", dxfattribs=on)
            for ring in shapely.get_rings(parts_of(shape, 2)):
                space.add_lwpolyline(shapely.get_coordinates(ring)[:-1].tolist(), "xy", close=True, dxfattribs=on)
            for x, y in shapely.get_coordinates(parts_of(shape, 0)).tolist():
                space.add_point((x, y), dxfattribs=on)
                space.add_circle((x, y), LETTER * size / 2, dxfattribs=on)
                if text := _caption(properties):
                    beside = x + LETTER * size, y + LETTER * size / 2
                    space.add_text(text, height=LETTER * size, dxfattribs={**on, "insert": beside})
    document.set_modelspace_vport(1.1 * size, np.reshape(box, (2, 2)).mean(axis=0).tolist())
    document.write(written := io.StringIO())
    return written.getvalue().encode(errors="replace")


def _caption(properties: Mapping[str, Any]) -> str:
    name, value = properties.get("name"), properties.get("value")
    text = ": ".join(
        [*([str(name)] if name not in (None, "") else []), *([f"{value:.7g}"] if value is not None else [])]
    )
    # CAD programs read %% and a backslash as codes, and a caret as the start of a control character.
    plain = "".join(letter if letter.isprintable() else " " for letter in text[:200])
    return plain.replace("%%", "% %").replace("%%", "% %").replace("\\", "/").replace("^", "^ ")
