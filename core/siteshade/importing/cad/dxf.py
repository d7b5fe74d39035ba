"""DXF plans, by layer, as the CAD program shows them."""

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Shapes
from siteshade.errors import ProblemError, Progress
from siteshade.importing.cad.blocks import Item, Shown, Tracer
from siteshade.importing.cad.layering import Layering
from siteshade.importing.common.failures import reading
from siteshade.importing.layer import Layer, Source, columns_of, listed
from siteshade.importing.plan_units import stated_unit
from siteshade.shapes import Geometry

BINARY_START = b"AutoCAD Binary DXF"
_NAMING_TAGS = ("name", "label", "title")


def open_plan(content: bytes, progress: Progress) -> Source:
    """The layers that are read together come as one, so that walls meet across them."""
    with reading("a DXF plan"):
        document = _load(content, progress)
        layering, space = Layering(document), document.modelspace()
        names = sorted({name for entity in space for name in layering.reached_by(entity)}, key=str.lower)

    @cache
    def every_shape() -> Shapes:
        try:
            return _shapes(Tracer(layering, names).shown(space).items)
        except ProblemError:
            # Too much is drawn on layers that nobody asked for.
            return np.empty(0, object)

    # The dialog asks again at each change of an option.
    @lru_cache(maxsize=16)
    def read(*chosen: str) -> Layer:
        with reading("a DXF plan"), np.errstate(all="ignore"):
            layer = _layer(Tracer(layering, chosen).shown(space))
            return replace(layer, plan_unit=stated_unit(document.header, np.asarray(layer.shapes), every_shape))

    return Source(
        names, lambda chosen: {listed(chosen, 2): read(*chosen)}, hidden=layering.hidden & set(names), is_plan=True
    )


def _load(content: bytes, progress: Progress) -> Any:
    from ezdxf.document import Drawing
    from ezdxf.filemanagement import dxf_stream_info
    from ezdxf.lldxf.const import DXFStructureError
    from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader

    def watched(tags: Iterable[Any], count: float) -> Iterator[Any]:
        for number, tag in enumerate(tags):
            if number % 10_000 == 0:
                progress(0.7 * min(1, number / (count + 1)))
            yield tag

    if content.startswith(BINARY_START):
        return Drawing.load(watched(binary_tags_loader(content), len(content) / 8))
    content = content.removeprefix(b"\xef\xbb\xbf")
    encoding = dxf_stream_info(io.TextIOWrapper(io.BytesIO(content), "latin-1")).encoding

    def text_tags() -> Iterator[Any]:
        text = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace")
        return watched(ascii_tags_loader(text), content.count(b"\n") / 2)

    try:
        return Drawing.load(text_tags())
    except DXFStructureError:
        return Drawing.load(map(_legible, text_tags()))


def _legible(tag: Any) -> Any:
    """A garbled number, such as 1.#INF, becomes NaN, so that only its own entity is spoilt."""
    from ezdxf.lldxf.types import TYPE_TABLE, DXFTag

    if TYPE_TABLE.get(tag.code) is float:
        try:
            float(tag.value)
        except ValueError:
            return DXFTag(tag.code, "nan")
    return tag


def _layer(shown: Shown) -> Layer:
    items = shown.items
    notices = []
    for cause, counts in ("having no outline", shown.shapeless), ("not being shown", shown.unseen):
        if counts:
            notices.append(f"Left out, for {cause}: {listed([f'{n:,} {kind}' for kind, n in counts.most_common()])}.")
    spelling = {key: key for key in ("layer", "kind", "name")}
    records = [
        {"layer": item.layer, "kind": item.kind}
        | {spelling.setdefault(tag.lower(), tag): text for tag, text in item.attributes.items()}
        | {"name": _name(item)}
        for item in items
    ]
    return Layer(
        columns_of(records),
        range(1, len(items) + 1),
        "shape",
        _shapes(items),
        anchors=_flat([item.anchor for item in items]),
        bands=_flat([item.bands for item in items]),
        faults={place: item.fault for place, item in enumerate(items) if item.fault},
        notices=notices,
    )


def _shapes(items: Sequence[Item]) -> Shapes:
    return _flat([item.shapes or item.anchor for item in items])


def _flat(groups: Sequence[Sequence[Geometry]]) -> Shapes:
    """Each group as one shape without heights, or None."""
    shapes = [shapely.GeometryCollection(own) if len(own) > 1 else next(iter(own), None) for own in groups]
    return shapely.force_2d(np.array(shapes, dtype=object))


def _name(item: Item) -> str:
    """The attribute that is called a name, else the first that has letters, else any, else the block's own name."""
    filled = [(tag.lower(), text) for tag, text in item.attributes.items() if text.strip() and tag.lower() != "weight"]
    ranked = sorted(filled, key=lambda own: (own[0] not in _NAMING_TAGS, not any(map(str.isalpha, own[1]))))
    return ranked[0][1] if ranked else item.block
