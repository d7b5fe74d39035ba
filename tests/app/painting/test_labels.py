"""The rules of the label placer, checked with shapely on random maps and on the examples."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QImage, QPainter
from shapely.affinity import rotate

import siteshade
from making import feature, problem
from siteshade.shading.raster import Grid
from siteshade_app import pictures
from siteshade_app.painting import colours, sheet
from siteshade_app.painting.labels.placing import _size_of
from siteshade_app.painting.labels.writing import lay_out
from siteshade_app.painting.room import BOTTOM_LEFT, clear_part, near_corner
from siteshade_app.painting.sketcher import Sketcher, edges_of
from siteshade_app.painting.wanted import Kind

pytestmark = pytest.mark.usefixtures("qapp")
GRID = Grid((0, -300, 400, 0), 400, 300)


def laid_out(paint, ground=colours.OPEN):
    image = QImage(GRID.width, GRID.height, QImage.Format.Format_RGB32)
    image.fill(ground)
    with QPainter(image) as painter:
        paint(sketcher := Sketcher(painter, GRID))
    return sketcher, lay_out(sketcher, image)


def plate_of(placed):
    """A street's name is turned within its rectangle."""
    if not placed.angle:
        return shapely.box(*edges_of(placed.rect))
    upright = QRectF(QPointF(), QSizeF(*_size_of(placed.label.text, placed.label.kind)))
    upright.moveCenter(placed.rect.center())
    return rotate(shapely.box(*edges_of(upright)), placed.angle)


def check_the_rules(sketcher, written):
    grid, wanted = sketcher.grid, sketcher.wanted
    marks = np.vstack([np.empty((0, 3)), *wanted.marks])
    centres, radii = shapely.points(grid.to_pixels(marks[:, :2])), marks[:, 2]
    spared = shapely.transform(np.array(wanted.shapes, object), grid.to_pixels)
    covers = [shapely.box(*edges_of(cover)) for cover in wanted.covers]
    boxes = [plate_of(own.placed) for own in written]
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))
    for ((label, _, leader, *_), *_), box in zip(written, boxes, strict=True):
        assert shapely.box(0, 0, grid.width, grid.height).contains(box), label.text
        assert not shapely.intersects(box, [*spared, *covers]).any(), label.text
        gaps = shapely.distance(box, centres) - radii
        assert (gaps > 0).all(), label.text
        spot = shapely.Point(grid.to_pixels(label.spots[0]))
        is_own = shapely.distance(spot, centres) <= np.maximum(radii, label.radius or 0)
        if leader:
            line = shapely.LineString([leader.p1().toTuple(), leader.p2().toTuple()])
            assert line.distance(box) < 0.01 and line.distance(spot) < 2 * radii[is_own].max(initial=label.radius) + 1
            assert not any(line.intersects(other) for other in boxes if other is not box), label.text
        elif len(label.spots) == 1 and is_own.any():
            assert is_own[gaps.argmin()] and gaps.min() < 12, label.text


@pytest.mark.parametrize("seed", range(12))
def test_on_random_maps_no_label_covers_anything_or_strays(seed):
    chance = np.random.default_rng(seed)
    points = chance.integers(0, 30, (45, 2)) * (13, -10)

    def paint(sketcher):
        sketcher.keep_clear(points, chance.integers(3, 9, len(points)))
        sketcher.spare(shapely.linestrings(points[:6].reshape(3, 2, 2)))
        sketcher.wanted.covers.append(QRectF(250, 260, 140, 30))
        for number, point in enumerate(points):
            kind = Kind.ANSWER if number == 0 else Kind.SITE if number < 5 else Kind.NAME
            sketcher.label(point, "W" * chance.integers(1, 6) + str(number), kind)

    sketcher, written = laid_out(paint)
    check_the_rules(sketcher, written)
    assert 8 < len(written) < len(points) and written[0].placed.label.kind is Kind.SITE


