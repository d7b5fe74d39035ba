"""The names of streets, each beside a straight stretch that is long enough to hold it."""

import numpy as np
import shapely

from siteshade.arrays import Floats
from siteshade.problem.problem import places
from siteshade.problem.roads import street_names
from siteshade.shapes import parts_of, segments_of
from siteshade_app.painting.map.world import TOWN
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, plain
from siteshade_app.painting.wanted import Kind, Label

MOST_ROADS = 4_000
"""With more named roads in view, they lie too close for any name."""
MOST_STREETS, STRETCHES, MOST_CROSSINGS = 30, 3, 3
STRAIGHT, LETTER, ASIDE = 3, 5, 9
"""In pixels: how far a stretch may bend, the least room for each letter, and how far the name stands from it."""


def name_streets(sketcher: Sketcher, scene: Scene) -> None:
    """The longest in view come first. A name lies beside its street, since the street itself shows the shading."""
    (roads, names), grid = street_names(scene.drawing.problem), sketcher.grid
    if not len(roads) or scene.basemap:
        return
    lines = scene.drawing.shapes[roads]
    bounds = shapely.bounds(lines)
    is_seen = (bounds[:, :2] <= grid.box[2:]).all(axis=1) & (bounds[:, 2:] >= grid.box[:2]).all(axis=1)
    if not 0 < is_seen.sum() <= MOST_ROADS:
        return
    near = np.intersect1d(scene.drawing.tree.query(shapely.box(*grid.box)), places(scene.drawing.problem, "road"))
    crossed = shapely.STRtree(scene.drawing.shapes[near])
    lines = shapely.clip_by_rect(lines[is_seen], *grid.box)
    streets, owner = np.unique(list(map(str, names[is_seen])), return_inverse=True)
    lengths, labels = np.bincount(owner, shapely.length(lines)), list[Label]()
    for street in np.argsort(-lengths, kind="stable")[: 4 * MOST_STREETS].tolist():
        name = plain(streets[street], 32).strip()
        if len(labels) < MOST_STREETS and name and lengths[street] > (room := LETTER * len(name) * grid.pixel):
            whole = shapely.line_merge(shapely.multilinestrings(parts_of(lines[owner == street], 1)))
            stretches = segments_of(shapely.simplify(whole, STRAIGHT * grid.pixel, preserve_topology=False))[0]
            labels += _beside(stretches, name, room, grid.pixel, crossed)
    sketcher.wanted.labels += labels


def _beside(stretches: Floats, name: str, room: float, pixel: float, roads: shapely.STRtree) -> list[Label]:
    steps = stretches[:, 1] - stretches[:, 0]
    lengths = np.hypot(*steps.T)
    longest = np.argsort(-lengths, kind="stable")[:STRETCHES]
    if not len(longest := longest[lengths[longest] >= room]):
        return []
    # Text runs to the right, and stands above its street if it can.
    along = steps[longest] / (lengths[longest] * np.where(steps[longest, 0] < 0, -1, 1))[:, None]
    aside, middles = ASIDE * pixel * along[:, ::-1] * (-1, 1), stretches[longest].mean(axis=1)
    angles = -np.degrees(np.arctan2(along[:, 1], along[:, 0]))
    spots = np.vstack([middles + aside, middles - aside])
    half = np.vstack([along, along]) * room / 2
    plates = shapely.linestrings(np.stack([spots - half, spots + half], axis=1))
    crossings = np.bincount(roads.query(plates, "dwithin", ASIDE * pixel / 2)[0], minlength=len(spots))
    best = np.argsort(crossings, kind="stable")
    best = best[crossings[best] <= MOST_CROSSINGS]
    return [Label(spots[best], name, Kind.STREET, TOWN, None, np.tile(angles, 2)[best])] if len(best) else []
