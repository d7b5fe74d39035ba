"""DXF plans, by layer. Curves become short straight pieces, and blocks are put where they are inserted."""

import io
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Array
from siteshade.errors import ProblemError, Progress
from siteshade.importing.common.failures import reading
from siteshade.importing.layer import Layer, Source, listed
from siteshade.problem import limits
from siteshade.shapes import Geometry

BINARY_START = b"AutoCAD Binary DXF"
SAG = 1e-3
"""How far a straight piece may lie from its curve, as a share of the curve's radius or half its size."""
_OUTLINED = ("LWPOLYLINE", "POLYLINE", "ELLIPSE", "SPLINE", "SOLID", "TRACE", "3DFACE")
_DEEPEST = 32

Stroke = tuple[str, Array | str]
"""A layer, and either points (n, 3) or the kind of thing that has none."""


@dataclass(frozen=True)
class _Item:
    layer: str
    kind: str
    shape: Geometry
    name: str = ""
    anchor: Geometry = None


def open_plan(content: bytes, progress: Progress) -> Source:
    """The layers that are read together come as one, so that walls meet across them."""
    items: list[_Item] = []
    left_out: dict[str, Counter[str]] = defaultdict(Counter)
    with reading("a DXF plan"), np.errstate(all="ignore"):
        document = _load(content, progress)
        tracer, space = _Tracer(), document.modelspace()
        # Layer names ignore letter case.
        spelling = {layer.dxf.name.lower(): layer.dxf.name for layer in document.layers}
        for number, entity in enumerate(space):
            progress(0.7 + 0.3 * number / len(space))
            for copy in tracer.copies(entity):
                drawn = defaultdict(list)
                for layer, points in tracer.strokes(copy):
                    layer = spelling.setdefault(layer.lower(), layer)
                    if isinstance(points, str):
                        left_out[layer][points] += 1
                    else:
                        drawn[layer].append(_shape(points))
                items += _items(copy, drawn, spelling)
    names = sorted({item.layer for item in items}, key=str.lower)
    return Source(names, lambda chosen: {listed(chosen, 2): _layer(items, left_out, chosen)})


