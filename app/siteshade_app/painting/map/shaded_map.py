"""The shaded map of one view: as pixels for the screen and PNG, and as polygons for SVG and PDF."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from PySide6.QtGui import QColor, QImage, QPainter

from siteshade.arrays import Bytes, size_of
from siteshade.errors import Progress, unwatched
from siteshade.plans.service.areas import ServiceAreas, has_service_areas
from siteshade.plans.service.roads import ServedRoads
from siteshade.shading.dominance import areas_left
from siteshade.shading.levels import Level, first_losses
from siteshade.shading.pixels import INFEASIBLE, MOST_BANDS, OPEN, Shading
from siteshade.shading.raster import Grid, fill_area
from siteshade.shapes import Geometry
from siteshade_app.painting import colours
from siteshade_app.painting.landscape import label_levels, landscape_levels
from siteshade_app.painting.map.features import THUMBNAIL_WEIGHT, paint_features
from siteshade_app.painting.map.roads import paint_inked_roads, paint_road_vectors, road_inks
from siteshade_app.painting.map.services import colours_demands, paint_area_pixels, paint_area_polygons, paint_served
from siteshade_app.painting.map.trade_marks import paint_second_demands
from siteshade_app.painting.map.underlay import VEILED_ROAD, underlay, veiled, veils
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.teaching.cells import label_study, paint_study
from siteshade_app.painting.wanted import Wanted

EDGE = 255


@dataclass(frozen=True)
class Frame:
    scene: Scene
    grid: Grid
    image: QImage
    levels: tuple[Level, ...]
    """The scene's, or those of the landscape."""
    wanted: Wanted


