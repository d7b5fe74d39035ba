"""Editing the flows, and the names of the sites. Each change is one step to undo."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from siteshade.editing.relinking import with_chart, with_flows, with_site_named
from siteshade.errors import ProblemError
from siteshade.importing.layer import listed
from siteshade.problem.flows import ENDS, Flow, fixed_ends, links_of, name_of
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.later_properties import with_property
from siteshade.problem.problem import Problem, describe, site_names, with_features
from siteshade.problem.supply.capacities import shares_out
from siteshade.text import counted, quoted
from siteshade_app.session.sites import Sites
from siteshade_app.session.starts import without_stand_ins

End = tuple[bool, int]
"""Whether it is a site, and its place in the plan or among the features."""


def may_link(problem: Problem) -> bool:
    """Whether flows are worth offering."""
    gauge = parse_gauge(problem.distance)
    return bool(problem.flows) or (problem.sites != 1 and not (gauge.by_road or gauge.is_tabled or shares_out(problem)))


class Flows(QObject):
    told = Signal(str, bool)
    added = Signal(int)
    """A flow's place, when the user has just drawn or added it."""

    def __init__(self, sites: Sites) -> None:
        super().__init__(sites)
        self.sites, self.document = sites, sites.document

    @property
    def names(self) -> list[str]:
        """Of all that a flow can start or end at."""
        return list(dict.fromkeys([*site_names(self.document.problem), *fixed_ends(self.document.problem)]))

    def join(self, start: End, end: End) -> None:
        """A demand that has no name is given one."""
        problem, names = self.document.problem, []
        for is_site, place in (start, end):
            if not is_site and name_of(problem, place) is None:
                named = with_property(problem.features[place], "name", describe(problem, place).capitalize())
                problem = with_features(problem, {place: named})
            names.append(site_names(problem)[place] if is_site else str(name_of(problem, place)))
        self._add(problem, *names)

    def add(self) -> None:
        """To the active site, from the first thing that has no flow to it yet."""
        problem = self.document.problem
        site, taken = site_names(problem)[self.document.search.active], [_ends(flow) for flow in problem.flows]
        free = (name for name in (*fixed_ends(problem), *self.names) if name != site and (name, site) not in taken)
        if start := next(free, None):
            self._add(problem, start, site)
        else:
            self.told.emit(f"All that has a name has a flow to {quoted(site)}. Draw one with the Flow tool.", True)

    def _add(self, problem: Problem, start: str, end: str) -> None:
        if (start, end) in (pairs := [_ends(flow) for flow in problem.flows]):
            self.told.emit("That flow is there already. Type to change its weight.", False)
            self.added.emit(pairs.index((start, end)))
        elif self._restate(problem, [*problem.flows, {"from": start, "to": end, "weight": 1}], "add a flow"):
            self.added.emit(len(pairs))

    def change(self, changes: dict[int, Flow]) -> bool:
        flows = [{**flow, **changes.get(place, {})} for place, flow in enumerate(self.document.problem.flows)]
        return self._restate(self.document.problem, flows, "edit the flows")

    def remove(self, places: Iterable[int]) -> None:
        problem, gone = self.document.problem, set(places)
        if gone:
            self._restate(problem, [flow for k, flow in enumerate(problem.flows) if k not in gone], "remove flows")

    def paste(self, text: str) -> None:
        from siteshade.importing.charts import read_chart

        try:
            chart, notices = read_chart(text)
        except ProblemError as error:
            self.told.emit(f"Nothing was pasted. {error}", True)
            return
        problem, fresh = with_chart(without_stand_ins(self.document.problem), chart)
        if self._restate(problem, problem.flows, "paste flows"):
            told = [f"Pasted {counted(len(chart), 'flow')}."]
            if fresh:
                told.append(f"No demand has these names, so they are new sites: {listed([*map(quoted, fresh)])}.")
            self.told.emit(" ".join([*told, *notices]), False)

    def rename_site(self, place: int, name: str) -> None:
        """Raises a `ProblemError` for a name that won't do."""
        if name.strip() != site_names(self.document.problem)[place]:
            renamed = with_site_named(self.document.problem, place, name)
            self.document.edit(renamed, "rename a site", search=self.sites.search)

    def _restate(self, problem: Problem, flows: Sequence[Flow], step: str) -> bool:
        """The sites stay where they are shown. Only new flows must be right, so that old ones can be mended in turn."""
        before, linked = self.document.problem, with_flows(problem, flows)
        try:
            if fresh := tuple({**flow, "weight": 1} for flow in flows if flow not in before.flows):
                links_of(replace(linked, flows=fresh))
        except ProblemError as error:
            self.told.emit(str(error), True)
            return False
        search = self.sites.search
        self.sites.findings.conceal()
        is_done = self.document.edit(linked, step, search=replace(search, clicks=()) if search.plan else search)
        if is_done and linked.objective != before.objective:
            self.told.emit("The objective is now the least total travel, as flows need that or minimax.", False)
        return is_done


def _ends(flow: Flow) -> tuple[str, ...]:
    return tuple(flow[end] for end in ENDS)
