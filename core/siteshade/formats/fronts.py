"""A trade-off for other programs, in the file's own coordinates."""

from pathlib import Path

import numpy as np
import shapely

from siteshade.formats.layers import write_layers
from siteshade.formats.results import LAYERS, SHEETS, require_suffix
from siteshade.formats.sheets import write_sheet
from siteshade.fronts.front import Front
from siteshade.model.model import Model


def write_front(path: Path, model: Model, front: Front) -> None:
    """The layers `front` and `efficient_set`, or a row for each site of the front."""
    require_suffix(path, LAYERS + SHEETS)
    rows = np.hstack([model.plane.to_file(front.sites), front.values(model)]).tolist()
    if path.suffix.lower() in SHEETS:
        write_sheet(path, ["x", "y", "value", "second_value"], rows)
        return
    sites = [(shapely.Point(x, y), {"value": a, "second_value": b}) for x, y, a, b in rows]
    parts = [
        (model.plane.result_to_file(part), {"part": k}) for k, part in enumerate(shapely.get_parts(front.efficient), 1)
    ]
    write_layers(path, {"front": sites, "efficient_set": parts}, model.plane.crs, model.drawing)
