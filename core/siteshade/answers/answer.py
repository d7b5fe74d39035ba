"""One result with its words, the same for the window, the shell, the report and Python."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import shapely

from siteshade.answers import (
    answer_words,
    comparing,
    figures,
    load_words,
    place_words,
    plan_words,
    question_words,
    trade_words,
    words,
)
from siteshade.answers.comparing import Measured
from siteshade.errors import Progress, unwatched
from siteshade.model.baseline import Baseline
from siteshade.model.model import Model
from siteshade.model.summary import Summary, Trips
from siteshade.model.visits import Visit
from siteshade.plans.plan import Plan
from siteshade.shapes import Geometry
from siteshade.solver.proof import TOLERANCE
from siteshade.solver.solve import Optimum
from siteshade.text import counted

Table = tuple[list[str], list[list[str]]]
"""A header, and rows."""
ALL_DIGITS = 8
"""One more than the solver's usual tolerance makes sure of."""


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """A site or a plan, what is proven of it, and its words. `str` gives them as a few lines.

    `headline`, `proof`, `places`, `details` and `assumptions` are public. The rest is for Siteshade's own front ends.

    Make one for whatever is on show. That costs nothing, since each part is worked out when it is first read:

        Answer.of_site(model, visit)           a click
        Answer.of_optimum(model, optimum)      the best site
        Answer(plan, pinned=pinned)            a plan, with its bound if it has one; or today's, which has no new site

    Each takes `baseline=`. Then lay out `title`, `headline` and `proof`, with `fault` if there is one. `details`,
    `exact`, `sites_table`, `flows_table` and `assumptions` suit sections that fold, and `trips` feeds the plot. A part
    that doesn't apply is empty. All are plain text that may hold users' names, so never show them as markup.
    """

    plan: Plan
    visit: Visit | None = None
    """What holds at a lone new site, if that is at hand."""
    ties: Geometry | None = None
    """In the plane, all that is as good as a lone best site."""
    has_all_ties: bool = field(default=True, kw_only=True)
    """False if the search was stopped before it had found them."""
    pinned: tuple[int, ...] = ()
    """The bound is for the plans that leave these sites where they are."""
    baseline: Baseline | None = None
    second_limit: float | None = None
    """The bound is for the sites whose second value is this or better."""
    fewest_bound: int | None = None
    """If the question was how few sites reach so much of the weight: no fewer than these do."""
    fewest_percent: float = field(default=100, kw_only=True)
    is_for_any_count: bool = field(default=False, kw_only=True)
    """Whether the bound holds for every number of new sites."""
    tolerance: float | None = None
    """The one that was asked for, if any."""

    @classmethod
    def of_site(cls, model: Model, visit: Visit, **more: Any) -> "Answer":
        return cls(Plan(model, (visit.stand,)), visit, **more)

    @classmethod
    def of_optimum(cls, model: Model, optimum: Optimum, **more: Any) -> "Answer":
        plan = Plan(model, (optimum.visit.stand,), optimum.lower_bound, optimum.is_proven)
        return cls(plan, optimum.visit, optimum.ties, has_all_ties=optimum.has_all_ties, **more)

    # The result.

    @property
    def model(self) -> Model:
        return self.plan.model

    @property
    def is_lone(self) -> bool:
        return len(self.plan.stands) == 1

    @property
    def is_proven(self) -> bool:
        return self.plan.is_proven if self.fewest_bound is None else self.fewest_bound == len(self.plan.stands)

    @cached_property
    def first(self) -> tuple[Model, Visit]:
        """The question about the first site while any others stand still, and what holds there."""
        if self.visit:
            return self.model, self.visit
        if not self.plan.stands:
            return self.model, self.model.visit(self.model.built[0].site)
        if self.is_lone and self.model.second:
            return self.model, self.model.visit(self.plan.sites[0])
        return self.plan.about(0)

    @property
    def optimum(self) -> Optimum:
        """A lone site as the solver gives it, to paint."""
        ties = shapely.Point(self.plan.sites[0]) if self.ties is None else self.ties
        return Optimum(self.first[1], self.plan.lower_bound, ties, self.is_proven, self.has_all_ties)

    @cached_property
    def trips(self) -> Trips:
        return Trips.of(self.model, self.plan.distances, self.plan.sharing)

    @cached_property
    def summary(self) -> Summary:
        return self.trips.summary

    @cached_property
    def critical(self) -> tuple[int, ...]:
        model, visit = self.first
        return model.critical(visit)

    @property
    def second_value(self) -> float | None:
        return self.model.second_value(self.first[1]) if self.model.second and self.is_lone else None

    def candidates(self, progress: Progress = unwatched) -> list[Measured]:
        """The problem's own, best first. In a plan, each takes the place of the site that it replaces best."""
        if not (self.plan.stands and (proposals := comparing.proposals_of(self.model))):
            return []
        measure = comparing.alone(self.model) if self.is_lone else comparing.swapped_into(self.plan, self.pinned)
        return comparing.ranked(proposals, measure, progress)

    # The words.

    @property
    def title(self) -> str:
        """Such as `Best site`, or `Plan of 3 new sites`."""
        if self.is_lone and self.is_proven:
            return "Best site"
        if self.is_lone:
            return "Best site found" if self.plan.lower_bound > -math.inf else "Best so far"
        if not self.plan.stands:
            return "Today"
        is_best = self.is_proven and self.fewest_bound is None
        return f"{'Best plan' if is_best else 'Plan'} of {counted(len(self.plan.stands), 'new site')}"

    @property
    def headline(self) -> str:
        """The one figure to tell, such as `5,295 of 23,334 buildings within 3 min`."""
        objective = self.model.objective
        if math.isinf(self.plan.loss) and load_words.lacks_room(self.plan):
            return "Some find no room"
        if objective.is_money and math.isfinite(self.plan.loss):
            return f"{words.value(self.model, self.plan.loss, 4)} in all"
        if not (objective.is_money or objective.is_linear or objective.has_steps or objective.repels):
            # No trip stands for such a value.
            return f"{words.capital(objective.measure)}: {words.value(self.model, self.plan.loss, 4)}"
        return answer_words.headline(self.model, self.plan.loss, self.summary)

    @property
    def proof(self) -> str:
        """What is proven, in a line that repeats no figure. It is empty if nothing has been."""
        if self.fewest_bound is not None:
            aim = "every demand" if self.fewest_percent == 100 else f"{self.fewest_percent:.12g} %"
            if self.is_proven:
                return f"Proven: no fewer sites reach {aim}."
            return f"Not proven: to reach {aim} takes at least {counted(self.fewest_bound, 'new site')}."
        if self.plan.lower_bound == -math.inf or not (self.plan.stands or self.is_for_any_count):
            return ""
        gap, rival = self.plan.gap, self._rival
        where = "" if self.is_headline_the_aim else f" in {answer_words.aim(self.model)}"
        if self.flatness:
            where += ", on the flat map"
        if self.is_proven:
            # At a value of 0 a gap is no share of anything.
            margin = f" by more than {figures.number(100 * gap, 1, 'up')} %" if TOLERANCE < gap < 1 else ""
            return f"Proven: no {rival} is better{margin}{where}."
        if math.isinf(gap) or (gap >= 1 and self.model.objective.sign > 0):
            return f"Not proven: some {rival} may be far better."
        return f"Not proven: some {rival} may be up to {figures.percent(gap, 'up')} better{where}."

    @property
    def flatness(self) -> str:
        """What a proof must add where the map's own error is more than its tolerance and its gap."""
        if (error := self.model.drawing.distortion) <= max(self.tolerance or TOLERANCE, self.plan.gap):
            return ""
        share = figures.percent(error, "up")
        return f"The bound holds on the flat map, whose lengths may differ from the ground's by up to {share}."

    @property
    def is_headline_the_aim(self) -> bool:
        """Whether a better headline means a better value. The mean trip says little of a blend."""
        objective = self.model.objective
        if not objective.is_linear:
            return not objective.repels
        return objective.is_sum or objective.worst_only

    @property
    def _rival(self) -> str:
        if self.second_limit is not None:
            return "site within the limit"
        if self.is_for_any_count:
            return f"plan of any size{' with the pinned sites' if self.pinned else ''}"
        if self.is_lone:
            return "candidate" if self.model.drawing.problem.candidates_only else "site"
        return "plan with the pinned sites" if self.pinned else "plan"

    @property
    def details(self) -> tuple[str, ...]:
        """Sentences: the trips, the change from today and from a baseline, what decides the value, and what ties."""
        told = (
            *self.about_sharing,
            *self.about_trips,
            self.against_today,
            self.against_baseline,
            self.deciding,
            self.about_ties,
        )
        return tuple(filter(None, told))

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What it rests on: a paragraph each for the weights, any capacities and costs, the distance and the ground."""
        return tuple(question_words.assumptions(self.model))

    @property
    def question(self) -> str:
        asked = ""
        if self.is_for_any_count:
            asked = "How many new sites cost least, and where?"
        elif self.fewest_bound is not None:
            asked = f"How few new sites reach {self.fewest_percent:.12g} %, and where?"
        return question_words.question(self.model, len(self.plan.stands), asked)

    @property
    def fault(self) -> str:
        """Why the plan can't stand as it is."""
        return plan_words.fault(self.plan)

    @property
    def place(self) -> str:
        """Where a lone site is."""
        return words.both_ways(self.model.drawing, self.plan.sites[0]) if self.is_lone else ""

    @property
    def places(self) -> tuple[str, ...]:
        """Each new site's place in words, such as `12 km north of Lyon`; empty with no `crs` and no street names."""
        return tuple(place_words.where(self.model.drawing, site) for site in self.plan.sites)

    @property
    def whereabouts(self) -> str:
        """A lone site's place in words, and then its coordinates."""
        return f"{self.places[0]}, at {self.place}" if self.is_lone and self.places[0] else self.place

    @cached_property
    def at_sea(self) -> str:
        """A notice, if some new site is clearly not on land."""
        return place_words.at_sea(self.plan)

    @property
    def about_trips(self) -> list[str]:
        is_unserved = math.isinf(self.plan.loss) and load_words.lacks_room(self.plan)
        return [] if is_unserved else answer_words.sentences(self.model, self.trips)

    @property
    def about_sharing(self) -> list[str]:
        """The parts of the cost, and what the capacities do to the demands."""
        return list(filter(None, (load_words.about_costs(self.plan), load_words.about_loads(self.plan))))

    @cached_property
    def against_today(self) -> str:
        return plan_words.against_today(self.plan)

    @property
    def against_baseline(self) -> str:
        if not self.baseline or math.isinf(self.plan.loss):
            return ""
        return answer_words.against_baseline(self.baseline, self.plan)

    @property
    def deciding(self) -> str:
        """Which demands decide the value."""
        return "" if self.model.objective.is_sum else answer_words.deciding(self.model, self.critical)

    @property
    def about_ties(self) -> str:
        is_untraced = self.model.is_relaxed and not self.model.drawing.problem.candidates_only
        if self.ties is None or not self.is_proven or is_untraced:
            return ""
        if not self.has_all_ties:
            return "Other sites may be as good: the search did not go on to find the ties."
        return words.ties(self.model, self.ties)

    @property
    def limit(self) -> str:
        """Which sites count under a limit on the second value."""
        if self.second_limit is None:
            return ""
        return trade_words.among(self.model, self.model.each[1].loss(self.second_limit))

    @property
    def exact(self) -> list[tuple[str, str]]:
        """The value and its bound with all their digits, as rows of a label and a text."""
        model, plan = self.model, self.plan
        rows = [("Value", f"{words.value(model, plan.loss, ALL_DIGITS)} ({answer_words.value_name(model)})")]
        if self.second_value is not None:
            second = model.each[1]
            loss = second.loss(self.second_value)
            rows.append(("Second", f"{words.value(second, loss, ALL_DIGITS)} ({answer_words.value_name(second)})"))
        if self.limit:
            rows.append(("Limit", self.limit))
        if model.built and plan.stands and math.isfinite(today := Plan(model, ()).loss):
            rows.append(("Today", words.value(model, today, ALL_DIGITS)))
        # A proven bound would only read as a second value.
        if plan.lower_bound > -math.inf and not self.is_proven and self.fewest_bound is None:
            rows.append(
                ("Bound", f"no {self._rival} is better than {words.bound(model, plan.lower_bound, ALL_DIGITS)}")
            )
        return rows

    @cached_property
    def sites_table(self) -> Table:
        """The new sites and then the built facilities that serve, each with its place and what it serves."""
        (name, *header), rows = plan_words.site_table(self.plan)
        spots = (words.place(self.model.drawing, stand.site) for stand in (*self.plan.stands, *self.model.built))
        return [name, "Place", *header], [[own, spot, *rest] for (own, *rest), spot in zip(rows, spots, strict=False)]

    @cached_property
    def flows_table(self) -> Table:
        return plan_words.flow_table(self.plan)

    def __str__(self) -> str:
        opening = f"{self.title}: {self.whereabouts}" if self.is_lone else self.title
        return "\n".join(filter(None, (opening, self.headline, self.proof, *self.details)))

    def __repr__(self) -> str:
        return f"<Answer: {self.headline}>"
