"""What a drawing shows on some of its layers, with each block put where it is inserted.

Only what can land on those layers is traced, so nothing on the others can fail, or take time.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from siteshade import limits
from siteshade.errors import ProblemError
from siteshade.importing.cad.entities import has_outline, moved, trace
from siteshade.importing.cad.layering import Layering, decoded
from siteshade.shapes import Geometry, parts_of
from siteshade.text import quoted

_DEEPEST = 32


@dataclass(frozen=True)
class Item:
    """An entity, or all that one inserted block draws on one layer."""

    layer: str
    kind: str
    shapes: Sequence[Geometry] = ()
    bands: Sequence[Geometry] = ()
    """What its lines cover by their width."""
    anchor: Sequence[Geometry] = ()
    """A block's insertion point, unless this is just a part of it on another layer."""
    block: str = ""
    attributes: Mapping[str, str] = field(default_factory=dict)
    fault: str = ""


@dataclass
class Shown:
    items: list[Item] = field(default_factory=list)
    shapeless: Counter[str] = field(default_factory=Counter)
    """What was left out for having no outline, by kind."""
    unseen: Counter[str] = field(default_factory=Counter)
    """What was left out for not being shown, by cause."""
    vertices: int = 0


class Tracer:
    def __init__(self, layering: Layering, chosen: Collection[str]) -> None:
        self._layering, self._chosen = layering, set(chosen)
        self._blocks: dict[tuple[str, str], Shown] = {}

    def shown(self, entities: Iterable[Any], home: str = "0", within: tuple[str, ...] = ()) -> Shown:
        """`home` is the layer that the blocks `within` are inserted on, where what they draw on layer 0 goes."""
        shown = Shown()
        for entity in entities:
            layer, kind = self._layering.layer_of(entity, home), entity.dxftype()
            if kind == "ATTDEF" or self._chosen.isdisjoint({layer, *self._layering.reached_by(entity, home)}):
                continue
            if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                shown.unseen["invisible"] += 1
            elif layer in self._layering.hidden and layer not in self._chosen:
                shown.unseen[f"inserted on the hidden layer {quoted(layer)}"] += 1
            else:
                try:
                    self._add(shown, entity, layer, within)
                except (ProblemError, MemoryError):
                    raise
                # Neither ezdxf nor GEOS says how it fails on a damaged entity.
                except Exception as error:
                    cause = " ".join(str(error).split())[:120].rstrip(".")
                    fault = f"the {kind} with the handle {entity.dxf.handle} on {quoted(layer)} is damaged: {cause}."
                    shown.items.append(Item(layer, kind, fault=fault))
        return shown

    def _add(self, shown: Shown, entity: Any, layer: str, within: tuple[str, ...]) -> None:
        kind = entity.dxftype()
        if kind == "INSERT":
            self._insert(shown, entity, layer, within)
        elif not has_outline(entity):
            shown.shapeless[kind] += 1
        elif (item := Item(layer, kind, *trace(entity))).shapes:
            _spend(shown, sum(map(shapely.get_num_coordinates, (*item.shapes, *item.bands))))
            shown.items.append(item)
        else:
            shown.shapeless[f"{kind} of no size"] += 1

    def _insert(self, shown: Shown, insert: Any, layer: str, within: tuple[str, ...]) -> None:
        name, block = insert.dxf.name, insert.block() or ()
        if name in within or len(within) > _DEEPEST:
            raise ValueError("its block holds itself, or blocks are nested too deeply")
        if (name, layer) not in self._blocks:
            self._blocks[name, layer] = self.shown(block, layer, (*within, name))
        inner, count = self._blocks[name, layer], max(1, insert.mcount)
        _spend(shown, count * (inner.vertices + len(inner.items) + 1))
        shown.shapeless.update({kind: count * own for kind, own in inner.shapeless.items()})
        shown.unseen.update({cause: count * own for cause, own in inner.unseen.items()})
        if not len(block):
            shown.shapeless["empty or external block"] += count

        items = inner.items
        if window := _window(insert):
            items = [_clipped(item, *window) for item in items]
            if cut := sum(after is not before for after, before in zip(items, inner.items, strict=True)):
                shown.unseen["clipped away, whole or in part"] += count * cut
        whole = Item(layer, "INSERT", block=decoded(name), attributes=_attributes(insert, block))
        own, apart = _gathered([item for item in items if item.shapes or item.anchor or item.fault], whole)
        # A block that only groups others is not a thing itself.
        is_group = layer not in own and any(item.layer == layer and item.anchor for item in apart)
        for copy in insert.multi_insert() if count > 1 else [insert]:
            matrix = np.array(list(copy.matrix44().rows()))
            placed = {key: _moved(item, matrix) for key, item in own.items()}
            if (layer in self._chosen or layer in own) and not is_group:
                anchor = moved([shapely.Point(copy.ocs().to_wcs(copy.dxf.insert).xyz)], np.eye(4))
                placed[layer] = replace(placed.get(layer, whole), anchor=anchor)
            shown.items += [*placed.values(), *(_moved(item, matrix) for item in apart)]


