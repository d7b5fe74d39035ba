"""A layer's rows as features. A row that can't be used is an error, or is left out by name."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Array
from siteshade.errors import ProblemError, Progress
from siteshade.formats.sheets import FORMULA_STARTS
from siteshade.importing.choices import Choices
from siteshade.importing.layer import Layer, listed, text_of
from siteshade.importing.rows.columns import SPECS, settle_columns
from siteshade.importing.rows.fitting import fit_to_role, flattened
from siteshade.importing.systems import is_degrees, off_earth, system_of
from siteshade.importing.tables.headings import LATITUDE, LONGITUDE, WKT, mentioning
from siteshade.importing.tables.numerals import read_numbers
from siteshade.problem import limits
from siteshade.problem.checks import check_feature
from siteshade.problem.problem import Feature
from siteshade.problem.specs import counted, quoted

_MOST_NESTED = 20


@dataclass(frozen=True, eq=False)
class Batch:
    """What one layer adds, still in its own coordinate system."""

    role: str
    shapes: Array
    properties: list[dict[str, Any]]
    crs: str | None
    notices: list[str]


def read_rows(layer: Layer, role: str, choices: Choices, progress: Progress) -> Batch:
    if not len(layer):
        raise ProblemError(f"It has no {layer.noun}s of data.")
    limits.require_within(len(layer), limits.DEMANDS, f"{layer.noun}s")
    rows = _Rows(layer, role, choices)
    progress(0.1)
    shapes, crs = rows.placed()
    progress(0.4)
    properties = rows.properties()
    progress(0.7)
    good = rows.good()
    anchors = None if layer.anchors is None else layer.anchors[good]
    clearance = choices.clearance if role == "forbidden" else None
    shapes, places, notices = fit_to_role(shapes[good], anchors, role, choices, bool(rows.choices.radius or clearance))
    rows.notices += notices
    origins = np.where(places < 0, -1, good[places])
    stated: list[dict[str, Any]] = [properties[origin] if origin >= 0 else {} for origin in origins.tolist()]
    if clearance:
        stated = [own | {"radius": own.get("radius", 0) + clearance} for own in stated]
    progress(0.9)
    if role != "demand":
        suits = [rows.suits(Feature(role, *own), at) for at, *own in zip(origins, shapes, stated, strict=True)]
        shapes, stated = shapes[suits], [own for own, fits in zip(stated, suits, strict=True) if fits]
    rows.good()
    if rows.faults:
        bad = [str(layer.numbers[place]) for place in sorted(rows.faults)]
        first = rows.faults[min(rows.faults)]
        rows.notices.append(f"Left out {counted(len(bad), f'bad {layer.noun}')}: {listed(bad)}. In the first, {first}")
    return Batch(role, shapes, stated, crs, rows.notices)


class _Rows:
    """Reads the columns, and gathers the first fault of each row."""

    def __init__(self, layer: Layer, role: str, choices: Choices) -> None:
        self.layer = layer
        self.choices, notices = settle_columns(layer, role, choices)
        self.notices = [*layer.notices, *notices]
        self.faults = dict(layer.faults)
        self._verdicts: dict[tuple[str, bool], str | None] = {}

    def _blame(self, places: Array, cause: str) -> None:
        for place in places.tolist():
            self.faults.setdefault(place, cause)

    def good(self) -> Array:
        """The places of the rows without a fault, if the others may be left out."""
        count = len(self.faults)
        if count and (not self.choices.skip_bad or count == len(self.layer)):
            first = min(self.faults)
            more = f" {counted(count, self.layer.noun)} are bad." if count > 1 else ""
            cure = " Mend it, or set --skip-bad to go on without." if count < len(self.layer) else ""
            raise ProblemError(f"In {self.layer.describe(first)}, {self.faults[first]}{more}{cure}")
        return np.setdiff1d(np.arange(len(self.layer)), list(self.faults), assume_unique=True)

    def suits(self, feature: Feature, place: int) -> bool:
        key = feature.geometry.geom_type, bool(feature.properties.get("radius"))
        if key not in self._verdicts or key[0] == "GeometryCollection":
            self._verdicts[key] = None
            try:
                check_feature(feature)
            except ProblemError as error:
                self._verdicts[key] = f"the shape doesn't suit the role '{feature.role}'. {error}"
        if verdict := self._verdicts[key]:
            self.faults.setdefault(int(place), verdict)
        return verdict is None

    def placed(self) -> tuple[Array, str | None]:
        """Each row's shape, and their coordinate system."""
        layer, x, y = self.layer, self.choices.x or "", self.choices.y or ""
        named_degrees = bool(mentioning([x], LONGITUDE) and mentioning([y], LATITUDE))
        if mentioning([x], LATITUDE) and mentioning([y], LONGITUDE):
            self.notices.append(f"x comes from {quoted(x)}, but on a map x is the longitude. Check --x and --y.")
        if layer.shapes is not None:
            shapes = layer.shapes
        elif self.choices.wkt:
            shapes, layer = self._from_wkt(self.choices.wkt)
        else:
            across, up = self._numbers(x, "EW" * named_degrees), self._numbers(y, "NS" * named_degrees)
            shapes = np.asarray(shapely.points(np.nan_to_num(across), np.nan_to_num(up)))
        points, owner = shapely.get_coordinates(shapes, return_index=True)
        limits.require_within(len(points), limits.VERTICES, "vertices")
        is_sound = (abs(points) <= limits.MAGNITUDE).all(axis=1)
        self._blame(owner[~is_sound], "a coordinate is not a finite number within ±1e15.")
        self._blame(np.flatnonzero(shapely.get_num_coordinates(shapes) == 0), "there is no shape.")

        crs, notices = system_of(layer, points[is_sound], named_degrees, self.choices)
        self.notices += notices
        if is_degrees(crs):
            for at in np.flatnonzero(off_earth(points)):
                spot = f"{points[at, 0]:.9g}, {points[at, 1]:.9g}"
                cause = f"{spot} is no longitude and latitude. If they are swapped or not degrees, set "
                self.faults.setdefault(int(owner[at]), cause + ("--x and --y, or --crs." if x else "--crs."))
        shapes = shapes.copy()
        shapes[list(self.faults)] = None
        if layer.anchors is None:
            for place in np.flatnonzero(shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT):
                shapes[place] = flattened(shapes[place])
        is_raised = shapely.get_coordinate_dimension(shapes) > 2
        shapes[is_raised] = shapely.force_2d(shapes[is_raised])
        return shapes, crs

    def _from_wkt(self, column: str) -> tuple[Array, Layer]:
        found = [WKT.match(text_of(cell)) for cell in self.layer.columns[column]]
        texts = [match[2] if match and _is_plain(match[2].upper()) else None for match in found]
        with np.errstate(all="ignore"):
            shapes = shapely.from_wkt(np.array(texts, dtype=object), on_invalid="ignore")
        self._blame(np.flatnonzero(shapely.is_missing(shapes)), f"the column {quoted(column)} holds no valid WKT.")
        codes = sorted({f"EPSG:{match[1]}" for match in found if match and match[1] not in (None, "0")})
        if len(codes) > 1:
            raise ProblemError(f"Its rows are in different coordinate systems: {listed(codes)}. Split the file.")
        return shapes, replace(self.layer, crs=codes[0]) if codes else self.layer

    def _numbers(self, column: str, sides: str = "", may_be_blank: bool = False) -> Array:
        numbers, notices = read_numbers(self.layer, column, self.choices.decimal, sides)
        self.notices += notices
        for place in np.flatnonzero(np.isnan(numbers)).tolist():
            text = text_of(self.layer.columns[column][place])
            if text or not may_be_blank:
                cause = f"holds {quoted(text)}, which is not a number like the others" if text else "is empty"
                self.faults.setdefault(place, f"the column {quoted(column)} {cause}.")
        return numbers

    def properties(self) -> list[dict[str, Any]]:
        """Only what has a meaning here is carried over, so no other attribute can change the problem."""
        columns: dict[str, list[Any]] = {}
        if self.choices.name:
            columns["name"] = [_name(cell) for cell in self.layer.columns[self.choices.name]]
        for key in ("weight", "addend", "radius"):
            if column := getattr(self.choices, key):
                numbers = self._numbers(column, may_be_blank=key == "radius" or self.layer.is_problem)
                wrong = np.flatnonzero((numbers < 0) | (numbers > limits.MAGNITUDE))
                self._blame(wrong, f"the {key} in the column {quoted(column)} must be from 0 to 1e15.")
                columns[key] = np.where(np.isnan(numbers), np.array(None), numbers).tolist()
        for key in SPECS:
            if column := getattr(self.choices, f"{key}_column"):
                columns[key] = self._specs(key, column)
        properties: list[dict[str, Any]] = [{} for _ in self.layer.numbers]
        for key, values in columns.items():
            for own, value in zip(properties, values, strict=True):
                if value is not None:
                    own[key] = value
        return properties

    def _specs(self, key: str, column: str) -> list[str | None]:
        specs = [text_of(cell) or None for cell in self.layer.columns[column]]
        wrong = {}
        for spec in set(filter(None, specs)):
            try:
                SPECS[key](spec)
            except ProblemError as error:
                wrong[spec] = f"the column {quoted(column)} is wrong. {error}"
        for place, stated in enumerate(specs):
            if stated and stated in wrong:
                self.faults.setdefault(place, wrong[stated])
        return specs


def _is_plain(wkt: str) -> bool:
    """GEOS overflows its stack on deep nesting, and shapely has no curves."""
    return wkt.count("COLLECTION") <= _MOST_NESTED and not any(word in wkt for word in ("CURVE", "CIRC", "SURFACE"))


def _name(cell: Any) -> str | None:
    text = text_of(cell)
    # The apostrophe that kept a spreadsheet from taking the name as a formula is no part of it.
    return text[1:] if text[:1] == "'" and text[1:].startswith(FORMULA_STARTS) else text or None
