"""Each term's distance at each junction, and rough limits on it over groups of stretches that lie close together.

The distances are exact. Limits for every cell and term would take several times their memory, so a search first rules
out whole groups, and works out the limits of only the cells that are left.
"""

from typing import NamedTuple

import numpy as np

from siteshade import limits
from siteshade.arrays import Floats, Indices, rows_of, run_starts, stacked
from siteshade.errors import Progress
from siteshade.fields.field import MEASURED
from siteshade.fields.roads.contraction import distance_table
from siteshade.layout.roads.graph import Graph
from siteshade.problem.gauges import Gauge
from siteshade.problem.terms import Terms

GROUP = 24
"""About so many stretches share their rough limits."""


class Runs(NamedTuple):
    """Lengths of road with no junction inside, each part of the stretch from junction `tail` to `head`."""

    tail: Indices
    head: Indices
    own: Floats
    """As `Costs` has them, shaped (runs, gauges), as are the next."""
    back: Floats
    before: Floats
    after: Floats

    def take(self, index: Indices) -> "Runs":
        return rows_of(self, index)


class Ends(NamedTuple):
    """Shaped (runs, terms): the distances forwards at each run's start and backwards at its end, and its two costs."""

    forwards: Floats
    backwards: Floats
    own: Floats
    back: Floats


class Table:
    def __init__(self, graph: Graph, terms: Terms, progress: Progress) -> None:
        self.graph, self.terms = graph, terms
        self.distances = _distances(graph, terms, progress)
        """Shaped (junctions, terms)."""
        self.pieces = Runs(
            graph.tail[graph.stretch],
            graph.head[graph.stretch],
            *np.transpose([graph.costs(gauge) for gauge in terms.gauges], (1, 2, 0)),
        )
        self._is_even = np.array_equal(self.pieces.own, self.pieces.back)
        self.is_oneway = graph.roads.stated.is_oneway[graph.network.road[graph.first]]
        """By stretch: whether distances may jump at its ends. It counts under any distance, so that cells are alike."""
        self.jumps = np.unique([graph.tail[self.is_oneway], graph.head[self.is_oneway]])
        """The junctions at those ends. Each counts as one more stretch, of no length."""
        self._group(progress)

    def at_junctions(self, junction: Indices) -> Runs:
        return Runs(junction, junction, *np.zeros((4, len(junction), len(self.terms.gauges))))

    def ends(self, runs: Runs, column: Indices | None = None) -> Ends:
        gauge = self.terms.gauge if column is None else self.terms.gauge[column]
        own, back, before, after = (part if part.shape[1] == 1 else part[:, gauge] for part in runs[2:])
        forwards, backwards = (
            self.distances.take(junction, axis=0) if column is None else self.distances[junction[:, None], column]
            for junction in (runs.tail, runs.head)
        )
        forwards += before
        backwards += after
        return Ends(forwards, backwards, own, own if self._is_even else back)

    def _group(self, progress: Progress) -> None:
        """Stretches are grouped only with those that the same terms reach."""
        graph, first, last = self.graph, self.pieces.take(self.graph.first), self.pieces.take(self.graph.last)
        own, back = np.add.reduceat([self.pieces.own, self.pieces.back], graph.first, axis=1)
        whole = first._replace(own=own, back=back, after=last.after)
        whole = stacked([whole, self.at_junctions(self.jumps)])
        places = graph.network.points[graph.junctions]
        self.group = _grouped((places[whole.tail] + places[whole.head]) / 2, self._kinds(whole))
        """By stretch."""
        order = np.argsort(self.group, kind="stable")
        starts = run_starts(self.group[order])
        limits.require_within(
            len(starts) * len(self.terms), limits.JUNCTIONS_TIMES_DEMANDS / 8, "road groups × demands"
        )
        self.near, self.far = np.empty((2, len(starts), len(self.terms)))
        for group, chosen in enumerate(np.split(order, starts[1:])):
            near, far = limits_between(*self.ends(whole.take(chosen)))
            near.min(axis=0, out=self.near[group])
            far.max(axis=0, out=self.far[group])
            if group % 64 == 0:
                progress(0.9 + 0.1 * group / len(starts))

    def _kinds(self, runs: Runs) -> Indices:
        """A number for each run, equal for those that the same terms reach."""
        graph, is_directed = self.graph, any(gauge.is_timed for gauge in self.terms.gauges)
        part = graph.network.parts(graph.roads.stated.is_oneway if is_directed else None)[graph.junctions]
        # A two-way stretch lies within one part. One between two parts is one-way, and runs from the first.
        _, sample, alike = np.unique(
            (part[runs.tail] * len(graph.network.points) + part[runs.head]) * 2
            + np.isinf(runs.before + runs.after).any(axis=1),
            return_index=True,
            return_inverse=True,
        )
        reached = [
            np.packbits(np.isfinite(np.minimum(*self.ends(runs.take(chosen))[:2])), axis=1)
            for chosen in np.array_split(sample, 1 + len(sample) * len(self.terms) // MEASURED)
        ]
        flags = np.ascontiguousarray(np.concatenate(reached))
        return np.unique(flags.view(f"V{flags.shape[1]}").ravel(), return_inverse=True)[1][alike]


def limits_between(forwards: Floats, backwards: Floats, cost: Floats, back: Floats) -> tuple[Floats, Floats]:
    """The least and the largest distance on runs. The largest is where the two ways meet, or else at an end."""
    near = np.minimum(forwards, backwards)
    if back is not cost:
        # Neither share is 0, or a way that is not there would give NaN.
        share = np.where((cost > 0) & (back > 0), cost, 1) / np.where((cost > 0) & (back > 0), cost + back, 2)
        meeting = (1 - share) * forwards + share * (backwards + back)
        return near, np.minimum(meeting, np.minimum(forwards + cost, backwards + back))
    far = forwards + backwards
    far += cost
    far *= 0.5
    return near, np.minimum(far, near + cost, out=far)


def _distances(graph: Graph, terms: Terms, progress: Progress) -> Floats:
    def under(gauge: Gauge, term: Indices) -> Floats:
        matrix, count = graph.links(gauge).matrix, len(graph.junctions)
        return distance_table(matrix, count, term, lambda share: progress(0.9 * share))

    every = np.arange(len(terms))
    if len(terms.gauges) == 1:
        table = under(terms.gauges[0], every)
    else:
        table = np.empty((len(graph.junctions), len(terms)))
        for gauge, chosen in terms.by_gauge(every):
            table[:, chosen] = under(gauge, every[chosen])
    if terms.lead.any():
        table += terms.lead
    return table


def _grouped(middles: Floats, kind: Indices) -> Indices:
    """Halve each group across its longer side until it is small."""
    group = kind
    while (count := np.bincount(group)).max() > 4 * GROUP / 3:
        order = np.argsort(group, kind="stable")
        starts = run_starts(group[order])
        sides = np.maximum.reduceat(middles[order], starts) - np.minimum.reduceat(middles[order], starts)
        order = np.lexsort((middles[np.arange(len(group)), sides.argmax(axis=1)[group]], group))
        is_upper = np.empty(len(group), bool)
        is_upper[order] = 2 * (np.arange(len(group)) - starts[group[order]]) >= count[group[order]]
        group = np.unique(2 * group + (is_upper & (count[group] > 4 * GROUP / 3)), return_inverse=True)[1]
    return group
