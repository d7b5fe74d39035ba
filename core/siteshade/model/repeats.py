"""Demands that share a place, taken as one. No plan's loss changes, and a search has less to do and to tell apart."""

from dataclasses import replace

import numpy as np
import shapely

from siteshade.model.model import Model

MOST_LEFT = 0.9
"""With fewer repeats than this leaves, merging them gains nothing."""


def without_repeats(model: Model) -> Model | None:
    """None if too few repeat, or the objective tells them apart."""
    objective, terms = model.objective, model.terms
    is_weighted = (objective.is_linear or objective.has_steps) and objective.goes_to_nearest and not objective.repels
    if not (is_weighted and (objective.is_sum or objective.worst_only) and terms.all_points):
        return None
    # Only in a sum of distances can addends that differ be added up.
    adds_addends = objective.is_sum and not objective.has_steps
    keys = [shapely.get_coordinates(terms.shape), terms.gauge, terms.lead, terms.cap]
    if objective.has_steps:
        keys.append(objective.radii(terms, 0))
    rows = np.column_stack(keys if adds_addends else [*keys, terms.addend]) + 0.0
    first, kind = np.unique(rows.view(f"V{rows[0].nbytes}").ravel(), return_index=True, return_inverse=True)[1:]
    if len(first) > MOST_LEFT * len(terms):
        return None
    kept, kind = np.unique(first[kind], return_inverse=True)
    weight, addend = np.zeros((2, len(kept)))
    (np.add if adds_addends else np.maximum).at(addend, kind, terms.addend)
    (np.add if objective.is_sum else np.maximum).at(weight, kind, terms.weight)
    fewer = model.only(kept)
    return fewer.asking(terms=replace(fewer.terms, weight=weight, addend=addend))
