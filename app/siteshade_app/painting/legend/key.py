"""What lies under the map: the landscape's colour bar, and then the legend."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from siteshade.model.model import Model
from siteshade.shading.levels import Level, first_losses
from siteshade.shading.raster import Grid
from siteshade_app.painting import colours
from siteshade_app.painting.landscape import level_text
from siteshade_app.painting.legend.legend import paint_legend
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, font

STEP = 10


def paint_key(painter: QPainter, size: tuple[int, int], scene: Scene, levels: tuple[Level, ...], ink: QColor) -> None:
    """`levels` are those that the map shows."""
    (width, height), left = size, 0
    if scene.is_landscape and scene.model and levels:
        left = _paint_colour_bar(Sketcher(painter, Grid((0, 0, 1, 1), *size)), scene.model, first_losses(levels), ink)
    painter.save()
    painter.translate(left, 0)
    paint_legend(Sketcher(painter, Grid((0, 0, 1, 1), max(1, width - left), height)), scene, ink)
    painter.restore()


def _paint_colour_bar(sketcher: Sketcher, model: Model, levels: tuple[float, ...], ink: QColor) -> int:
    """With the first and last levels, since the map labels those between. Returns its width."""
    middle, (worst, best) = sketcher.rect.center().y(), (level_text(model, levels, levels[k]) for k in (0, -1))
    sketcher.painter.setFont(font(12))
    left = 10 + round(sketcher.text(4, middle, f"worse: {worst}", ink))
    for fill in colours.landscape(len(levels) + 1):
        sketcher.painter.fillRect(QRectF(left, middle - 6, STEP, 12), fill)
        left += STEP
    return left + 18 + round(sketcher.text(left + 6, middle, f"better: {best}", ink))