class ShadedMap:
    """Keeps what a click leaves unchanged. `ratio` is device pixels to each of the grid's.

    If it `waits`, a picture waits for the base map's tiles. Otherwise it has those that are at hand.
    """

    def __init__(self, scene: Scene, grid: Grid, ratio: float = 1, small: bool = False, waits: bool = False) -> None:
        self.scene, self.grid, self.ratio, self.small, self.waits = scene, grid, ratio, small, waits
        self.pixels = Grid(grid.box, max(1, round(grid.width * ratio)), max(1, round(grid.height * ratio)))
        self.shading = Shading(scene.model, self.pixels) if scene.model else None
        self.by_road = bool(scene.model and scene.model.field.by_road)
        self.areas: ServiceAreas | None = None
        """The last that were painted. They lend their distances to the next."""
        self._shaded: tuple[object, QImage] | None = None

    def suits(self, scene: Scene, grid: Grid, ratio: float) -> bool:
        return (_lasting(scene), grid, ratio) == (_lasting(self.scene), self.grid, self.ratio)

    def _tones(self, levels: tuple[Level, ...], progress: Progress = unwatched) -> Bytes:
        return (
            self.shading.tones(levels, progress)
            if self.shading
            else fill_area(self.pixels, self._unworked()).view(np.uint8)
        )

    def _unworked(self) -> Geometry:
        drawing = self.scene.drawing
        return (drawing.allowed or shapely.box(*self.grid.box).buffer(size_of(self.grid.box))).difference(
            drawing.forbidden
        )

    def levels(self, scene: Scene, progress: Progress = unwatched) -> tuple[Level, ...]:
        if scene.is_landscape and scene.model:
            return landscape_levels(scene.model, self.pixels, self._tones(()), progress)
        return scene.levels[-MOST_BANDS:]

    @cached_property
    def _features(self) -> tuple[QImage, Wanted]:
        image = QImage(self.pixels.width, self.pixels.height, QImage.Format.Format_ARGB32_Premultiplied)
        image.fill(0)
        image.setDevicePixelRatio(self.ratio)
        with QPainter(image) as painter:
            paint_features(sketcher := Sketcher(painter, self.grid, self.scene.tones), self.scene, self.small)
        return image, sketcher.wanted

    def _under(self, scene: Scene, progress: Progress) -> QImage | None:
        if self.small or not scene.basemap:
            return None
        return underlay(scene.basemap, scene.drawing.plane, self.pixels, self.ratio, progress if self.waits else None)

    def _shaded_image(
        self, scene: Scene, levels: tuple[Level, ...], under: QImage | None, progress: Progress
    ) -> QImage:
        tones = self._tones(levels, progress)
        indexed = tones.copy()
        _mark_edges(indexed, tones, scene.is_landscape, max(1, round(self.ratio)))
        table = veils(scene, first_losses(levels)) if under else [scene.tones.infeasible, *_fills(scene, levels)]
        table += [colours.OPEN] * (EDGE - len(table)) + [colours.OPEN_EDGE]
        image = QImage(
            indexed.data, self.pixels.width, self.pixels.height, self.pixels.width, QImage.Format.Format_Indexed8
        )
        image.setColorTable([colour.rgba() for colour in table])
        image = veiled(under, image) if under else image.convertToFormat(QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(self.ratio)
        return image

    def _with_roads(self, image: QImage, scene: Scene, levels: tuple[Level, ...]) -> QImage:
        if self.by_road and scene.model and "road" not in scene.hidden:
            inks = _inks(scene, levels)
            with QPainter(image) as painter:
                sketcher, weight = Sketcher(painter, self.grid), THUMBNAIL_WEIGHT if self.small else 1
                paint_inked_roads(sketcher, scene.model, self.pixels, self._tones(levels), inks, weight)
        return image

    def _areas_of(self, scene: Scene) -> ServiceAreas | ServedRoads | None:
        if self.small or not (scene.plan and has_service_areas(scene.plan)):
            return None
        if self.by_road:
            return ServedRoads(scene.plan)
        self.areas = ServiceAreas(scene.plan, self.areas)
        return self.areas

    def frame(self, scene: Scene, progress: Progress = unwatched) -> Frame:
        levels, under = self.levels(scene, progress), self._under(scene, progress)
        wanted = levels, scene.is_landscape, under.cacheKey() if under else None
        if not self._shaded or self._shaded[0] != wanted:
            self._shaded = wanted, self._with_roads(self._shaded_image(scene, levels, under, progress), scene, levels)
        # A plan's sites move over the same shading, so only then is that worth a copy.
        image, self._shaded = (self._shaded[1].copy(), self._shaded) if scene.plan else (self._shaded[1], None)
        with QPainter(image) as painter:
            sketcher = Sketcher(painter, self.grid, scene.tones)
            if areas := self._areas_of(scene):
                paint_area_pixels(sketcher, areas, self.pixels, not levels, progress)
            if not self.small:
                paint_study(sketcher, scene, progress)
            self._paint_served(sketcher, scene)
            features, their_labels = self._features
            sketcher.wanted.take(their_labels)
            painter.drawImage(0, 0, features)
            self._paint_over(sketcher, scene, levels)
        return Frame(scene, self.grid, image, levels, sketcher.wanted)

    def _paint_served(self, sketcher: Sketcher, scene: Scene) -> None:
        """Before the features, so that no dot hides a name or a candidate."""
        if scene.plan and colours_demands(scene.plan) and not self.small and "demand" not in scene.hidden:
            paint_served(sketcher, scene.plan, scene.shows_routes)

    def _paint_over(self, sketcher: Sketcher, scene: Scene, levels: tuple[Level, ...]) -> None:
        shows_demands = not self.small and "demand" not in scene.hidden
        if scene.model and scene.model.second and shows_demands:
            paint_second_demands(sketcher, scene.model)
        if not self.small:
            label_study(sketcher, scene)
        if scene.is_landscape and scene.model and levels and not self.small:
            label_levels(sketcher, scene.model, first_losses(levels), self.pixels, self._tones(levels))

    def paint_vectors(self, sketcher: Sketcher, scene: Scene, progress: Progress = unwatched) -> None:
        """The tint beside roads is pixels even here, and so is the veil over a base map."""
        levels, under = self.levels(scene, progress), self._under(scene, progress)
        if self.by_road or under:
            sketcher.painter.drawImage(sketcher.rect, self._shaded_image(scene, levels, under, progress))
        else:
            self._paint_bands(sketcher, scene, levels, progress)
        if self.by_road and scene.model and "road" not in scene.hidden:
            paint_road_vectors(sketcher, scene.model, levels, _inks(scene, levels), progress)
        if areas := self._areas_of(scene):
            paint_area_polygons(sketcher, areas, not levels, progress)
        paint_study(sketcher, scene, progress)
        self._paint_served(sketcher, scene)
        paint_features(sketcher, scene)
        self._paint_over(sketcher, scene, levels)

    def _paint_bands(self, sketcher: Sketcher, scene: Scene, levels: tuple[Level, ...], progress: Progress) -> None:
        """Each level's open ground lies on that of the level before, so there are no seams."""
        sketcher.painter.fillRect(sketcher.rect, scene.tones.infeasible)
        best, *bands = _fills(scene, levels)
        model, tolerance = scene.model, self.grid.pixel / 8
        areas = areas_left(model, levels, sketcher.window, tolerance, progress) if model else [self._unworked()]
        for number, (area, fill) in enumerate(zip(areas, (*bands, best), strict=True)):
            is_lined = number > 0 and (scene.is_landscape or number == len(levels))
            sketcher.areas(area, fill, pen(colours.OPEN_EDGE, 0.7 if scene.is_landscape else 1.1) if is_lined else None)


def _lasting(scene: Scene) -> tuple[object, ...]:
    """What the features' own picture depends on."""
    modes = colours_demands(scene.plan), scene.studied is None, scene.basemap is None
    return scene.drawing, scene.model, scene.hidden, scene.tones, *modes


def _fills(scene: Scene, levels: tuple[Level, ...]) -> list[QColor]:
    """For the open ground, and then for each band."""
    if not (scene.is_landscape and levels):
        return [colours.OPEN, *colours.bands(len(levels))]
    *bands, best = colours.landscape(len(levels) + 1)
    return [best, *bands]


def _inks(scene: Scene, levels: tuple[Level, ...]) -> list[QColor]:
    fills = _fills(scene, levels)
    if scene.basemap and not scene.is_landscape:
        fills[1:] = [VEILED_ROAD] * len(levels)
    inks = road_inks(fills, bool(levels))
    if colours_demands(scene.plan) and not levels:
        # The roads that a site serves are painted over these, and should stand out.
        inks[1] = colours.CLOSED_ROAD
    return inks


def _mark_edges(indexed: Bytes, tones: Bytes, every_level: bool, width: int) -> None:
    """Line the open ground on its shaded side, so that even one open pixel stays white."""
    flat, is_open, is_band = tones.ravel(), tones.ravel() == OPEN, tones.ravel() > OPEN
    for step in (1, tones.shape[1]):
        differs = flat[step:] != flat[:-step] if every_level else is_open[step:] != is_open[:-step]
        before = np.flatnonzero(differs)
        before = before[(flat[before] != INFEASIBLE) & (flat[before + step] != INFEASIBLE)]
        before = before[(before + 1) % tones.shape[1] != 0] if step == 1 else before
        way = np.where(is_open[before], step, -step)
        for depth in range(width):
            spots = (np.maximum(before, before + way) + depth * way).clip(0, len(flat) - 1)
            indexed.ravel()[spots[is_band[spots]]] = EDGE
