"""The numbers along the map's edges, in the file's coordinates. For Web Mercator they are degrees."""

import math

import numpy as np

from siteshade.arrays import Box
from siteshade.geometry.earth.globe import WorldMap
from siteshade.geometry.earth.plane import Plane
from siteshade_app.painting.landscape import round_step

BOTTOM, LEFT = 0, 1


def axis_ticks(view: Box, edge: int, pixels: float, plane: Plane) -> list[tuple[float, str]]:
    """Places along the view's bottom or left edge, each with its number.

    On a projected map they are where round meridians or parallels cross that edge. There are none if those don't
    cross it in order, as near a pole.
    """
    points = np.linspace(view[:2], (view[2], view[1]) if edge == BOTTOM else (view[0], view[3]), 65)
    if isinstance(plane, WorldMap):
        if not (seen := plane.on_sheet(view)):
            return []
        pixels *= (seen[2 + edge] - seen[edge]) / (view[2 + edge] - view[edge])
        first, last = points.clip(seen[:2], seen[2:])[[0, -1]]
        points = np.linspace(first, last, 65)
    along, stated = points[:, edge], (plane.degrees if plane.is_mercator else plane.unproject)(points)[:, edge]
    if not np.isfinite(stated).all():
        return []
    is_degrees = plane.is_mercator or (bool(plane.centre) and plane.turn == 360)
    stated = np.unwrap(stated, period=360) if is_degrees else stated
    if not (np.diff(stated) > 0).all():
        return []
    low, high = stated[[0, -1]].tolist()
    digits = math.log10(max(abs(low), abs(high)) / (high - low) + 1) + max(0.0, -math.log10(high - low))
    step = round_step((high - low) * (60 + 7 * digits) / max(pixels, 1))
    if is_degrees and step > 10:
        step = next((own for own in (15, 30, 45, 60) if own >= 0.75 * step), 90)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))

    def text(tick: float) -> str:
        shown = tick - 360 * round(tick / 360) if is_degrees else tick
        return f"{shown + 0.0:.{decimals}f}{'°' if is_degrees else ''}"

    ticks = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
    return [(float(np.interp(tick, stated, along)), text(tick)) for tick in ticks]
