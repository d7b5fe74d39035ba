"""A seeded map that the product refuses is drawn again, but only once the reference agrees that it must be refused."""

from dataclasses import replace

import numpy as np
import shapely

from reference import Reference
from siteshade import ProblemError
from siteshade.model.model import Model

PROBES = np.mgrid[-0.63:9:0.7, -0.59:9:0.7].reshape(2, -1).T
"""Sites all over the lattice and round it, and on none of its lines."""


def accepted(problem, is_cut_off=None):
    """The problem's model, or None. `is_cut_off` stands in for the plane's own judge."""
    try:
        return Model.of(problem)
    except ProblemError as error:
        confirm(problem, error, is_cut_off)
        return None


def confirm(problem, error, is_cut_off=None):
    message, culprits = str(error), [problem.features[index] for index in error.features]
    if "inside a barrier" in message:
        is_right = culprits and all(is_buried(problem, item.geometry) for item in culprits)
    elif "cut off" in message:
        is_right = (is_cut_off or is_cut_off_in_the_plane)(problem, message, culprits)
    elif "weight of 0" in message:
        key = "second_weight" if message.startswith("Second") else "weight"
        is_right = not any(item.properties.get(key, 1) for item in of_role(problem, "demand"))
    elif "that counts is 0" in message:
        spec = problem.second["objective"] if message.startswith("Second") else problem.objective
        is_right = not any(map(float, spec.partition(":")[2].split(",")[: len(of_role(problem, "demand"))]))
    elif "no demand" in message:
        is_right = not of_role(problem, "demand")
    else:
        is_right = union_of(problem, "feasible").difference(union_of(problem, "forbidden")).area < 1e-9
    assert is_right, f"The reference finds no cause for: {message}"


def of_role(problem, role):
    return [item for item in problem.features if item.role == role]


def union_of(problem, role):
    return shapely.union_all([item.geometry for item in of_role(problem, role) if item.geometry.area])


def is_buried(problem, shape):
    """Whether no part of a shape is in the open, or on a barrier's outline."""
    solid = union_of(problem, "barrier").difference(union_of(problem, "passage"))
    if shape.length:
        return shape.difference(solid.buffer(1e-7)).length < 1e-5
    # What is less than 1e-9 of the extent inside is on the outline. The least extent is 1.
    return solid.contains(shape) and solid.boundary.distance(shape) > 1e-9


def is_cut_off_in_the_plane(problem, message, culprits):
    """Whether no site reaches all the demands that the built facilities don't; or some demand reaches no hospital."""
    reference = Reference(replace(problem, objective="minisum"))

    def reached(sites):
        return np.isfinite([row for site in sites for row in reference.distances(site)])

    def places(role):
        return shapely.get_coordinates([item.geometry for item in of_role(problem, role)])

    if "hospital" in message:
        return not reached(places("hospital")).any(axis=0).all()
    # A facility on a wall serves only one side, so only what it reaches from every side is sure to be served.
    served = np.any(
        [np.zeros(len(reference.demands), bool), *(reached([at]).all(axis=0) for at in places("facility"))], 0
    )
    sites = np.vstack([PROBES, shapely.get_coordinates([item.geometry for item in reference.demands])])
    return not (reached(sites) | served).all(axis=1).any()
