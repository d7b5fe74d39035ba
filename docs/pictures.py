"""Makes the README's animation, the manual's screenshots and the start page's thumbnails, by driving the real window.

Run from the repository's root: QT_QPA_PLATFORM=offscreen PYTHONPATH=tests .venv/bin/python docs/pictures.py
"""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QApplication

from driving import User, pixels_of
from siteshade.formats.examples import EXAMPLES
from siteshade_app.painting.framing import fitted, whole_map
from siteshade_app.painting.map.marks import paint_marks
from siteshade_app.painting.map.shaded_map import ShadedMap
from siteshade_app.painting.sketcher import Sketcher
from siteshade_app.panels.answer.summary import AnswerPage
from siteshade_app.panels.start.tiles import THUMBNAIL, thumbnail_path
from siteshade_app.startup import start_with_display

IMAGES = Path(__file__).parent / "images"
SIZE, CAPTION = (1366, 768), 52
ARROW = np.array([(0, 0), (0, 19), (4.5, 15), (8, 22), (11, 20.5), (7.5, 14), (13, 14)])


def opened(example: str, size: tuple[int, int] = SIZE) -> User:
    # A window that is still open would get the moves of the mouse.
    for window in QApplication.topLevelWidgets():
        window.hide()
    return User(f"example:{example}", size)


def screenshot(user: User) -> Image.Image:
    # The cards on the map settle first, and then the map that is fitted between them.
    for _ in range(3):
        user.waits()
    return Image.fromarray(pixels_of(user.window.grab().toImage()))


def keep(user: User, name: str) -> None:
    screenshot(user).save(IMAGES / f"{name}.png", optimize=True)


class Film:
    def __init__(self) -> None:
        self.frames: list[Image.Image] = []
        self.pauses: list[int] = []
        self.pointer = np.array([700.0, 420.0])

    def opens(self, example: str, question: str) -> User:
        self.user, self.question = opened(example), question
        self.shoot(1200)
        return self.user

    def shoot(self, milliseconds: int, still: Image.Image | None = None) -> None:
        frame = Image.new("RGB", (SIZE[0], SIZE[1] + CAPTION), "#1c2a3a")
        frame.paste(still or screenshot(self.user))
        draw = ImageDraw.Draw(frame)
        draw.text((SIZE[0] / 2, SIZE[1] + CAPTION / 2), self.question, "white", ImageFont.load_default(28), "mm")
        draw.polygon((ARROW + self.pointer).ravel().tolist(), "black", "white")
        self.frames.append(frame)
        self.pauses.append(milliseconds)

    def point(self, place: tuple[float, float]) -> None:
        user, still = self.user, screenshot(self.user)
        target = user.canvas.mapTo(user.window, user.spot(place)).toTuple()
        for spot in np.linspace(self.pointer, target, 8):
            self.pointer = spot
            self.shoot(40, still)
        user.hovers(place)

    def click(self, *places: tuple[float, float]) -> None:
        for place in places:
            self.point(place)
            self.user.clicks(place)
            self.shoot(1000)

    def press(self, key: str, milliseconds: int) -> None:
        self.user.presses(key)
        self.shoot(milliseconds)

    def save(self, path: Path) -> None:
        # One palette for all frames, so that each stores only what changed. The commonest colours stay exact.
        sample = Image.fromarray(
            np.vstack([frame for frame, pause in zip(self.frames, self.pauses, strict=True) if pause > 500])
        )
        common = [colour for _, colour in sorted(sample.getcolors(1 << 24), reverse=True)[:120]]
        palette = Image.new("P", (1, 1))
        palette.putpalette(
            [*np.ravel(common).tolist(), *sample.quantize(135, Image.Quantize.MAXCOVERAGE).getpalette()[:405]]
        )
        first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in self.frames)
        first.save(path, save_all=True, append_images=rest, duration=self.pauses, loop=0)