def _load(content: bytes, progress: Progress) -> Any:
    from ezdxf.document import Drawing
    from ezdxf.filemanagement import dxf_stream_info
    from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader

    if content.startswith(BINARY_START):
        tags, count = binary_tags_loader(content), len(content) / 8
    else:
        content = content.removeprefix(b"\xef\xbb\xbf")
        encoding = dxf_stream_info(io.TextIOWrapper(io.BytesIO(content), "latin-1")).encoding
        tags = ascii_tags_loader(io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace"))
        count = content.count(b"\n") / 2

    def watched() -> Iterator[Any]:
        for number, tag in enumerate(tags):
            if number % 10_000 == 0:
                progress(0.5 * min(1, number / (count + 1)))
            yield tag

    return Drawing.load(watched())


class _Tracer:
    """Turns entities into strokes, and stops blocks that multiply without end."""

    def __init__(self) -> None:
        self._blocks: dict[str, list[Stroke]] = {}
        self._spent = 0

    def _spend(self, count: int) -> None:
        self._spent += count
        limits.require_within(self._spent, limits.VERTICES, "vertices or more in the plan")

    def copies(self, entity: Any) -> Iterable[Any]:
        """One insert may stand for a whole grid of them."""
        if entity.dxftype() != "INSERT" or entity.mcount <= 1:
            return [entity]
        self._spend(abs(entity.dxf.row_count * entity.dxf.column_count))
        return entity.multi_insert()

    def strokes(self, entity: Any, depth: int = 0) -> list[Stroke]:
        layer = _layer_of(entity)
        if entity.dxftype() == "MLINE":
            return [(layer, _points(part)) for part in entity.virtual_entities()]
        if entity.dxftype() != "INSERT":
            points = _points(entity)
            self._spend(len(points))
            return [(layer, points)]
        inner = self._block(entity, depth)
        self._spend(sum(len(points) for _, points in inner))
        matrix = np.array(list(entity.matrix44().rows()))
        # What a block draws on layer 0 goes to the layer that it is inserted on.
        return [
            (layer if own == "0" else own, at if isinstance(at, str) else at @ matrix[:3, :3] + matrix[3, :3])
            for own, at in inner
        ]

    def _block(self, insert: Any, depth: int) -> list[Stroke]:
        if depth > _DEEPEST:
            raise ProblemError("One of its blocks holds itself, or they are nested too deeply.")
        name = insert.dxf.name
        if name not in self._blocks:
            copies = (copy for entity in insert.block() or () for copy in self.copies(entity))
            strokes = [stroke for copy in copies for stroke in self.strokes(copy, depth + 1)]
            self._blocks[name] = strokes or [("0", "empty or external block")]
        return self._blocks[name]


def _layer_of(entity: Any) -> str:
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    return decode_dxf_unicode(entity.dxf.layer if entity.dxf.is_supported("layer") else "0")


def _points(entity: Any) -> Array | str:
    from ezdxf.path import make_path

    kind = entity.dxftype()
    if kind == "POINT":
        return np.array([entity.dxf.location.xyz])
    if kind == "LINE":
        vertices = [entity.dxf.start, entity.dxf.end]
    elif kind in ("ARC", "CIRCLE"):
        start, end = (entity.dxf.start_angle, entity.dxf.end_angle) if kind == "ARC" else (0, 360)
        span = (end - start) % 360 or 360 * (end != start)
        pieces = max(1, math.ceil(span / math.degrees(2 * math.acos(1 - SAG))))
        vertices = list(entity.vertices((start + np.linspace(0, span, pieces + 1)) % 360))
    elif kind in _OUTLINED and not (kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)):
        path = make_path(entity)
        corners = np.array([vertex.xyz for vertex in path.control_vertices()]).reshape(-1, 3)
        if not (abs(corners) <= limits.MAGNITUDE).all():
            return f"{kind} out of range"
        size = np.ptp(corners, axis=0).max() if len(corners) else 0
        vertices = list(path.flattening(max(SAG * size / 2, 1e-12 * abs(corners).max()))) if size else []
    else:
        return kind
    points = np.array([vertex.xyz for vertex in vertices]).reshape(-1, 3)
    return points if (points[1:] != points[:-1]).any() else f"{kind} of no length"


def _shape(points: Array) -> Geometry:
    return shapely.points(points[0, :2]) if len(points) == 1 else shapely.linestrings(points[:, :2])


def _items(entity: Any, drawn: dict[str, list[Geometry]], spelling: dict[str, str]) -> list[_Item]:
    kind = entity.dxftype()
    shapes = {layer: own[0] if len(own) == 1 else shapely.GeometryCollection(own) for layer, own in drawn.items()}
    if kind != "INSERT":
        return [_Item(layer, kind, shape) for layer, shape in shapes.items()]
    name = next((tag.dxf.text for tag in entity.attribs if tag.dxf.text), entity.dxf.name)
    anchor = shapely.Point(entity.ocs().to_wcs(entity.dxf.insert).vec2)
    home = spelling.setdefault(_layer_of(entity).lower(), _layer_of(entity))
    shapes.setdefault(home, anchor)
    return [_Item(layer, kind, shape, name, anchor if layer == home else None) for layer, shape in shapes.items()]


def _layer(every: list[_Item], left_out: dict[str, Counter[str]], chosen: Sequence[str]) -> Layer:
    wanted = set(chosen)
    items = [item for item in every if item.layer in wanted]
    missed = sum((left_out[name] for name in chosen), Counter[str]())
    kinds = [f"{count:,} {kind}" for kind, count in missed.most_common()]
    return Layer(
        {key: [getattr(item, key) for item in items] for key in ("layer", "kind", "name")},
        range(1, len(items) + 1),
        "shape",
        np.array([item.shape for item in items], dtype=object),
        anchors=np.array([item.anchor for item in items], dtype=object),
        notices=[f"Left out, for having no outline: {listed(kinds)}."] if kinds else [],
    )
