"""File ▸ Background picture: placing a picture to trace over."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from siteshade.arrays import Floats, Point
from siteshade.formats.background import Background, background_of, from_world_file, with_background
from siteshade.importing.plan_units import UNITS
from siteshade_app.canvas.view import View
from siteshade_app.dialogs.asking import ScaleForm
from siteshade_app.dialogs.waiting import wait_for
from siteshade_app.painting.map.features import background_notices, read_picture, turn_upright
from siteshade_app.window.files import Files

SUFFIXES = (".png", ".jpg", ".jpeg")


class Backgrounds:
    def __init__(self, files: Files, view: View, start_measuring: Callable[[], None]) -> None:
        self.files, self.view, self.session, self.document = files, view, files.session, files.document
        self._start_measuring = start_measuring

    def tell_if_missing(self) -> None:
        for notice in background_notices(self.document.problem):
            self.session.tell(notice)

    def choose(self) -> None:
        self.place(
            self.files.ask_to_read("Background picture", f"Pictures ({' '.join(f'*{suffix}' for suffix in SUFFIXES)})")
        )

    def place(self, path: Path) -> None:
        size = wait_for(
            self.files.window, "Reading the picture…", lambda job: read_picture(str(path.absolute())).size()
        )
        placed = from_world_file(path)
        self.files.clear_away_example()
        background = placed or self._filling_the_view(path, size.width(), size.height())
        self.document.edit(with_background(self.document.problem, background), "add a background")
        if placed:
            self.session.looked.emit(None)
        else:
            self.measure()

    def _filling_the_view(self, path: Path, width: int, height: int) -> Background:
        """A photograph's rotation goes into its placement, so that, as in a world file, pixels count as stored."""
        view = self.view.grid
        seen = np.array([(-1, -1), (1, -1), (-1, 1)]) * (width, height) @ turn_upright(str(path)).T
        pixel = 0.9 * view.pixel * ((view.width, view.height) / abs(seen[0])).min()
        corners = np.reshape(view.box, (2, 2)).mean(axis=0) + seen * (1, -1) * pixel / 2
        origin, right, bottom = self.document.drawing.plane.to_file(corners)
        transform: Floats = np.column_stack([(right - origin) / width, (bottom - origin) / height, origin])
        return Background(str(path.absolute()), tuple(transform.ravel().tolist()))

    def measure(self) -> None:
        self._start_measuring()
        self.session.tell("To set the picture's scale, click both ends of a length that you know.")

    def scale(self, first: Point, second: Point) -> None:
        plane, background = self.document.drawing.plane, background_of(self.document.problem)
        form = ScaleForm(self.files.window, plane.unit, may_set_unit=not (plane.crs or self.document.problem.features))
        if background is None or not form.exec():
            return
        length, place = form.read()
        anchor = plane.to_file(first)
        a, b, c, d, e, f = background.scaled(length / math.dist(first, second), anchor).transform
        across, up = np.subtract(place or anchor, anchor).tolist()
        problem = with_background(self.document.problem, Background(background.path, (a, b, c + across, d, e, f + up)))
        background_of(problem)
        problem = replace(problem, crs=UNITS["m"].crs) if form.sets_metres else problem
        self.document.edit(problem, "scale the background")
        self.session.looked.emit(None)

    def remove(self) -> None:
        self.document.edit(with_background(self.document.problem, None), "remove the background")