def search(film: Film) -> None:
    user = film.opens("barriers", "Where does the landfill go? Click a site, and all that is worse is shaded.")
    film.click((2.0, 6.2), (13.0, 18.2), (10.5, 2.6), (15.4, 18.4))
    keep(user, "clicks")
    film.press("A", 900)
    film.click((16.5, 18.5), (16.2, 18.95))
    keep(user, "zoomed")
    user.presses("F5")
    film.press("M", 2500)
    user.pushes(user.window.side.answer.brief.close_button)
    user.unfolds("near_best").percent.setValue(35)
    keep(user, "near-best")


def other_questions(film: Film) -> None:
    film.opens("stations", "We have three fire stations. Where do two more go?")
    film.click((6300, 4300))
    film.point((8500, 7000))
    film.press("Ins", 900)
    film.press("F5", 2500)

    user = film.opens("bridges", "By road, in minutes, with one-way streets.")
    film.click((500, 2700), (1500, 2500), (1450, 1500))
    film.point((5500, -500))
    film.press("F5", 2000)
    keep(user, "roads")

    user = film.opens("waste", "Near the customers, but far from homes.")
    film.click((6.5, 9), (15, 4.5), (3, 6))
    film.point((18, -2))
    film.press("F5", 3000)
    keep(user, "window-waste")


def examples() -> None:
    for name, clicks, keys in (
        ("ontario-wind", [(40, 38), (52, 46), (44, 52)], []),
        ("ambulance", [(6, 4), (13, 9), (9.3, 6.8)], ["F5"]),
        ("town", [], ["F5", "L"]),
    ):
        user = opened(name)
        user.clicks(*clicks)
        user.presses(*keys)
        if name == "ontario-wind":
            user.opens_part("Harm")
        keep(user, f"window-{name}")


def stations() -> None:
    user = opened("stations")
    user.pushes(user.window.side.answer.brief.close_button)
    user.pushes(user.window.side.answer.trips.heading)
    user.window.side.answer.how_many.most.setValue(4)
    for key in ("Ins", "F5", "F8"):
        user.presses(key)
        user.waits()
    user.pushes(user.window.side.answer.sites.heading)
    user.window.side.findChild(AnswerPage).area.verticalScrollBar().setValue(0)
    keep(user, "window-stations")


def capacities() -> None:
    for name, keys in (("schools", ["F5"]), ("depots", ["F5", "F8"])):
        user = opened(name)
        user.pushes(user.window.side.answer.brief.close_button)
        for key in keys:
            user.presses(key)
            user.waits()
        keep(user, f"window-{name}")


def start_page() -> None:
    user = opened("barriers")
    user.presses("Ctrl+N")
    keep(user, "start")


def thumbnails() -> None:
    """Each example solved, and shaded to three levels short of its best."""
    for name in EXAMPLES:
        user = opened(name)
        user.presses("F5")
        scene = user.waits()
        if scene.optimum and not (scene.trade or scene.plan):
            best = scene.optimum.visit.loss
            shares = (0.7, 0.55, 0.35) if best < 0 else (0.6, 0.3, 0.1)
            scene = replace(scene, levels=tuple(best + share * abs(best) for share in shares))
        scene = replace(scene, hidden=frozenset({"labels"} if scene.drawing.problem.flows else {"labels", "routes"}))
        scene, grid = replace(scene, active=None), fitted(whole_map(scene.drawing), *(THUMBNAIL / 1.2).toTuple())
        image = ShadedMap(scene, grid, 1.2).frame(scene).image.copy()
        with QPainter(image) as painter:
            paint_marks(Sketcher(painter, grid), scene)
        Image.fromarray(pixels_of(image)).quantize(96).save(thumbnail_path(name), optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_DATA_HOME=home)
        application = start_with_display()
        thumbnails()
        start_page()
        film = Film()
        search(film)
        other_questions(film)
        film.save(IMAGES / "search.gif")
        examples()
        stations()
        capacities()
    os._exit(0)
