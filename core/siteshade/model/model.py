"""A problem after Phase I: the one object that shading, solving and drawing ask."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import shapely

from siteshade.arrays import (
    Box,
    Floats,
    Indices,
    Point,
    box_of,
    grown,
    joined,
    size_of,
)
from siteshade.errors import ProblemError, Progress, unwatched
from siteshade.fields.choose import make_field
from siteshade.fields.field import Field
from siteshade.layout.layout import Layout
from siteshade.model.assignment import Assignment, to_nearest
from siteshade.model.choosing_sides import best_sides
from siteshade.model.feasible import Feasible
from siteshade.model.stands import Stand, built_sides, same_sides, sides_of
from siteshade.model.visits import Visit, best_for_both, in_barrier, on_best_side
from siteshade.problem.checks import check
from siteshade.problem.drawing import Drawing
from siteshade.problem.objectives import Minimax, Objective
from siteshade.problem.problem import BEST, Problem, describe_all
from siteshade.problem.second import of_the_second
from siteshade.problem.terms import Terms
from siteshade.shapes import Geometry, area_of
from siteshade.subdivision.question import Question
from siteshade.subdivision.roots import Roots


class PhaseOne:
    """What the models that are derived from one share: its layout, and the fields for that in each frame."""

    def __init__(self, layout: Layout, first: Field, feasible: Feasible) -> None:
        self.layout, self.first, self.feasible = layout, first, feasible
        self.by_frame = {first.frame: first}
        self.several: Model | None = None
        """The model for several sites, if that takes another Phase I and has been asked for."""

    def field_in(self, frame: Box) -> Field:
        if frame not in self.by_frame:
            self.by_frame[frame] = make_field(self.layout, frame, None, unwatched)
        return self.by_frame[frame]


class Relaxation(NamedTuple):
    """An ordinary question, in which every site that is as good as some true level is as good as this one."""

    model: "Model"
    level: float


class Model:
    """A question about one site, on a prepared map. Everything here is in the plane's coordinates.

    `earlier` lends the work that an edit left valid. `asking`, `only` and `holding` put other questions to the same
    Phase I. If the problem has several new sites, the model asks about the first until the others are held.
    """

    takes_flows = False
    shares_out = False
    """Whether capacities or money decide who goes where. `make_model` then gives a `SharingModel`."""

    second: "Model | None"
    """The second objective's own question. A model that is made from this one has none."""

    def __init__(self, layout: Layout, earlier: "Model | None" = None, progress: Progress = unwatched) -> None:
        assert self.takes_flows == bool(layout.links), "`linked.make_model` picks the class."
        assert self.shares_out == bool(layout.supply), "`linked.make_model` picks the class."
        field = make_field(layout, _frame_round(layout), earlier._phase_one.first if earlier else None, progress)
        layout.notices += [notice for notice in field.notices if notice not in layout.notices]
        phase_one = PhaseOne(layout, field, Feasible(layout, field.nearest_sites(layout.candidates.points)))
        self._pose(phase_one, Question(field, layout.objective, layout.terms), (), ())
        if len(layout.built.points) and not self.objective.repels:
            options = [built_sides(self.field_for((x, y, x, y)), (x, y)) for x, y in layout.built.points.tolist()]
            built = tuple(best_sides(self.question, options))
            self._pose(phase_one, self._shared_with(built, others=built), (), built)
        if layout.site_count == 1 and layout.drawing.problem.sites != BEST:
            self.require_served()
        if layout.second:
            # Phase I is shared as far as the two objectives measure alike.
            is_alike = layout.second.barriers is layout.barriers and layout.terms.measures_as(layout.second.terms)
            try:
                self.second = Model(layout.second, self if is_alike else (earlier and earlier.second) or self, progress)
            except ProblemError as error:
                raise of_the_second(error) from None

    def _pose(
        self,
        phase_one: PhaseOne,
        question: Question,
        held: tuple[Stand, ...],
        built: tuple[Stand, ...],
        chosen: Indices | None = None,
    ) -> None:
        """Set all that a model is. `chosen` is which of the layout's terms the question has, if not all."""
        self._phase_one, self._chosen, self.second = phase_one, chosen, None
        self.layout, self.plots = phase_one.layout, phase_one.feasible.plots
        self.drawing, self.plane = self.layout.drawing, self.layout.drawing.plane
        self.question = question
        self.field, self.objective, self.terms = question.field, question.objective, question.terms
        self.held = held
        """The plan's other sites."""
        self.built = built
        """The built facilities, unless they count only for the spacing."""
        self.feasible = phase_one.feasible.beside([stand.site for stand in held])
        self._roots_by_frame: dict[Box, Roots] = {}
        self._grounds: dict[Roots, Geometry] = {}

    def _blank(self) -> Self:
        """One of the same kind, to be posed."""
        return object.__new__(type(self))

    def _derived(
        self, question: Question, held: tuple[Stand, ...], built: tuple[Stand, ...], chosen: Indices | None
    ) -> Self:
        other = self._blank()
        other._pose(self._phase_one, question, held, built, chosen)
        return other

    def _shared_with(self, stands: Sequence[Stand], others: Sequence[Stand]) -> Question:
        """The question once these sites serve the demands too. `others` are all that then stand still."""
        if self.field.is_whole:
            sites = np.array([*(stand.site for stand in stands), self.field.frame[:2]])
            return Question(self.field_for(box_of(sites)).beside(others), self.objective, self.terms)
        terms = self.objective.beside(self.terms, [stand.distances for stand in stands])
        return Question(self.field, self.objective, terms)

    def for_several(self) -> "Model":
        """This model, or one that takes lines and areas whole if this holds only for a lone site."""
        if not self._phase_one.several and (layout := self.layout.for_several()) is not self.layout:
            self._phase_one.several = Model(layout)
        return self._phase_one.several or self

    def asking(self, objective: Objective | None = None, terms: Terms | None = None) -> Self:
        """Another objective, or the same terms with other weights, addends, costs or caps."""
        question = Question(self.field, objective or self.objective, self.terms if terms is None else terms)
        return self._derived(question, self.held, self.built, self._chosen)

    def only(self, term: Indices) -> Self:
        """The same question about some of the terms, which are given in rising order."""
        question = Question(self.field.only(term), self.objective, self.terms.take(term))
        held, built = (tuple(stand.only(term) for stand in group) for group in (self.held, self.built))
        return self._derived(question, held, built, term if self._chosen is None else self._chosen[term])

    def distance_to(self, term: Indices) -> "Model":
        """The question whose loss is simply the largest distance to these terms, with no other site."""
        count, other = len(term), object.__new__(Model)
        terms = replace(
            self.terms.take(term), weight=np.ones(count), addend=np.zeros(count), cap=np.full(count, np.inf)
        )
        question = Question(self.field.beside(()).only(term), Minimax(), terms)
        other._pose(self._phase_one, question, (), (), term if self._chosen is None else self._chosen[term])
        return other

    def terms_of(self, feature: int) -> Indices:
        """Those that measure from a demand to the site."""
        return np.flatnonzero(self.terms.feature == feature)

    def holding(self, sites: Sequence[Point], active: Point | None = None) -> "Model":
        """Where should one site go while these stand still? Those on walls take the sides that suit `active` best."""
        if sites and self.for_several() is not self:
            return self.for_several().holding(sites, active)
        options = [self.sides(*site) for site in sites]
        for site, sides in zip(sites, options, strict=True):
            if not sides:
                x, y = self.plane.point_to_file(site)
                raise ProblemError(f"The site at {x:.12g},{y:.12g} is inside a barrier.")
        moving = [sides] if active and (sides := self.sides(*active)) else []
        other = self.standing(self.best_sides(options + moving)[: len(options)])
        other.require_served()
        return other

    def best_sides(self, options: Sequence[Sequence[Stand]]) -> list[Stand]:
        """A side for each new site, such that together they do best."""
        return best_sides(self.question, options)

    def standing(self, stands: Sequence[Stand]) -> "Model":
        """As `holding`, for sites that are measured already, and whether or not one more can serve the rest."""
        base, held = self.for_several() if stands else self, (*self.held, *stands)
        return base._derived(base._shared_with(stands, (*held, *base.built)), held, base.built, base._chosen)

    @property
    def each(self) -> "tuple[Model, ...]":
        """A model for each objective, which knows of no other."""
        return (self._alone, self.second) if self.second else (self,)

    @cached_property
    def _alone(self) -> "Model":
        return self.asking()

    @property
    def others(self) -> tuple[Stand, ...]:
        return (*self.held, *self.built)

    @property
    def serves_demands(self) -> bool:
        """Whether a site has demands of its own. One that is kept away from them has none, nor has a linked one."""
        return not (self.objective.repels or self.takes_flows)

    @property
    def only_repels(self) -> bool:
        """Whether a site is worse than a level just where it is within some demand's radius."""
        objective = self.objective
        return objective.repels and objective.worst_only and objective.has_radii and not self.terms.has_caps

    @property
    def roots(self) -> Roots:
        return self.roots_for(self.field.frame)

    @classmethod
    def of(cls, problem: Problem) -> "Model":
        check(problem)
        return cls(Layout(Drawing(problem)))

    def require_served(self) -> None:
        if self.roots.is_served.any():
            return
        is_reached = (self.field.count > 0) | np.isfinite(self.terms.cap)
        cut_off = np.unique(self.terms.feature[~is_reached[is_reached.sum(axis=1).argmax()]])
        names = describe_all(self.drawing.problem, cut_off)
        raise ProblemError(f"{names}: {self.field.cut_off}, so no site can reach every demand.", cut_off)

    def roots_for(self, box: Box) -> Roots:
        """Roots that cover a box. On the open plane that may take a wider Phase I."""
        frame = self._frame_for(box)
        if frame not in self._roots_by_frame:
            self._roots_by_frame[frame] = Roots(Question(self._field_in(frame), self.objective, self.terms))
        return self._roots_by_frame[frame]

    def field_for(self, box: Box) -> Field:
        return self._field_in(self._frame_for(box))

    def _field_in(self, frame: Box) -> Field:
        if frame == self.field.frame:
            return self.field
        field = self._phase_one.field_in(frame)
        return (field if self._chosen is None else field.only(self._chosen)).beside(self.others)

    def sides(self, x: float, y: float) -> list[Stand]:
        """Under a distance by road, those of the nearest place on one."""
        x, y = self.field.nearest_sites(np.array([(x, y)], float))[0].tolist()
        return sides_of(self.field_for((x, y, x, y)), (x, y))

    def _frame_for(self, box: Box) -> Box:
        frame = self.field.frame
        while not (_holds(frame, box) or self.field.by_road) and size_of(frame) < math.inf:
            frame = grown(frame, 4 * size_of(frame))
        return frame

    def covers(self, site: Point) -> bool:
        """Whether `visit` can answer at once."""
        return all(own._frame_for((*site, *site)) in own._phase_one.by_frame for own in self.each)

    def box_for(self, loss: float) -> Box:
        """A box that holds every feasible site with this loss or less."""
        if self.layout.allowed is not None:
            return grown(self.layout.allowed.bounds, self.drawing.touch)
        if self.field.by_road:
            return grown(self.drawing.bounds, self.drawing.touch)
        # The margin starts small and grows by halves, so the box is never much wider than it must be.
        reach, margin = self.terms.reach, self.drawing.extent / 64

        def least_loss(away: float) -> float:
            losses = self.question.losses(slice(None), away / reach + self.terms.lead)
            # Where other sites share whole areas, any one demand may be the only one left to this site.
            return float(losses.min() if self.field.others else self.objective.combine(losses))

        # Far enough out a site may serve nobody, and from there on nothing changes.
        may_level_off = self.question.folds or not self.objective.is_linear
        while (least := least_loss(margin)) <= loss and not (may_level_off and least == least_loss(math.inf)):
            margin *= 1.5
        box = box_of(shapely.bounds(self.terms.shape))
        return self.drawing.globe.box_within(box, margin) if self.drawing.globe else grown(box, margin)

    def ground(self, box: Box) -> Geometry:
        """The feasible ground: all of it, or on the open plane at least what lies in the box. Roads don't narrow it."""
        roots = self.roots if self.layout.allowed is not None else self.roots_for(box)
        if roots not in self._grounds:
            ground = self.feasible.ground(roots)
            if self.second and not self.second.roots_for(roots.field.frame).is_served.all():
                ground = area_of(ground.intersection(self.second.ground(box)))
            self._grounds[roots] = ground
        return self._grounds[roots]

    @cached_property
    def rims(self) -> Geometry:
        """The feasible ground that has no area, as hairlines: a barrier's outline, flush with that of a region."""
        if not len(self.layout.barriers.edges):
            return shapely.MultiPolygon()
        return self.feasible.rims(self.roots, self.ground(self.drawing.bounds))

    @property
    def is_relaxed(self) -> bool:
        """Whether shading may leave some worse ground open, which further clicks rule out."""
        return False

    @property
    def has_nested_levels(self) -> bool:
        """Whether each level of a search leaves open only ground that those before it did, so the last tells all."""
        return not (self.second or self.is_relaxed)

    def relaxations(self, level: float, clicks: Sequence[Visit] = ()) -> list[Relaxation] | None:
        """None if the model's own question is shaded. Otherwise a site is open if it is in every one of these."""
        return [] if self.field.is_tabled and math.isfinite(level) else None

    def slack(self, loss: float) -> float:
        return self.question.slack(loss)

    @property
    def side_slack(self) -> float:
        """What one plan's loss may differ by, beyond the slack, as it is measured in one way or another."""
        return 0.0

    def value(self, loss: float) -> float:
        return self.objective.sign * loss + 0.0

    def loss(self, value: float) -> float:
        return self.objective.sign * value

    def second_value(self, visit: Visit) -> float | None:
        """None if there is no second objective."""
        return self.second.value(visit.second.loss) if self.second and visit.second else None

    def assigned(self, stands: Sequence[Stand]) -> Assignment:
        """Who goes where, with new sites at these stands. They are numbered first, and then the `others`."""
        return to_nearest(self.field, stands, self._to_others)

    def propose(self, stands: Sequence[Stand], server: Indices) -> None:
        """Where finding the best assignment takes a search, this one is the plan's from now on, if it is no worse."""

    @cached_property
    def _to_others(self) -> Assignment | None:
        return to_nearest(self.field, self.others) if self.others and not self.field.is_whole else None

    def visit(self, site: Point) -> Visit:
        sides = self.sides(*site)
        if not (second := self.second):
            return self._visit(site, sides)
        pairs = same_sides(sides, second.sides(*(sides[0].site if sides else site)))
        visits = [(self._visit(site, ours), second._visit(site, theirs)) for ours, theirs in pairs]
        return best_for_both(self.question, visits)

    def _visit(self, site: Point, sides: Sequence[Stand]) -> Visit:
        if not sides:
            return in_barrier(self.field, site)
        return on_best_side(self.question, sides, self.feasible.refusal_at(sides[0].site), self.assigned)

    def demand_distances(self, visit: Visit) -> Floats:
        """By demand: infinite where there is no way, and NaN for one that is left out."""
        distances = np.full(self.layout.demand_count, np.nan)
        np.fmax.at(distances, self.terms.demand, visit.distances)
        return distances

    def ranked(self, visit: Visit) -> Indices:
        """The deciding terms, heaviest first."""
        losses = self.objective.losses(self.terms, visit.deciding, visit.distances[visit.deciding])
        return visit.deciding[np.argsort(-losses, kind="stable")]

    def deciding_features(self, visit: Visit) -> list[int]:
        return list(dict.fromkeys(self.terms.feature[self.ranked(visit)].tolist()))

    def critical(self, visit: Visit) -> tuple[int, ...]:
        """The demands that decide the value."""
        return tuple(np.flatnonzero(np.bincount(self.terms.demand[visit.deciding])).tolist())


def _frame_round(layout: Layout) -> Box:
    """On a coarse lattice, so that most edits leave it alone, and a picture never depends on the edits before it."""
    # A step is about an eighth of the extent. On the open plane a margin of two or three extents holds most clicks.
    drawing, steps = layout.drawing, 24 if layout.allowed is None else 1
    step = 2.0 ** math.floor(math.log2(drawing.extent / 8))
    # The box round a map in longitude and latitude bulges past the shapes' bounds.
    bounds = drawing.bounds if layout.allowed is None else joined(drawing.bounds, layout.allowed.bounds)
    x0, y0, x1, y1 = (edge / step for edge in bounds)
    return grown(
        (math.floor(x0) * step, math.floor(y0) * step, math.ceil(x1) * step, math.ceil(y1) * step), steps * step
    )


def _holds(outer: Box, inner: Box) -> bool:
    return joined(outer, inner) == outer
