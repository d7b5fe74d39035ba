"""A layer while it is being read: its settled columns, the notices so far, and the first fault of each row."""

from collections.abc import Iterable

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.errors import ProblemError
from siteshade.importing.choices import Choices
from siteshade.importing.layer import Layer, text_of
from siteshade.importing.rows.columns import settle_columns
from siteshade.importing.tables.angles import angle_in, degrees_in
from siteshade.importing.tables.numerals import read_numbers
from siteshade.text import counted, quoted


class Rows:
    def __init__(self, layer: Layer, role: str, choices: Choices) -> None:
        self.layer, self.role = layer, role
        self.asked = choices
        """Before the columns were settled, so that None is a guess and "" a wish for none."""
        self.choices, notices = settle_columns(layer, role, choices)
        self.notices = [*layer.notices, *notices]
        self.faults = dict(layer.faults)
        self.stated_unit = layer.plan_unit
        """That of the coordinates, if a plan or the headings of a table in plain units tell it."""

    def blame(self, places: Iterable[int], cause: str) -> None:
        for place in places:
            self.faults.setdefault(int(place), cause)

    def blame_cells(self, places: Indices, column: str, wanted: str) -> None:
        for place in places.tolist():
            text = text_of(self.layer.columns[column][place])
            cause = f"holds {quoted(text)}, which is {wanted}" if text else "is empty"
            self.faults.setdefault(place, f"the column {quoted(column)} {cause}.")

    def good(self) -> Indices:
        """The places of the rows without a fault, if the others may be left out."""
        count = len(self.faults)
        if count and (not self.choices.skip_bad or count == len(self.layer)):
            first = min(self.faults)
            more = f" {counted(count, self.layer.noun)} are bad." if count > 1 else ""
            cure = " Mend it, or set --skip-bad to go on without." if count < len(self.layer) else ""
            raise ProblemError(f"In {self.layer.describe(first)}, {self.faults[first]}{more}{cure}")
        return np.setdiff1d(np.arange(len(self.layer)), list(self.faults), assume_unique=True)

    def heading(self, column: str) -> str:
        """With what a row of units adds to it."""
        return f"{column} ({unit.strip('()[]')})" if (unit := self.layer.units.get(column)) else column

    def numbers(self, column: str, sides: str = "", may_be_blank: bool = False, layer: Layer | None = None) -> Floats:
        """NaN where there is none. `sides` is "EW" or "NS" for degrees. `layer` may hold a part of each cell."""
        layer = self.layer if layer is None else layer
        numbers, notices = read_numbers(layer, column, self.choices.decimal, is_angle=bool(sides))
        self.notices += notices
        cells = layer.columns[column]
        for place in np.flatnonzero(np.isnan(numbers)).tolist() if sides else []:
            numbers[place] = degrees_in(cells[place], sides)
            if np.isnan(numbers[place]) and angle_in(cells[place]):
                wrong = "latitude" if sides == "EW" else "longitude"
                self.blame_cells(np.array([place]), column, f"a {wrong}. Check --x and --y")
        missing = np.flatnonzero(np.isnan(numbers))
        if may_be_blank:
            missing = missing[[bool(text_of(cells[place])) for place in missing.tolist()]]
        self.blame_cells(missing, column, "not a number like the others")
        return numbers
