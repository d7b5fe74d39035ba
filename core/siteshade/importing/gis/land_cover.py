"""The usual legends of land cover, by which a raster's sea and lakes are told from its land."""

from collections.abc import Collection
from typing import NamedTuple

from siteshade.importing.layer import Presumed

FEWEST_CLASSES = 6
"""Fewer values fit a legend by chance."""


class Legend(NamedTuple):
    title: str
    classes: Collection[int]
    sea: int
    land: str
    """A condition for `--where`, as is the next."""
    water: str


_CORINE_CODES = (
    *(111, 112, 121, 122, 123, 124, 131, 132, 133, 141, 142),
    *(211, 212, 213, 221, 222, 223, 231, 241, 242, 243, 244),
    *(311, 312, 313, 321, 322, 323, 324, 331, 332, 333, 334, 335),
    *(411, 412, 421, 422, 423, 511, 512, 521, 522, 523),
)
_NLCD_CODES = (11, 12, 21, 22, 23, 24, 31, 41, 42, 43, 51, 52, 71, 72, 73, 74, 81, 82, 90, 95)
LEGENDS = (
    Legend("CORINE Land Cover", range(1, 45), 44, "value < 40", "value >= 40"),
    Legend("CORINE Land Cover", _CORINE_CODES, 523, "value < 500", "value >= 500"),
    Legend("ESA WorldCover", (*range(10, 101, 10), 95), 80, "value != 80", "value = 80"),
    Legend("the US National Land Cover Database", _NLCD_CODES, 11, "value != 11", "value = 11"),
)


def presumed_by_role(values: Collection[float], surrounding: float) -> dict[str, Presumed]:
    """Empty unless the values are the classes of one legend, whose sea is the value that surrounds the others."""
    for legend in LEGENDS if len(values) >= FEWEST_CLASSES else ():
        if surrounding == legend.sea and all(value in legend.classes for value in values):
            told = f"Its values look like the classes of {legend.title}, so the sea, lakes and rivers are"
            cure = "To choose other cells, set --where."
            water = Presumed(legend.water, f"{told} taken. {cure}")
            land = Presumed(legend.land, f"{told} left out. {cure}")
            return {"feasible": land, "forbidden": water, "barrier": water}
    return {}