def test_where_only_one_fits_the_lesser_gives_way():
    def paint(sketcher):
        sketcher.wanted.covers += [QRectF(0, 0, 400, 138), QRectF(0, 162, 400, 138), QRectF(0, 0, 200, 300)]
        sketcher.label((201, -150), "a name", Kind.NAME)
        sketcher.label((202, -150), "a key", Kind.KEY)

    assert [own.placed.label.text for own in laid_out(paint)[1]] == ["a key"]


def test_a_label_keeps_off_a_barrier_and_is_light_where_it_must_lie_on_one():
    def paint(box):
        return lambda sketcher: (sketcher.barriers(shapely.box(*box), 1), sketcher.label((200, -150), "Mill"))

    [beside], [upon] = laid_out(paint((200, -300, 400, 0)))[1], laid_out(paint(GRID.box))[1]
    assert beside.placed.rect.right() < 200 and beside.ink == colours.INK
    assert colours.luminance(upon.ink) > 0.7


def test_the_answer_is_led_out_of_a_crowd():
    points = np.mgrid[120:281:16, -230:-69:16].reshape(2, -1).T

    def paint(sketcher):
        sketcher.keep_clear(points, 4)
        sketcher.label((200, -150), "best site: 12 km", Kind.ANSWER)

    sketcher, [answer] = laid_out(paint)
    check_the_rules(sketcher, [answer])
    assert answer.placed.leader


@pytest.fixture
def rendered(monkeypatch, tmp_path):
    """Renders a problem, checks the rules, and returns the labels by their text."""
    found = {}

    def watched(sketcher, *rest):
        check_the_rules(sketcher, written := lay_out(sketcher, *rest))
        found.update({own.placed.label.text: own.placed for own in written})
        return written

    def render(source, **options):
        found.clear()
        source = siteshade.load(source) if isinstance(source, str) else source
        pictures.render(source, tmp_path / "map.png", size=(900, 640), **options)
        return found

    monkeypatch.setattr(sheet, "lay_out", watched)
    return render


@pytest.mark.parametrize("name", ["town", "warehouse", "ontario", "ambulance", "bridges", "ties"])
def test_the_examples_keep_the_rules_and_tell_their_answer(rendered, name):
    assert any(text.startswith("best site: ") for text in rendered(f"example:{name}", solve=True))


def test_serial_names_wait_until_they_matter(rendered):
    assert not rendered("example:barriers")
    assert [text for text in rendered("example:barriers", clicks=[(10.5, 2.6)]) if text[0] == "P"] == ["P16"]
    assert sum(text[0] == "P" for text in rendered("example:barriers", view=(0, 0, 7, 5))) >= 3


def test_machines_that_stand_close_each_have_their_own_name(rendered):
    workshop = replace(siteshade.load("example:workshop"), plan=((20, 18), (22, 18), (24, 18)))
    assert {"Saw", "Press", "Paint booth"} <= set(rendered(workshop))


def test_a_plan_under_minimax_shows_the_routes_that_decide_it(rendered):
    demands = [feature("demand", (x, 0)) for x in (0, 6, 20, 22)]
    plan = replace(problem("minimax", "euclidean", demands), sites=2, plan=((21, 0), (2, 0)))
    assert list(rendered(plan)) == ["4"]


def test_the_map_and_the_scale_bar_find_room_beside_what_floats():
    whole, hint, legend = QRectF(0, 0, 1000, 600), QRectF(300, 10, 400, 30), QRectF(10, 560, 600, 30)
    assert clear_part(whole, [hint, legend], QSizeF(1, 1)) == QRectF(240, 40, 520, 520)
    assert clear_part(whole, [QRectF(850, 300, 140, 290)], QSizeF(4, 3)) == QRectF(50, 0, 800, 600)
    assert clear_part(whole, [hint, QRectF(660, 560, 330, 30)], QSizeF(1, 1)).center().x() == 500
    assert near_corner(whole, [hint, legend], QSizeF(80, 20), BOTTOM_LEFT) == QRectF(10, 530, 80, 20)
