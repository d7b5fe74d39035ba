"""The import dialog's field for `--clip`."""

from pathlib import Path

import shapely
from PySide6.QtWidgets import QComboBox, QFileDialog

from siteshade.importing.choices import Region
from siteshade.problem.problem import Problem


class RegionMenu(QComboBox):
    """Its values are None, a region of the open problem, or a file's path."""

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.addItem("Anywhere")
        if regions := [own.geometry for own in problem.features if own.role == "feasible"]:
            self.addItem("The feasible regions", Region(shapely.union_all(shapely.make_valid(regions)), problem.crs))
        if len(problem.features) > 1:
            box = shapely.box(*shapely.total_bounds([own.geometry for own in problem.features]))
            self.addItem("The box round the problem", Region(box, problem.crs))
        self.addItem("The areas in a file…")
        self.activated.connect(self._choose_file)

    def _choose_file(self, place: int) -> None:
        if place < self.count() - 1:
            return
        if path := QFileDialog.getOpenFileName(self, "The region")[0]:
            self.insertItem(place, Path(path).name, path)
        self.setCurrentIndex(place if path else 0)
