"""The region that `--clip` names."""

from dataclasses import replace

import numpy as np
import shapely

from siteshade.errors import ProblemError, unwatched
from siteshade.importing.choices import Choices, Region
from siteshade.importing.common.failures import blaming
from siteshade.importing.layer import Layer
from siteshade.importing.rows.batch import read_rows
from siteshade.importing.sources import is_shape, open_file, pick_layers, split_source
from siteshade.importing.systems import reprojected
from siteshade.problem.problem import Problem


def with_region(choices: Choices) -> Choices:
    """The choices, with `clip` read."""
    if not choices.clip or isinstance(choices.clip, Region):
        return choices
    stated, plain = str(choices.clip), Choices(crs=choices.crs, encoding=choices.encoding)
    with blaming("--clip"):
        if is_shape(stated):
            layers, plain = [Layer({"wkt": [stated]}, [1])], Choices()
        else:
            path, pattern = split_source(stated)
            source = open_file(path, plain, unwatched).for_role("feasible")
            layers = list(source.read(pick_layers(source, pattern, "feasible")[0]).values())
        batches = [read_rows(layer, "feasible", plain, Problem(), unwatched) for layer in layers]
        shapes = np.concatenate([reprojected(own.shapes, own.crs, batches[0].crs) for own in batches])
        if (area := shapely.union_all(shapely.make_valid(shapes))).area == 0:
            raise ProblemError("It encloses no area.")
    return replace(choices, clip=Region(area, batches[0].crs))
