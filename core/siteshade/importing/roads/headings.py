"""Which columns of a line layer hold its speeds, directions, classes and levels."""

import re
from collections import Counter

from siteshade.importing.layer import Layer, listed, text_of
from siteshade.importing.roads.rules import HIGHWAYS
from siteshade.importing.roads.spellings import code_of, directions_for, items_in, speed_in
from siteshade.importing.tables.headings import words_of
from siteshade.text import quoted

_TAKEN = {
    "speed": r"(speeds?|(max|posted)sp(ee)?d|postedspee?|(posted)?sp(ee)?dlim(it|i)?)(kph|kmh|mph)?|mph|kph|kmh",
    "oneway": r"oneways?|onewaydir|trafdir|trafficdir|dirtravel|traveldir|directionality",
    "road_class": r"fclass|highway|class|type|roadclass|roadtype",
}
_LIKELY = {
    "speed": r"speed|spd|mph|kph|kmh|tempo|vitesse|geschw|velocid|snelheid",
    "oneway": r"oneway|^(traf\w*|travel|flow)?dir(ection|travel)?$|^flow$|einbahn|^sens$|^sentido$|^richtung$",
    "road_class": r"class$|^(road|rw|st|street|route)?type?$|^mtfcc$|^frc$|^formofway$|^roadfunction$",
}
ROAD_COLUMNS = {"speed": "speed", "oneway": "one-way rule", "road_class": "class"}
"""The options, each with what its column gives."""
_LEVEL = r"(z?lev(el)?|lvl(co)?|elev(ation)?|z|grade(sep(aration)?)?|height)"
_END_LEVELS = [
    rf"{end}(node)?{_LEVEL}|(node)?{_LEVEL}{end}" for end in ("(f|fr|frm|from|start|begin|ref)", "(t|to|end|nref)")
]
_WHOLE_LEVEL = r"layer|z?level|zlev|z|grade|niveau"
_LIKELY_LEVEL = r"level|zlev|lvl|^layer$|gradesep|niveau|ebene"
_CLASSES = {"unknown": "road", **{f"track_grade{grade}": "track" for grade in range(1, 6)}, "sidewalk": "footway"}


def plain(heading: str) -> str:
    return "".join(words_of(heading))


def _matching(layer: Layer, pattern: str) -> list[str]:
    return [name for name in layer.columns if re.fullmatch(pattern, plain(name))]


def texts_of(layer: Layer, column: str) -> list[str]:
    return [text_of(cell) for cell in layer.columns[column]]


def names_direction(heading: str) -> bool:
    return "dir" in plain(heading)


def classes_in(text: str) -> list[str]:
    """In OpenStreetMap's words."""
    return [_CLASSES.get(item, item) for item in items_in(text.lower().replace(" ", "_").replace(",_", ","))]


def guess_road_column(layer: Layer, key: str) -> str:
    """One that is called just so is taken as it is. Any other only if most of its cells make sense."""
    if layer.is_problem:
        return key if key in layer.columns and key != "road_class" else ""
    named = sorted(_matching(layer, _TAKEN[key]), key=lambda name: not plain(name).startswith(key))
    return next((name for name in named if plain(name) in (key, f"{key}s") or _makes_sense(layer, key, name)), "")


def _makes_sense(layer: Layer, key: str, column: str) -> bool:
    texts = Counter(texts_of(layer, column))
    if key == "oneway":
        codes = Counter(map(code_of, texts.elements()))
        return codes.keys() <= directions_for(codes, names_direction(column)).keys()
    del texts[""], texts["0"]
    if key == "speed":
        known = sum(count for text, count in texts.items() if speed_in(text))
    else:
        known = sum(count for text, count in texts.items() if HIGHWAYS.issuperset(classes_in(text)))
    return known > 0 and (2 * known >= texts.total() or plain(column) in ("fclass", "highway"))


def unused_notices(layer: Layer, key: str, flag: str, used: list[str]) -> list[str]:
    """Of the columns that may hold what the option is for."""
    likely = [name for name in layer.columns if name not in used and re.search(_LIKELY[key], plain(name))]
    likely = [name for name in likely if any(texts_of(layer, name))]
    if not likely:
        return []
    cure = "leave out what cars can't use with --where" if key == "road_class" else f"set {flag}"
    return [
        f"Not used: {listed([quoted(name) for name in likely], 5)}. If that is each road's {ROAD_COLUMNS[key]}, {cure}."
    ]


def unused_level_notices(layer: Layer) -> list[str]:
    """For a layer that has no column which is sure to hold levels."""
    likely = [name for name in layer.columns if re.search(_LIKELY_LEVEL, plain(name))]
    likely = [name for name in likely if len(texts := set(texts_of(layer, name))) > 1 and max(map(len, texts)) < 4]
    if not likely:
        return []
    return [f"Not used: {listed([quoted(name) for name in likely], 5)}. If that is each road's level, set --levels."]


def guess_level_columns(layer: Layer) -> list[str]:
    """Two for the levels of each line's ends, one for that of the whole line, or none."""
    first, last = (_matching(layer, pattern) for pattern in _END_LEVELS)
    if first and last:
        return [first[0], last[0]]
    for name in _matching(layer, _WHOLE_LEVEL):
        texts = Counter(texts_of(layer, name))
        # A rank of roads may have the same heading, and has no 0.
        if all(re.fullmatch(r"([+-]?\d)?", text) for text in texts) and (texts["0"] or texts[""]) and len(texts) > 1:
            return [name]
    return []