def _spend(shown: Shown, vertices: int) -> None:
    """Stops blocks that multiply without end."""
    shown.vertices += vertices
    limits.require_within(shown.vertices, limits.VERTICES, "vertices or more on these layers")


def _attributes(insert: Any, block: Iterable[Any]) -> dict[str, str]:
    constants = [entity for entity in block if entity.dxftype() == "ATTDEF" and entity.is_const]
    tags = [tag for tag in (*insert.attribs, *constants) if tag.dxf.tag]
    texts = [tag.plain_mtext() if tag.has_embedded_mtext_entity else tag.plain_text() for tag in tags]
    return {decoded(tag.dxf.tag): decoded(text) for tag, text in zip(tags, texts, strict=True)}


def _gathered(items: list[Item], whole: Item) -> tuple[dict[str, Item], list[Item]]:
    """The block's own parts, as one item for each layer; and the items in it that stand for themselves.

    A block with attributes is one thing, whatever layers it draws on, so that its weight counts once.
    """
    own, apart = defaultdict[str, list[Item]](list), list[Item]()
    for item in items:
        is_thing = item.anchor and (item.layer != whole.layer or (item.attributes and not whole.attributes))
        (apart if is_thing or item.fault else own[whole.layer if whole.attributes else item.layer]).append(item)
    return {
        layer: replace(
            whole,
            layer=layer,
            shapes=[shape for part in parts for shape in part.shapes],
            bands=[band for part in parts for band in part.bands],
        )
        for layer, parts in own.items()
    }, apart


def _moved(item: Item, matrix: Any) -> Item:
    shapes, bands, anchor = (moved(own, matrix) for own in (item.shapes, item.bands, item.anchor))
    return replace(item, shapes=shapes, bands=bands, anchor=anchor)


def _window(insert: Any) -> tuple[Geometry, bool] | None:
    """The outline that clips a block, in the block's coordinates, and whether it is the outside that shows."""
    from ezdxf.xclip import XClip

    clip = XClip(insert)
    if not clip.is_clipping_enabled:
        return None
    path, stated = clip.get_block_clipping_path(), clip.get_spatial_filter()
    assert stated
    corners = [tuple(corner) for corner in path.inner_polygon()]
    if len(stated.boundary_vertices) == 2 and not clip.is_inverted_clip:
        # The rectangle is upright where it was drawn, which need not be so in the block.
        (x0, y0), (x1, y1) = stated.boundary_vertices
        upright = (x0, y0), (x1, y0), (x1, y1), (x0, y1)
        corners = [corner.xyz[:2] for corner in stated.inverse_insert_matrix.transform_vertices(upright)]
    outline = shapely.box(*corners[0], *corners[1]) if len(corners) == 2 else shapely.Polygon(corners)
    return shapely.multipolygons(parts_of(shapely.make_valid(outline), 2)), clip.is_inverted_clip


def _clipped(item: Item, window: Geometry, is_inverted: bool) -> Item:
    """The item itself if nothing is cut off."""
    is_whole, cut = (shapely.disjoint, shapely.difference) if is_inverted else (shapely.covers, shapely.intersection)
    if all(is_whole(window, shape) for shape in (*item.shapes, *item.bands, *item.anchor)):
        return item

    def left(shapes: Sequence[Geometry]) -> list[Geometry]:
        kept = []
        for shape in shapes:
            dimension = int(shapely.get_dimensions(shape))
            rest = shape if is_whole(window, shape) else cut(shape, window)
            kept += list(parts_of(shapely.line_merge(rest) if dimension == 1 else rest, dimension))
        return kept

    return replace(item, shapes=left(item.shapes), bands=left(item.bands), anchor=left(item.anchor))
