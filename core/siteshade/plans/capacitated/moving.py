"""Moving each site to the best place for the demands that it serves, where sites may stand anywhere."""

import contextlib

import numpy as np
import shapely

from siteshade.arrays import Floats
from siteshade.errors import ProblemError
from siteshade.plans.capacitated.choices import Trial
from siteshade.plans.capacitated.table import SiteTable
from siteshade.plans.common.groups import Weiszfeld
from siteshade.solver.served import serving
from siteshade.solver.solve import find_optimum

STEPS = 12
"""Of Weiszfeld's, between two sharings."""


class Mover:
    def __init__(self, table: SiteTable) -> None:
        self.table, self.search, self.model = table, table.search, table.model
        terms = self.model.terms
        self.is_quick = table.ground.is_straight and terms.all_points and terms.all_euclidean
        self.is_quick &= self.model.objective.is_sum and table.ground.model.terms.all_euclidean
        self._weiszfeld = Weiszfeld(self.search, table.ground.model) if self.is_quick else None
        self._suppliers = shapely.get_coordinates(table.ground.model.terms.shape[len(terms) :])
        self._known: dict[tuple[bytes, bytes, float], Floats] = {}

    def moved(self, trial: Trial, tolerance: float, is_exact: bool = False) -> Floats:
        """The new sites, each no worse for its own demands. Unless `is_exact`, a few quick steps may have to do."""
        fixed, sites = self.table.fixed, self.table.sites[trial.rows]
        if self._weiszfeld and not is_exact:
            moved = self._stepped(self._weiszfeld, trial, sites)
            if self.table.ground.is_free:
                return moved[fixed:]
            is_admitted = self.table.ground.admits(moved)
            sites[is_admitted], wanted = moved[is_admitted], np.flatnonzero(~is_admitted)
        else:
            wanted = np.arange(len(sites))
        for site in wanted[wanted >= fixed].tolist():
            own = np.flatnonzero(trial.shared.site == site)
            own = own[np.argsort(trial.shared.term[own])]
            term, share = trial.shared.term[own], trial.shared.share[own]
            if len(own) and (key := (term.tobytes(), share.round(4).tobytes(), tolerance)) not in self._known:
                self._known[key] = sites[site].copy()
                with contextlib.suppress(ProblemError):
                    best = find_optimum(
                        serving(self.model, term, share), tolerance, self.search.goes_on, with_ties=False
                    )
                    self._known[key] = np.array(best.visit.site)
            sites[site] = self._known[key] if len(own) else sites[site]
        return sites[fixed:]

    def _stepped(self, weiszfeld: Weiszfeld, trial: Trial, sites: Floats) -> Floats:
        """Each site's nearest supplier pulls as one more demand."""
        objective, count = self.model.objective, len(self.model.terms)
        group, term = trial.shared.site, trial.shared.term
        weight = self.model.terms.weight[term] * trial.shared.share
        if len(self._suppliers):
            nearest = np.hypot(*(sites[:, None] - self._suppliers).T).argmin(axis=0)
            pull = np.bincount(group, weight, len(sites)) * objective.inbound_rate / objective.outbound_rate
            group, term = np.append(group, np.arange(len(sites))), np.append(term, count + nearest)
            weight = np.append(weight, pull)
        for _ in range(STEPS):
            sites = weiszfeld.step(sites, group, term, weight)
        return sites
