"""Seeded problems with two objectives, and dense samples of their sites."""

from dataclasses import replace

import numpy as np

from making import DISTANCES, OBJECTIVES, SIZE, feature, lattice_points, lattice_problem
from refusals import accepted

EVERY = [*OBJECTIVES, "cover:3"]


def paired_problem(seed):
    """Runs through every pair of objectives. Some have built facilities, and some a second distance."""
    rng = np.random.default_rng(seed)
    first, second = EVERY[seed % len(EVERY)], EVERY[(seed + seed // len(EVERY) + 1) % len(EVERY)]
    while True:
        distance = str(rng.choice(DISTANCES[:2])) if rng.random() < 0.6 else None
        is_spread = rng.random() < 0.2 and "minimax" not in (first, second)
        made = lattice_problem(
            int(rng.integers(1 << 30)), first, distance, rng.random() < 0.75, rng.random() < 0.5, is_spread
        )
        features = [
            replace(item, properties={**item.properties, "second_weight": float(rng.choice([0, 1, 1, 3]))})
            if item.role == "demand"
            else item
            for item in made.features
        ]
        if rng.random() < 0.2:
            features.append(feature("facility", tuple(lattice_points(rng, 1)[0])))
        stated = {"objective": second, "over_barriers": bool(rng.random() < 0.3)}
        if rng.random() < 0.4:
            stated["distance"] = str(rng.choice(DISTANCES))
        made = replace(made, features=features, second=stated)
        model = accepted(made)
        if model and model.ground(model.drawing.bounds).area > 0.5:
            return made, model


def dense_sites(seed, across=48):
    """Shaped (2, n): a lattice that meets the ties, and as many sites at random."""
    lattice = np.stack(np.meshgrid(*[np.linspace(0, SIZE, across + 1)] * 2)).reshape(2, -1)
    return np.hstack([lattice, np.random.default_rng(seed).uniform(0, SIZE, lattice.shape)])


def paired(problem, objective, weights=None, **second):
    """The problem with a second objective, and the demands' second weights in order."""
    given = iter(weights or ())
    features = [
        replace(item, properties={**item.properties, "second_weight": next(given)})
        if weights and item.role == "demand"
        else item
        for item in problem.features
    ]
    return replace(problem, features=features, second={"objective": objective, **second})
