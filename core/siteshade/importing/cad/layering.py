"""A drawing's layers: how they are spelt, which are hidden, and which an entity draws on."""

from typing import Any

from siteshade.importing.cad.entities import has_outline


def decoded(text: str) -> str:
    """Older files spell the letters that their code page lacks as \\U+XXXX."""
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    return decode_dxf_unicode(text) if "\\" in text else text


class Layering:
    def __init__(self, document: Any) -> None:
        # Layer names ignore letter case.
        self._spelling = {decoded(layer.dxf.name).lower(): decoded(layer.dxf.name) for layer in document.layers}
        self.hidden = {decoded(layer.dxf.name) for layer in document.layers if layer.is_frozen() or layer.is_off()}
        self._document = document
        self._blocks: dict[str, set[str]] = {}

    def layer_of(self, entity: Any, home: str = "0") -> str:
        """What a block draws on layer 0 goes to `home`, the layer that it is inserted on."""
        name = decoded(entity.dxf.layer) if entity.dxf.is_supported("layer") else "0"
        return home if name == "0" else self._spelling.setdefault(name.lower(), name)

    def reached_by(self, entity: Any, home: str = "0") -> set[str]:
        """The layers on which the entity has an outline or an insertion point."""
        layer = self.layer_of(entity, home)
        if entity.dxftype() != "INSERT":
            return {layer} if has_outline(entity) else set()
        return {layer, *(self._in_block(entity.dxf.name or "") - {"0"})}

    def _in_block(self, name: str) -> set[str]:
        if name not in self._blocks:
            layers, seen, waiting = set(), {name}, [name]
            while waiting:
                for entity in self._document.blocks.get(waiting.pop()) or ():
                    is_insert = entity.dxftype() == "INSERT"
                    if is_insert or has_outline(entity):
                        layers.add(self.layer_of(entity))
                    if is_insert and entity.dxf.name and entity.dxf.name not in seen:
                        seen.add(entity.dxf.name)
                        waiting.append(entity.dxf.name)
            self._blocks[name] = layers
        return self._blocks[name]
