"""What is left unshaded."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from siteshade.api.holding import held
from siteshade.api.preparing import AnyProblem, Sites, points_of
from siteshade.arrays import Box, Mask, Point
from siteshade.errors import ProblemError
from siteshade.formats import results
from siteshade.problem.drawing import Drawing
from siteshade.shading.clicks import levels_of
from siteshade.shading.levels import least_loss
from siteshade.shading.mask import open_pixels
from siteshade.solver.alternatives import level_within, regions_at
from siteshade.solver.solve import find_optimum


@dataclass(frozen=True)
class Region:
    """One connected piece of unshaded ground."""

    geometry: BaseGeometry
    crs: str | None = field(repr=False)
    area: float
    """In the square of the distances' unit."""
    site: Point | None = None
    """The region's own best site, from `alternatives`."""
    value: float | None = None
    length: float | None = None
    """Under a distance by road, a region is lines or a point, and this is their length."""


class Regions(list[Region]):
    level: float | None = None
    """The value that they are at least as good as."""
    crs: str | None = None
    _drawing: Drawing | None = None


def shade(
    problem: AnyProblem,
    clicks: Sites = (),
    *,
    level: float | None = None,
    within: float | None = None,
    others: Sites | None = None,
    move: str | int | None = None,
) -> Regions:
    """The regions that are feasible and at least as good as the best click and as `level`, largest first.

    With two objectives they are what no click dominates, and `level` and `within` are about the first.
    With `within` they are also within that percentage of the best value, and come best first, each with its best site.
    Outlines are within 1e-4 of the problem's extent. An infeasible click is a `ProblemError`.
    """
    points = points_of(clicks)
    model = held(problem, others, move).model(next(iter(points), None))
    levels = levels_of(model, points, level)
    loss, pairs = least_loss(levels), [own for own in levels if isinstance(own, tuple)]
    best = None
    if within is not None:
        best = find_optimum(model).visit
        loss = min(loss, level_within(best.loss, within))
    elif not levels and model.layout.allowed is None and not model.field.by_road:
        raise ProblemError(
            "With no feasible region the whole plane is open. Give a click or a level (--click, --level)."
        )
    shapes, bests = regions_at(model, [*pairs, loss], with_bests=within is not None, optimum=best)
    found: list[tuple[Point | None, float | None]] = [
        (model.plane.point_to_file(own.site), model.value(own.loss)) for own in bests
    ] or [(None, None)] * len(shapes)
    regions = Regions(
        Region(
            model.plane.result_to_file(shape),
            model.drawing.problem.crs,
            model.plane.area_of(shape),
            *own,
            results.road_length(model, shape),
        )
        for shape, own in zip(shapes, found, strict=True)
    )
    regions.level, regions.crs = results.finite(model.value(loss)), model.drawing.problem.crs
    regions._drawing = model.drawing
    return regions


def alternatives(
    problem: AnyProblem, percent: float, *, others: Sites | None = None, move: str | int | None = None
) -> Regions:
    """The regions within `percent` of the best value, each with its own best site, best first."""
    return shade(problem, within=percent, others=others, move=move)


def mask(
    problem: AnyProblem,
    view: Box,
    size: tuple[int, int],
    clicks: Sites = (),
    *,
    level: float | None = None,
    others: Sites | None = None,
    move: str | int | None = None,
) -> Mask:
    """`shade` as a picture of a view: booleans by row and column from the top left, True where unshaded."""
    points = points_of(clicks)
    model = held(problem, others, move).model(next(iter(points), None))
    return open_pixels(model, view, size, levels_of(model, points, level))


def save_regions(regions: Iterable[Region], path: str | Path) -> None:
    """Write regions as a map layer (.geojson, .gpkg, .dxf) or as a table (.csv, .xlsx)."""
    listed = list(regions)
    if len(systems := {region.crs for region in listed}) > 1:
        raise ProblemError("The regions are in different coordinate systems, so they can't share a file.")
    rows = zip((region.geometry for region in listed), region_rows(listed), strict=True)
    results.write_regions(
        Path(path), list(rows), next(iter(systems), getattr(regions, "crs", None)), getattr(regions, "_drawing", None)
    )


def region_rows(regions: Iterable[Region]) -> list[results.Row]:
    return [
        results.region_row(place, region.area, region.length, region.site, region.value)
        for place, region in enumerate(regions)
    ]
