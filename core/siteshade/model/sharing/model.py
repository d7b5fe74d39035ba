"""A model under capacities or money. A plan's loss is that of the best sharing of the demands among its sites.

Its `question` still sends each demand to the nearest site, with no limit and no other cost. That is never worse than
the truth, but it is not the truth: shading asks for `relaxations`, and the searches have methods of their own.
"""

import itertools
import math
from collections import OrderedDict
from collections.abc import Sequence
from functools import cached_property
from threading import Lock
from typing import Any, Self
from weakref import WeakKeyDictionary

import numpy as np

from siteshade.arrays import Box, Floats, Indices, Point, common, joined, totals
from siteshade.errors import Progress, unwatched
from siteshade.layout.layout import Layout
from siteshade.model.assignment import NOBODY, Assignment, Sharing
from siteshade.model.model import Model, Relaxation
from siteshade.model.sharing.relaxing import Sites, overflow_in_reach, priced_cover, priced_total, straight_through
from siteshade.model.sharing.rules import LEAST_SHARE, Rule, Shared
from siteshade.model.stands import Stand, built_sides, distinct_sides
from siteshade.model.visits import Visit, deciding_terms, in_barrier
from siteshade.problem.objectives import Objective
from siteshade.problem.supply.capacities import Supply, require_alike_on_one_spot
from siteshade.problem.terms import Terms

MOST_COMBINATIONS = 32
"""Of the sides of sites on walls, that are all shared out. Among more, the nearest sites choose."""
NO_ROOM = "where the sites have no room for some of the demands"
Key = tuple[tuple[bool, Point, int], ...]


class _Memory:
    """The best sharing that is known for some plans, which all the models of one problem have in common.

    Whole demands are shared out by a search that may miss the best. What a longer search has found is `kept`, so that a
    plan has the same value wherever it is shown.
    """

    def __init__(self) -> None:
        self.kept: OrderedDict[Key, Shared] = OrderedDict()
        self.recent: OrderedDict[Key, Shared] = OrderedDict()
        self._lock = Lock()

    def get(self, key: Key) -> Shared | None:
        return self.kept.get(key) or self.recent.get(key)

    def put(self, key: Key, shared: Shared, is_kept: bool) -> None:
        table, most = (self.kept, 400) if is_kept else (self.recent, 8)
        with self._lock:
            table[key] = shared
            table.move_to_end(key)
            if len(table) > most:
                table.popitem(last=False)


