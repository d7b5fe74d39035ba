"""Adds what was read to a problem."""

from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Shapes
from siteshade.importing.plan_units import in_unit_of
from siteshade.importing.roads.joining import with_crossable_barriers
from siteshade.importing.rows.batch import Batch
from siteshade.importing.systems import is_degrees, reprojected, shortest_name, title_of, true_to_lengths
from siteshade.problem.problem import Feature, Problem
from siteshade.problem.weights import meaning_of_weights, with_meaning_of_weights
from siteshade.world.packages import marked

FAR = 20
"""Shapes this many times their own size away from the rest are likely in another system."""


def add_batch(problem: Problem, batch: Batch) -> tuple[Problem, list[str]]:
    """The problem with the batch in its coordinate system. An empty problem takes the batch's."""
    shapes, notices = batch.shapes, list(batch.notices)
    # A traced picture may have given an empty problem its unit.
    if not problem.features and (batch.crs or (problem.crs and shortest_name(problem.crs))):
        problem = replace(problem, crs=batch.crs)
        if batch.is_grid and batch.crs:
            crs, told = true_to_lengths(batch.crs, shapely.get_coordinates(shapes))
            problem = replace(problem, crs=crs)
            notices += told
    target = shortest_name(problem.crs) if problem.crs else None
    if batch.plan_unit:
        shapes, problem, told = in_unit_of(problem, shapes, batch.plan_unit, batch.crs)
        notices += told
    shapes = reprojected(shapes, batch.crs, target)
    if batch.crs != target:
        notices.append(f"Converted from {title_of(batch.crs)} to {title_of(target)}.")
    if len(problem.features) > 1 and is_far(problem, shapes):
        notices.append("It lies far from the rest of the problem. Check --crs, its unit, and which column is x.")
    if batch.role == "demand":
        problem = with_meaning_of_weights(problem, _meaning_of_weights(problem, batch))
    if batch.role == "feasible" and len(land := marked(problem, "feasible", "land")):
        # Feasible regions add up, so the rough land would give back the lakes that a finer one leaves out.
        features = (replace(own, role="reference") if at in land else own for at, own in enumerate(problem.features))
        problem = replace(problem, features=tuple(features))
        notices.append("It takes the place of the world's land, which is now drawn for reference only.")
    added = (Feature(batch.role, *own) for own in zip(shapes.tolist(), batch.properties, strict=True))
    known, problem = len(problem.features), replace(problem, features=(*problem.features, *added))
    if batch.role in ("road", "barrier"):
        problem, told = with_crossable_barriers(problem, known)
        notices += told
    return problem, notices


def _meaning_of_weights(problem: Problem, batch: Batch) -> str:
    """The column's name, unless that says nothing, or other demands came first."""
    if any(feature.role == "demand" for feature in problem.features):
        return meaning_of_weights(problem)
    return "" if batch.weighted_by.casefold() in ("weight", "weights", "w") else batch.weighted_by


def is_far(problem: Problem, shapes: Shapes) -> bool:
    if not len(shapes):
        return False
    ours = shapely.total_bounds([feature.geometry for feature in problem.features]).reshape(2, 2)
    theirs = shapely.total_bounds(shapes).reshape(2, 2)
    apart = abs(ours.mean(axis=0) - theirs.mean(axis=0))
    if is_degrees(problem.crs):
        apart = np.minimum(apart, abs(360 - apart))
    return bool(apart.max() > FAR * max(np.ptp(ours, axis=0).max(), np.ptp(theirs, axis=0).max()))