class SharingModel(Model):
    shares_out = True

    def __init__(self, layout: Layout, earlier: Model | None = None, progress: Progress = unwatched) -> None:
        assert layout.supply
        self.supply: Supply = layout.supply
        self.rule = Rule(self.supply.load, self.supply.is_split, not layout.objective.needs_all)
        self._memory = _Memory()
        super().__init__(layout, earlier, progress)
        self.supplied: Model | None = None
        """If suppliers count: the same demands, with further terms for the way from the nearest supplier."""
        if wider := layout.with_suppliers():
            lent = earlier.supplied if isinstance(earlier, SharingModel) else None
            self.supplied = Model(wider, lent or self, progress)
        if self.drawing.problem.candidates_only:
            own = np.stack([self.supply.capacities, self.supply.opening_costs], axis=1)
            features = layout.candidates.feature
            require_alike_on_one_spot(self.drawing.problem, self.plots, features, own, "capacity or opening cost")

    def _blank(self) -> Self:
        other = super()._blank()
        other.supply, other.rule, other._memory, other.supplied = self.supply, self.rule, self._memory, self.supplied
        return other

    @cached_property
    def plain(self) -> Model:
        """The same question, but each demand goes to its nearest site, and only its own way counts."""
        other = object.__new__(Model)
        other._pose(self._phase_one, self.question, self.held, self.built)
        return other

    def asking(self, objective: Objective | None = None, terms: Terms | None = None) -> Any:
        """As for `only`, the other question is put to the plain model."""
        return self.plain.asking(objective, terms)

    def only(self, term: Indices) -> Any:
        return self.plain.only(term)

    # What sites cost.

    def costs(self, distances: Floats, inbound: Floats | None = None, term: Indices | slice = slice(None)) -> Floats:
        """Of serving whole demands, along the last axis, from sites that are `inbound` from their suppliers."""
        cost = self.objective.losses(self.terms, term, distances)
        if self.objective.has_steps:
            return np.where(cost < 0, cost, math.inf)
        if self.supplied and inbound is not None:
            cost += self.objective.inbound_rate * self.terms.weight[term] * inbound
        return cost

    def plot_of(self, sites: Floats) -> Indices:
        """For each new site, its place in the supply's `capacities` and `opening_costs`."""
        if len(self.supply.capacities) == 1:
            return np.zeros(len(sites), int)
        return np.array([np.hypot(*(self.plots - site).T).argmin() for site in sites], int)

    def inbound(self, stand: Stand, is_built: bool = False) -> float:
        """The distance from the nearest supplier to a site, on its side of any wall; 0 if suppliers don't count."""
        if not self.supplied:
            return 0.0
        field, count = self.supplied.field_for((*stand.site, *stand.site)), len(self.terms)
        sides = built_sides(field, stand.site) if is_built else self.supplied.sides(*stand.site)
        if not sides:
            return math.inf
        rows = np.array([side.distances for side in sides])
        unlike = abs(np.minimum(rows[:, :count], 1e100) - np.minimum(stand.distances, 1e100)).max(axis=1)
        return float(rows[unlike <= unlike.min() + 4 * self.terms.touch * self.terms.steepest, count].min())

    def _new(self, stands: Sequence[Stand]) -> Sites:
        plot = self.plot_of(np.reshape([stand.site for stand in stands], (-1, 2)))
        return Sites(self._costs_at(stands, False), self.supply.capacities[plot], self.supply.opening_costs[plot])

    def _costs_at(self, stands: Sequence[Stand], is_built: bool) -> Floats:
        distances = np.reshape([stand.distances for stand in stands], (-1, len(self.terms)))
        return self.costs(distances, np.array([self.inbound(stand, is_built) for stand in stands])[:, None])

    @cached_property
    def standing_still(self) -> Sites:
        """The `others`."""
        built = Sites(self._costs_at(self.built, True), self.supply.built_capacities, np.zeros(len(self.built)))
        return Sites(*map(np.concatenate, zip(self._new(self.held), built, strict=True)))

    # Who goes where.

    def propose(self, stands: Sequence[Stand], server: Indices) -> None:
        if self.supply.has_limits and not self.supply.is_split:
            self.assigned(stands, server)

    def assigned(self, stands: Sequence[Stand], proposed: Indices | None = None) -> Assignment:
        every, new = (*stands, *self.others), len(stands) + len(self.held)
        sites = Sites(*map(np.concatenate, zip(self._new(stands), self.standing_still, strict=True)))
        distances = np.reshape([stand.distances for stand in every], (-1, len(self.terms)))
        # In one order however the sites are numbered, so that a search gives one answer for one plan.
        names = [(number >= new, own.site, hash(own.distances.tobytes())) for number, own in enumerate(every)]
        order = np.array(sorted(range(len(every)), key=names.__getitem__), int)
        key, place = tuple(names[number] for number in order), np.argsort(order)
        cost, room, ways = sites.cost[order], sites.room[order], distances[order]
        if not (shared := self._memory.get(key)):
            self._memory.put(key, shared := self._best(cost, room, ways), is_kept=False)
        if proposed is not None and len(every):
            own = self.rule.checked(cost, room, np.where(proposed < 0, NOBODY, place[proposed]), shared)
            if self.objective.worst_only and math.isfinite(own.loss):
                own = own._replace(loss=float(cost[own.site, own.term].max()))
            if own.loss < shared.loss:
                shared = self._shortened(own, cost, room, ways)
            self._memory.put(key, shared, is_kept=True)
        return self._assignment(shared._replace(site=order[shared.site], prices=shared.prices[place]), sites, distances)

    def _best(self, cost: Floats, room: Floats, distances: Floats) -> Shared:
        if self.objective.worst_only:
            return self._eased(self.rule.least_largest(cost, room), cost, room)
        return self._shortened(self.rule.least_total(cost, room), cost, room, distances)

    def _shortened(self, shared: Shared, cost: Floats, room: Floats, distances: Floats) -> Shared:
        """Under cover and minimax many sharings tie, and one with less travel is the one that people expect."""
        if self.objective.is_sum and not self.objective.has_steps:
            return self._eased(shared, cost, room)
        is_allowed = np.isfinite(cost) if self.objective.has_steps else cost <= shared.loss
        travel = np.where(is_allowed, distances * self.terms.weight, math.inf)
        shared = self.rule.shortened(shared, travel, room)
        if self.objective.has_steps:
            return shared._replace(site=self.rule.eased(shared, travel, room))
        return self._eased(shared, cost, room)

    def _eased(self, shared: Shared, cost: Floats, room: Floats) -> Shared:
        if self.supply.is_split or math.isinf(shared.loss):
            return shared
        site = self.rule.eased(shared, cost, room)
        return shared._replace(site=site, loss=float(self.objective.combine(cost[site, shared.term])))

    def _assignment(self, shared: Shared, sites: Sites, distances: Floats) -> Assignment:
        objective, terms, count, load = self.objective, self.terms, len(sites.room), self.supply.load
        order = np.lexsort((shared.site, shared.term))
        order = order[shared.share[order] > LEAST_SHARE * 1e-3]
        site, term, share = shared.site[order], shared.term[order], shared.share[order]
        server, by_share = np.full(len(terms), NOBODY), np.lexsort((-site, share))
        server[term[by_share]] = site[by_share]
        served, nearest = totals(term, share, len(terms)), distances.min(axis=0, initial=math.inf)
        served[served > 1 - LEAST_SHARE] = 1
        ways = distances[site, term]
        trips: Floats = np.zeros(len(terms))
        if objective.worst_only:
            np.maximum.at(trips, term, ways)
        else:
            trips = totals(term, ways * share, len(terms)) / np.where(served > 0, served, 1)
        trips = np.where(served < 1, math.inf, trips) if objective.needs_all else np.where(served > 0, trips, nearest)
        outbound: Floats = np.zeros(count)
        inbound: Floats = np.zeros(count)
        if objective.is_money:
            outbound = totals(site, objective.losses(terms, term, ways) * share, count)
            inbound = np.maximum(totals(site, sites.cost[site, term] * share, count) - outbound, 0)
        is_diverted = ways > nearest[term] * (1 + 1e-12) + 4 * terms.touch * terms.steepest
        opening = float(sites.opening.sum())
        sharing = Sharing(
            loss=shared.loss + opening,
            lower_bound=min(shared.floor, shared.loss) + opening,
            term=term,
            site=site,
            share=share,
            served=served,
            is_diverted=totals(term, is_diverted, len(terms)) > 0,
            lacks_room=(served < 1) & np.isfinite(sites.cost).any(axis=0),
            loads=totals(site, share * load[term], count),
            capacities=sites.room,
            prices=shared.prices,
            handicaps=self._handicaps(shared.prices, sites.cost, distances),
            opening=sites.opening,
            outbound=outbound,
            inbound=inbound,
        )
        return Assignment(trips, server, sharing)

    def _handicaps(self, prices: Floats, cost: Floats, distances: Floats) -> Floats:
        terms, rate = self.terms, self.objective.outbound_rate
        handicaps = prices * (self.supply.load.sum() / terms.weight.sum() / rate)
        if self.supplied and len(cost):
            term = np.isfinite(cost).argmax(axis=1)
            own = np.arange(len(cost)), term
            with np.errstate(invalid="ignore"):
                inbound = (cost[own] - self.objective.losses(terms, term, distances[own])) / (rate * terms.weight[term])
            handicaps += np.nan_to_num(inbound, nan=0, posinf=0)
        return handicaps - handicaps.min() if len(handicaps) else handicaps

    def best_sides(self, options: Sequence[Sequence[Stand]]) -> list[Stand]:
        distinct = [distinct_sides(sides, self.drawing.touch) for sides in options]
        if not 1 < math.prod(map(len, distinct)) <= MOST_COMBINATIONS:
            return super().best_sides(options)
        return list(min(itertools.product(*distinct), key=lambda stands: _demerit(stands, self.assigned(stands))))

    def _visit(self, site: Point, sides: Sequence[Stand]) -> Visit:
        if not sides:
            return in_barrier(self.field, site)
        [stand], refusal = self.best_sides([sides]), self.feasible.refusal_at(sides[0].site)
        distances, server, sharing = self.assigned([stand])
        assert sharing
        loss, deciding = sharing.loss if np.isfinite(stand.distances).any() else math.inf, np.empty(0, int)
        if math.isfinite(loss):
            losses = self.objective.losses(self.terms, slice(None), distances)
            deciding = deciding_terms(self.question, losses, loss, server != NOBODY)
        elif refusal is None and sharing.lacks_room.any() and np.isfinite(stand.distances).any():
            refusal = NO_ROOM
        elif refusal is None and math.isinf(self.inbound(stand)):
            refusal = f"{self.field.cut_off} from every supplier"
        elif refusal is None:
            whom = "some of the demands" if np.isfinite(stand.distances).any() else "every demand"
            refusal = f"{self.field.cut_off} from {whom}"
        return Visit(stand.site, refusal, loss, distances, server, deciding, stand, sharing=sharing)

    # Shading.

    @property
    def is_relaxed(self) -> bool:
        supply = self.supply
        if np.ptp(supply.opening_costs) or (self.supplied and self.others):
            return True
        takes_all = not self.others and supply.capacities.min() >= supply.load.sum()
        return supply.has_limits and not takes_all

    def relaxations(self, level: float, clicks: Sequence[Visit] = ()) -> list[Relaxation]:
        if self.field.is_tabled or math.isinf(level):
            return []
        if self.objective.worst_only:
            overflow = overflow_in_reach(self.plain, self.standing_still, self.supply.load, level)
            return [Relaxation(self.plain, level), *filter(None, [overflow])]
        priced = [click for click in clicks or self._probes if math.isfinite(click.loss)] if self.is_relaxed else []
        found = [own for click in priced for own in self._priced_at(click)] or [self._unpriced]
        margin = self.slack(level)
        return [Relaxation(own.model, own.level + level + margin) for own in dict.fromkeys(found)]

    @property
    def unlimited(self) -> Relaxation:
        """The question with no capacities. Its loss is the true one's plus its level, at most."""
        return Relaxation(self.plain, 0.0) if self.objective.worst_only else self._unpriced

    @cached_property
    def _probes(self) -> list[Visit]:
        """Where no click gives prices, a site on the demand that the others serve worst does."""
        offers = np.minimum(self.standing_still.cost.min(axis=0, initial=math.inf), 1e100)
        shape = self.terms.shape[np.lexsort((self.terms.weight, offers))[-1]]
        return [self.visit(shape.point_on_surface().coords[0])]

    @cached_property
    def _unpriced(self) -> Relaxation:
        return self._priced(np.zeros(1 + len(self.others)), None)

    @cached_property
    def _by_click(self) -> WeakKeyDictionary[Visit, list[Relaxation]]:
        return WeakKeyDictionary()

    def _priced_at(self, click: Visit) -> list[Relaxation]:
        if click not in self._by_click:
            prices = self.rule.split(*self._beside(click.stand)).prices
            found = [self._priced(prices, click.stand) if prices.any() or self.supplied else self._unpriced]
            if self.supplied and (direct := straight_through(self.plain, self.supplied)):
                active = self._active(click.stand)
                found.append(priced_total(direct, None, self.standing_still, active, self.supply.load, prices, 0))
            self._by_click[click] = found
        return self._by_click[click]

    def _beside(self, stand: Stand) -> tuple[Floats, Floats]:
        others = self.standing_still
        cost = np.vstack([self._costs_at([stand], False), others.cost])
        return cost, np.append(self.supply.capacities.max(), others.room)

    def _active(self, click: Stand | None) -> Sites:
        """Among candidates, the active site is taken to be as large and as cheap as any."""
        supply = self.supply
        cost = self._costs_at([click], False) if click else np.full((1, len(supply.load)), math.inf)
        return Sites(cost, supply.capacities.max(keepdims=True), supply.opening_costs.min(keepdims=True))

    def _priced(self, prices: Floats, click: Stand | None) -> Relaxation:
        others, load, active = self.standing_still, self.supply.load, self._active(click)
        if self.objective.has_steps:
            return priced_cover(self.plain, others, float(active.room[0]), load, prices)
        inbound = self.inbound(click) if click else 0.0
        return priced_total(
            self.plain, self.supplied, others, active, load, prices, inbound if inbound < math.inf else 0
        )

    def box_for(self, loss: float) -> Box:
        """Where a site that serves nobody would do, the box ends with the ground from which it can serve anyone."""
        if self.layout.allowed is not None or self.field.by_road or self.field.is_tabled or math.isinf(loss):
            return super().box_for(loss)
        found, others, load = self.relaxations(float(loss)), self.standing_still, self.supply.load
        missing = float(load.sum() - others.room.sum())
        if self.objective.needs_all and self.objective.is_sum and missing > 0:
            # At so high a price for the others' room, a site that serves nobody is worse than the loss.
            dear = self._priced(np.append(0.0, np.full(len(others.room), 2 * abs(loss) / missing)), None)
            found.append(Relaxation(dear.model, dear.level + loss))
        boxes = [own.model.box_for(own.level) for own in found]
        ends = [own.model.question.loss_of([]) > own.level for own in found]
        box = boxes[0]
        if not any(ends):
            for own in boxes:
                box = joined(box, own)
            return box
        box, *rest = itertools.compress(boxes, ends)
        for own in rest:
            box = common(box, own) or box
        return box


def _demerit(stands: Sequence[Stand], assignment: Assignment) -> tuple[int, float, float]:
    assert assignment.sharing
    idle = sum(not np.isfinite(stand.distances).any() for stand in stands)
    return idle, assignment.sharing.loss, -float(assignment.sharing.served.sum())
